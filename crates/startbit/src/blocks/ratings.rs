//! Warnings about settings that the real part is not fit for (R2 and R4).
//!
//! Drivers pass through such settings as they probe a chip or write half a divisor, so a warning
//! waits until a character uses the setting.

use bitflags::bitflags;

use crate::baud::Baud;

use crate::host::Host;
use crate::model::{Model, Quirks};
use crate::time::Instant;
use crate::warning::Warning;

impl Model {
    /// The highest rate that counts as within the rating: 1% above [`max_baud`](Self::max_baud).
    /// A rating names a nominal rate, which few crystals give exactly.
    pub const fn baud_limit(&self) -> u32 {
        self.max_baud() + self.max_baud() / 100
    }
}

bitflags! {
    /// The warnings that the next character will give. Snapshots hold these bits.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub(crate) struct Ratings: u8 {
        const CLOCK = 1 << 0;
        const BAUD = 1 << 1;
        const FIFOS = 1 << 2;
    }
}

impl Ratings {
    /// `bauds` has each direction's rate, or `None` where it has no clock or is in 1× mode.
    pub(crate) fn check_rate(
        &mut self,
        model: &Model,
        clock: Option<Baud>,
        bauds: [Option<Baud>; 2],
    ) {
        let above = |rate: Option<Baud>, max: u64| rate.is_some_and(|rate| rate.exceeds(max));
        self.set(Self::CLOCK, model.max_clock().is_some_and(|max| above(clock, max.get())));
        self.set(Self::BAUD, bauds.into_iter().any(|baud| above(baud, model.baud_limit().into())));
    }

    pub(crate) fn check_fifos(&mut self, model: &Model, fifos_on: bool) {
        self.set(Self::FIFOS, fifos_on && model.quirks().contains(Quirks::UNRELIABLE_FIFOS));
    }

    pub(crate) fn report(&mut self, at: Instant, host: &mut (impl Host + ?Sized)) {
        let warnings = [
            (Self::CLOCK, Warning::ClockAboveRating),
            (Self::BAUD, Warning::BaudAboveRating),
            (Self::FIFOS, Warning::UnreliableFifos),
        ];
        let due = core::mem::take(self);
        for (_, warning) in warnings.into_iter().filter(|(rating, _)| due.contains(*rating)) {
            host.warn(at, warning);
        }
    }
}
