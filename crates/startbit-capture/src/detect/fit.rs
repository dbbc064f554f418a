//! One set of settings, and how well it explains a line.

use startbit::Format;

use super::TOLERANCE;
use super::content::Content;
use super::frames::Grid;
use super::timing::Timing;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Fit {
    /// Bits in one unit of time.
    pub rate: f64,
    pub format: Format,
    pub inverted: bool,
    pub irda: bool,
    pub(super) grid: Grid,
    /// How much shorter the description is than as noise.
    pub(super) gain: f64,
    /// The parts of the cost that are for the settings themselves, and for losing step.
    pub(super) beforehand: f64,
    pub(super) penalty: f64,
    /// The log of how much likelier a UART is to have this rate and format than other things are.
    pub(super) custom: f64,
    pub(super) timing: Timing,
    /// The samples in a bit.
    pub(super) samples: f64,
    /// The share of the edges that are in frames.
    pub(super) coverage: f64,
    /// Stray edges, breaks and parity errors.
    pub faults: usize,
    /// How often a receiver would lose step, or meet a space too long for a break.
    pub(super) upsets: usize,
    /// How many ends of the recording are at space for longer than a character.
    pub(super) ends_at_space: usize,
    /// Whether it has the rate, the format and the breaks of DMX.
    pub is_dmx: bool,
    pub characters: usize,
    pub(super) content: Content,
}

impl Fit {
    /// How many different characters there are.
    pub fn variety(&self) -> usize {
        self.content.seen.len()
    }

    /// How many equally common characters would make as varied a line.
    pub(super) fn effective_variety(&self) -> f64 {
        (self.content.cost / self.characters as f64).exp().min(self.variety() as f64)
    }

    /// Whether the wire carries clean frames, and not just one over and over as a clock does.
    pub fn is_convincing(&self) -> bool {
        self.coverage > 0.9 && self.variety() > 2
    }

    /// How much the wire looks like the one that somebody meant to record.
    pub fn appeal(&self) -> f64 {
        let interest = self.effective_variety().ln_1p() + 0.05 * (self.characters as f64).ln();
        self.coverage.powi(2) * interest * if self.inverted { 0.8 } else { 1.0 }
    }

    pub(super) fn has_rate_of(&self, other: &Self) -> bool {
        (self.rate / other.rate - 1.0).abs() < TOLERANCE
    }

    pub(super) fn same_settings(&self, other: &Self) -> bool {
        self.has_rate_of(other)
            && self.inverted == other.inverted
            && self.format.data_bits() == other.format.data_bits()
            && self.format.parity() == other.format.parity()
    }
}
