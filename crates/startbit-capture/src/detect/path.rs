//! The cheapest way to frame a line with several rates to choose from.
//!
//! Costs here are in pulses: one that fits no frame costs 1.

use std::ops::Range;

use super::Fit;
use crate::chip::payload_bits;
use crate::source::Ticks;

/// A change of rate must explain this many pulses, or one fewer if it comes in a pause.
const CHANGE: f64 = 3.5;
/// So that of two clean readings, the one with fewer frames wins.
const FRAME: f64 = 0.05;
/// How far an edge may be from its place, in bits, besides half a sample.
const SLACK: f64 = 0.25;

/// Pulses are numbered: number `n` is the space from edge `2n` to the next.
#[derive(Default)]
pub(super) struct Path {
    pub cost: f64,
    /// The pulses of each stretch, and which of the fits it has.
    pub stretches: Vec<(Range<usize>, usize)>,
    /// The pulses that are in no frame.
    pub strays: Vec<usize>,
    /// The pulses that begin a frame, the latest first.
    pub starts: Vec<usize>,
}

/// The best way to reach a pulse with one fit.
#[derive(Clone, Copy)]
struct Step {
    cost: f64,
    from: u32,
    /// The fit in use from there.
    fit: u8,
    stray: bool,
}

impl Path {
    /// With a `first` fit, to begin with another is a change.
    pub fn find(edges: &[Ticks], fits: &[Fit], first: Option<usize>, resolution: f64) -> Self {
        let (pulses, count) = (edges.len() / 2, fits.len());
        let unreached = Step { cost: f64::INFINITY, from: 0, fit: 0, stray: false };
        let mut steps = vec![unreached; (pulses + 1) * count];
        for (index, step) in steps[..count].iter_mut().enumerate() {
            step.cost = if first.is_none_or(|first| first == index) { 0.0 } else { CHANGE };
        }
        for pulse in 0..pulses {
            if count > 1 && pulse > 0 {
                let pause = (edges[2 * pulse] - edges[2 * pulse - 1]) as f64;
                offer_change(&mut steps[pulse * count..][..count], fits, pause);
            }
            for (index, fit) in fits.iter().enumerate() {
                let here = steps[pulse * count + index].cost;
                let mut offer = |length: usize, cost: f64, stray| {
                    let step = &mut steps[(pulse + length).min(pulses) * count + index];
                    if here + cost < step.cost {
                        let (from, fit) = (pulse as u32, index as u8);
                        *step = Step { cost: here + cost, from, fit, stray };
                    }
                };
                offer(1, 1.0, true);
                if let Some((length, cost)) = frame(&edges[2 * pulse..], fit, resolution) {
                    offer(length, cost, false);
                }
            }
        }
        Self::trace_back(&steps, count)
    }

    fn trace_back(steps: &[Step], count: usize) -> Self {
        let mut pulse = steps.len() / count - 1;
        let mut step = cheapest(&steps[pulse * count..]);
        let mut path = Self { cost: step.cost, ..Self::default() };
        while pulse > 0 {
            let (from, fit) = (step.from as usize, usize::from(step.fit));
            match path.stretches.last_mut() {
                Some((stretch, same)) if *same == fit => stretch.start = from,
                _ => path.stretches.push((from..pulse, fit)),
            }
            if step.stray { &mut path.strays } else { &mut path.starts }.push(from);
            (pulse, step) = (from, steps[from * count + fit]);
        }
        path.stretches.reverse();
        path.strays.reverse();
        path
    }
}

fn cheapest(steps: &[Step]) -> Step {
    *steps.iter().min_by(|a, b| a.cost.total_cmp(&b.cost)).expect("there is a fit")
}

/// Lets each fit take over from the best at a pulse that follows `pause`.
fn offer_change(steps: &mut [Step], fits: &[Fit], pause: f64) {
    let best = cheapest(steps);
    for (step, fit) in steps.iter_mut().zip(fits) {
        let bits = pause / fit.grid.bit.max(fits[usize::from(best.fit)].grid.bit);
        let cost = best.cost + CHANGE - bits / (bits + 10.0);
        if cost < step.cost {
            *step = Step { cost, ..best };
        }
    }
}

/// If the first edge begins a frame, how many pulses that has and what it costs.
fn frame(edges: &[Ticks], fit: &Fit, resolution: f64) -> Option<(usize, f64)> {
    let (bit, stop) = (fit.grid.bit, f64::from(payload_bits(fit.format) + 1));
    let (mut last, mut cost, mut count) = (0.0, FRAME, 1);
    for &edge in &edges[1..] {
        let offset = (edge - edges[0]) as f64 / bit;
        if offset >= stop + 0.5 {
            break;
        }
        let offset = if count % 2 == 1 { offset - fit.grid.skew / bit } else { offset };
        let position = f64::from((offset + 0.5) as u8);
        if position <= last || (offset - position).abs() > SLACK + 0.5 * resolution / bit {
            return None;
        }
        (last, cost, count) = (position, cost + (offset - position).powi(2), count + 1);
    }
    (count % 2 == 0).then_some((count / 2, cost))
}
