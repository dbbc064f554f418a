//! Compares what a chip has done with what a script expects, and words the difference.

use std::fmt::Display;

use super::command::Step;
use super::world::{ChipId, World};
use crate::describe;

/// The bits of a read that count, and all those of the chip's bus.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Mask {
    pub(crate) bits: u32,
    pub(super) all: u32,
}

impl Mask {
    pub(crate) fn note(self) -> String {
        if self.bits == self.all {
            String::new()
        } else {
            format!(" (under mask {:#04X})", self.bits)
        }
    }
}

/// Reads once for each of `values`.
pub(super) fn reads(
    world: &mut World,
    chip: ChipId,
    offset: u8,
    values: &[u32],
    mask: Mask,
) -> Step {
    let mut wrong = (1..).zip(values).filter_map(|(number, &expected)| {
        let read = world.read(chip, offset);
        ((read.word ^ expected) & mask.bits != 0).then_some((number, read, expected))
    });
    let Some((number, read, expected)) = wrong.next() else { return Step::Quiet };
    let which = match (values.len(), wrong.count()) {
        (1, _) => String::new(),
        (all, 0) => format!(" in read {number} of {all}"),
        (all, more) => format!(" in read {number} of {all}, and in {more} more"),
    };
    Step::Failed {
        message: format!("{} is not as expected{which}", read.register),
        expected: world.describe(chip, read.register, expected) + &mask.note(),
        actual: world.describe(chip, read.register, read.word),
    }
}

/// Reads once, and wants anything but `value`.
pub(super) fn differs(world: &mut World, chip: ChipId, offset: u8, value: u32, mask: Mask) -> Step {
    let read = world.read(chip, offset);
    if (read.word ^ value) & mask.bits != 0 {
        return Step::Quiet;
    }
    let [unwanted, actual] = [value, read.word].map(|it| world.describe(chip, read.register, it));
    let expected = format!("anything but {unwanted}{}", mask.note());
    Step::Failed { message: format!("{} is not as expected", read.register), expected, actual }
}

pub(super) fn sent(expected: &[u16], actual: &[u16]) -> Step {
    /// How many characters to show, and how many of them before the first difference.
    const SHOWN: usize = 40;
    const LEAD: usize = 16;

    if actual == expected {
        return Step::Quiet;
    }
    let alike = expected.iter().zip(actual).take_while(|(a, b)| a == b).count();
    let start = alike.saturating_sub(LEAD);
    let show = |values: &[u16]| {
        let end = values.len().min(start + SHOWN);
        let shown = describe::characters(&values[start..end]);
        match (start, values.len() - end) {
            (0, 0) => shown,
            (0, _) => format!("{shown} … ({} in all)", values.len()),
            (_, 0) => format!("… {shown} ({} in all)", values.len()),
            _ => format!("… {shown} … ({} in all)", values.len()),
        }
    };
    let message = format!("what was sent is not as expected, from character {} on", alike + 1);
    Step::Failed { message, expected: show(expected), actual: show(actual) }
}

pub(super) fn equal<T: PartialEq>(
    what: impl Display,
    expected: T,
    actual: T,
    show: impl Fn(T) -> String,
) -> Step {
    if actual == expected {
        return Step::Quiet;
    }
    let message = format!("{what} is not as expected");
    Step::Failed { message, expected: show(expected), actual: show(actual) }
}
