//! Frames that come nearly back to back, against a reference that sees only their edges.
//!
//! A receiver expects each frame straight after the last, and must notice one that is a tick out.
//! With 16 samples a bit, one sender cannot make such a frame: it goes on at once, or waits half a
//! bit or more. So here each frame has a sender of its own.

use std::collections::VecDeque;
use std::iter::successors;

use proptest::prelude::*;
use startbit::{Instant, Level, Signal, Uart, Watch};

use crate::chip::Chip;
use crate::engine::{Log, apply, apply_to_any_host};
use crate::ops::{Op, Setup};
use crate::sessions::busy_chip;
use crate::{apply_to_reference, assert_alike, config};

/// A character for the RX pin. Its times are in quarters of an input clock.
#[derive(Clone, Copy, Debug)]
struct Frame {
    byte: u8,
    /// How much later than back to back it is written.
    slip: i64,
    /// When its sender starts. Rounded to a nanosecond, a whole tick is just out of phase.
    phase: u64,
}

fn frame() -> impl Strategy<Value = Frame> {
    let slip = prop_oneof![4 => Just(0), 4 => -12..=12i64, 1 => -400..3_000i64];
    let phase = prop_oneof![2 => Just(0), 1 => Just(4), 1 => 0..12u64];
    (any::<u8>(), slip, phase).prop_map(|(byte, slip, phase)| Frame { byte, slip, phase })
}

/// When each frame begins, and its signal. The senders have the same `start` as the receiver.
fn send(setup: Setup, start: &[Op], frames: &[Frame]) -> VecDeque<(Instant, Signal)> {
    let mut chip = Uart::new(setup.config()).unwrap();
    for op in start {
        apply_to_any_host(&mut chip, Instant::ZERO, op, &mut ());
    }
    let (saved, mut written) = (chip.snapshot(), setup.nanos(12));
    let mut sent: Vec<_> = frames
        .iter()
        .map(|&Frame { byte, slip, phase }| {
            let mut sender =
                Uart::restore(Instant::from_nanos(setup.nanos(phase)), &saved, &mut ()).unwrap();
            let slip = slip.signum() * setup.nanos(slip.unsigned_abs()) as i64;
            written = written.saturating_add_signed(slip);
            sender.write(Instant::from_nanos(written), 0, byte, &mut ());
            let begins = sender.next_event(Watch::All).unwrap();
            sender.advance(begins, &mut ());
            let signal = sender.tx_line();
            while let Some(next) = sender.next_event(Watch::All) {
                sender.advance(next, &mut ());
            }
            written += sender.now().as_nanos() - begins.as_nanos();
            (begins, signal)
        })
        .collect();
    sent.sort_by_key(|&(begins, _)| begins);
    sent.into()
}

/// Runs the reference up to `end`, with the edges of `signal` on its RX pin.
fn follow(chip: &mut Chip, signal: Signal, end: Instant) {
    let edges = successors(Some(Instant::from_nanos(chip.now)), |&at| signal.next_edge(at));
    for at in edges.take_while(|&at| at <= end) {
        chip.run_until(at.as_nanos());
        chip.set_rx(signal.level_at(at) == Level::Mark);
    }
    chip.run_until(end.as_nanos());
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn frames_that_slip_are_received_as_the_reference_does(
        (setup, start, ops) in busy_chip(),
        frames in prop::collection::vec(frame(), 1..24),
    ) {
        let (mut frames, mut on_pin) = (send(setup, &start, &frames), Signal::MARK);
        let fresh = Uart::new(setup.config()).unwrap();
        let (mut uart, mut log, mut chip) = (fresh.clone(), Log::default(), Chip::new(setup));
        for op in start.iter().chain(&ops) {
            let now = Instant::from_nanos(chip.now + setup.duration(op));
            while let Some(&(begins, signal)) = frames.front().filter(|frame| frame.0 <= now) {
                follow(&mut chip, on_pin, begins);
                uart.set_rx(begins, signal, &mut log);
                on_pin = signal;
                frames.pop_front();
            }
            follow(&mut chip, on_pin, now);
            uart.advance(now, &mut log);
            let op = &chip.within_scope(op, true);
            assert_eq!(apply(&mut uart, now, op, &mut log), apply_to_reference(&mut chip, op), "{op:?}");
            assert_alike(&uart, &chip);
        }
        log.record(&fresh, chip.now).assert_same(&chip.record);
    }
}
