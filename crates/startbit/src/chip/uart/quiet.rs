//! The fast paths one by one, for wrappers.

use super::Uart;
use crate::chip::interrupts::Causes;
use crate::chip::tx::Shifter;
use crate::host::Host;
use crate::line::{Instant, NEVER};
use crate::registers::ModemStatus;
use crate::registers::offset::LSR;

/// Parts of the common calls, which most hosts have no need of. A wrapper that counts instructions,
/// as the C library does, can try them first and spare itself the setting up of a full call.
impl<const N: usize> Uart<N> {
    /// Before this time there is nothing to catch up on. It may be much earlier than
    /// [`Self::next_event`], which is what a timer wants.
    #[inline(always)]
    pub const fn quiet_until(&self) -> Instant {
        self.schedule.due
    }

    /// LSR, if that is what `offset` reaches and reading it changes nothing. It is as of the
    /// chip's own time.
    #[inline(always)]
    pub fn poll(&self, offset: u8) -> Option<u8> {
        self.fast.lsr.admits(offset).then(|| (self.rx.status() | self.tx.status()).bits())
    }

    /// [`Self::poll`] for IIR and MSR.
    #[inline(always)]
    pub(super) fn poll_interrupts(&self, offset: u8) -> Option<u8> {
        let msr = self.modem.msr();
        match () {
            () if self.fast.iir.admits(offset) && !self.irq.may_end_by_reading_iir() => {
                Some(self.irq.iir())
            }
            () if self.fast.msr.admits(offset) && !self.irq.has_rare_cause() => {
                (!msr.intersects(ModemStatus::DELTAS)).then_some(msr.bits())
            }
            () => None,
        }
    }

    /// [`Self::read`], if it is one of LSR, IIR or MSR that changes nothing, [`Self::next_event`]
    /// included. With `None`, nothing has been done.
    #[inline(always)]
    pub fn read_quietly(&mut self, now: Instant, offset: u8) -> Option<u8> {
        if now >= self.quiet_until() {
            return None;
        }
        let value = if offset == LSR { self.poll(LSR) } else { self.poll_interrupts(offset) }?;
        self.skip_to(now);
        Some(value)
    }

    /// [`Self::write`], if it only adds a character for a busy transmitter, of which `host` can hear
    /// nothing but [`Host::outputs`]. With `false`, nothing has been done.
    #[inline(always)]
    pub fn write_quietly<H: Host + ?Sized>(
        &mut self,
        now: Instant,
        offset: u8,
        value: u8,
        host: &mut H,
    ) -> bool {
        if !self.fast.thr.admits(offset) || now >= self.quiet_until() {
            return false;
        }
        let quiet = match self.tx.waiting() {
            0 => self.tx.shifter() != Shifter::Empty && !self.irq.line(),
            _ => !self.tx.is_full(),
        };
        if quiet {
            let before = self.outputs();
            self.skip_to(now);
            self.tx.push_plain(value.into(), &mut self.irq);
            self.report_outputs(self.now, before, host);
        }
        quiet
    }

    /// [`Self::read`] at the chip's own time, if it is an ordinary one of RBR in instant pacing. With
    /// `None`, nothing has been done.
    #[inline(always)]
    pub fn read_instantly<H: Host + ?Sized>(&mut self, offset: u8, host: &mut H) -> Option<u8> {
        self.debug_check();
        if !self.fast.rbr_instant.admits(offset) {
            return None;
        }
        if self.rx.level() <= 1 {
            return Some(self.drain_rbr(host));
        }
        let before = self.outputs();
        let byte = self.rx.pop_good();
        if self.rx.times_out_instantly() {
            self.irq.clear(Causes::DATA);
            self.irq.renew(Causes::TIMEOUT, self.now, host);
        }
        self.report_outputs(self.now, before, host);
        Some(byte)
    }

    /// The same for a write to THR.
    #[inline(always)]
    pub fn write_instantly<H: Host + ?Sized>(
        &mut self,
        offset: u8,
        value: u8,
        host: &mut H,
    ) -> bool {
        self.debug_check();
        let open = self.fast.thr_instant.admits(offset);
        if open {
            let character = self.tx.mode().framing.cut(value.into());
            if host.transmit(self.now, character).is_err() {
                self.keep_refused(character);
            }
            self.irq.renew(Causes::THRE, self.now, host);
        }
        open
    }

    /// [`Self::next_event`] for [`Watch::Bus`](crate::Watch::Bus), unless flow control, loopback
    /// or the like is in the way.
    #[inline(always)]
    pub fn next_event_quietly(&self) -> Option<Option<Instant>> {
        if !self.fast.pins {
            return None;
        }
        let mut next = self.schedule.modem;
        if self.tx.due() != NEVER {
            let (due, tick) = (self.schedule.tx, self.tx.forecast(&self.irq));
            // A guest that polls keeps one character waiting, and that takes no division.
            let one_on = tick - due.tick == self.fast.tx.ticks && self.fast.tx.allows(due);
            let at = if one_on {
                due.after(&self.fast.tx).at
            } else {
                self.clocks.tx.time_from(due, tick)?
            };
            next = next.min(at);
        } else if self.schedule.tx.tick != NEVER {
            // A snapshot may hold an interrupt that was put off, with no character to wait for.
            return None;
        }
        // A half with nothing on the schedule has nothing to forecast.
        let tick = if self.schedule.rx.tick == NEVER { NEVER } else { self.rx_forecast() };
        if tick != NEVER {
            next = next.min(self.clocks.rx.time_from(self.schedule.rx, tick)?);
        }
        Some(next.if_reachable())
    }
}
