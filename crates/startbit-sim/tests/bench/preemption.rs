//! Handlers that break into the main code.

use std::cell::Cell;
use std::rc::Rc;
use std::time::Duration;

use startbit::Model;
use startbit_sim::bench::{Bench, FarEnd, Port, Problem, Rig, Sensing, Start};

use crate::{DATA, IER, IIR, LSR, get, open};

const TEXT: &[u8] = b"one line";

/// The line of the write to THR below, after which the index is stale.
const RACY_LINE: u32 = line!() + 14;

/// A transmitter that the main code and the handler both feed.
struct Sender {
    port: Port,
    queued: Cell<usize>,
    sent: Cell<usize>,
}

impl Sender {
    fn feed(&self) {
        let is_empty = self.port.read(LSR) & 0x20 != 0;
        if is_empty && self.sent.get() < self.queued.get() {
            let byte = TEXT[self.sent.get()];
            self.port.write(DATA, byte);
            self.sent.set(self.sent.get() + 1);
        }
    }
}

fn sends(rig: &Rig, masks: bool) {
    let port = open(rig, 3, 0x03);
    let sender = Rc::new(Sender { port: port.clone(), queued: Cell::new(0), sent: Cell::new(0) });
    let shared = Rc::clone(&sender);
    rig.set_handler(move || {
        while shared.port.read(IIR) & 1 == 0 {
            shared.feed();
        }
    });
    port.write(IER, 0x02);
    for count in 1..=TEXT.len() {
        sender.queued.set(count);
        let was_masked = port.set_masked(masks);
        sender.feed();
        port.set_masked(was_masked);
    }
    rig.settle();
    assert_eq!(rig.take_received(), TEXT);
}

fn bench() -> Bench {
    Bench::new().far_end(FarEnd::new(38_400, Default::default()))
}

fn one() -> Bench {
    bench().models([Model::NS16550A]).starts([Start::PowerOn])
}

/// Counts the characters that a handler reads.
fn listen(rig: &Rig) -> (Port, Rc<Cell<usize>>) {
    let (port, count) = (open(rig, 3, 0x03), Rc::new(Cell::new(0)));
    let shared = (port.clone(), Rc::clone(&count));
    rig.set_handler(move || {
        assert!(shared.0.set_masked(true), "a handler runs with interrupts masked");
        shared.0.read(DATA);
        shared.1.set(shared.1.get() + 1);
    });
    port.write(IER, 0x01);
    (port, count)
}

#[test]
fn a_driver_that_masks_interrupts_passes_every_seed() {
    bench().seeds(0..=19).run(|rig| sends(rig, true));
}

#[test]
fn one_that_does_not_fails_with_the_seed_and_the_place_and_replays() {
    let failure = bench().seeds(0..=19).try_run(|rig| sends(rig, false)).unwrap_err();
    let report = failure.to_string();
    assert!(report.contains(&format!("with seed {}", failure.seed())), "{report}");
    let note = report.lines().find(|line| line.contains("a race")).expect(&report);
    let lines = [RACY_LINE, RACY_LINE - 3].map(|line| format!("preemption.rs:{line}:"));
    assert!(lines.iter().any(|line| note.contains(line)), "{report}");
    assert!(report.contains("(handler)"), "{report}");

    let replay = bench().models([failure.model()]).starts([failure.start()]).seed(failure.seed());
    assert_eq!(replay.try_run(|rig| sends(rig, false)).unwrap_err().to_string(), report);
}

#[test]
fn it_is_the_stalls_that_find_the_race() {
    let racy = |bench: Bench| bench.seeds(0..=9).survey(|rig| sends(rig, false)).failures().count();
    assert_eq!(racy(bench().stalls(false)), 0);
    assert!(racy(bench()) >= 2);
}

#[test]
fn a_failure_that_needs_no_stall_is_not_called_a_race() {
    let test = |rig: &Rig| {
        sends(rig, true);
        panic!("anyway");
    };
    for seed in 0..10 {
        let failure = one().seed(seed).try_run(test).unwrap_err();
        assert!(!failure.to_string().contains("a race"), "{failure}");
    }
}

#[test]
fn the_handler_runs_in_each_kind_of_wait() {
    let waits: [fn(&Rig, &Port, &Cell<usize>); 5] = [
        |rig, _, _| rig.wait(Duration::from_millis(1)),
        |rig, _, _| rig.settle(),
        |rig, _, _| while rig.interrupt() {},
        |_, port, count| {
            while count.get() < 3 {
                port.interruptible();
            }
        },
        |_, port, count| {
            while count.get() < 3 {
                port.set_masked(port.set_masked(true));
            }
        },
    ];
    for (wait, sensing) in itertools::iproduct!(waits, [Sensing::Edge, Sensing::Level]) {
        one().sensing(sensing).run(|rig| {
            let (port, count) = listen(rig);
            rig.send("abc");
            wait(rig, &port, &count);
            assert_eq!(count.get(), 3);
        });
    }
}

#[test]
fn a_masked_interrupt_wakes_the_processor_and_comes_at_the_unmasking() {
    one().run(|rig| {
        let (port, count) = listen(rig);
        assert!(!port.set_masked(true));
        rig.send("a");
        assert!(rig.interrupt());
        rig.wait(Duration::from_millis(1));
        assert_eq!(count.get(), 0);
        assert!(port.set_masked(false));
        assert_eq!(count.get(), 1);
    });
}

#[test]
fn a_hang_says_why_the_handler_cannot_run() {
    for (masks, note) in [(true, "interrupts are masked"), (false, "the handler has not returned")]
    {
        let failure = one().patience(Duration::from_millis(5)).try_run(|rig| {
            let (port, _) = listen(rig);
            let inside = port.clone();
            rig.set_handler(move || while inside.read(5) != 0 {});
            port.set_masked(masks);
            rig.send("a");
            while port.read(5) != 0 {}
        });
        assert!(failure.unwrap_err().to_string().contains(note), "{note}");
    }
}

#[test]
fn stalls_do_not_make_a_polled_receiver_overrun() {
    bench().seeds(0..=9).run(|rig| {
        let port = open(rig, 3, 0x03);
        rig.set_handler(|| unreachable!("no interrupt is on"));
        rig.send(TEXT);
        assert!(TEXT.iter().all(|&byte| get(&port).byte() == byte));
    });
}

#[test]
fn a_wait_for_a_handler_that_never_comes_is_a_hang() {
    let outcome = one().patience(Duration::from_millis(1)).try_run(|rig| {
        let (port, _) = listen(rig);
        loop {
            port.interruptible();
        }
    });
    assert_eq!(outcome.unwrap_err().problem(), Problem::Hang);
}

#[test]
fn a_run_frees_its_handler() {
    let mut count = Rc::default();
    one().run(|rig| count = listen(rig).1);
    assert_eq!(Rc::strong_count(&count), 1);
}
