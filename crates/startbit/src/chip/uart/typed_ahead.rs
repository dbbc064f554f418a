//! What the input queue is told of the chip, so that it can wait for a guest that is not listening.

use super::Uart;
use crate::chip::interrupts::Causes;
use crate::chip::ratings::Ratings;
use crate::chip::rx::guest::Readiness;
use crate::line::Outputs;
use crate::registers::{InterruptEnable, LineControl};

impl<const N: usize> Uart<N> {
    /// How many characters in the receiver a reset would lose. With `InputFlow::WaitForGuest`, that
    /// leaves out one that the guest has only been offered, and that the input queue still has.
    pub fn rx_at_risk(&self) -> u16 {
        self.rx.level().saturating_sub(self.input.guest.has_offer().into())
    }

    #[inline(always)]
    pub(super) fn readiness(&self) -> Readiness {
        Readiness {
            deaf: self.held_in_reset || self.registers.accesses_fifos(),
            looped: self.in_loopback(),
            rts: self.modem.outputs().contains(Outputs::RTS),
            set_up: !self.ratings.contains(Ratings::FORMAT)
                && !self.registers.lcr.contains(LineControl::DLAB),
            // A driver whose LCR write was refused flushes and tries again, and must find room (D10).
            interrupts: self.registers.ier.contains(InterruptEnable::DATA)
                && !self.irq.is_pending(Causes::BUSY),
            empty: self.rx.is_empty(),
        }
    }

    /// The guest has flushed the receiver, set the format or the divisor, or begun a self-test.
    pub(super) fn note_set_up(&mut self) {
        if self.input.note_set_up() && !self.rx.is_empty() {
            self.rx.pop(&mut self.irq);
            self.restart_timeout();
        }
    }
}
