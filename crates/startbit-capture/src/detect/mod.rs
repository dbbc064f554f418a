//! Works out a line's rate, format and polarity: it takes the settings under which the edges have
//! the shortest description.
//!
//! A *cost* is the negative natural log of a probability. Each set of settings is charged for
//! itself (odd rates and formats cost more), for the characters that it finds, for how far their
//! edges are from the grid, and for losing step. It is credited with what those edges would cost
//! as noise. Edges that it cannot explain count neither way, so bursts of noise do not mislead it.
//!
//! Some settings are the best for any signal. Whether it is a serial line at all is for [`odds`].

mod bus;
mod content;
mod fit;
mod frames;
mod line;
mod odds;
mod path;
mod pulses;
mod rank;
mod rate;
mod reading;
mod stretches;
mod timing;
mod trial;

use std::f64::consts::TAU;

use startbit::Format;

pub(crate) use self::bus::{Role, is_usb, roles};
pub(crate) use self::fit::Fit;
pub(crate) use self::frames::could_open_frame;
use self::line::Line;
pub(crate) use self::reading::Reading;
pub(crate) use self::stretches::Follower;
use crate::source::{End, Timebase};
use crate::survey::{Recording, View};

/// An arbitrary length of time is taken to be spread evenly over this many powers of e.
const SPREAD: f64 = 12.0;
/// Rates that differ by less than this share are the same to a receiver.
const TOLERANCE: f64 = 0.04;
/// How many changes of a suspect line to study, in the order of trying.
const OPENINGS: [usize; 7] = [2048, 1024, 512, 256, 128, 64, 32];

/// The settings that are known already.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Known {
    /// Bits in one unit of time.
    pub rate: Option<f64>,
    pub format: Option<Format>,
    pub inverted: Option<bool>,
    pub irda: bool,
}

/// The likeliest way to read a wire, if any finds a character.
pub(crate) fn read(
    recording: &Recording,
    end: &End,
    timebase: Timebase,
    known: Known,
) -> Option<Reading> {
    let whole = recording.view(end);
    let sound = recording.suspect.and_then(|_| read_opening(whole, timebase, known));
    sound.or_else(|| stretches::read(whole, timebase, known))
}

/// Garbage behind damage can outweigh what came before it. Where a checksum leaves the place of
/// the damage open, the longest opening that decodes without a fault decides.
fn read_opening(whole: View<'_>, timebase: Timebase, known: Known) -> Option<Reading> {
    let openings = OPENINGS.into_iter().filter(|&count| count < whole.changes.len());
    let mut fits = openings
        .map(|count| trial::fits(View::up_to_last(&whole.changes[..count]), timebase, known))
        .find(|fits| fits.first().is_some_and(|fit| fit.faults == 0 && fit.is_convincing()))?;
    // Among the formats that suit the opening, the rest of the line still has a say.
    let known = Known { rate: Some(fits[0].rate), inverted: Some(fits[0].inverted), ..known };
    if let Some(overall) = trial::fits(whole, timebase, known).first() {
        fits.sort_by_key(|fit| fit.faults > 0 || !fit.same_settings(overall));
    }
    Reading::of(&fits)
}

/// The settings under which a line is IrDA, if it has the pulses of that and they frame well.
pub(crate) fn as_irda(recording: &Recording, end: &End, timebase: Timebase) -> Option<Fit> {
    [false, true].into_iter().find_map(|inverted| {
        let line = Line::new(recording.view(end), inverted, true, timebase.resolution);
        let pulses = line.pulses.filter(|pulses| pulses.are_even())?;
        let known = Known { inverted: Some(inverted), irda: true, ..Known::default() };
        let fit = read(recording, end, timebase, known)?.fit;
        // A clock or a run of 0xFF has even pulses too, but they give one character over and over.
        let framed = fit.coverage > 0.8 && fit.variety() > 1 && fit.odds() > 0.0;
        (framed && pulses.are_typical(timebase.ticks_per_unit / fit.rate)).then_some(fit)
    })
}

/// The density of a normal distribution, `error` away from its mean.
fn normal(error: f64, deviation: f64) -> f64 {
    let z = error / deviation;
    (-0.5 * z * z).exp() / (deviation * TAU.sqrt())
}
