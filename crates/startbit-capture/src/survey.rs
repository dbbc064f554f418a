//! A first pass that keeps the opening edges of each candidate wire, for detection to study.

use std::ops::{ControlFlow, Range};

use crate::analog::{Slicer, State};
use crate::source::{End, Sink, Ticks};

const MOST_PER_WIRE: usize = 1 << 17;
const MOST_IN_ALL: usize = 1 << 19;
/// Enough to tell what kind of line a wire is.
const GLANCE: usize = 256;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Change {
    pub at: Ticks,
    pub state: State,
}

/// A wire's first state and its changes.
#[derive(Debug)]
pub(crate) struct Recording {
    slicer: Slicer,
    room: usize,
    pub changes: Vec<Change>,
    /// The wire has more changes than these.
    pub overflowed: bool,
    /// Where the part of the file that fails its check begins.
    pub suspect: Option<Ticks>,
}

impl Recording {
    /// An empty one, for one of so many `wires`.
    pub fn new(threshold: Option<f64>, wires: usize, glance: bool) -> Self {
        let room = if glance { GLANCE } else { MOST_PER_WIRE.min(MOST_IN_ALL / wires) };
        let slicer = Slicer::new(threshold);
        Self { slicer, room, changes: Vec::new(), overflowed: false, suspect: None }
    }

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

impl Sink for Vec<Recording> {
    fn value(&mut self, tap: usize, at: Ticks, value: f32) -> ControlFlow<()> {
        let recording = &mut self[tap];
        if let Some(state) = recording.slicer.slice(value) {
            if recording.changes.len() == recording.room {
                recording.overflowed = true;
                return ControlFlow::Break(());
            }
            recording.changes.push(Change { at, state });
        }
        ControlFlow::Continue(())
    }

    fn suspect(&mut self, from: Ticks) {
        for recording in self {
            recording.suspect.get_or_insert(from);
        }
    }
}
