//! The reference's receiver and far end.

use startbit::{InputFlow, Uart};

use super::*;

impl Chip {
    pub(super) fn read_rbr(&mut self) {
        let Some(entry) = self.rx.fifo.pop_front() else { return };
        (self.rx.last, self.rx.timed_out) = (entry.data as u8, false);
        self.show_top();
        self.restart_timer();
        if (self.has_efr() && !self.is_950()) || self.is_c550() {
            self.rx.fifo_error &= self.rx.fifo.iter().any(|entry| entry.errors != 0);
        }
    }

    fn show_top(&mut self) {
        if let Some(top) = self.rx.fifo.front() {
            self.rx.errors |= top.errors;
            self.latches.line_status |= top.data > 0xFF && self.icr[NMR] & 3 == 3;
        }
    }

    pub(super) fn flush_rx(&mut self) {
        if !self.fifos() {
            self.rx.last = self.rx.fifo.front().map_or(self.rx.last, |entry| entry.data as u8);
        }
        self.rx.fifo.clear();
        (self.rx.fifo_error, self.rx.timed_out, self.rx.ready) = (false, false, false);
        (self.rx.timer, self.rx.half) = (0, None);
    }

    fn restart_timer(&mut self) {
        let frame = self.rx_frame();
        let wait =
            if self.is("16c650") { (4 * frame.data_bits() + 12) * 16 } else { 4 * frame.cycles() };
        let runs = self.fifos() && !self.rx.fifo.is_empty() && !self.instant();
        let delay = if self.is_950() || self.is("sc16c2550") { 0 } else { 8 };
        self.rx.timer = if runs { wait + delay } else { 0 };
    }

    /// `looped` is the transmitter's output just before this cycle.
    pub(super) fn receive_cycle(&mut self, looped: bool) {
        let timer_ends = expires(&mut self.rx.timer);
        let level = match () {
            () if self.core.far => true,
            () if self.looped() => looped || self.instant(),
            () if self.rx.decoding.is_some() => {
                self.rx.dark <= if self.rx.sampler.is_in_break() { 0 } else { 2 }
            }
            () => self.rx_pin || self.muted(),
        };
        expires(&mut self.rx.dark);
        expires(&mut self.far.gap);
        let breaks =
            if self.is_950() { (true, 1) } else { (false, if self.old() { 8 } else { 2 }) };
        let sampled = self.rx.sampler.cycle(level, self.rx_frame(), breaks);
        match sampled {
            Some(entry) if self.instant() && self.must_wait(entry) && self.input_room() > 0 => {
                self.far.queue.push_back(entry)
            }
            Some(entry) => self.accept(entry),
            None => {}
        }
        let queued = expires(&mut self.far.in_flight) && self.far_end_may_end();
        if queued {
            self.far.gap = self.far.frame.unwrap().cycles();
            self.accept_queued();
        }
        // A character in this very cycle has restarted the timer.
        self.rx.timed_out |= timer_ends && self.rx.timer == 0;
        if sampled.is_some() || queued {
            self.settle();
        }
    }

    /// Whether a character is coming in, and past the middle of bit `number`. The start bit is bit 0.
    pub(super) fn coming_past(&self, number: u32) -> bool {
        let queued = self.far.frame.is_some_and(|frame| {
            frame.stop_sample().saturating_sub(self.far.in_flight)
                >= frame.middle + number * frame.samples
        });
        self.rx.sampler.is_past(number) || (queued && !self.looped() && !self.doubts_guest())
    }

    pub(super) fn obey_xon(&mut self) {
        (self.tx.halted, self.latches.xoff) = (false, false);
    }

    /// Acts on a character, and returns what of it and of one held back is data.
    fn screen(&mut self, entry: Entry, full: bool) -> Vec<Entry> {
        let (mask, level_5) = (self.rx_frame().mask(), self.enhanced() && bit(self.ier, 5));
        let nmr = if self.nine_bits() { self.icr[NMR] } else { 0 };
        let wanted = [0, 1, 2, 3]
            .map(|n| u16::from(self.flow_chars[n]) | u16::from(bit(nmr, 2 + n as u8)) << 8);
        let counts = entry.errors == 0 || self.is_950();
        let is = |n: usize| counts && (entry.data ^ wanted[n]) & mask == 0;

        let special = if self.nine_bits() {
            level_5 && (0..4).any(is)
        } else {
            bit(self.live_efr(), 5) && is(3)
        };
        let special = special && !entry.unwanted && !(full && self.is_950());
        self.latches.special = (self.latches.special && !self.is("16c650")) || (special && level_5);
        self.rx.special_seen |= special;

        let (half, sequences, obeys) =
            (self.rx.half.take(), self.obeys_sequences(), self.in_band());
        let says = |first: usize| match sequences {
            true => {
                half.is_some_and(|half| (half.data ^ wanted[first]) & mask == 0) && is(first + 1)
            }
            false => (bit(obeys, 1) && is(first)) || (bit(obeys, 0) && is(first + 1)),
        };
        if says(0) {
            self.obey_xon();
            return vec![];
        }
        if says(2) {
            self.tx.halted = true;
            self.latches.xoff |= level_5 || self.is("sc16c2550");
            return Vec::from_iter((special && self.is_950()).then_some(entry));
        }
        if bit(self.xfr, 4) || (self.is_950() && bit(self.mcr, 5)) {
            self.obey_xon();
        }
        self.rx.half = (sequences && (is(0) || is(2))).then_some(entry);
        half.into_iter()
            .chain((self.rx.half.is_none() && !entry.unwanted).then_some(entry))
            .collect()
    }

    pub(super) fn accept(&mut self, entry: Entry) {
        let full = self.rx.fifo.len() >= self.depth();
        self.screen(entry, full).into_iter().for_each(|data| self.store(data));
        if !self.is_950() {
            self.restart_timer();
        }
    }

    pub(super) fn store(&mut self, entry: Entry) {
        if self.rx.fifo.len() >= self.depth() {
            self.rx.errors |= 0x02;
            if self.fifos() || self.is_950() {
                return self.record.lost.push((self.now, entry.data));
            }
            self.record.lost.push((self.now, self.rx.fifo.pop_front().unwrap().data));
        }
        self.rx.fifo.push_back(entry);
        self.rx.fifo_error |= self.fifos() && entry.errors != 0;
        self.latches.line_status |= (bit(self.xfr, 3) || self.nine_bits()) && entry.errors != 0;
        self.latches.line_status |= entry.data > 0xFF && self.icr[NMR] & 3 == 3;
        if self.rx.fifo.len() == 1 {
            self.show_top();
        }
        self.restart_timer();
    }

    // The far end.

    pub fn input_room(&self) -> usize {
        Uart::INPUT_CAPACITY - self.far.queue.len()
    }

    pub fn enqueue(&mut self, entry: Entry) {
        let frame = self.rx_frame();
        self.far.queue.push_back(match () {
            () if bit(entry.errors, 4) => Entry { unwanted: false, ..frame.break_entry() },
            () if frame.has_parity() => entry,
            () => Entry { errors: entry.errors & !0x04, ..entry },
        });
        self.settle();
    }

    fn next_queued(&self) -> Option<Entry> {
        let (entry, frame) = (self.far.queue.front()?, self.far.frame.unwrap_or(self.rx_frame()));
        Some(Entry {
            data: entry.data & frame.mask(),
            unwanted: entry.unwanted || frame.unwanted,
            ..*entry
        })
    }

    fn accept_queued(&mut self) {
        let entry = self.next_queued().unwrap();
        self.far.frame = None;
        if !self.looped() {
            self.accept(entry);
        }
        self.guest.offered = self.doubts_guest() && self.rx.fifo.len() == 1;
        self.guest.shown = false;
        if !self.guest.offered {
            self.far.queue.pop_front();
        }
    }

    fn places_for(&mut self, entry: Entry) -> usize {
        let saved = (self.rx.half, self.rx.special_seen, self.tx.halted, self.latches.clone());
        let needed = self.screen(entry, false).len().min(self.depth());
        (self.rx.half, self.rx.special_seen, self.tx.halted, self.latches) = saved;
        needed
    }

    fn has_room_for(&mut self, entry: Entry) -> bool {
        self.places_for(entry) <= self.depth().saturating_sub(self.rx.fifo.len())
    }

    /// Data does not overtake what is in the queue, and nor does half of a sequence.
    fn must_wait(&mut self, entry: Entry) -> bool {
        let keeps_order = self.obeys_sequences() || self.places_for(entry) > 0;
        !self.has_room_for(entry) || (!self.far.queue.is_empty() && keeps_order)
    }

    fn far_end_may_start(&self) -> bool {
        (self.setup.input_flow != InputFlow::WaitForRts || bit(self.pins, 1))
            && self.guest_takes_input()
            && !self.core.far
    }

    fn far_end_may_end(&mut self) -> bool {
        let unchecked = self.setup.input_flow == InputFlow::Unchecked && !self.instant();
        let open = !self.looped() && self.guest_takes_input();
        self.next_queued().is_some_and(|entry| unchecked || (open && self.has_room_for(entry)))
    }

    pub(super) fn start_far_end(&mut self) {
        let waits_for_room = self.far.frame.is_some();
        if self.far.in_flight > 0 || self.far.queue.is_empty() {
            return;
        }
        if waits_for_room && self.far_end_may_end() {
            self.rouse();
            self.far.in_flight = 1;
        } else if !waits_for_room && self.far_end_may_start() {
            self.rouse();
            self.far.frame = Some(self.rx_frame());
            self.far.in_flight = self.far.gap.max(1 + self.rx_frame().stop_sample());
        }
    }

    pub(super) fn receive_at_once(&mut self) -> bool {
        let comes = self.far_end_may_start() && self.far_end_may_end();
        if comes {
            self.rouse();
            self.accept_queued();
        }
        comes
    }
}

/// Counts a running counter down, and says whether that ended it.
fn expires(counter: &mut u32) -> bool {
    let ends = *counter == 1;
    *counter = counter.saturating_sub(1);
    ends
}
