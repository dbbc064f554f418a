//! Runs one check on one target.

use std::io;
use std::time::Duration;

use startbit::Format;
use startbit::registers::{LineControl, offset};

use super::borrow::may_move_tx;
use super::check::{Check, Length, Purpose, Read, Step};
use super::port::{PLAIN, Port};
use crate::script::syntax::Unit;
use crate::time::{Decimal, Rate};

/// How often a check is tried on a live target that falls behind.
const ATTEMPTS: usize = 5;

const LONGEST_WAIT: Duration = Duration::from_secs(60);

/// What came of a check.
#[derive(Debug)]
pub(super) enum Outcome {
    Seen(Seen),
    /// It has shown nothing, for this reason.
    Void(String),
}

#[derive(Debug, Default)]
pub(super) struct Seen {
    /// Each read that counts, as `LSR 0x60`.
    pub(super) readings: Vec<String>,
    /// Those of a question's `read` lines.
    pub(super) answers: Vec<String>,
    /// The first read that was not as the script has it. The check ended there.
    pub(super) mismatch: Option<Mismatch>,
}

#[derive(Debug)]
pub(super) struct Mismatch {
    pub(super) line: usize,
    /// Whether that line is a `given`.
    pub(super) is_premise: bool,
    pub(super) expected: String,
    pub(super) got: String,
}

impl Outcome {
    /// Whether it ran to its end, with every read as the script has it.
    pub(super) fn holds(&self) -> bool {
        matches!(self, Self::Seen(Seen { mismatch: None, .. }))
    }
}

pub(super) fn run(check: &Check, port: &mut Port<'_>) -> io::Result<Outcome> {
    if port.is_live() && may_move_tx(check) {
        return Ok(Outcome::Void("it might move the TX pin".into()));
    }
    for _ in 0..ATTEMPTS {
        let can_reset = !port.is_live() && port.target.reset()?;
        if !can_reset && check.steps.iter().any(|(_, step)| matches!(step, Step::Reset)) {
            return Ok(Outcome::Void("the target cannot be reset".into()));
        }
        port.prepare()?;
        let (divisor, seen) = (port.divisor, Seen::default());
        let trial = Trial { check, port, divisor, lcr: PLAIN, deadline: None, seen };
        if let Some(seen) = trial.run()? {
            return Ok(Outcome::Seen(seen));
        }
    }
    Ok(Outcome::Void("the accesses were late each time".into()))
}

struct Trial<'a, 'b> {
    check: &'a Check,
    port: &'a mut Port<'b>,
    /// What lengths in bits and characters go by.
    divisor: u16,
    lcr: LineControl,
    /// When the present step must be over, on a live target under `slack`.
    deadline: Option<Duration>,
    seen: Seen,
}

impl Trial<'_, '_> {
    /// Gives nothing if it has fallen behind.
    fn run(mut self) -> io::Result<Option<Seen>> {
        for (line, step) in &self.check.steps {
            self.step(*line, step).map_err(|error| {
                io::Error::new(error.kind(), format!("at {}:{line}: {error}", self.check.file))
            })?;
            if self.deadline.is_some() && self.port.target.now() > self.deadline {
                return Ok(None);
            }
            if self.seen.mismatch.is_some() {
                break;
            }
        }
        Ok(Some(self.seen))
    }

    fn step(&mut self, line: usize, step: &Step) -> io::Result<()> {
        match step {
            Step::Write { offset, values } => {
                for &value in values {
                    self.port.target.write(*offset, value)?;
                    if *offset == offset::LCR {
                        self.lcr = LineControl::from_bits_retain(value as u8);
                    }
                }
            }
            Step::Divisor(divisor) => self.divisor = *divisor,
            Step::Read(read) => self.read(line, read)?,
            Step::Echo(values) => self.echo(line, values)?,
            Step::Wait(length) => self.wait(self.time(*length)?)?,
            Step::Slack(length) => {
                let slack = length.map(|length| self.time(length)).transpose()?;
                self.deadline = self.port.target.now().zip(slack).map(|(now, slack)| now + slack);
            }
            Step::Reset => {
                self.port.target.reset()?;
            }
        }
        Ok(())
    }

    fn wait(&mut self, time: Duration) -> io::Result<()> {
        self.deadline = self.deadline.map(|deadline| deadline + time);
        self.port.target.wait(time)
    }

    fn echo(&mut self, line: usize, values: &[u32]) -> io::Result<()> {
        let word = 0xFF >> (3 - (self.lcr & PLAIN).bits());
        for &value in values {
            self.port.target.write(offset::THR, value)?;
            self.wait(self.time((Decimal::new(2, 0), Unit::Chars))?)?;
            let reads = [("LSR", offset::LSR, 0x01, 0x1F), ("RBR", offset::RBR, value, word)];
            for (name, offset, right, mask) in reads {
                let show = |value: u32| format!("{name} {:#04X}", value & mask);
                let got = show(self.port.target.read(offset)?);
                self.seen.readings.push(got.clone());
                if got != show(right) {
                    let format = Format::from(self.lcr);
                    let expected = format!("{} for {value:#04X} in {format}", show(right));
                    self.seen.mismatch = Some(Mismatch { line, is_premise: false, expected, got });
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    fn read(&mut self, line: usize, read: &Read) -> io::Result<()> {
        let show = |value: u32| format!("{} {:#04X}", read.name, value & read.mask.bits);
        let (values, is_premise) = match &read.purpose {
            Purpose::Expect(values) => (values, false),
            Purpose::Given(values) => (values, true),
            Purpose::Look => {
                let got = show(self.port.target.read(read.offset)?);
                if self.check.is_question && read.mask.bits != 0 {
                    self.seen.readings.push(got.clone());
                    self.seen.answers.push(got);
                }
                return Ok(());
            }
        };
        for (number, &value) in (1..).zip(values) {
            let got = show(self.port.target.read(read.offset)?);
            self.seen.readings.push(got.clone());
            if got != show(value) {
                let mut expected = show(value) + &read.mask.note();
                expected.extend((values.len() > 1).then(|| format!(" in read {number}")));
                self.seen.mismatch = Some(Mismatch { line, is_premise, expected, got });
                break;
            }
        }
        Ok(())
    }

    fn time(&self, (amount, unit): Length) -> io::Result<Duration> {
        let clocks = Rate::from(self.port.claim.clock);
        let bits = clocks.slower(16 * u64::from(self.divisor), 1);
        let rate = match unit {
            Unit::Fixed(rate) => rate,
            Unit::Clocks => clocks,
            Unit::Bits => bits,
            Unit::Chars => bits.slower(Format::from(self.lcr).half_bits().into(), 2),
        };
        let time = Duration::from_nanos(rate.time_for(amount).instant().as_nanos());
        if time > LONGEST_WAIT {
            let why = format!("this is longer than the limit of {LONGEST_WAIT:?}");
            return Err(io::Error::new(io::ErrorKind::InvalidInput, why));
        }
        Ok(time)
    }
}
