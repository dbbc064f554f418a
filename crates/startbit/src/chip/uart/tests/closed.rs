//! A behaviour that is not listed closes every fast path, and the chip then does just the same.

extern crate std;

use core::time::Duration;
use std::prelude::rust_2024::*;
use std::{format, vec};

use fastrand::Rng;

use crate::chip::fast_paths::FastPaths;
use crate::model::{Behaviours, Design};
use crate::registers::ModemControl;
use crate::registers::offset::{DLL, FCR, IER, IIR, LCR, LSR, MCR, MSR, RBR, THR};
use crate::{
    Character, Config, Full, Host, Input, InputFlow, Instant, Model, Outputs, Pacing, Signal, Uart,
    Warning,
};

/// All that a host hears, of each kind in its order.
#[derive(Debug, Default, PartialEq)]
struct Log {
    heard: [Vec<String>; 7],
    full: bool,
}

impl Host for Log {
    fn transmit(&mut self, at: Instant, character: Character) -> Result<(), Full> {
        self.heard[0].push(format!("{at:?} {character:?}"));
        if self.full { Err(Full) } else { Ok(()) }
    }

    fn received(&mut self, at: Instant, character: Character) {
        self.heard[1].push(format!("{at:?} {character:?}"));
    }

    fn interrupt(&mut self, at: Instant, on: bool) {
        self.heard[2].push(format!("{at:?} {on}"));
    }

    fn outputs(&mut self, at: Instant, outputs: Outputs) {
        self.heard[3].push(format!("{at:?} {outputs:?}"));
    }

    fn line(&mut self, at: Instant, signal: Signal) {
        self.heard[4].push(format!("{at:?} {:?}", signal.level_at(at + Duration::from_micros(30))));
    }

    fn input_wanted(&mut self, at: Instant) {
        self.heard[5].push(format!("{at:?}"));
    }

    fn warn(&mut self, at: Instant, warning: Warning) {
        self.heard[6].push(format!("{at:?} {warning:?}"));
    }
}

/// Mostly what a driver does, so that the fast paths are mostly open.
fn step(uart: &mut Uart, seed: u64) -> (Option<u8>, Log) {
    let mut rng = Rng::with_seed(seed);
    let log = &mut Log { full: rng.u8(..40) == 0, ..Log::default() };
    let now = uart.now() + Duration::from_nanos([0, 1000, 50_000, 900_000][rng.usize(..4)]);
    let (value, mut read) = (rng.u8(..), None);
    // Each chip has its own meanings for those.
    let high_bits = [0x0F, 0xFF][rng.usize(..2)];
    match rng.u8(..100) {
        // A drain takes the FIFO down through its trigger level.
        0..8 => {
            read = (0..rng.u8(1..40)).map(|_| uart.read(now, RBR, log)).reduce(u8::wrapping_add)
        }
        8..45 => {
            let offset = [RBR, RBR, LSR, LSR, IIR, MSR][rng.usize(..6)];
            let quiet = rng.bool().then(|| uart.read_quietly(now, offset)).flatten();
            read = quiet.or_else(|| Some(uart.read(now, offset, log)));
        }
        45..65 => {
            for _ in 0..rng.u8(1..6) {
                if !(rng.bool() && uart.write_quietly(now, THR, value, log)) {
                    uart.write(now, THR, value, log);
                }
            }
        }
        65..78 => read = Some(uart.receive(now, &vec![value; rng.usize(..12)], log) as u8),
        78..80 => _ = uart.receive_character(now, Character::BREAK, log),
        80..84 => uart.write(now, IER, value & high_bits, log),
        84..86 => uart.write(now, FCR, value | 1, log),
        86..90 => uart.write(now, LCR, [0x03, 0x03, 0x1B, 0x02][rng.usize(..4)], log),
        90..93 => uart.write(now, MCR, value & high_bits & !ModemControl::LOOP.bits(), log),
        93..95 => uart.set_input(now, Input::Cts, rng.bool(), log),
        95 => uart.write(now, rng.u8(..), value, log),
        _ => uart.resume(now, log),
    }
    (read, core::mem::take(log))
}

#[test]
fn with_no_fast_path_a_chip_does_the_same() {
    let mut rng = Rng::with_seed(1);
    for round in 0..120 * Model::ALL.len() {
        let model = Model::ALL[round % Model::ALL.len()];
        let pacing = [Pacing::Real, Pacing::Instant][rng.usize(..2)];
        let flow = [InputFlow::WaitForRoom, InputFlow::Unchecked, InputFlow::WaitForGuest];
        let flow = flow[rng.usize(..3)];
        let mut unlisted = model;
        let behaviours = model.design.behaviours | Behaviours::from_bits_retain(1 << 63);
        unlisted.design = Box::leak(Design { behaviours, ..*model.design }.into());
        let [mut fast, mut slow] = [model, unlisted].map(|model| {
            let mut uart = Uart::new(Config::new(model).pacing(pacing).input_flow(flow)).unwrap();
            for (offset, value) in [(LCR, 0x80), (DLL, 2), (LCR, 0x03), (FCR, 0x81)] {
                uart.write(Instant::ZERO, offset, value, &mut ());
            }
            uart
        });
        assert!(fast.fast.characters);
        for number in 0..400 {
            let seed = rng.u64(..);
            let place = (model, pacing, flow, round, number);
            assert_eq!(step(&mut fast, seed), step(&mut slow, seed), "{place:?}");
            assert_eq!(fast.snapshot(), slow.snapshot(), "{place:?}");
            let FastPaths { tx, rx, .. } = slow.fast;
            assert_eq!(slow.fast, FastPaths { tx, rx, ..FastPaths::default() });
            assert_eq!([tx.limit, rx.limit], [Instant::ZERO; 2]);
        }
    }
}
