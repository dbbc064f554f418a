//! Points in time, clock rates, and conversions to a host's own cycles.

use core::fmt;
use core::num::NonZeroU64;
use core::ops::{Add, AddAssign};
use core::time::Duration;

pub(crate) const NANOS_PER_SECOND: u64 = 1_000_000_000;

/// A point in simulated time, in nanoseconds from an origin that the host chooses.
///
/// The range is about 584 years. Arithmetic saturates at its end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Instant(u64);

impl Instant {
    /// The origin, and the time at which a new chip is switched on.
    pub const ZERO: Self = Self(0);

    /// The last instant that a chip can reach. Any later time counts as this one.
    pub const MAX: Self = Self(u64::MAX - 1);

    /// Later than anything that can happen, so that the earliest of several deadlines is a `min`.
    pub(crate) const NEVER: Self = Self(u64::MAX);

    /// The instant `nanos` nanoseconds after the origin.
    #[inline]
    pub const fn from_nanos(nanos: u64) -> Self {
        Self(nanos)
    }

    /// Nanoseconds since the origin.
    #[inline]
    pub const fn as_nanos(self) -> u64 {
        self.0
    }

    /// The time at which a host that runs at `rate` has done `cycles` cycles, rounded down.
    ///
    /// Convert the total count each time. Adding up converted slices would drift.
    #[inline]
    pub const fn from_cycles(cycles: u64, rate: Hertz) -> Self {
        match NonZeroU64::new(rate.0) {
            Some(rate) => Self(mul_add_div(cycles, NANOS_PER_SECOND, 0, rate).0),
            None => Self::ZERO,
        }
    }

    /// The first cycle of a host that runs at `rate` which is not before this instant.
    ///
    /// This rounds up, so that a host that runs until a deadline really reaches it:
    ///
    /// ```
    /// use startbit::{Hertz, Instant};
    ///
    /// let cpu = Hertz::new(4_772_727);
    /// let deadline = Instant::from_nanos(1_041_667);
    /// let cycle = deadline.to_cycles(cpu);
    /// assert!(Instant::from_cycles(cycle, cpu) >= deadline);
    /// assert!(Instant::from_cycles(cycle - 1, cpu) < deadline);
    /// ```
    #[inline]
    pub const fn to_cycles(self, rate: Hertz) -> u64 {
        const SECOND: NonZeroU64 = NonZeroU64::new(NANOS_PER_SECOND).unwrap();
        mul_add_div(self.0, rate.0, NANOS_PER_SECOND - 1, SECOND).0
    }

    /// The time from `earlier` to this instant, or zero if `earlier` is in fact later.
    #[inline]
    pub const fn saturating_duration_since(self, earlier: Self) -> Duration {
        Duration::from_nanos(self.0.saturating_sub(earlier.0))
    }

    /// `None` in place of [`Self::NEVER`].
    #[inline]
    pub(crate) fn if_reachable(self) -> Option<Self> {
        (self != Self::NEVER).then_some(self)
    }

    pub(crate) const fn just_before(self) -> Self {
        Self::from_nanos(self.as_nanos().saturating_sub(1))
    }
}

impl Add<Duration> for Instant {
    type Output = Self;

    #[inline]
    fn add(self, duration: Duration) -> Self {
        Self(self.0.saturating_add(saturate(duration.as_nanos())))
    }
}

impl AddAssign<Duration> for Instant {
    #[inline]
    fn add_assign(&mut self, duration: Duration) {
        *self = *self + duration;
    }
}

/// Seconds with nine decimals: `0.001041667 s`.
impl fmt::Display for Instant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{:09} s", self.0 / NANOS_PER_SECOND, self.0 % NANOS_PER_SECOND)
    }
}

/// The rate of a clock.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Hertz(u64);

impl Hertz {
    /// A rate of `hertz` cycles a second.
    #[inline]
    pub const fn new(hertz: u64) -> Self {
        Self(hertz)
    }

    /// Cycles a second.
    #[inline]
    pub const fn get(self) -> u64 {
        self.0
    }
}

impl fmt::Display for Hertz {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} Hz", self.0)
    }
}

/// The quotient and remainder of `(a * b + c) / d`, with no overflow on the way. The quotient
/// saturates.
#[inline]
pub(crate) const fn mul_add_div(a: u64, b: u64, c: u64, d: NonZeroU64) -> (u64, u64) {
    #[cold]
    const fn wide(dividend: u128, divisor: u128) -> (u64, u64) {
        (saturate(dividend / divisor), (dividend % divisor) as u64)
    }

    let (dividend, d) = (a as u128 * b as u128 + c as u128, d.get());
    if dividend <= u64::MAX as u128 {
        (dividend as u64 / d, dividend as u64 % d)
    } else {
        wide(dividend, d as u128)
    }
}

#[inline]
const fn saturate(wide: u128) -> u64 {
    if wide > u64::MAX as u128 { u64::MAX } else { wide as u64 }
}

pub(crate) const fn gcd(mut a: u64, mut b: u64) -> u64 {
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a
}
