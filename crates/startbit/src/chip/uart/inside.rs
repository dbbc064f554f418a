//! What no register shows, for a picture of the chip.

use super::Uart;
use crate::chip::interrupts::Causes;
use crate::line::{Character, Outputs};
use crate::registers::{Cause, Register};

/// Each cause with what raises it, from the highest priority down.
const PRIORITIES: [(Cause, Causes); 8] = [
    (Cause::LineStatus, Causes::LINE_STATUS),
    (Cause::Timeout, Causes::TIMEOUT),
    (Cause::Data, Causes::DATA),
    (Cause::Thre, Causes::THRE),
    (Cause::ModemStatus, Causes::MODEM_STATUS),
    (Cause::Special, Causes::LEVEL_5),
    (Cause::Handshake, Causes::LEVEL_6),
    (Cause::Busy, Causes::BUSY),
];

/// A look into a chip, for `startbit lab`. Nothing here is promised to last.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct Inside<'a, const N: usize>(pub &'a Uart<N>);

impl<const N: usize> Inside<'_, N> {
    /// A register's value, whether or not a read could reach it.
    pub fn register(self, register: Register) -> u32 {
        self.0.value_of(register)
    }

    /// What waits to be read, from the oldest.
    pub fn received(self) -> impl Iterator<Item = Character> {
        self.0.rx.contents()
    }

    /// What waits to be sent, from the oldest.
    pub fn unsent(self) -> impl Iterator<Item = Character> {
        self.0.tx.contents()
    }

    /// The level from which received data interrupts.
    pub fn trigger(self) -> u16 {
        self.0.rx.trigger()
    }

    /// The output pins that it has, and that nothing else has taken over.
    pub fn pins(self) -> Outputs {
        self.0.modem.mode.pins
    }

    /// Each cause by priority, with whether it has arisen and whether it is enabled.
    pub fn causes(self) -> [(Cause, bool, bool); 8] {
        let irq = &self.0.irq;
        PRIORITIES.map(|(cause, bits)| (cause, irq.is_pending(bits), irq.is_enabled(bits)))
    }
}
