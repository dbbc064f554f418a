//! Which chip a trace must look at next.

use std::collections::BTreeSet;
use std::mem;

use startbit::Instant;

use super::ChipId;

/// The chips in the order of their next changes, and then of their numbers.
#[derive(Debug, Default)]
pub(super) struct Agenda {
    queue: BTreeSet<(Instant, usize)>,
    /// Each chip's time in the queue.
    times: Vec<Option<Instant>>,
}

impl Agenda {
    /// Replaces a chip's time. `None` takes it off the agenda.
    pub(super) fn set(&mut self, ChipId(chip): ChipId, at: Option<Instant>) {
        if self.times.len() <= chip {
            self.times.resize(chip + 1, None);
        }
        let earlier = mem::replace(&mut self.times[chip], at);
        if earlier != at {
            if let Some(earlier) = earlier {
                self.queue.remove(&(earlier, chip));
            }
            self.queue.extend(at.map(|at| (at, chip)));
        }
    }

    /// Takes the first chip off the agenda, unless its time is after `end`.
    pub(super) fn take_due(&mut self, end: Instant) -> Option<(Instant, ChipId)> {
        let &(at, chip) = self.queue.first().filter(|&&(at, _)| at <= end)?;
        self.queue.pop_first();
        self.times[chip] = None;
        Some((at, ChipId(chip)))
    }
}
