//! The cost of describing when a line's edges come, given its frames.

use std::f64::consts::LN_2;

use startbit::StopBits;

use super::frames::{Frames, Grid};
use super::line::Line;
use super::{SPREAD, normal};

/// Frames up to this many half bits apart may be on the transmitter's grid.
const ON_GRID: usize = 64;
const HALF_OCTAVES: usize = 128;
/// Sampling alone can make edges seem to scatter by this many samples.
const SAMPLING: f64 = 0.85;
/// What it costs that an edge is far from the grid.
const WILD: f64 = 1.5;
/// What it gains that frames follow one another with one stop bit, or with two.
const BACK_TO_BACK: [f64; 2] = [2.5, 1.5];

#[derive(Clone, Copy, Debug)]
pub(super) struct Timing {
    pub cost: f64,
    /// What the spacing of the frames says for their length. It says that only once.
    pub packing: f64,
    pub scatter: Scatter,
    /// The part of the scatter that sampling does not explain, in bits.
    pub roughness: f64,
    pub stop_bits: StopBits,
    /// Whether frames often follow one another closely.
    pub in_bursts: bool,
}

/// How far edges lie from the grid.
#[derive(Clone, Copy, Debug)]
pub(super) struct Scatter {
    /// The standard deviation, in ticks.
    pub jitter: f64,
    /// Whether sampling explains that.
    sampled: bool,
    /// The part of the timing's cost that is due to this.
    cost: f64,
    edges: usize,
}

impl Scatter {
    /// What this costs beyond `other`, edge for edge, if the two are about as wide.
    pub fn chance_excess(&self, other: &Self) -> f64 {
        if self.sampled || self.jitter < 1.4 * other.jitter {
            self.cost - other.cost * self.edges as f64 / other.edges.max(1) as f64
        } else {
            0.0
        }
    }
}

impl Timing {
    pub fn of(frames: &Frames, grid: Grid, payload_bits: u8, line: &Line) -> Self {
        let errors = || frames.boundaries.iter().map(|boundary| grid.error(boundary));
        let measured = grid.jitter(&frames.boundaries);
        let jitter = measured.max(line.least_jitter);
        let is_near = |error: &f64| error.abs() <= (3.0 * jitter).max(1.7 * line.resolution);
        let (near, all) = (errors().filter(is_near).count(), frames.boundaries.len());
        let squares: f64 = errors().filter(is_near).map(|error| (error / jitter).powi(2)).sum();
        let near_cost = squares / 2.0 - near as f64 * normal(0.0, jitter).ln();
        // The others could be anywhere in their bit.
        let edges = near_cost + (all - near) as f64 * (grid.bit.ln() + WILD);
        let unsampled = measured.powi(2) - (SAMPLING * line.resolution).powi(2);
        let sampled = jitter <= SAMPLING * line.resolution;
        let mut scatter = Scatter { jitter, sampled, cost: near_cost, edges: near };

        let mut gaps = Gaps::new();
        let starts: f64 =
            frames.gaps.iter().map(|&gap| gaps.cost(gap, grid.bit, &mut scatter)).sum();

        // How many frames are followed by so many idle bits, from one number to the other.
        let followed = |least: f64, most: f64| {
            let idle = frames.gaps.iter().map(|gap| gap / grid.bit - f64::from(payload_bits + 2));
            idle.filter(|idle| (least..most).contains(idle)).count()
        };
        let [none, half, whole] = [0.0, 0.5, 1.0].map(|idle| followed(idle - 0.25, idle + 0.25));
        let often = |count: usize| count * 4 > frames.gaps.len();
        // Stop bits show only where frames follow one another as closely as they can.
        let stop_bits = match [none, half, whole].map(|count| often(count) && count >= 2) {
            [false, true, _] if payload_bits <= 6 => StopBits::OneAndAHalf,
            [false, _, true] => StopBits::Two,
            _ => StopBits::One,
        };
        let packing = [none, whole].into_iter().zip(BACK_TO_BACK).find(|&(count, _)| often(count));
        Self {
            cost: edges + starts,
            packing: packing.map_or(0.0, |(_, gain)| gain),
            scatter,
            roughness: unsampled.max(0.0).sqrt() / grid.bit,
            stop_bits,
            in_bursts: often(followed(-1.0, 3.0)),
        }
    }
}

/// Learns, as it goes, how a transmitter spaces its frames: by whole or half bits, at a steady
/// pace of its own, or anyhow. The first three fields count how often that has been so.
struct Gaps {
    half_bits: [f64; ON_GRID],
    as_before: f64,
    /// By the half octave that the gap is in.
    anyhow: [f64; HALF_OCTAVES],
    total: f64,
    /// The pace of the latest gaps that were not on the grid, and how many have kept it.
    before: f64,
    kept: f64,
    /// The latest of them has not.
    missed: bool,
}

impl Gaps {
    fn new() -> Self {
        let half_bits = std::array::from_fn(|length| if length % 2 == 0 { 0.012 } else { 0.002 });
        let (as_before, anyhow) = (0.1, 0.3);
        let total = half_bits.iter().sum::<f64>() + as_before + anyhow;
        let anyhow = [anyhow * LN_2 / 2.0 / SPREAD; HALF_OCTAVES];
        Self { half_bits, as_before, anyhow, total, before: 0.0, kept: 1.0, missed: false }
    }

    fn cost(&mut self, gap: f64, bit: f64, scatter: &mut Scatter) -> f64 {
        let length = ((2.0 * gap / bit + 0.5) as usize).min(ON_GRID - 1);
        let closeness = normal(gap - length as f64 * bit / 2.0, scatter.jitter);
        let on_grid = self.half_bits[length] * closeness;
        let steadiness = normal(gap - self.before, scatter.jitter * (1.0 + 1.0 / self.kept).sqrt());
        let as_before = self.as_before * steadiness;
        let range = ((2.0 * gap.log2()) as usize).min(HALF_OCTAVES - 1);
        let anyhow = self.anyhow[range] / (gap * LN_2 / 2.0);
        let cost = -((on_grid + as_before + anyhow) / self.total).ln();

        self.total += 1.0;
        if on_grid > as_before.max(anyhow) {
            self.half_bits[length] += 1.0;
            scatter.cost -= closeness.ln();
            scatter.edges += 1;
        } else if as_before > anyhow {
            self.as_before += 1.0;
            self.kept += 1.0;
            self.before += (gap - self.before) / self.kept;
            self.missed = false;
            scatter.cost -= steadiness.ln();
            scatter.edges += 1;
        } else {
            self.anyhow[range] += 1.0;
            // One pause does not end a pace.
            if std::mem::replace(&mut self.missed, true) || self.kept == 1.0 {
                (self.before, self.kept) = (gap, 1.0);
            }
        }
        cost
    }
}
