//! The reference: a chip that steps every cycle of its clock, written to be checked against the
//! datasheets by eye. It shares no code with the engine, so it knows the models by name and uses the
//! sheets' bit numbers. It has no external clocks and no IRPW, which have tests of their own.

mod designware;
mod guest;
mod line;
mod modes;
mod receive;
mod registers;
mod transmit;

use std::collections::VecDeque;

use startbit::Wiring;

pub use self::line::Entry;
use self::line::{Frame, Receiver};
use crate::ops::{Record, Setup};

pub fn bit(value: u8, number: u8) -> bool {
    value >> number & 1 == 1
}

// The OX16C950's indexes.
const ACR: usize = 0x00;
const CPR: usize = 0x01;
const TCR: usize = 0x02;
const CKS: usize = 0x03;
const TTL: usize = 0x04;
const RTL: usize = 0x05;
const FCL: usize = 0x06;
const FCH: usize = 0x07;
const NMR: usize = 0x0D;
const MDM: usize = 0x0E;
const DMS: usize = 0x11;
const CKA: usize = 0x13;

#[derive(Clone, Default)]
pub struct Chip {
    setup: Setup,
    pub now: u64,
    pub record: Record,
    /// In 32nds of an input clock: the generator's next edge, and half its period. 0 is stopped.
    next_edge: u64,
    period: u64,
    /// That edge is in the middle of a cycle.
    mid_cycle: bool,

    divisor: u16,
    ier: u8,
    fcr: u8,
    lcr: u8,
    bank: bool,
    mcr: u8,
    msr: u8,
    scratch: u8,
    efr: u8,
    /// XON1, XON2, XOFF1 and XOFF2.
    flow_chars: [u8; 4],
    xfr: u8,
    icr: [u8; 0x14],
    afr: u8,
    core: designware::Core,

    tx: Transmitter,
    rx: ReceiveSide,
    far: FarEnd,
    guest: guest::Guest,
    latches: Latches,

    /// DTR, RTS, OUT1 and OUT2, from bit 0 up.
    pins: u8,
    /// The RX pin; and CTS, DSR, RI and DCD, placed as in MSR.
    rx_pin: bool,
    inputs: u8,
    pub host_is_full: bool,
}

#[derive(Clone, Default)]
struct Transmitter {
    fifo: VecDeque<u16>,
    peak: usize,
    ready: bool,
    /// The cycles so far, and those at which things are to happen or have begun.
    cycles: u64,
    start_at: Option<u64>,
    thre_at: Option<u64>,
    xoff_at: Option<u64>,
    break_at: u64,
    /// The character on the line, its frame, and the cycle at which it started.
    sending: Option<(u16, Frame, u64)>,
    hidden: bool,
    /// It holds the shift register, except in loopback and while another is being sent.
    refused: Option<u16>,
    /// CTS in the middle of the last stop bit, if it has changed since.
    cts_sample: Option<bool>,
    /// Which pair the Xoff that is in force was sent with.
    xoff_sent: u8,
    xon_forced: bool,
    second: Option<u8>,
    halted: bool,
}

#[derive(Clone, Default)]
struct ReceiveSide {
    sampler: Receiver,
    /// The pulse level that the IrDA decoder looks for, and the cycles of space that it has left.
    /// The last two count only within a break.
    decoding: Option<bool>,
    dark: u32,
    fifo: VecDeque<Entry>,
    half: Option<Entry>,
    last: u8,
    errors: u8,
    fifo_error: bool,
    timer: u32,
    timed_out: bool,
    ready: bool,
    stopping: bool,
    special_seen: bool,
}

#[derive(Clone, Default)]
struct FarEnd {
    queue: VecDeque<Entry>,
    /// The frame of the character that is on its way.
    frame: Option<Frame>,
    /// The cycles until it arrives, and the least until any may.
    in_flight: u32,
    gap: u32,
}

#[derive(Clone, Default)]
struct Latches {
    line_status: bool,
    thre: bool,
    xoff: bool,
    special: bool,
    cts: bool,
    rts: bool,
    wake: bool,
}

impl Chip {
    pub fn new(setup: Setup) -> Self {
        let mut chip = Self { setup, divisor: 12, rx_pin: true, ..Self::default() };
        chip.reset();
        chip
    }

    pub fn reset(&mut self) {
        self.clear();
        self.settle();
    }

    fn clear(&mut self) {
        self.flush_rx();
        let old = std::mem::take(self);
        let Self { setup, now, rx_pin, inputs, host_is_full, .. } = old;
        *self = Self { setup, now, rx_pin, inputs, host_is_full, msr: inputs, ..Self::default() };
        (self.record, self.far.queue, self.rx.last) = (old.record, old.far.queue, old.rx.last);
        (self.divisor, self.scratch) = match () {
            () if self.is_950() => (1, 0),
            () if self.is_dw() => (0, 0),
            () if self.has_efr() => (old.divisor, 0xFF),
            () if self.is_550() && !self.is_c550() => (old.divisor, 0),
            () => (old.divisor, old.scratch),
        };
        if self.is_dw() {
            (self.rx.last, self.msr) = (0, inputs | (inputs & 0xB0) >> 4);
        }
        self.mcr = if self.setup.clksel { 0 } else { 0x80 };
        self.icr[CPR] = 0x20;
        self.tx.cycles = old.tx.cycles;
    }

    // What can be seen.

    fn interrupt_code(&self) -> u8 {
        let enhanced = |number| self.enhanced() && bit(self.ier, number);
        let quiet = if self.has_mcr_flow() { self.mcr >> 5 & 1 } else { self.icr[MDM] };
        let Latches { line_status, thre, xoff, special, cts, rts, .. } = self.latches;
        match () {
            () if bit(self.ier, 2) && (self.rx.errors != 0 || line_status) => 0x06,
            () if bit(self.ier, 0) && self.rx.timed_out => 0x0C,
            () if bit(self.ier, 0) && self.rx.fifo.len() >= self.trigger() => 0x04,
            () if bit(self.ier, 1) && thre => 0x02,
            () if bit(self.ier, 3) && self.msr & 0x0F & !quiet != 0 => 0x00,
            () if enhanced(5) && (xoff || special) => 0x10,
            () if (enhanced(6) && rts) || (enhanced(7) && cts) => 0x20,
            () if self.core.interrupt_7 => 0x07,
            () => 0x01,
        }
    }

    fn asks(&self) -> bool {
        self.interrupt_code() != 0x01 || self.latches.wake
    }

    pub fn int_floats(&self) -> bool {
        let gated =
            self.is("sc16c2550") || ((self.is_950() || self.is("16c554")) && !self.setup.intsel);
        (gated && !bit(self.mcr, 3)) || (self.is("16c650") && bit(self.mcr, 5) && !self.asks())
    }

    pub fn interrupt(&self) -> bool {
        self.asks()
            && !self.int_floats()
            && (self.setup.wiring != Wiring::Pc || bit(self.pins, 3) || self.is("16c554"))
    }

    /// DTR, RTS, OUT1, OUT2, TXRDY and RXRDY, from bit 0 up.
    pub fn outputs(&self) -> u8 {
        let txrdy = self.tx.ready && !bit(self.icr[DMS], 7) && !bit(self.icr[CKA], 4);
        let rxrdy =
            self.rx.ready && (!self.is("pc16552d") || self.afr >> 1 == 2) && !bit(self.icr[DMS], 6);
        if self.old() { self.pins } else { self.pins | u8::from(txrdy) << 4 | u8::from(rxrdy) << 5 }
    }

    /// The modem outputs, ahead of the loopback switch.
    fn wanted_pins(&self) -> u8 {
        let acr = self.icr[ACR];
        let rts = match bit(self.xfr, 2) {
            true => self.tx.sending.is_some() == bit(self.xfr, 5),
            false => bit(self.mcr, 1) && !(self.automatic(6) && self.rx.stopping),
        };
        let dtr = match acr >> 3 & 3 {
            0 => bit(self.mcr, 0),
            1 => bit(self.mcr, 0) && !self.rx.stopping,
            2 => !self.temt(),
            _ => self.temt(),
        };
        let dtr = dtr != bit(self.icr[CKA], 2) && self.icr[CKS] & 0x30 == 0;
        let spare = match () {
            () if self.is("16c554") || self.afr >> 1 != 0 => 0x00,
            () if self.is("sc16c2550") || self.is("pc16552d") => 0x08,
            () => 0x0C,
        };
        u8::from(dtr) | u8::from(rts) << 1 | self.mcr & spare
    }

    fn asleep(&self) -> bool {
        let asked = bit(self.ier, 4) || (bit(self.ier, 5) && self.is_950() && !self.enhanced());
        let tx_idle = self.temt() && self.tx.start_at.is_none();
        let rx_idle = self.rx_pin && self.rx.sampler.is_idle() && self.far.in_flight == 0;
        let unread = self.is_950() && !self.rx.fifo.is_empty();
        let disturbed =
            self.looped() || self.irda() || self.asks() || self.msr & 0x0F & !self.icr[MDM] != 0;
        asked && tx_idle && rx_idle && !unread && !disturbed
    }

    fn rouse(&mut self) {
        self.latches.wake |= self.is("16c650") && self.asleep();
    }

    // The pins.

    /// `line` is the number of its bit in MSR.
    pub fn set_input(&mut self, line: u8, on: bool) {
        if bit(self.inputs, line) != on {
            self.rouse();
            self.inputs ^= 1 << line;
            self.settle();
        }
    }

    pub fn set_rx(&mut self, high: bool) {
        if high != self.rx_pin {
            self.rouse();
            self.rx_pin = high;
            if self.rx.decoding == Some(high) {
                self.rx.dark = self.rx_frame().samples + 2;
            }
            self.settle();
        }
    }

    // What happens by itself.

    /// The time of the generator's next edge.
    pub fn next_cycle(&self) -> u64 {
        if self.period == 0 {
            u64::MAX
        } else {
            (self.next_edge * 31_250_000).div_ceil(self.setup.clock)
        }
    }

    /// Passes the edges up to now. Says whether the receiver's clock has ticked, and the transmitter's.
    fn pass_edges(&mut self) -> [bool; 2] {
        let mut ticks = [false; 2];
        while self.next_cycle() <= self.now {
            ticks =
                [0, 1].map(|n| ticks[usize::from(n)] || bit(self.icr[CKA], n) == self.mid_cycle);
            (self.next_edge, self.mid_cycle) = (self.next_edge + self.period, !self.mid_cycle);
        }
        ticks
    }

    pub fn run_until(&mut self, time: u64) {
        while self.next_cycle() <= time {
            self.now = self.next_cycle();
            let [rx_ticks, tx_ticks] = self.pass_edges();
            // The pins that could carry an external clock have none.
            let tx_has_clock = !bit(self.icr[CKS], 6);
            let rx_has_clock =
                [!bit(self.icr[CKS], 2), false, true, tx_has_clock][usize::from(self.icr[CKS] & 3)];
            let looped_level = self.serial_output();
            self.tx.cycles += u64::from(tx_has_clock && tx_ticks);
            if rx_has_clock && rx_ticks {
                self.receive_cycle(looped_level);
            }
            if tx_has_clock && tx_ticks {
                self.transmit_cycle();
            }
            if rx_ticks || tx_ticks {
                self.settle();
            }
        }
        self.now = time;
    }

    /// The logic that needs no clock.
    fn settle(&mut self) {
        if self.period != self.wanted_period() {
            self.period = self.wanted_period();
            self.next_edge = 32 * (self.now * self.setup.clock / 1_000_000_000) + self.period;
            self.mid_cycle = true;
            self.pass_edges();
        }
        self.sense_inputs();
        self.tx.hidden |= self.looped() || self.breaking();
        if self.is_blocked() {
            self.tx.start_at = None;
        }
        self.drive_pins();
        if self.instant() {
            while self.send_at_once() || self.receive_at_once() {
                self.drive_pins();
            }
            self.rx.timed_out = self.fifos() && (1..self.trigger()).contains(&self.rx.fifo.len());
        } else {
            self.wake_transmitter();
            self.start_far_end();
        }
        self.drive_dma_pins();
        self.record.note_pins(self.now, self.interrupt(), self.outputs(), self.tx());
    }

    fn sense_inputs(&mut self) {
        let looped = (self.mcr & 0x01) << 5 | (self.mcr & 0x02) << 3 | (self.mcr & 0x0C) << 4;
        let lines = if self.looped() { looped } else { self.inputs };
        let (changed, ring_began) = (lines ^ self.msr, lines & 0x40);
        let was_on = bit(self.msr, 4);
        self.msr = lines | self.msr & 0x0F | (changed & !ring_began) >> 4;

        let in_last_half_bit = self.tx.sending.is_some_and(|(_, frame, start)| {
            self.tx.cycles + 8 >= start + u64::from(frame.cycles())
        });
        if !(self.automatic(7) && in_last_half_bit && !self.is_950()) {
            self.tx.cts_sample = None;
        } else if bit(changed, 4) {
            self.tx.cts_sample.get_or_insert(was_on);
        }
        self.latches.cts |= bit(changed, 4) && was_on && self.level_6_counts(7);
    }

    /// `number` is the line's bit in both IER and EFR.
    fn level_6_counts(&self, number: u8) -> bool {
        self.enhanced()
            && bit(self.ier, number)
            && (!self.is("16c650")
                || (self.automatic(number) && (number == 7 || !bit(self.xfr, 2))))
    }

    fn drive_pins(&mut self) {
        let (level, (stop, go)) = (self.rx.fifo.len(), self.stop_and_go());
        let auto_dtr = self.icr[ACR] >> 3 & 3 == 1 && self.icr[CKS] & 0x30 == 0;
        let watched = (self.automatic(6) && !bit(self.xfr, 2)) || auto_dtr;
        self.rx.stopping = watched && (level >= stop || (self.rx.stopping && level > go));
        if self.is_c550() && self.trigger() == 14 {
            self.rx.stopping = watched && (level == 16 || (level == 15 && self.coming_past(1)));
        }
        self.time_xoff();

        let pins = if self.looped() && !self.is("ins8250") { 0 } else { self.wanted_pins() };
        self.latches.rts |= bit(self.pins & !pins, 1) && self.level_6_counts(6);
        self.pins = pins;
        if self.rx.decoding != self.pulse_level() {
            (self.rx.decoding, self.rx.dark) = (self.pulse_level(), 0);
        }
    }

    fn drive_dma_pins(&mut self) {
        let (received, waiting) = (self.rx.fifo.len(), self.tx.fifo.len());
        let low = waiting == 0 || self.at_threshold();
        if self.fifos() && bit(self.fcr, 3) {
            self.rx.ready =
                received > 0 && (self.rx.ready || received >= self.trigger() || self.rx.timed_out);
            self.tx.ready = low
                || ((self.tx.ready || self.has_efr() || self.is_c550()) && waiting < self.depth());
        } else {
            (self.rx.ready, self.tx.ready) = (received > 0, low);
        }
    }
}
