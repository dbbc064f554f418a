//! Keeps queued input from a guest that is not listening. [`Guest`] has the idea.

use super::Uart;
use crate::chip::ratings::Ratings;
use crate::chip::rx::guest::Guest;
use crate::host::Host;
use crate::model::config::InputFlow;
use crate::registers::{InterruptEnable, LineControl};

impl<const N: usize> Uart<N> {
    /// How many characters in the receiver a reset would lose. With [`InputFlow::WaitForGuest`], that
    /// leaves out one that the guest has only been offered, and that the input queue still has.
    pub fn rx_at_risk(&self) -> u16 {
        self.rx.level().saturating_sub(self.guest.has_offer().into())
    }

    fn waits_for_guest(&self) -> bool {
        self.config.input_flow == InputFlow::WaitForGuest
    }

    fn guest_listens(&self) -> bool {
        self.registers.ier.contains(InterruptEnable::DATA) || self.guest.is_polling()
    }

    #[inline]
    pub(super) fn guest_takes_input(&self) -> bool {
        self.guest.is_reading() || self.may_offer()
    }

    #[cold]
    fn may_offer(&self) -> bool {
        let set_up = !self.ratings.contains(Ratings::FORMAT)
            && !self.registers.lcr.contains(LineControl::DLAB);
        set_up && self.guest_listens() && self.rx.is_empty() && !self.guest.has_offer()
    }

    /// The guest has flushed the receiver, set the format or the divisor, or begun a self-test. What
    /// it was offered, and what is on its way, will be sent again.
    pub(super) fn note_set_up(&mut self) {
        if !self.waits_for_guest() {
            return;
        }
        if self.guest.has_offer() && !self.rx.is_empty() {
            self.rx.pop(&mut self.irq);
            if !self.rx.is_empty() {
                self.restart_timeout();
            }
        }
        self.input.abort();
        self.guest = Guest::UNKNOWN;
    }

    /// The guest has turned off its data interrupt, or else RTS or DTR.
    pub(super) fn note_closing(&mut self, interrupts: bool) {
        if self.waits_for_guest() {
            self.guest.note_closing(interrupts);
        }
    }

    /// A read of RBR that has taken the offer.
    #[cold]
    pub(super) fn note_offer_read<H: Host + ?Sized>(&mut self, host: &mut H) {
        self.guest.note_read(self.guest_listens());
        self.input.queue.pop();
        self.ask_for_input(host);
    }
}
