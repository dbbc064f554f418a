//! A far end that sends at its own rate and in its own format, edge by edge.

use std::collections::VecDeque;

use startbit::{Instant, Level};

use super::frame::{BIT, Frame};
use crate::time::{Decimal, Rate, Time};

/// Characters that are sent back to back.
#[derive(Debug)]
pub(crate) struct Burst {
    pub(crate) values: Vec<u16>,
    pub(crate) baud: Rate,
    pub(crate) frame: Frame,
}

impl Burst {
    /// How long so many characters take, and so many sixteenths of a bit more.
    fn time_for(&self, characters: usize, sixteenths: u64) -> Time {
        let sixteenths = characters as u64 * self.frame.length() + sixteenths;
        self.baud.slower(1, BIT).time_for(Decimal::new(sixteenths, 0))
    }
}

#[derive(Debug, Default)]
pub(crate) struct Sender {
    /// Each burst, and when it starts.
    bursts: VecDeque<(Time, Burst)>,
    /// How many characters of the first burst have been turned into edges.
    begun: usize,
    edges: VecDeque<(Instant, Level)>,
    /// When the last burst ends.
    pub(crate) busy_until: Time,
}

impl Sender {
    /// Sends `burst` from `now`, or after those before it.
    pub(crate) fn queue(&mut self, now: Time, burst: Burst) {
        let start = now.max(self.busy_until);
        self.busy_until = start + burst.time_for(burst.values.len(), 0);
        self.bursts.push_back((start, burst));
        self.refill();
    }

    pub(crate) fn next_edge(&self) -> Option<Instant> {
        self.edges.front().map(|&(at, _)| at)
    }

    /// Takes the next edge, unless it comes after `now`.
    pub(crate) fn take_edge(&mut self, now: Instant) -> Option<Level> {
        let &(_, level) = self.edges.front().filter(|&&(at, _)| at <= now)?;
        self.edges.pop_front();
        self.refill();
        Some(level)
    }

    fn refill(&mut self) {
        while self.edges.is_empty()
            && let Some((start, burst)) = self.bursts.front()
        {
            let Some(&value) = burst.values.get(self.begun) else {
                self.bursts.pop_front();
                self.begun = 0;
                continue;
            };
            let time = |sixteenths| (*start + burst.time_for(self.begun, sixteenths)).instant();
            let edges = burst.frame.edges(value).into_iter();
            self.edges.extend(edges.map(|(sixteenths, high)| (time(sixteenths), high.into())));
            self.begun += 1;
        }
    }
}
