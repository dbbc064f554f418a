//! The far end's rate, flow control and faults.

use std::time::Duration;

use startbit::{Model, Outputs};
use startbit_sim::bench::{Bench, Fault, Flow, Start};
use startbit_sim::warnings::Kind;

use crate::*;

fn one(far_end: FarEnd) -> Bench {
    Bench::new().models([Model::NS16550A]).starts([Start::PowerOn]).far_end(far_end)
}

#[test]
fn every_fault_arrives_as_expected_on_every_model() {
    use Fault::*;
    for (format, lcr) in [("8E1", 0x1B), ("7O2", 0x0E), ("5M1", 0x28)] {
        let faults = [Parity, Framing, Break, Noise, Glitch, Unplug];
        let noisy = faults.into_iter().fold(far_end(format), |end, fault| end.fault(fault, 0.1));
        Bench::new().far_end(noisy).access_time(Duration::from_micros(50)).run(|rig| {
            let port = open(rig, 12, lcr);
            rig.send((0..=255).collect::<Vec<u8>>());
            let mut got = Vec::new();
            while rig.unsent() > 0 {
                got.push(get(&port));
            }
            let expected = rig.take_expected();
            got.extend((got.len()..expected.len()).map(|_| get(&port)));
            for character in got.iter_mut().filter(|it| it.errors().contains(LineStatus::BI)) {
                *character = Character::new(character.data()).with_errors(LineStatus::BI);
            }
            assert_eq!(got, expected);
            for error in [LineStatus::PE, LineStatus::FE, LineStatus::BI] {
                assert!(got.iter().any(|character| character.errors() == error));
            }
        });
    }
}

#[test]
fn a_small_clock_error_is_survived_and_a_large_one_is_not() {
    for (percent, survived) in [(-8.0, false), (-3.0, true), (3.0, true), (8.0, false)] {
        one(FarEnd::default().clock_error(percent)).run(|rig| {
            let port = open(rig, 12, 0x03);
            rig.send("UUU");
            assert_eq!(get(&port) == Character::new(0x55), survived, "{percent}%");
        });
        one(FarEnd::default().clock_error(percent)).run(|rig| {
            put(&open(rig, 12, 0x03), b"UUU");
            rig.settle();
            assert_eq!(rig.take_received_characters() == [Character::new(0x55); 3], survived);
        });
    }
}

#[test]
fn it_stops_as_its_flow_and_overshoot_say() {
    for (flow, sent) in [(Flow::None, 20), (Flow::RtsCts, 4), (Flow::DtrDsr, 4), (Flow::XonXoff, 5)]
    {
        one(FarEnd::default().flow(flow).overshoot(3)).allow(Kind::Overrun).run(|rig| {
            let port = open(rig, 12, 0x03);
            let ask = |mcr, byte| {
                if flow == Flow::XonXoff {
                    put(&port, &[byte])
                } else {
                    port.write(MCR, mcr)
                }
                rig.settle();
            };
            rig.send([b'x'; 20]);
            rig.wait(Duration::from_micros(500));
            ask(if flow == Flow::DtrDsr { 0x02 } else { 0x01 }, 0x13);
            assert_eq!(20 - rig.unsent(), sent, "{flow:?}");
            ask(0x03, 0x11);
            assert_eq!((rig.unsent(), rig.take_received().len()), (0, 0));
        });
    }
}

#[test]
fn it_asks_the_chip_to_stop() {
    for (flow, msr) in [(Flow::RtsCts, 0xA1), (Flow::DtrDsr, 0x92)] {
        one(FarEnd::default().flow(flow)).run(|rig| {
            let port = open(rig, 12, 0x03);
            rig.hold(true);
            assert_eq!(port.read(MSR), msr);
        });
    }
    one(FarEnd::default().flow(Flow::XonXoff)).run(|rig| {
        let port = open(rig, 12, 0x03);
        rig.send("ab");
        rig.hold(true);
        assert_eq!([(); 3].map(|()| get(&port).byte()), *b"a\x13b");
    });
}

#[test]
fn a_pulled_cable_carries_nothing() {
    one(FarEnd::default()).run(|rig| {
        let port = open(rig, 12, 0x03);
        rig.unplug();
        rig.send("a");
        put(&port, b"b");
        rig.settle();
        assert_eq!((port.read(LSR), port.read(MSR)), (0x60, 0x0B));
        rig.plug_in();
        put(&port, b"c");
        rig.settle();
        assert_eq!((rig.take_received(), rig.take_expected()), (b"c".to_vec(), Vec::new()));
        assert!(rig.outputs().contains(Outputs::DTR | Outputs::RTS));
    });
}

#[test]
fn it_speaks_nine_bits_and_irda() {
    one(far_end("9N1").irda(true)).models([Model::OX16C950]).run(|rig| {
        let port = open(rig, 12, 0x03);
        for (offset, value) in [(LCR, 0xBF), (2, 0x10), (LCR, 3), (7, 0x0D), (5, 1), (MCR, 0x40)] {
            port.write(offset, value);
        }
        rig.send_wide([0x1A5]);
        port.write(7, 1);
        put(&port, &[0x5A]);
        // LSR's parity bit holds the ninth.
        assert_eq!(get(&port), Character::new(0xA5).with_errors(LineStatus::PE));
        rig.settle();
        assert_eq!(rig.take_received_characters(), [Character::new(0x15A)]);
    });
}

#[test]
fn it_hears_the_slowest_and_the_fastest_rates() {
    for (baud, clock, divisor) in [(1, 1600, 100), (50, 9600, 12), (3_750_000, 60_000_000, 1)] {
        let bench = one(FarEnd::new(baud, Format::default())).models([Model::OX16C950]);
        bench.clock(startbit::Hertz::new(clock)).run(|rig| {
            open(rig, divisor, 0x03).write(DATA, b'z');
            rig.settle();
            assert_eq!(rig.take_received(), b"z");
        });
    }
}
