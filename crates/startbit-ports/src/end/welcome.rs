//! Keeps what has waited for a program until that has set its port up, which most end with a flush.

use std::time::{Duration, Instant};

/// How long a program may pause while it opens its port, and how long that may take in all.
const PAUSE: Duration = Duration::from_millis(250);
const LONGEST: Duration = Duration::from_secs(2);

#[derive(Clone, Copy, Debug)]
pub(super) struct Welcome {
    pub(super) until: Instant,
    latest: Instant,
    /// The end of the outbox when the program came.
    written: u64,
}

impl Welcome {
    pub(super) fn new(written: u64) -> Self {
        let now = Instant::now();
        Self { until: now + PAUSE, latest: now + LONGEST, written }
    }

    /// The program is still at its settings.
    pub(super) fn prolong(&mut self) {
        self.until = self.latest.min(Instant::now() + PAUSE);
    }

    /// A program that has written has done with opening.
    pub(super) fn is_over(self, written: u64) -> bool {
        written != self.written || Instant::now() >= self.until
    }
}
