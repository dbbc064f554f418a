//! Plays one line of a capture into the chip.

use std::ops::ControlFlow;

use crate::analog::Slicer;
use crate::choice::{self, Choice, Confidence};
use crate::receiver::{Received, Receiver};
use crate::source::{Sink, Ticks, TimeUnit};
use crate::{Capture, Error, ErrorKind, Options, Settings};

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

    /// The settings that will be used.
    pub fn settings(&self) -> &Settings {
        &self.choice.settings
    }

    /// Where the settings came from.
    pub fn confidence(&self) -> Confidence {
        self.choice.confidence
    }

    /// Other settings that fit the chosen channel as cleanly, likeliest first, and then the best
    /// for each other channel that looks like a serial line.
    ///
    /// If IrDA was not asked for but the line looks like its pulses, the settings for those come
    /// first: see [`Settings::is_irda`].
    pub fn alternatives(&self) -> &[Settings] {
        &self.choice.alternatives
    }

    /// Plays the line, and calls `each` with every character until it returns `Break`.
    ///
    /// # Errors
    ///
    /// If the capture is damaged, past a limit or cannot be read. By then `each` has had every
    /// character that was complete before that place. Where a checksum leaves the place open,
    /// see [`Received::is_suspect`].
    pub fn run(mut self, mut each: impl FnMut(Received) -> ControlFlow<()>) -> Result<(), Error> {
        let Choice { tap, settings, replay, .. } = self.choice;
        let mut player = Player {
            receiver: Receiver::new(&settings, self.capture.timebase, self.salvage, &mut each)?,
            slicer: Slicer::new(settings.threshold),
            idles_low: settings.inverted != settings.irda,
            flow: ControlFlow::Continue(()),
        };
        let end = match replay {
            Some((recording, end)) => {
                if let Some(from) = recording.suspect {
                    player.suspect(from);
                }
                player.flow = recording.changes().try_for_each(|(at, state)| {
                    player.receiver.set_line(at, state.is_space(player.idles_low))
                });
                end
            }
            None => self.capture.scan(&[tap], &mut player),
        };
        if player.flow.is_continue() {
            player.flow = player.receiver.finish(&end);
        }
        player.flow.break_value().unwrap_or(end.damage).map_or(Ok(()), Err)
    }
}

struct Player<'a> {
    receiver: Receiver<'a>,
    slicer: Slicer,
    idles_low: bool,
    /// Why the receiver stopped, if it has.
    flow: ControlFlow<Option<Error>>,
}

impl Sink for Player<'_> {
    fn value(&mut self, _: usize, at: Ticks, value: f32) -> ControlFlow<()> {
        if let Some(state) = self.slicer.slice(value) {
            self.flow = self.receiver.set_line(at, state.is_space(self.idles_low));
        }
        if self.flow.is_break() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn suspect(&mut self, from: Ticks) {
        self.receiver.suspect(from);
    }
}
