//! When the cable is pulled out and put back.

use std::ops::RangeInclusive;
use std::time::Duration;

use super::faults::Faults;

/// Times are the world's, counted from the start of the run.
#[derive(Debug)]
pub(super) struct Unplugging {
    spans: Option<[RangeInclusive<Duration>; 2]>,
    dice: fastrand::Rng,
    plugged: bool,
    next: Option<Duration>,
}

impl Unplugging {
    pub(super) fn new(faults: &Faults) -> Self {
        let mut this =
            Self { spans: faults.unplug.clone(), dice: faults.dice(2), plugged: true, next: None };
        this.schedule(Duration::ZERO);
        this
    }

    pub(super) fn next_change(&self) -> Option<Duration> {
        self.next
    }

    /// Whether the cable is plugged in, if that changes now.
    pub(super) fn change(&mut self, now: Duration) -> Option<bool> {
        self.next.filter(|&next| next <= now)?;
        self.plugged = !self.plugged;
        self.schedule(now);
        Some(self.plugged)
    }

    fn schedule(&mut self, now: Duration) {
        self.next = self.spans.as_ref().and_then(|spans| {
            let span = &spans[usize::from(!self.plugged)];
            let millis = self.dice.u128(span.start().as_millis()..=span.end().as_millis());
            now.checked_add(Duration::from_millis(millis.try_into().ok()?))
        });
    }
}
