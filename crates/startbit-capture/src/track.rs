//! One line on its way to its receiver: how it opens and closes, and where its rate changes.

use std::collections::VecDeque;

use crate::analog::Slicer;
use crate::chip::payload_bits;
use crate::detect::{Follower, could_open_frame};
use crate::receiver::Receiver;
use crate::source::{End, Ticks};
use crate::survey::{Change, View};
use crate::{Error, Settings};

/// No character lasts so many bits.
const LONGEST_FRAME: f64 = 16.0;
/// A quiet line holds back so many changes, which may be the first at a new rate. The other lines'
/// characters pile up meanwhile, so it does that for only so many turns.
const HELD_CHANGES: usize = 64;
const HELD_TURNS: usize = 32;

pub(crate) struct Track {
    pub slicer: Slicer,
    pub receiver: Receiver,
    follower: Option<Follower>,
    idles_low: bool,
    /// The changes that have yet to be played, after the last one that has been.
    pub window: Vec<Change>,
    /// The limits of the latest turns.
    limits: VecDeque<Ticks>,
    has_begun: bool,
}

impl Track {
    pub fn new(receiver: Receiver, follower: Option<Follower>) -> Self {
        let Settings { threshold, inverted, irda, .. } = receiver.settings;
        Self {
            slicer: Slicer::new(threshold),
            receiver,
            follower,
            idles_low: inverted != irda,
            window: Vec::new(),
            limits: [0; HELD_TURNS].into(),
            has_begun: false,
        }
    }

    /// Plays up to `limit` a line that is known up to `known`. Gives the time before which no more
    /// characters will begin.
    pub fn play(&mut self, mut limit: Ticks, known: Ticks) -> Result<f64, Error> {
        if self.follower.is_some() {
            self.limits.push_back(limit);
            let overdue = self.limits.pop_front().unwrap_or(limit);
            let held = self.window.get(self.window.len().saturating_sub(HELD_CHANGES).max(1));
            limit = held.map_or(limit, |held| held.at.clamp(overdue.min(limit), limit));
        }
        let frame = LONGEST_FRAME * self.receiver.bit();
        // How it opens cannot be told yet.
        if self.has_begun
            || self.window.first().is_some_and(|first| first.at as f64 + frame < limit as f64)
        {
            limit = self.feed(limit, known)?;
            self.receiver.advance(limit)?;
        }
        let frame = frame.max(LONGEST_FRAME * self.receiver.bit());
        Ok(self.receiver.timebase.time(limit as f64 - frame))
    }

    pub fn finish(&mut self, end: &End) -> Result<(), Error> {
        // A level that comes for good is no pulse: IrDA has been turned off.
        let lasts = |last: &mut Change| {
            let long = end.at.saturating_sub(last.at) as f64 > self.receiver.bit();
            self.receiver.settings.irda && last.state.is_space(self.idles_low) && long
        };
        self.window.pop_if(lasts);
        self.feed(Ticks::MAX, end.at)?;
        // A file that lists only changes has no reason to mention the last character's final ones.
        let last = self.window.last().filter(|last| !last.state.is_space(self.idles_low));
        self.receiver.finish(end, last.is_some_and(|last| end.open || last.at == end.at))
    }

    /// Plays up to `limit`, or to the start of the last frame before that. Gives where it stopped.
    fn feed(&mut self, mut limit: Ticks, known: Ticks) -> Result<Ticks, Error> {
        if !self.has_begun {
            self.drop_false_opening();
        }
        let view = View { changes: &self.window, end: known, open: false };
        let changes = self.follower.as_mut().map(|follower| follower.changes(view, &mut limit));
        let mut changes = changes.into_iter().flatten().peekable();
        let due = self.window.partition_point(|change| change.at < limit);
        for (index, change) in self.window[..due].iter().enumerate() {
            if let Some((at, fit)) = changes.next_if(|&(at, _)| at <= change.at) {
                self.receiver.retune(at, fit.rate, fit.format)?;
            }
            if index > 0 || !self.has_begun {
                self.receiver.set_line(change.at, change.state.is_space(self.idles_low))?;
            }
        }
        self.window.drain(..due.saturating_sub(1));
        self.has_begun |= due > 0;
        Ok(limit)
    }

    /// A space that the capture opens with is kept only if the analyser seems to have triggered on
    /// it. An IrDA pulse must be as long as the next one.
    fn drop_false_opening(&mut self) {
        let Settings { format, irda, .. } = self.receiver.settings;
        let (bit, sample) = (self.receiver.bit(), self.receiver.timebase.resolution);
        let edges = View::up_to_last(&self.window).edges(self.idles_low);
        let width = |pulse: usize| Some((edges.get(2 * pulse + 1)? - edges[2 * pulse]) as f64);
        let triggered = width(0).is_some_and(|first| match irda {
            true => width(1).is_some_and(|next| (first - next).abs() <= sample + 0.25 * next),
            false => could_open_frame(first / bit, sample / bit, payload_bits(format)),
        });
        if !triggered {
            let opening =
                self.window.iter().take_while(|change| change.state.is_space(self.idles_low));
            self.window.drain(..opening.count());
        }
    }
}
