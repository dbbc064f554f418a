//! The reference's transmitter.

use super::*;

impl Chip {
    pub(super) fn temt(&self) -> bool {
        self.tx.sending.is_none()
            && !self.is_blocked()
            && (self.tx.fifo.is_empty() || self.is("ins8250"))
    }

    /// Whether a character that the host has refused is in the shift register.
    pub(super) fn is_blocked(&self) -> bool {
        self.tx.refused.is_some() && self.tx.sending.is_none() && !self.looped()
    }

    /// Whether turning the transmit interrupt on would raise it.
    pub(super) fn wants_data(&self) -> bool {
        match self.tx_trigger() {
            _ if self.threshold().is_some() => self.at_threshold(),
            0 => self.temt(),
            level if self.is_950() => self.tx.fifo.len() < level,
            _ => self.tx.fifo.is_empty(),
        }
    }

    /// The level ahead of the IrDA coder and the loopback switch.
    pub(super) fn serial_output(&self) -> bool {
        let level =
            |(data, frame, start): (u16, Frame, u64)| frame.level(data, self.tx.cycles - start);
        !self.breaking() && self.tx.sending.is_none_or(level)
    }

    pub fn tx(&self) -> bool {
        if !self.irda() || self.tx_frame().samples == 1 {
            return self.looped() || self.serial_output();
        }
        let (samples, start) = match self.tx.sending {
            Some((_, frame, start)) if !self.breaking() => (u64::from(frame.samples), start),
            _ => (self.tx_frame().samples.into(), self.tx.break_at),
        };
        let in_pulse =
            (7 * samples / 16..10 * samples / 16).contains(&((self.tx.cycles - start) % samples));
        !self.looped() && !self.serial_output() && in_pulse
    }

    pub(super) fn write_thr(&mut self, value: u8) {
        let data = u16::from(value) | u16::from(self.nine_bits() && bit(self.scratch, 0)) << 8;
        if self.tx.fifo.len() >= self.depth() {
            let keeps_old = self.fifos() || self.is_950() || self.is("sc16c2550");
            let lost = if keeps_old { data } else { std::mem::replace(&mut self.tx.fifo[0], data) };
            return self.record.lost.push((self.now, lost));
        }
        self.rouse();
        self.tx.peak =
            if self.tx.fifo.is_empty() { 1 } else { self.tx.peak.max(self.tx.fifo.len() + 1) };
        self.tx.fifo.push_back(data);
        self.tx.thre_at = None;
        self.latches.thre &= self.wants_data();
    }

    pub(super) fn flush_tx(&mut self) {
        if !self.tx.fifo.is_empty() {
            let wanted = self.wants_data();
            self.tx.fifo.clear();
            self.tx.start_at = None;
            self.latches.thre |= (!wanted && self.wants_data()) || self.at_threshold();
        }
    }

    pub fn resume(&mut self) {
        if let Some(data) = self.tx.refused {
            let was_blocked = self.is_blocked();
            self.hand_to_host(data);
            if was_blocked {
                self.note_idle();
            }
            self.settle();
        }
    }

    fn hand_to_host(&mut self, data: u16) {
        self.tx.refused = self.host_is_full.then_some(data);
        if !self.host_is_full {
            self.record.sent.push((self.now, data));
        }
    }

    /// The shift register has just been emptied.
    pub(super) fn note_idle(&mut self) {
        self.latches.thre |= self.tx_trigger() == 0 && self.temt();
    }

    pub(super) fn transmit_cycle(&mut self) {
        let now = self.tx.cycles;
        self.latches.thre |= self.tx.thre_at.take_if(|at| *at == now).is_some();
        let ended =
            self.tx.sending.take_if(|(_, frame, start)| *start + u64::from(frame.cycles()) == now);
        if let Some((data, ..)) = ended.filter(|_| !self.tx.hidden) {
            self.hand_to_host(data);
        }
        if self.tx.start_at.take_if(|at| *at == now).is_some() || ended.is_some() {
            let next = if self.is_blocked() { None } else { self.load_shifter() };
            self.tx.sending = next.map(|data| (data, self.tx_frame(), now));
            (self.tx.hidden, self.tx.cts_sample) = (false, None);
        }
        if ended.is_some() {
            self.note_idle();
        }
    }

    fn could_start(&self) -> bool {
        let free = self.tx.sending.is_none() && !self.is_blocked() && self.tx.start_at.is_none();
        free && (self.flow_character_waits() || (self.data_may_go() && !self.tx.fifo.is_empty()))
    }

    pub(super) fn wake_transmitter(&mut self) {
        if self.could_start() {
            let (now, samples) = (self.tx.cycles, u64::from(self.tx_frame().samples));
            let bit_clock_on_dtr = self.icr[CKS] & 0x30 == 0x10;
            self.tx.start_at = match bit_clock_on_dtr {
                true => (now + samples / 2 + 1..).find(|cycle| cycle % samples == 0),
                false => Some(now + samples),
            };
        }
    }

    pub(super) fn send_at_once(&mut self) -> bool {
        let Some(data) = self.could_start().then(|| self.load_shifter()).flatten() else {
            return false;
        };
        match (self.breaking(), self.looped()) {
            (true, _) => {}
            (false, true) => {
                self.accept(Entry { unwanted: self.rx_frame().unwanted, ..Entry::good(data) })
            }
            (false, false) => self.hand_to_host(data),
        }
        self.note_idle();
        true
    }

    fn data_may_go(&self) -> bool {
        let cts = bit(self.msr, 4) || self.tx.cts_sample == Some(true) || !self.automatic(7);
        let dsr = bit(self.msr, 5) || !bit(self.icr[ACR], 2);
        let held = self.core.far || (self.core.htx && self.fifos());
        cts && dsr && !self.tx.halted && !bit(self.icr[ACR], 1) && !held
    }

    fn load_shifter(&mut self) -> Option<u16> {
        let frame = self.tx_frame();
        let early =
            self.tx.second.is_none() && self.tx.xoff_at.is_some_and(|at| self.tx.cycles < at + 16);
        if self.flow_character_waits() && !early {
            return Some(u16::from(self.take_flow_character()) & frame.mask());
        }
        let data = self.data_may_go().then(|| self.tx.fifo.pop_front())??;
        // A guest that sends with the format that reset left must mean it.
        self.guest.wrote_lcr = true;
        let (left, trigger) = (self.tx.fifo.len(), self.tx_trigger());
        let is_late = self.fifos() && !self.has_efr() && self.tx.peak < 2 && !self.instant();
        match () {
            () if self.is_dw() => self.latches.thre |= self.wants_data(),
            () if trigger == 0 => {}
            () if self.is_950() => self.latches.thre |= left + 1 == trigger,
            () if left > 0 => self.latches.thre |= left + 1 == trigger && self.tx.peak > trigger,
            () if is_late => {
                self.tx.thre_at = Some(self.tx.cycles + u64::from(frame.cycles()) - 16)
            }
            () => self.latches.thre = true,
        }
        Some(data & frame.mask())
    }

    /// The 16C650 waits two characters before Xoff, of which the start delay is the last bit.
    pub(super) fn time_xoff(&mut self) {
        let level = self.rx.fifo.len();
        let waits = self.is("16c650") && !self.instant() && self.in_band() >> 2 != 0;
        if !waits || self.tx.xoff_sent != 0 || level <= self.stop_and_go().1 {
            self.tx.xoff_at = None;
        } else if level >= self.trigger() {
            self.tx
                .xoff_at
                .get_or_insert(self.tx.cycles + u64::from(2 * self.tx_frame().cycles() - 16));
        }
    }

    fn flow_character_waits(&self) -> bool {
        let (level, (stop, go)) = (self.rx.fifo.len(), self.stop_and_go());
        let full = level >= if self.is("16c650") { self.trigger() } else { stop };
        let sends = self.in_band() >> 2 != 0;
        match () {
            () if self.tx.second.is_some() => true,
            () if self.tx.xoff_sent != 0 => !sends || self.tx.xon_forced || (level <= go && !full),
            () if self.is("16c650") && !self.instant() => {
                self.tx.xoff_at.is_some_and(|at| at <= self.tx.cycles)
            }
            () => sends && full,
        }
    }

    fn take_flow_character(&mut self) -> u8 {
        if let Some(second) = self.tx.second.take() {
            return second;
        }
        let is_xoff = self.tx.xoff_sent == 0;
        let pairs = if self.in_band() >> 2 == 0 { self.tx.xoff_sent } else { self.in_band() >> 2 };
        let [first, second] =
            [0, 1].map(|number| self.flow_chars[2 * usize::from(is_xoff) + number]);
        (self.tx.xoff_sent, self.tx.xon_forced) = (if is_xoff { pairs } else { 0 }, false);
        self.tx.second = (pairs == 0b11 && !self.is_950()).then_some(second);
        if pairs == 0b01 { second } else { first }
    }
}
