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

/// The input clock, and each direction's rate. One that is not rated just now is `None`.
#[derive(Clone, Copy, Default)]
pub(crate) struct Rates {
    pub(crate) clock: Option<Baud>,
    pub(crate) bauds: [Option<Baud>; 2],
}

impl Rates {
    fn clock_warning(&self, model: &Model) -> Option<Warning> {
        let (clock, rating) = self.clock.zip(model.max_clock())?;
        let (cycles, seconds) = clock.ratio();
        clock.exceeds(rating.get()).then(|| Warning::ClockAboveRating {
            clock: Hertz::new(cycles.div_ceil(seconds)),
            rating,
        })
    }

    fn baud_warning(&self, model: &Model) -> Option<Warning> {
        let baud =
            self.bauds.into_iter().flatten().max_by(|a, b| a.as_f64().total_cmp(&b.as_f64()))?;
        baud.exceeds(model.baud_limit().into())
            .then(|| Warning::BaudAboveRating { baud, rating: model.max_baud() })
    }
}

impl Ratings {
    pub(crate) fn check_rates(&mut self, model: &Model, rates: &Rates) {
        self.set(Self::CLOCK, rates.clock_warning(model).is_some());
        self.set(Self::BAUD, rates.baud_warning(model).is_some());
    }

    pub(crate) fn check_fifos(&mut self, model: &Model, fifos_on: bool) {
        self.set(Self::FIFOS, fifos_on && model.quirks().contains(Quirks::UNRELIABLE_FIFOS));
    }

    /// Hands over the warnings of these `kinds` that are due.
    pub(crate) fn take(
        &mut self,
        kinds: Self,
        model: &Model,
        rates: &Rates,
    ) -> impl Iterator<Item = Warning> + use<> {
        let due = *self & kinds;
        *self -= kinds;
        let warnings = [
            (Self::CLOCK, rates.clock_warning(model)),
            (Self::BAUD, rates.baud_warning(model)),
            (Self::FIFOS, Some(Warning::UnreliableFifos)),
            (Self::FORMAT, Some(Warning::FormatNotSet)),
        ];
        warnings
            .into_iter()
            .filter_map(move |(kind, warning)| warning.filter(|_| due.contains(kind)))
    }
}
