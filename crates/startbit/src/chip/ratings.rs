//! Warnings about settings that the real part is not fit for (R2 and R4), or that nobody has made.
//!
//! Drivers pass through such settings as they probe a chip or write half a divisor, so a warning
//! waits until a character uses the setting.

use bitflags::bitflags;

use crate::line::{Baud, Hertz};
use crate::model::{Model, Quirks};
use crate::warning::Warning;

bitflags! {
    /// The warnings that the next character will give. Snapshots hold these bits.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub(crate) struct Ratings: u8 {
        const CLOCK = 1 << 0;
        const BAUD = 1 << 1;
        const FIFOS = 1 << 2;
        /// Only a character that is sent gives this one.
        const FORMAT = 1 << 3;
    }
}

/// The warnings that the input clock and the baud rate deserve.
pub(crate) type Excess = [Option<Warning>; 2];

/// Rates an input clock, and each direction's rate. One that is not rated just now is `None`.
pub(crate) fn excess(model: &Model, clock: Option<Baud>, bauds: [Option<Baud>; 2]) -> Excess {
    let clock = clock.zip(model.max_clock()).filter(|(clock, rating)| clock.exceeds(rating.get()));
    let clock = clock.map(|(clock, rating)| {
        let (cycles, seconds) = clock.ratio();
        Warning::ClockAboveRating { clock: Hertz::new(cycles.div_ceil(seconds)), rating }
    });
    let fastest = bauds.into_iter().flatten().max_by(|a, b| a.as_f64().total_cmp(&b.as_f64()));
    let baud = fastest.filter(|baud| baud.exceeds(model.baud_limit().into()));
    [clock, baud.map(|baud| Warning::BaudAboveRating { baud, rating: model.max_baud() })]
}

impl Ratings {
    pub(crate) fn check_rates(&mut self, [clock, baud]: Excess) {
        self.set(Self::CLOCK, clock.is_some());
        self.set(Self::BAUD, baud.is_some());
    }

    pub(crate) fn check_fifos(&mut self, model: &Model, fifos_on: bool) {
        self.set(Self::FIFOS, fifos_on && model.quirks().contains(Quirks::UNRELIABLE_FIFOS));
    }

    /// The warnings that these bits stand for.
    pub(crate) fn warnings(self, [clock, baud]: Excess) -> impl Iterator<Item = Warning> {
        let all = [clock, baud, Some(Warning::UnreliableFifos), Some(Warning::FormatNotSet)];
        Self::all().iter().zip(all).filter(move |due| self.contains(due.0)).filter_map(|due| due.1)
    }
}
