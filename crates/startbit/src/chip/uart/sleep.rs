//! Sleep (OX16C950 §10.4, and A11).
//!
//! Falling asleep and waking take no time and lose nothing, so the chip needs no state for it: it is
//! asleep whenever it has been asked to and nothing keeps it awake.

use super::Uart;
use crate::chip::interrupts::Causes;
use crate::chip::tx::Shifter;
use crate::line::NEVER;
use crate::model::Behaviours;
use crate::registers::{InterruptEnable, ModemStatus};

impl<const N: usize> Uart<N> {
    /// Whether the chip has stopped its clock to save power.
    pub fn is_asleep(&self) -> bool {
        let unread = self.model().does(Behaviours::SHOWS_SLEEP) && !self.rx.is_empty();
        self.registers.ier.intersects(self.mode().sleep_bits())
            && !(unread || self.in_loopback() || self.mode().irda() || self.irq.is_asking())
            && !self.modem.msr().intersects(ModemStatus::DELTAS - self.registers.mdm)
            && (self.tx.waiting(), self.tx.shifter()) == (0, Shifter::Empty)
            && self.receiver.hears_mark(self.now)
            && !self.is_receiving()
    }

    /// On the OX16C950, a request for sleep reads back only while it is granted (X29).
    pub(super) fn shown_ier(&self) -> InterruptEnable {
        let hidden = self.model().does(Behaviours::SHOWS_SLEEP) && !self.is_asleep();
        if hidden { self.registers.ier - self.mode().sleep_bits() } else { self.registers.ier }
    }

    pub(super) fn would_interrupt_on_waking(&self) -> bool {
        // A signal that holds a further start bit does not count as an idle line.
        self.model().does(Behaviours::WAKING_INTERRUPTS)
            && self.receiver.due() == NEVER
            && self.is_asleep()
    }

    /// Something is about to happen that ends sleep.
    #[inline]
    pub(super) fn wake_from_sleep(&mut self) {
        if self.would_interrupt_on_waking() {
            self.irq.raise(Causes::WAKE);
        }
    }
}
