//! Each classic mistake fails with a message that names it, and passes once it is mended.

use std::time::Duration;

use startbit::Model;
use startbit_sim::bench::{Bench, Failure, Problem, Rig, Sensing, Start};

use crate::*;

#[track_caller]
fn fails(bench: Bench, driver: fn(&Rig, bool), problem: Problem, parts: &[&str]) -> Failure {
    bench.run(|rig| driver(rig, true));
    let failure = bench.try_run(|rig| driver(rig, false)).unwrap_err();
    let report = failure.to_string();
    assert_eq!(failure.problem(), problem, "{report}");
    for part in parts.iter().chain(&["with seed 0", "the last accesses"]) {
        assert!(report.contains(part), "no {part:?} in {report}");
    }
    failure
}

#[test]
fn a_driver_that_assumes_a_fifo() {
    fn driver(rig: &Rig, mended: bool) {
        let port = open(rig, 12, 0x03);
        port.write(IIR, 0x01);
        let has_fifo = port.read(IIR) >> 6 == 3;
        port.write(IIR, has_fifo.into());
        for load in b"more than sixteen bytes".chunks(if mended && !has_fifo { 1 } else { 16 }) {
            while port.read(LSR) & 0x20 == 0 {}
            load.iter().for_each(|&byte| port.write(DATA, byte));
        }
        rig.settle();
        assert_eq!(rig.take_received(), b"more than sixteen bytes");
    }
    let failure = fails(Bench::new(), driver, Problem::Panic, &["the ins8250 has no FIFO"]);
    assert_eq!(failure.model(), Model::INS8250);
}

#[test]
fn a_driver_that_leaves_dlab_set() {
    fn driver(rig: &Rig, mended: bool) {
        let port = open(rig, 12, 0x03);
        port.write(LCR, 0x83);
        port.write(DATA, 12);
        port.write(IER, 0);
        if mended {
            port.write(LCR, 0x03);
        }
        put(&port, b"hi");
    }
    fails(Bench::new(), driver, Problem::Warnings, &["0x68 went to the divisor", "DLAB"]);
}

#[test]
fn a_driver_that_serves_one_cause_for_each_edge() {
    fn driver(rig: &Rig, mended: bool) {
        let port = open(rig, 12, 0x03);
        port.write(IER, 0x09);
        rig.send("ab");
        rig.wait(Duration::from_micros(1100));
        rig.set_input(startbit::Input::Dcd, false);
        while rig.interrupt() {
            loop {
                match port.read(IIR) & 0x07 {
                    0x04 => port.read(DATA),
                    0x00 => port.read(MSR),
                    _ => break,
                };
                if !mended {
                    break;
                }
            }
        }
    }
    fails(Bench::new(), driver, Problem::Hang, &["must serve causes until IIR shows none"]);
}

#[test]
fn a_driver_that_never_acknowledges_thre() {
    fn driver(rig: &Rig, mended: bool) {
        let port = open(rig, 12, 0x03);
        let mut text = b"hi".iter();
        port.write(IER, 0x02);
        while rig.interrupt() {
            if port.read(LSR) & 0x20 != 0 {
                match text.next() {
                    Some(&byte) => port.write(DATA, byte),
                    None if mended => port.write(IER, 0),
                    None => {}
                }
            }
        }
        assert_eq!(rig.take_received(), b"hi");
    }
    let cure = "write THR or turn the THRE interrupt off";
    fails(Bench::new().sensing(Sensing::Level), driver, Problem::Storm, &["storm", cure]);
    fails(Bench::new(), driver, Problem::Hang, &[cure]);
}

#[test]
fn a_driver_that_changes_the_rate_before_temt() {
    fn driver(rig: &Rig, mended: bool) {
        let port = open(rig, 12, 0x03);
        put(&port, b"hi");
        let done = if mended { 0x60 } else { 0x20 };
        while port.read(LSR) & done != done {}
        open(rig, 6, 0x03);
    }
    fails(Bench::new(), driver, Problem::Warnings, &["wait for TEMT first"]);
}

#[test]
fn a_driver_that_forgets_out2() {
    fn driver(rig: &Rig, mended: bool) {
        let port = open(rig, 12, 0x03);
        port.write(MCR, if mended { 0x0B } else { 0x03 });
        port.write(IER, 0x01);
        rig.send("a");
        assert!(rig.interrupt());
        assert_eq!(port.read(DATA), b'a');
    }
    fails(Bench::new(), driver, Problem::Panic, &["OUT2 is off"]);
}

#[test]
fn a_driver_that_trusts_the_reset_state() {
    fn driver(rig: &Rig, mended: bool) {
        let port = rig.port();
        for (offset, value) in [(LCR, 0x80), (DATA, 12), (IER, 0), (LCR, 0x03)] {
            port.write(offset, value);
        }
        if mended {
            open(rig, 12, 0x03);
        }
        rig.send("a");
        assert_eq!(get(&port).byte(), b'a');
    }
    fails(Bench::new(), driver, Problem::Panic, &["Start::InUse"]);
}

#[test]
fn a_forgotten_thre_is_named_though_received_data_hides_it_later() {
    fn driver(rig: &Rig, mended: bool) {
        let port = open(rig, 12, 0x03);
        port.write(IER, 0x03);
        rig.send("abc");
        while rig.interrupt() {
            while port.read(LSR) & 0x01 != 0 {
                port.read(DATA);
            }
            if mended {
                port.write(IER, 0x01);
            }
        }
    }
    fails(Bench::new(), driver, Problem::Hang, &["turn the THRE interrupt off"]);
}

#[test]
fn a_driver_with_the_wrong_divisor() {
    fn driver(rig: &Rig, mended: bool) {
        put(&open(rig, if mended { 12 } else { 6 }, 0x03), b"hi");
        rig.settle();
        assert_eq!(rig.take_received(), b"hi");
    }
    let note = "at 19200 baud 8N1, and the far end at 9600 baud 8N1";
    fails(Bench::new(), driver, Problem::Panic, &[note]);
}

#[test]
fn a_driver_that_uses_a_16550s_fifos_is_told_from_every_start() {
    let sends = |rig: &Rig, port: &Port| {
        put(port, b"a");
        rig.settle();
    };
    let receives = |rig: &Rig, _: &Port| {
        rig.send("a");
        rig.settle();
    };
    for start in [Start::PowerOn, Start::InUse, Start::Customised] {
        for traffic in [sends, receives] {
            for fcr in [0x01, 0xC7] {
                let failure = on_a_16550(start, |rig, port| {
                    port.write(IIR, fcr);
                    traffic(rig, port);
                });
                assert_eq!(failure, [Kind::UnreliableFifos], "{start:?}");
            }
            let only_identifies = |rig: &Rig, port: &Port| {
                [0x01, 0x00].into_iter().for_each(|fcr| port.write(IIR, fcr));
                traffic(rig, port);
            };
            assert_eq!(on_a_16550(start, only_identifies), [], "{start:?}");
        }
    }
}

#[test]
fn a_driver_that_finds_a_16550s_fifos_on_is_told_only_if_it_relies_on_them() {
    let unaware = |rig: &Rig, port: &Port| {
        put(port, b"abc");
        rig.settle();
    };
    assert_eq!(on_a_16550(Start::InUse, unaware), []);
    let bursts = |_: &Rig, port: &Port| b"abc".iter().for_each(|&byte| port.write(DATA, byte));
    assert_eq!(on_a_16550(Start::InUse, bursts), [Kind::UnreliableFifos]);
    let dawdles = |rig: &Rig, port: &Port| {
        b"old".iter().for_each(|_| _ = get(port));
        rig.send("new");
        rig.settle();
    };
    assert_eq!(on_a_16550(Start::InUse, dawdles), [Kind::UnreliableFifos]);
}

/// The warnings for a driver that sets the line up, and leaves FCR to `driver`.
fn on_a_16550(start: Start, driver: impl Fn(&Rig, &Port)) -> Vec<Kind> {
    let outcome = Bench::new().models([Model::NS16550]).starts([start]).try_run(|rig| {
        let port = rig.port();
        for (offset, value) in [(LCR, 0x80), (DATA, 12), (IER, 0), (LCR, 0x03), (IER, 0)] {
            port.write(offset, value);
        }
        driver(rig, &port);
    });
    kinds(outcome)
}

#[test]
fn a_test_can_see_an_overrun_before_its_driver_has() {
    Bench::new().models([Model::NS16450]).allow(Kind::Overrun).run(|rig| {
        open(rig, 12, 0x03);
        rig.send("abcd");
        rig.settle();
        let warnings = rig.warnings();
        assert!(warnings.iter().any(|warning| warning.message().contains("3 characters are lost")));
    });
}
