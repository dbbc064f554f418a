//! Turns the timed records of a text file into changes.

use std::ops::ControlFlow;

use crate::Error;
use crate::source::{End, Sink, Ticks};

/// Holds each record back until the next one's time has confirmed it. A time that was garbled
/// into the future shows only then, and passing it on would invent a long, steady level.
pub(crate) struct Timeline<'a> {
    sink: &'a mut dyn Sink,
    taps: Vec<TapState>,
    /// The taps that have a value pending.
    touched: Vec<usize>,
    wanted: usize,
    now: Ticks,
    confirmed: Ticks,
}

/// Values are kept as bits, so that unknown equals unknown.
#[derive(Clone, Copy, Default)]
struct TapState {
    sent: Option<u32>,
    pending: Option<u32>,
    dropped: bool,
}

impl<'a> Timeline<'a> {
    pub fn new(taps: usize, sink: &'a mut dyn Sink) -> Self {
        let states = vec![TapState::default(); taps];
        Self { sink, taps: states, touched: Vec::new(), wanted: taps, now: 0, confirmed: 0 }
    }

    /// Whether the sink still wants any tap.
    pub fn is_wanted(&self) -> bool {
        self.wanted > 0
    }

    /// Starts the record for time `at`. Returns false if time runs backward.
    #[must_use]
    pub fn move_to(&mut self, at: Ticks) -> bool {
        if at > self.now {
            self.confirm();
            self.now = at;
        } else if (self.confirmed..self.now).contains(&at) {
            // The new time fits the one before last, so the last may be the wrong one.
            self.touched.clear();
            self.now = self.confirmed;
            return false;
        }
        at == self.now
    }

    /// Gives a tap its value in this record. Of several, the last counts.
    pub fn set(&mut self, tap: usize, value: f32) {
        if self.taps[tap].pending.replace(value.to_bits()).is_none() {
            self.touched.push(tap);
        }
    }

    /// Whether `value` would take back a change that was made at this same time.
    pub fn would_undo(&self, tap: usize, value: f32) -> bool {
        let TapState { sent, pending, .. } = self.taps[tap];
        sent == Some(value.to_bits()) && pending.is_some() && pending != sent
    }

    pub fn finish(mut self, open: bool, outcome: Result<(), Error>) -> End {
        self.confirm();
        End { at: self.now, open, damage: outcome.err() }
    }

    fn confirm(&mut self) {
        self.confirmed = self.now;
        for tap in self.touched.drain(..) {
            let state = &mut self.taps[tap];
            let Some(bits) = state.pending.take() else { continue };
            if state.dropped || state.sent.replace(bits) == Some(bits) {
                continue;
            }
            if self.sink.value(tap, self.now, f32::from_bits(bits)) == ControlFlow::Break(()) {
                state.dropped = true;
                self.wanted -= 1;
            }
        }
    }
}
