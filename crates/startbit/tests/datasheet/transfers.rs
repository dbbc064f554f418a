//! Two linked chips with different crystals, and a reader that is slow at random.

use crate::later::*;

const MEBIBYTE: usize = 1 << 20;

/// About one character at 115200 baud, in nanoseconds.
const CHARACTER: u64 = 86_800;

/// A xorshift generator.
struct Random(u64);

impl Random {
    fn below(&mut self, limit: usize) -> usize {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        (self.0 >> 32) as usize % limit
    }
}

/// The bits that turn one kind of flow control on.
#[derive(Clone, Copy)]
enum Kind {
    Off,
    Efr(u8),
    Mcr(u8),
    Acr(u8),
}

#[derive(Clone, Copy)]
struct Setup {
    model: Model,
    efr: u8,
    fcr: u8,
    depth: usize,
}

impl Setup {
    fn chip(self, kind: Kind, crystal: u64, divisor: u16) -> Bench {
        let config = config(self.model).clock(Hertz::new(crystal));
        let mut chip = Bench::set_up(config, self.efr, self.fcr);
        chip.set_divisor(divisor);
        match kind {
            Kind::Off => {}
            Kind::Efr(bits) => chip.set_efr(self.efr | bits),
            Kind::Mcr(bits) => chip.write(MCR, 0x0B | bits),
            Kind::Acr(bits) => chip.index(&[(ACR, bits)]),
        }
        chip
    }

    /// Returns what the reader got, and the number of overruns. The sender is 0.4% fast.
    fn transfer(self, kind: Kind, data: &[u8]) -> (Vec<u8>, usize) {
        let mut cable = Cable::new([self.chip(kind, 14_800_000, 8), self.chip(kind, 1_843_200, 1)]);
        let (mut random, mut got) = (Random(0x8250), Vec::new());
        let mut chunks = data.chunks(self.depth);
        let (mut pause, mut idle) = (0, 0);
        while idle < 100 {
            if cable.lsr(End::A).contains(Lsr::THRE) {
                cable.load(End::A, chunks.next().unwrap_or_default());
            }
            // A step is about a quarter of a FIFO, and the reader stays away for up to seven.
            cable.wait(self.depth as u64 / 4 * CHARACTER + random.below(50_000) as u64);
            if pause == 0 {
                let bytes = cable.take(End::B, 1 + random.below(self.depth));
                idle = if bytes.is_empty() { idle + 1 } else { 0 };
                got.extend(bytes);
                pause = 1 + random.below(7);
            }
            pause -= 1;
            cable.boards[0].sent.clear();
        }
        assert_eq!(cable.boards[0].warnings, []);
        let overruns = cable.boards[1].warnings.len();
        let (length, seconds) = (data.len(), cable.now);
        println!(
            "{}: {} of {length} bytes by {seconds}, {overruns} overruns",
            self.model,
            got.len()
        );
        (got, overruns)
    }

    fn check(self, kind: Kind) {
        let mut random = Random(0x16550);
        // Every byte but the four that are Xon and Xoff.
        let data: Vec<_> =
            (0..MEBIBYTE).map(|_| (random.below(252) as u8).wrapping_add(OFF2 + 1)).collect();
        let (got, overruns) = self.transfer(kind, &data);
        assert!(got == data && overruns == 0, "{} bytes, {overruns} overruns", got.len());

        let some = &data[..MEBIBYTE / 32];
        let (got, overruns) = self.transfer(Kind::Off, some);
        assert!(overruns > some.len() / 10);
        assert_eq!(got.len() + overruns, some.len());
    }
}

const SC16C2550: Setup = Setup { model: C2550, efr: 0x10, fcr: 0x81, depth: 16 };
const ST16C650: Setup = Setup { model: C650, efr: 0x10, fcr: 0x81, depth: 32 };
const TL16C750: Setup = Setup { model: C750, efr: 0x00, fcr: 0xE1, depth: 64 };
const OX16C950: Setup = Setup { model: C950, efr: 0x10, fcr: 0xC1, depth: 128 };

/// SC16C2550 §6.4.
#[test]
fn rts_and_cts_on_the_sc16c2550() {
    SC16C2550.check(Kind::Efr(0xC0));
}

/// A2.
#[test]
fn rts_and_cts_on_the_16c650() {
    ST16C650.check(Kind::Efr(0xC0));
}

/// B4.
#[test]
fn rts_and_cts_on_the_16c750() {
    TL16C750.check(Kind::Mcr(0x20));
}

/// OX16C950 §13.4.
#[test]
fn rts_and_cts_on_the_ox16c950() {
    OX16C950.check(Kind::Efr(0xC0));
}

/// OX16C950 §13.4.
#[test]
fn rts_and_cts_in_750_mode() {
    Setup { efr: 0x00, fcr: 0xE1, ..OX16C950 }.check(Kind::Mcr(0x20));
}

/// X34.
#[test]
fn dtr_and_dsr_on_the_ox16c950() {
    OX16C950.check(Kind::Acr(0x0C));
}

/// SC16C2550 §6.5.
#[test]
fn one_character_xoff_on_the_sc16c2550() {
    SC16C2550.check(Kind::Efr(0x0A));
}

/// S20.
#[test]
fn two_character_xoff_on_the_sc16c2550() {
    SC16C2550.check(Kind::Efr(0x0F));
}

/// OX16C950 §13.3.
#[test]
fn one_character_xoff_on_the_ox16c950() {
    OX16C950.check(Kind::Efr(0x05));
}

/// A3.
#[test]
fn late_xoff_on_the_16c650() {
    ST16C650.check(Kind::Efr(0x0A));
}
