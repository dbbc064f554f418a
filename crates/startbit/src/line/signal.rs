//! A serial line, from now until further notice.

use crate::codec::{Loaded, Reader, Writer};
use crate::line::clock::{self, Clock, ClockSignal, FIRST_TICK, Tick};
use crate::line::framing::{Framing, SAMPLES};
use crate::line::time::Instant;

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
/// carries one character and then rests, or carries the endless pulses of an IrDA break.
///
/// A transmitter publishes its signals through [`Host::line`](crate::Host::line), and a receiver
/// takes them through [`Uart::set_rx`](crate::Uart::set_rx). For raw edges, hand a receiver
/// [`Signal::SPACE`] and [`Signal::MARK`] in turn.
///
/// ```
/// use startbit::registers::offset::{LCR, RBR};
/// use startbit::{Config, Instant, Model, Signal, Uart};
///
/// let micros = |count: u64| Instant::from_nanos(count * 1000);
/// let mut uart = Uart::new(Config::new(Model::NS16550A))?;
/// uart.write(micros(0), LCR, 0x03, &mut ()); // 8N1, at 9600 baud: a bit lasts 104 µs
///
/// // A start bit and four zeros, and then ones.
/// uart.set_rx(micros(100), Signal::SPACE, &mut ());
/// uart.set_rx(micros(100 + 5 * 104), Signal::MARK, &mut ());
/// assert_eq!(uart.read(micros(2000), RBR, &mut ()), 0xF0);
/// # Ok::<(), startbit::ConfigError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Signal(Shape);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Shape {
    Steady(Level),
    Frame(Frame),
}

/// How a transmitter puts its bits on the pin.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Coding {
    /// Each bit is a level.
    Levels,
    /// The pin is low, with a high pulse in each 0 bit (S23). A pulse lasts so many nanoseconds
    /// (A10), or 3/16 of a bit for 0.
    Pulses { nanos: u32 },
}

impl Coding {
    /// The line with nothing on it.
    #[inline]
    pub(crate) const fn idle(self) -> Signal {
        match self {
            Self::Levels => Signal::MARK,
            Self::Pulses { .. } => Signal::SPACE,
        }
    }
}

/// Sixteen bits, lowest first, of which the last goes on for ever. It is 0 only in an IrDA break.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Frame {
    clock: Clock,
    /// The tick and the time at which the first bit begins.
    start: Tick,
    began: Instant,
    bits: u16,
    /// The ticks in a bit.
    bit: u8,
    pulses: bool,
    pulse_nanos: u32,
}

impl Frame {
    const LAST: u64 = u16::BITS as u64 - 1;

    /// How many pulses of an IrDA break a receiver follows. After those it takes the line for a
    /// plain break. That is exact for a receiver at the right rate, and it keeps one at the wrong
    /// rate from making garbage for centuries within a single call.
    const PULSES_HEARD: u64 = 1 << 14;

    #[inline]
    fn position_at(&self, at: Instant) -> u64 {
        self.clock.tick_at(at).saturating_sub(self.start) / u64::from(self.bit)
    }

    /// The first place from `position` on whose bit is `mark`.
    #[inline]
    fn find(&self, mark: bool, position: u64) -> Option<u64> {
        let rest = (if mark { self.bits } else { !self.bits }) >> position.min(Self::LAST);
        (rest != 0).then(|| position + u64::from(rest.trailing_zeros()))
    }

    #[inline]
    fn tick_of(&self, position: u64, sixteenths: u64) -> Tick {
        let bit = u64::from(self.bit);
        self.start.saturating_add(position * bit + sixteenths * bit / 16)
    }

    /// The time of a point in a bit. One that is before the clock's map is long past.
    #[inline]
    fn time_of(&self, position: u64, sixteenths: u64) -> Instant {
        let tick = self.tick_of(position, sixteenths);
        if tick < self.clock.first { Instant::ZERO } else { self.clock.time_of(tick) }
    }

    #[inline]
    fn level_stretch(&self, at: Instant) -> (Level, Instant) {
        let position = self.position_at(at);
        let is_mark = self.bits >> position.min(Self::LAST) & 1 == 1;
        let edge =
            self.find(!is_mark, position).map_or(Instant::NEVER, |next| self.time_of(next, 0));
        (is_mark.into(), edge)
    }

    fn pulse_stretch(&self, at: Instant) -> (Level, Instant) {
        let mut position = self.position_at(at);
        // The pulse in the present bit may be over, but not the one in a later bit.
        for _ in 0..2 {
            let Some(zero) = self.find(false, position) else { break };
            let rise = self.time_of(zero, 7);
            let fall = match self.pulse_nanos {
                0 => self.time_of(zero, 10),
                nanos => {
                    let fall = self.clock.time_after(self.tick_of(zero, 7), nanos.into());
                    fall.min(self.time_of(zero, 16))
                }
            };
            if at < fall {
                return if at < rise { (Level::Space, rise) } else { (Level::Mark, fall) };
            }
            position = zero + 1;
        }
        (Level::Space, Instant::NEVER)
    }
}

impl Signal {
    /// An idle line.
    pub const MARK: Self = Self(Shape::Steady(Level::Mark));

    /// A line that is held at space. An IrDA line idles so.
    pub const SPACE: Self = Self(Shape::Steady(Level::Space));

    /// `bits` from tick `start` on, which was at the time `began`.
    #[inline]
    pub(crate) const fn frame(
        clock: Clock,
        (start, began): (Tick, Instant),
        bits: u16,
        framing: Framing,
        coding: Coding,
    ) -> Self {
        let (pulses, pulse_nanos) = match coding {
            Coding::Levels => (false, 0),
            Coding::Pulses { nanos } => (true, nanos),
        };
        let bit = framing.samples;
        Self(Shape::Frame(Frame { clock, start, began, bits, bit, pulses, pulse_nanos }))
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
        match &self.0 {
            Shape::Steady(level) => (*level, Instant::NEVER),
            Shape::Frame(frame) if frame.pulses => frame.pulse_stretch(at),
            Shape::Frame(frame) => frame.level_stretch(at),
        }
    }

    /// From when on a receiver takes the signal for a plain break.
    #[inline]
    pub(crate) fn blurs_at(&self) -> Instant {
        match &self.0 {
            Shape::Frame(frame) if frame.bits == 0 => frame.time_of(Frame::PULSES_HEARD, 0),
            _ => Instant::NEVER,
        }
    }

    /// When the bit began that comes before the one at `at`.
    pub(crate) fn previous_bit(&self, at: Instant) -> Instant {
        let Shape::Frame(frame) = &self.0 else { return Instant::ZERO };
        frame.time_of(frame.position_at(at).saturating_sub(1), 0)
    }

    /// The bits of a frame that begins at `now`, if a receiver with this clock and framing is sure
    /// to take one sample in each.
    #[inline]
    pub(crate) fn frame_in_step(
        &self,
        now: Instant,
        clock: &Clock,
        framing: Framing,
    ) -> Option<u16> {
        let Shape::Frame(frame) = &self.0 else { return None };
        let alike = frame.began == now
            && (frame.bit, frame.pulses) == (framing.samples, false)
            && frame.clock.signal.has_rate_of(&clock.signal)
            && frame.clock.has_begun(now)
            && clock.has_begun(now);
        // With one sample a bit, a slip of a nanosecond is a slip of a bit.
        (alike && (frame.bit > 1 || frame.clock.is_in_phase_with(clock))).then_some(frame.bits)
    }

    /// The level at which the line rests, unless it carries something.
    #[inline]
    pub(crate) fn steady_level(&self) -> Option<Level> {
        match self.0 {
            Shape::Steady(level) => Some(level),
            Shape::Frame(_) => None,
        }
    }
}

/// Snapshots.
impl Signal {
    pub(crate) fn save(&self, now: Instant, out: &mut Writer<'_>) {
        let Shape::Frame(frame) = self.0 else { return out.put(u8::from(*self == Self::MARK)) };
        out.put(2u8 + u8::from(frame.pulses));
        frame.clock.signal.save(now, out);
        let age = clock::age(frame.start, frame.clock.tick_at(now));
        out.put((age, frame.bits, frame.bit, frame.pulse_nanos));
    }

    pub(crate) fn load(now: Instant, from: &mut Reader<'_>) -> Loaded<Self> {
        let pulses = match from.choice(&[0, 1, 2, 3], "the RX line is of no known kind")? {
            0 => return Ok(Self::SPACE),
            1 => return Ok(Self::MARK),
            kind => kind == 3,
        };
        let clock = Clock::after(FIRST_TICK, ClockSignal::load(now, from)?);
        let (age, bits, bit, pulse_nanos) = from.get::<(i64, u16, u8, u32)>()?;
        let start = age.checked_neg().and_then(|ahead| FIRST_TICK.checked_add_signed(ahead));
        let start = from.require(start, "a frame is too old")?;
        let framed = bits & 1 == 0 && (bits >> Frame::LAST == 1 || (pulses && bits == 0));
        // A character that began in 1× mode keeps its bits when IrDA takes over the pin (R10).
        let timed = (1..=SAMPLES).contains(&bit) && (pulses || pulse_nanos == 0);
        from.ensure(framed && timed, "no transmitter sends the frame that is on the RX line")?;
        let began = Instant::NEVER;
        Ok(Self(Shape::Frame(Frame { clock, start, began, bits, bit, pulses, pulse_nanos })))
    }
}

impl From<Level> for Signal {
    #[inline]
    fn from(level: Level) -> Self {
        Self(Shape::Steady(level))
    }
}
