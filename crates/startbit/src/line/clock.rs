//! The exact map between a clock's ticks and nanoseconds.
//!
//! The blocks of a chip count in ticks of their sampling clock and never see nanoseconds. A new
//! divisor or source only swaps the map, so whatever is in flight spends its remaining ticks at the
//! new rate.

use core::num::{NonZeroU32, NonZeroU64};

use crate::codec::{Loaded, Reader, Writer};
use crate::line::baud::Baud;
use crate::line::time::{Hertz, Instant, NANOS_PER_SECOND, gcd, mul_add_div};

/// The number of a tick, counted from power-on.
///
/// The limit on a clock's rate keeps ticks more than a nanosecond apart, so the count stays well
/// short of overflow for as long as an [`Instant`] lasts.
pub(crate) type Tick = u64;

/// Later than any tick, so that the earliest of several deadlines is a `min`.
pub(crate) const NEVER: Tick = u64::MAX;

/// A bit is 1 to 16 ticks long, and this is a multiple of each. So a tick count can lose any multiple
/// of it and keep its place in a bit.
pub(crate) const TICK_CYCLE: Tick = 720_720;

/// Where a restored clock counts on from, with room for any [`age`] before it.
pub(crate) const FIRST_TICK: Tick = 2 * TICK_CYCLE;

/// The ticks from `start` to `now`, less whole cycles of those that are long past.
pub(crate) fn age(start: Tick, now: Tick) -> i64 {
    match now.checked_sub(start) {
        Some(age @ FIRST_TICK..) => (TICK_CYCLE + age % TICK_CYCLE) as i64,
        Some(age) => age as i64,
        None => 0i64.saturating_sub_unsigned(start - now),
    }
}

/// The fastest clock that keeps its cycles more than a nanosecond apart, with a margin.
pub(crate) const MAX_CLOCK: Hertz = Hertz::new(960_000_000);

/// A clock on a pin, described by its rate and phase so that its edges cost nothing.
///
/// A cycle's true end is a fraction, and it takes effect in the first whole nanosecond that is not
/// before it. Each is worked out from the origin, so no rounding adds up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ClockSignal {
    /// The nanosecond in which the first cycle ends. Since no time before it is needed, a clock can
    /// be in any phase at [`Instant::ZERO`].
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
    /// [`Config::MAX_CLOCK`](crate::Config::MAX_CLOCK) gives `None`.
    pub fn new(rate: Hertz, start: Instant) -> Option<Self> {
        let common = gcd(NANOS_PER_SECOND, rate.get());
        let period = NonZeroU64::new(NANOS_PER_SECOND / common);
        let scale = NonZeroU32::new((rate.get() / common) as u32);
        let running = |(period, scale): (NonZeroU64, _)| {
            Self { origin: start.as_nanos(), period, scale, early: 0 }.delayed(1, period.get())
        };
        (rate <= MAX_CLOCK).then(|| period.zip(scale).map_or(Self::STOPPED, running))
    }

    /// Cycles a second.
    pub fn hertz(&self) -> f64 {
        self.baud(1).map_or(0.0, Baud::as_f64)
    }

    /// When the first cycle ends that does so later than `after`.
    pub fn next_cycle(&self, after: Instant) -> Option<Instant> {
        Instant::from_nanos(self.as_of(after).origin).if_reachable().filter(|&at| at > after)
    }

    pub(crate) const fn runs(&self) -> bool {
        self.period.get() > self.scale.get() as u64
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

    /// The same clock, with its origin at the next cycle's end. Two clocks that agree from `now` on
    /// are then equal.
    pub(crate) fn as_of(&self, now: Instant) -> Self {
        let clock = Clock::after(0, *self);
        clock.signal_from(clock.tick_at(now) + 1)
    }

    /// The same clock, `count * step / scale` nanoseconds later.
    #[inline]
    fn delayed(&self, count: u64, step: u64) -> Self {
        let most = self.scale.get() - 1;
        let (nanos, left) = mul_add_div(count, step, (most - self.early).into(), self.scale.into());
        Self { origin: self.origin.saturating_add(nanos), early: most - left as u32, ..*self }
    }

    /// The clock whose cycles end in the middles of this one's, from `now` on.
    pub(crate) fn inverted(&self, now: Instant) -> Self {
        let next = self.as_of(now);
        // Half a step of `1 / scale` is rounded up, which leaves each end in its nanosecond.
        let (before, after) = (self.period.get() / 2, self.period.get().div_ceil(2));
        let (nanos, early) = mul_add_div(1, before, next.early.into(), self.scale.into());
        match next.origin.checked_sub(nanos) {
            _ if next.origin == u64::MAX => next,
            Some(origin) if origin > now.as_nanos() => Self { origin, early: early as u32, ..next },
            _ => next.delayed(1, after),
        }
    }

    /// A clock whose first cycle begins with this one's, and lasts `sixteenths / 16` times as long. With 0,
    /// it stands still.
    pub(crate) fn divided(&self, sixteenths: u32) -> Self {
        let slow = self.slowed(sixteenths);
        if !slow.runs() {
            return slow;
        }
        let own_cycle = self.period.get() * u64::from(slow.scale.get() / self.scale);
        slow.delayed(1, slow.period.get() - own_cycle)
    }

    /// A clock with the same origin, whose cycles are `sixteenths / 16` of this one's. One whose fraction
    /// does not fit, which takes a chain of dividers, stands still.
    fn slowed(&self, sixteenths: u32) -> Self {
        let period = u128::from(self.period.get()) * u128::from(sixteenths);
        let halvings = period.trailing_zeros().min(4);
        let (period, finer) = (period >> halvings, 16 >> halvings);
        let fitting = NonZeroU64::new(period as u64).filter(|_| period <= Self::MAX_PERIOD);
        match (fitting, self.scale.get().checked_mul(finer).and_then(NonZeroU32::new)) {
            (Some(period), Some(scale)) if self.runs() => {
                Self { period, scale, early: self.early * finer, ..*self }
            }
            _ => Self::STOPPED,
        }
    }

    /// Equal rates that are held as different fractions count as different.
    #[inline]
    pub(crate) fn has_rate_of(&self, other: &Self) -> bool {
        (self.period, self.scale) == (other.period, other.scale)
    }

    /// Whether the first cycle has begun by `now`.
    pub(crate) fn is_under_way(&self, now: Instant) -> bool {
        let wait = u128::from(self.origin.saturating_sub(now.as_nanos()));
        wait * u128::from(self.scale.get()) <= u128::from(self.period.get() + u64::from(self.early))
    }

    /// This clock with its rate held as in `other`, if the two rates are equal. The phase is rounded
    /// so that no cycle ends in another nanosecond.
    pub(crate) fn in_terms_of(&self, other: &Self) -> Option<Self> {
        let by_scale = |value: u64, of: &Self| u128::from(value) * u128::from(of.scale.get());
        let early = (by_scale(self.early.into(), other) / by_scale(1, self)) as u32;
        (by_scale(self.period.get(), other) == by_scale(other.period.get(), self)).then_some(Self {
            origin: self.origin,
            early,
            ..*other
        })
    }

    pub(crate) fn save(&self, now: Instant, out: &mut Writer<'_>) {
        let Self { origin, period, scale, early } = self.as_of(now);
        out.put(self.runs().then(|| (period.get(), scale.get(), origin - now.as_nanos(), early)));
    }

    pub(crate) fn load(now: Instant, from: &mut Reader<'_>) -> Loaded<Self> {
        let Some((period, scale, wait, early)) = from.get::<Option<(u64, u32, u64, u32)>>()? else {
            return Ok(Self::STOPPED);
        };
        let hertz_by_period = u128::from(NANOS_PER_SECOND) * u128::from(scale);
        let in_range = u128::from(period) <= Self::MAX_PERIOD
            && hertz_by_period <= u128::from(MAX_CLOCK.get()) * u128::from(period);
        let rate = NonZeroU64::new(period).zip(NonZeroU32::new(scale)).filter(|_| in_range);
        let (period, scale) = from.require(rate, "a clock's rate is out of range")?;
        from.ensure(wait > 0 && early < scale.get(), "a clock's next cycle is not in the future")?;
        Ok(Self { origin: now.as_nanos().saturating_add(wait), period, scale, early })
    }
}

/// A clock whose ticks have numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Clock {
    /// The tick at the signal's origin, and the first that this map covers.
    pub(crate) first: Tick,
    pub(crate) signal: ClockSignal,
}

impl Clock {
    pub(crate) const STOPPED: Self = Self::after(0, ClockSignal::STOPPED);

    /// A clock whose ticks count on from `latest`.
    pub(crate) const fn after(latest: Tick, signal: ClockSignal) -> Self {
        Self { first: latest + 1, signal }
    }

    /// Counts on from the latest tick, with the cycles of `source`. Says whether that is a change.
    pub(crate) fn follow(&mut self, now: Instant, source: &ClockSignal) -> bool {
        let (first, signal) = (self.tick_at(now) + 1, source.as_of(now));
        let changes = signal != self.signal_from(first);
        if changes {
            *self = Self { first, signal };
        }
        changes
    }

    /// The ticks whose numbers are multiples of `ticks`.
    pub(crate) fn every(&self, ticks: u8) -> ClockSignal {
        self.signal_from(self.first.next_multiple_of(ticks.into())).slowed(16 * u32::from(ticks))
    }

    #[inline]
    fn signal_from(&self, tick: Tick) -> ClockSignal {
        self.signal.delayed(tick - self.first, self.signal.period.get())
    }

    /// The latest tick that has happened by `now`.
    #[inline]
    pub(crate) fn tick_at(&self, now: Instant) -> Tick {
        let ClockSignal { origin, period, scale, early } = self.signal;
        let Some(elapsed) = now.as_nanos().checked_sub(origin) else { return self.first - 1 };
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
        let ClockSignal { origin, early, .. } = self.signal_from(tick);
        Deadline { tick, at: Instant::from_nanos(origin), early }
    }

    /// [`Self::time_of`] a tick that is not before a `known` one, unless that takes wide numbers.
    #[inline(always)]
    pub(crate) fn time_from(&self, known: Deadline, tick: Tick) -> Option<Instant> {
        let ClockSignal { period, scale, .. } = self.signal;
        let steps = (tick - known.tick).checked_mul(period.get())?;
        let steps = steps.checked_add((scale.get() - 1 - known.early).into())?;
        known.at.as_nanos().checked_add(steps / NonZeroU64::from(scale)).map(Instant::from_nanos)
    }

    /// The time `nanos` after any tick. One before the map is taken to have had the same rate.
    pub(crate) fn time_after(&self, tick: Tick, nanos: u64) -> Instant {
        let ClockSignal { origin, period, scale, early } = self.signal;
        Instant::from_nanos(match self.first.checked_sub(tick) {
            None => self.time_of(tick).as_nanos().saturating_add(nanos),
            Some(back) => {
                let ago = mul_add_div(back, period.get(), early.into(), scale.into()).0;
                origin.saturating_add(nanos).saturating_sub(ago)
            }
        })
    }

    /// The step from any tick to the one `ticks` later. It is blocked until [`Stride::allow`].
    pub(crate) fn stride(&self, ticks: Tick) -> Stride {
        let ClockSignal { period, scale, .. } = self.signal;
        let (nanos, fraction) = mul_add_div(ticks, period.get(), 0, scale.into());
        Stride { ticks, nanos, fraction: fraction as u32, scale: scale.get(), limit: Instant::ZERO }
    }

    /// Whether the latest tick by `now` is so many `ticks` before `deadline`, which is later than
    /// `now`. This takes no division. It may say no wrongly if the deadline is far off.
    #[inline(always)]
    pub(crate) fn is_ticks_before(&self, now: Instant, ticks: Tick, deadline: Deadline) -> bool {
        let ClockSignal { period, scale, .. } = self.signal;
        let nanos = deadline.at.as_nanos() - now.as_nanos();
        let Some(wait) = nanos.checked_mul(scale.get().into()) else { return false };
        let since_tick = (ticks * period.get()).wrapping_sub(wait - u64::from(deadline.early));
        self.has_begun(now) && since_tick < period.get()
    }

    /// Whether two clocks of one rate, which have both begun, tick at the very same times.
    #[inline(never)]
    pub(crate) fn is_in_phase_with(&self, other: &Self) -> bool {
        let (a, b) = (&self.signal, &other.signal);
        let (old, new) = if a.origin <= b.origin { (a, b) } else { (b, a) };
        let apart = new.origin - old.origin;
        let (_, phase) = mul_add_div(apart, old.scale.get().into(), old.early.into(), old.period);
        phase == u64::from(new.early)
    }

    /// Whether the map has had a tick by `now`, so that the next is at most one period away.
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
    early: u32,
}

impl Deadline {
    pub(crate) const NONE: Self = Self { tick: NEVER, at: Instant::NEVER, early: 0 };

    /// A later tick of the same clock, with no division. The stride must allow it.
    #[inline(always)]
    pub(crate) fn after(self, stride: &Stride) -> Self {
        let (mut early, carry) = self.early.overflowing_sub(stride.fraction);
        let mut nanos = self.at.as_nanos() + stride.nanos;
        if carry {
            (nanos, early) = (nanos + 1, early.wrapping_add(stride.scale));
        }
        Self { tick: self.tick + stride.ticks, at: Instant::from_nanos(nanos), early }
    }
}

/// So many ticks of a clock, which take `nanos + fraction / scale` nanoseconds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Stride {
    pub(crate) ticks: Tick,
    nanos: u64,
    fraction: u32,
    scale: u32,
    /// The first time from which it is not allowed, if only since it would pass the end of time.
    pub(crate) limit: Instant,
}

impl Stride {
    #[inline]
    pub(crate) const fn allow(&mut self, allowed: bool) {
        self.limit = Instant::from_nanos(if allowed { u64::MAX - self.nanos } else { 0 });
    }

    #[inline(always)]
    pub(crate) fn allows(&self, from: Deadline) -> bool {
        from.at < self.limit
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_age_is_signed_and_keeps_its_place_in_the_cycle() {
        assert_eq!([age(10, 17), age(17, 10)], [7, -7]);
        assert_eq!(age(1, 9 * TICK_CYCLE + 6), TICK_CYCLE as i64 + 5);
    }
}
