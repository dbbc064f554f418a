//! Which bit lengths are worth trying, and which baud rates people use.

use std::f64::consts::TAU;

use itertools::Itertools;

use super::frames::Grid;
use super::line::Line;
use super::{SPREAD, normal};

const PLAIN_CANDIDATES: usize = 8;
const SKEWED_CANDIDATES: usize = 4;
/// The start bit, eight zeros and a parity bit.
const LONGEST_RUN: f64 = 10.0;
/// The ratio between neighbouring bit lengths of the search, and the pulse widths it tells apart.
const STEP: f64 = 1.01;

pub(super) const MIDI: f64 = 31_250.0;
pub(super) const SBUS: f64 = 100e3;
pub(super) const DMX: f64 = 250e3;

/// The standard rates, each group with a guess at the share of all lines that each rate has.
#[rustfmt::skip]
const STANDARD: [(f64, &[f64]); 5] = [
    (0.2, &[9600.0, 115_200.0]),
    (0.04, &[2400.0, 19_200.0, MIDI, 38_400.0, 57_600.0, DMX]),
    (0.015, &[1200.0, 4800.0, 74_880.0, 230_400.0, 460_800.0, 921_600.0, 1e6]),
    (0.006, &[300.0, 600.0, 10_400.0, 14_400.0, 28_800.0, SBUS, 500e3, 1.5e6, 2e6, 3e6]),
    (0.002, &[
        45.45, 50.0, 75.0, 110.0, 134.5, 150.0, 1800.0, 7200.0, 76_800.0, 125e3, 2.5e6, 4e6, 5e6,
        6e6, 8e6, 12e6,
    ]),
];
/// The share of lines that have none of those.
const UNUSUAL: f64 = 0.1;

/// The grids that are worth trying: at `bit` if that is known.
pub(super) fn grids(line: &Line, bit: Option<f64>) -> Vec<Grid> {
    if let Some(pulses) = line.pulses {
        let measured = || bit_lengths(&line.spans(1), line.resolution, PLAIN_CANDIDATES);
        let bits = bit.map_or_else(measured, |bit| vec![bit]).into_iter();
        return bits.filter(|&bit| pulses.suit(bit)).map(|bit| Grid { bit, skew: 0.0 }).collect();
    }
    // Skew adds to a pulse what it takes from the next, so pairs of pulses are free of it.
    let (plain, skewed) = match bit {
        Some(bit) => (vec![bit], vec![bit]),
        None => (
            bit_lengths(&line.spans(1), line.resolution, PLAIN_CANDIDATES),
            bit_lengths(&line.spans(2), line.resolution, SKEWED_CANDIDATES),
        ),
    };
    let plain = plain.into_iter().map(|bit| Grid { bit, skew: 0.0 });
    let spaces = group(&line.spaces());
    plain.chain(skewed.into_iter().map(|bit| Grid { bit, skew: skew(&spaces, bit) })).collect()
}

/// The standard rates at which nearly all spaces are runs of bits. A line of one repeated character
/// has many bit lengths that are as good as the right one, and skew can pass for another rate.
pub(super) fn standard_grids(line: &Line, ticks_per_second: f64) -> Vec<Grid> {
    let spaces = line.spaces();
    let groups = group(&spaces);
    let suits = |grid: &Grid| {
        let is_run = |width: f64| {
            let bits = (width - grid.skew) / grid.bit;
            (0.5..LONGEST_RUN + 0.5).contains(&bits)
                && (bits - bits.round()).abs() < 0.1 + 0.7 * line.resolution / grid.bit
        };
        let runs: f64 = groups.iter().filter(|group| is_run(group.0)).map(|group| group.1).sum();
        grid.skew.abs() < 0.3 * grid.bit && runs >= 0.8 * spaces.len() as f64
    };
    let bits = standard().map(|(rate, _)| ticks_per_second / rate);
    let bits = bits.filter(|&bit| bit >= 2.0 * line.resolution && line.pulses.is_none());
    bits.map(|bit| Grid { bit, skew: skew(&groups, bit) }).filter(suits).collect()
}

/// Each standard rate, and its share of all lines.
fn standard() -> impl Iterator<Item = (f64, f64)> {
    STANDARD.iter().flat_map(|(share, rates)| rates.iter().map(|rate| (*rate, *share)))
}

/// By how much spaces of these widths and numbers outlast whole bits: the mean of an angle.
fn skew(spaces: &[(f64, f64)], bit: f64) -> f64 {
    let (sine, cosine) = spaces.iter().fold((0.0, 0.0), |sum, (width, count)| {
        let (sine, cosine) = (width / bit * TAU).sin_cos();
        (sum.0 + count * sine, sum.1 + count * cosine)
    });
    sine.atan2(cosine) / TAU * bit
}

/// The bit lengths of which the most of the sorted `widths` are a small multiple, best first.
fn bit_lengths(widths: &[f64], resolution: f64, count: usize) -> Vec<f64> {
    let groups = group(widths);
    let (Some(&(shortest, _)), Some(&(longest, _))) = (groups.first(), groups.last()) else {
        return Vec::new();
    };
    let first = (shortest / LONGEST_RUN / STEP).max(resolution) / STEP;
    let tried: Vec<_> = std::iter::successors(Some(first), |bit| Some(bit * STEP))
        .take_while(|&bit| bit < longest * 1.5)
        .map(|bit| (bit, agreement(&groups, bit, resolution)))
        .collect();
    let score = |index: usize| tried.get(index).map_or(0.0, |&(_, score)| score);
    let is_peak = |&at: &usize| score(at) > score(at.wrapping_sub(1)) && score(at) >= score(at + 1);
    let peaks = (0..tried.len()).filter(is_peak).sorted_by(|&a, &b| score(b).total_cmp(&score(a)));
    peaks.take(count).map(|at| tried[at].0).collect()
}

/// Merges sorted widths that are nearly equal, into their mean and their number.
fn group(mut widths: &[f64]) -> Vec<(f64, f64)> {
    let mut groups = Vec::new();
    while let Some(&first) = widths.first() {
        let (alike, rest) = widths.split_at(widths.partition_point(|&width| width <= first * STEP));
        groups.push((alike.iter().sum::<f64>() / alike.len() as f64, alike.len() as f64));
        widths = rest;
    }
    groups
}

/// The log of how much likelier the widths are as runs of bits than as arbitrary lengths.
fn agreement(groups: &[(f64, f64)], bit: f64, resolution: f64) -> f64 {
    let jitter = (0.45 * resolution).hypot(0.07 * bit);
    let first = groups.partition_point(|&(width, _)| width < 0.5 * bit);
    let in_reach =
        groups[first..].iter().take_while(|(width, _)| *width < (LONGEST_RUN + 0.5) * bit);
    in_reach
        .map(|&(width, count)| {
            // Long runs are rarer than short ones, which tells a bit from half a bit.
            let run = (width / bit).round();
            let as_run = normal(width - run * bit, jitter) / (run * (run + 1.0));
            count * (SPREAD * width * as_run).ln_1p()
        })
        .sum()
}

/// A rate as the edges show it.
#[derive(Clone, Copy)]
pub(super) struct Measured {
    pub rate: f64,
    /// How far off sampling may have put it, as a share.
    pub error: f64,
}

impl Measured {
    /// The closest standard rate, and its share of all lines.
    fn nearest_standard(self) -> (f64, f64) {
        let distance = |rate: f64| (self.rate / rate).max(rate / self.rate);
        standard()
            .min_by(|a, b| distance(a.0).total_cmp(&distance(b.0)))
            .expect("there are standard rates")
    }

    /// The standard rate, if a receiver at that rate would still hit every bit of a line with this
    /// jitter (in bits). Otherwise the measured rate, to four digits.
    pub fn rounded(self, in_seconds: bool, jitter: f64) -> f64 {
        let (standard, _) = self.nearest_standard();
        let margin = ((0.42 - 2.5 * jitter) / 10.0).clamp(0.004, 0.025).max(self.error);
        if in_seconds && (self.rate / standard - 1.0).abs() < margin {
            return standard;
        }
        format!("{:.3e}", self.rate).parse().unwrap_or(self.rate)
    }

    /// The density here of a rate that is meant to be `nominal`. A crystal makes that exactly, and
    /// a coarse divisor or an RC oscillator to a few percent.
    fn density_about(self, nominal: f64) -> f64 {
        let within =
            |deviation: f64| normal((self.rate / nominal).ln(), deviation.hypot(self.error));
        0.5 * within(0.003) + 0.5 * within(0.018)
    }

    /// The cost of believing that someone chose this rate.
    pub fn cost(self) -> f64 {
        let (standard, share) = self.nearest_standard();
        -(share * self.density_about(standard) + UNUSUAL / SPREAD).ln()
    }

    /// The log of how much likelier a UART is to have this rate than anything else is. Other
    /// signals have any rate, and often a round number.
    pub fn odds(self) -> f64 {
        const ROUND: [f64; 9] = [1.0, 1.25, 1.5, 2.0, 2.5, 4.0, 5.0, 8.0, 10.0];
        const EACH: f64 = 0.01;
        let decade = 10_f64.powf(self.rate.log10().floor());
        let round: f64 = ROUND.iter().map(|digits| self.density_about(digits * decade)).sum();
        -self.cost() - (EACH * round + 0.6 / SPREAD).ln()
    }
}
