//! What each register reads as, and what reading it does.

use super::Uart;
use crate::chip::interrupts::Causes;
use crate::line::character::Character;
use crate::model::config::Straps;
use crate::host::Host;
use crate::model::{Features, Model, Quirks, Behaviours};
use crate::line::pins::Outputs;
use crate::registers::{
    AdditionalStatus as Asr, Cause, DmaStatus, FifoControl, InterruptId, LineStatus, ModemStatus,
    Register,
};
use crate::warning::Warning;

/// R3: what a PC reads where nothing drives the bus.
const OPEN_BUS: u8 = 0xFF;

impl Uart {
    #[inline(always)]
    pub(super) fn value_of(&self, register: Register) -> u8 {
        let controls = &self.controls;
        match register {
            Register::Rbr => self.rx.peek(),
            Register::Ier => self.shown_ier().bits(),
            Register::Iir => self.interrupt_id().bits(),
            Register::Lcr => controls.lcr.bits(),
            Register::Mcr => controls.mcr.bits(),
            Register::Lsr => self.line_status().bits(),
            Register::Msr => self.modem.msr().bits(),
            Register::Scr if self.model().has(Features::SCRATCH) => controls.scratch,
            Register::Scr => OPEN_BUS,
            Register::Dll => controls.divisor[0],
            Register::Dlm => controls.divisor[1],
            Register::Efr => controls.efr.bits(),
            Register::Xon1 => controls.flow_characters[0],
            Register::Xon2 => controls.flow_characters[1],
            Register::Xoff1 => controls.flow_characters[2],
            Register::Xoff2 => controls.flow_characters[3],
            // A8.
            Register::Drev => 0x01,
            Register::Dvid => 0x04,
            Register::Asr => self.additional_status().bits(),
            Register::Rfl => self.rx.level(),
            Register::Tfl => self.tx.waiting(),
            Register::Acr => controls.acr.bits(),
            Register::Cpr => controls.cpr,
            Register::Tcr => controls.tcr,
            Register::Cks => controls.cks.bits(),
            Register::Ttl => controls.ttl,
            Register::Rtl => controls.rtl,
            Register::Fcl => controls.fcl,
            Register::Fch => controls.fch,
            // OX16C950 §15.7.
            Register::Id1 => 0x16,
            Register::Id2 => 0xC9,
            Register::Id3 => 0x50,
            Register::Rev => 0x03,
            Register::Nmr => controls.nmr.bits(),
            Register::Mdm => controls.mdm.bits(),
            Register::Rfc => controls.fcr.bits(),
            Register::Gds => self.has_good_data().into(),
            Register::Dms => self.dma_status().bits(),
            Register::Cka => controls.cka.bits(),
            // X4. No read reaches the last four.
            Register::Pidx | Register::Csr | Register::Reserved => 0,
            Register::Thr | Register::Fcr | Register::Xfr | Register::Irpw => 0,
        }
    }

    #[inline(never)]
    pub(super) fn read_register<H: Host + ?Sized>(&mut self, offset: u8, host: &mut H) -> u8 {
        let register = self.register_read_at(offset);
        let value = self.value_of(register);
        match register {
            Register::Rbr => return self.read_rbr(host),
            Register::Iir => self.acknowledge_interrupt(host),
            Register::Lsr => {
                let had_errors = self.rx.has_errors() || self.irq.is_pending(Causes::LINE_STATUS);
                if had_errors {
                    self.rx.acknowledge_errors(&mut self.irq);
                    self.find_shortcuts();
                }
                if self.guest.heeds_polls() {
                    self.note_poll(host);
                }
            }
            Register::Msr => self.acknowledge_modem(),
            Register::Asr => self.flow.forget_special(),
            _ => {}
        }
        self.irq.report_fall(self.now, host);
        value
    }

    /// X43: with nine data bits, PE is the ninth bit of the character at the top.
    #[inline]
    fn line_status(&self) -> LineStatus {
        let mut lsr = self.rx.status() | self.tx.status();
        if self.meaning().nine_bits() {
            lsr.set(LineStatus::PE, self.rx.top().is_some_and(Character::is_address));
        }
        lsr
    }

    #[inline]
    fn interrupt_id(&self) -> InterruptId {
        let meaning = self.meaning();
        let deep = self.controls.fcr.contains(FifoControl::DEEP) && meaning.fcr_selects_depth();
        let fifo_bits =
            self.model().design().fifo_id | if deep { InterruptId::DEEP_FIFOS } else { 0 };
        InterruptId::new(self.irq.highest(), if meaning.fifo_mode() { fifo_bits } else { 0 })
    }

    /// A read of IIR ends some of the interrupts that it reports (R22, S10, S11, A6, X26), and on the
    /// old parts also a THRE that waits behind the receiver's (R23).
    #[inline]
    fn acknowledge_interrupt<H: Host + ?Sized>(&mut self, host: &mut H) {
        let model = self.config.model;
        let ended = match self.irq.highest() {
            Some(Cause::Thre) => Causes::THRE,
            Some(Cause::Special) if model.does(Behaviours::XOFF_IS_LEVEL) => Causes::SPECIAL,
            Some(Cause::Special) => Causes::LEVEL_5,
            Some(Cause::Handshake) if !model.does(Behaviours::HANDSHAKE_LIKE_MODEM) => Causes::LEVEL_6,
            Some(Cause::LineStatus | Cause::Data)
                if model.quirks().contains(Quirks::LOST_THRE)
                    && self.irq.is_enabled(Causes::THRE)
                    && self.irq.is_pending(Causes::THRE) =>
            {
                host.warn(self.now, Warning::LostThre);
                Causes::THRE
            }
            _ => Causes::empty(),
        };
        self.irq.clear(ended | Causes::WAKE);
    }

    fn acknowledge_modem(&mut self) {
        self.modem.load_deltas(ModemStatus::empty(), &mut self.irq);
        if self.model().does(Behaviours::HANDSHAKE_LIKE_MODEM) {
            self.irq.clear(Causes::LEVEL_6);
        }
        self.schedule_modem_clocks();
    }

    /// X7 and X42.
    #[inline(never)]
    fn additional_status(&self) -> Asr {
        let outputs = self.wanted_outputs();
        let bits = [
            (Asr::XOFF_RECEIVED, self.flow.has_received_xoff()),
            (Asr::XOFF_SENT, self.flow.has_sent_xoff()),
            (Asr::RTS, outputs.contains(Outputs::RTS)),
            (Asr::DTR, outputs.contains(Outputs::DTR)),
            (Asr::SPECIAL, self.flow.has_seen_special()),
            (Asr::FIFOSEL, self.config.straps.contains(Straps::FIFOSEL)),
            (Asr::DEEP, self.meaning().fifos_when_on().depth == Model::MAX_FIFO_DEPTH),
            (Asr::TX_IDLE, self.tx.status().contains(LineStatus::TEMT)),
        ];
        bits.into_iter().filter_map(|(bit, set)| set.then_some(bit)).collect()
    }

    /// OX16C950 §15.12.
    fn has_good_data(&self) -> bool {
        let ordinary =
            matches!(self.irq.highest(), None | Some(Cause::Data | Cause::Timeout | Cause::Thre));
        ordinary && !self.rx.status().intersects(LineStatus::OE | LineStatus::FIFO_ERROR)
    }

    /// X13.
    fn dma_status(&self) -> DmaStatus {
        let mut status = self.controls.dms;
        status.set(DmaStatus::RXRDY, self.rx.is_ready());
        status.set(DmaStatus::TXRDY, self.tx.is_ready());
        status
    }
}
