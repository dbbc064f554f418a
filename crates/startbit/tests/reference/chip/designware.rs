//! What the reference has of the DesignWare UART above offset 7. Registers go by their addresses.

use startbit::Quirks;

use super::*;

#[derive(Clone, Default)]
pub struct Core {
    pub dlf: u8,
    pub htx: bool,
    pub far: bool,
    pub interrupt_7: bool,
}

impl Chip {
    /// The transmit threshold, while PTIME acts (D13 and D14).
    pub(super) fn threshold(&self) -> Option<usize> {
        let thresholds = [0, 2, self.depth() / 4, self.depth() / 2];
        (self.is_dw() && bit(self.ier, 7) && self.fifos())
            .then(|| thresholds[usize::from(self.fcr >> 4 & 3)])
    }

    pub(super) fn at_threshold(&self) -> bool {
        self.threshold().is_some_and(|most| self.tx.fifo.len() <= most)
    }

    /// D9. A character that the guest has only been offered does not count.
    pub(super) fn busy(&self) -> bool {
        let going = self.tx.sending.is_some() || self.is_blocked();
        let runs = self.divisor != 0 || self.instant();
        let waits = !self.tx.fifo.is_empty() && runs && !bit(self.lcr, 7) && !self.core.far;
        let unread = self.rx.fifo.len() > usize::from(self.guest.offered) && !self.core.far;
        self.setup.model.quirks().contains(Quirks::BUSY_DETECT)
            && (going || self.coming_past(0) || waits || unread)
    }

    /// The offset that an access reaches, or else the address above the usual eight.
    fn decode(&self, offset: u8) -> Result<u8, u8> {
        match (offset % 64) * 4 {
            _ if !self.is_dw() => Ok(offset % 8),
            0x00..=0x1C => Ok(offset % 8),
            0x30..=0x6C if !bit(self.lcr, 7) => Ok(0),
            address => Err(address),
        }
    }

    pub fn peek(&self, offset: u8) -> u32 {
        let (unsent, unread, depth) = (self.tx.fifo.len(), self.rx.fifo.len(), self.depth());
        let usr = [self.busy(), unsent < depth, unsent == 0, unread > 0, unread == depth];
        match self.decode(offset) {
            Ok(0 | 1) if bit(self.lcr, 7) && self.busy() => 0,
            Ok(usual) => self.peek_usual(usual).into(),
            Err(0x70) => self.core.far.into(),
            Err(0x74) if self.core.far => self.tx.fifo.front().map_or(0, |&data| data.into()),
            Err(0x7C) => usr.into_iter().rev().fold(0, |usr, set| usr << 1 | u32::from(set)),
            Err(0x80) => unsent as u32,
            Err(0x84) => unread as u32,
            Err(0x8C) => bit(self.mcr, 1).into(),
            Err(0x90) => bit(self.lcr, 6).into(),
            Err(0x94) => bit(self.fcr, 3).into(),
            Err(0x98) => bit(self.fcr, 0).into(),
            Err(0x9C) => (self.fcr >> 6).into(),
            Err(0xA0) => (self.fcr >> 4 & 3).into(),
            Err(0xA4) => self.core.htx.into(),
            Err(0xC0) => self.core.dlf.into(),
            Err(0xF4) => 0x1F32 | (self.fifo_table().0 as u32 / 16) << 16,
            Err(0xF8) => 0x3430_302A,
            Err(0xFC) => 0x4457_0110,
            Err(_) => 0,
        }
    }

    pub fn read(&mut self, offset: u8) -> u32 {
        let value = self.peek(offset);
        match self.decode(offset) {
            Ok(usual) => self.read_usual(usual),
            Err(0x74) if self.core.far && self.tx.fifo.pop_front().is_some() => {
                self.latches.thre |= self.wants_data();
            }
            Err(0x7C) => {
                self.core.interrupt_7 = false;
                self.guest_polls();
            }
            Err(0x84) => self.guest_polls(),
            Err(_) => {}
        }
        self.settle();
        value
    }

    pub fn write(&mut self, offset: u8, word: u32) {
        let (value, was_at_threshold) = (word as u8, self.at_threshold());
        let (threshold, looped_break) = (self.threshold(), self.loops_a_break());
        match self.decode(offset) {
            Ok(0 | 1) if bit(self.lcr, 7) && self.busy() => {}
            Ok(3) if self.busy() => {
                self.core.interrupt_7 = true;
                self.lcr = self.lcr & !0x40 | value & 0x40;
            }
            Ok(usual) => self.write_usual(usual, value),
            Err(0x70) if bit(value, 0) != self.core.far => {
                self.core.far = bit(value, 0);
                self.empty_fifos(0x06);
                self.rx.sampler = Receiver::Idle;
                self.far =
                    FarEnd { queue: std::mem::take(&mut self.far.queue), ..FarEnd::default() };
            }
            Err(0x78) if self.core.far => {
                self.accept(Entry {
                    errors: (word >> 8 & 3) as u8 * 4,
                    ..Entry::good(value.into())
                });
            }
            Err(0x88) if bit(value, 0) => self.clear(),
            Err(0x88) => self.empty_fifos(value),
            Err(0x8C) => self.write_usual(4, self.mcr & !0x02 | (value & 1) << 1),
            Err(0x90) => self.lcr = self.lcr & !0x40 | (value & 1) << 6,
            Err(0x94) => self.fcr = self.fcr & !0x08 | (value & 1) << 3,
            Err(0x98) => self.write_usual(2, self.fcr & !0x01 | value & 1),
            Err(0x9C) => self.fcr = self.fcr & !0xC0 | (value & 3) << 6,
            Err(0xA0) => self.fcr = self.fcr & !0x30 | (value & 3) << 4,
            Err(0xA4) => self.core.htx = bit(value, 0),
            Err(0xC0) => {
                self.guest_sets_up();
                (self.core.dlf, self.period) = (value & 0x0F, 0);
            }
            Err(_) => {}
        }
        self.latches.thre &= self.threshold() == threshold || self.wants_data();
        self.latches.thre |= self.at_threshold() && !was_at_threshold;
        if self.instant() && self.loops_a_break() && !looped_break {
            self.accept(self.rx_frame().break_entry());
        }
        self.settle();
    }

    fn loops_a_break(&self) -> bool {
        self.looped() && self.breaking() && !self.core.far
    }

    /// Bit 1 is for the receiver and bit 2 for the transmitter.
    fn empty_fifos(&mut self, which: u8) {
        if bit(which, 1) {
            self.flush_rx();
            self.guest_sets_up();
        }
        if bit(which, 2) {
            self.flush_tx();
        }
    }
}
