//! The IrDA decoder: each rising edge becomes one bit time of space (S23 and X56).

use crate::line::{Clock, Instant, Level, NEVER, Signal, Tick};

/// How many ticks longer a pulse counts within a break. The pulses of a sender that is slow leave
/// gaps, which must not end the break.
pub(crate) const GRACE: Tick = 2;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Infrared {
    /// The level of a pulse. It is mark, unless the input is inverted (A9).
    pub(super) active: Level,
    /// The line has been followed up to here, and whether it is then in a pulse.
    seen: Instant,
    in_pulse: bool,
    /// The last tick that the latest pulse makes space, with its grace.
    pub(super) space_until: Tick,
}

impl Infrared {
    /// A decoder that is switched on at `now`. A pulse that has already begun does not count.
    pub(crate) fn new(active: Level, now: Instant, signal: &Signal) -> Self {
        Self { active, seen: now, in_pulse: signal.level_at(now) == active, space_until: 0 }
    }

    /// Takes in the edges before `end`, and returns the time of the next.
    fn follow(&mut self, end: Instant, signal: &Signal, clock: &Clock, bit: Tick) -> Instant {
        loop {
            let (level, edge) = signal.stretch_at(self.seen);
            if level == self.active && !self.in_pulse {
                self.space_until = clock.tick_at(self.seen) + bit + GRACE;
            }
            self.in_pulse = level == self.active;
            if edge >= end {
                return edge;
            }
            self.seen = edge;
        }
    }

    /// Takes in what `signal` has done up to `now`, when it may be replaced.
    pub(crate) fn catch_up(&mut self, now: Instant, signal: &Signal, clock: &Clock, bit: Tick) {
        if now >= signal.blurs_at() {
            // Of an endless break, only the latest pulse still matters.
            let recently = signal.previous_bit(now);
            if recently > self.seen {
                (self.seen, self.in_pulse) = (recently, signal.level_at(recently) == self.active);
            }
        }
        self.follow(Instant::from_nanos(now.as_nanos() + 1), signal, clock, bit);
        self.seen = now;
    }

    /// The decoded level that `tick` sees at the time `at`, and the last tick that surely sees the
    /// same.
    pub(crate) fn stretch(
        &mut self,
        (tick, at): (Tick, Instant),
        signal: &Signal,
        clock: &Clock,
        (bit, in_break): (Tick, bool),
    ) -> (Level, Tick) {
        let edge = self.follow(at, signal, clock, bit);
        let last = self.space_until.saturating_sub(if in_break { 0 } else { GRACE });
        if tick <= last {
            (Level::Space, last)
        } else {
            (Level::Mark, edge.if_reachable().map_or(NEVER, |edge| clock.tick_at(edge)))
        }
    }
}
