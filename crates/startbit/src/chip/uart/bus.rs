//! Register decoding (INS8250 §6.0, SC16C2550 Table 4, OX16C950 §6).

use super::Uart;
use crate::host::Host;
use crate::model::Features;
use crate::registers::{AdditionalControl as Acr, LineControl, Register, offset};
use crate::line::time::Instant;

/// The chip has three address pins.
const ADDRESS_MASK: u8 = 0b111;

impl Uart {
    /// A read by the guest, with its side effects. Only the low three bits of `offset` count.
    #[inline(always)]
    pub fn read<H: Host + ?Sized>(&mut self, now: Instant, offset: u8, host: &mut H) -> u8 {
        self.advance(now, host);
        match self.poll(offset) {
            Some(lsr) => lsr,
            None => self.read_with_effects(offset, host),
        }
    }

    /// LSR, if that is what `offset` reaches and reading it changes nothing.
    #[inline(always)]
    pub(crate) fn poll(&self, offset: u8) -> Option<u8> {
        self.shortcuts.lsr.leads_to(offset).then(|| (self.rx.status() | self.tx.status()).bits())
    }

    /// Any read that [`Self::poll`] leaves.
    #[inline(always)]
    pub(crate) fn read_with_effects<H: Host + ?Sized>(&mut self, offset: u8, host: &mut H) -> u8 {
        if self.shortcuts.rbr.leads_to(offset) {
            self.quick_rbr(host)
        } else if self.shortcuts.rbr_at_once.leads_to(offset) {
            self.quick_rbr_at_once(host)
        } else {
            self.read_register(offset, host)
        }
    }

    /// A write by the guest. Only the low three bits of `offset` count.
    #[inline(always)]
    pub fn write<H: Host + ?Sized>(&mut self, now: Instant, offset: u8, value: u8, host: &mut H) {
        self.advance(now, host);
        self.write_now(offset, value, host);
    }

    /// [`Self::write`], for a chip that has caught up.
    #[inline(always)]
    pub(crate) fn write_now<H: Host + ?Sized>(&mut self, offset: u8, value: u8, host: &mut H) {
        if self.shortcuts.thr_at_once.leads_to(offset) {
            self.quick_thr_at_once(value, host);
        } else if self.shortcuts.thr.leads_to(offset) {
            self.quick_thr(value, host);
        } else {
            self.write_register(offset, value, host);
        }
    }

    /// What a read would give, with no side effect. This is for debuggers.
    pub fn peek(&self, offset: u8) -> u8 {
        self.value_of(self.register_read_at(offset))
    }

    /// The register that a read at `offset` would reach just now.
    #[inline]
    pub fn register_read_at(&self, offset: u8) -> Register {
        let acr = self.controls.acr;
        // A8: the device ID lies under a divisor of 0.
        let shows_id = || {
            self.model().has(Features::XFR)
                && self.controls.divisor == [0; 2]
                && !self.controls.enhanced_bank
        };
        match self.register_at(offset) {
            Register::Dll if shows_id() => Register::Drev,
            Register::Dlm if shows_id() => Register::Dvid,
            Register::Lcr if acr.contains(Acr::STATUS) => Register::Rfl,
            Register::Mcr if acr.contains(Acr::STATUS) => Register::Tfl,
            Register::Lsr if acr.contains(Acr::ICR_READ) => {
                Register::at_index(self.controls.scratch)
            }
            register => register,
        }
    }

    /// The register that a write at `offset` would reach just now.
    #[inline]
    pub fn register_written_at(&self, offset: u8) -> Register {
        let has_xfr = || self.model().has(Features::XFR) && self.in_enhanced_mode();
        match self.register_at(offset) {
            Register::Rbr => Register::Thr,
            Register::Iir => Register::Fcr,
            Register::Lsr if self.model().has(Features::INDEXED) => {
                Register::at_index(self.controls.scratch)
            }
            Register::Lsr if has_xfr() => Register::Xfr,
            Register::Msr if has_xfr() => Register::Irpw,
            register => register,
        }
    }

    /// The part of the decoding that reads and writes share (S1 and X2).
    #[inline]
    fn register_at(&self, offset: u8) -> Register {
        let dlab = self.controls.lcr.contains(LineControl::DLAB);
        let bank = self.controls.enhanced_bank;
        match offset & ADDRESS_MASK {
            offset::DLL if dlab => Register::Dll,
            offset::DLM if dlab => Register::Dlm,
            offset::EFR if bank => Register::Efr,
            offset::XON1 if bank => Register::Xon1,
            offset::XON2 if bank => Register::Xon2,
            offset::XOFF1 if bank => Register::Xoff1,
            offset::XOFF2 if bank => Register::Xoff2,
            offset::ASR if self.controls.acr.contains(Acr::STATUS) => Register::Asr,
            offset::RBR => Register::Rbr,
            offset::IER => Register::Ier,
            offset::IIR => Register::Iir,
            offset::LCR => Register::Lcr,
            offset::MCR => Register::Mcr,
            offset::LSR => Register::Lsr,
            offset::MSR => Register::Msr,
            _ => Register::Scr,
        }
    }
}
