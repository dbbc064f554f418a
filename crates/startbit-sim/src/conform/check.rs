//! A script of the suite, as it has been read.

use startbit::Model;

use crate::script::syntax::{Mask, Unit};
use crate::time::Decimal;

/// The questions that find a chip's features.
const PROBES: [&str; 6] =
    ["fifo-bits", "offset-7", "iir-under-dlab", "iir-under-0xbf", "deep-fifos", "dw-identity"];

/// One check, or one question.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Check {
    /// What it is picked by.
    pub name: String,
    /// What it shows or asks, in a line.
    pub title: String,
    /// The datasheet's section, or the rule in the manual.
    pub source: String,
    /// Whether it only asks, and so cannot fail.
    pub is_question: bool,
    /// The built-in models that it is for.
    pub chips: Vec<Model>,
    /// Its lines, each after its file and number.
    pub listing: String,
    pub(super) file: String,
    /// The earlier checks that must have held if they are for the chip, by their places in the suite.
    pub(super) needs: Vec<usize>,
    /// Each with its line.
    pub(super) steps: Vec<(usize, Step)>,
}

impl Check {
    /// Whether it is for that chip. A derived model counts as the one that it comes from.
    pub fn is_for(&self, chip: &Model) -> bool {
        self.chips.iter().any(|own| own.name() == chip.name())
    }

    pub(super) fn is_probe(&self) -> bool {
        PROBES.contains(&&*self.name)
    }

    /// Whether it has a `read` whose value counts.
    pub(super) fn has_answers(&self) -> bool {
        self.steps.iter().any(|(_, step)| {
            matches!(step, Step::Read(Read { purpose: Purpose::Look, mask, .. }) if mask.bits != 0)
        })
    }
}

#[derive(Clone, Debug)]
pub(super) enum Step {
    Write {
        offset: u8,
        values: Vec<u32>,
    },
    /// The divisor that later lengths go by.
    Divisor(u16),
    Read(Read),
    /// Sends each in turn, which must come back with no error.
    Echo(Vec<u32>),
    Wait(Length),
    /// From here on, the check counts only if it falls no further behind than this.
    Slack(Option<Length>),
    Reset,
}

pub(super) type Length = (Decimal, Unit);

#[derive(Clone, Debug)]
pub(super) struct Read {
    pub(super) offset: u8,
    /// The register, as the script names it.
    pub(super) name: String,
    pub(super) mask: Mask,
    pub(super) purpose: Purpose,
}

#[derive(Clone, Debug)]
pub(super) enum Purpose {
    /// One read, which is a question's answer, and in a check is only for its effect.
    Look,
    /// A read for each value, which it must give.
    Expect(Vec<u32>),
    /// Likewise, or the rest would show nothing.
    Given(Vec<u32>),
}
