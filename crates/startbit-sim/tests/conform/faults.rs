//! Chips with one fault each, which the suite must find.

use std::io;
use std::time::Duration;

use startbit::{Config, Hertz, Model, Quirks};
use startbit_sim::conform::{Claim, Protocol, Remote, Simulated, Suite, Target, Verdict};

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

/// A chip whose writes and reads are altered. Each function gets LCR, the offset and the value.
struct Altered {
    chip: Simulated,
    write: Alter,
    read: Alter,
}

type Alter = fn(u32, u8, u32) -> u32;
const AS_IT_IS: Alter = |_, _, value| value;

impl Target for Altered {
    fn read(&mut self, offset: u8) -> io::Result<u32> {
        Ok((self.read)(self.chip.read(3)?, offset, self.chip.read(offset)?))
    }

    fn write(&mut self, offset: u8, value: u32) -> io::Result<()> {
        let value = (self.write)(self.chip.read(3)?, offset, value);
        self.chip.write(offset, value)
    }

    fn wait(&mut self, time: Duration) -> io::Result<()> {
        self.chip.wait(time)
    }
}

#[test]
fn a_fault_of_one_format_or_one_cause_fails_a_check() {
    let cases: [(Alter, Alter, &str); 6] = [
        // In 8E1, a character comes with PE.
        (
            AS_IT_IS,
            |lcr, at, it| if (lcr, at, it) == (0x1B, 5, 0x61) { 0x65 } else { it },
            "parities",
        ),
        // In 6O1, bit 2 is lost.
        (|lcr, at, it| if (lcr, at) == (0x09, 0) { it & !4 } else { it }, AS_IT_IS, "parities"),
        // Words of 5 bits have 6.
        (|_, at, it| if at == 3 && it & 3 == 0 { it | 1 } else { it }, AS_IT_IS, "word-length"),
        // Stick parity is plain parity.
        (|_, at, it| if at == 3 { it & !0x20 } else { it }, AS_IT_IS, "stick-parity"),
        // With parity on, line status does not interrupt.
        (
            AS_IT_IS,
            |lcr, at, it| if (lcr & 8, at, it) == (8, 2, 6) { 1 } else { it },
            "parity-interrupt",
        ),
        // Nor does it with the FIFOs on.
        (AS_IT_IS, |_, at, it| if (at, it) == (2, 0xC6) { 0xC1 } else { it }, "fifo-break-irq"),
    ];
    for (write, read, failure) in cases {
        let chip = Simulated::new(CLAIM.chip, CLAIM.clock).unwrap();
        let report = Suite::built_in().run(&mut Altered { chip, write, read }, CLAIM).unwrap();
        assert!(names(&report, Verdict::Fail).contains(&failure), "{failure}");
    }
}

#[test]
fn features_decide_the_likeness_before_behaviour() {
    let like = |target: &mut dyn Target, claimed| {
        let report = Suite::built_in().run(target, Claim::new(claimed)).unwrap();
        Vec::from_iter(report.most_like().iter().map(|it| it.model))
    };
    // A clone that neither sleeps nor puts THRE off, as the chips with an EFR do not.
    let clone = Model::TL16C750.without_quirks(Quirks::LATE_THRE);
    for claimed in [Model::NS16550A, Model::OX16C950, Model::DW_APB] {
        let chip = Simulated::new(clone, CLAIM.clock).unwrap();
        let write = |lcr, at, it| if (lcr & 0x80, at) == (0, 1) { it & 0x0F } else { it };
        assert_eq!(like(&mut Altered { chip, write, read: AS_IT_IS }, claimed), [Model::TL16C750]);
    }

    let mut memory = [0; 8];
    let mut memory = Remote::new(Protocol::Lines, |request: &str| {
        match Vec::from_iter(request.split(' ').filter_map(|word| word.parse::<usize>().ok()))[..] {
            [at] if request.starts_with("read") => return Ok(format!("ok {}", memory[at])),
            [at, value] => memory[at] = value,
            _ => {}
        }
        Ok("ok".into())
    });
    assert_eq!(like(&mut memory, CLAIM.chip), []);
}
