//! A capture whose settings are settled.

use std::ops::ControlFlow;

use crate::choice::{self, Choice};
use crate::player::Player;
use crate::receiver::Receiver;
use crate::source::{Sink, TimeUnit};
use crate::track::Track;
use crate::{Capture, Confidence, Error, ErrorKind, Line, Options, Received, Settings};

/// A capture whose settings are settled. [`Capture::decoder`] makes one.
#[derive(Debug)]
pub struct Decoder {
    capture: Capture,
    choice: Choice,
    salvage: bool,
}

impl Decoder {
    pub(crate) fn new(mut capture: Capture, options: &Options) -> Result<Self, Error> {
        options.check()?;
        if let Some(rate) = options.sample_rate {
            if capture.timebase.unit == TimeUnit::Seconds {
                let cause = "the file has its own times, so it needs no sample rate";
                return Err(Error::new(ErrorKind::Setting, cause));
            }
            capture.timebase = capture.timebase.at_rate(rate);
        }
        let choice = choice::choose(&mut capture, options)?;
        Ok(Self { capture, choice, salvage: options.salvage })
    }

    /// The lines that will be received. There is one, unless the options ask for more.
    pub fn lines(&self) -> &[Line] {
        &self.choice.lines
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

    /// Plays the lines, and calls `each` with every character, in the order of their start bits,
    /// until it returns `Break`.
    ///
    /// # Errors
    ///
    /// If the capture is damaged, past a limit or cannot be read. By then `each` has had every
    /// character that was complete before that place. Where a checksum leaves the place open,
    /// see [`Received::is_suspect`].
    pub fn run(mut self, mut each: impl FnMut(Received) -> ControlFlow<()>) -> Result<(), Error> {
        let Choice { lines, feeds, replay } = self.choice;
        let (taps, followers): (Vec<_>, Vec<_>) = feeds.into_iter().unzip();
        let track = |(number, (line, follower)): (usize, (Line, _))| {
            let receiver =
                Receiver::new(number, line.settings, self.capture.timebase, self.salvage);
            receiver.map(|receiver| Track::new(receiver, follower))
        };
        let tracks = lines.into_iter().zip(followers).enumerate().map(track);
        let in_step = self.capture.source.keeps_in_step(&taps);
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
            None => self.capture.scan(&taps, &mut player),
        };
        player.finish(end)
    }
}
