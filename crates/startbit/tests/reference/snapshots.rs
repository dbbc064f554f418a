//! A restored chip against the one that was never saved.

use proptest::prelude::*;
use proptest::sample::Index;
use startbit::{
    ClockInput, ClockOutput, ClockSignal, End, Hertz, Instant, Level, Link, Signal, Uart, Watch,
};

use crate::config;
use crate::engine::{Call, Log, apply, apply_to_any_host};
use crate::ops::{Op, Setup, assert_same};
use crate::sessions::{linked_session, session, setup};

/// A host's time at which a snapshot is restored, if one is taken at this step.
fn restore_time() -> impl Strategy<Value = Option<u64>> {
    prop_oneof![8 => Just(None), 1 => Just(Some(0)), 1 => (0..1u64 << 63).prop_map(Some)]
}

/// The first edges of a signal, counted from `start`.
fn shape(signal: Signal, start: u64) -> (Level, Vec<u64>) {
    let start = Instant::from_nanos(start);
    let edges = std::iter::successors(signal.next_edge(start), |&at| signal.next_edge(at));
    (signal.level_at(start), edges.take(24).map(|at| at.as_nanos() - start.as_nanos()).collect())
}

#[derive(Debug, PartialEq)]
enum Seen {
    Call(Call),
    Line((Level, Vec<u64>)),
}

/// Takes the calls, with their times counted back from `now`.
fn take_calls(log: &mut Log, now: u64) -> Vec<(u64, Seen)> {
    let seen = |(at, call)| match call {
        Call::Line(signal) => (now - at, Seen::Line(shape(signal, at))),
        call => (now - at, Seen::Call(call)),
    };
    log.calls.drain(..).map(seen).collect()
}

/// All that shows of a chip at `now`.
fn view(uart: &Uart, now: u64) -> impl PartialEq + std::fmt::Debug {
    let from_now = |at: Option<Instant>| at.map(|at| at.as_nanos() - now);
    let clocks = [ClockOutput::Baudout, ClockOutput::Dtr, ClockOutput::Txrdy]
        .map(|pin| from_now(uart.clock(pin).and_then(|clock| clock.next_cycle(uart.now()))));
    (
        [0, 1, 2, 3, 4, 5, 6, 7].map(|offset| uart.peek(offset)),
        (uart.interrupt(), uart.outputs(), uart.is_asleep(), uart.is_receiving()),
        (shape(uart.tx_line(), now), clocks, uart.input_room()),
        [Watch::Bus, Watch::All].map(|watch| from_now(uart.next_event(watch))),
    )
}

/// Two chips that are not linked, but now and then get each other's line and clocks.
struct Board {
    uarts: [Uart; 2],
    logs: [Log; 2],
    now: u64,
}

impl Board {
    fn new(setups: [Setup; 2]) -> Self {
        let uarts = setups.map(|setup| Uart::new(setup.config()).unwrap());
        Self { uarts, logs: Default::default(), now: 0 }
    }

    fn step(&mut self, setup: Setup, (index, op): &(usize, Op), dice: u16) -> Option<usize> {
        if let Op::Wait(quarters) = *op {
            self.now += setup.nanos(quarters);
        }
        let at = Instant::from_nanos(self.now);
        self.uarts.iter_mut().zip(&mut self.logs).for_each(|(uart, log)| uart.advance(at, log));
        let other = &self.uarts[1 - index];
        let own = Hertz::new((setup.clock / u64::from(dice % 7 + 1)).max(1));
        let clocks = [
            None,
            ClockSignal::new(own, Instant::from_nanos(self.now + u64::from(dice % 3))),
            other.clock(ClockOutput::Baudout),
            other.clock(ClockOutput::Dtr),
        ];
        let pins = [ClockInput::Rclk, ClockInput::Dsr, ClockInput::Ri, ClockInput::Clksel];
        let signal = other.tx_line();
        let (uart, log) = (&mut self.uarts[*index], &mut self.logs[*index]);
        match usize::from(dice % 256) {
            dice @ 0..16 => uart.set_clock(at, pins[dice % 4], clocks[dice / 4], log),
            16..40 => uart.set_rx(at, signal, log),
            _ => {}
        }
        apply(uart, at, op, log)
    }

    fn restore_at(&mut self, now: u64) {
        self.now = now;
        for (uart, log) in self.uarts.iter_mut().zip(&mut self.logs) {
            let (saved, interrupt) = (uart.snapshot(), uart.interrupt());
            *uart = Uart::restore(Instant::from_nanos(now), &saved, log).unwrap();
            assert_eq!(uart.snapshot(), saved);
            let calls = take_calls(log, now);
            assert_eq!(calls[0], (0, Seen::Call(Call::Interrupt(interrupt))));
            assert_eq!(calls.len(), 3, "more than the three levels: {calls:?}");
        }
    }
}

/// Two sessions, one for each chip, shuffled together.
fn two_sessions() -> impl Strategy<Value = Vec<(usize, Op)>> {
    (session(), session()).prop_map(|(a, b)| {
        let (mut a, mut b) = (a.into_iter().map(|op| (0, op)), b.into_iter().map(|op| (1, op)));
        let turns =
            std::iter::repeat_with(|| a.by_ref().take(5).chain(b.by_ref().take(5)).collect());
        turns.take_while(|turn: &Vec<_>| !turn.is_empty()).flatten().collect()
    })
}

/// Changes some bytes, and makes the checksum right again.
fn forge(snapshot: &[u8], changes: &[(Index, u8)]) -> Vec<u8> {
    let mut bytes = snapshot[..snapshot.len() - 4].to_vec();
    for (place, value) in changes {
        let byte = place.get_mut(&mut bytes);
        *byte = if value % 2 == 0 { value >> (value % 8) } else { *byte ^ 1 << (value / 32) };
    }
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    bytes
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn a_chip_restored_at_any_instant_and_any_host_time_behaves_as_the_original(
        setups in [setup(), setup()],
        ops in two_sessions(),
        dice in prop::collection::vec((any::<u16>(), restore_time()), 61),
    ) {
        let (mut original, mut restored) = (Board::new(setups), Board::new(setups));
        for (op, &(dice, restore_at)) in ops.iter().zip(dice.iter().cycle()) {
            assert_eq!(original.step(setups[0], op, dice), restored.step(setups[0], op, dice));
            for index in 0..2 {
                let calls = take_calls(&mut original.logs[index], original.now);
                assert_same("calls", &calls, &take_calls(&mut restored.logs[index], restored.now));
            }
            if let Some(now) = restore_at {
                restored.restore_at(now);
                for (a, b) in original.uarts.iter().zip(&restored.uarts) {
                    assert_eq!(view(a, original.now), view(b, now));
                    assert_eq!(a.snapshot(), b.snapshot());
                }
            }
        }
    }

    #[test]
    fn a_restored_link_behaves_as_the_original(
        setups in [setup(), setup()],
        ops in linked_session(),
        restores in prop::collection::vec(restore_time(), 61),
    ) {
        let setups = [setups[0], Setup { clock: setups[0].clock, ..setups[1] }];
        let mut twins = [(); 2].map(|()| {
            let Board { uarts, mut logs, now } = Board::new(setups);
            (Link::new(Instant::ZERO, uarts, &mut logs), logs, now)
        });
        for ((end, op), restore_at) in ops.iter().zip(restores.iter().cycle()) {
            let [original, restored] = twins.each_mut().map(|(link, logs, now)| {
                if let Op::Wait(quarters) = *op {
                    *now += setups[0].nanos(quarters);
                }
                let (at, end) = (Instant::from_nanos(*now), [End::A, End::B][*end]);
                let result = link.access(at, end, logs, |uart, at, host| apply_to_any_host(uart, at, op, host));
                (result, logs.each_mut().map(|log| take_calls(log, *now)))
            });
            assert_eq!(original, restored, "{op:?}");
            if let Some(at) = *restore_at {
                let (link, _, now) = &mut twins[1];
                (*link, *now) = (Link::restore(Instant::from_nanos(at), &link.snapshot(), &mut [(), ()]).unwrap(), at);
            }
        }
        assert_eq!(twins[0].0.snapshot(), twins[1].0.snapshot());
    }

    /// The debug assertions and overflow checks do most of the checking here.
    #[test]
    fn a_forged_snapshot_is_refused_or_gives_a_chip_that_works_and_comes_to_rest(
        setups in [setup(), setup()],
        ops in two_sessions(),
        split in any::<Index>(),
        dice in any::<[u16; 31]>(),
        forgeries in prop::collection::vec(prop::collection::vec(any::<(Index, u8)>(), 1..3), 24),
        now in prop_oneof![Just(0), any::<u64>(), (0..1u64 << 24).prop_map(|left| !left)],
    ) {
        let mut board = Board::new(setups);
        let (before, after) = ops.split_at(split.index(ops.len()));
        for (op, &dice) in before.iter().zip(dice.iter().cycle()) {
            board.step(setups[0], op, dice);
        }
        let snapshot = board.uarts[0].snapshot();
        for changes in &forgeries {
            let (log, mut now) = (&mut Log::default(), now);
            let Ok(mut uart) = Uart::restore(Instant::from_nanos(now), &forge(&snapshot, changes), log) else {
                assert_eq!(log.calls, []);
                continue;
            };
            for (_, op) in after.iter().take(40) {
                if let Op::Wait(quarters) = *op {
                    now = now.saturating_add(setups[0].nanos(quarters));
                }
                apply(&mut uart, Instant::from_nanos(now), op, log);
                assert!(uart.next_event(Watch::Bus).is_none_or(|next| next > uart.now()));
            }
            assert!(Uart::restore(Instant::ZERO, &uart.snapshot(), &mut ()).is_ok(), "{uart:?}");
            uart.advance(Instant::MAX, log);
            assert_eq!(uart.next_event(Watch::All), None);
        }
    }
}
