//! What every reader gives: the changes of some channels, in the file's own ticks.

use std::io::{Read, Seek};
use std::ops::ControlFlow;

use crate::channel::Tap;
use crate::{Error, ErrorKind};

/// The bytes of a capture.
pub(crate) trait Input: Read + Seek + Send {}

impl<T: Read + Seek + Send> Input for T {}

/// A time, counted from the start of the capture in steps that the [`Timebase`] describes.
pub(crate) type Ticks = u64;

/// What a logic channel carries while its level is not known (`x` and `z`).
pub(crate) const UNKNOWN: f32 = f32::NAN;

/// An open file of one kind.
pub(crate) trait Source: Send {
    /// Reads the capture from its start, and gives `sink` the first value and every change of
    /// each tap, in order of time for each.
    fn scan(&mut self, taps: &[Tap], sink: &mut dyn Sink) -> End;

    /// Makes a logic tap analog, if the file's kind leaves room for doubt.
    fn allow_volts(&self, _tap: &mut Tap) {}

    /// Whether a scan gives the changes of all these taps in one order of time.
    fn keeps_in_step(&self, _taps: &[Tap]) -> bool {
        true
    }
}

/// Takes the values of a scan: 0, 1 or [`UNKNOWN`] from a logic channel, volts from an analog one.
pub(crate) trait Sink {
    /// `Break` says that this tap is no longer wanted. A scan ends when none is.
    fn value(&mut self, tap: usize, at: Ticks, value: f32) -> ControlFlow<()>;

    /// Says that the values from `from` on come from a part of the file that fails its check.
    fn suspect(&mut self, _from: Ticks) {}
}

/// How a scan ended.
#[derive(Debug)]
pub(crate) struct End {
    /// The values are known up to here.
    pub at: Ticks,
    /// The file lists changes only and stops on one, so it does not say when the recording ended.
    pub open: bool,
    pub damage: Option<Error>,
}

/// How ticks relate to the file's own times.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Timebase {
    pub unit: TimeUnit,
    pub ticks_per_unit: f64,
    /// The time of tick 0, in `unit`.
    pub origin: f64,
    /// The sampling interval in ticks, as far as the file tells it.
    pub resolution: f64,
    /// The file has no unit for its times, and they only look like seconds.
    pub is_guessed: bool,
}

impl Timebase {
    /// One tick a sample, at `rate` hertz if that is known.
    pub fn sampled(rate: Option<f64>) -> Self {
        let unit = if rate.is_some() { TimeUnit::Seconds } else { TimeUnit::Samples };
        Self {
            unit,
            ticks_per_unit: rate.unwrap_or(1.0),
            origin: 0.0,
            resolution: 1.0,
            is_guessed: false,
        }
    }

    /// Turns a count of samples into seconds.
    pub fn at_rate(self, rate: f64) -> Result<Self, Error> {
        if self.unit == TimeUnit::Seconds {
            let cause = "the file has its own times, so it needs no sample rate";
            return Err(Error::new(ErrorKind::Setting, cause));
        }
        let (ticks_per_unit, origin) = (self.ticks_per_unit * rate, self.origin / rate);
        Ok(Self { unit: TimeUnit::Seconds, ticks_per_unit, origin, ..self })
    }

    pub fn time(&self, ticks: f64) -> f64 {
        self.origin + ticks / self.ticks_per_unit
    }
}

/// What a capture's times are counted in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum TimeUnit {
    /// Seconds.
    Seconds,
    /// The file's own steps, because it does not say how long they are.
    Samples,
}
