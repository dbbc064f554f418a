//! A first pass that keeps the opening edges of each candidate wire, for detection to study.

use std::ops::ControlFlow;

use crate::analog::{Slicer, State};
use crate::source::{End, Sink, Ticks};

const MOST_PER_WIRE: usize = 1 << 17;
const MOST_IN_ALL: usize = 1 << 19;
const GLANCE: usize = 256;

/// A wire's first state and its changes.
#[derive(Debug, Default)]
pub(crate) struct Recording {
    times: Vec<Ticks>,
    states: Vec<State>,
    /// The wire has more changes than these.
    pub overflowed: bool,
    /// Where the part of the file that fails its check begins.
    pub suspect: Option<Ticks>,
}

impl Recording {
    pub fn push(&mut self, at: Ticks, state: State) {
        self.times.push(at);
        self.states.push(state);
    }

    /// The first `count` changes as a capture of their own, if there are more than that.
    pub fn opening(&self, count: usize) -> Option<(Self, End)> {
        let end = End { at: *self.times.get(count)?, open: false, damage: None };
        let (times, states) = (self.times[..count].to_vec(), self.states[..count].to_vec());
        Some((Self { times, states, overflowed: true, suspect: None }, end))
    }

    pub fn changes(&self) -> impl Iterator<Item = (Ticks, State)> {
        self.times.iter().copied().zip(self.states.iter().copied())
    }
}

pub(crate) struct Survey {
    slicers: Vec<Slicer>,
    pub recordings: Vec<Recording>,
    room: usize,
}

impl Survey {
    pub fn new(thresholds: &[Option<f64>]) -> Self {
        Self {
            slicers: thresholds.iter().copied().map(Slicer::new).collect(),
            recordings: thresholds.iter().map(|_| Recording::default()).collect(),
            room: MOST_PER_WIRE.min(MOST_IN_ALL / thresholds.len().max(1)),
        }
    }

    /// A survey of one wire that keeps only enough to tell what kind of line it is.
    pub fn glance(threshold: Option<f64>) -> Self {
        Self { room: GLANCE, ..Self::new(&[threshold]) }
    }
}

impl Sink for Survey {
    fn value(&mut self, tap: usize, at: Ticks, value: f32) -> ControlFlow<()> {
        if let Some(state) = self.slicers[tap].slice(value) {
            let recording = &mut self.recordings[tap];
            if recording.times.len() == self.room {
                recording.overflowed = true;
                return ControlFlow::Break(());
            }
            recording.push(at, state);
        }
        ControlFlow::Continue(())
    }

    fn suspect(&mut self, from: Ticks) {
        for recording in &mut self.recordings {
            recording.suspect.get_or_insert(from);
        }
    }
}
