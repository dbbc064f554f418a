//! What a target is said to be.

use std::io;

use startbit::{Config, Hertz, Model};

/// The chip that a target is judged as, and the rate at which it is tried.
#[derive(Clone, Copy, Debug, PartialEq, Eq, derive_setters::Setters)]
#[non_exhaustive]
pub struct Claim {
    /// The chip whose checks are run.
    #[setters(skip)]
    pub chip: Model,
    /// Its input clock, ahead of any prescaler.
    pub clock: Hertz,
    /// About the rate of the checks. A lower one leaves a live target more room to be late.
    pub baud: u32,
}

impl Claim {
    /// That chip, with a PC's clock, at 1200 baud.
    pub const fn new(chip: Model) -> Self {
        Self { chip, clock: Config::DEFAULT_CLOCK, baud: 1200 }
    }

    /// The divisor nearest to the rate.
    ///
    /// # Errors
    ///
    /// If the clock is beyond our models, or no divisor comes near.
    pub fn divisor(&self) -> io::Result<u16> {
        let Self { clock, baud, .. } = *self;
        let refuse = |why| io::Error::new(io::ErrorKind::InvalidInput, why);
        if clock > Config::MAX_CLOCK {
            return Err(refuse(format!("a clock may be at most {}", Config::MAX_CLOCK)));
        }
        let cycles = 16 * u64::from(baud);
        let divisor = (clock.get() + cycles / 2).checked_div(cycles);
        let divisor = divisor.and_then(|it| u16::try_from(it).ok()).filter(|&it| it > 0);
        divisor.ok_or_else(|| refuse(format!("no divisor makes {baud} baud from {clock}")))
    }
}
