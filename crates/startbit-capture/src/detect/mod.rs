//! Works out a line's rate, format and polarity: it takes the settings under which the edges have
//! the shortest description.
//!
//! A *cost* is the negative natural log of a probability. Each set of settings is charged for
//! itself (odd rates and formats cost more), for the characters that it finds, for how far their
//! edges are from the grid, and for losing step. It is credited with what those edges would cost
//! as noise. Edges that it cannot explain count neither way, so bursts of noise do not mislead it.

mod content;
mod frames;
mod line;
mod pulses;
mod rate;
mod timing;

use std::f64::consts::TAU;

use startbit::{Format, Parity, StopBits};

use self::content::{Content, FORMATS};
use self::frames::{Frames, Grid};
use self::line::Line;
use self::timing::{Scatter, Timing};
use crate::source::{End, TimeUnit, Timebase};
use crate::survey::Recording;

/// An arbitrary length of time is taken to be spread evenly over this many powers of e.
const SPREAD: f64 = 12.0;
const INVERTED: f64 = 1.5;
/// The cost of a line that opens or closes with more space than a character can hold.
const END_AT_SPACE: f64 = 3.0;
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

/// Settings, and how well they explain a line.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Fit {
    /// Bits in one unit of time.
    pub rate: f64,
    pub format: Format,
    pub inverted: bool,
    pub irda: bool,
    /// How much shorter the description is than as noise.
    gain: f64,
    scatter: Scatter,
    /// The share of the edges that are in frames.
    coverage: f64,
    /// Stray edges, breaks and parity errors.
    faults: usize,
    /// How many ends of the recording are at space for longer than a character.
    ends_at_space: usize,
    characters: usize,
    variety: usize,
}

impl Fit {
    /// Whether so much is left unexplained that this may be no serial line at all.
    pub fn is_doubtful(&self) -> bool {
        self.coverage < 0.5 || (self.gain < 0.0 && self.faults > self.characters / 2)
    }

    /// Whether the wire carries clean frames, and not just one over and over as a clock does.
    pub fn is_convincing(&self) -> bool {
        self.coverage > 0.9 && self.variety > 2
    }

    /// How much the wire looks like the one that somebody meant to record.
    pub fn appeal(&self) -> f64 {
        let is_clock = self.variety == 1 && self.characters > 8;
        let interest = (self.variety as f64).ln_1p() + 0.05 * (self.characters as f64).ln();
        let interest = if is_clock { 0.2 * interest } else { interest };
        // Noise that happens to frame gains nothing.
        let substance = 0.3 + (self.gain / self.characters as f64).clamp(0.0, 1.0);
        self.coverage.powi(2) * interest * substance * if self.inverted { 0.9 } else { 1.0 }
    }

    pub fn has_rate_of(&self, other: &Self) -> bool {
        (self.rate / other.rate - 1.0).abs() < TOLERANCE
    }

    fn same_settings(&self, other: &Self) -> bool {
        self.has_rate_of(other)
            && self.inverted == other.inverted
            && self.format.data_bits() == other.format.data_bits()
            && self.format.parity() == other.format.parity()
    }
}

/// The likeliest settings, followed by any others that have no more faults. Empty if none fit.
pub(crate) fn fits(recording: &Recording, end: &End, timebase: Timebase, known: Known) -> Vec<Fit> {
    // Garbage behind damage can outweigh what came before it. Where a checksum leaves the place of
    // the damage open, the longest opening that decodes without a fault decides.
    if recording.suspect.is_some() {
        for changes in OPENINGS {
            let Some((opening, cut)) = recording.opening(changes) else { continue };
            let mut fits = all_fits(&opening, &cut, timebase, known);
            if let Some(best) = fits.first().filter(|fit| fit.faults == 0 && fit.is_convincing()) {
                // Among the formats that suit the opening, the rest of the line still has a say.
                let known = Known { rate: Some(best.rate), inverted: Some(best.inverted), ..known };
                let whole = all_fits(recording, end, timebase, known);
                fits.sort_by_key(|fit| !whole.first().is_some_and(|w| w.same_settings(fit)));
                return fits;
            }
        }
    }
    all_fits(recording, end, timebase, known)
}

/// The settings under which a line is IrDA, if it has the pulses of that and they frame well.
pub(crate) fn as_irda(recording: &Recording, end: &End, timebase: Timebase) -> Option<Fit> {
    [false, true].into_iter().find_map(|inverted| {
        let line = Line::new(recording, end, inverted, true, timebase.resolution);
        let pulses = line.pulses.filter(|pulses| pulses.are_even())?;
        let known = Known { inverted: Some(inverted), irda: true, ..Known::default() };
        let fit = *fits(recording, end, timebase, known).first()?;
        // A clock or a run of 0xFF has even pulses too, but they give one character over and over.
        let framed = fit.coverage > 0.8 && fit.variety > 1 && fit.gain > 0.0;
        (framed && pulses.are_typical(timebase.ticks_per_unit / fit.rate)).then_some(fit)
    })
}

fn all_fits(recording: &Recording, end: &End, timebase: Timebase, known: Known) -> Vec<Fit> {
    let mut all = Vec::new();
    for inverted in [false, true] {
        if known.inverted.is_some_and(|known| known != inverted) {
            continue;
        }
        let line = Line::new(recording, end, inverted, known.irda, timebase.resolution);
        let trial = Trial { line: &line, timebase, known };
        for grid in rate::grids(&line, known.rate.map(|rate| timebase.ticks_per_unit / rate)) {
            for payload_bits in 5..=9 {
                trial.run(grid, payload_bits, &mut all);
            }
        }
    }
    rank(&mut all);

    let Some(&best) = all.first() else { return all };
    let mut fits = vec![best];
    for fit in all {
        let close = fit.gain > best.gain - (0.2 * best.gain).max(8.0);
        let same_frames = (fit.characters, fit.inverted) == (best.characters, best.inverted)
            && fit.has_rate_of(&best);
        // Nine data bits fit any line with eight and parity, so they need more of a reason.
        let nine_may_be_meant =
            same_frames && (fit.faults < best.faults || best.format.parity() == Parity::Space);
        let sound = fit.faults + fit.ends_at_space <= best.faults + best.ends_at_space
            && fit.format.parity() != Parity::Space
            && (fit.format.data_bits() < 9 || nine_may_be_meant);
        if sound && (close || same_frames) && !fits.iter().any(|kept| kept.same_settings(&fit)) {
            fits.push(fit);
        }
    }
    fits
}

/// Puts the likeliest first.
///
/// Sampling scatters edges a little more or less depending on which edge they are measured from.
/// Over thousands of edges that would outweigh real evidence for a polarity or a format, so once
/// the rate is settled, the fits at that rate are all charged alike for it.
fn rank(fits: &mut [Fit]) {
    let likeliest_first = |a: &Fit, b: &Fit| b.gain.total_cmp(&a.gain);
    let Some(leader) = fits.iter().copied().min_by(likeliest_first) else { return };
    for fit in fits.iter_mut().filter(|fit| fit.has_rate_of(&leader)) {
        fit.gain += fit.scatter.chance_excess(&leader.scatter);
    }
    fits.sort_by(likeliest_first);
}

struct Trial<'a> {
    line: &'a Line,
    timebase: Timebase,
    known: Known,
}

impl Trial<'_> {
    /// Adds a fit for each format with `payload_bits`, on a grid near this one.
    fn run(&self, grid: Grid, payload_bits: u8, fits: &mut Vec<Fit>) {
        let formats = self.formats(payload_bits);
        if formats.is_empty() {
            return;
        }
        let (grid, frames) = self.refine(grid, payload_bits);
        if frames.payloads.is_empty() {
            return;
        }
        let timing = Timing::of(&frames, grid, payload_bits, self.line.least_jitter);
        let measured = self.timebase.ticks_per_unit / grid.bit;
        let rate = self
            .known
            .rate
            .unwrap_or_else(|| self.round(measured, timing.scatter.jitter / grid.bit));
        let rate_cost = match self.timebase.unit {
            TimeUnit::Seconds if self.known.rate.is_none() => rate::cost(measured),
            _ => 0.0,
        };
        let frame = f64::from(payload_bits + 2) * grid.bit;
        let ends_at_space = self.line.end_spaces.iter().filter(|&&space| space > frame).count();
        let polarity_cost =
            INVERTED * f64::from(self.line.inverted) + END_AT_SPACE * ends_at_space as f64;
        let gain = frames.cost_as_noise - frames.penalty - timing.cost - rate_cost - polarity_cost;

        for (format, share) in formats {
            let content = Content::of(&frames.payloads, format);
            let guessed_space = self.known.format.is_none() && format.parity() == Parity::Space;
            if guessed_space && content.parity_errors > 0 {
                // That is a ninth data bit.
                continue;
            }
            let measured = Format::new(format.data_bits(), format.parity(), timing.stop_bits);
            fits.push(Fit {
                rate,
                format: self.known.format.or(measured.ok()).unwrap_or(format),
                inverted: self.line.inverted,
                irda: self.known.irda,
                gain: gain - content.cost + share.ln(),
                scatter: timing.scatter,
                coverage: frames.coverage(),
                faults: frames.strays + frames.breaks + content.parity_errors,
                ends_at_space,
                characters: frames.payloads.len(),
                variety: content.variety,
            });
        }
    }

    fn formats(&self, payload_bits: u8) -> Vec<(Format, f64)> {
        let usual = FORMATS.into_iter().filter_map(|(bits, parity, share)| {
            Some((Format::new(bits, parity, StopBits::One).ok()?, share))
        });
        let mut formats = self.known.format.map_or_else(|| usual.collect(), |f| vec![(f, 1.0)]);
        formats.retain(|(format, _)| {
            format.data_bits() + u8::from(format.parity() != Parity::None) == payload_bits
        });
        formats
    }

    /// Fits the grid to the frames and the frames to the grid, in turn.
    fn refine(&self, mut grid: Grid, payload_bits: u8) -> (Grid, Frames) {
        let leeway = if self.known.rate.is_some() { TOLERANCE } else { 3.0 * TOLERANCE };
        let bit = grid.bit;
        let mut frames = Frames::find(self.line, grid, payload_bits);
        for _ in 0..3 {
            let near = |better: &Grid| (better.bit / bit - 1.0).abs() < leeway;
            let better = grid.improved(&frames.boundaries, self.line.least_jitter);
            let Some(better) = better.filter(near) else { break };
            let moved = 10.0 * (better.bit - grid.bit).abs() + (better.skew - grid.skew).abs();
            grid = better;
            if moved < 0.03 * bit {
                break;
            }
            frames = Frames::find(self.line, grid, payload_bits);
        }
        (grid, frames)
    }

    /// The standard rate, if a receiver at that rate would still hit every bit of a line with this
    /// jitter (in bits). Otherwise the measured rate, to four digits.
    fn round(&self, measured: f64, jitter: f64) -> f64 {
        let standard = rate::nearest_standard(measured);
        let margin = ((0.42 - 2.5 * jitter) / 10.0).clamp(0.004, 0.025);
        if self.timebase.unit == TimeUnit::Seconds && (measured / standard - 1.0).abs() < margin {
            return standard;
        }
        format!("{measured:.3e}").parse().unwrap_or(measured)
    }
}

/// The density of a normal distribution, `error` away from its mean.
fn normal(error: f64, deviation: f64) -> f64 {
    let z = error / deviation;
    (-0.5 * z * z).exp() / (deviation * TAU.sqrt())
}
