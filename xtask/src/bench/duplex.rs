//! Two linked chips that send to each other without a pause, at the top rates of the data sheets.

use std::hint::black_box;

use anyhow::{Result, ensure};
use startbit::registers::LineStatus;
use startbit::registers::offset::{DLL, EFR, FCR, ICR, LCR, LSR, RBR, SCR, THR};
use startbit::{Config, End, Hertz, Instant, Link, Model, Uart};

/// Enhanced mode, a divisor of 1, 8N1, and FIFOs.
const SETUP: [(u8, u8); 6] =
    [(LCR, 0xBF), (EFR, 0x10), (LCR, 0x80), (DLL, 1), (LCR, 0x03), (FCR, 0x01)];

/// Indexed registers of the OX16C950.
const TCR: u8 = 0x02;
const CKS: u8 = 0x03;
const MDM: u8 = 0x0E;

const BITS_IN_A_CHARACTER: u64 = 10;
const ENDS: [End; 2] = [End::A, End::B];

/// A rate, and how a chip reaches it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Duplex {
    megabits: u64,
    model: Model,
    clock: Hertz,
    indexed: &'static [(u8, u8)],
}

impl Duplex {
    /// An SC16C2550 at 80 MHz.
    pub(super) const AT_5: Self =
        Self { megabits: 5, model: Model::SC16C2550, clock: Hertz::new(80_000_000), indexed: &[] };

    /// An OX16C950 at 60 MHz, with four samples a bit.
    pub(super) const AT_15: Self = Self {
        megabits: 15,
        model: Model::OX16C950,
        clock: Hertz::new(60_000_000),
        indexed: &[(TCR, 4)],
    };

    /// The same in isochronous mode: each end sends its bit clock from DTR to the other's DSR.
    pub(super) const AT_60: Self =
        Self { megabits: 60, indexed: &[(CKS, 0x99), (MDM, 0x02)], ..Self::AT_15 };

    /// How many times faster than real time it runs, if a character costs so many nanoseconds. Two
    /// cross in the time of one, since both ends send.
    pub(super) fn speed(self, nanoseconds: f64) -> f64 {
        (BITS_IN_A_CHARACTER * 1_000) as f64 / self.megabits as f64 / (2.0 * nanoseconds)
    }

    /// In the time of half a FIFO, each guest writes that much and reads what has come. Returns how
    /// many of `count` characters, half of them each way, arrived in order and on time.
    #[inline(never)]
    pub(super) fn run(self, count: u64) -> Result<u64> {
        let chip = self.chip()?;
        let (half, each_way) = (u64::from(chip.fifo_depth() / 2), count / 2);
        let hosts = &mut [(), ()];
        let link = &mut Link::new(Instant::ZERO, [chip.clone(), chip], hosts);
        let (mut sent, mut received) = (0, [0; 2]);
        // One more round lets the last characters arrive. A line that paused would need more.
        for round in 0..=each_way.div_ceil(half) + 1 {
            let now = self.time_for(round * half);
            // With a quarter of a FIFO in hand, the line never falls idle.
            let wanted = each_way.min((round + 1) * half + half / 2);
            for (end, received) in ENDS.into_iter().zip(&mut received) {
                for byte in sent..wanted {
                    black_box(&mut *link).write(now, end, black_box(THR), byte as u8, hosts);
                }
                let mut read =
                    |offset| black_box(&mut *link).read(now, end, black_box(offset), hosts);
                while read(LSR) & LineStatus::DR.bits() != 0 {
                    ensure!(read(RBR) == *received as u8, "character {received} came out wrong");
                    *received += 1;
                }
            }
            sent = wanted;
        }
        Ok(received.iter().sum())
    }

    fn chip(self) -> Result<Uart> {
        let mut chip = Uart::new(Config::new(self.model).clock(self.clock))?;
        let indexed = self.indexed.iter().flat_map(|&(index, value)| [(SCR, index), (ICR, value)]);
        for (offset, value) in SETUP.into_iter().chain(indexed) {
            chip.write(Instant::ZERO, offset, value, &mut ());
        }
        let baud = chip.tx_baud().map_or(0.0, |baud| baud.as_f64());
        ensure!(baud == self.megabits as f64 * 1e6, "the {} runs at {baud} baud", self.model);
        Ok(chip)
    }

    fn time_for(self, characters: u64) -> Instant {
        Instant::from_cycles(
            characters * BITS_IN_A_CHARACTER,
            Hertz::new(self.megabits * 1_000_000),
        )
    }
}
