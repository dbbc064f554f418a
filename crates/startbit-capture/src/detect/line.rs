//! The edges that detection works on.

use std::ops::Range;

use itertools::Itertools;

use super::pulses::Pulses;
use crate::survey::View;

/// A long recording is studied in this many excerpts, spread evenly, so that noise at its start
/// or one odd burst cannot decide.
const EXCERPTS: usize = 8;
const EXCERPT_EDGES: usize = 384;
const OCTAVES: usize = 65;

#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub at: f64,
    /// What it costs to describe this edge as noise.
    pub cost: f64,
}

/// Consecutive edges. The first is to space, the second to mark, and so on. Of IrDA pulses there
/// are only the leading edges.
#[derive(Clone)]
pub(super) struct Excerpt {
    pub edges: Vec<Edge>,
    /// The line is known up to here.
    pub end: f64,
    /// How long the line is known to have been at mark before the first edge.
    pub lead_in: f64,
    /// The first edge is only where the recording begins.
    pub opens_at_space: bool,
}

/// A recording, read in one polarity. Times are in ticks.
pub(super) struct Line {
    pub excerpts: Vec<Excerpt>,
    pub inverted: bool,
    /// Present if the line is read as IrDA.
    pub pulses: Option<Pulses>,
    /// How long the line is at space at each end of the recording.
    pub end_spaces: [f64; 2],
    /// The least jitter that is believed, so that no fit wins by being impossibly exact.
    pub least_jitter: f64,
    pub resolution: f64,
}

impl Line {
    pub fn new(view: View<'_>, inverted: bool, irda: bool, resolution: f64) -> Self {
        let mut times: Vec<_> =
            view.edges(inverted != irda).into_iter().map(|at| at as f64).collect();
        let start = view.start() as f64;
        let (starts_at_space, at_space) = (times.first() == Some(&start), times.len() % 2 == 1);
        let end = if view.open && !at_space { f64::INFINITY } else { view.end as f64 };
        let first_mark = if starts_at_space { times.get(1).copied().unwrap_or(end) } else { start };
        let closing_space = times.last().filter(|_| at_space).map_or(0.0, |last| end - last);

        let after_opening = times.len().min(2 * usize::from(starts_at_space));
        let pulses = irda.then(|| Pulses::of(&times[after_opening..], resolution));
        // The capture may have been triggered by a start bit, if there is more to go by.
        let keeps_opening = starts_at_space
            && times.len() >= 4
            && pulses.is_none_or(|pulses| pulses.could_last(first_mark - start));
        if !keeps_opening {
            times.drain(..after_opening);
        }
        if irda {
            times = times.into_iter().step_by(2).collect();
        }
        let long = times.len() > EXCERPTS * EXCERPT_EDGES;
        let (count, length) = if long { (EXCERPTS, EXCERPT_EDGES) } else { (1, times.len()) };
        let spans: Vec<_> = (0..count)
            .map(|index| {
                let part = |index: usize| (index * times.len() / count).min(times.len() - length);
                before_longest_pulse(&times, part(index)..part(index + 1))
            })
            .map(|first| &times[first..first + length])
            .collect();

        let noise = Noise::new(&spans, resolution);
        let excerpts = spans.iter().map(|span| Excerpt {
            edges: noise.edges(span),
            end: if long { span[length - 1] } else { end },
            lead_in: if long { 0.0 } else { span.first().map_or(0.0, |at| at - first_mark) },
            opens_at_space: keeps_opening && !irda && span.first() == Some(&start),
        });
        let excerpts: Vec<_> = excerpts.collect();
        let widths = sorted_spans(&excerpts, 1);
        let short_pulse = widths.get(widths.len() / 3).copied().unwrap_or(0.0);
        let least_jitter = (0.4 * resolution).max(0.02 * short_pulse);
        let end_spaces = [first_mark - start, closing_space];
        Self { excerpts, inverted, pulses, end_spaces, least_jitter, resolution }
    }

    /// A quarter of a long line, on which to weed out what is hopeless.
    pub fn sample(&self) -> Option<Self> {
        let excerpts: Vec<_> = self.excerpts.iter().skip(2).step_by(4).cloned().collect();
        (!excerpts.is_empty()).then_some(Self { excerpts, ..*self })
    }

    /// The lengths of all runs of so many pulses, shortest first.
    pub fn spans(&self, pulses: usize) -> Vec<f64> {
        sorted_spans(&self.excerpts, pulses)
    }

    /// The lengths of the spaces, shortest first.
    pub fn spaces(&self) -> Vec<f64> {
        let pulses = self.excerpts.iter().flat_map(|excerpt| excerpt.edges.chunks_exact(2));
        pulses.map(|pulse| pulse[1].at - pulse[0].at).sorted_by(f64::total_cmp).collect()
    }
}

/// The last edge to space before the longest pulse that begins at one of these edges. A pause
/// shows which level is idle, and is followed by a start bit, so an excerpt best begins with one.
fn before_longest_pulse(times: &[f64], edges: Range<usize>) -> usize {
    let width = |&edge: &usize| times[edge + 1] - times[edge];
    let longest = edges.clone().max_by(|a, b| width(a).total_cmp(&width(b)));
    longest.unwrap_or(edges.start) & !1
}

fn sorted_spans(excerpts: &[Excerpt], pulses: usize) -> Vec<f64> {
    let runs = excerpts.iter().flat_map(|excerpt| excerpt.edges.windows(pulses + 1));
    runs.map(|run| run[pulses].at - run[0].at).sorted_by(f64::total_cmp).collect()
}

/// The rival of every serial format: pulses of independent lengths, with as many in each octave
/// as this line has at each level.
struct Noise {
    counts: [[u32; OCTAVES]; 2],
    resolution: f64,
}

impl Noise {
    fn new(spans: &[&[f64]], resolution: f64) -> Self {
        let mut noise = Self { counts: [[0; OCTAVES]; 2], resolution };
        for (index, width) in spans.iter().flat_map(|span| widths(span).enumerate()) {
            noise.counts[index % 2][noise.octave(width)] += 1;
        }
        noise
    }

    fn octave(&self, width: f64) -> usize {
        ((width / self.resolution + 0.5).log2() as usize).min(OCTAVES - 1)
    }

    fn edges(&self, span: &[f64]) -> Vec<Edge> {
        /// The share of an octave in which no other pulse falls.
        const UNSEEN: f64 = 0.1;
        let totals = self.counts.map(|counts| f64::from(counts.iter().sum::<u32>()));
        let costs = widths(span).enumerate().map(|(index, width)| {
            let octave = self.octave(width);
            let others = f64::from(self.counts[index % 2][octave] - 1);
            let share = (others + UNSEEN) / totals[index % 2];
            (self.resolution * (octave as f64).exp2() / share).ln()
        });
        span.iter()
            .zip([0.0].into_iter().chain(costs))
            .map(|(&at, cost)| Edge { at, cost })
            .collect()
    }
}

fn widths(span: &[f64]) -> impl Iterator<Item = f64> {
    span.windows(2).map(|pair| pair[1] - pair[0])
}
