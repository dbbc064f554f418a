//! Drives the sampler ahead of time, so that a character costs one event.
//!
//! A signal holds until further notice, so the next character can be worked out as soon as the
//! signal is known. If the notice comes first, the forecast is thrown away, and the sampler goes on
//! from where it really is.

use super::infrared::Infrared;
use super::sampler::{Line, Sampler};
use crate::line::{Character, Clock, Framing, Instant, Level, NEVER, Signal, Tick};
use crate::model::Breaks;

#[derive(Clone, Debug)]
pub(crate) struct Receiver {
    /// The RX pin, or the transmitter in loopback.
    signal: Signal,
    /// The sampler as of the last change of signal or settings, or the last character.
    /// [`Self::listen`] must follow its loading.
    pub(crate) sampler: Sampler,
    /// What the next character is sampled by. [`Self::catch_up`] must come before a change.
    pub(crate) framing: Framing,
    breaks: Breaks,
    /// When the next character will be complete, if nothing changes.
    due: Tick,
    /// That character, if both ends agree. Nothing follows it on the line then.
    in_step: Option<Character>,
}

impl Receiver {
    /// An idle receiver on an idle line.
    pub(crate) const fn new(now: Tick, framing: Framing, breaks: Breaks) -> Self {
        let sampler = Sampler::new(now);
        Self { signal: Signal::MARK, sampler, framing, breaks, due: NEVER, in_step: None }
    }

    pub(crate) const fn reset(&mut self, now: Tick) {
        *self = Self::new(now, self.framing, self.breaks);
    }

    #[inline]
    pub(crate) const fn due(&self) -> Tick {
        self.due
    }

    /// The level of the pulses that it decodes, in IrDA mode.
    pub(crate) fn pulse_level(&self) -> Option<Level> {
        self.sampler.infrared.map(|infrared| infrared.active)
    }

    pub(crate) fn hears_mark(&self, now: Instant) -> bool {
        self.signal.level_at(now) == Level::Mark
    }

    /// The sampler as it would be if it caught up.
    pub(crate) fn sampler_at(&self, now: Instant, clock: &Clock) -> Sampler {
        let mut copy = self.clone();
        copy.catch_up(now, clock);
        copy.sampler
    }

    /// Brings the sampler up to `now`, and returns the latest tick. This must come before a change
    /// of clock or framing, and [`Self::listen`] after it.
    #[inline(always)]
    pub(crate) fn catch_up(&mut self, now: Instant, clock: &Clock) -> Tick {
        let tick = clock.tick_at(now);
        if self.rests_at_mark() {
            self.sampler.go_idle(tick);
        } else {
            self.sample_up_to(now, tick, clock);
        }
        tick
    }

    #[inline(never)]
    fn sample_up_to(&mut self, now: Instant, tick: Tick, clock: &Clock) {
        let line = Line { signal: &self.signal, clock, framing: self.framing, breaks: self.breaks };
        let arrival = self.sampler.run(&line, tick + 1);
        debug_assert!(arrival.is_none(), "a character came before it was due");
        if let Some(infrared) = &mut self.sampler.infrared {
            infrared.catch_up(now, &self.signal, clock, self.framing.bit());
        }
    }

    /// Switches the IrDA decoder on, for pulses at that level, or off. It must have caught up.
    pub(crate) fn decode_pulses(&mut self, level: Option<Level>, now: Instant, signal: &Signal) {
        if level != self.pulse_level() {
            self.sampler.infrared = level.map(|level| Infrared::new(level, now, signal));
            self.signal = *signal;
        }
    }

    /// Follows another signal from `now` on.
    #[inline(always)]
    pub(crate) fn listen(&mut self, now: Instant, signal: &Signal, clock: &Clock) {
        let tick = self.catch_up(now, clock);
        if !self.listen_in_step((tick, now), signal, clock) {
            self.signal = *signal;
            self.forecast(clock);
        }
    }

    /// [`Self::listen`], if the sampler is idle and a sender that is in step begins a frame. Each
    /// sample then falls in its own bit, and the frame is the answer. Says whether that was so.
    ///
    /// It must have caught up, or rest at mark. `tick` is the latest by `now`.
    #[inline(always)]
    pub(crate) fn listen_in_step(
        &mut self,
        (tick, now): (Tick, Instant),
        signal: &Signal,
        clock: &Clock,
    ) -> bool {
        match signal.frame_in_step(now, clock, self.framing) {
            Some(frame) if self.rests() && !frame >> self.framing.stop_position == 0 => {
                self.due = tick + 1 + self.framing.to_mid_stop();
                self.in_step = Some(self.framing.decode_stopped(frame));
                self.sampler.go_idle(tick);
                self.signal = *signal;
                true
            }
            _ => false,
        }
    }

    /// [`Self::take`], if the character is a good one from a sender that is in step.
    #[inline(always)]
    pub(crate) fn take_good(&mut self) -> Option<Character> {
        let character = self.in_step.filter(|character| !character.is_faulty())?;
        self.end_in_step();
        Some(character)
    }

    /// Hands over the character that is due.
    pub(crate) fn take(&mut self, clock: &Clock) -> Option<Character> {
        if let Some(character) = self.in_step {
            self.end_in_step();
            return Some(character);
        }
        let line = Line { signal: &self.signal, clock, framing: self.framing, breaks: self.breaks };
        let arrival = self.sampler.run(&line, self.due + 1);
        self.forecast(clock);
        arrival.map(|(_, character)| character)
    }

    #[inline(always)]
    fn end_in_step(&mut self) {
        self.sampler.go_idle(self.due);
        // Copying `Signal::MARK` would write every byte of a frame.
        self.signal = Level::Mark.into();
        (self.due, self.in_step) = (NEVER, None);
    }

    #[inline(always)]
    fn rests(&self) -> bool {
        self.sampler.is_idle() && self.sampler.infrared.is_none()
    }

    /// Whether it is idle on an idle line, and so has nothing to catch up on.
    #[inline(always)]
    pub(crate) fn rests_at_mark(&self) -> bool {
        self.rests() && self.signal.steady_level() == Some(Level::Mark)
    }

    #[inline(never)]
    fn forecast(&mut self, clock: &Clock) {
        let line = Line { signal: &self.signal, clock, framing: self.framing, breaks: self.breaks };
        let mut ahead = self.sampler;
        self.due = ahead.run(&line, NEVER).map_or(NEVER, |(tick, _)| tick);
        self.in_step = None;
    }
}
