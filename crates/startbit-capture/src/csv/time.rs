//! The time column: the ways in which its cells are written, and how long its unit is.

use jiff::Timestamp;

use super::grid::{Grid, Reading};
use super::unit::Unit;
use crate::error::quote;
use crate::source::{Ticks, TimeUnit, Timebase};
use crate::{Error, ErrorKind, text};

const PICOSECONDS: f64 = 1e12;
/// Ticks to a sample of unknown length, which leaves room for fractions.
const FINE: f64 = 1e3;

/// What the rest of the file says about time.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sampling {
    pub rate: Option<f64>,
    /// The time of sample 0, in seconds.
    pub start: f64,
    pub writer: Writer,
    /// The values look like samples, and not like a list of changes.
    pub samples: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Writer {
    /// libsigrok before 0.6.
    OldSigrok,
    Sigrok,
    Other,
}

#[derive(Clone, Copy, Debug)]
enum Notation {
    Decimal,
    /// sigrok's whole numbers, so that a point or a comma can only divide thousands.
    Whole,
    /// ISO 8601, counted from this first time.
    Date(Timestamp),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct TimeColumn {
    pub index: usize,
    notation: Notation,
    first: f64,
    /// Ticks in one unit of the column.
    scale: f64,
    grid: Option<Grid>,
}

impl TimeColumn {
    /// Works out how to read the column whose first cells are `cells`. There is no use for one
    /// whose times have been rounded so far that they hardly move from sample to sample.
    pub fn new(
        index: usize,
        unit: Unit,
        sampling: Sampling,
        cells: &[&[u8]],
    ) -> Result<Option<(Self, Timebase)>, Error> {
        let head = cells.first().copied().unwrap_or_default();
        let first = text::number(head).unwrap_or(0.0);
        let mut opening = cells.iter().take(2).filter_map(|cell| text::number(cell));
        let by_sigrok = sampling.writer != Writer::Other && unit != Unit::PerSecond(1.0);
        let counted = by_sigrok && opening.all(|time| time.fract() == 0.0);
        let notation = match date(head) {
            Some(date) => Notation::Date(date),
            None if counted && head.iter().all(u8::is_ascii_digit) => Notation::Whole,
            None => Notation::Decimal,
        };
        let mut column = Self { index, notation, first, scale: FINE, grid: None };
        let readings: Vec<_> = cells.iter().map_while(|cell| column.read(cell)).collect();
        if sampling.samples && stands_still(&readings) {
            return Ok(None);
        }
        column.grid = Grid::measure(&readings).filter(|_| sampling.samples);

        let numbered = readings.len() > 2 && steps(&readings).all(|step| step == 1.0);
        let unit = if unit == Unit::Unstated && numbered { Unit::Samples } else { unit };
        let per_second = match (unit, sampling.rate) {
            _ if matches!(notation, Notation::Date(_)) => Some(1.0),
            (Unit::Samples, rate) => rate,
            (_, Some(rate)) if counted => Some(sigrok_unit(unit, rate, sampling.writer, first)),
            (Unit::PerSecond(per_second), _) => Some(per_second),
            (Unit::Unstated, rate) => column.unstated_unit(&readings, rate)?,
        };
        let timebase = match per_second {
            Some(per_second) => column.in_seconds(per_second, unit, sampling, &readings),
            None => column.in_samples(unit),
        };
        let is_guessed = (unit, sampling.rate, per_second) == (Unit::Unstated, None, Some(1.0))
            && !matches!(notation, Notation::Date(_));
        Ok(Some((column, Timebase { is_guessed, ..timebase })))
    }

    /// How many units of a column that names none make a second, if that can be told.
    fn unstated_unit(&self, readings: &[Reading], rate: Option<f64>) -> Result<Option<f64>, Error> {
        /// Steps longer than these, between samples and between changes, would be slow for
        /// seconds and ordinary for milliseconds.
        const SAMPLE_STEP: f64 = 0.99e-4;
        const CHANGE_STEP: f64 = 4e-3;
        if let Some(Grid { step, .. }) = self.grid {
            let agrees =
                |unit: &f64| rate.is_some_and(|rate| (step * rate / unit - 1.0).abs() < 0.01);
            let stated = [1.0, 1e3, 1e6, 1e9, 1e12].into_iter().find(agrees);
            return Ok(stated.or((step < SAMPLE_STEP).then_some(1.0)));
        }
        if readings.iter().all(|reading| (self.first + reading.time).fract() == 0.0) {
            return Ok(None);
        }
        let moving = || steps(readings).filter(|&step| step > 0.0);
        if moving().filter(|&step| step < CHANGE_STEP).count() * 4 >= moving().count() {
            return Ok(Some(1.0));
        }
        let cause = format!(
            "its time base cannot be told: the times in column {} have no unit; \
             give one in the heading, as in \"Time (ms)\"",
            self.index + 1
        );
        Err(Error::new(ErrorKind::Unsupported, cause))
    }

    fn in_seconds(
        &mut self,
        per_second: f64,
        unit: Unit,
        sampling: Sampling,
        readings: &[Reading],
    ) -> Timebase {
        // A stated rate is more exact than a measured one, but only where the times bear it out.
        let stated = sampling.rate.map(|rate| per_second / rate);
        self.grid =
            self.grid.and(stated.and_then(|step| Grid::with_step(readings, step))).or(self.grid);
        self.scale = PICOSECONDS / per_second;
        let start = if unit == Unit::Samples { sampling.start } else { 0.0 };
        let step = self.grid.map(|grid| grid.step).or(stated);
        Timebase {
            unit: TimeUnit::Seconds,
            ticks_per_unit: PICOSECONDS,
            origin: start + self.origin() / per_second,
            resolution: step.map_or(1.0, |step| (step * self.scale).max(1.0)),
            is_guessed: false,
        }
    }

    /// Evenly spaced rows are a sample each, unless the column itself counts samples.
    fn in_samples(&mut self, unit: Unit) -> Timebase {
        let step = self.grid.map_or(1.0, |grid| grid.step);
        let sample = if unit == Unit::Samples { 1.0 } else { step };
        self.scale = FINE / sample;
        Timebase {
            is_guessed: false,
            unit: TimeUnit::Samples,
            ticks_per_unit: FINE,
            origin: self.origin() / sample,
            resolution: (step * self.scale).max(1.0),
        }
    }

    fn origin(&self) -> f64 {
        self.first + self.grid.map_or(0.0, |grid| grid.offset)
    }

    pub fn is_even(&self) -> bool {
        self.grid.is_some()
    }

    /// Whether two rows may have one time without loss. libsigrok 0.6 rounds each time down from
    /// a quotient that is sometimes just short of a whole number.
    pub fn may_repeat(&self) -> bool {
        self.is_even() || matches!(self.notation, Notation::Whole)
    }

    /// The time of the next row, whose cell this is, or `None` if it is before the first row's.
    pub fn advance(&mut self, cell: &[u8]) -> Result<Option<Ticks>, Error> {
        let invalid = || Error::damaged(format!("{} is no time", quote(cell)));
        let reading = self.read(cell).ok_or_else(invalid)?;
        let time = self.grid.as_mut().map_or(reading.time, |grid| grid.place(reading));
        let ticks = (time * self.scale).round();
        if ticks >= Ticks::MAX as f64 {
            return Err(Error::past_limit(&format!("the time {}", quote(cell)), "213 days"));
        }
        Ok((ticks >= 0.0).then_some(ticks as Ticks))
    }

    fn read(&self, cell: &[u8]) -> Option<Reading> {
        let (time, digit) = match self.notation {
            Notation::Decimal => (text::number(cell)?, last_digit(cell)),
            Notation::Whole => (grouped(cell).or_else(|| text::number(cell))?, 1.0),
            Notation::Date(first) => (date(cell)?.duration_since(first).as_secs_f64(), 0.0),
        };
        Some(Reading { time: time - self.first, digit })
    }
}

fn steps(readings: &[Reading]) -> impl Iterator<Item = f64> {
    readings.windows(2).map(|pair| pair[1].time - pair[0].time)
}

/// Whether many rows have too few different times among them to measure their spacing by.
fn stands_still(readings: &[Reading]) -> bool {
    readings.len() >= 64 && steps(readings).filter(|&step| step != 0.0).count() < 8
}

/// The worth of a number's last digit: 1e-8 for `-8.19E-06`.
fn last_digit(number: &[u8]) -> f64 {
    let mut parts = number.splitn(2, |byte| byte.eq_ignore_ascii_case(&b'e'));
    let digits = parts.next().unwrap_or_default();
    let decimals = digits.iter().rev().position(|byte| matches!(byte, b'.' | b',')).unwrap_or(0);
    let exponent: Option<i16> =
        parts.next().and_then(|part| str::from_utf8(part).ok()?.parse().ok());
    10_f64.powi(i32::from(exponent.unwrap_or(0)) - decimals as i32)
}

/// How many of sigrok's time units make a second.
///
/// sigrok counts in the largest of s, ms, µs, ns and so on that resolves a sample. Before 0.6 it
/// adds a sampling interval that it has rounded down, starting with one: at 625 kHz the rows are
/// 1 "µs" apart, not 1.6.
fn sigrok_unit(unit: Unit, rate: f64, writer: Writer, first: f64) -> f64 {
    let mut resolving = 1.0;
    while resolving < rate {
        resolving *= 1e3;
    }
    let step = (resolving / rate).floor();
    match unit {
        Unit::PerSecond(stated) if stated != resolving => stated,
        _ if writer == Writer::OldSigrok || first == step => rate * step,
        _ => resolving,
    }
}

pub(super) fn date(cell: &[u8]) -> Option<Timestamp> {
    str::from_utf8(cell).ok()?.parse().ok()
}

/// Parses a whole number with its thousands divided, such as `1,234,500`.
pub(super) fn grouped(cell: &[u8]) -> Option<f64> {
    let mut groups = str::from_utf8(cell).ok()?.split([',', '.', ' ', '\'', '\u{a0}', '\u{202f}']);
    let first: u64 = groups.next()?.parse().ok().filter(|&first| first > 0)?;
    groups.try_fold(first as f64, |sum, group| {
        let value: u16 = group.parse().ok().filter(|_| group.len() == 3)?;
        Some(sum * 1e3 + f64::from(value))
    })
}
