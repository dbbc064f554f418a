//! Ties the simulation's time to the world's.

use std::time::{self, Duration};

use startbit::Instant;

use super::network::Network;
use crate::log::Log;

/// How far the simulation may fall behind and still make up for it, in a burst.
const MOST_LAG: Duration = Duration::from_millis(500);

#[derive(Debug)]
pub(super) struct Clock {
    start: time::Instant,
    /// A time since the start, and the simulation's time that goes with it.
    anchor: (Duration, Instant),
    instant: bool,
    /// Taken when it has been said that the pace is not kept.
    log: Option<Log>,
}

impl Clock {
    pub(super) fn new(instant: bool, log: &Log) -> Self {
        let anchor = (Duration::ZERO, Instant::ZERO);
        Self { start: time::Instant::now(), anchor, instant, log: Some(log.clone()) }
    }

    pub(super) fn is_instant(&self) -> bool {
        self.instant
    }

    pub(super) fn elapsed(&self) -> Duration {
        self.start.elapsed()
    }

    /// Runs one slice of the simulation, and returns whether that was all there was to do.
    ///
    /// Without pacing, the chips keep their rates, and their time jumps ahead while they are busy.
    pub(super) fn run(&mut self, network: &mut Network, elapsed: Duration) -> bool {
        let target = self.anchor.1 + elapsed.saturating_sub(self.anchor.0);
        let caught_up = network.run_until(target, self.instant);
        if self.instant {
            self.anchor = (elapsed, network.now());
        } else if target.saturating_duration_since(network.now()) > MOST_LAG {
            self.anchor = (elapsed, network.now());
            if let Some(log) = self.log.take() {
                log.line("the machine has fallen behind the line, so data is late");
            }
        }
        caught_up
    }

    /// The time since the start at which there is next something to do.
    pub(super) fn next_wake(&self, network: &Network) -> Option<Duration> {
        if self.instant && network.next_event().is_some() {
            return Some(Duration::ZERO);
        }
        let next = network.next_event().into_iter().chain(network.next_report()).min()?;
        Some(self.anchor.0 + next.saturating_duration_since(self.anchor.1))
    }
}
