//! Where a handler breaks into the main code.
//!
//! A race's window is a few instructions in a character's time, so an interrupt that merely comes when
//! it is due hardly ever meets it. The main code therefore stalls now and then, until the next one.

use std::fmt::Display;

use fastrand::Rng;
use startbit::Instant;

/// A stall comes within 2 to this power of places after an interrupt, while the main code has work.
const REACH: u32 = 10;

/// Somewhere in the main code. It is put into words only for a report.
pub type Place = Box<dyn Display>;

#[derive(derive_more::Debug)]
#[debug("Preemption")]
pub(super) struct Preemption {
    rng: Rng,
    /// The places left before the next stall.
    countdown: Option<u32>,
    /// The main code runs freely for as long as it has stalled, and so keeps up with the line.
    rested: Instant,
    pub(super) stalls: u32,
    /// Set for a replay that has only the first so many stalls.
    limit: Option<u32>,
    last_stall: Option<(Instant, Place)>,
    last_break_in: Option<(Instant, Place)>,
}

impl Preemption {
    pub(super) fn new(rng: Rng, limit: Option<u32>) -> Self {
        Self {
            rng,
            countdown: None,
            rested: Instant::ZERO,
            stalls: 0,
            limit,
            last_stall: None,
            last_break_in: None,
        }
    }

    /// The main code may have new work, so the seed picks a place in it.
    pub(super) fn arm(&mut self, now: Instant) {
        if now >= self.rested && self.countdown.is_none() {
            let reach = 1 << self.rng.u32(1..=REACH);
            self.countdown = Some(self.rng.u32(..reach));
        }
    }

    /// Whether the main code stalls at the place that it has come to.
    pub(super) fn is_stall_due(&mut self) -> bool {
        let is_due = self.countdown == Some(0);
        self.countdown = self.countdown.and_then(|left| left.checked_sub(1));
        is_due && self.limit.is_none_or(|limit| self.stalls < limit)
    }

    pub(super) fn on_stall(&mut self, from: Instant, to: Instant, place: impl Fn() -> Place) {
        if to > from {
            self.stalls += 1;
            self.rested = to + to.saturating_duration_since(from);
            self.last_stall = Some((from, place()));
        }
        self.arm(to);
    }

    pub(super) fn on_break_in(&mut self, at: Instant, place: Place) {
        self.last_break_in = Some((at, place));
    }

    pub(super) fn note(&self) -> Option<String> {
        match (self.limit.and(self.last_stall.as_ref()), &self.last_break_in) {
            (Some((at, place)), _) => Some(format!(
                "a race: the run passes unless the main code stalls at {at}, and so lets the handler break in, at {place}"
            )),
            (None, Some((at, place))) => {
                Some(format!("the handler last broke in at {at}, at {place}"))
            }
            (None, None) => None,
        }
    }
}
