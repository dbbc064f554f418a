//! Chips with one fault each, which the suite must find.

use std::io;
use std::time::Duration;

use startbit::{Config, Hertz, Model, Quirks};
use startbit_sim::conform::{Claim, Simulated, Suite, Target, Verdict};

use super::{names, run};

const CLAIM: Claim = Claim::new(Model::NS16550A);

#[test]
fn a_wrong_design_fails_just_the_checks_that_are_about_it() {
    let right = Model::NS16550A;
    let cases: [(Model, &[&str]); 6] = [
        (right.with_fifos(15, [1, 4, 8, 14]), &["fifo-order"]),
        (right.with_fifos(17, [1, 4, 8, 14]), &["fifo-overrun"]),
        (right.with_fifos(16, [2, 3, 9, 14]), &["trigger-1", "trigger-4", "trigger-8"]),
        (right.with_fifos(16, [1, 4, 8, 13]), &["trigger-14"]),
        (right.with_quirks(Quirks::LOST_THRE), &["data-before-thre"]),
        (right.without_quirks(Quirks::LATE_THRE), &["late-thre"]),
    ];
    let suite = Suite::built_in();
    for (model, failures) in cases {
        assert_eq!(names(&run(&suite, model, CLAIM), Verdict::Fail), failures);
    }
}

#[test]
fn a_wrong_clock_fails_a_check_that_names_it() {
    for (clock, first) in [(921_600, "loopback"), (3_686_400, "rate")] {
        let mut chip = Simulated::new(CLAIM.chip, Hertz::new(clock)).unwrap();
        let report = Suite::built_in().run(&mut chip, CLAIM).unwrap();
        assert_eq!(names(&report, Verdict::Fail)[0], first);
    }
}

/// A chip with one bit of one register stuck, as it is read.
struct Stuck {
    chip: Simulated,
    offset: u8,
    bit: u32,
    level: u32,
}

impl Target for Stuck {
    fn read(&mut self, offset: u8) -> io::Result<u32> {
        let truth = self.chip.read(offset)?;
        let told = truth & !(1 << self.bit) | self.level << self.bit;
        Ok(if offset == self.offset { told } else { truth })
    }

    fn write(&mut self, offset: u8, value: u32) -> io::Result<()> {
        self.chip.write(offset, value)
    }

    fn wait(&mut self, time: Duration) -> io::Result<()> {
        self.chip.wait(time)
    }

    fn reset(&mut self) -> io::Result<bool> {
        self.chip.reset()
    }
}

#[test]
fn a_stuck_bit_in_any_register_fails_a_check() {
    let (mut suite, mut harmless) = (Suite::built_in(), Vec::new());
    suite.pick(|check| !check.is_question);
    for (offset, bit, level) in itertools::iproduct!(0..8, 0..8, 0..2) {
        let chip = Simulated::new(CLAIM.chip, Config::DEFAULT_CLOCK).unwrap();
        let mut stuck = Stuck { chip, offset, bit, level };
        if suite.run(&mut stuck, CLAIM).unwrap().count(Verdict::Fail) == 0 {
            harmless.push((offset, bit, level));
        }
    }
    // The spare bits of IIR and MCR are 0 anyway. Without BI, breaks seem not to loop back.
    assert_eq!(harmless, [(2, 4, 0), (2, 5, 0), (4, 5, 0), (4, 6, 0), (4, 7, 0), (5, 4, 0)]);
}
