//! The reference: a chip that steps every input clock, written to be checked against the datasheet
//! by eye. It shares no code with the engine, and so uses the sheets' bit numbers.

use std::collections::VecDeque;

use startbit::{InputFlow, Pacing, Wiring};

use crate::line::{Frame, Receiver};
use crate::ops::{Record, Setup};

const OE: u8 = 0x02;
const ERRORS: u8 = 0x1E;

pub fn bit(value: u8, number: u8) -> bool {
    value >> number & 1 == 1
}

/// A character, and its PE, FE and BI as in LSR.
pub type Entry = (u8, u8);

#[derive(Default)]
pub struct Chip {
    setup: Setup,
    /// The time in nanoseconds, and the input clocks so far.
    pub now: u64,
    clocks: u64,
    counter: u32,
    pub record: Record,

    divisor: u16,
    ier: u8,
    fcr: u8,
    lcr: u8,
    mcr: u8,
    msr: u8,
    scratch: u8,
    errors: u8,
    fifo_error: bool,
    rbr: u8,

    tx_fifo: VecDeque<u8>,
    /// The cycles until the shift register is loaded from idle.
    start_delay: u32,
    /// The level for each cycle that is left of the character on the line.
    shift: VecDeque<bool>,
    shifted: u8,
    hidden: bool,
    refused: bool,
    held_two: bool,
    thre_delay: u32,
    thre: bool,
    txrdy: bool,

    receiver: Receiver,
    rx_fifo: VecDeque<Entry>,
    timer: u32,
    timed_out: bool,
    rxrdy: bool,

    queue: VecDeque<Entry>,
    /// The cycles until the front of the queue arrives, and the least until any may.
    in_flight: u32,
    gap: u32,
    waiting_for_room: bool,

    pub rx: bool,
    /// CTS, DSR, RI and DCD, placed as in MSR.
    inputs: u8,
    pub host_is_full: bool,
}

impl Chip {
    pub fn new(setup: Setup) -> Self {
        let mut chip = Self { setup, divisor: 12, rx: true, ..Self::default() };
        chip.reset();
        chip
    }

    pub fn reset(&mut self) {
        self.flush_rx();
        *self = Self {
            setup: self.setup,
            now: self.now,
            clocks: self.clocks,
            counter: self.period(),
            record: std::mem::take(&mut self.record),
            divisor: self.divisor,
            msr: self.inputs,
            scratch: self.scratch,
            rbr: self.rbr,
            queue: std::mem::take(&mut self.queue),
            rx: self.rx,
            inputs: self.inputs,
            host_is_full: self.host_is_full,
            ..Self::default()
        };
        self.settle();
    }

    fn is(&self, names: &[&str]) -> bool {
        names.contains(&self.setup.model.name())
    }

    fn old(&self) -> bool {
        self.is(&["ins8250", "16450"])
    }

    fn instant(&self) -> bool {
        self.setup.pacing == Pacing::Instant
    }

    fn period(&self) -> u32 {
        if self.divisor == 0 { 65536 } else { self.divisor.into() }
    }

    fn fifos(&self) -> bool {
        bit(self.fcr, 0)
    }

    fn depth(&self) -> usize {
        if self.fifos() { 16 } else { 1 }
    }

    fn trigger(&self) -> usize {
        [1, 4, 8, 14][usize::from(self.fcr >> 6)]
    }

    fn looped(&self) -> bool {
        bit(self.mcr, 4)
    }

    fn breaking(&self) -> bool {
        bit(self.lcr, 6)
    }

    fn frame(&self) -> Frame {
        Frame::of(self.lcr)
    }

    // What can be seen.

    fn lsr(&self) -> u8 {
        let thre = self.tx_fifo.is_empty();
        let shifter_empty = self.shift.is_empty() && !self.refused;
        let temt = shifter_empty && (thre || self.is(&["ins8250"]));
        u8::from(!self.rx_fifo.is_empty())
            | self.errors
            | u8::from(thre) << 5
            | u8::from(temt) << 6
            | u8::from(self.fifo_error) << 7
    }

    fn interrupt_code(&self) -> u8 {
        match () {
            () if bit(self.ier, 2) && self.errors != 0 => 0x06,
            () if bit(self.ier, 0) && self.timed_out => 0x0C,
            () if bit(self.ier, 0) && self.rx_fifo.len() >= self.trigger() => 0x04,
            () if bit(self.ier, 1) && self.thre => 0x02,
            () if bit(self.ier, 3) && self.msr & 0x0F != 0 => 0x00,
            () => 0x01,
        }
    }

    pub fn peek(&self, offset: u8) -> u8 {
        match offset & 7 {
            0 | 1 if bit(self.lcr, 7) => self.divisor.to_le_bytes()[usize::from(offset & 1)],
            0 => self.rx_fifo.front().map_or(self.rbr, |entry| entry.0),
            1 => self.ier,
            2 if !self.fifos() => self.interrupt_code(),
            2 => self.interrupt_code() | if self.is(&["16550"]) { 0x80 } else { 0xC0 },
            3 => self.lcr,
            4 => self.mcr,
            5 => self.lsr(),
            6 => self.msr,
            _ if self.is(&["ins8250"]) => 0xFF,
            _ => self.scratch,
        }
    }

    /// DTR, RTS, OUT1, OUT2, TXRDY and RXRDY, from bit 0 up.
    pub fn outputs(&self) -> u8 {
        let modem = if self.looped() && !self.is(&["ins8250"]) { 0 } else { self.mcr & 0x0F };
        let dma = u8::from(self.txrdy) << 4 | u8::from(self.rxrdy) << 5;
        if self.old() { modem } else { modem | dma }
    }

    pub fn interrupt(&self) -> bool {
        self.interrupt_code() != 0x01 && (self.setup.wiring != Wiring::Pc || bit(self.outputs(), 3))
    }

    fn serial_output(&self) -> bool {
        !self.breaking() && self.shift.front().copied().unwrap_or(true)
    }

    pub fn tx(&self) -> bool {
        self.looped() || self.serial_output()
    }

    // What can be done.

    pub fn read(&mut self, offset: u8) -> u8 {
        let value = self.peek(offset);
        match offset & 7 {
            0 if !bit(self.lcr, 7) => self.read_rbr(),
            2 if value & 0x0F == 0x02 => self.thre = false,
            2 if self.old() && matches!(value, 0x04 | 0x06) => self.thre = false,
            5 => {
                self.errors = 0;
                self.fifo_error &= self.rx_fifo.iter().skip(1).any(|entry| entry.1 != 0);
            }
            6 => self.msr &= 0xF0,
            _ => {}
        }
        self.settle();
        value
    }

    fn read_rbr(&mut self) {
        let Some((byte, _)) = self.rx_fifo.pop_front() else { return };
        self.rbr = byte;
        self.errors |= self.rx_fifo.front().map_or(0, |entry| entry.1);
        self.timed_out = false;
        self.restart_timer();
    }

    pub fn write(&mut self, offset: u8, value: u8) {
        let looped_break = self.looped() && self.breaking();
        match offset & 7 {
            0 | 1 if bit(self.lcr, 7) => {
                let mut latch = self.divisor.to_le_bytes();
                latch[usize::from(offset & 1)] = value;
                self.divisor = u16::from_le_bytes(latch);
                self.counter = self.period();
            }
            0 => self.write_thr(value),
            1 => {
                let raises = bit(value, 1) && (self.old() || !bit(self.ier, 1));
                self.thre |= raises && self.tx_fifo.is_empty();
                self.ier = value & 0x0F;
            }
            2 if !self.old() => self.write_fcr(value),
            3 => self.lcr = value,
            4 => self.mcr = value & 0x1F,
            5 if self.old() => {
                self.flush_rx();
                self.rx_fifo.extend(bit(value, 0).then_some((self.rbr, 0)));
                self.errors = value & ERRORS;
            }
            6 if self.old() => self.msr = self.msr & 0xF0 | value & 0x0F,
            7 => self.scratch = value,
            _ => {}
        }
        if self.instant() && self.looped() && self.breaking() && !looped_break {
            self.accept(self.frame().break_entry());
        }
        self.settle();
    }

    fn write_thr(&mut self, value: u8) {
        if self.tx_fifo.len() == self.depth() {
            let lost =
                if self.fifos() { value } else { std::mem::replace(&mut self.tx_fifo[0], value) };
            return self.record.lost.push((self.now, lost.into()));
        }
        self.tx_fifo.push_back(value);
        self.held_two |= self.tx_fifo.len() >= 2;
        (self.thre, self.thre_delay) = (false, 0);
    }

    fn write_fcr(&mut self, value: u8) {
        let switched = bit(value, 0) != self.fifos();
        if switched || value & 0x03 == 0x03 {
            self.flush_rx();
        }
        if switched || (value & 0x05 == 0x05 && !self.tx_fifo.is_empty()) {
            self.tx_fifo.clear();
            (self.thre, self.thre_delay, self.held_two, self.start_delay) = (true, 0, false, 0);
        }
        self.fcr = if bit(value, 0) { value } else { 0 };
    }

    fn flush_rx(&mut self) {
        if !self.fifos() {
            self.rbr = self.rx_fifo.front().map_or(self.rbr, |entry| entry.0);
        }
        self.rx_fifo.clear();
        (self.fifo_error, self.timed_out, self.timer, self.rxrdy) = (false, false, 0, false);
    }

    /// `line` is the number of its bit in MSR.
    pub fn set_input(&mut self, line: u8, on: bool) {
        if bit(self.inputs, line) != on {
            self.inputs ^= 1 << line;
            self.settle();
        }
    }

    pub fn input_room(&self) -> usize {
        256 - self.queue.len()
    }

    pub fn enqueue(&mut self, (byte, errors): Entry) {
        let entry = match self.frame() {
            frame if bit(errors, 4) => frame.break_entry(),
            _ if bit(self.lcr, 3) => (byte, errors),
            _ => (byte, errors & !0x04),
        };
        self.queue.push_back(entry);
        self.settle();
    }

    pub fn resume(&mut self) {
        if self.refused {
            self.hand_to_host();
            self.settle();
        }
    }

    // What happens by itself.

    /// The time of the next input clock.
    pub fn next_clock(&self) -> u64 {
        ((self.clocks + 1) * 1_000_000_000).div_ceil(self.setup.clock)
    }

    pub fn run_until(&mut self, time: u64) {
        while self.next_clock() <= time {
            self.now = self.next_clock();
            self.clocks += 1;
            self.counter -= 1;
            if self.counter == 0 {
                self.counter = self.period();
                self.receive_cycle();
                self.transmit_cycle();
                self.settle();
            }
        }
        self.now = time;
    }

    fn receive_cycle(&mut self) {
        let timer_ends = expires(&mut self.timer);
        let level = if self.looped() { self.instant() || self.serial_output() } else { self.rx };
        if let Some(entry) = self.receiver.cycle(level, self.frame()) {
            self.accept(entry);
        }
        expires(&mut self.gap);
        if expires(&mut self.in_flight) {
            self.waiting_for_room = !self.far_end_may_end();
            if !self.waiting_for_room {
                self.gap = self.frame().cycles();
                self.accept_queued();
            }
        }
        // A character in this very cycle has restarted the timer.
        self.timed_out |= timer_ends && self.timer == 0;
    }

    fn accept_queued(&mut self) {
        let (byte, errors) = self.queue.pop_front().unwrap();
        if !self.looped() {
            self.accept((byte & self.frame().mask(), errors));
        }
    }

    fn accept(&mut self, entry: Entry) {
        let full = self.rx_fifo.len() == self.depth();
        if full {
            self.errors |= OE;
            let lost = if self.fifos() { entry } else { self.rx_fifo.pop_front().unwrap() };
            self.record.lost.push((self.now, lost.0.into()));
        }
        if !(full && self.fifos()) {
            self.errors |= if self.rx_fifo.is_empty() { entry.1 } else { 0 };
            self.fifo_error |= self.fifos() && entry.1 != 0;
            self.rx_fifo.push_back(entry);
        }
        self.restart_timer();
    }

    fn restart_timer(&mut self) {
        let runs = self.fifos() && !self.rx_fifo.is_empty() && !self.instant();
        self.timer = if runs { 4 * self.frame().cycles() + 8 } else { 0 };
    }

    fn transmit_cycle(&mut self) {
        self.thre |= expires(&mut self.thre_delay);
        let ends = self.shift.pop_front().is_some() && self.shift.is_empty();
        if ends && !self.hidden {
            self.hand_to_host();
        }
        if (expires(&mut self.start_delay) || ends) && !self.refused && self.load_shifter() {
            self.shift = self.frame().levels(self.shifted);
            self.hidden = false;
        }
    }

    fn load_shifter(&mut self) -> bool {
        let Some(byte) = self.tx_fifo.pop_front() else { return false };
        self.shifted = byte & self.frame().mask();
        if self.tx_fifo.is_empty() {
            if self.fifos() && !self.held_two && !self.instant() {
                self.thre_delay = self.frame().cycles() - 16;
            } else {
                self.thre = true;
            }
            self.held_two = false;
        }
        true
    }

    fn hand_to_host(&mut self) {
        self.refused = self.host_is_full;
        if !self.refused {
            self.record.sent.push((self.now, self.shifted.into()));
        }
    }

    fn far_end_may_start(&self) -> bool {
        self.setup.input_flow != InputFlow::WaitForRts || bit(self.outputs(), 1)
    }

    fn far_end_may_end(&self) -> bool {
        let unchecked = self.setup.input_flow == InputFlow::Unchecked && !self.instant();
        unchecked || (self.rx_fifo.len() < self.depth() && !self.looped())
    }

    /// The logic that needs no clock.
    fn settle(&mut self) {
        self.hidden |= self.looped() || self.breaking();
        if self.instant() {
            self.settle_instant();
        } else {
            self.settle_real();
        }

        let looped = (self.mcr & 0x01) << 5 | (self.mcr & 0x02) << 3 | (self.mcr & 0x0C) << 4;
        let lines = if self.looped() { looped } else { self.inputs };
        let ring_began = lines & 0x40;
        self.msr = lines | self.msr & 0x0F | ((lines ^ self.msr) & !ring_began) >> 4;

        let (received, waiting) = (self.rx_fifo.len(), self.tx_fifo.len());
        if bit(self.fcr, 3) {
            self.rxrdy =
                received > 0 && (self.rxrdy || received >= self.trigger() || self.timed_out);
            self.txrdy = waiting == 0 || (self.txrdy && waiting < 16);
        } else {
            (self.rxrdy, self.txrdy) = (received > 0, waiting == 0);
        }
        self.record.note_pins(self.now, self.interrupt(), self.outputs(), self.tx());
    }

    fn settle_real(&mut self) {
        let idle = self.shift.is_empty() && !self.refused && self.start_delay == 0;
        if idle && !self.tx_fifo.is_empty() {
            self.start_delay = 16;
        }
        if self.waiting_for_room && self.far_end_may_end() {
            (self.waiting_for_room, self.in_flight) = (false, 1);
        }
        let far_end_idle = self.in_flight == 0 && !self.waiting_for_room;
        if far_end_idle && !self.queue.is_empty() && self.far_end_may_start() {
            self.in_flight = self.gap.max(1 + self.frame().stop_sample());
        }
    }

    fn settle_instant(&mut self) {
        while !self.refused && self.load_shifter() {
            match (self.breaking(), self.looped()) {
                (true, _) => {}
                (false, true) => self.accept((self.shifted, 0)),
                (false, false) => self.hand_to_host(),
            }
        }
        while !self.queue.is_empty() && self.far_end_may_start() && self.far_end_may_end() {
            self.accept_queued();
        }
        self.timed_out = self.fifos() && (1..self.trigger()).contains(&self.rx_fifo.len());
    }
}

/// Counts a running counter down, and says whether that ended it.
fn expires(counter: &mut u32) -> bool {
    let ends = *counter == 1;
    *counter = counter.saturating_sub(1);
    ends
}
