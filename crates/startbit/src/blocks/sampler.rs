//! The receiver's shift register and timing: from levels on a line to characters (R15 to R19).
//!
//! The real receiver looks at the line on every tick. This one jumps from each look that can matter
//! to the next, with the same result.

use crate::character::Character;
use crate::clock::{BIT, Clock, HALF_BIT, NEVER, Tick};
use crate::format::Format;
use crate::signal::{Level, Signal};
use crate::time::Instant;

/// R17: from the stop bit that was space to the second look at it.
const SECOND_LOOK: Tick = 6;

/// A signal, as a receiver with this clock sees it.
#[derive(Clone, Copy)]
pub(crate) struct Line<'a> {
    pub(crate) signal: &'a Signal,
    pub(crate) clock: &'a Clock,
}

impl Line<'_> {
    /// The level that `tick` sees, and the last tick that still sees it. An edge acts after a tick
    /// in the same nanosecond.
    #[inline]
    fn stretch(self, tick: Tick) -> (Level, Tick) {
        if let Some(level) = self.signal.steady_level() {
            return (level, NEVER);
        }
        let just_before = Instant::from_nanos(self.clock.time_of(tick).as_nanos() - 1);
        let (level, edge) = self.signal.stretch_at(just_before);
        (level, edge.if_reachable().map_or(NEVER, |edge| self.clock.tick_at(edge)))
    }
}

/// What the next look at the line is for. `start` is the first tick that saw the start bit.
#[derive(Clone, Copy, Debug)]
enum Phase {
    /// Waiting for space.
    Hunting,
    /// Checking that the start bit is still there.
    Starting { start: Tick, format: Format },
    /// Sampling bit `position` of `frame`.
    Shifting { start: Tick, format: Format, frame: u16, position: u8 },
    /// Every sample was space. It is a break if the line stays so up to tick `last`.
    HoldingZero { last: Tick, format: Format },
    /// After a break, the line must be at mark from now up to tick `last`.
    Recovering { last: Tick },
}

/// A character, and the tick at which it is complete.
pub(crate) type Arrival = (Tick, Character);

#[derive(Clone, Copy, Debug)]
pub(crate) struct Sampler {
    phase: Phase,
    /// The tick of the next look.
    next: Tick,
}

impl Sampler {
    /// A sampler that is idle, and has seen everything up to tick `now`.
    #[inline]
    pub(crate) const fn idle(now: Tick) -> Self {
        Self { phase: Phase::Hunting, next: now + 1 }
    }

    #[inline]
    pub(crate) const fn is_idle(&self) -> bool {
        matches!(self.phase, Phase::Hunting)
    }

    /// Samples `line` at the ticks before `end`, and stops at the first complete character. One
    /// that starts meanwhile is taken to have `format`, which it then keeps (R10).
    pub(crate) fn run(&mut self, line: Line<'_>, format: Format, end: Tick) -> Option<Arrival> {
        while self.next < end {
            let (level, last_alike) = line.stretch(self.next);
            let arrival = self.follow(level, last_alike.saturating_add(1).min(end), format);
            if arrival.is_some() {
                return arrival;
            }
        }
        None
    }

    /// Takes one step along a line that is at `level` for the ticks before `end`.
    #[inline]
    fn follow(&mut self, level: Level, end: Tick, new_format: Format) -> Option<Arrival> {
        let now = self.next;
        match (self.phase, level) {
            (Phase::Hunting, Level::Mark) => self.next = end,
            (Phase::Hunting, Level::Space) => {
                self.enter(Phase::Starting { start: now, format: new_format }, now + HALF_BIT);
            }
            (Phase::Starting { .. }, Level::Mark) => *self = Self::idle(now),
            (Phase::Starting { start, format }, Level::Space) => {
                let shifting = Phase::Shifting { start, format, frame: 0, position: 1 };
                self.enter(shifting, start + HALF_BIT + BIT);
            }
            (Phase::Shifting { start, format, mut frame, position }, _) => {
                let wanted = format.stop_position() + 1 - position;
                let taken = (end - now).div_ceil(BIT).min(wanted.into()) as u8;
                if level == Level::Mark {
                    frame |= ((1 << taken) - 1) << position;
                }
                if taken == wanted {
                    return self.end_frame(start, format, frame, new_format);
                }
                let shifting = Phase::Shifting { start, format, frame, position: position + taken };
                self.enter(shifting, now + Tick::from(taken) * BIT);
            }
            (Phase::HoldingZero { format, .. }, Level::Mark) => {
                *self = Self::idle(now);
                return Some((now, Character::from_frame(0, format)));
            }
            (Phase::HoldingZero { last, format }, Level::Space) if last < end => {
                self.await_mark_from(last + 1);
                return Some((last, Character::break_in(format)));
            }
            (Phase::Recovering { .. }, Level::Space) => self.await_mark_from(end),
            (Phase::Recovering { last }, Level::Mark) if last < end => *self = Self::idle(last),
            (Phase::HoldingZero { .. } | Phase::Recovering { .. }, _) => self.next = end,
        }
        None
    }

    /// The first stop bit has been sampled.
    #[inline]
    fn end_frame(
        &mut self,
        start: Tick,
        format: Format,
        frame: u16,
        new_format: Format,
    ) -> Option<Arrival> {
        let now = start + format.ticks_to_mid_stop();
        if frame == 0 {
            // R18: only the rest of the frame can tell a break from a zero with a bad stop bit.
            let last = start + format.frame_ticks() - 1;
            self.enter(Phase::HoldingZero { last, format }, now + 1);
            return None;
        }
        if frame >> format.stop_position() == 0 {
            // R17: this space is taken for the middle of the next start bit.
            let starting = Phase::Starting { start: now - HALF_BIT, format: new_format };
            self.enter(starting, now + SECOND_LOOK);
        } else {
            *self = Self::idle(now);
        }
        Some((now, Character::from_frame(frame, format)))
    }

    /// R19: after a break, nothing counts until the line has been at mark for half a bit.
    fn await_mark_from(&mut self, tick: Tick) {
        self.enter(Phase::Recovering { last: tick.saturating_add(HALF_BIT - 1) }, tick);
    }

    #[inline]
    fn enter(&mut self, phase: Phase, next: Tick) {
        *self = Self { phase, next };
    }
}
