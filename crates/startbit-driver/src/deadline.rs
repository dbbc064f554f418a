//! When a wait has lasted long enough, by a clock or by the count of its polls.

use core::time::Duration;

/// No register is read in less, so a count of polls at this length never runs ahead of time.
const SHORTEST_POLL: Duration = Duration::from_nanos(1);

/// The end of a wait that allows for the chip's own work, and then for the time-out.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Deadline {
    work: Duration,
    limit: Duration,
    access_time: Duration,
    /// The length of the wait by its polls, which also ends it if the clock has stopped.
    counted: Duration,
    /// Its length since the clock first moved, since a coarse clock's first step may come at once.
    measured: Option<Duration>,
    last_reading: Option<Duration>,
}

impl Deadline {
    pub(crate) fn new(work: Duration, timeout: Duration, access_time: Duration) -> Self {
        Self {
            work,
            limit: work.saturating_add(timeout),
            access_time: access_time.max(SHORTEST_POLL),
            counted: Duration::ZERO,
            measured: None,
            last_reading: None,
        }
    }

    /// Takes note of one poll. `now` is the clock, if there is one, and `held` says that the far end
    /// keeps the chip from its work.
    pub(crate) fn has_passed(&mut self, now: Option<Duration>, held: bool) -> bool {
        // The access time is only an estimate, so it never measures what a chip needs for its work.
        let estimates = now.is_none() && (held || self.counted >= self.work);
        let poll = if estimates { self.access_time } else { SHORTEST_POLL };
        self.counted = self.counted.saturating_add(poll);
        if let Some(now) = now
            && let Some(last) = self.last_reading.replace(now)
            && now > last
        {
            let longer = |measured: Duration| measured.saturating_add(now - last);
            self.measured = Some(self.measured.map_or(Duration::ZERO, longer));
        }
        self.counted.max(self.measured.unwrap_or_default()) >= self.limit
    }
}
