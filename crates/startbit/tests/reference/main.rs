//! Seeded property tests: the engine against a reference that steps every clock, and against
//! itself. `PROPTEST_CASES` and `PROPTEST_RNG_SEED` give a longer or another search.

mod chip;
mod engine;
mod frames;
mod links;
mod ops;
mod sessions;
mod snapshots;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use startbit::{ClockInput, ClockOutput, ClockSignal, Hertz, Instant, Level, Uart, Watch};

use crate::chip::{Chip, Entry};
use crate::engine::{Call, Log, apply};
use crate::ops::{Op, Setup, assert_same};
use crate::sessions::{session, setup};

fn config() -> ProptestConfig {
    let mut config = ProptestConfig {
        failure_persistence: None,
        max_shrink_iters: 50_000,
        ..Default::default()
    };
    if config.rng_seed == RngSeed::Random {
        config.rng_seed = RngSeed::Fixed(8250);
    }
    if std::env::var_os("PROPTEST_CASES").is_none() {
        config.cases = 1000;
    }
    config
}

fn apply_to_reference(chip: &mut Chip, op: &Op) -> Option<usize> {
    let mut enqueue = |entries: Vec<_>| {
        let taken = entries.len().min(chip.input_room());
        entries[..taken].iter().for_each(|&entry| chip.enqueue(entry));
        Some(taken)
    };
    match *op {
        Op::Receive(ref bytes) => {
            return enqueue(bytes.iter().map(|&byte| Entry::good(byte.into())).collect());
        }
        Op::ReceiveCharacter(data, errors) => {
            return enqueue(vec![Entry { errors, ..Entry::good(data) }]);
        }
        Op::Read(offset) => return Some(chip.read(offset) as u8 as usize),
        Op::Read32(offset) => return Some(chip.read(offset) as usize),
        Op::Write(offset, value) => chip.write(offset, value.into()),
        Op::Write32(offset, value) => chip.write(offset, value),
        Op::Rx(mark) => chip.set_rx(mark),
        Op::Input(line, on) => chip.set_input(line, on),
        Op::HostFull(full) => chip.host_is_full = full,
        Op::Resume => chip.resume(),
        Op::Reset => chip.reset(),
        Op::Wait(_) => {}
    }
    None
}

fn assert_alike(uart: &Uart, chip: &Chip) {
    for offset in 0..uart.model().offsets() {
        assert_eq!(uart.peek32(offset), chip.peek(offset), "offset {offset}");
    }
    assert_eq!(uart.interrupt(), chip.interrupt(), "INT");
    assert_eq!(uart.interrupt_floats(), chip.int_floats(), "INT floats");
    assert_eq!(uart.outputs().bits(), chip.outputs().into(), "outputs");
    assert_eq!(uart.tx_line().level_at(uart.now()), Level::from(chip.tx()), "TX");
    assert_eq!(uart.input_room(), chip.input_room(), "input room");
}

/// Runs a session with `wait` as the way to let time pass. Returns the results and the calls.
fn run(
    setup: Setup,
    ops: &[Op],
    mut wait: impl FnMut(&mut Uart, Instant, &mut Log),
) -> (Vec<Option<usize>>, Vec<(u64, Call)>) {
    let (mut uart, mut log) = (Uart::new(setup.config()).unwrap(), Log::default());
    let (mut now, mut results) = (0, Vec::new());
    for op in ops {
        if let Op::Wait(quarters) = *op {
            now += setup.nanos(quarters);
            wait(&mut uart, Instant::from_nanos(now), &mut log);
        }
        results.push(apply(&mut uart, Instant::from_nanos(now), op, &mut log));
    }
    uart.advance(Instant::from_nanos(now), &mut log);
    (results, log.calls)
}

/// Wakes only when `next_event` says so, and checks that no call that is `watched` comes late.
fn wait_by(watch: Watch, watched: fn(&Call) -> bool) -> impl FnMut(&mut Uart, Instant, &mut Log) {
    move |uart, end, log| {
        while uart.now() < end {
            let promised = uart.next_event(watch);
            assert!(promised.is_none_or(|at| at > uart.now()), "not in the future");
            let seen = log.calls.len();
            uart.advance(promised.map_or(end, |at| at.min(end)), log);
            for (at, call) in log.calls[seen..].iter().filter(|(_, call)| watched(call)) {
                assert_eq!(Some(Instant::from_nanos(*at)), promised, "{call:?} was not announced");
            }
        }
    }
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn the_engine_agrees_with_the_reference(setup in setup(), ops in session()) {
        let fresh = Uart::new(setup.config()).unwrap();
        let (mut uart, mut log, mut chip) = (fresh.clone(), Log::default(), Chip::new(setup));
        for op in &ops {
            let op = &chip.within_scope(op, false);
            if let Op::Wait(quarters) = *op {
                chip.run_until(chip.now + setup.nanos(quarters));
                uart.advance(Instant::from_nanos(chip.now), &mut log);
            }
            let result = apply(&mut uart, Instant::from_nanos(chip.now), op, &mut log);
            assert_eq!(result, apply_to_reference(&mut chip, op), "{op:?}");
            assert_alike(&uart, &chip);
        }
        log.record(&fresh, chip.now).assert_same(&chip.record);
    }

    #[test]
    fn catching_up_in_one_step_or_many_is_the_same_and_next_event_is_never_late(
        setup in setup(),
        ops in session(),
    ) {
        let lazily = run(setup, &ops, |_, _, _| {});
        let on_the_bus = |call: &Call| matches!(call, Call::Interrupt(_) | Call::InputWanted);
        for (watch, watched) in [(Watch::All, (|_| true) as fn(&Call) -> bool), (Watch::Bus, on_the_bus)] {
            let (results, calls) = run(setup, &ops, wait_by(watch, watched));
            assert_same("results", &lazily.0, &results);
            assert_same("calls", &lazily.1, &calls);
        }
    }

    /// The debug assertions and overflow checks do most of the checking here. The second chip
    /// supplies signals and clocks that belong to another rate and another time.
    #[test]
    fn any_access_at_any_time_is_survived_and_the_chip_comes_to_rest(
        setups in [setup(), setup()],
        clock in prop_oneof![Just(1), 1..=960_000_000u64],
        origin in prop_oneof![Just(0), any::<u64>(), (0..1u64 << 24).prop_map(|left| !left)],
        ops in session(),
        chaos in prop::collection::vec(any::<(u8, u8, i32, u8)>(), 64),
    ) {
        let mut uarts = [Setup { clock, ..setups[0] }, setups[1]].map(|setup| Uart::new(setup.config()).unwrap());
        let (mut logs, mut now) = ([Log::default(), Log::default()], origin);
        for (op, &(offset, value, jump, dice)) in ops.iter().zip(chaos.iter().cycle()) {
            now = now.saturating_add_signed(i64::from(jump >> (dice % 32)) << (dice / 32 * 3));
            let (at, index) = (Instant::from_nanos(now), usize::from(offset >> 7));
            let (signal, other_clock) = (uarts[1 - index].tx_line(), uarts[1 - index].clock(ClockOutput::Baudout));
            let (uart, log) = (&mut uarts[index], &mut logs[index]);
            if matches!(op, Op::Reset) {
                // It may start a new time line.
                uart.advance(at, log);
                log.calls.clear();
            }
            apply(uart, at, op, log);
            if matches!(op, Op::Reset) {
                assert_eq!(uart.now(), at.min(Instant::MAX));
            }
            match dice % 5 {
                0 => uart.write(at, offset, value, log),
                1 => uart.set_rx(at, signal, log),
                2 => {
                    let own = ClockSignal::new(Hertz::new(jump.unsigned_abs().into()), Instant::from_nanos(now ^ u64::from(value)));
                    let pin = [ClockInput::Rclk, ClockInput::Dsr, ClockInput::Ri, ClockInput::Clksel][usize::from(offset % 4)];
                    uart.set_clock(at, pin, if value % 2 == 0 { own } else { other_clock }, log);
                }
                _ => {}
            }
            for watch in [Watch::Bus, Watch::All] {
                assert!(uart.next_event(watch).is_none_or(|next| next > uart.now()));
            }
        }
        for (uart, log) in uarts.iter_mut().zip(&mut logs) {
            uart.advance(Instant::from_nanos(u64::MAX), log);
            assert_eq!((uart.now(), uart.next_event(Watch::All)), (Instant::MAX, None));
        }
    }
}
