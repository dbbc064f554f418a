//! The cost of describing when a line's edges come, given its frames.

use std::f64::consts::LN_2;

use startbit::StopBits;

use super::frames::{Frames, Grid};
use super::{SPREAD, normal};

/// Frames up to this many half bits apart may be on the transmitter's grid.
const ON_GRID: usize = 64;
const HALF_OCTAVES: usize = 64;

pub(super) struct Timing {
    pub cost: f64,
    pub scatter: Scatter,
    pub stop_bits: StopBits,
    /// Whether frames often follow one another closely.
    pub in_bursts: bool,
}

/// How far edges lie from the grid.
#[derive(Clone, Copy, Debug)]
pub(super) struct Scatter {
    /// The standard deviation, in ticks.
    pub jitter: f64,
    /// The part of the timing's cost that is due to this.
    cost: f64,
    edges: usize,
}

impl Scatter {
    /// What this costs beyond `other`, edge for edge, if the two are about as wide.
    pub fn chance_excess(&self, other: &Self) -> f64 {
        let alike = self.jitter < 1.4 * other.jitter;
        if alike {
            self.cost - other.cost * self.edges as f64 / other.edges.max(1) as f64
        } else {
            0.0
        }
    }
}

impl Timing {
    pub fn of(frames: &Frames, grid: Grid, payload_bits: u8, least_jitter: f64) -> Self {
        let errors = || frames.boundaries.iter().map(|boundary| grid.error(boundary));
        let jitter = grid.jitter(&frames.boundaries).max(least_jitter);
        let wild = errors().filter(|error| error.abs() > 3.0 * jitter).count();
        let wild = wild as f64 / frames.boundaries.len().max(1) as f64;
        let density = |error| (1.0 - wild) * normal(error, jitter) + wild / grid.bit;
        let edges: f64 = errors().map(|error| -density(error).ln()).sum();
        let mut scatter = Scatter { jitter, cost: edges, edges: frames.boundaries.len() };

        let mut gaps = Gaps::new(payload_bits);
        let starts: f64 =
            frames.gaps.iter().map(|&gap| gaps.cost(gap, grid.bit, &mut scatter)).sum();
        let close = frames.gaps.iter().filter(|&&gap| gap < f64::from(payload_bits + 5) * grid.bit);
        let in_bursts = close.count() * 5 > frames.payloads.len();
        Self { cost: edges + starts, scatter, stop_bits: gaps.stop_bits(), in_bursts }
    }
}

/// Learns, as it goes, how a transmitter spaces its frames: by whole or half bits, at a steady
/// pace of its own, or anyhow. Each field counts how often that has been so.
struct Gaps {
    half_bits: [f64; ON_GRID],
    as_before: f64,
    /// By the number of the half octave that the gap is in, counted in bits.
    anyhow: [f64; HALF_OCTAVES],
    total: f64,
    /// The pace of the latest gaps that were not on the grid, and how many have kept it.
    before: f64,
    kept: f64,
    /// The latest of them has not.
    missed: bool,
    /// The half bits in a frame with one stop bit.
    frame: usize,
}

impl Gaps {
    fn new(payload_bits: u8) -> Self {
        let frame = 2 * (usize::from(payload_bits) + 2);
        let half_bits = std::array::from_fn(|length| match length.checked_sub(frame) {
            None => 0.0,
            Some(0) => 0.2,
            Some(2) => 0.07,
            Some(idle) if idle == 1 || idle % 2 == 0 => 0.006,
            Some(_) => 0.0006,
        });
        let (as_before, anyhow) = (0.06, 0.2);
        let total = half_bits.iter().sum::<f64>() + as_before + anyhow;
        let anyhow = [anyhow * LN_2 / 2.0 / SPREAD; HALF_OCTAVES];
        Self { half_bits, as_before, anyhow, total, before: 0.0, kept: 1.0, missed: false, frame }
    }

    fn cost(&mut self, gap: f64, bit: f64, scatter: &mut Scatter) -> f64 {
        let length = ((2.0 * gap / bit + 0.5) as usize).min(ON_GRID - 1);
        let closeness = normal(gap - length as f64 * bit / 2.0, scatter.jitter);
        let on_grid = self.half_bits[length] * closeness;
        let steadiness = normal(gap - self.before, scatter.jitter * (1.0 + 1.0 / self.kept).sqrt());
        let as_before = self.as_before * steadiness;
        let range = ((2.0 * (gap / bit).log2()) as usize).min(HALF_OCTAVES - 1);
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
            scatter.cost -= steadiness.ln();
            scatter.edges += 1;
            self.missed = false;
        } else {
            self.anyhow[range] += 1.0;
            // One pause does not end a pace.
            if std::mem::replace(&mut self.missed, true) || self.kept == 1.0 {
                (self.before, self.kept) = (gap, 1.0);
            }
        }
        cost
    }

    /// Stop bits show only where frames follow one another as closely as they can.
    fn stop_bits(&self) -> StopBits {
        let usual = |idle: usize| self.half_bits[self.frame + idle] > (self.total / 10.0).max(2.0);
        let five_bits = self.frame <= 16;
        match (usual(0), usual(1), usual(2)) {
            (false, true, _) if five_bits => StopBits::OneAndAHalf,
            (false, false, true) => StopBits::Two,
            _ => StopBits::One,
        }
    }
}
