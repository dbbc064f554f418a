//! A script's commands, once they are parsed.

use startbit::{ClockInput, ClockOutput, Config, Format, Hertz, Input, Level, Outputs};

use super::diagnostic::{Remark, Span};
use super::source::Place;
use super::world::ChipId;
use super::{MAX_YEARS, TIME_LIMIT};
use crate::net::fault::Damage;
use crate::time::{Decimal, Rate, Time};

#[derive(Debug)]
pub(super) struct Statement {
    pub(super) place: Place,
    /// The part of the line that a failure is about.
    pub(super) span: Span,
    pub(super) command: Command,
}

#[derive(Debug)]
pub(super) enum Command {
    Chip(Box<Config>),
    Connect([ChipId; 2]),
    /// Each chip comes with the pin that enables its driver.
    Bus {
        stations: Vec<(ChipId, Outputs)>,
        echo: bool,
    },
    Wait {
        amount: Decimal,
        unit: Period,
    },
    On(ChipId, Action),
    /// Something that cannot fail, for one or both channels.
    OnEach(Vec<ChipId>, Action),
}

/// What can be done to one chip.
#[derive(Debug)]
pub(super) enum Action {
    Setup {
        divisor: u16,
        lcr: u8,
    },
    Write {
        offset: u8,
        values: Vec<u16>,
    },
    Read {
        offset: u8,
    },
    Expect {
        offset: u8,
        values: Vec<u16>,
        mask: u8,
    },
    ExpectNot {
        offset: u8,
        value: u8,
        mask: u8,
    },
    SetInput(Input, bool),
    SetRx(Level),
    ExpectPin(Pin, PinState),
    Send {
        values: Vec<u16>,
        baud: Option<Rate>,
        format: Option<Format>,
        damage: Damage,
        irda: bool,
    },
    ExpectSent(Vec<u16>),
    ExpectCollisions(u64),
    SetClock(ClockInput, Option<Hertz>),
    ExpectClock(ClockOutput, Option<u64>),
    Reset,
}

/// A pin that a script can check.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Pin {
    Int,
    Tx,
    Output(Outputs),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum PinState {
    On,
    Off,
    Float,
    Mark,
    Space,
}

/// A unit of time, as it is written.
#[derive(Clone, Copy, Debug)]
pub(super) enum Unit {
    Fixed(Rate),
    Clocks,
    Bits,
    Chars,
}

/// A unit of time, with all that is known before the script runs.
#[derive(Clone, Copy, Debug)]
pub(super) enum Period {
    Fixed(Rate),
    Bits(ChipId),
    Chars(ChipId),
}

/// The time after a wait, if that is within the limit.
pub(super) fn after_wait(now: Time, length: Time, span: &Span) -> Result<Time, Remark> {
    match now + length {
        end if end <= TIME_LIMIT => Ok(end),
        _ => Err(Remark::new(
            span.clone(),
            format!("this waits past the time limit of {MAX_YEARS} years"),
        )),
    }
}

/// The mistake of a value that needs more than `bits` bits, if it does.
pub(super) fn check_width(value: u64, bits: u8, span: &Span) -> Result<u16, Remark> {
    let max = (1 << bits) - 1;
    if value <= max {
        return Ok(value as u16);
    }
    let message = format!("this value is too wide: {bits} bits hold at most {max:#04X} ({max})");
    Err(Remark::new(span.clone(), message))
}
