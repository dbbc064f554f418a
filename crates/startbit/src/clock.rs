//! The exact map between a clock's ticks and nanoseconds.
//!
//! The blocks of a chip count in ticks of the 16× clock and never see nanoseconds. A new divisor
//! only swaps the map, so whatever is in flight spends its remaining ticks at the new rate.

use crate::time::{Hertz, Instant, NANOS_PER_SECOND, gcd, mul_add_div};

/// The number of a tick, counted from power-on.
///
/// The limit on the input clock keeps ticks more than a nanosecond apart, so the count stays well
/// short of overflow for as long as an [`Instant`] lasts.
pub(crate) type Tick = u64;

/// Later than any tick, so that the earliest of several deadlines is a `min`.
pub(crate) const NEVER: Tick = u64::MAX;

/// Ticks of the 16× clock in one bit.
pub(crate) const BIT: Tick = 16;

/// Ticks from the beginning of a bit to its middle.
pub(crate) const HALF_BIT: Tick = BIT / 2;

/// A clock, described by its rate and phase.
///
/// A tick's true time is a fraction, and the tick happens in the first whole nanosecond that is not
/// before it. Each time is worked out from the origin, so no rounding adds up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Clock {
    /// The first tick that this map covers, and the nanosecond in which it happens.
    first: Tick,
    origin: u64,
    /// A tick lasts `period / scale` nanoseconds.
    period: u64,
    scale: u32,
    /// The true time of `first` is `early / scale` nanoseconds before `origin`.
    early: u32,
}

impl Clock {
    /// A crystal that starts at the origin of time. `rate` is from 1 Hz to 1 GHz.
    pub(crate) const fn crystal(rate: Hertz) -> Self {
        let common = gcd(NANOS_PER_SECOND, rate.get());
        let (period, scale) = (NANOS_PER_SECOND / common, (rate.get() / common) as u32);
        Self { first: 0, origin: 0, period, scale, early: 0 }
    }

    /// Every `divisor`-th tick of this clock, counted from its latest one, which gets the number
    /// `first`.
    pub(crate) fn divided(&self, divisor: u32, now: Instant, first: Tick) -> Self {
        let latest = self.tick_at(now);
        let origin = self.time_of(latest).as_nanos();
        // The difference is below `scale`, so it is right even where the products wrap.
        let rounded = (origin - self.origin).wrapping_mul(self.scale.into());
        let exact = (latest - self.first).wrapping_mul(self.period);
        let early = rounded.wrapping_sub(exact).wrapping_add(self.early.into()) as u32;
        Self { first, origin, period: self.period * u64::from(divisor), scale: self.scale, early }
    }

    /// The latest tick that has happened by `now`.
    #[inline]
    pub(crate) fn tick_at(&self, now: Instant) -> Tick {
        let elapsed = now.as_nanos().saturating_sub(self.origin);
        self.first + mul_add_div(elapsed, self.scale.into(), self.early.into(), self.period)
    }

    /// When `tick` happens. It must not be before the first tick of this map.
    #[inline]
    pub(crate) fn time_of(&self, tick: Tick) -> Instant {
        if tick == NEVER {
            return Instant::NEVER;
        }
        let round_up = self.scale - 1 - self.early;
        let elapsed =
            mul_add_div(tick - self.first, self.period, round_up.into(), self.scale.into());
        Instant::from_nanos(self.origin.saturating_add(elapsed))
    }

    /// Whether the two tick equally fast, whatever their phases.
    #[inline]
    pub(crate) fn has_rate_of(&self, other: &Self) -> bool {
        u128::from(self.period) * u128::from(other.scale)
            == u128::from(other.period) * u128::from(self.scale)
    }
}
