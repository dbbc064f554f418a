//! What writing each register does.

use super::Uart;
use super::controls::{RegisterFile, LEVEL_BITS, TCR_BITS};
use crate::chip::interrupts::Causes;
use crate::chip::ratings::Ratings;
use crate::host::Host;
use crate::model::{Features, Quirks, Behaviours};
use crate::registers::{
    AdditionalControl, AdditionalStatus, ClockAlteration, ClockSelect, DmaStatus, EnhancedFeatures,
    ExtraFeatures, FifoControl, InterruptEnable, LineControl, LineStatus, ModemControl,
    ModemStatus, NineBitMode, Register,
};

/// The bits of `new` that `mask` selects, and the others of `old`.
const fn merge(old: u8, new: u8, mask: u8) -> u8 {
    old & !mask | new & mask
}

impl Uart {
    #[inline(never)]
    pub(super) fn write_register<H: Host + ?Sized>(&mut self, offset: u8, value: u8, host: &mut H) {
        match self.register_written_at(offset) {
            Register::Thr => self.write_thr(value, host),
            Register::Ier => self.write_ier(value, host),
            Register::Scr => self.controls.scratch = value,
            register => self.reconfigure(host, |uart| uart.store(register, value)),
        }
    }

    /// R22. Drivers write IER for every burst, so this touches no more than it must.
    fn write_ier<H: Host + ?Sized>(&mut self, value: u8, host: &mut H) {
        let old = self.controls.ier;
        let writable = self.model().design().ier.mask(self.in_enhanced_mode());
        let ier = InterruptEnable::from_bits_retain(merge(old.bits(), value, writable));
        let repeats = self.model().quirks().contains(Quirks::REPEATED_THRE);
        let newly_on = if repeats { ier } else { ier - old };
        if newly_on.contains(InterruptEnable::THRE) && self.tx.wants_data() {
            self.irq.raise(Causes::THRE);
            if self.tx.thre_due() <= self.tx_tick() {
                // It fell due while it was masked, and so was not on the schedule.
                self.tx.raise_now(&mut self.irq);
            }
        }
        if (old - ier).contains(InterruptEnable::DATA) {
            self.note_closing(true);
        } else if self.guest.ignores_offer() && !ier.contains(InterruptEnable::DATA) {
            // Linux's console ends each message so. Its polls were for printing.
            self.reconfigure(host, Self::note_set_up);
        }
        let mut far_reaching = InterruptEnable::SLEEP | InterruptEnable::SPECIAL;
        far_reaching.set(InterruptEnable::DATA, !self.guest.is_reading());
        if (ier ^ old).intersects(far_reaching) {
            return self.reconfigure(host, |uart| uart.controls.ier = ier);
        }
        self.controls.ier = ier;
        self.configure_interrupts();
        self.schedule_tx();
        self.irq.report(self.now, host);
    }

    fn store(&mut self, register: Register, value: u8) {
        let status_is_writable = self.model().quirks().contains(Quirks::WRITABLE_STATUS);
        let lsr_is_writable = status_is_writable || self.model().does(Behaviours::WRITABLE_LSR);
        let controls = &mut self.controls;
        match register {
            Register::Fcr => self.write_fcr(FifoControl::from_bits_retain(value)),
            Register::Lcr => self.write_lcr(LineControl::from_bits_retain(value)),
            Register::Mcr => self.write_mcr(value),
            Register::Lsr if lsr_is_writable => {
                self.note_set_up();
                self.rx.load_status(LineStatus::from_bits_retain(value), &mut self.irq)
            }
            Register::Msr if status_is_writable => {
                self.modem.load_deltas(ModemStatus::from_bits_retain(value), &mut self.irq)
            }
            Register::Dll | Register::Dlm => {
                controls.divisor[usize::from(register == Register::Dlm)] = value;
                self.clocks.restart();
                self.note_set_up();
            }
            Register::Efr => controls.efr = EnhancedFeatures::from_bits_truncate(value),
            Register::Xon1 => controls.flow_characters[0] = value,
            Register::Xon2 => controls.flow_characters[1] = value,
            Register::Xoff1 => controls.flow_characters[2] = value,
            Register::Xoff2 => controls.flow_characters[3] = value,
            Register::Xfr => controls.xfr = ExtraFeatures::from_bits_truncate(value),
            Register::Irpw => controls.irpw = value,
            Register::Asr => self.write_asr(AdditionalStatus::from_bits_truncate(value)),
            Register::Acr => controls.acr = AdditionalControl::from_bits_truncate(value),
            Register::Cpr => controls.cpr = value,
            Register::Tcr => controls.tcr = value & TCR_BITS,
            Register::Cks => controls.cks = ClockSelect::from_bits_truncate(value),
            Register::Ttl => controls.ttl = value & LEVEL_BITS,
            Register::Rtl => controls.rtl = value & LEVEL_BITS,
            Register::Fcl => controls.fcl = value & LEVEL_BITS,
            Register::Fch => controls.fch = value & LEVEL_BITS,
            Register::Nmr => controls.nmr = NineBitMode::from_bits_truncate(value),
            Register::Mdm => {
                controls.mdm = ModemStatus::from_bits_truncate(value) & ModemStatus::DELTAS
            }
            Register::Dms => controls.dms = DmaStatus::from_bits_truncate(value),
            Register::Cka => controls.cka = ClockAlteration::from_bits_truncate(value),
            // X12: a software reset spares the choice of clocks.
            Register::Csr if value == 0 => {
                let RegisterFile { cks, cka, .. } = *controls;
                self.clear();
                (self.controls.cks, self.controls.cka) = (cks, cka);
            }
            _ => {}
        }
    }

    /// S2 and X1.
    fn write_lcr(&mut self, lcr: LineControl) {
        let (old, format) = (self.controls.lcr, self.format());
        let opens_bank = lcr == LineControl::ENHANCED_BANK && self.model().has(Features::EFR);
        let keeps_format = opens_bank && self.model().does(Behaviours::BANK_KEEPS_FORMAT);
        self.controls.enhanced_bank = opens_bank;
        self.controls.lcr = if keeps_format { old | LineControl::DLAB } else { lcr };
        if (lcr - old).contains(LineControl::BREAK) {
            self.break_began = self.tx_tick();
        }
        self.ratings -= Ratings::FORMAT;
        if self.format() != format {
            self.note_set_up();
        }
    }

    fn write_mcr(&mut self, value: u8) {
        let old = self.controls.mcr;
        let writable = self.model().design().mcr.mask(self.in_enhanced_mode());
        let mcr = ModemControl::from_bits_retain(merge(old.bits(), value, writable));
        self.controls.mcr = mcr;
        if (mcr - old).contains(ModemControl::LOOP) {
            self.note_set_up();
        } else if (old - mcr).intersects(ModemControl::DTR | ModemControl::RTS) {
            self.note_closing(false);
        }
    }

    /// F1, F2, B1, X14 and X15.
    fn write_fcr(&mut self, value: FifoControl) {
        if !self.model().has(Features::FIFOS) {
            return;
        }
        let meaning = self.meaning();
        let enable = value.contains(FifoControl::ENABLE);
        let switched = enable != meaning.fifo_mode();
        let guarded = meaning.fcr_selects_depth() && !self.controls.lcr.contains(LineControl::DLAB);
        let mut writable =
            FifoControl::from_bits_retain(self.model().design().fcr.mask(meaning.enhanced()));
        if self.model().has(Features::DEEP_FIFOS) {
            writable.set(FifoControl::DEEP, !guarded);
        }
        let writable = if enable { writable } else { FifoControl::ENABLE };
        self.controls.fcr = (self.controls.fcr - writable) | (value & writable);

        if switched || (enable && value.contains(FifoControl::RX_RESET)) {
            self.rx.flush(&mut self.irq);
            self.flow.drop_held();
            self.note_set_up();
        }
        if switched || (enable && value.contains(FifoControl::TX_RESET)) {
            self.tx.flush(&mut self.irq);
        }
        if switched {
            self.ratings.check_fifos(&self.config.model, enable);
            self.tx.configure(self.meaning().tx_mode(), &mut self.irq);
            if self.tx.wants_data() {
                // F9: the interrupt comes at once, even if it had been put off.
                self.tx.raise_now(&mut self.irq);
            }
        }
    }

    /// X39.
    fn write_asr(&mut self, asr: AdditionalStatus) {
        if !asr.contains(AdditionalStatus::XOFF_RECEIVED) {
            self.flow.resume(&mut self.irq);
        }
        if !asr.contains(AdditionalStatus::XOFF_SENT) {
            self.flow.force_xon();
        }
    }
}
