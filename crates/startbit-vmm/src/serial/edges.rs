//! The edges that `vm-superio` gives and a real chip would not, since its line is on already.
//!
//! `vm-superio` triggers for each cause, unless the guest has yet to answer the last such interrupt.
//! A guest made for it may leave the line on and wait for that edge.

use std::io::Write;
use std::mem;

use startbit::registers::offset::{IER, THR};
use startbit::registers::{Cause, InterruptEnable, Register};

use super::{Error, Serial, SerialEvents};
use crate::{Trigger, WhenFull};

/// The interrupts that the guest has had, and has yet to answer.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Announced {
    /// A read of IIR or RBR answers it.
    pub(super) input: bool,
    /// A read of IIR answers it.
    pub(super) thre: bool,
}

/// These give no edge in a call that has given one already.
impl<T: Trigger, EV: SerialEvents, W: Write> Serial<T, EV, W> {
    #[inline]
    pub(super) fn input_interrupts(&self) -> bool {
        let stands = match self.uart.pending_cause() {
            Some(Cause::Data | Cause::Timeout) => true,
            Some(Cause::LineStatus) => {
                self.uart.rx_level() > 0 && self.may_be_enabled(InterruptEnable::DATA)
            }
            _ => false,
        };
        stands && self.uart.interrupt()
    }

    #[inline]
    pub(super) fn announce_input(&mut self) {
        if !self.announced.input && self.input_interrupts() {
            self.announced.input = true;
            self.raise_once();
        }
    }

    pub(super) fn announce_thre(&mut self) {
        let stands = self.uart.interrupt()
            && self.uart.tx_level() == 0
            && self.may_be_enabled(InterruptEnable::THRE);
        if !mem::replace(&mut self.announced.thre, stands) && stands {
            self.raise_once();
        }
    }

    /// Ends a write at THR's offset while the port is wary.
    #[cold]
    pub(super) fn finish_output(&mut self) -> Result<(), Error<T::E>> {
        let (looped, held) = (self.uart.in_loopback(), self.uart.interrupt() && !self.port.raised);
        if held && self.uart.register_written_at(THR) == Register::Thr {
            if looped { self.announce_input() } else { self.announce_thre() }
        }
        let result = self.port.finish();
        self.port.wary = looped || held || self.port.when_full != WhenFull::Drop;
        result
    }

    #[inline]
    fn raise_once(&mut self) {
        if !self.port.raised {
            self.port.raise();
        }
    }

    /// While another register hides IER, a spare edge is better than a missing one.
    fn may_be_enabled(&self, cause: InterruptEnable) -> bool {
        self.uart.register_read_at(IER) != Register::Ier || self.uart.peek(IER) & cause.bits() != 0
    }
}
