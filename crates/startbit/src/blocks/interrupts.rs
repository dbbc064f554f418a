//! Interrupt control (INS8250 §8.5 and §8.6).

use bitflags::bitflags;

use crate::host::Host;
use crate::registers::{Cause, InterruptEnable};
use crate::time::Instant;

bitflags! {
    /// A set of [`Cause`]s. The lower the bit, the higher the priority.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub(crate) struct Causes: u8 {
        const LINE_STATUS = 1 << 0;
        const TIMEOUT = 1 << 1;
        const DATA = 1 << 2;
        const THRE = 1 << 3;
        const MODEM_STATUS = 1 << 4;
    }
}

/// The other blocks raise and clear their causes here, whether or not those are enabled (R21).
#[derive(Clone, Debug, Default)]
pub(crate) struct Interrupts {
    ier: InterruptEnable,
    pending: Causes,
    /// What IER lets through to IIR and the INT pin.
    enabled: Causes,
    /// What gets past the board's gate as well.
    wired: Causes,
    /// The level that the host last heard of.
    line: bool,
}

impl Interrupts {
    pub(crate) const fn ier(&self) -> InterruptEnable {
        self.ier
    }

    pub(crate) fn configure(&mut self, ier: InterruptEnable, gate_open: bool) {
        let masks = [
            (InterruptEnable::DATA, Causes::DATA | Causes::TIMEOUT),
            (InterruptEnable::THRE, Causes::THRE),
            (InterruptEnable::LINE_STATUS, Causes::LINE_STATUS),
            (InterruptEnable::MODEM_STATUS, Causes::MODEM_STATUS),
        ];
        self.ier = ier;
        self.enabled =
            masks.iter().filter(|mask| ier.contains(mask.0)).map(|mask| mask.1).collect();
        self.wired = if gate_open { self.enabled } else { Causes::empty() };
    }

    #[inline]
    pub(crate) fn raise(&mut self, causes: Causes) {
        self.pending |= causes;
    }

    #[inline]
    pub(crate) fn clear(&mut self, causes: Causes) {
        self.pending -= causes;
    }

    #[inline]
    pub(crate) fn set(&mut self, causes: Causes, pending: bool) {
        self.pending.set(causes, pending);
    }

    #[inline]
    pub(crate) fn is_pending(&self, causes: Causes) -> bool {
        self.pending.intersects(causes)
    }

    #[inline]
    pub(crate) fn is_enabled(&self, causes: Causes) -> bool {
        self.enabled.intersects(causes)
    }

    /// What IIR shows.
    #[inline]
    pub(crate) fn highest(&self) -> Option<Cause> {
        let priority = (self.pending & self.enabled).bits().trailing_zeros();
        Cause::BY_PRIORITY.get(priority as usize).copied()
    }

    #[inline]
    pub(crate) fn line(&self) -> bool {
        self.pending.intersects(self.wired)
    }

    /// Tells the host if the line is not as it last heard.
    #[inline]
    pub(crate) fn report(&mut self, at: Instant, host: &mut (impl Host + ?Sized)) {
        if self.line() != self.line {
            self.line = !self.line;
            host.interrupt(at, self.line);
        }
    }

    /// [`Self::report`], for when no cause has been cleared.
    #[inline(always)]
    pub(crate) fn report_rise(&mut self, at: Instant, host: &mut (impl Host + ?Sized)) {
        if self.line() && !self.line {
            self.line = true;
            host.interrupt(at, true);
        }
    }

    /// [`Self::report`], for when no cause has been raised.
    #[inline(always)]
    pub(crate) fn report_fall(&mut self, at: Instant, host: &mut (impl Host + ?Sized)) {
        if self.line && !self.line() {
            self.line = false;
            host.interrupt(at, false);
        }
    }

    /// Clears `cause` and raises it again. If nothing else holds the line, the host hears of both
    /// edges, without which an edge-triggered guest would stall.
    #[inline(always)]
    pub(crate) fn renew(&mut self, cause: Causes, at: Instant, host: &mut (impl Host + ?Sized)) {
        self.raise(cause);
        if self.pending & self.wired == cause {
            if self.line {
                host.interrupt(at, false);
            }
            self.line = true;
            host.interrupt(at, true);
        }
    }

    pub(crate) fn is_reported(&self) -> bool {
        self.line() == self.line
    }
}
