//! A far end that sends at its own rate and in its own format, edge by edge.

use std::collections::VecDeque;

use startbit::Level;

use crate::frame::{BIT, Frame};
use crate::time::{Decimal, Rate, Time};

/// Characters that are sent back to back.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Burst<'a> {
    pub(crate) values: &'a [u16],
    pub(crate) baud: Rate,
    pub(crate) frame: Frame,
}

impl Burst<'_> {
    fn time_for(&self, sixteenths: u64) -> Time {
        self.baud.slower(1, BIT).time_for(Decimal::new(sixteenths, 0))
    }
}

#[derive(Debug, Default)]
pub(crate) struct Sender<'a> {
    /// Each burst, and when it starts.
    bursts: VecDeque<(Time, Burst<'a>)>,
    /// How many characters of the first burst have been turned into edges.
    begun: usize,
    edges: VecDeque<(Time, Level)>,
    /// When the last burst ends.
    busy_until: Time,
}

impl<'a> Sender<'a> {
    /// Sends `burst` from `now`, or after those before it.
    pub(crate) fn queue(&mut self, now: Time, burst: Burst<'a>) {
        let start = now.max(self.busy_until);
        self.busy_until = start + burst.time_for(burst.values.len() as u64 * burst.frame.length());
        self.bursts.push_back((start, burst));
    }

    /// When the next edge comes.
    pub(crate) fn next_edge(&mut self) -> Option<Time> {
        while self.edges.is_empty() {
            let &(start, burst) = self.bursts.front()?;
            let Some(&value) = burst.values.get(self.begun) else {
                self.bursts.pop_front();
                self.begun = 0;
                continue;
            };
            let offset = self.begun as u64 * burst.frame.length();
            let timed = |(sixteenths, high): (u64, bool)| {
                (start + burst.time_for(offset + sixteenths), high.into())
            };
            self.edges.extend(burst.frame.edges(value).into_iter().map(timed));
            self.begun += 1;
        }
        self.edges.front().map(|&(at, _)| at)
    }

    /// Takes the edge that [`Self::next_edge`] has announced.
    pub(crate) fn take_edge(&mut self) -> Option<Level> {
        self.edges.pop_front().map(|(_, level)| level)
    }
}
