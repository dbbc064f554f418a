//! Chips that are unlike our models, and must be blamed for nothing that their sheets allow.

use std::io;
use std::time::Duration;

use startbit::registers::offset::{self, dw};
use startbit::{Config, Instant, Model, Straps, Uart};
use startbit_sim::conform::{Claim, Report, Suite, Target, Verdict};

use super::names;

/// A model, and the changes that make it another design.
struct Variant {
    uart: Uart,
    now: Instant,
    /// Alters a read, by its offset and its value.
    read: fn(u8, u32) -> u32,
    /// Runs after each write, with its offset and its value.
    written: fn(&mut Self, u8, u32),
}

impl Variant {
    fn new(config: Config) -> Self {
        let uart = Uart::new(config).unwrap();
        Self { uart, now: Instant::ZERO, read: |_, value| value, written: |_, _, _| {} }
    }

    fn judged_as(mut self, chip: Model) -> Report {
        Suite::built_in().run(&mut self, Claim::new(chip)).unwrap()
    }
}

impl Target for Variant {
    fn read(&mut self, offset: u8) -> io::Result<u32> {
        Ok((self.read)(offset, self.uart.read32(self.now, offset, &mut ())))
    }

    fn write(&mut self, offset: u8, value: u32) -> io::Result<()> {
        self.uart.write32(self.now, offset, value, &mut ());
        (self.written)(self, offset, value);
        Ok(())
    }

    fn wait(&mut self, time: Duration) -> io::Result<()> {
        self.now += time;
        Ok(())
    }
}

#[test]
fn a_makers_options_and_a_boards_straps_fail_nothing() {
    let straps = Config::new(Model::OX16C950).straps(Straps::CLKSEL | Straps::FIFOSEL);
    let nameless = Variant {
        read: |offset, value| if offset >= dw::CPR { 0 } else { value },
        ..Variant::new(Config::new(Model::DW_APB))
    };
    let reports = [
        Variant::new(straps).judged_as(Model::OX16C950),
        Variant::new(Config::new(Model::dw_apb(64, true))).judged_as(Model::DW_APB),
        nameless.judged_as(Model::DW_APB),
    ];
    for report in reports {
        assert_eq!(names(&report, Verdict::Fail), [""; 0]);
        assert!(names(&report, Verdict::CannotTell).contains(&"fifo-overrun"));
    }
}

#[test]
fn a_break_that_is_always_a_whole_one_fails_nothing() {
    let written = |chip: &mut Variant, offset, value| {
        if offset == offset::LCR && value & 0x40 != 0 {
            chip.now += Duration::from_millis(20);
        }
    };
    let chip = Variant { written, ..Variant::new(Config::new(Model::NS16550A)) };
    let report = chip.judged_as(Model::NS16550A);
    assert_eq!(names(&report, Verdict::Fail), [""; 0]);
    assert!(names(&report, Verdict::Differs).contains(&"brief-break"));
}

#[test]
fn one_fault_fails_only_the_check_that_names_it() {
    let failures = |read| {
        let chip = Variant { read, ..Variant::new(Config::new(Model::NS16550A)) };
        names(&chip.judged_as(Model::NS16550A), Verdict::Fail).join(" ")
    };
    assert_eq!(failures(|offset, value| if offset == offset::MCR { 0 } else { value }), "mcr");
    let overrun_in_bit_7 = |offset, value| match (offset, value) {
        (offset::LSR, 0x63) => 0xE3,
        _ => value,
    };
    // With the FIFOs off, the sheets have the bit always 0.
    assert_eq!(failures(overrun_in_bit_7), "overrun overrun-bit-7");
}
