//! The control registers, written from the driver's own copies, and the modem lines.

use core::mem::replace;
use core::time::Duration;

use startbit::registers::{InterruptEnable, LineControl, ModemControl, ModemStatus};

use super::IDLE;
use crate::bus::Named;
use crate::deadline::Deadline;
use crate::setup::Setup;
use crate::{Driver, Error, FlowControl, Registers};

impl<R: Registers> Driver<R> {
    /// For a wait in which the chip may have so much work to do.
    pub(crate) fn deadline(&self, work: Duration) -> Deadline {
        Deadline::new(work, self.setup.config.timeout, self.poll_time())
    }

    pub(super) fn poll_time(&self) -> Duration {
        self.known_poll_time().unwrap_or(self.setup.config.first_access_time())
    }

    fn known_poll_time(&self) -> Option<Duration> {
        self.setup.config.access_time.or(self.measured_access)
    }

    /// Whether a wait for the transmitter counts as one that the far end causes. Nothing shows an
    /// Xoff, so each may be, but a mere guess at the bus's speed must not cut a working chip off.
    pub(crate) fn may_wait_for_xon(&self) -> bool {
        self.setup.config.flow_control == FlowControl::XonXoff && self.known_poll_time().is_some()
    }

    /// The transmitter is idle.
    pub(crate) fn apply(&mut self, setup: Setup) -> Result<(), Error> {
        self.change_setup(setup)?;
        let outputs = self.driven_outputs();
        setup.write(&mut self.registers, outputs);
        Ok(())
    }

    /// The transmitter is idle, and only the rate is new.
    pub(crate) fn apply_rate(&mut self, setup: Setup) -> Result<(), Error> {
        self.change_setup(setup)?;
        if setup.build.is_none() {
            let outputs = self.driven_outputs();
            setup.write_rate(&mut self.registers, outputs);
        }
        Ok(())
    }

    /// The writes that may be refused come first, so that a failure leaves the old settings.
    fn change_setup(&mut self, setup: Setup) -> Result<(), Error> {
        if let Some(build) = setup.build {
            self.change_line(&setup, build)?;
        }
        self.room = self.room.min(setup.load);
        self.setup = setup;
        Ok(())
    }

    pub(crate) fn set_break_bit(&mut self, bit: LineControl) -> Result<(), Error> {
        match self.setup.build {
            Some(build) => self.change_break_bit(bit, build)?,
            None => self.registers.set_lcr(self.setup.lcr | bit),
        }
        Ok(())
    }

    pub(crate) fn set_outputs(&mut self, outputs: ModemControl, on: bool) {
        self.outputs.set(outputs, on);
        self.write_mcr();
    }

    pub(super) fn write_mcr(&mut self) {
        self.registers.set_mcr(self.setup.mcr(self.driven_outputs()));
    }

    fn driven_outputs(&self) -> ModemControl {
        let stops = self.throttled && self.setup.soft_handshake();
        if stops { self.outputs - ModemControl::RTS } else { self.outputs }
    }

    pub(crate) fn throttle(&mut self, on: bool) {
        if replace(&mut self.throttled, on) != on && self.setup.soft_handshake() {
            self.write_mcr();
        }
    }

    /// Whether the driver itself must wait for CTS.
    pub(crate) fn is_held(&mut self) -> bool {
        self.setup.soft_handshake() && self.is_off(ModemStatus::CTS)
    }

    /// Whether the transmitter stands still for want of CTS or DSR.
    pub(crate) fn is_stopped(&mut self) -> Result<bool, Error> {
        Ok(match self.setup.config.flow_control {
            FlowControl::RtsCts => self.is_off(ModemStatus::CTS),
            FlowControl::DtrDsr => self.is_off(ModemStatus::DSR),
            // What is in the chip leaves whatever CTS says.
            FlowControl::SoftRtsCts => self.is_held() && self.poll()?.contains(IDLE),
            FlowControl::None | FlowControl::XonXoff => false,
        })
    }

    fn is_off(&mut self, input: ModemStatus) -> bool {
        !self.note_modem_changes().contains(input)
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
