//! From THR to the host.

use super::Uart;
use crate::chip::ratings::Ratings;
use crate::chip::tx::Shifter;
use crate::line::character::Character;
use crate::line::clock::Tick;
use crate::host::Host;
use crate::registers::{ClockSelect, LineControl};
use crate::line::signal::{Coding, Signal};
use crate::line::time::Instant;
use crate::warning::Warning;

impl Uart {
    /// Offers the host the character that it refused, and carries on if it is taken. Call this when
    /// there is room again. It does no harm when nothing was refused.
    pub fn resume<H: Host + ?Sized>(&mut self, now: Instant, host: &mut H) {
        self.advance(now, host);
        if let Some(character) = self.tx.refused()
            && host.transmit(self.now, character).is_ok()
        {
            self.act(host, |uart, _| uart.tx.forget_refused(&mut uart.irq));
            self.find_shortcuts();
        }
    }

    /// What the TX pin does from now on.
    #[inline]
    pub fn tx_line(&self) -> Signal {
        if self.in_loopback() {
            self.settings.coding.idle()
        } else {
            self.serial_output(self.settings.coding)
        }
    }

    /// [`Self::tx_line`], if that is a character in plain levels.
    #[inline(always)]
    pub(crate) fn plain_frame(&self) -> Option<Signal> {
        (self.tx.shifter() == Shifter::Sending && self.settings.coding == Coding::Levels)
            .then(|| self.tx.signal(&self.clocks.tx, Coding::Levels))
    }

    /// The transmitter's output ahead of the loopback switch (R14 and S23).
    #[inline]
    pub(super) fn serial_output(&self, coding: Coding) -> Signal {
        match (self.sends_break(), coding) {
            (false, _) => self.tx.signal(&self.clocks.tx, coding),
            (true, Coding::Levels) => Signal::SPACE,
            (true, Coding::Pulses { .. }) => Signal::frame(
                self.clocks.tx,
                (self.break_began, Instant::NEVER),
                0,
                self.settings.tx,
                coding,
            ),
        }
    }

    #[inline]
    pub(crate) fn sends_break(&self) -> bool {
        self.controls.lcr.contains(LineControl::BREAK)
    }

    #[inline]
    pub(super) fn tx_reaches_pin(&self) -> bool {
        !self.in_loopback() && !self.sends_break()
    }

    #[inline(never)]
    pub(super) fn write_thr<H: Host + ?Sized>(&mut self, value: u8, host: &mut H) {
        // X43: the ninth bit comes from the scratch register.
        let ninth = self.meaning().nine_bits() && self.controls.scratch & 1 == 1;
        let character = Character::new(u16::from_le_bytes([value, ninth.into()]));
        if self.tx.is_full() {
            let lost = self.tx.overflow(character);
            return host.warn(self.now, Warning::TransmitOverflow { lost });
        }
        self.act(host, |uart, _| {
            uart.rouse();
            uart.tx.push(character, &mut uart.irq);
        });
    }

    #[cold]
    pub(super) fn keep_refused(&mut self, character: Character) {
        self.tx.refuse(character);
        self.find_shortcuts();
    }

    /// Whether the shift register is free, and there is something that may go into it.
    #[inline]
    fn could_start(&self) -> bool {
        self.tx.shifter() == Shifter::Empty
            && ((self.tx.waiting() > 0 && self.is_clear_to_send())
                || self.flow.wants_line(self.rx.level(), &self.settings.flow))
    }

    #[inline]
    pub(super) fn wake_transmitter(&mut self) {
        if self.could_start() {
            self.tx.wake(self.first_start_tick());
            self.schedule_tx();
        }
    }

    /// R11: a character starts one bit after it is first wanted. While DTR carries the bit clock,
    /// it starts on the nearest cycle of that, so that a far end can sample by it (X54).
    #[inline]
    fn first_start_tick(&self) -> Tick {
        let (now, bit) = (self.tx_tick(), self.settings.tx.bit());
        if self.controls.cks & (ClockSelect::DTR_BIT_CLOCK | ClockSelect::DTR_BAUDOUT)
            == ClockSelect::DTR_BIT_CLOCK
        {
            (now + bit / 2 + 1).next_multiple_of(bit)
        } else {
            now + bit
        }
    }

    /// Loads the shift register, if anything may go. A flow character passes data and every hold.
    fn load_shifter<H: Host + ?Sized>(&mut self, host: &mut H) -> bool {
        let framing = self.settings.tx;
        let loaded = match self.flow.next_character(self.rx.level(), &self.settings.flow) {
            Some(flow_character) => {
                self.tx.load(flow_character.into(), framing);
                true
            }
            None => self.is_clear_to_send() && self.tx.load_data(framing, &mut self.irq),
        };
        self.cts_sample = None;
        if loaded {
            self.check_ratings(Ratings::all(), host);
        }
        loaded
    }

    /// In instant pacing, sends one character if there is one that may go.
    #[inline]
    pub(super) fn send_one_at_once<H: Host + ?Sized>(&mut self, host: &mut H) -> bool {
        if !self.could_start() || !self.load_shifter(host) {
            return false;
        }
        let character = self.tx.character();
        if self.tx_reaches_pin() && host.transmit(self.now, character).is_err() {
            self.keep_refused(character);
            return true;
        }
        self.tx.release(&mut self.irq);
        if self.in_loopback() && !self.sends_break() {
            self.accept(self.settings.rx.mark(character), host);
        }
        true
    }

    /// Does what the transmitting half has to do at `tick`, if anything.
    pub(super) fn run_transmitter<H: Host + ?Sized>(&mut self, tick: Tick, host: &mut H) {
        if self.tx.thre_due() == tick {
            self.tx.raise_now(&mut self.irq);
        }
        if self.flow.due() == tick {
            self.flow.step_delay(self.settings.tx.bit());
        }
        if self.tx.due() != tick {
            return;
        }
        let sent = self.tx.character();
        if self.tx.shifter() == Shifter::Sending && host.transmit(self.now, sent).is_err() {
            self.cts_sample = None;
            return self.keep_refused(sent);
        }
        if !self.in_loopback() && self.tx.refused().is_some() {
            self.cts_sample = None;
            return self.tx.take_refused_back();
        }
        if !self.load_shifter(host) {
            return self.tx.release(&mut self.irq);
        }
        let new_framing = self.tx.framing() != self.settings.tx;
        self.tx.start(self.now, self.settings.tx);
        if new_framing {
            self.find_shortcuts();
        }
        if self.tx_reaches_pin() {
            return host.line(self.now, self.tx_line());
        }
        self.tx.hide();
        if self.in_loopback() {
            self.listen();
        }
    }
}
