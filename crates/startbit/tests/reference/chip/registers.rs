//! The reference's usual eight offsets.

use super::*;
use crate::ops::Op;

impl Chip {
    /// `op`, without what the reference does not model. Where the RX pin gets another chip's
    /// frames, a DTR clock could reach that chip, and the 16C650 stays awake for all of each (A11).
    pub fn within_scope(&self, op: &Op, from_a_chip: bool) -> Op {
        let (offset, value) = match *op {
            Op::Write(offset, value) => (offset, value),
            Op::Write32(offset, value) if !self.is_dw() => (offset, value as u8),
            _ => return op.clone(),
        };
        let mask = match offset & 7 {
            6 if self.is("16c650") && !self.bank => 0,
            5 if from_a_chip && self.is_950() && usize::from(self.scratch) == CKS => !0x30,
            1 if from_a_chip && self.is("16c650") && !bit(self.lcr, 7) => !0x10,
            _ => 0xFF,
        };
        Op::Write(offset, value & mask)
    }

    fn shows_afr(&self) -> bool {
        self.is("pc16552d") && bit(self.lcr, 7)
    }

    fn lsr(&self) -> u8 {
        let ninth = self.rx.fifo.front().is_some_and(|entry| entry.data > 0xFF);
        let errors = if self.nine_bits() {
            self.rx.errors & !0x04 | u8::from(ninth) << 2
        } else {
            self.rx.errors
        };
        u8::from(!self.rx.fifo.is_empty())
            | errors
            | u8::from(
                self.tx.fifo.len() == if self.threshold().is_some() { self.depth() } else { 0 },
            ) << 5
            | u8::from(self.temt()) << 6
            | u8::from(self.rx.fifo_error) << 7
    }

    fn iir(&self) -> u8 {
        let top = match () {
            () if !self.fifos() => 0,
            () if self.is("16550") => 0x80,
            () if self.mode_750() => 0xC0 | self.fcr & 0x20,
            () => 0xC0,
        };
        top | self.interrupt_code()
    }

    fn asr(&self) -> u8 {
        let pins = self.wanted_pins();
        let bits = [
            self.tx.halted,
            self.tx.xoff_sent != 0,
            bit(pins, 1),
            bit(pins, 0),
            self.rx.special_seen,
            self.setup.fifosel,
            self.fifo_table().0 == 128,
            self.temt(),
        ];
        bits.into_iter().rev().fold(0, |asr, set| asr << 1 | u8::from(set))
    }

    fn indexed(&self) -> u8 {
        let good =
            matches!(self.interrupt_code(), 0x01 | 0x02 | 0x04 | 0x0C) && self.lsr() & 0x82 == 0;
        match usize::from(self.scratch) {
            id @ 0x08..=0x0B => [0x16, 0xC9, 0x50, 0x03][id - 8],
            0x0F => self.fcr,
            0x10 => good.into(),
            DMS => self.icr[DMS] | u8::from(self.tx.ready) << 1 | u8::from(self.rx.ready),
            index => self.icr.get(index).copied().unwrap_or(0),
        }
    }

    pub(super) fn peek_usual(&self, offset: u8) -> u8 {
        let (offset, acr) = (usize::from(offset), self.icr[ACR]);
        match offset {
            0 | 1 if bit(self.lcr, 7) && self.is("16c650") && self.divisor == 0 && !self.bank => {
                [0x01, 0x04][offset]
            }
            0 | 1 if bit(self.lcr, 7) => self.divisor.to_le_bytes()[offset],
            2 if self.bank => self.efr,
            2 if self.shows_afr() => self.afr,
            4.. if self.bank => self.flow_chars[offset - 4],
            1 if bit(acr, 7) => self.asr(),
            3 if bit(acr, 7) => self.rx.fifo.len() as u8,
            4 if bit(acr, 7) => self.tx.fifo.len() as u8,
            5 if bit(acr, 6) => self.indexed(),
            0 => self.rx.fifo.front().map_or(self.rx.last, |entry| entry.data as u8),
            1 if self.is_950() && !self.asleep() => {
                self.ier & if self.enhanced() { 0xEF } else { 0xCF }
            }
            1 => self.ier,
            2 => self.iir(),
            3 => self.lcr,
            4 => self.mcr,
            5 => self.lsr(),
            6 => self.msr,
            _ if self.is("ins8250") => 0xFF,
            _ => self.scratch,
        }
    }

    pub(super) fn read_usual(&mut self, offset: u8) {
        let acr = self.icr[ACR];
        match offset {
            0 | 1 if bit(self.lcr, 7) => {}
            _ if self.bank => {}
            2 if self.shows_afr() => {}
            0 => {
                if self.is_dw() && !bit(self.ier, 4) {
                    self.rx.errors = 0;
                }
                self.read_rbr();
                self.guest_reads();
            }
            1 if bit(acr, 7) => self.rx.special_seen = false,
            2 => self.read_iir(),
            5 if !bit(acr, 6) => {
                self.guest_polls();
                (self.rx.errors, self.latches.line_status) = (0, false);
                let behind = self.rx.fifo.iter().skip(1).any(|entry| entry.errors != 0);
                self.rx.fifo_error &=
                    !self.is_950() && (behind || self.has_efr() || self.is_c550());
            }
            6 => {
                self.msr &= 0xF0;
                if self.is("16c650") {
                    (self.latches.cts, self.latches.rts) = (false, false);
                }
            }
            _ => {}
        }
    }

    fn read_iir(&mut self) {
        match self.interrupt_code() {
            0x02 => self.latches.thre = false,
            0x04 | 0x06 if self.old() => self.latches.thre = false,
            0x10 => {
                (self.latches.special, self.latches.xoff) =
                    (false, self.latches.xoff && self.is("sc16c2550"))
            }
            0x20 if !self.is("16c650") => (self.latches.cts, self.latches.rts) = (false, false),
            _ => {}
        }
        self.latches.wake = false;
    }

    /// The bits of IER and of MCR that can be written just now.
    fn writable(&self) -> (u8, u8) {
        match () {
            () if self.is_950() && self.enhanced() => (0xFF, 0xFF),
            () if self.is_950() || self.is("16c750") => (0x3F, 0x3F),
            () if self.is_dw() => (0x9F, 0x3F),
            () if self.is_c550() => (0x0F, 0x3F),
            () if self.is("16c650") && self.enhanced() => (0xFF, 0xFF),
            () if self.enhanced() => (0xFF, 0x5F),
            () => (0x0F, 0x1F),
        }
    }

    pub(super) fn write_usual(&mut self, offset: u8, value: u8) {
        let offset = usize::from(offset);
        let ((ier_bits, mcr_bits), tx_trigger) = (self.writable(), self.tx_trigger());
        let (format, was_blocked, mcr) = (self.rx_frame().format(), self.is_blocked(), self.mcr);
        match offset {
            0 | 1 if bit(self.lcr, 7) => {
                self.guest_sets_up();
                let mut latch = self.divisor.to_le_bytes();
                latch[offset] = value;
                (self.divisor, self.period) = (u16::from_le_bytes(latch), 0);
            }
            2 if self.bank => self.efr = value,
            2 if self.shows_afr() => self.afr = value & 0x07,
            4.. if self.bank => self.flow_chars[offset - 4] = value,
            0 => self.write_thr(value),
            1 if bit(self.icr[ACR], 7) => {
                if !bit(value, 0) {
                    self.obey_xon();
                }
                self.tx.xon_forced |= !bit(value, 1) && self.tx.xoff_sent != 0;
            }
            1 => {
                let raises = bit(value, 1) && (self.old() || !bit(self.ier, 1));
                self.latches.thre |= raises && self.wants_data();
                if bit(self.ier & !value, 0) {
                    (self.guest.polls, self.guest.reading) = (0, false);
                } else if self.guest.offered && self.guest.shown && !bit(value, 0) {
                    self.guest_sets_up();
                }
                self.ier = self.ier & !ier_bits | value & ier_bits;
            }
            2 if !self.old() => self.write_fcr(value),
            3 => {
                let broke = self.breaking();
                self.bank = value == 0xBF && self.has_efr();
                self.lcr = if self.bank && self.is_950() { self.lcr | 0x80 } else { value };
                if !broke {
                    self.tx.break_at = self.tx.cycles;
                }
                self.guest.wrote_lcr = true;
                if self.rx_frame().format() != format {
                    self.guest_sets_up();
                }
            }
            4 => {
                self.mcr = mcr & !mcr_bits | value & mcr_bits;
                self.guest.reading &= mcr & !value & 0x03 == 0;
                if bit(value & !mcr, 4) {
                    self.guest_sets_up();
                }
            }
            5 if self.is_950() => self.write_indexed(value),
            5 if self.is("16c650") && self.enhanced() => self.xfr = value,
            5 if self.old() || self.is_550() => self.write_lsr(value),
            6 if self.old() => self.msr = self.msr & 0xF0 | value & 0x0F,
            7 => self.scratch = value,
            _ => {}
        }
        self.latches.thre &= self.tx_trigger() == tx_trigger || self.wants_data();
        if was_blocked && self.looped() {
            self.note_idle();
        }
        if self.in_band() & 3 == 0 {
            self.obey_xon();
        }
        if !self.obeys_sequences()
            && let Some(half) = self.rx.half.take()
        {
            self.store(half);
        }
    }

    fn write_lsr(&mut self, value: u8) {
        self.guest_sets_up();
        if !self.fifos() {
            self.flush_rx();
            self.rx.fifo.extend(bit(value, 0).then_some(Entry::good(self.rx.last.into())));
        }
        let bits = if self.fifos() && self.rx.fifo.is_empty() { 0x02 } else { 0x1E };
        self.rx.errors = self.rx.errors & !bits | value & bits;
    }

    fn write_indexed(&mut self, value: u8) {
        let index = usize::from(self.scratch);
        let mask = match index {
            ACR | CPR | CKS => 0xFF,
            TTL | RTL | FCL | FCH => 0x7F,
            TCR | MDM => 0x0F,
            NMR => 0x3F,
            DMS => 0xC0,
            CKA => 0x1F,
            0x0C if value == 0 => {
                let kept = (self.icr[CKS], self.icr[CKA]);
                self.clear();
                (self.icr[CKS], self.icr[CKA]) = kept;
                return;
            }
            _ => return,
        };
        self.icr[index] = value & mask;
    }

    fn write_fcr(&mut self, value: u8) {
        let switched = bit(value, 0) != self.fifos();
        let bit_5 = if self.mode_750() { bit(self.lcr, 7) } else { self.is_950() };
        let triggers = (self.enhanced() && !self.is("sc16c2550")) || self.is_dw();
        let mask = 0xC9 | u8::from(bit_5) << 5 | if triggers { 0x30 } else { 0 };
        if switched || value & 0x03 == 0x03 {
            self.flush_rx();
            self.guest_sets_up();
        }
        if switched || value & 0x05 == 0x05 {
            self.flush_tx();
        }
        self.fcr = if bit(value, 0) { self.fcr & !mask | value & mask } else { self.fcr & !1 };
        if switched && self.wants_data() {
            (self.latches.thre, self.tx.thre_at) = (true, None);
        }
    }
}
