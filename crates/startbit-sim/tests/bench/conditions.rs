//! Time, interrupts, starts, and the ways in which a run ends.

use std::time::Duration;
use std::{io, panic};

use startbit::{Hertz, Model};
use startbit_sim::bench::{Bench, Problem, Sensing, Start};
use startbit_sim::trace::Text;
use startbit_sim::warnings::Kind;

use crate::*;

const MICRO: Duration = Duration::from_micros(1);

fn one() -> Bench {
    Bench::new().models([Model::NS16550A]).starts([Start::PowerOn])
}

#[test]
fn a_test_runs_on_eight_models_or_on_all_from_both_starts() {
    for (bench, models) in
        [(Bench::new(), &Model::ALL[..8]), (Bench::new().all_models(), Model::ALL)]
    {
        let mut runs = Vec::new();
        bench.run(|rig| runs.push((rig.model(), rig.start())));
        let starts = |&model| [(model, Start::PowerOn), (model, Start::InUse)];
        assert_eq!(runs, models.iter().flat_map(starts).collect::<Vec<_>>());
    }
}

#[test]
fn a_chip_in_use_has_data_and_an_interrupt_waiting() {
    Bench::new().all_models().starts([Start::InUse, Start::Customised]).run(|rig| {
        let chip = rig.chip();
        // AFR has taken OUT2 off its pin.
        let is_gated = (rig.model(), rig.start()) == (Model::PC16552D, Start::Customised);
        assert!(chip.interrupt() != is_gated && chip.rx_level() > 0 && !chip.is_transmitting());
        assert_eq!((chip.divisor(), chip.format().to_string().as_str()), (384, "7E2"));
        assert_eq!(chip.peek(LCR) >> 7 == 1, rig.start() == Start::Customised);
    });
    let mut depths = Vec::new();
    Bench::new().starts([Start::Customised]).run(|rig| depths.push(rig.chip().fifo_depth()));
    depths.sort_unstable();
    assert_eq!(depths, [1, 1, 16, 16, 16, 32, 64, 128]);
}

#[test]
fn a_customised_start_has_the_later_chips_settings() {
    use startbit::registers::offset::dw::{DLF, HTX};
    for (model, registers) in [
        (Model::DW_APB, &[(MCR, 0x2B), (DLF, 13), (HTX, 1)][..]),
        (Model::TL16C550, &[(MCR, 0x2B)]),
        (Model::TL16C554, &[(MCR, 0x2B)]),
        (Model::PC16552D, &[(IIR, 0x03)]),
    ] {
        Bench::new().models([model]).starts([Start::Customised]).run(|rig| {
            registers.iter().for_each(|&(at, value)| assert_eq!(rig.port().read32(at), value));
            assert_eq!(rig.chip().in_ptime_mode(), model == Model::DW_APB);
        });
    }
}

#[test]
fn each_access_takes_its_time() {
    one().access_time(3 * MICRO).run(|rig| {
        (0..9).for_each(|_| rig.port().write(7, 0));
        assert_eq!(rig.now().as_nanos(), 30_000);
    });
}

/// How long after INT goes on each of 20 handlers starts, in microseconds.
fn delays(bench: Bench) -> Vec<u64> {
    let mut delays = Vec::new();
    bench.run(|rig| {
        let port = open(rig, 12, 0x03);
        port.write(IER, 0x08);
        for on in [false, true].repeat(10) {
            let before = rig.now();
            rig.set_input(startbit::Input::Cts, on);
            assert!(rig.interrupt());
            delays.push((rig.now().as_nanos() - before.as_nanos()) / 1000 - 1);
            port.read(MSR);
        }
        assert!(!rig.interrupt());
    });
    delays
}

#[test]
fn latency_is_exact_and_jitter_follows_the_seed() {
    for sensing in [Sensing::Edge, Sensing::Level] {
        let bench = || one().sensing(sensing).latency(50 * MICRO);
        assert_eq!(delays(bench()), [50; 20]);
        let [a, again, b] = [1, 1, 2].map(|seed| delays(bench().jitter(30 * MICRO).seed(seed)));
        assert!(a == again && a != b && a.iter().all(|delay| (50..=80).contains(delay)), "{a:?}");
    }
}

#[test]
fn an_edge_is_remembered_and_a_level_is_not() {
    for (sensing, remembered) in [(Sensing::Edge, true), (Sensing::Level, false)] {
        one().sensing(sensing).run(|rig| {
            let port = open(rig, 12, 0x03);
            port.write(IER, 0x02);
            port.write(IER, 0x00);
            assert_eq!(rig.interrupt(), remembered);
        });
    }
}

#[test]
fn a_hang_ends_with_the_last_accesses_and_the_seed() {
    let bench = one().seed(77).patience(1000 * MICRO);
    let failure = bench.try_run(|rig| _ = get(&open(rig, 12, 0x03))).unwrap_err();
    let report = failure.to_string();
    assert_eq!(failure.problem(), Problem::Hang);
    assert!(report.contains("seed 77") && report.contains("LSR → 0x60  THRE TEMT  ("), "{report}");
}

#[test]
fn a_hang_fails_the_test_even_if_the_driver_catches_it_or_polls_as_it_is_dropped() {
    struct Flush(Port);
    impl Drop for Flush {
        fn drop(&mut self) {
            get(&self.0);
        }
    }
    let result = one().patience(100 * MICRO).try_run(|rig| {
        let hang = || get(&Flush(rig.port()).0);
        assert!(panic::catch_unwind(panic::AssertUnwindSafe(hang)).is_err());
    });
    assert_eq!(result.unwrap_err().problem(), Problem::Hang);
}

#[test]
fn endless_work_meets_the_time_limit() {
    let result = one().time_limit(Duration::from_millis(50)).try_run(|rig| {
        let port = open(rig, 12, 0x03);
        loop {
            put(&port, b"y");
        }
    });
    assert!(result.unwrap_err().to_string().contains("time limit of 50ms"));
}

#[test]
fn a_warning_fails_the_test_unless_it_is_allowed() {
    let overrun = |rig: &Rig| {
        open(rig, 12, 0x03);
        rig.send("ab");
        rig.settle();
    };
    assert_eq!(one().try_run(overrun).unwrap_err().warnings()[0].kind(), Kind::Overrun);
    one().allow(Kind::Overrun).run(overrun);
}

#[test]
fn impossible_conditions_are_named() {
    let benches = [
        (one().access_time(Duration::ZERO), "10ns or more"),
        (one().clock(Hertz::new(0)), "clock"),
        (one().far_end(FarEnd::new(0, Format::default())), "0 baud"),
        (one().far_end(FarEnd::default().clock_error(f64::NAN)), "NaN%"),
        (one().far_end(FarEnd::default().fault(startbit_sim::bench::Fault::Parity, 0.5)), "8N1"),
        (one().trace(|_| Err::<Text<Vec<u8>>, _>(io::Error::other("no disk"))), "no disk"),
    ];
    for (bench, part) in benches {
        let failure = bench.try_run(|_| unreachable!()).unwrap_err();
        assert!(
            failure.problem() == Problem::Setup && failure.to_string().contains(part),
            "{failure}"
        );
    }
}

#[test]
fn each_run_gets_its_own_trace() {
    let folder = std::path::Path::new(env!("CARGO_TARGET_TMPDIR"));
    let file = move |name: &str| folder.join(format!("bench-{name}.txt"));
    one().trace(move |name| Ok(Text::new(std::fs::File::create(file(name))?))).run(|rig| {
        put(&open(rig, 12, 0x03), b"A");
        rig.settle();
    });
    let text = std::fs::read_to_string(file("16550a-power-on")).unwrap();
    assert!(text.contains("DLL ← 0x0C") && text.contains("THR ← 0x41"), "{text}");
}

#[test]
fn times_without_end_are_a_hang() {
    let waits = |rig: &Rig| {
        open(rig, 12, 0x03).write(IER, 0x02);
        assert!(rig.interrupt());
        rig.wait(Duration::MAX);
    };
    let endless = Duration::MAX;
    let jittery = one().latency(endless).jitter(endless);
    for bench in [one(), jittery, one().access_time(endless)] {
        assert_eq!(bench.try_run(waits).unwrap_err().problem(), Problem::Hang);
    }
}

#[test]
fn an_socs_clock_is_no_fault_of_the_drivers() {
    for (megahertz, divisor) in [(48, 26), (100, 54)] {
        let far_end = FarEnd::new(115_200, "8N1".parse().unwrap());
        let bench = Bench::new().clock(Hertz::new(megahertz * 1_000_000)).far_end(far_end);
        bench.run(|rig| {
            assert!(Model::ALL.contains(&rig.model()));
            put(&open(rig, divisor, 0x03), b"soc");
            rig.settle();
            assert_eq!(rig.take_received(), b"soc");
        });
    }
}

#[test]
fn a_rate_above_the_rating_fails_with_both_numbers_and_the_way_out() {
    let bench = |model| one().models([model]).far_end(FarEnd::new(115_200, "8N1".parse().unwrap()));
    let test = |rig: &Rig| {
        put(&open(rig, 1, 0x03), b"a");
        rig.settle();
    };
    let report = bench(Model::INS8250).try_run(test).unwrap_err().to_string();
    for part in ["115200 baud", "rating of 57600", "rated_for"] {
        assert!(report.contains(part), "{report}");
    }
    bench(Model::INS8250.rated_for(Hertz::new(1_843_200))).run(test);
}
