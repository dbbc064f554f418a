//! What writing each register does, beyond being stored.

use super::Uart;
use crate::chip::ratings::Ratings;
use crate::chip::register_file::{RegisterFile, merge};
use crate::host::Host;
use crate::model::{Behaviours, Features, Quirks};
use crate::registers::{
    AdditionalStatus as Asr, FifoControl, InterruptEnable, LineStatus, ModemControl as Mcr,
    ModemStatus, Register, SoftwareReset,
};

impl<const N: usize> Uart<N> {
    #[inline(never)]
    pub(super) fn write_register<H: Host + ?Sized>(&mut self, offset: u8, word: u32, host: &mut H) {
        let value = word as u8;
        match self.register_written_at(offset) {
            Register::Thr => self.write_thr(value, host),
            Register::Ier => self.write_ier(value, host),
            Register::Scr => self.registers.scratch = value,
            Register::Rfw if self.registers.accesses_fifos() => self.write_rfw(word, host),
            register @ (Register::Lcr | Register::Dll | Register::Dlm) if self.is_busy() => {
                self.refuse(register, value, host);
            }
            register => self.reconfigure(host, &move |uart| uart.store(register, value)),
        }
    }

    /// Drivers write IER for every burst, so this touches no more than it must.
    fn write_ier<H: Host + ?Sized>(&mut self, value: u8, host: &mut H) {
        let (old, mut written) = (self.registers.ier, self.registers);
        written.write(Register::Ier, value, &self.config.model);
        let ier = written.ier;
        let repeats = self.model().quirks().contains(Quirks::REPEATED_THRE);
        if (if repeats { ier } else { ier - old }).contains(InterruptEnable::THRE) {
            self.tx.rearm(|| self.clocks.tx.tick_at(self.now), &mut self.irq);
        }
        if (old - ier).contains(InterruptEnable::DATA) {
            self.input.note_closing(true);
        } else if self.input.guest.ignores_offer() && !ier.contains(InterruptEnable::DATA) {
            // Linux's console ends each message so. Its polls were for printing.
            self.reconfigure(host, &Self::note_set_up);
        }
        let mut only_masks =
            InterruptEnable::THRE | InterruptEnable::LINE_STATUS | InterruptEnable::MODEM_STATUS;
        only_masks.set(InterruptEnable::DATA, self.input.guest.is_reading());
        if !only_masks.contains(ier ^ old) {
            return self.reconfigure(host, &move |uart| uart.registers.ier = ier);
        }
        self.registers.ier = ier;
        self.configure_interrupts();
        self.schedule_tx();
        self.irq.report(self.now, host);
    }

    fn store(&mut self, register: Register, value: u8) {
        let status_is_writable = self.model().quirks().contains(Quirks::WRITABLE_STATUS);
        let (old, format) = (self.registers, self.format());
        self.registers.write(register, value, &self.config.model);
        let mcr = self.registers.mcr;
        match register {
            Register::Fcr => self.write_fcr(FifoControl::from_bits_retain(value)),
            Register::Lcr => {
                self.ratings -= Ratings::FORMAT;
                if self.format() != format {
                    // A time-out that this restarts is as long as the new format makes it.
                    self.rx.configure(self.mode().rx_mode(), &mut self.irq);
                    self.note_set_up();
                }
            }
            Register::Mcr if (mcr - old.mcr).contains(Mcr::LOOP) => self.note_set_up(),
            Register::Mcr if (old.mcr - mcr).intersects(Mcr::DTR | Mcr::RTS) => {
                self.input.note_closing(false);
            }
            Register::Lsr if status_is_writable || self.model().does(Behaviours::WRITABLE_LSR) => {
                self.note_set_up();
                self.rx.load_status(LineStatus::from_bits_retain(value), &mut self.irq);
            }
            Register::Msr if status_is_writable => {
                self.modem.load_deltas(ModemStatus::from_bits_retain(value), &mut self.irq);
            }
            Register::Dll | Register::Dlm | Register::Dlf => {
                self.clocks.restart();
                self.note_set_up();
            }
            Register::Asr => self.flow.write_asr(Asr::from_bits_retain(value), &mut self.irq),
            // A software reset spares the choice of clocks (X12).
            Register::Csr if value == 0 => {
                self.clear();
                self.registers = RegisterFile { cks: old.cks, cka: old.cka, ..self.registers };
            }
            Register::Srr => self.write_srr(SoftwareReset::from_bits_retain(value)),
            // The test mode begins and ends with both FIFOs empty, and nothing on its way in (D20).
            Register::Far if self.registers.accesses_fifos() != old.accesses_fifos() => {
                self.write_srr(SoftwareReset::RX_FIFO | SoftwareReset::TX_FIFO);
                self.receiver.reset(self.rx_tick());
                self.input.abort();
            }
            _ => self.write_shadow(register, value),
        }
    }

    /// A shadow writes its own bits of the original, with the same effects (D19). Those of FCR need no
    /// bit 0 beside them, and the break bit says nothing of the format.
    fn write_shadow(&mut self, shadow: Register, value: u8) {
        let Some((original, bits)) = shadow.shadowed() else { return };
        let (RegisterFile { lcr, mcr, fcr, .. }, value) =
            (self.registers, value << bits.trailing_zeros());
        match original {
            Register::Lcr => self.registers.lcr = merge(lcr, value, bits),
            Register::Mcr => self.store(original, merge(mcr, value, bits).bits()),
            _ => {
                self.write_fcr(merge(fcr, value, bits));
                self.registers.fcr = merge(fcr, value, bits);
            }
        }
    }

    /// SRR needs neither the FIFOs on nor the chip idle (D18).
    fn write_srr(&mut self, value: SoftwareReset) {
        if value.contains(SoftwareReset::UART) {
            self.clear();
        }
        if value.contains(SoftwareReset::RX_FIFO) {
            self.flush_receiver();
        }
        if value.contains(SoftwareReset::TX_FIFO) {
            self.tx.flush(&mut self.irq);
        }
    }

    fn flush_receiver(&mut self) {
        self.rx.flush(&mut self.irq);
        self.flow.drop_held();
        self.note_set_up();
    }

    /// Turning the FIFOs on or off empties both, and the reset bits need bit 0 (F1 and F2).
    fn write_fcr(&mut self, value: FifoControl) {
        if !self.model().has(Features::FIFOS) {
            return;
        }
        let enable = value.contains(FifoControl::ENABLE);
        let switched = enable != self.mode().fifo_mode();
        self.registers.write_fcr(value, self.mode().fcr_selects_depth(), &self.config.model);
        if switched || (enable && value.contains(FifoControl::RX_RESET)) {
            self.flush_receiver();
        }
        if switched || (enable && value.contains(FifoControl::TX_RESET)) {
            self.tx.flush(&mut self.irq);
        }
        if switched {
            self.ratings.check_fifos(&self.config.model, enable);
            self.tx.configure(self.mode().tx_mode(&self.clocks), self.tx_tick(), &mut self.irq);
            self.tx.note_switch(&mut self.irq);
        }
    }
}
