//! Warnings about settings that the real part is not fit for (R2 and R4).
//!
//! Drivers pass through such settings as they probe a chip or write half a divisor, so a warning
//! waits until a character uses the setting.

use bitflags::bitflags;

use crate::baud::Baud;
use crate::config::Config;
use crate::host::Host;
use crate::model::{Model, Quirks};
use crate::time::Instant;
use crate::warning::Warning;

bitflags! {
    /// The warnings that the next character will give.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub(crate) struct Ratings: u8 {
        const CLOCK = 1 << 0;
        const BAUD = 1 << 1;
        const FIFOS = 1 << 2;
    }
}

impl Ratings {
    pub(crate) fn check_rate(&mut self, config: &Config, baud: Baud) {
        let (bits, seconds) = baud.ratio();
        self.set(Self::CLOCK, config.model.max_clock().is_some_and(|max| config.clock > max));
        self.set(Self::BAUD, bits > u64::from(config.model.max_baud()) * seconds);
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
