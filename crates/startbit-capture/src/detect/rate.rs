//! Which bit lengths are worth trying, and which baud rates people use.

use std::f64::consts::TAU;

use super::frames::Grid;
use super::line::Line;
use super::normal;

const PLAIN_CANDIDATES: usize = 8;
const SKEWED_CANDIDATES: usize = 4;
/// The start bit, eight zeros and a parity bit.
const LONGEST_RUN: f64 = 10.0;
/// The ratio between neighbouring bit lengths of the search, and the pulse widths it tells apart.
const STEP: f64 = 1.01;

const COMMON: [f64; 6] = [9600.0, 19_200.0, 38_400.0, 57_600.0, 115_200.0, 250e3];
#[rustfmt::skip]
const STANDARD: [f64; 35] = [
    45.45, 50.0, 75.0, 110.0, 134.5, 150.0, 300.0, 600.0, 1200.0, 1800.0, 2400.0, 4800.0, 7200.0,
    10_400.0, 14_400.0, 28_800.0, 31_250.0, 74_880.0, 76_800.0, 100e3, 125e3, 230_400.0,
    460_800.0, 500e3, 921_600.0, 1e6, 1.5e6, 2e6, 2.5e6, 3e6, 4e6, 5e6, 6e6, 8e6, 12e6,
];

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
    plain.chain(skewed.into_iter().map(|bit| Grid { bit, skew: skew(line, bit) })).collect()
}

/// By how much the spaces outlast a whole number of bits: the mean of an angle.
fn skew(line: &Line, bit: f64) -> f64 {
    let pulses = line.excerpts.iter().flat_map(|excerpt| excerpt.edges.chunks_exact(2));
    let (sine, cosine) = pulses
        .map(|pulse| ((pulse[1].at - pulse[0].at) / bit * TAU).sin_cos())
        .fold((0.0, 0.0), |sum, term| (sum.0 + term.0, sum.1 + term.1));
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
    let mut peaks: Vec<_> = (0..tried.len())
        .filter(|&at| score(at) > score(at.wrapping_sub(1)) && score(at) >= score(at + 1))
        .map(|at| tried[at])
        .collect();
    peaks.sort_by(|a, b| b.1.total_cmp(&a.1));
    peaks.into_iter().take(count).map(|(bit, _)| bit).collect()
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
            count * (super::SPREAD * width * as_run).ln_1p()
        })
        .sum()
}

/// The standard rate that is closest to `baud`.
pub(super) fn nearest_standard(baud: f64) -> f64 {
    let distance = |rate: &f64| (baud / rate).ln().abs();
    COMMON
        .into_iter()
        .chain(STANDARD)
        .min_by(|a, b| distance(a).total_cmp(&distance(b)))
        .unwrap_or(baud)
}

/// The cost of believing that someone chose this rate.
pub(super) fn cost(baud: f64) -> f64 {
    const CLOCK_ERROR: f64 = 0.012;
    const UNUSUAL: f64 = 0.1;
    let standard = nearest_standard(baud);
    let share = if COMMON.contains(&standard) { 0.09 } else { 0.01 };
    -(share * normal((baud / standard).ln(), CLOCK_ERROR) + UNUSUAL / super::SPREAD).ln()
}
