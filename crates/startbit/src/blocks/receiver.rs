//! Drives the sampler ahead of time, so that a character costs one event.
//!
//! A signal holds until further notice, so the next character can be worked out as soon as the
//! signal is known. If the notice comes first, the forecast is thrown away, and the sampler goes on
//! from where it really is.

use super::sampler::{Line, Sampler};
use crate::character::Character;
use crate::clock::{Clock, NEVER, Tick};
use crate::format::Format;
use crate::signal::{Level, Signal};
use crate::time::Instant;

#[derive(Clone, Debug)]
pub(crate) struct Receiver {
    /// The RX pin, or the transmitter in loopback.
    signal: Signal,
    /// The sampler as of the last change of signal, rate or format, or the last character.
    sampler: Sampler,
    /// When the next character will be complete, if nothing changes, and what it will be.
    due: Tick,
    character: Character,
    /// The sampler after that character, or `None` if it is idle and the line rests at mark.
    then: Option<Sampler>,
}

impl Receiver {
    /// An idle receiver on an idle line.
    pub(crate) const fn new(now: Tick) -> Self {
        Self {
            signal: Signal::MARK,
            sampler: Sampler::idle(now),
            due: NEVER,
            character: Character::new(0),
            then: None,
        }
    }

    #[inline]
    pub(crate) const fn due(&self) -> Tick {
        self.due
    }

    /// Brings the sampler up to `now`. This must come before a change of rate or format, and
    /// [`Self::listen`] after it.
    #[inline]
    pub(crate) fn catch_up(&mut self, now: Tick, clock: &Clock, format: Format) {
        if self.sampler.is_idle() && self.signal.steady_level() == Some(Level::Mark) {
            self.sampler = Sampler::idle(now);
        } else {
            let arrival = self.sampler.run(Line { signal: &self.signal, clock }, format, now + 1);
            debug_assert!(arrival.is_none(), "a character came before it was due");
        }
    }

    /// Works out the next character.
    #[inline(never)]
    fn forecast(&mut self, clock: &Clock, format: Format) {
        let mut ahead = self.sampler;
        let arrival = ahead.run(Line { signal: &self.signal, clock }, format, NEVER);
        (self.due, self.character) = arrival.unwrap_or((NEVER, self.character));
        self.then = Some(ahead);
    }

    /// Follows another signal from `now` on.
    #[inline(always)]
    pub(crate) fn listen(&mut self, now: Instant, signal: &Signal, clock: &Clock, format: Format) {
        let tick = clock.tick_at(now);
        self.catch_up(tick, clock, format);
        self.signal = *signal;
        // Where both ends agree, each sample falls in its own bit, and the frame is the answer.
        match signal.frame_in_step(now, clock) {
            Some(frame) if self.sampler.is_idle() && !frame >> format.stop_position() == 0 => {
                self.due = tick + 1 + format.ticks_to_mid_stop();
                self.character = Character::from_frame(frame, format);
                self.then = None;
            }
            _ => self.forecast(clock, format),
        }
    }

    /// [`Self::take`], unless the character is faulty or more follows it on the line.
    #[inline(always)]
    pub(crate) fn take_good(&mut self) -> Option<Character> {
        if self.then.is_some() || self.character.is_faulty() {
            return None;
        }
        self.go_idle();
        Some(self.character)
    }

    #[inline(always)]
    fn go_idle(&mut self) {
        (self.signal, self.sampler, self.due) = (Signal::MARK, Sampler::idle(self.due), NEVER);
    }

    /// Hands over the character that is due.
    #[inline]
    pub(crate) fn take(&mut self, clock: &Clock, format: Format) -> Character {
        let character = self.character;
        match self.then {
            Some(sampler) => {
                self.sampler = sampler;
                self.forecast(clock, format);
            }
            None => self.go_idle(),
        }
        character
    }
}
