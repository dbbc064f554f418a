//! The exact map between a clock's ticks and nanoseconds.
//!
//! The blocks of a chip count in ticks of their sampling clock and never see nanoseconds. A new
//! divisor or source only swaps the map, so whatever is in flight spends its remaining ticks at the
//! new rate.

use core::num::{NonZeroU32, NonZeroU64};

use crate::baud::Baud;
use crate::config::Config;
use crate::time::{Hertz, Instant, NANOS_PER_SECOND, gcd, mul_add_div};

/// The number of a tick, counted from power-on.
///
/// The limit on a clock's rate keeps ticks more than a nanosecond apart, so the count stays well
/// short of overflow for as long as an [`Instant`] lasts.
pub(crate) type Tick = u64;

/// Later than any tick, so that the earliest of several deadlines is a `min`.
pub(crate) const NEVER: Tick = u64::MAX;

/// A clock on a pin, described by its rate and phase so that its edges cost nothing.
///
/// A cycle's true end is a fraction, and it takes effect in the first whole nanosecond that is not
/// before it. Each is worked out from the origin, so no rounding adds up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ClockSignal {
    /// The nanosecond in which one cycle ends. Only later ones are covered.
    origin: u64,
    /// A cycle lasts `period / scale` nanoseconds.
    period: NonZeroU64,
    scale: NonZeroU32,
    /// That cycle's true end is `early / scale` nanoseconds before `origin`.
    early: u32,
}

impl ClockSignal {
    /// A clock that stands still. Its origin is never reached.
    pub const STOPPED: Self =
        Self { origin: u64::MAX, period: NonZeroU64::MIN, scale: NonZeroU32::MIN, early: 0 };

    /// With room to multiply by the ticks in a frame.
    const MAX_PERIOD: u128 = 1 << 55;

    /// A clock whose first cycle begins at `start`. A rate of 0 stands still, and one above
    /// [`Config::MAX_CLOCK`] gives `None`.
    pub fn new(rate: Hertz, start: Instant) -> Option<Self> {
        let common = gcd(NANOS_PER_SECOND, rate.get());
        let period = NonZeroU64::new(NANOS_PER_SECOND / common);
        let scale = NonZeroU32::new((rate.get() / common) as u32);
        let running = |(period, scale)| Self { origin: start.as_nanos(), period, scale, early: 0 };
        (rate <= Config::MAX_CLOCK).then(|| period.zip(scale).map_or(Self::STOPPED, running))
    }

    /// Cycles a second.
    pub fn hertz(&self) -> f64 {
        self.baud(1).map_or(0.0, Baud::as_f64)
    }

    /// When the first cycle ends that does so later than `after`.
    pub fn next_cycle(&self, after: Instant) -> Option<Instant> {
        let clock = Clock { first: 0, signal: *self };
        clock.time_of(clock.tick_at(after) + 1).if_reachable()
    }

    pub(crate) const fn runs(&self) -> bool {
        self.origin != u64::MAX
    }

    /// The rate of bits that take so many cycles each, or `None` if the clock stands still.
    pub(crate) fn baud(&self, cycles: u8) -> Option<Baud> {
        let bits = NANOS_PER_SECOND * u64::from(self.scale.get());
        self.runs().then(|| Baud::new(bits, self.period.get() * u64::from(cycles)))
    }

    /// How long so many cycles take, rounded up.
    pub(crate) fn nanos_for(&self, cycles: u8) -> u64 {
        let round_up = (self.scale.get() - 1).into();
        mul_add_div(cycles.into(), self.period.get(), round_up, self.scale.into()).0
    }

    /// The same clock, with its origin at the latest cycle's end. Two clocks that agree from `now`
    /// on are then equal.
    pub(crate) fn as_of(&self, now: Instant) -> Self {
        let clock = Clock { first: 0, signal: *self };
        clock.signal_from(clock.tick_at(now))
    }

    /// A clock with the same origin, whose cycles are `eighths / 8` of this one's. One whose fraction
    /// does not fit, which takes a chain of dividers, stands still.
    pub(crate) fn divided(&self, eighths: u32) -> Self {
        let period = u128::from(self.period.get()) * u128::from(eighths);
        let halvings = period.trailing_zeros().min(3);
        let (period, finer) = (period >> halvings, 8 >> halvings);
        let fitting = NonZeroU64::new(period as u64).filter(|_| period <= Self::MAX_PERIOD);
        match (fitting, self.scale.get().checked_mul(finer).and_then(NonZeroU32::new)) {
            (Some(period), Some(scale)) => {
                Self { period, scale, early: self.early * finer, ..*self }
            }
            _ => Self::STOPPED,
        }
    }
}

/// A clock whose ticks have numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Clock {
    /// The tick at the signal's origin, and the first that this map covers.
    first: Tick,
    signal: ClockSignal,
}

impl Clock {
    pub(crate) const STOPPED: Self = Self { first: 0, signal: ClockSignal::STOPPED };

    #[inline]
    pub(crate) const fn first(&self) -> Tick {
        self.first
    }

    pub(crate) const fn signal(&self) -> &ClockSignal {
        &self.signal
    }

    /// Counts on from the latest tick, with the cycles of `source`. Says whether that is a change.
    pub(crate) fn follow(&mut self, now: Instant, source: &ClockSignal) -> bool {
        let (first, signal) = (self.tick_at(now), source.as_of(now));
        let changes = signal != self.signal_from(first);
        if changes {
            *self = Self { first, signal };
        }
        changes
    }

    /// The ticks whose numbers are multiples of `ticks`.
    pub(crate) fn every(&self, ticks: u8) -> ClockSignal {
        self.signal_from(self.first.next_multiple_of(ticks.into())).divided(8 * u32::from(ticks))
    }

    fn signal_from(&self, tick: Tick) -> ClockSignal {
        let Deadline { at, early, .. } = self.deadline(tick);
        ClockSignal { origin: at.as_nanos(), early: early as u32, ..self.signal }
    }

    /// The latest tick that has happened by `now`.
    #[inline]
    pub(crate) fn tick_at(&self, now: Instant) -> Tick {
        let ClockSignal { origin, period, scale, early } = self.signal;
        let elapsed = now.as_nanos().saturating_sub(origin);
        self.first + mul_add_div(elapsed, scale.get().into(), early.into(), period).0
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
        let ClockSignal { origin, period, scale, early } = self.signal;
        let most = scale.get() - 1;
        let (elapsed, left) =
            mul_add_div(tick - self.first, period.get(), (most - early).into(), scale.into());
        let at = Instant::from_nanos(origin.saturating_add(elapsed));
        Deadline { tick, at, early: u64::from(most) - left }
    }

    /// The step from any tick to the one `ticks` later.
    pub(crate) fn stride(&self, ticks: Tick) -> Stride {
        let ClockSignal { period, scale, .. } = self.signal;
        let (nanos, fraction) = mul_add_div(ticks, period.get(), 0, scale.into());
        let limit = Instant::from_nanos(u64::MAX - nanos);
        Stride { ticks, nanos, fraction, scale: scale.get().into(), limit }
    }

    /// Whether the two tick equally fast whatever their phases. Equal rates that are held
    /// as different fractions only miss a shortcut.
    #[inline]
    pub(crate) fn has_rate_of(&self, other: &Self) -> bool {
        (self.signal.period, self.signal.scale) == (other.signal.period, other.signal.scale)
    }

    /// Whether the map has begun by `now`, so that every later tick is at most one period away.
    #[inline]
    pub(crate) fn has_begun(&self, now: Instant) -> bool {
        self.signal.origin <= now.as_nanos()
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

    /// Whether two clocks of one rate have these ticks at the very same time.
    pub(crate) fn coincides_with(self, other: Self) -> bool {
        (self.at, self.early) == (other.at, other.early)
    }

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
