//! Plays the lines of a capture side by side, and gives their characters in order of time.
//!
//! The changes wait in a window, so that a change of rate is seen before it is played.

use std::ops::ControlFlow;

use crate::source::{End, Sink, Ticks};
use crate::survey::Change;
use crate::track::Track;
use crate::{Error, Received};

/// The changes that the window holds, and how many of them are played when it is full.
const WINDOW: usize = 1 << 15;
const PLAYED: usize = WINDOW - (1 << 12);

type Consumer<'a> = dyn FnMut(Received) -> ControlFlow<()> + 'a;

pub(crate) struct Player<'a> {
    tracks: Vec<Track>,
    /// Whether the lines come together. If one comes after the other, all waits for the end.
    in_step: bool,
    waiting: usize,
    /// How far to play when the window is full.
    limit: Ticks,
    /// Characters that an earlier one of another line may yet come before.
    received: Vec<Received>,
    consume: &'a mut Consumer<'a>,
    /// Present once it has stopped: with an error, or at the consumer's wish.
    stopped: Option<Result<(), Error>>,
}

impl<'a> Player<'a> {
    pub fn new(tracks: Vec<Track>, in_step: bool, consume: &'a mut Consumer<'a>) -> Self {
        Self { tracks, in_step, waiting: 0, limit: 0, received: Vec::new(), consume, stopped: None }
    }

    pub fn change(&mut self, line: usize, change: Change) -> ControlFlow<()> {
        if self.stopped.is_some() {
            return ControlFlow::Break(());
        }
        self.tracks[line].window.push(change);
        self.waiting += 1;
        if self.waiting % WINDOW == PLAYED {
            self.limit = change.at;
        } else if self.waiting.is_multiple_of(WINDOW) && self.in_step {
            let limit = self.limit;
            self.play(|track| track.play(limit, change.at));
            self.waiting = WINDOW - PLAYED;
        }
        ControlFlow::Continue(())
    }

    pub fn finish(mut self, end: End) -> Result<(), Error> {
        if self.stopped.is_none() {
            self.play(|track| track.finish(&end).map(|()| f64::INFINITY));
        }
        self.stopped.unwrap_or(end.damage.map_or(Ok(()), Err))
    }

    /// `step` plays a track, and gives the time before which it has no more characters.
    fn play(&mut self, step: impl Fn(&mut Track) -> Result<f64, Error>) {
        let mut horizon = f64::INFINITY;
        for track in &mut self.tracks {
            match step(track) {
                Ok(complete) => horizon = horizon.min(complete),
                Err(error) => self.stopped = Some(Err(error)),
            }
            self.received.append(&mut track.receiver.received);
        }
        if self.tracks.len() > 1 {
            self.received.sort_by(|a, b| a.time().total_cmp(&b.time()));
        }
        let due = |character: &Received| character.time() < horizon || self.stopped.is_some();
        let due = self.received.iter().take_while(|character| due(character)).count();
        if self.received.drain(..due).try_for_each(&mut self.consume).is_break() {
            self.stopped = Some(Ok(()));
        }
    }
}

impl Sink for Player<'_> {
    fn value(&mut self, tap: usize, at: Ticks, value: f32) -> ControlFlow<()> {
        match self.tracks[tap].slicer.slice(value) {
            Some(state) => self.change(tap, Change { at, state }),
            None if self.stopped.is_some() => ControlFlow::Break(()),
            None => ControlFlow::Continue(()),
        }
    }

    fn suspect(&mut self, from: Ticks) {
        self.tracks.iter_mut().for_each(|track| track.receiver.suspect(from));
    }
}
