//! Output that the far end gets wrong fails the test, unless a fault explains it.

use std::time::Duration;

use startbit::Model;
use startbit::registers::LineControl;
use startbit_sim::bench::{Bench, Fault, Start};

use crate::*;

const BIT: Duration = Duration::from_micros(104);

fn lcr(format: &str) -> u8 {
    format.parse::<Format>().unwrap().line_control().unwrap().bits()
}

fn one(far_end: FarEnd) -> Bench {
    let bench = Bench::new().models([Model::NS16550A]).starts([Start::PowerOn]);
    bench.far_end(far_end).access_time(Duration::from_micros(20))
}

/// The warnings for a test that sends `bytes`, and does not look at what arrives.
fn sending(far_end: FarEnd, divisor: u8, format: &str, bytes: &[u8]) -> Vec<Kind> {
    kinds(one(far_end).try_run(|rig| {
        put(&open(rig, divisor, lcr(format)), bytes);
        rig.settle();
    }))
}

#[test]
fn the_right_byte_with_the_wrong_parity_fails_on_every_model_from_every_start() {
    // `open` knows nothing of a busy chip.
    for model in Model::ALL.iter().map(|model| model.without_quirks(startbit::Quirks::BUSY_DETECT))
    {
        for (start, format) in
            [(Start::PowerOn, "8O1"), (Start::InUse, "8O1"), (Start::InUse, "8N1")]
        {
            let bench = || one(far_end("8E1")).models([model]).starts([start]);
            let test = |rig: &Rig| {
                put(&open(rig, 12, lcr(format)), b"A");
                rig.settle();
                assert_eq!(rig.take_received(), b"A");
            };
            let report = bench().try_run(test).unwrap_err().to_string();
            let said = format!(
                "heard 0x41 with a parity error; it expects 9600 baud 8E1, and the chip sent at 9600 baud {format}"
            );
            assert!(report.contains(&said), "{report}");
            bench().allow(Kind::Misheard).run(test);
        }
    }
}

#[test]
fn every_pair_of_formats_fails_if_any_character_has_an_error() {
    let formats: Vec<_> =
        (0..0x40).map(|bits| Format::from(LineControl::from_bits_retain(bits))).collect();
    let bytes = [0x00, 0xFF, 0x01, 0x80, 0x55, 0x43, 0x3C];
    for (&near, &far) in formats.iter().flat_map(|near| formats.iter().map(move |far| (near, far)))
    {
        let mut has_errors = false;
        let outcome = one(FarEnd::new(9600, far)).access_time(BIT).try_run(|rig| {
            put(&open(rig, 12, near.line_control().unwrap().bits()), &bytes);
            rig.settle();
            has_errors = rig.take_received_characters().iter().any(|it| !it.errors().is_empty());
        });
        if has_errors {
            assert_eq!(kinds(outcome), [Kind::Misheard], "{near} to {far}");
        } else if (near.data_bits(), near.parity()) == (far.data_bits(), far.parity()) {
            assert_eq!(kinds(outcome), [], "{near} to {far}");
        }
    }
}

#[test]
fn a_lone_character_that_is_too_short_or_at_the_wrong_rate_fails_with_no_error_in_it() {
    for (far, divisor, near) in [
        ("8E1", 12, "8N1"),
        ("8N1", 12, "7N1"),
        ("8N1", 12, "5N1"),
        ("8N1", 1, "8N1"),
        ("8N1", 6, "8N1"),
        ("8N1", 11, "8N1"),
        ("8N1", 13, "8N1"),
        ("8N1", 192, "8N1"),
    ] {
        for byte in [b'C', 0xFF, 0x00] {
            assert_eq!(sending(far_end(far), divisor, near, &[byte]), [Kind::Misheard], "{near}");
        }
    }
}

#[test]
fn another_format_that_puts_the_same_bits_on_the_line_passes() {
    for (far, near) in [("9N1", "8M1"), ("9N1", "8S1"), ("7E1", "8N1"), ("8M1", "8N2")] {
        assert_eq!(sending(far_end(far), 12, near, b"AB"), [], "{near} to {far}");
    }
}

#[test]
fn the_far_ends_own_faults_excuse_only_a_right_driver() {
    for (format, expected) in [("8E1", &[][..]), ("8O1", &[Kind::Misheard])] {
        for percent in [-8.0, 2.0, 8.0] {
            assert_eq!(
                sending(far_end("8E1").clock_error(percent), 12, format, b"\0text"),
                expected
            );
        }
        let outcome =
            one(far_end("8E1").fault(Fault::Unplug, 0.5)).allow(Kind::Overrun).try_run(|rig| {
                let port = open(rig, 12, lcr(format));
                rig.send([0; 50]);
                rig.wait(BIT * 4);
                put(&port, &Vec::from_iter(0..50));
                rig.settle();
                assert!(rig.take_received_characters().iter().any(|it| !it.errors().is_empty()));
            });
        assert_eq!(kinds(outcome), expected);
    }
}

#[test]
fn a_break_passes_unless_it_cuts_a_character() {
    for (bits_before, expected) in [(12, &[][..]), (4, &[Kind::Misheard])] {
        let outcome = one(FarEnd::default()).try_run(|rig| {
            let port = open(rig, 12, 0x03);
            // A fault that is long past explains nothing.
            rig.unplug();
            rig.plug_in();
            put(&port, &[0xFF]);
            rig.wait(BIT * bits_before);
            port.write(LCR, 0x43);
            rig.wait(BIT * 30);
            port.write(LCR, 0x03);
            rig.settle();
        });
        assert_eq!(kinds(outcome), expected);
    }
}
