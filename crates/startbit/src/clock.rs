//! The exact map between a clock's ticks and nanoseconds.
//!
//! The blocks of a chip count in ticks of the 16× clock and never see nanoseconds. A new divisor
//! only swaps the map, so whatever is in flight spends its remaining ticks at the new rate.

use core::num::{NonZeroU32, NonZeroU64};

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
    period: NonZeroU64,
    scale: NonZeroU32,
    /// The true time of `first` is `early / scale` nanoseconds before `origin`.
    early: u32,
}

impl Clock {
    /// A crystal that starts at the origin of time. `rate` is from 1 Hz to 1 GHz.
    pub(crate) fn crystal(rate: Hertz) -> Self {
        let common = gcd(NANOS_PER_SECOND, rate.get());
        let period = NonZeroU64::new(NANOS_PER_SECOND / common).unwrap_or(NonZeroU64::MIN);
        let scale = NonZeroU32::new((rate.get() / common) as u32).unwrap_or(NonZeroU32::MIN);
        Self { first: 0, origin: 0, period, scale, early: 0 }
    }

    /// Every `divisor`-th tick of this clock, counted from its latest one, which gets the number
    /// `first`.
    pub(crate) fn divided(&self, divisor: NonZeroU32, now: Instant, first: Tick) -> Self {
        let Deadline { at, early, .. } = self.deadline(self.tick_at(now));
        let period = self.period.saturating_mul(divisor.into());
        Self { first, origin: at.as_nanos(), period, scale: self.scale, early: early as u32 }
    }

    /// The latest tick that has happened by `now`.
    #[inline]
    pub(crate) fn tick_at(&self, now: Instant) -> Tick {
        let elapsed = now.as_nanos().saturating_sub(self.origin);
        self.first + mul_add_div(elapsed, self.scale.get().into(), self.early.into(), self.period).0
    }

    /// When `tick` happens. It must not be before the first tick of this map.
    #[inline]
    pub(crate) fn time_of(&self, tick: Tick) -> Instant {
        self.deadline(tick).at
    }

    #[inline]
    pub(crate) fn deadline(&self, tick: Tick) -> Deadline {
        if tick == NEVER {
            return Deadline::NONE;
        }
        let most = self.scale.get() - 1;
        let round_up = (most - self.early).into();
        let (elapsed, left) =
            mul_add_div(tick - self.first, self.period.get(), round_up, self.scale.into());
        let at = Instant::from_nanos(self.origin.saturating_add(elapsed));
        Deadline { tick, at, early: u64::from(most) - left }
    }

    /// The step from any tick to the one `ticks` later.
    pub(crate) fn stride(&self, ticks: Tick) -> Stride {
        let (nanos, fraction) = mul_add_div(ticks, self.period.get(), 0, self.scale.into());
        let limit = Instant::from_nanos(u64::MAX - nanos);
        Stride { ticks, nanos, fraction, scale: self.scale.get().into(), limit }
    }

    /// Whether the two tick equally fast, whatever their phases.
    #[inline]
    pub(crate) fn has_rate_of(&self, other: &Self) -> bool {
        let cross = |a: &Self, b: &Self| u128::from(a.period.get()) * u128::from(b.scale.get());
        (self.period, self.scale) == (other.period, other.scale)
            || cross(self, other) == cross(other, self)
    }
}

/// A tick, and its time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Deadline {
    pub(crate) tick: Tick,
    pub(crate) at: Instant,
    /// How far the true time is before `at`, as in [`Clock`].
    early: u64,
}
impl Deadline {
    pub(crate) const NONE: Self = Self { tick: NEVER, at: Instant::NEVER, early: 0 };

    /// A later tick of the same clock, with no division. The stride must allow it.
    #[inline(always)]
    pub(crate) fn after(self, stride: &Stride) -> Self {
        let (early, carry) = self.early.overflowing_sub(stride.fraction);
        let nanos = self.at.as_nanos() + stride.nanos + u64::from(carry);
        let early = if carry { early.wrapping_add(stride.scale) } else { early };
        Self { tick: self.tick + stride.ticks, at: Instant::from_nanos(nanos), early }
    }
}

/// So many ticks of a clock, which take `nanos + fraction / scale` nanoseconds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Stride {
    ticks: Tick,
    nanos: u64,
    fraction: u64,
    scale: u64,
    /// From here on, the stride would pass the end of time.
    limit: Instant,
}

impl Stride {
    /// A stride that is never allowed.
    pub(crate) const BLOCKED: Self =
        Self { ticks: 0, nanos: 0, fraction: 0, scale: 1, limit: Instant::ZERO };

    #[inline(always)]
    pub(crate) const fn ticks(&self) -> Tick {
        self.ticks
    }

    #[inline(always)]
    pub(crate) fn allows(&self, from: Deadline) -> bool {
        from.at < self.limit
    }
}
