//! Interrupt control (INS8250 §8.5 and §8.6).

use bitflags::bitflags;

use crate::codec::{Loaded, Reader, Writer};
use crate::host::Host;
use crate::line::Instant;
use crate::model::{Behaviours, Features, Model, Quirks, all};
use crate::registers::{Cause, InterruptEnable, InterruptId};

bitflags! {
    /// A set of [`Cause`]s. The lower the bit, the higher the priority.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub(crate) struct Causes: u16 {
        const LINE_STATUS = 1 << 0;
        const TIMEOUT = 1 << 1;
        const DATA = 1 << 2;
        const THRE = 1 << 3;
        const MODEM_STATUS = 1 << 4;
        const XOFF = 1 << 5;
        const SPECIAL = 1 << 6;
        const CTS = 1 << 8;
        const RTS = 1 << 9;
        /// The chip has woken (A11). This turns INT on, and has no code in IIR.
        const WAKE = 1 << 10;
        /// Nothing masks this one (D11).
        const BUSY = 1 << 11;
    }
}

impl Causes {
    pub(crate) const LEVEL_5: Self = Self::XOFF.union(Self::SPECIAL);
    pub(crate) const LEVEL_6: Self = Self::CTS.union(Self::RTS);

    const fn low(self) -> u8 {
        self.bits() as u8
    }

    const fn high(self) -> u8 {
        (self.bits() >> u8::BITS) as u8
    }
}

/// In the low byte of the causes: one in the high byte is pending and enabled.
const HIGH: u8 = 1 << 7;

/// The other blocks raise and clear their causes here, whether or not those are enabled (R21).
#[derive(Clone, Debug, Default)]
pub(crate) struct Interrupts {
    /// The pending causes are kept as two bytes, so that the common ones never touch the high one. A
    /// processor stalls if it reads two bytes just after writing one of them.
    low: u8,
    high: u8,
    /// What IER lets through to IIR and the INT pin.
    enabled: Causes,
    /// The bits of `low` that get past the board's gate as well.
    wired: u8,
    /// The level that the host last heard of.
    line: bool,
    /// What IIR says of the FIFOs.
    pub(crate) fifo_bits: u8,
}

impl Interrupts {
    /// Levels 5 and 6 need enhanced mode as well as their bits in IER (S3 and X27).
    pub(crate) fn configure(&mut self, ier: InterruptEnable, enhanced: bool, gate_open: bool) {
        let masks = [
            (InterruptEnable::DATA, Causes::DATA | Causes::TIMEOUT),
            (InterruptEnable::THRE, Causes::THRE),
            (InterruptEnable::LINE_STATUS, Causes::LINE_STATUS),
            (InterruptEnable::MODEM_STATUS, Causes::MODEM_STATUS),
            (InterruptEnable::SPECIAL, Causes::LEVEL_5),
            (InterruptEnable::RTS, Causes::RTS),
            (InterruptEnable::CTS, Causes::CTS),
        ];
        let on = masks.iter().filter(|mask| ier.contains(mask.0));
        self.enabled = on.fold(Causes::WAKE | Causes::BUSY, |enabled, mask| enabled | mask.1);
        if !enhanced {
            self.enabled -= Causes::LEVEL_5 | Causes::LEVEL_6;
        }
        self.wired = if gate_open { self.enabled.low() | HIGH } else { 0 };
        self.set_high(self.high);
    }

    /// Raises those of `causes` that are enabled, and forgets the rest (S11 and X26).
    pub(crate) fn latch(&mut self, causes: Causes) {
        self.raise(causes & self.enabled);
    }

    /// Whether the chip asks for an interrupt, whatever stands between it and the host.
    pub(crate) fn is_asking(&self) -> bool {
        self.is_pending(self.enabled)
    }

    #[inline]
    pub(crate) fn raise(&mut self, causes: Causes) {
        self.low |= causes.low();
        if causes.high() != 0 {
            self.set_high(self.high | causes.high());
        }
    }

    #[inline]
    pub(crate) fn clear(&mut self, causes: Causes) {
        self.low &= !causes.low();
        if self.high & causes.high() != 0 {
            self.set_high(self.high & !causes.high());
        }
    }

    fn set_high(&mut self, high: u8) {
        self.high = high;
        self.low = self.low & !HIGH | if high & self.enabled.high() != 0 { HIGH } else { 0 };
    }

    #[inline]
    pub(crate) fn set(&mut self, causes: Causes, pending: bool) {
        if pending { self.raise(causes) } else { self.clear(causes) }
    }

    #[inline]
    pub(crate) fn is_pending(&self, causes: Causes) -> bool {
        self.low & causes.low() != 0 || self.high & causes.high() != 0
    }

    #[inline]
    pub(crate) fn is_enabled(&self, causes: Causes) -> bool {
        self.enabled.intersects(causes)
    }

    /// What IIR shows: the lowest bit that is pending and enabled.
    #[inline]
    pub(crate) fn highest(&self) -> Option<Cause> {
        let pending = u16::from_le_bytes([self.low, self.high]) & self.enabled.bits();
        match pending.trailing_zeros() {
            0 => Some(Cause::LineStatus),
            1 => Some(Cause::Timeout),
            2 => Some(Cause::Data),
            3 => Some(Cause::Thre),
            4 => Some(Cause::ModemStatus),
            5 | 6 => Some(Cause::Special),
            8 | 9 => Some(Cause::Handshake),
            11 => Some(Cause::Busy),
            _ => None,
        }
    }

    #[inline]
    pub(crate) fn iir(&self) -> u8 {
        InterruptId::new(self.highest()).bits() | self.fifo_bits
    }

    /// Whether CTS, RTS, waking or busy is pending.
    #[inline(always)]
    pub(crate) const fn has_rare_cause(&self) -> bool {
        self.high != 0
    }

    /// Whether anything is pending that [`Self::acknowledge`] might end.
    #[inline(always)]
    pub(crate) const fn may_end_by_reading_iir(&self) -> bool {
        let ending = Causes::THRE.union(Causes::LEVEL_5);
        self.has_rare_cause() || self.low & self.enabled.low() & ending.low() != 0
    }

    /// A read of IIR ends some of the interrupts that it reports (R22, S10, S11, A6, X26), and on the
    /// old parts also a THRE that waits behind the receiver's (R23). Says whether one was so lost.
    pub(crate) fn acknowledge(&mut self, model: &Model) -> bool {
        let lost = model.quirks().contains(Quirks::LOST_THRE)
            && matches!(self.highest(), Some(Cause::LineStatus | Cause::Data))
            && self.is_pending(self.enabled & Causes::THRE);
        let ended = match self.highest() {
            _ if lost => Causes::THRE,
            Some(Cause::Thre) => Causes::THRE,
            Some(Cause::Special) if model.does(Behaviours::XOFF_IS_LEVEL) => Causes::SPECIAL,
            Some(Cause::Special) => Causes::LEVEL_5,
            Some(Cause::Handshake) if !model.does(Behaviours::HANDSHAKE_LIKE_MODEM) => {
                Causes::LEVEL_6
            }
            _ => Causes::empty(),
        };
        self.clear(ended | Causes::WAKE);
        lost
    }

    /// [`Self::acknowledge`], if THRE is the only cause. Says whether that was so.
    #[inline(always)]
    pub(crate) fn acknowledge_thre(&mut self) -> bool {
        let only = self.low & self.enabled.low() == Causes::THRE.low() && !self.has_rare_cause();
        if only {
            self.clear(Causes::THRE);
        }
        only
    }

    #[inline]
    pub(crate) fn line(&self) -> bool {
        self.low & self.wired != 0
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
        if self.low & self.wired == cause.low() {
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

/// Snapshots. Received data and modem status are left out, since they follow from the FIFO and MSR.
impl Interrupts {
    const SAVED: Causes =
        all!(Causes: LINE_STATUS | TIMEOUT | THRE | XOFF | SPECIAL | CTS | RTS | WAKE);

    pub(crate) fn save(&self, model: &Model, out: &mut Writer<'_>) {
        let pending = Self::SAVED.iter().map(|cause| u8::from(self.is_pending(cause)));
        out.put(pending.enumerate().map(|(place, bit)| bit << place).sum::<u8>());
        if model.quirks().contains(Quirks::BUSY_DETECT) {
            out.put(self.is_pending(Causes::BUSY));
        }
    }

    pub(crate) fn load(&mut self, model: &Model, from: &mut Reader<'_>) -> Loaded<()> {
        let bits = from.get::<u8>()?;
        for (place, cause) in Self::SAVED.iter().enumerate() {
            self.set(cause, bits >> place & 1 == 1);
        }
        if model.quirks().contains(Quirks::BUSY_DETECT) {
            self.set(Causes::BUSY, from.get()?);
        }
        let mut lacking = Causes::empty();
        lacking.set(Causes::LEVEL_5 | Causes::LEVEL_6, !model.has(Features::EFR));
        lacking.set(Causes::WAKE, !model.does(Behaviours::WAKING_INTERRUPTS));
        from.ensure(!self.is_pending(lacking), "an interrupt is pending that the model lacks")
    }

    /// Tells the host of the line, whatever it last heard.
    pub(crate) fn announce(&mut self, at: Instant, host: &mut (impl Host + ?Sized)) {
        self.line = self.line();
        host.interrupt(at, self.line);
    }
}
