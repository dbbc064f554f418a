//! A capture whose settings are settled.

use std::ops::ControlFlow;

use crate::analog::{Slicer, State};
use crate::channel::Tap;
use crate::detect::Follower;
use crate::player::Player;
use crate::receiver::Receiver;
use crate::source::{End, Sink, Ticks};
use crate::survey::Recording;
use crate::track::Track;
use crate::{Capture, Confidence, Error, Line, Received, Settings};

/// A capture whose settings are settled. [`Capture::decoder`] makes one.
#[derive(Debug)]
pub struct Decoder {
    pub(crate) capture: Capture,
    pub(crate) lines: Vec<Line>,
    /// For each line, where it is and what watches its rate.
    pub(crate) feeds: Vec<(Tap, Option<Follower>)>,
    /// The whole of the only line, if detection has had to read it anyway.
    pub(crate) replay: Option<(Recording, End)>,
    pub(crate) salvage: bool,
}

impl Decoder {
    /// The lines that will be received. There is one, unless the options ask for more.
    pub fn lines(&self) -> &[Line] {
        &self.lines
    }

    /// [`Line::settings`] of the first line.
    pub fn settings(&self) -> &Settings {
        self.lines()[0].settings()
    }

    /// [`Line::confidence`] of the first line.
    pub fn confidence(&self) -> Confidence {
        self.lines()[0].confidence()
    }

    /// [`Line::alternatives`] of the first line.
    pub fn alternatives(&self) -> &[Settings] {
        self.lines()[0].alternatives()
    }

    /// Whether the file's times, which have no unit and are read as seconds, may well be milliseconds:
    /// the rate is an odd one, and a thousand times it would not be too fast for a UART.
    pub fn may_be_in_milliseconds(&self) -> bool {
        let rate = self.settings().rate;
        self.capture.timebase.is_guessed
            && rate <= 4000.0
            && ![300.0, 600.0, 1200.0, 2400.0].contains(&rate)
    }

    /// Calls `each` with the time of every edge of the first line, and whether it is high from then
    /// on, until it returns `Break`. The first call has the level that it begins with. An undriven
    /// line counts as idle. Returns the time up to which the line is known; [`Self::run`] reports damage.
    pub fn edges(&mut self, each: impl FnMut(f64, bool) -> ControlFlow<()>) -> f64 {
        struct Edges<F>(Slicer, F);
        impl<F: FnMut(Ticks, State) -> ControlFlow<()>> Sink for Edges<F> {
            fn value(&mut self, _: usize, at: Ticks, value: f32) -> ControlFlow<()> {
                self.0.slice(value).map_or(ControlFlow::Continue(()), |state| self.1(at, state))
            }
        }
        let (mut each, timebase, settings) = (each, self.capture.timebase, self.settings());
        let idles_low = settings.inverted != settings.irda;
        let mut edges = Edges(Slicer::new(settings.threshold), |at, state: State| {
            each(timebase.time(at as f64), state.is_space(idles_low) == idles_low)
        });
        timebase.time(self.capture.source.scan(&[self.feeds[0].0], &mut edges).at as f64)
    }

    /// Plays the lines, and calls `each` with every character, in the order of their start bits,
    /// until it returns `Break`.
    ///
    /// # Errors
    ///
    /// If the capture is damaged, past a limit or cannot be read. By then `each` has had every
    /// character that was complete before that place. Where a checksum leaves the place open,
    /// see [`Received::is_suspect`].
    pub fn run(self, mut each: impl FnMut(Received) -> ControlFlow<()>) -> Result<(), Error> {
        let Self { mut capture, lines, feeds, replay, salvage } = self;
        let (taps, followers): (Vec<_>, Vec<_>) = feeds.into_iter().unzip();
        let track = |(number, (line, follower)): (usize, (Line, _))| {
            let receiver = Receiver::new(number, line.settings, capture.timebase, salvage);
            receiver.map(|receiver| Track::new(receiver, follower))
        };
        let tracks = lines.into_iter().zip(followers).enumerate().map(track);
        let in_step = capture.source.keeps_in_step(&taps);
        let mut player = Player::new(tracks.collect::<Result<_, _>>()?, in_step, &mut each);
        let end = match replay {
            Some((recording, end)) => {
                if let Some(from) = recording.suspect {
                    player.suspect(from);
                }
                // The player remembers why it has stopped.
                let _ = recording.changes.iter().try_for_each(|&change| player.change(0, change));
                end
            }
            None => capture.source.scan(&taps, &mut player),
        };
        player.finish(end)
    }
}
