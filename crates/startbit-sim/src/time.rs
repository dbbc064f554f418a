//! Time that is finer than a nanosecond, so that many short waits add up to the right long one.

use startbit::{Baud, Hertz, Instant};

const ATTOS_PER_NANO: u128 = 1_000_000_000;

/// A number with eighteen decimals.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Decimal(u128);

impl Decimal {
    const ONE: u128 = 10u128.pow(18);

    /// `fraction` is in units of the last decimal.
    pub(crate) const fn new(whole: u64, fraction: u64) -> Self {
        Self(whole as u128 * Self::ONE + fraction as u128)
    }
}

/// How often something happens: `count` times in `seconds` seconds. Neither is 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Rate {
    count: u64,
    seconds: u64,
}

impl Rate {
    pub(crate) const fn per_second(count: u64) -> Self {
        Self { count, seconds: 1 }
    }

    /// The rate of something that takes `numerator / denominator` times as long.
    pub(crate) const fn slower(self, numerator: u64, denominator: u64) -> Self {
        Self { count: self.count * denominator, seconds: self.seconds * numerator }
    }

    /// How long it takes to happen `times` times.
    pub(crate) fn time_for(self, times: Decimal) -> Time {
        let (count, seconds) = (u128::from(self.count), u128::from(self.seconds));
        let whole = (times.0 / count).saturating_mul(seconds);
        Time(whole.saturating_add(times.0 % count * seconds / count))
    }
}

impl From<Baud> for Rate {
    fn from(baud: Baud) -> Self {
        let (count, seconds) = baud.ratio();
        Self { count, seconds }
    }
}

impl From<Hertz> for Rate {
    fn from(clock: Hertz) -> Self {
        Self::per_second(clock.get())
    }
}

/// A point in time or a length of it, in attoseconds. Sums saturate.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Time(u128);

impl Time {
    pub(crate) const fn from_years(years: u64) -> Self {
        const SECONDS_PER_YEAR: u64 = 36_525 * 24 * 36;
        Self(Decimal::new(years * SECONDS_PER_YEAR, 0).0)
    }

    /// This rounds up as the chips do, so a wait of 16 cycles includes the sixteenth.
    pub(crate) fn instant(self) -> Instant {
        Instant::from_nanos(self.0.div_ceil(ATTOS_PER_NANO).try_into().unwrap_or(u64::MAX))
    }
}

impl From<Instant> for Time {
    fn from(instant: Instant) -> Self {
        Self(u128::from(instant.as_nanos()) * ATTOS_PER_NANO)
    }
}

impl std::ops::Add for Time {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}
