//! The interrupt controller, and the processor's delay in answering it.

use std::time::Duration;

use fastrand::Rng;
use startbit::Instant;

use super::Settings;

/// What an interrupt controller responds to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sensing {
    /// It remembers that INT went on, as on an ISA bus. A pin that stays on asks only once.
    Edge,
    /// It asks for as long as INT is on, as on a PCI bus.
    Level,
}

#[derive(Debug)]
pub(super) struct Controller {
    sensing: Sensing,
    latency: Duration,
    jitter: Duration,
    rng: Rng,
    /// When the handler is to start.
    pub(super) due: Option<Instant>,
    /// The handler has started, and has not returned.
    serving: bool,
}

impl Controller {
    pub(super) fn new(settings: &Settings, rng: Rng) -> Self {
        let Settings { sensing, latency, jitter, .. } = *settings;
        Self { sensing, latency, jitter, rng, due: None, serving: false }
    }

    /// `rose` says that INT has gone on since the last call, even if it is off again.
    pub(super) fn sample(&mut self, now: Instant, on: bool, rose: bool) {
        let asks = match self.sensing {
            Sensing::Edge => rose || self.due.is_some(),
            Sensing::Level => on && !self.serving,
        };
        if asks != self.due.is_some() {
            self.due = asks.then(|| {
                let jitter = u64::try_from(self.jitter.as_nanos()).unwrap_or(u64::MAX);
                now + self.latency + Duration::from_nanos(self.rng.u64(..=jitter))
            });
        }
    }

    pub(super) fn enter_handler(&mut self) {
        (self.due, self.serving) = (None, true);
    }

    pub(super) fn leave_handler(&mut self, now: Instant, on: bool) {
        self.serving = false;
        self.sample(now, on, false);
    }
}
