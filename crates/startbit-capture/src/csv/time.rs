//! The time column: its unit, and the ways in which its cells are written.

use jiff::Timestamp;

use crate::Error;
use crate::error::quote;
use crate::source::{Ticks, TimeUnit, Timebase};
use crate::text;

const PICOSECONDS: f64 = 1e12;
/// Ticks to a step of a column without a unit, which leaves room for fractions.
const FINE: f64 = 1e3;

/// What the heading of a time column says about its unit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Unit {
    PerSecond(f64),
    Samples,
    Unstated,
}

impl Unit {
    /// The unit of the column with this heading, if it is a time column.
    pub fn of_heading(heading: &str) -> Option<Self> {
        let heading = heading.to_lowercase();
        let mut words = heading.split(|c: char| !c.is_alphanumeric()).filter(|w| !w.is_empty());
        match (words.next()?, words.next()) {
            ("time" | "timestamp", None | Some("sample")) => Some(Self::Unstated),
            ("time" | "timestamp" | "t", Some(unit)) => Self::named(unit),
            ("sample" | "samples", None | Some("number" | "index")) => Some(Self::Samples),
            (unit, None) if unit.contains("second") => Self::named(unit),
            _ => None,
        }
    }

    pub fn named(word: &str) -> Option<Self> {
        Some(Self::PerSecond(match word {
            "s" | "sec" | "second" | "seconds" => 1.0,
            "ms" | "milliseconds" => 1e3,
            "us" | "µs" | "μs" | "microseconds" => 1e6,
            "ns" | "nanoseconds" => 1e9,
            "ps" | "picoseconds" => 1e12,
            "fs" | "femtoseconds" => 1e15,
            _ => return None,
        }))
    }
}

/// What the comments above the table say about time.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Sampling {
    pub rate: Option<f64>,
    /// The file comes from libsigrok before 0.6.
    pub old_sigrok: bool,
}

#[derive(Clone, Copy, Debug)]
enum Notation {
    Decimal,
    /// Whole numbers, so that a point or a comma can only divide thousands.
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
}

impl TimeColumn {
    /// Works out how to read the column whose first cells are `cells`.
    pub fn new(index: usize, unit: Unit, sampling: Sampling, cells: &[&[u8]]) -> (Self, Timebase) {
        let head = cells.first().copied().unwrap_or_default();
        let first = text::number(head).unwrap_or(0.0);
        let whole = |cells: &[&[u8]]| {
            cells.iter().filter_map(|cell| text::number(cell)).all(|time| time.fract() == 0.0)
        };
        let in_seconds = unit == Unit::PerSecond(1.0);
        let counted = sampling.rate.is_some() && !in_seconds && whole(&cells[..cells.len().min(2)]);
        let notation = match date(head) {
            Some(date) => Notation::Date(date),
            None if counted && head.iter().all(u8::is_ascii_digit) => Notation::Whole,
            None => Notation::Decimal,
        };
        let per_second = match (unit, sampling.rate) {
            _ if matches!(notation, Notation::Date(_)) => Some(1.0),
            (Unit::Samples, rate) => rate,
            (_, Some(rate)) if counted => Some(sigrok_unit(unit, rate, sampling.old_sigrok, first)),
            (Unit::PerSecond(per_second), _) => Some(per_second),
            (Unit::Unstated, _) => (!whole(cells)).then_some(1.0),
        };
        let scale = per_second.map_or(FINE, |per_second| PICOSECONDS / per_second);
        let timebase = match per_second {
            Some(per_second) => Timebase {
                unit: TimeUnit::Seconds,
                ticks_per_unit: PICOSECONDS,
                origin: first / per_second,
                resolution: sampling.rate.map_or(1.0, |rate| (PICOSECONDS / rate).max(1.0)),
            },
            None => Timebase {
                unit: TimeUnit::Samples,
                ticks_per_unit: FINE,
                origin: first,
                resolution: FINE,
            },
        };
        (Self { index, notation, first, scale }, timebase)
    }

    /// The time in `cell`, or `None` if it is before the first row's.
    pub fn ticks(&self, cell: &[u8]) -> Result<Option<Ticks>, Error> {
        let time = match self.notation {
            Notation::Decimal => text::number(cell),
            Notation::Whole => grouped(cell).or_else(|| text::number(cell)),
            Notation::Date(first) => date(cell).map(|at| at.duration_since(first).as_secs_f64()),
        };
        let time = time.ok_or_else(|| Error::damaged(format!("{} is no time", quote(cell))))?;
        let ticks = ((time - self.first) * self.scale).round();
        if ticks >= Ticks::MAX as f64 {
            return Err(Error::past_limit(&format!("the time {}", quote(cell)), "213 days"));
        }
        Ok((ticks >= 0.0).then_some(ticks as Ticks))
    }
}

/// How many of sigrok's time units make a second.
///
/// sigrok counts in the largest of s, ms, µs, ns and so on that resolves a sample. Before 0.6 it
/// adds a sampling interval that it has rounded down, starting with one: at 625 kHz the rows are
/// 1 "µs" apart, not 1.6.
fn sigrok_unit(unit: Unit, rate: f64, old: bool, first: f64) -> f64 {
    let mut resolving = 1.0;
    while resolving < rate {
        resolving *= 1e3;
    }
    let step = (resolving / rate).floor();
    match unit {
        Unit::PerSecond(stated) if stated != resolving => stated,
        _ if old || first == step => rate * step,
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
