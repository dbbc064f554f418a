//! What the bench needs for the four later chips.

use std::time::Duration;

pub use crate::bench::*;

pub const C650: Model = Model::ST16C650;
pub const C750: Model = Model::TL16C750;
pub const C2550: Model = Model::SC16C2550;
pub const C950: Model = Model::OX16C950;
pub const WITH_EFR: [Model; 3] = [C650, C2550, C950];

/// What [`Bench::set_efr`] puts in the four flow control registers.
pub const ON1: u8 = 0x11;
pub const ON2: u8 = 0x12;
pub const OFF1: u8 = 0x13;
pub const OFF2: u8 = 0x14;

// The indexes of OX16C950 Table 7.
pub const ACR: u8 = 0x00;
pub const CPR: u8 = 0x01;
pub const TCR: u8 = 0x02;
pub const CKS: u8 = 0x03;
pub const TTL: u8 = 0x04;
pub const RTL: u8 = 0x05;
pub const FCL: u8 = 0x06;
pub const FCH: u8 = 0x07;
pub const CSR: u8 = 0x0C;
pub const NMR: u8 = 0x0D;
pub const MDM: u8 = 0x0E;
pub const RFC: u8 = 0x0F;
pub const GDS: u8 = 0x10;
pub const DMS: u8 = 0x11;
pub const CKA: u8 = 0x13;

/// Nanoseconds in one cycle of the bench's clock.
pub const CYCLE: u64 = 2000;

/// A clock that began at time zero.
pub fn clock(hertz: u64) -> Option<ClockSignal> {
    ClockSignal::new(Hertz::new(hertz), Instant::ZERO)
}

/// Bytes that are never Xon or Xoff.
pub fn text(length: usize) -> Vec<u8> {
    (0..length).map(|index| 0x20 + (index % 0xC0) as u8).collect()
}

impl Bench {
    /// With these in EFR and FCR, and DTR, RTS and OUT2 on.
    pub fn set_up(config: Config, efr: u8, fcr: u8) -> Self {
        let mut chip = Self::with(config);
        if chip.uart.model().features().contains(Features::EFR) {
            chip.set_efr(efr);
        }
        chip.set_fcr(fcr);
        chip.write(MCR, 0x0B);
        chip
    }

    pub fn later(model: Model, efr: u8, fcr: u8) -> Self {
        Self::set_up(config(model), efr, fcr)
    }

    /// Also loads the Xon and Xoff registers.
    pub fn set_efr(&mut self, efr: u8) {
        let lcr = self.read(LCR);
        self.writes(&[(LCR, 0xBF), (XON1, ON1), (XON2, ON2), (XOFF1, OFF1), (XOFF2, OFF2)]);
        self.writes(&[(EFR, efr), (LCR, lcr)]);
    }

    /// With DLAB set, so that bit 5 takes.
    pub fn set_fcr(&mut self, fcr: u8) {
        let lcr = self.read(LCR);
        self.writes(&[(LCR, lcr | 0x80), (FCR, fcr), (LCR, lcr)]);
    }

    pub fn writes(&mut self, writes: &[(u8, u8)]) {
        writes.iter().for_each(|&(offset, value)| self.write(offset, value));
    }

    pub fn reads<const N: usize>(&mut self, offsets: [u8; N]) -> [u8; N] {
        offsets.map(|offset| self.read(offset))
    }

    /// Writes the OX16C950's indexed registers.
    pub fn index(&mut self, writes: &[(u8, u8)]) {
        writes.iter().for_each(|&(index, value)| self.writes(&[(SCR, index), (ICR, value)]));
    }

    /// A chip in the same state, for a look that would disturb this one.
    pub fn twin(&self) -> Self {
        Self { uart: self.uart.clone(), board: Board::default(), now: self.now }
    }

    /// Reads an indexed register of a twin.
    pub fn indexed(&self, index: u8) -> u8 {
        let mut twin = self.twin();
        twin.index(&[(ACR, 0x40)]);
        twin.write(SCR, index);
        twin.read(ICR)
    }

    /// Reads IIR, without the FIFO bits of a chip in enhanced mode.
    pub fn cause(&mut self) -> u8 {
        self.read(IIR) & 0x3F
    }

    /// What the chip sends in the time of so many characters, with a start delay.
    pub fn sent_in(&mut self, characters: u64) -> Vec<u8> {
        self.wait(characters * CHAR + 2 * BIT);
        self.board.take_sent()
    }

    /// Plays a character of 8N1 whose stop bit is space for just long enough to be sampled.
    pub fn arrive_faulty(&mut self, byte: u8) {
        self.play(&format!("0{:08b}", byte.reverse_bits()));
        self.hold(Level::Space, 10);
        self.hold(Level::Mark, 6);
    }

    /// Plays characters one by one until `done`, and returns how many that took.
    pub fn fill_until(&mut self, done: impl Fn(&mut Self) -> bool) -> usize {
        (1..=200).find(|_| (self.arrive("x"), done(self)).1).expect("it never happened")
    }

    /// Reads characters one by one until `done`, and returns how many are left.
    pub fn empty_until(&mut self, done: impl Fn(&mut Self) -> bool) -> usize {
        (0..200).find(|_| (self.read(RBR), done(self)).1).expect("it never happened");
        self.twin().drain().len()
    }

    pub fn set_clock(&mut self, pin: ClockInput, clock: Option<ClockSignal>) {
        self.uart.set_clock(self.now, pin, clock, &mut self.board);
    }

    /// Runs for `nanos`, and returns the time of each edge on TX, in nanoseconds from now.
    pub fn tx_edges(&mut self, nanos: u64) -> Vec<u64> {
        let (start, end) = (self.now, self.now + Duration::from_nanos(nanos));
        let (mut edges, mut level) = (Vec::new(), self.tx());
        while self.now < end {
            let next = [self.uart.tx_line().next_edge(self.now), self.uart.next_event(Watch::All)];
            self.now = next.into_iter().flatten().fold(end, Instant::min);
            self.uart.advance(self.now, &mut self.board);
            if std::mem::replace(&mut level, self.tx()) != level {
                edges.push(self.now.as_nanos() - start.as_nanos());
            }
        }
        edges
    }

    /// The baud rate, from the edges of a run of 0x55 in 8N1. It lasts 2000 bits or 10 ms, so that
    /// whole nanoseconds are exact enough.
    pub fn measure_baud(&mut self) -> f64 {
        let mut edges = Vec::new();
        let mut level = self.tx();
        while edges.len() < 10 || (edges.len() < 2000 && edges[edges.len() - 1] < 10_000_000) {
            if self.uart.peek(LSR) & Lsr::THRE.bits() != 0 {
                self.write(THR, 0x55);
            }
            let next = [self.uart.tx_line().next_edge(self.now), self.uart.next_event(Watch::All)];
            self.now = next.into_iter().flatten().min().expect("the transmitter stands still");
            self.uart.advance(self.now, &mut self.board);
            if std::mem::replace(&mut level, self.tx()) != level {
                edges.push(self.now.as_nanos());
            }
        }
        (edges.len() - 1) as f64 * 1e9 / (edges[edges.len() - 1] - edges[0]) as f64
    }
}

/// Agreement to ten parts in a million.
#[track_caller]
pub fn assert_rate(measured: f64, expected: f64) {
    assert!((measured / expected - 1.0).abs() < 1e-5, "measured {measured}, expected {expected}");
}

/// Two chips on a cable.
pub struct Cable {
    pub link: Link,
    pub boards: [Board; 2],
    pub now: Instant,
}

impl Cable {
    pub fn new(chips: [Bench; 2]) -> Self {
        let mut boards = [Board::default(), Board::default()];
        let link = Link::new(Instant::ZERO, chips.map(|chip| chip.uart), &mut boards);
        Self { link, boards, now: Instant::ZERO }
    }

    pub fn load(&mut self, end: End, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.link.write(self.now, end, THR, byte, &mut self.boards));
    }

    pub fn lsr(&self, end: End) -> Lsr {
        Lsr::from_bits_retain(self.link.uart(end).peek(LSR))
    }

    /// Reads up to `most` characters.
    pub fn take(&mut self, end: End, most: usize) -> Vec<u8> {
        let next = || {
            let ready = self.lsr(end).contains(Lsr::DR);
            ready.then(|| self.link.read(self.now, end, RBR, &mut self.boards))
        };
        std::iter::from_fn(next).take(most).collect()
    }

    pub fn wait(&mut self, nanos: u64) {
        self.now += Duration::from_nanos(nanos);
        self.link.advance(self.now, &mut self.boards);
    }
}
