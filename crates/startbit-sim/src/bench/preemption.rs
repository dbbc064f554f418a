//! Where a handler breaks into the main code.
//!
//! A race's window is a few instructions in a character's time, so an interrupt that merely comes when
//! it is due hardly ever meets it. The main code therefore stalls now and then, until the next one.

use std::collections::HashSet;
use std::fmt::Display;

use fastrand::Rng;
use startbit::Instant;

use super::failure::Run;

/// What the main code is doing at a place where the handler may break in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Touch {
    Chip,
    Memory,
    /// Memory that the handler has been seen to touch, which only the hooks in C can tell.
    Shared,
}

/// A stall comes soon after an interrupt, while the main code has work: within 2 to this power of
/// places of one kind. The few accesses to the chip would be lost among those to memory.
const REACHES: [(Touch, u32); 3] = [(Touch::Chip, 6), (Touch::Memory, 9), (Touch::Shared, 6)];

/// Somewhere in the main code. It is put into words only for a report.
pub type Place = Box<dyn Display>;

#[derive(derive_more::Debug)]
#[debug("Preemption")]
pub(super) struct Preemption {
    rng: Rng,
    /// The places left before the next stall.
    countdown: Option<(Touch, u32)>,
    /// The main code runs freely for as long as it has stalled, and so keeps up with the line.
    rested: Instant,
    /// The addresses that the handler has touched.
    pub(super) shared: HashSet<usize>,
    pub(super) stalls: u32,
    /// Set for a replay that has only the first so many stalls.
    limit: Option<u32>,
    last_stall: Option<(Instant, Place)>,
    last_break_in: Option<(Instant, Place)>,
}

impl Preemption {
    pub(super) fn new(run: Run) -> Self {
        // Each model and start tries other places.
        let name = run.model.name().bytes().chain(run.start.name().bytes());
        let mix = |seed: u64, byte| Rng::with_seed(seed ^ u64::from(byte)).u64(..);
        Self {
            rng: Rng::with_seed(name.fold(Rng::with_seed(run.seed).u64(..), mix)),
            countdown: None,
            rested: Instant::ZERO,
            shared: HashSet::new(),
            stalls: 0,
            limit: run.stalls,
            last_stall: None,
            last_break_in: None,
        }
    }

    /// The main code may have new work, so the seed picks a place in it.
    pub(super) fn arm(&mut self, now: Instant) {
        if now >= self.rested {
            let (touch, power) = match self.shared.is_empty() {
                true => REACHES[usize::from(self.rng.bool())],
                false => REACHES[self.rng.usize(..REACHES.len())],
            };
            let reach = 1 << self.rng.u32(1..=power);
            self.countdown = Some((touch, self.rng.u32(..reach)));
        }
    }

    /// Whether the main code stalls at the place that it has come to.
    pub(super) fn is_stall_due(&mut self, touch: Touch) -> bool {
        let counts =
            |counted| counted == touch || (counted, touch) == (Touch::Memory, Touch::Shared);
        let Some((counted, left)) = self.countdown.filter(|&(counted, _)| counts(counted)) else {
            return false;
        };
        self.countdown = left.checked_sub(1).map(|left| (counted, left));
        left == 0 && self.limit.is_none_or(|limit| self.stalls < limit)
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
