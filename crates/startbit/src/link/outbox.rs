//! Catches what a chip puts on the cable, for the link to carry once the call is over.

use bitflags::bitflags;

use crate::host::{Full, Host};
use crate::line::{Character, ClockOutput, ClockSignal, Instant, Outputs, Signal};
use crate::warning::Warning;

bitflags! {
    /// Why a side needs a look after a call.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub(super) struct Changes: u8 {
        /// The TX pin has a new signal. Where whole characters cross, nobody asks.
        const SIGNAL = 1 << 0;
        /// The DTR pin has a new clock, or has lost it.
        const CLOCK = 1 << 1;
        /// Whole characters cross, so any call may have made room for one. This is never cleared.
        const BY_CHARACTER = 1 << 2;
    }
}

/// What a chip has put on the cable, and the other end has yet to see.
#[derive(Clone, Debug, Default)]
pub(super) struct Outbox {
    pub(super) changes: Changes,
    /// Where whole characters cross: the line is in a break, and one has yet to be carried.
    pub(super) in_break: bool,
    pub(super) break_waits: bool,
    pub(super) character: Option<Character>,
    /// The cable has refused a character, for want of room at the other end.
    pub(super) refused: bool,
    /// Where whole characters cross, whether the other end has room for one.
    pub(super) has_room: bool,
}

/// The host of a chip in a [`Link`](super::Link): it feeds the cable, and passes everything on to `H`.
#[derive(Debug)]
pub struct LinkHost<'a, H> {
    pub(super) host: &'a mut H,
    pub(super) outbox: &'a mut Outbox,
}

impl<H: Host> Host for LinkHost<'_, H> {
    #[inline]
    fn transmit(&mut self, at: Instant, character: Character) -> Result<(), Full> {
        if !self.outbox.changes.contains(Changes::BY_CHARACTER) {
            return self.host.transmit(at, character);
        }
        if !self.outbox.has_room || self.outbox.character.is_some() {
            self.outbox.refused = true;
            return Err(Full);
        }
        self.host.transmit(at, character)?;
        self.outbox.character = Some(character);
        Ok(())
    }

    #[inline]
    fn line(&mut self, at: Instant, signal: Signal) {
        self.outbox.changes |= Changes::SIGNAL;
        self.host.line(at, signal);
    }

    #[inline]
    fn clock(&mut self, at: Instant, pin: ClockOutput, clock: Option<ClockSignal>) {
        if pin == ClockOutput::Dtr {
            self.outbox.changes |= Changes::CLOCK;
        }
        self.host.clock(at, pin, clock);
    }

    #[inline]
    fn received(&mut self, at: Instant, character: Character) {
        self.host.received(at, character);
    }

    #[inline]
    fn interrupt(&mut self, at: Instant, on: bool) {
        self.host.interrupt(at, on);
    }

    #[inline]
    fn outputs(&mut self, at: Instant, outputs: Outputs) {
        self.host.outputs(at, outputs);
    }

    #[inline]
    fn input_wanted(&mut self, at: Instant) {
        self.host.input_wanted(at);
    }

    #[inline]
    fn warn(&mut self, at: Instant, warning: Warning) {
        self.host.warn(at, warning);
    }
}
