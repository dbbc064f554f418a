//! A serial line, from now until further notice.

use crate::clock::{BIT, Clock, Tick};
use crate::time::Instant;

/// The level of a serial line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Level {
    /// Logic 0: a start bit or a break. Low at the chip's pin.
    Space,
    /// Logic 1: a stop bit or an idle line. High at the chip's pin.
    Mark,
}

/// `true` is mark.
impl From<bool> for Level {
    #[inline]
    fn from(high: bool) -> Self {
        if high { Self::Mark } else { Self::Space }
    }
}

/// What a serial line does from now until another `Signal` replaces it: it rests at one level, or
/// carries one character and then rests at mark.
///
/// A transmitter publishes its signals through [`Host::line`](crate::Host::line), and a receiver
/// takes them through [`Uart::set_rx`](crate::Uart::set_rx). For raw edges, hand a receiver
/// [`Signal::SPACE`] and [`Signal::MARK`] in turn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Signal(Shape);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Shape {
    Steady(Level),
    Frame(Frame),
}

/// Sixteen bits, lowest first, of which the first begins at tick `start`. The last is mark.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Frame {
    clock: Clock,
    start: Tick,
    /// When the start bit began.
    began: Instant,
    bits: u16,
}

impl Frame {
    #[inline]
    fn position_at(&self, at: Instant) -> u32 {
        let position = self.clock.tick_at(at).saturating_sub(self.start) / BIT;
        position.min((u16::BITS - 1).into()) as u32
    }
}

impl Signal {
    /// An idle line.
    pub const MARK: Self = Self(Shape::Steady(Level::Mark));

    /// A line that is held at space.
    pub const SPACE: Self = Self(Shape::Steady(Level::Space));

    #[inline]
    pub(crate) const fn frame(clock: Clock, start: Tick, began: Instant, bits: u16) -> Self {
        Self(Shape::Frame(Frame { clock, start, began, bits }))
    }

    /// The level at `at`, which should not be before the signal was published. At an edge, this is
    /// the new level.
    pub fn level_at(&self, at: Instant) -> Level {
        self.stretch_at(at).0
    }

    /// The first change of level that is later than `after`.
    pub fn next_edge(&self, after: Instant) -> Option<Instant> {
        self.stretch_at(after).1.if_reachable()
    }

    /// The level at `at`, and the time at which it next changes.
    #[inline]
    pub(crate) fn stretch_at(&self, at: Instant) -> (Level, Instant) {
        let frame = match &self.0 {
            Shape::Steady(level) => return (*level, Instant::NEVER),
            Shape::Frame(frame) => frame,
        };
        let position = frame.position_at(at);
        let is_mark = frame.bits >> position & 1 == 1;
        let other_level = (if is_mark { !frame.bits } else { frame.bits }) >> position;
        let edge = match other_level.trailing_zeros() {
            u16::BITS => Instant::NEVER,
            same => frame.clock.time_of(frame.start + Tick::from(position + same) * BIT),
        };
        (is_mark.into(), edge)
    }

    /// The bits of a frame that begins at `now` and goes at the rate of `clock`.
    #[inline]
    pub(crate) fn frame_in_step(&self, now: Instant, clock: &Clock) -> Option<u16> {
        let Shape::Frame(frame) = &self.0 else { return None };
        (frame.began == now && frame.clock.has_rate_of(clock)).then_some(frame.bits)
    }

    /// The level at which the line rests, unless it carries a character.
    #[inline]
    pub(crate) fn steady_level(&self) -> Option<Level> {
        match self.0 {
            Shape::Steady(level) => Some(level),
            Shape::Frame(_) => None,
        }
    }
}

impl From<Level> for Signal {
    #[inline]
    fn from(level: Level) -> Self {
        Self(Shape::Steady(level))
    }
}
