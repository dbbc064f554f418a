//! What goes wrong on a cable.

use std::ops::RangeInclusive;
use std::time::Duration;

use crate::error::Error;

/// The largest clock error. The link is lost from about 5%.
const MOST_CLOCK_ERROR: f64 = 0.25;

/// What goes wrong on a [`Cable`](crate::Cable) or a [`Bus`](crate::Bus). With the same seed and format, the same characters
/// of each direction are hit.
///
/// ```
/// use startbit_ports::{Cable, CableOptions, Faults, Log};
///
/// let faults = Faults::new().seed(7).bit_errors(1e-4).clock_error(-2.0);
/// let ends = ["tcp:0".parse()?, "tcp:0".parse()?];
/// let cable = Cable::open(&ends, CableOptions::new().faults(faults), &Log::new(std::io::sink())?)?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[must_use]
pub struct Faults {
    pub(super) seed: u64,
    pub(super) bit_errors: f64,
    pub(super) drops: f64,
    pub(super) clock_error: f64,
    pub(super) unplug: Option<[RangeInclusive<Duration>; 2]>,
    pub(super) hang_up: bool,
}

impl Faults {
    /// No faults, and a seed of 0.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the seed of all that is random.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Sets the chance, from 0 to 1, that a bit is flipped. Start and stop bits count too.
    pub fn bit_errors(self, chance: f64) -> Self {
        Self { bit_errors: chance, ..self }
    }

    /// Sets the chance, from 0 to 1, that a character vanishes.
    pub fn drops(self, chance: f64) -> Self {
        Self { drops: chance, ..self }
    }

    /// Makes `a`'s clock fast by so many percent, or slow if negative. The limit is ±25.
    pub fn clock_error(self, percent: f64) -> Self {
        Self { clock_error: percent / 100.0, ..self }
    }

    /// Pulls the cable out after a time from `plugged`, and puts it back after one from `unplugged`,
    /// again and again. Meanwhile the modem lines are off, and data is lost.
    pub fn unplug(
        self,
        plugged: RangeInclusive<Duration>,
        unplugged: RangeInclusive<Duration>,
    ) -> Self {
        Self { unplug: Some([plugged, unplugged]), ..self }
    }

    /// Sets whether unplugging also takes the ports from their programs, as pulling a USB adapter does.
    pub fn hang_up(self, hang_up: bool) -> Self {
        Self { hang_up, ..self }
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        let refuse = |why| Err(Error::invalid("cannot make these faults", why));
        let is_sound = |time: &RangeInclusive<Duration>| {
            !time.is_empty() && *time.start() >= Duration::from_millis(1)
        };
        if ![self.bit_errors, self.drops].iter().all(|chance| (0.0..=1.0).contains(chance)) {
            refuse("a chance is from 0 to 1")
        } else if !(-MOST_CLOCK_ERROR..=MOST_CLOCK_ERROR).contains(&self.clock_error) {
            refuse("a clock is off by at most 25%")
        } else if !self.unplug.iter().flatten().all(is_sound) {
            refuse("a time for unplugging is at least 1 ms, and a range goes upwards")
        } else {
            Ok(())
        }
    }

    /// The seed of the faults in what `end` sends. The unplugging has stream 2.
    pub(super) fn noise(&self, end: usize) -> u64 {
        self.dice(if end < 2 { end } else { end + 1 }).get_seed()
    }

    /// Each use has numbers of its own, so that one direction's traffic does not move the other's faults.
    pub(super) fn dice(&self, stream: usize) -> fastrand::Rng {
        let mut seeds = fastrand::Rng::with_seed(self.seed);
        (0..stream).for_each(|_| drop(seeds.fork()));
        seeds.fork()
    }
}
