//! A far end that sends at its own rate and in its own format, edge by edge.

use std::collections::VecDeque;

use startbit::{Format, Level};

use super::time::{Decimal, Rate, Time};

/// Everything on the line lasts a whole number of sixteenths of a bit.
const BIT: u64 = 16;

/// Where in a 0 bit an IrDA pulse begins and ends.
const PULSE: [(u64, bool); 2] = [(7, true), (10, false)];

/// What to do wrong on purpose.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Faults {
    /// Invert the parity bit.
    pub(crate) bad_parity: bool,
    /// Hold three quarters of the first stop bit at space, and then rest for two more bits.
    pub(crate) bad_stop: bool,
}

/// Characters that are sent back to back.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Burst<'a> {
    pub(crate) values: &'a [u16],
    pub(crate) baud: Rate,
    pub(crate) format: Format,
    pub(crate) faults: Faults,
    pub(crate) irda: bool,
}

impl Burst<'_> {
    /// In sixteenths of a bit.
    fn frame_length(&self) -> u64 {
        let rest = if self.faults.bad_stop { 2 * BIT } else { 0 };
        u64::from(self.format.half_bits()) * BIT / 2 + rest
    }

    fn time_for(&self, sixteenths: u64) -> Time {
        self.baud.slower(1, BIT).time_for(Decimal::new(sixteenths, 0))
    }

    /// The edges of one frame, in sixteenths of a bit from its start.
    fn edges(&self, value: u16) -> Vec<(u64, bool)> {
        let data = (0..self.format.data_bits()).map(|bit| value >> bit & 1 == 1);
        let parity = self.format.parity_bit(value).map(|bit| bit != self.faults.bad_parity);
        let bits = [false].into_iter().chain(data).chain(parity).chain([!self.faults.bad_stop]);
        let mut edges: Vec<_> = (0..).step_by(BIT as usize).zip(bits).collect();
        if self.irda {
            let zeros = edges.into_iter().filter(|&(_, mark)| !mark);
            let pulses =
                zeros.flat_map(|(start, _)| PULSE.map(|(offset, high)| (start + offset, high)));
            return [(0, false)].into_iter().chain(pulses).collect();
        }
        if self.faults.bad_stop {
            edges.push((edges.len() as u64 * BIT - BIT / 4, true));
        }
        edges.dedup_by_key(|(_, level)| *level);
        edges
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
        self.busy_until = start + burst.time_for(burst.values.len() as u64 * burst.frame_length());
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
            let offset = self.begun as u64 * burst.frame_length();
            let timed = |(sixteenths, high): (u64, bool)| {
                (start + burst.time_for(offset + sixteenths), high.into())
            };
            self.edges.extend(burst.edges(value).into_iter().map(timed));
            self.begun += 1;
        }
        self.edges.front().map(|&(at, _)| at)
    }

    /// Takes the edge that [`Self::next_edge`] has announced.
    pub(crate) fn take_edge(&mut self) -> Option<Level> {
        self.edges.pop_front().map(|(_, level)| level)
    }
}
