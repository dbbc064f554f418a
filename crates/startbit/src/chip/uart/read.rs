//! What each register reads as, and what reading it does.

use super::Uart;
use crate::chip::interrupts::Causes;
use crate::host::Host;
use crate::line::{Character, Outputs};
use crate::model::config::Straps;
use crate::model::{Behaviours, Features};
use crate::registers::{
    AdditionalStatus as Asr, Cause, DmaStatus, InterruptId, LineStatus, ModemStatus, Register,
};
use crate::warning::Warning;

impl<const N: usize> Uart<N> {
    pub(super) fn value_of(&self, register: Register) -> u32 {
        let wide = self.model().has(Features::DESIGNWARE);
        let count = |level: u16| u32::from(if wide { level } else { level.min(u8::MAX.into()) });
        let byte = match register {
            Register::Rbr => self.rx.peek(),
            Register::Ier => self.shown_ier().bits(),
            Register::Iir => self.irq.iir(),
            Register::Lsr => {
                let mut lsr = self.rx.status() | self.tx.status();
                // With nine data bits, PE is the ninth bit of the character at the top (X43).
                if self.mode().nine_bits() {
                    lsr.set(LineStatus::PE, self.rx.top().is_some_and(Character::is_address));
                }
                // With a threshold, THRE means that the FIFO is full (D14).
                if self.mode().ptime() {
                    lsr.set(LineStatus::THRE, self.tx.is_full());
                }
                lsr.bits()
            }
            Register::Msr => self.modem.msr().bits(),
            Register::Asr => self.additional_status().bits(),
            Register::Rfl => return count(self.rx.level()),
            Register::Tfl => return count(self.tx.waiting()),
            Register::Gds => self.has_good_data().into(),
            // DMS shows readiness whether or not the pins do (X13).
            Register::Dms => {
                let mut dms = self.registers.dms;
                dms.set(DmaStatus::RXRDY, self.rx.is_ready());
                dms.set(DmaStatus::TXRDY, self.tx.is_ready());
                dms.bits()
            }
            Register::Usr => self.uart_status().bits(),
            Register::Tfr if self.registers.accesses_fifos() => {
                self.tx.front().map_or(0, Character::byte)
            }
            // The divisor is shut (D10).
            Register::Dll | Register::Dlm if self.is_busy() => 0,
            _ => return self.registers.read(register, self.model()),
        };
        byte.into()
    }

    #[inline(never)]
    pub(super) fn read_register<H: Host + ?Sized>(&mut self, offset: u8, host: &mut H) -> u8 {
        // A driver that sends by interrupt comes here for every burst.
        if self.fast.iir.admits(offset) && self.irq.acknowledge_thre() {
            self.irq.report_fall(self.now, host);
            return InterruptId::new(Some(Cause::Thre)).bits() | self.irq.fifo_bits;
        }
        self.poll_interrupts(offset).unwrap_or_else(|| self.read_decoded(offset, host) as u8)
    }

    #[inline(never)]
    pub(super) fn read_decoded<H: Host + ?Sized>(&mut self, offset: u8, host: &mut H) -> u32 {
        let register = self.register_read_at(offset);
        let value = self.value_of(register);
        match register {
            Register::Rbr => return self.read_rbr(host).into(),
            Register::Iir => {
                if self.irq.acknowledge(&self.config.model) {
                    host.warn(self.now, Warning::LostThre);
                }
                self.irq.report_fall(self.now, host);
            }
            Register::Lsr if self.rx.has_errors(&self.irq) || self.input.guest.heeds_polls() => {
                self.apply(host, |uart, _| {
                    uart.rx.acknowledge_errors(&mut uart.irq);
                    uart.input.guest.note_poll();
                });
            }
            Register::Msr => self.apply(host, |uart, _| {
                uart.modem.load_deltas(ModemStatus::empty(), &mut uart.irq);
                if uart.model().does(Behaviours::HANDSHAKE_LIKE_MODEM) {
                    uart.irq.clear(Causes::LEVEL_6);
                }
                uart.schedule_modem();
            }),
            Register::Asr => self.flow.special_seen = false,
            Register::Usr => self.apply(host, |uart, _| {
                uart.irq.clear(Causes::BUSY);
                uart.input.guest.note_poll();
            }),
            Register::Rfl if self.input.guest.heeds_polls() => {
                self.apply(host, |uart, _| uart.input.guest.note_poll());
            }
            Register::Tfr if self.registers.accesses_fifos() => {
                self.apply(host, |uart, _| uart.tx.discard_front(&mut uart.irq));
            }
            _ => {}
        }
        value
    }

    /// ASR shows RTS and DTR as they would be outside loopback (X7 and X42).
    #[inline(never)]
    fn additional_status(&self) -> Asr {
        let outputs = self.modem.wanted_outputs(&self.tx, &self.flow);
        let bits = [
            (Asr::XOFF_RECEIVED, self.flow.has_received_xoff()),
            (Asr::XOFF_SENT, self.flow.has_sent_xoff()),
            (Asr::RTS, outputs.contains(Outputs::RTS)),
            (Asr::DTR, outputs.contains(Outputs::DTR)),
            (Asr::SPECIAL, self.flow.special_seen),
            (Asr::FIFOSEL, self.config.straps.contains(Straps::FIFOSEL)),
            (Asr::DEEP, self.mode().fifos_when_on().depth == 128),
            (Asr::TX_IDLE, self.tx.status().contains(LineStatus::TEMT)),
        ];
        bits.into_iter().filter_map(|(bit, set)| set.then_some(bit)).collect()
    }

    /// Whether a driver can take the data without a look at LSR or IIR (OX16C950 §15.12).
    fn has_good_data(&self) -> bool {
        let ordinary =
            matches!(self.irq.highest(), None | Some(Cause::Data | Cause::Timeout | Cause::Thre));
        ordinary && !self.rx.status().intersects(LineStatus::OE | LineStatus::FIFO_ERROR)
    }
}
