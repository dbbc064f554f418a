//! A link against two references on a cable, and against itself at the end of time.

use proptest::prelude::*;
use proptest::sample::Index;
use startbit::{End, Instant, Link, Pacing, Uart};

use crate::chip::{self, Chip};
use crate::engine::{Call, Log, apply_to_any_host};
use crate::ops::{Op, Setup, assert_same};
use crate::sessions::{busy_link, linked_session, setup};
use crate::{apply_to_reference, assert_alike, config};

proptest! {
    #![proptest_config(config())]

    /// The crystals are the same, nearly the same, or far apart.
    #[test]
    fn a_link_agrees_with_two_references_on_a_cable(
        a in setup(),
        b in setup(),
        percent in prop_oneof![Just(100u64), 95..100u64, 30..100u64],
        ops in linked_session(),
    ) {
        let clocks = [a.clock, (a.clock * percent).div_ceil(100)];
        let setups = [(a, clocks[0]), (b, clocks[1])]
            .map(|(setup, clock)| Setup { clock, pacing: Pacing::Real, ..setup });
        check_against_references(setups, &ops);
    }

    #[test]
    fn a_busy_link_agrees_with_two_references_on_a_cable((setup, ops) in busy_link()) {
        check_against_references([setup; 2], &ops);
    }

    /// Time runs out in mid-session for the second link, which must agree with the first till then.
    /// Chips that are unplugged for the last stretch take it in one step.
    #[test]
    fn a_busy_link_is_exact_up_to_the_end_of_time(
        (setup, ops) in busy_link(),
        cut in any::<Index>(),
        unplug in any::<bool>(),
    ) {
        let chip = Uart::new(setup.config()).unwrap();
        let saved = Link::new(Instant::ZERO, [chip.clone(), chip], &mut [(), ()]).snapshot();
        let length = ops.iter().map(|(_, op)| setup.duration(op)).sum::<u64>();
        let left = cut.index(length as usize + 1) as u64;
        let [early, late] = [0, Instant::MAX.as_nanos() - left].map(|origin| {
            let logs = &mut [Log::default(), Log::default()];
            let mut link = Link::restore(Instant::from_nanos(origin), &saved, logs).unwrap();
            let (mut elapsed, mut results) = (0, Vec::new());
            for (end, op) in &ops {
                elapsed += setup.duration(op);
                if elapsed > left {
                    break;
                }
                results.push(apply_to_link(&mut link, origin + elapsed, *end, op, logs));
            }
            let last = Instant::from_nanos(if origin == 0 { left } else { u64::MAX });
            if unplug {
                link.into_uarts().iter_mut().zip(&mut *logs).for_each(|(uart, log)| uart.advance(last, log));
            } else {
                link.advance(last, logs);
            }
            let calls = logs.iter().flat_map(|log| &log.calls).map(|&(at, call)| {
                // A signal holds the host's time.
                (at - origin, Some(call).filter(|call| !matches!(call, Call::Line(_))))
            });
            (results, calls.collect::<Vec<_>>())
        });
        assert_same("results", &early.0, &late.0);
        assert_same("calls", &early.1, &late.1);
    }
}

fn check_against_references(setups: [Setup; 2], ops: &[(usize, Op)]) {
    let fresh = setups.map(|setup| Uart::new(setup.config()).unwrap());
    let (mut chips, logs) = (setups.map(Chip::new), &mut [Log::default(), Log::default()]);
    let mut link = Link::new(Instant::ZERO, fresh.clone(), logs);
    let mut now = 0;
    for (end, op) in ops {
        now += setups[0].duration(op);
        run_cable(&mut chips, now);
        let op = &chips[*end].within_scope(op, true);
        let result = apply_to_link(&mut link, now, *end, op, logs);
        assert_eq!(result, apply_to_reference(&mut chips[*end], op), "{op:?}");
        carry(&mut chips);
    }
    link.advance(Instant::from_nanos(now), logs);
    for (end, uart) in link.into_uarts().iter().enumerate() {
        assert_alike(uart, &chips[end]);
        logs[end].record(&fresh[end], now).assert_same(&chips[end].record);
    }
}

fn apply_to_link(
    link: &mut Link,
    now: u64,
    end: usize,
    op: &Op,
    logs: &mut [Log; 2],
) -> Option<usize> {
    let (now, end) = (Instant::from_nanos(now), [End::A, End::B][end]);
    match *op {
        Op::Read(offset) => Some(link.read(now, end, offset, logs).into()),
        Op::Write(offset, value) => {
            link.write(now, end, offset, value, logs);
            None
        }
        _ => link.access(now, end, logs, |uart, now, host| apply_to_any_host(uart, now, op, host)),
    }
}

/// Steps two references through each clock of either, with a null-modem cable between them.
fn run_cable(chips: &mut [Chip; 2], end: u64) {
    loop {
        let next = chips[0].next_cycle().min(chips[1].next_cycle()).min(end);
        chips.iter_mut().for_each(|chip| chip.run_until(next));
        carry(chips);
        if next == end {
            return;
        }
    }
}

fn carry(chips: &mut [Chip; 2]) {
    for (from, to) in [(0, 1), (1, 0)] {
        let outputs = chips[from].outputs();
        chips[to].set_rx(chips[from].tx());
        for (output, input) in [(1, 4), (0, 5), (0, 7)] {
            chips[to].set_input(input, chip::bit(outputs, output));
        }
    }
}
