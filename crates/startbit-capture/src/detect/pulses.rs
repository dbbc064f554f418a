//! What is particular to IrDA, where each 0 bit is a short pulse and only its leading edge counts.

use super::frames::Grid;
use super::line::Edge;

/// The widths of a line's pulses, in ticks.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pulses {
    median: f64,
    /// Whether nearly all are as wide as one another.
    alike: bool,
    /// Whether they are briefer than the gaps between them, as they are in the right polarity.
    brief: bool,
}

impl Pulses {
    /// `times` are those of a leading edge, a trailing edge, and so on.
    pub fn of(times: &[f64], resolution: f64) -> Self {
        /// Enough to tell, and quick to sort.
        const STUDIED: usize = 4096;
        let deciles = |first: usize| {
            let pairs = times.get(first..).unwrap_or_default().chunks_exact(2);
            let step = pairs.len() / STUDIED + 1;
            let mut widths: Vec<_> = pairs.step_by(step).map(|pair| pair[1] - pair[0]).collect();
            widths.sort_by(f64::total_cmp);
            [1, 5, 9].map(|tenth| widths.get(widths.len() * tenth / 10).map_or(f64::MAX, |&w| w))
        };
        let ([narrow, median, wide], [_, gap, _]) = (deciles(0), deciles(1));
        Self { median, alike: wide <= 1.5 * narrow + resolution, brief: median <= gap }
    }

    /// Whether a level that the capture opens with is short enough to be one of these.
    pub fn could_last(self, width: f64) -> bool {
        width <= 2.0 * self.median
    }

    /// Whether these could be 0 bits of that length. The standard has 3/16 of a bit at most, but
    /// sampling and slow photodiodes widen them.
    pub fn suit(self, bit: f64) -> bool {
        self.brief && self.median <= 0.6 * bit
    }

    /// Whether they are too short and too even for an ordinary line with bits of that length.
    pub fn are_typical(self, bit: f64) -> bool {
        self.are_even() && self.median < 0.45 * bit
    }

    /// Whether they are brief and alike, whatever the bit length.
    pub fn are_even(self) -> bool {
        self.brief && self.alike
    }
}

/// How many of the edges follow one another in every bit, as those of a break do.
pub(super) fn unbroken_run(edges: &[Edge], grid: Grid) -> usize {
    let one_bit = |pair: &&[Edge]| ((pair[1].at - pair[0].at) / grid.bit).round() == 1.0;
    1 + edges.windows(2).take_while(one_bit).count()
}
