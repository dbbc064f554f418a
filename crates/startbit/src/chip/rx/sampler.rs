//! The receiver's shift register and timing: from levels on a line to characters (R15 to R19).
//!
//! The real receiver looks at the line on every tick. This one jumps from each look that can matter
//! to the next, with the same result.

use super::infrared::{GRACE, Infrared};
use crate::chip::restoring::Restoring;
use crate::codec::{Loaded, Reader, Writer, countdown};
use crate::line::{Character, Clock, Framing, Instant, Level, NEVER, SAMPLES, Signal, Tick};
use crate::model::Breaks;

/// A signal, and how a receiver looks at it.
#[derive(Clone, Copy)]
pub(crate) struct Line<'a> {
    pub(crate) signal: &'a Signal,
    pub(crate) clock: &'a Clock,
    /// For a character that starts now.
    pub(crate) framing: Framing,
    pub(crate) breaks: Breaks,
}

/// What the next look at the line is for. `middle` is the tick in the middle of the start bit.
#[derive(Clone, Copy, Debug)]
enum Phase {
    /// Waiting for space.
    Hunting,
    /// Checking that the start bit is still there.
    Starting { middle: Tick, framing: Framing },
    /// Sampling bit `position` of `frame`.
    Shifting { framing: Framing, frame: u16, position: u8 },
    /// Every sample was space. It is a break if the line stays so up to tick `last`.
    HoldingZero { last: Tick, framing: Framing },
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
    /// The decoder ahead of it, in IrDA mode.
    pub(crate) infrared: Option<Infrared>,
}

impl Sampler {
    /// A sampler that is idle, and has seen everything up to tick `now`.
    pub(crate) const fn new(now: Tick) -> Self {
        Self { phase: Phase::Hunting, next: now + 1, infrared: None }
    }

    #[inline]
    pub(crate) fn go_idle(&mut self, now: Tick) {
        self.enter(Phase::Hunting, now + 1);
    }

    #[inline]
    pub(crate) const fn is_idle(&self) -> bool {
        matches!(self.phase, Phase::Hunting)
    }

    /// Samples `line` at the ticks before `end`, and stops at the first complete character.
    pub(crate) fn run(&mut self, line: &Line<'_>, end: Tick) -> Option<Arrival> {
        while self.next < end {
            let (level, last_alike) = self.stretch(line);
            let arrival = self.follow(level, last_alike.saturating_add(1).min(end), line);
            if arrival.is_some() {
                return arrival;
            }
        }
        None
    }

    /// The level that the next look sees, and the last tick that surely sees the same. An edge acts
    /// after a tick in the same nanosecond.
    #[inline]
    fn stretch(&mut self, line: &Line<'_>) -> (Level, Tick) {
        let Line { signal, clock, framing, .. } = *line;
        if let (Some(level), None) = (signal.steady_level(), self.infrared) {
            return (level, NEVER);
        }
        let at = clock.time_of(self.next);
        if at > signal.blurs_at() || at == Instant::NEVER {
            return (Level::Space, NEVER);
        }
        if let Some(infrared) = &mut self.infrared {
            let in_break =
                matches!(self.phase, Phase::HoldingZero { .. } | Phase::Recovering { .. });
            return infrared.stretch((self.next, at), signal, clock, (framing.bit(), in_break));
        }
        let (level, edge) = signal.stretch_at(Instant::from_nanos(at.as_nanos() - 1));
        (level, edge.if_reachable().map_or(NEVER, |edge| clock.tick_at(edge)))
    }

    /// Takes one step along a line that is at `level` for the ticks before `end`.
    #[inline]
    fn follow(&mut self, level: Level, end: Tick, line: &Line<'_>) -> Option<Arrival> {
        let now = self.next;
        match (self.phase, level) {
            (Phase::Hunting, Level::Mark) => self.next = end,
            (Phase::Hunting, Level::Space) => {
                let middle = now + line.framing.to_middle();
                self.enter(Phase::Starting { middle, framing: line.framing }, middle);
            }
            (Phase::Starting { .. }, Level::Mark) => self.go_idle(now),
            (Phase::Starting { middle, framing }, Level::Space) => self.begin_data(middle, framing),
            (Phase::Shifting { framing, mut frame, position }, _) => {
                let wanted = framing.stop_position + 1 - position;
                let taken = (end - now).div_ceil(framing.bit()).min(wanted.into()) as u8;
                if level == Level::Mark {
                    frame |= ((1 << taken) - 1) << position;
                }
                let next = now + Tick::from(taken) * framing.bit();
                if taken == wanted {
                    return self.end_frame(next - framing.bit(), framing, frame, line);
                }
                self.enter(Phase::Shifting { framing, frame, position: position + taken }, next);
            }
            (Phase::HoldingZero { framing, .. }, Level::Mark) => {
                self.go_idle(now);
                return Some((now, framing.decode(0)));
            }
            (Phase::HoldingZero { last, framing }, Level::Space) if last < end => {
                self.await_mark_from(last + 1, line);
                return Some((last, framing.decode_break()));
            }
            (Phase::Recovering { .. }, Level::Space) => self.await_mark_from(end, line),
            (Phase::Recovering { last }, Level::Mark) if last < end => self.go_idle(last),
            (Phase::HoldingZero { .. } | Phase::Recovering { .. }, _) => self.next = end,
        }
        None
    }

    #[inline]
    fn begin_data(&mut self, middle: Tick, framing: Framing) {
        self.enter(Phase::Shifting { framing, frame: 0, position: 1 }, middle + framing.bit());
    }

    /// The first stop bit has been sampled at tick `now`.
    #[inline]
    fn end_frame(
        &mut self,
        now: Tick,
        framing: Framing,
        frame: u16,
        line: &Line<'_>,
    ) -> Option<Arrival> {
        if frame == 0 && line.breaks == Breaks::Early {
            self.await_mark_from(now + 1, line);
            return Some((now, framing.decode_break()));
        }
        if frame == 0 {
            // Only the rest of the frame can tell a break from a zero with a bad stop bit (R18).
            let last = now + (framing.frame() - framing.to_mid_stop()) - 1;
            self.enter(Phase::HoldingZero { last, framing }, now + 1);
            return None;
        }
        // A stop bit that is space is taken for the middle of the next start bit, and looked at
        // again 3/8 of a bit later (R17). In 1× mode there is no second look (X53).
        match (frame >> framing.stop_position == 1, line.framing.bit()) {
            (true, _) => self.go_idle(now),
            (false, 1) => self.begin_data(now, line.framing),
            (false, bit) => {
                let starting = Phase::Starting { middle: now, framing: line.framing };
                self.enter(starting, now + (3 * bit).div_ceil(8));
            }
        }
        Some((now, framing.decode(frame)))
    }

    /// After a break, nothing counts until the line has been at mark for long enough (R19).
    fn await_mark_from(&mut self, tick: Tick, line: &Line<'_>) {
        let more = match line.breaks {
            Breaks::Lingering => line.framing.half_bit() - 1,
            Breaks::Usual => 1,
            Breaks::Early => 0,
        };
        self.enter(Phase::Recovering { last: tick.saturating_add(more) }, tick);
    }

    #[inline]
    fn enter(&mut self, phase: Phase, next: Tick) {
        (self.phase, self.next) = (phase, next);
    }
}

/// Snapshots, of a sampler that has seen everything up to the latest tick.
impl Sampler {
    pub(crate) fn save(&self, now: Tick, out: &mut Writer<'_>) {
        let (next, until) = (countdown(self.next, now), |tick| countdown(tick, now));
        match self.phase {
            Phase::Hunting => out.put(0u8),
            Phase::Starting { middle, framing } => {
                out.put((1u8, (self.next - middle) as u8, framing.saved(), next))
            }
            Phase::Shifting { framing, frame, position } => {
                out.put((2u8, (position, frame), framing.saved(), next))
            }
            Phase::HoldingZero { last, framing } => out.put((3u8, framing.saved(), until(last))),
            Phase::Recovering { last } => out.put((4u8, until(last))),
        }
        out.put(self.infrared.map_or(0, |infrared| until(infrared.space_until)));
    }

    /// The decoder must already be on or off as the registers say.
    pub(crate) fn load(&mut self, chip: &Restoring, from: &mut Reader<'_>) -> Loaded<()> {
        const LATE: &str = "the receiver's next sample is out of place";
        let (now, bit) = (chip.rx_tick, Tick::from(SAMPLES));
        (self.phase, self.next) = match from.get::<u8>()? {
            0 => (Phase::Hunting, now + 1),
            1 => {
                let (past_middle, framing) = (from.get::<u8>()?, chip.framing(from)?);
                let next = from.countdown(now, 1..=framing.bit(), LATE)?;
                from.ensure(past_middle < framing.samples, LATE)?;
                (Phase::Starting { middle: next - Tick::from(past_middle), framing }, next)
            }
            2 => {
                let ((position, frame), framing) = (from.get()?, chip.framing(from)?);
                let inside = (1..=framing.stop_position).contains(&position)
                    && frame & (u16::MAX << position | 1) == 0;
                from.ensure(inside, "the receiver has samples from outside its frame")?;
                let next = from.countdown(now, 1..=framing.bit(), LATE)?;
                (Phase::Shifting { framing, frame, position }, next)
            }
            3 => {
                let framing = chip.framing(from)?;
                let last = from.countdown(now, 1..=2 * bit, LATE)?;
                (Phase::HoldingZero { last, framing }, now + 1)
            }
            kind => {
                from.ensure(kind == 4, "the receiver is in no known state")?;
                (Phase::Recovering { last: from.countdown(now, 1..=bit, LATE)? }, now + 1)
            }
        };
        let longest = if self.infrared.is_some() { bit + GRACE } else { 0 };
        let space_until = from.countdown(now, 0..=longest, "an IrDA pulse counts for too long")?;
        if let Some(infrared) = &mut self.infrared {
            let grace = if from.version == 1 { GRACE } else { 0 };
            infrared.space_until = if space_until == NEVER { 0 } else { space_until + grace };
        }
        Ok(())
    }
}
