//! A first pass that keeps the opening edges of each candidate wire, for detection to study.

use std::ops::{ControlFlow, Range};

use crate::analog::{Slicer, State};
use crate::source::{End, Sink, Ticks};

const MOST_PER_WIRE: usize = 1 << 17;
const MOST_IN_ALL: usize = 1 << 19;
const GLANCE: usize = 256;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Change {
    pub at: Ticks,
    pub state: State,
}

/// A wire's first state and its changes.
#[derive(Debug, Default)]
pub(crate) struct Recording {
    pub changes: Vec<Change>,
    /// The wire has more changes than these.
    pub overflowed: bool,
    /// Where the part of the file that fails its check begins.
    pub suspect: Option<Ticks>,
}

impl Recording {
    pub fn view(&self, end: &End) -> View<'_> {
        let cut = View::up_to_last(&self.changes);
        match self.overflowed {
            true => cut,
            false => View { end: end.at, open: end.open || cut.end == end.at, ..cut },
        }
    }
}

/// Some time on a wire: the state that it begins with, and its changes.
#[derive(Clone, Copy)]
pub(crate) struct View<'a> {
    pub changes: &'a [Change],
    /// The wire is known up to here.
    pub end: Ticks,
    /// If the wire is idle there, it may be taken to stay so.
    pub open: bool,
}

impl<'a> View<'a> {
    pub fn up_to_last(changes: &'a [Change]) -> Self {
        Self { changes, end: changes.last().map_or(0, |last| last.at), open: false }
    }

    /// The changes within `time`, after the one that came before them.
    pub fn during(self, time: Range<Ticks>) -> Self {
        let index = |at| self.changes.partition_point(|change| change.at < at);
        let changes = &self.changes[index(time.start).saturating_sub(1)..index(time.end)];
        Self { changes, end: time.end.min(self.end), open: self.open && time.end > self.end }
    }

    pub fn start(self) -> Ticks {
        self.changes.first().map_or(0, |first| first.at)
    }

    /// When the line goes to space, back to mark, and so on. If it opens at space, that is first.
    pub fn edges(self, idles_low: bool) -> Vec<Ticks> {
        let mut at_space = false;
        let turns = |change: &&Change| {
            let space = change.state.is_space(idles_low);
            std::mem::replace(&mut at_space, space) != space
        };
        self.changes.iter().filter(turns).map(|change| change.at).collect()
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

    /// A survey that keeps only enough to tell what kind of line each wire is.
    pub fn glance(thresholds: &[Option<f64>]) -> Self {
        Self { room: GLANCE, ..Self::new(thresholds) }
    }
}

impl Sink for Survey {
    fn value(&mut self, tap: usize, at: Ticks, value: f32) -> ControlFlow<()> {
        if let Some(state) = self.slicers[tap].slice(value) {
            let recording = &mut self.recordings[tap];
            if recording.changes.len() == self.room {
                recording.overflowed = true;
                return ControlFlow::Break(());
            }
            recording.changes.push(Change { at, state });
        }
        ControlFlow::Continue(())
    }

    fn suspect(&mut self, from: Ticks) {
        for recording in &mut self.recordings {
            recording.suspect.get_or_insert(from);
        }
    }
}
