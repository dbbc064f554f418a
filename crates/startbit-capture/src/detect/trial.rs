//! Tries each likely grid, format and polarity on a line.

use startbit::{Format, Parity, StopBits};

use super::content::{Content, FORMATS};
use super::frames::{Frames, Grid};
use super::line::Line;
use super::rate::{self, Measured};
use super::timing::Timing;
use super::{Fit, Known, TOLERANCE, rank};
use crate::chip::payload_bits;
use crate::source::{TimeUnit, Timebase};
use crate::survey::View;

const INVERTED: f64 = 1.5;
/// The cost of a line that opens or closes with more space than a character can hold.
const END_AT_SPACE: f64 = 3.0;
/// What is no serial line comes out as any of about so many formats.
const ACCIDENTAL_FORMATS: f64 = 3.0;

/// All the settings that find a character, likeliest first.
pub(super) fn fits(view: View<'_>, timebase: Timebase, known: Known) -> Vec<Fit> {
    let mut fits = Vec::new();
    for inverted in [false, true] {
        if known.inverted.is_some_and(|known| known != inverted) {
            continue;
        }
        let line = Line::new(view, inverted, known.irda, timebase.resolution);
        let mut attempts = attempts(&line, timebase, known);
        if let Some(sample) = line.sample() {
            attempts = Trial { line: &sample, timebase, known }.promising(attempts);
        }
        let trial = Trial { line: &line, timebase, known };
        fits.extend(attempts.into_iter().flat_map(|attempt| trial.run(attempt)));
    }
    rank::level(&mut fits);
    fits.sort_by(rank::by_gain);
    fits
}

/// A frame length, and a grid whose bits may be moved by `leeway`.
#[derive(Clone, Copy)]
struct Attempt {
    grid: Grid,
    leeway: f64,
    payload_bits: u8,
}

fn attempts(line: &Line, timebase: Timebase, known: Known) -> Vec<Attempt> {
    let bit = known.rate.map(|rate| timebase.ticks_per_unit / rate);
    let leeway = if bit.is_some() { TOLERANCE } else { 3.0 * TOLERANCE };
    let mut grids: Vec<_> = rate::grids(line, bit).into_iter().map(|grid| (grid, leeway)).collect();
    if bit.is_none() && timebase.unit == TimeUnit::Seconds {
        let standard = rate::standard_grids(line, timebase.ticks_per_unit);
        grids.extend(standard.into_iter().map(|grid| (grid, 0.0)));
    }
    let lengths = known.format.map(payload_bits).map_or(5..=9, |bits| bits..=bits);
    let each = |(grid, leeway)| {
        lengths.clone().map(move |payload_bits| Attempt { grid, leeway, payload_bits })
    };
    grids.into_iter().flat_map(each).collect()
}

/// What it costs to believe in a line's polarity, if so many of its ends are at space.
pub(super) fn polarity_cost(inverted: bool, ends_at_space: usize) -> f64 {
    INVERTED * f64::from(inverted) + END_AT_SPACE * ends_at_space as f64
}

/// How much likelier a standard makes these settings together than they are one by one.
fn convention(rate: f64, format: Format, inverted: bool, is_dmx: bool) -> f64 {
    match (format.data_bits(), format.parity()) {
        _ if is_dmx => 200.0,
        (8, Parity::Even) if rate == rate::SBUS && inverted => 100.0,
        _ => 1.0,
    }
}

struct Trial<'a> {
    line: &'a Line,
    timebase: Timebase,
    known: Known,
}

impl Trial<'_> {
    /// The attempts that come anywhere near the best.
    fn promising(&self, attempts: Vec<Attempt>) -> Vec<Attempt> {
        let best_fit =
            |attempt| Some((attempt, self.run(attempt).into_iter().min_by(rank::by_gain)?));
        let (attempts, mut fits): (Vec<_>, Vec<_>) =
            attempts.into_iter().filter_map(best_fit).unzip();
        rank::level(&mut fits);
        let best = fits.iter().map(|fit| fit.gain).fold(f64::MIN, f64::max);
        let near = attempts
            .into_iter()
            .zip(fits)
            .filter(|(_, fit)| fit.gain >= best - (0.3 * best).max(30.0));
        near.map(|(attempt, _)| attempt).collect()
    }

    /// A fit for each format of that length.
    fn run(&self, Attempt { grid, leeway, payload_bits }: Attempt) -> Vec<Fit> {
        let (grid, frames) = self.refine(grid, leeway, payload_bits);
        let mut fits = Vec::new();
        if frames.payloads.is_empty() {
            return fits;
        }
        let timing = Timing::of(&frames, grid, payload_bits, self.line);
        let jitter = timing.scatter.jitter;
        let measured = Measured {
            rate: self.timebase.ticks_per_unit / grid.bit,
            error: frames.rate_error(grid, self.line.resolution),
        };
        let in_seconds = self.timebase.unit == TimeUnit::Seconds;
        let rate =
            self.known.rate.unwrap_or_else(|| measured.rounded(in_seconds, jitter / grid.bit));
        let (rate_cost, rate_odds) = match in_seconds && self.known.rate.is_none() {
            true => (measured.cost(), measured.odds()),
            false => (0.0, 0.0),
        };
        let frame = f64::from(payload_bits + 2) * grid.bit;
        let ends_at_space = self.line.end_spaces.iter().filter(|&&space| space > frame).count();
        let beforehand =
            rate_cost + grid.skew_cost() + polarity_cost(self.line.inverted, ends_at_space)
                - timing.packing;
        let gain = frames.cost_as_noise - frames.penalty - timing.cost - beforehand;
        // A break opens a packet. More than one to two characters is no protocol's.
        let packets = (1..=frames.payloads.len() / 20).contains(&frames.breaks);
        let upsets = frames.upsets + frames.breaks.saturating_sub(frames.payloads.len() / 2 + 1);

        for (format, share) in self.formats(payload_bits) {
            let content = Content::of(&frames.payloads, format, rate);
            let guessed_space = self.known.format.is_none() && format.parity() == Parity::Space;
            if guessed_space && content.parity_errors > 0 {
                // That is a ninth data bit.
                continue;
            }
            let measured = Format::new(format.data_bits(), format.parity(), timing.stop_bits);
            let is_dmx = packets && rate == rate::DMX && format == Format::default();
            let share = share * convention(rate, format, self.line.inverted, is_dmx);
            fits.push(Fit {
                rate,
                format: self.known.format.or(measured.ok()).unwrap_or(format),
                inverted: self.line.inverted,
                irda: self.known.irda,
                grid,
                gain: gain - content.cost + share.ln(),
                beforehand: beforehand - share.ln(),
                penalty: frames.penalty,
                custom: rate_odds + (share * ACCIDENTAL_FORMATS).ln(),
                timing,
                samples: grid.bit / self.line.resolution,
                coverage: frames.coverage(),
                faults: frames.strays + frames.breaks + content.parity_errors,
                upsets: upsets + content.parity_errors,
                ends_at_space,
                is_dmx: is_dmx && upsets == 0,
                characters: frames.payloads.len(),
                content,
            });
        }
        fits
    }

    fn formats(&self, length: u8) -> Vec<(Format, f64)> {
        let usual = FORMATS.into_iter().filter_map(|(bits, parity, share)| {
            Some((Format::new(bits, parity, StopBits::One).ok()?, share))
        });
        let mut formats = self.known.format.map_or_else(|| usual.collect(), |f| vec![(f, 1.0)]);
        formats.retain(|&(format, _)| payload_bits(format) == length);
        formats
    }

    /// Fits the grid to the frames and the frames to the grid, in turn.
    fn refine(&self, mut grid: Grid, leeway: f64, payload_bits: u8) -> (Grid, Frames) {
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
}
