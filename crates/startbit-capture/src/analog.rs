//! From voltages to logic levels.

use std::ops::ControlFlow;

use crate::source::{Sink, Ticks};

/// What a wire carries, before anyone has said which way up it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum State {
    Low,
    High,
    /// Undriven or not recorded, which counts as idle in either polarity.
    Unknown,
}

impl State {
    pub fn is_space(self, inverted: bool) -> bool {
        self == if inverted { Self::High } else { Self::Low }
    }
}

/// Cuts a tap's values at a threshold.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Slicer {
    threshold: f32,
    state: Option<State>,
}

impl Slicer {
    /// Without a threshold, the values are logic levels already.
    pub fn new(threshold: Option<f64>) -> Self {
        Self { threshold: threshold.unwrap_or(0.5) as f32, state: None }
    }

    /// The new state, if `value` changes it.
    pub fn slice(&mut self, value: f32) -> Option<State> {
        let state = match value {
            _ if value.is_nan() => State::Unknown,
            _ if value >= self.threshold => State::High,
            _ => State::Low,
        };
        (self.state.replace(state) != Some(state)).then_some(state)
    }
}

/// Counts how often each voltage occurs, by the top 16 bits of its `f32`: to within 1%.
#[derive(Clone)]
pub(crate) struct Histogram {
    counts: Vec<u32>,
    /// How often it was past the instrument's range, below and above.
    under: u64,
    over: u64,
}

impl Histogram {
    pub fn new() -> Self {
        Self { counts: vec![0; 1 << 16], under: 0, over: 0 }
    }

    /// The voltage midway between the two levels, to three digits.
    ///
    /// The levels are the medians of the samples on either side, so neither overshoot nor a line
    /// that is nearly always idle moves them.
    pub fn midpoint(&self) -> f64 {
        const SPIKES: u64 = 8;
        let bins = self.bins();
        let total = population(&bins);
        let ignored = SPIKES.min(total / 100);
        let extremes = ranked(&bins, ignored).zip(ranked(&bins, total.saturating_sub(ignored + 1)));
        let mut midpoint = extremes.map_or(0.0, |(low, high)| low.midpoint(high));
        for _ in 0..4 {
            let (below, above) = bins.split_at(bins.partition_point(|bin| bin.0 <= midpoint));
            let median = |side| ranked(side, population(side) / 2);
            if let Some((low, high)) = median(below).zip(median(above)) {
                midpoint = low.midpoint(high);
            }
        }
        format!("{midpoint:.2e}").parse().unwrap_or(midpoint)
    }

    /// The voltages that occur, lowest first, with their counts.
    ///
    /// One past the range counts as the furthest within it. If a whole level is past the range,
    /// that is only the other level's noise, so it counts as at least a logic swing from that.
    fn bins(&self) -> Vec<(f64, u64)> {
        const LEAST_SWING: f64 = 1.0;
        let centre = |bin: usize| f64::from(f32::from_bits((bin as u32) << 16 | 1 << 15));
        let occupied = self.counts.iter().enumerate().filter(|(_, count)| **count > 0);
        let mut bins: Vec<_> = occupied.map(|(bin, &count)| (centre(bin), count.into())).collect();
        bins.sort_by(|a, b| a.0.total_cmp(&b.0));
        let [lowest, highest] = [bins.first(), bins.last()].map(|bin| bin.map_or(0.0, |bin| bin.0));
        bins.insert(0, (lowest.min(highest - LEAST_SWING), self.under));
        bins.push((highest.max(lowest + LEAST_SWING), self.over));
        bins
    }
}

impl Sink for Vec<Histogram> {
    fn value(&mut self, tap: usize, _: Ticks, volts: f32) -> ControlFlow<()> {
        let histogram = &mut self[tap];
        histogram.under += u64::from(volts == f32::NEG_INFINITY);
        histogram.over += u64::from(volts == f32::INFINITY);
        if volts.is_finite() {
            let count = &mut histogram.counts[(volts.to_bits() >> 16) as usize];
            *count = count.saturating_add(1);
        }
        ControlFlow::Continue(())
    }
}

fn population(bins: &[(f64, u64)]) -> u64 {
    bins.iter().map(|(_, count)| count).sum()
}

/// The voltage that has `rank` samples below it.
fn ranked(bins: &[(f64, u64)], rank: u64) -> Option<f64> {
    let mut seen = 0;
    let bin = bins.iter().find(|(_, count)| {
        seen += count;
        seen > rank
    });
    bin.map(|(volts, _)| *volts)
}
