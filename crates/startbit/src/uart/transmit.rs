//! From THR to the host.

use super::Uart;

use crate::blocks::transmitter::Shifter;
use crate::character::Character;
use crate::clock::Tick;
use crate::host::Host;
use crate::registers::LineControl;
use crate::signal::Signal;
use crate::time::Instant;
use crate::warning::Warning;

impl Uart {
    /// Offers the host the character that it refused, and carries on if it is taken. Call this when
    /// there is room again. It does no harm when nothing was refused.
    pub fn resume<H: Host + ?Sized>(&mut self, now: Instant, host: &mut H) {
        self.advance(now, host);
        if self.tx.shifter() == Shifter::Refused
            && host.transmit(self.now, self.tx.character()).is_ok()
        {
            self.reporting(host, |uart, host| {
                uart.tx.release();
                if uart.tx.waiting() > 0 {
                    uart.wake_transmitter(host);
                }
            });
            self.find_shortcuts();
        }
    }

    /// What the TX pin does from now on.
    #[inline]
    pub fn tx_line(&self) -> Signal {
        if self.in_loopback() { Signal::MARK } else { self.serial_output() }
    }

    /// The transmitter's output ahead of the loopback switch (R14 and R25).
    #[inline]
    pub(super) fn serial_output(&self) -> Signal {
        if self.sends_break() { Signal::SPACE } else { self.tx.signal(self.generator.clock()) }
    }

    #[inline]
    pub(super) fn tx_reaches_pin(&self) -> bool {
        !self.in_loopback() && !self.sends_break()
    }

    #[inline]
    fn sends_break(&self) -> bool {
        self.lcr.contains(LineControl::BREAK)
    }

    #[inline(never)]
    pub(super) fn write_thr<H: Host + ?Sized>(&mut self, character: Character, host: &mut H) {
        if self.tx.is_full() {
            let lost = self.tx.overflow(character);
            return host.warn(self.now, Warning::TransmitOverflow { lost });
        }
        self.reporting(host, |uart, host| {
            uart.tx.push(character, &mut uart.irq);
            if uart.tx.shifter() == Shifter::Empty {
                uart.wake_transmitter(host);
            }
        });
    }

    #[cold]
    pub(super) fn keep_refused(&mut self, character: Character) {
        self.tx.refuse(character);
        self.find_shortcuts();
    }

    /// A character waits, and the shift register is empty.
    fn wake_transmitter<H: Host + ?Sized>(&mut self, host: &mut H) {
        if self.is_instant() {
            // An edge-triggered guest needs to see the write end its THRE interrupt.
            self.irq.report(self.now, host);
            self.send_all_at_once(host);
        } else {
            self.tx.wake(self.tick());
            self.schedule_tx();
        }
    }

    fn send_all_at_once<H: Host + ?Sized>(&mut self, host: &mut H) {
        while self.tx.load(self.format, &mut self.irq) {
            self.check_ratings(host);
            let character = self.tx.character();
            if self.sends_break() {
                continue;
            }
            if self.in_loopback() {
                self.accept(character, self.tick(), host);
            } else if host.transmit(self.now, character).is_err() {
                return self.keep_refused(character);
            }
        }
    }

    /// Does what the transmitter has to do at `tick`, if anything.
    #[inline]
    pub(super) fn run_transmitter<H: Host + ?Sized>(&mut self, tick: Tick, host: &mut H) {
        if self.tx.due() != tick {
            if self.tx.thre_due() == tick {
                self.tx.raise_late_thre(&mut self.irq);
            }
            return;
        }
        let sent = self.tx.character();
        if self.tx.shifter() == Shifter::Sending && host.transmit(self.now, sent).is_err() {
            return self.keep_refused(sent);
        }
        let new_format = self.tx.format() != self.format;
        if !self.tx.start_next(self.now, self.format, &mut self.irq) {
            return;
        }
        if new_format {
            self.find_shortcuts();
        }
        self.check_ratings(host);
        if self.tx_reaches_pin() {
            host.line(self.now, self.tx.signal(self.generator.clock()));
        } else {
            self.start_unseen();
        }
    }

    #[inline(never)]
    fn start_unseen(&mut self) {
        self.tx.hide();
        if self.in_loopback() {
            self.listen();
        }
    }
}
