//! The control registers, written from the driver's own copies, and the modem lines.

use core::mem::replace;

use startbit::registers::{InterruptEnable, LineControl, ModemControl, ModemStatus};

use crate::bus::Named;
use crate::setup::Setup;
use crate::{Driver, Error, Registers};

impl<R: Registers> Driver<R> {
    pub(crate) const fn patience(&self) -> u64 {
        self.patience
    }

    /// The transmitter is idle.
    pub(crate) fn adopt(&mut self, setup: Setup) {
        self.remember(setup);
        let outputs = self.driven_outputs();
        setup.write(&mut self.registers, outputs);
    }

    /// The transmitter is idle, and only the rate is new.
    pub(crate) fn adopt_rate(&mut self, setup: Setup) {
        self.remember(setup);
        let outputs = self.driven_outputs();
        setup.write_rate(&mut self.registers, outputs);
    }

    fn remember(&mut self, setup: Setup) {
        // A full FIFO, the shift register, and one more for the start delay and the rate's error.
        self.patience = setup.config.polls(setup.depth + setup.depth / 16 + 2);
        self.setup = setup;
    }

    pub(crate) fn set_break_bit(&mut self, bit: LineControl) {
        self.registers.set_lcr(self.setup.lcr | bit);
    }

    pub(crate) fn set_outputs(&mut self, outputs: ModemControl, on: bool) {
        self.outputs.set(outputs, on);
        self.registers.set_mcr(self.setup.mcr(self.driven_outputs()));
    }

    fn driven_outputs(&self) -> ModemControl {
        let stops = self.throttled && self.setup.soft_handshake();
        if stops { self.outputs - ModemControl::RTS } else { self.outputs }
    }

    pub(crate) fn throttle(&mut self, on: bool) {
        if replace(&mut self.throttled, on) != on && self.setup.soft_handshake() {
            self.registers.set_mcr(self.setup.mcr(self.driven_outputs()));
        }
    }

    /// Whether the driver itself must wait for CTS.
    pub(crate) fn is_held(&mut self) -> bool {
        self.setup.soft_handshake() && !self.note_modem_changes().contains(ModemStatus::CTS)
    }

    pub(crate) const fn is_enabled(&self, bits: InterruptEnable) -> bool {
        self.ier.contains(bits)
    }

    pub(crate) fn set_enabled(&mut self, bits: InterruptEnable, on: bool) {
        let before = self.ier;
        self.ier.set(bits, on);
        if self.ier != before {
            self.registers.set_ier(self.ier);
        }
    }

    /// Takes INT low for a moment, so that whatever is still pending makes a new edge.
    pub(crate) fn renew_interrupt(&mut self) {
        self.registers.set_ier(InterruptEnable::empty());
        self.registers.set_ier(self.ier);
    }

    pub(crate) fn note_modem_changes(&mut self) -> ModemStatus {
        let status = self.registers.msr();
        self.deltas |= status & ModemStatus::DELTAS;
        status
    }

    pub(crate) fn check_presence(&mut self) -> Result<(), Error> {
        let holds_format = self.registers.lcr() - LineControl::BREAK == self.setup.lcr;
        if holds_format { Ok(()) } else { Err(Error::Absent) }
    }
}
