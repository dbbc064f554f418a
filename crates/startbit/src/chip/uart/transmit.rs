//! From THR to the host.

use super::Uart;
use crate::chip::ratings::Ratings;
use crate::chip::tx::Shifter;
use crate::host::Host;
use crate::line::{Character, Coding, Instant, Signal, Tick};
use crate::warning::Warning;

impl<const N: usize> Uart<N> {
    /// Offers the host the character that it refused, and carries on if it is taken. Call this when
    /// there is room again. It does no harm when nothing was refused.
    pub fn resume<H: Host + ?Sized>(&mut self, now: Instant, host: &mut H) {
        self.advance(now, host);
        if let Some(character) = self.tx.refused()
            && host.transmit(self.now, character).is_ok()
        {
            self.apply(host, |uart, _| uart.tx.forget_refused(&mut uart.irq));
        }
    }

    /// What the TX pin does from now on.
    #[inline]
    pub fn tx_line(&self) -> Signal {
        self.tx.pin(&self.clocks.tx)
    }

    /// [`Self::tx_line`], if that is a character in plain levels.
    #[inline(always)]
    pub(crate) fn plain_frame(&self) -> Option<Signal> {
        (self.tx.shifter() == Shifter::Sending && self.tx.mode().coding == Coding::Levels)
            .then(|| self.tx.frame(&self.clocks.tx, Coding::Levels))
    }

    #[inline]
    pub(crate) const fn sends_break(&self) -> bool {
        self.tx.mode().breaking
    }

    #[inline(never)]
    pub(super) fn write_thr<H: Host + ?Sized>(&mut self, value: u8, host: &mut H) {
        // The ninth bit comes from the scratch register (X43).
        let ninth = self.mode().nine_bits() && self.registers.scratch & 1 == 1;
        let character = Character::new(u16::from_le_bytes([value, ninth.into()]));
        if self.tx.is_full() {
            let lost = self.tx.overflow(character);
            return host.warn(self.now, Warning::TransmitOverflow { lost });
        }
        self.apply(host, |uart, _| {
            uart.wake_from_sleep();
            uart.tx.push(character, &mut uart.irq);
        });
    }

    /// Whether the shift register is free, and there is something that may go into it.
    #[inline]
    pub(super) fn could_start(&self) -> bool {
        self.tx.shifter() == Shifter::Empty
            && ((self.tx.waiting() > 0 && self.is_clear_to_send())
                || self.flow.wants_line(self.rx.level()))
    }

    /// Loads the shift register, if anything may go. A flow character passes data and every hold.
    fn load_shifter<H: Host + ?Sized>(&mut self, host: &mut H) -> bool {
        let loaded = match self.flow.next_character(self.rx.level()) {
            Some(flow_character) => {
                self.tx.load(flow_character.into());
                true
            }
            None => self.is_clear_to_send() && self.tx.load_data(&mut self.irq),
        };
        self.modem.forget_cts_sample();
        if loaded {
            self.check_ratings(Ratings::all(), host);
        }
        loaded
    }

    /// In instant pacing, sends one character if there is one that may go.
    #[inline]
    pub(super) fn send_one_instant<H: Host + ?Sized>(&mut self, host: &mut H) -> bool {
        if !self.could_start() || !self.load_shifter(host) {
            return false;
        }
        let character = self.tx.character();
        if self.tx.reaches_pin() && host.transmit(self.now, character).is_err() {
            self.tx.refuse(character);
            return true;
        }
        self.tx.release(&mut self.irq);
        if self.in_loopback() && !self.sends_break() {
            self.accept(self.receiver.framing.mark(character), host);
        }
        true
    }

    /// Does what the transmitting half has to do at `tick`, if anything.
    pub(super) fn run_transmitter<H: Host + ?Sized>(&mut self, tick: Tick, host: &mut H) {
        self.tx.run(tick, &mut self.irq);
        self.flow.run(tick, self.tx.mode().framing.bit());
        if self.tx.due() != tick {
            return;
        }
        let sent = self.tx.character();
        if self.tx.shifter() == Shifter::Sending && host.transmit(self.now, sent).is_err() {
            self.modem.forget_cts_sample();
            return self.tx.refuse(sent);
        }
        if self.tx.take_refused_back() {
            return self.modem.forget_cts_sample();
        }
        if !self.load_shifter(host) {
            return self.tx.release(&mut self.irq);
        }
        self.tx.start(self.now);
        if self.tx.reaches_pin() {
            host.line(self.now, self.tx_line());
        } else if self.in_loopback() {
            self.listen(self.now);
        }
    }
}
