//! Finds where a line changes its rate.
//!
//! A burst of pulses that no known rate frames is studied by itself. If it has a rate of its own,
//! the line is framed again with that to choose from too. The rate is kept if its longest stretch
//! is then plainly a serial line.

use std::ops::Range;

use itertools::Itertools;

use super::path::Path;
use super::{Fit, Known, Reading, trial};
use crate::source::{Ticks, Timebase};
use crate::survey::View;

const MOST_RATES: usize = 24;
/// The search ends when so many bursts have been studied in vain.
const MOST_FAILURES: usize = 3;
/// A burst has this many stray pulses or more, each within `NEARBY` pulses of the last.
const FEWEST_STRAYS: usize = 4;
const NEARBY: usize = 12;
const MOST_FRAME_EDGES: usize = 12;
const STUDIED_PULSES: usize = 128;
/// The share of strays is taken over so many pulses, since one glitch makes two or three.
const FEWEST_PULSES: usize = 20;
/// The odds that a stretch needs.
const PLAINLY: f64 = 4.0;

/// Reads a line whose rate may change. If the rate is known, the stretches at others are only
/// kept from misleading.
pub(super) fn read(view: View<'_>, timebase: Timebase, known: Known) -> Option<Reading> {
    let fits = trial::fits(view, timebase, known);
    let plain = Reading::of(&fits)?;
    if known.irda {
        return Some(plain);
    }
    let divide = |fit: &Fit| {
        let (divider, mut fits) = (Divider::new(view, timebase, known, fit.inverted), vec![*fit]);
        let path = divider.discover(&mut fits, None);
        // A nat is worth about half a pulse.
        let cost = path.cost + trial::polarity_cost(fit.inverted, fit.ends_at_space) / 2.0;
        (cost, divider, fits, path)
    };
    let mut best = divide(&plain.fit);
    // What fits no rate can make the wrong polarity look better.
    let (_, _, rates, path) = &best;
    if !plain.fit.is_dmx && (rates.len() > 1 || path.strays.len() >= FEWEST_STRAYS) {
        let other = fits.iter().find(|fit| fit.inverted != plain.fit.inverted).map(divide);
        best = other.filter(|other| other.2.len() > 1 && other.0 < best.0).unwrap_or(best);
    }
    let (_, divider, rates, path) = best;
    let misfits = path.strays.len() as f64 / (divider.edges.len() / 2).max(FEWEST_PULSES) as f64;
    let divided = match rates.len() {
        1 => divider.beside_noise(&path, &plain.fit, known),
        _ => divider.conclude(&path, known),
    };
    Some(Reading { misfits, ..divided.unwrap_or(plain) })
}

/// Watches a line for changes of rate as it is played.
#[derive(Debug)]
pub(crate) struct Follower {
    /// The rate in use, and then the others that the line has had lately.
    fits: Vec<Fit>,
    timebase: Timebase,
    known: Known,
}

impl Follower {
    pub fn new(reading: &Reading, timebase: Timebase, known: Known) -> Option<Self> {
        let fits = [&[reading.fit], &reading.later[..]].concat();
        (known.rate.is_none() && !known.irda).then_some(Self { fits, timebase, known })
    }

    /// The changes that come before `limit`, where the next view should begin. If that may be
    /// inside a frame, it is moved back to the start bit.
    pub fn changes(&mut self, view: View<'_>, limit: &mut Ticks) -> Vec<(Ticks, Fit)> {
        let divider = Divider::new(view, self.timebase, self.known, self.fits[0].inverted);
        let path = divider.discover(&mut self.fits, Some(0));
        let next = divider.edges.partition_point(|edge| edge < limit);
        let start = path.starts.iter().find(|&&pulse| 2 * pulse <= next);
        if let Some(pulse) = start.filter(|&&pulse| next < 2 * pulse + MOST_FRAME_EDGES)
            && next < divider.edges.len()
        {
            *limit = divider.edges[2 * pulse].min(*limit);
        }
        let (mut changes, mut current) = (Vec::new(), 0);
        for (pulses, fit) in path.stretches {
            let at = divider.edges[2 * pulses.start];
            if fit != current && at < *limit {
                changes.push((at, self.fits[fit]));
                current = fit;
            }
        }
        self.fits[..=current].rotate_right(1);
        self.fits.truncate(MOST_RATES / 2);
        changes
    }
}

/// Part of a line, in one polarity.
struct Divider<'a> {
    view: View<'a>,
    edges: Vec<Ticks>,
    timebase: Timebase,
    known: Known,
}

impl<'a> Divider<'a> {
    fn new(view: View<'a>, timebase: Timebase, known: Known, inverted: bool) -> Self {
        let known = Known { rate: None, inverted: Some(inverted), ..known };
        Self { view, edges: view.edges(inverted), timebase, known }
    }

    /// Adds to `fits` the other rates that the line has, and frames it with them all.
    fn discover(&self, fits: &mut Vec<Fit>, first: Option<usize>) -> Path {
        let frame = |fits: &[Fit]| Path::find(&self.edges, fits, first, self.timebase.resolution);
        let (mut path, mut failures) = (frame(fits), Vec::new());
        while failures.len() < MOST_FAILURES
            && fits.len() < MOST_RATES
            && let Some(burst) = largest_burst(&path.strays, &failures)
        {
            let opening = burst.start..burst.end.min(burst.start + STUDIED_PULSES);
            let guess = self.study(opening, self.known).map(|reading| reading.fit);
            let confirmed = guess.filter(|guess| is_new(guess, fits)).and_then(|guess| {
                let stretch = longest(&frame(&[&fits[..], &[guess]].concat()), fits.len())?;
                Some(self.study(stretch, self.known)?.fit)
            });
            match confirmed.filter(|fit| is_new(fit, fits) && fit.odds() > PLAINLY) {
                Some(fit) => {
                    fits.push(fit);
                    path = frame(fits);
                }
                None => failures.push(burst),
            }
        }
        path
    }

    /// Reads the line without its one great burst of noise, as at power-up, if that is clearer.
    fn beside_noise(&self, path: &Path, whole: &Fit, known: Known) -> Option<Reading> {
        let (burst, pulses) = (largest_burst(&path.strays, &[])?, self.edges.len() / 2);
        let rest = [0..burst.start, burst.end..pulses].into_iter().max_by_key(Range::len)?;
        let clean = path.strays.iter().all(|stray| !rest.contains(stray));
        let reading = (clean && burst.len() * 10 > pulses).then(|| self.study(rest, known))??;
        let Reading { fit, .. } = reading;
        (fit.has_rate_of(whole) && fit.variety() >= 8 && fit.odds() > whole.odds())
            .then_some(reading)
    }

    /// Reads each rate's longest stretch by itself.
    fn conclude(&self, path: &Path, known: Known) -> Option<Reading> {
        let known = Known { inverted: self.known.inverted, ..known };
        if known.rate.is_some() {
            return self.study(longest(path, 0)?, known);
        }
        let order = path.stretches.iter().map(|&(_, fit)| fit).unique();
        let mut readings = order.filter_map(|fit| self.study(longest(path, fit)?, known));
        let mut whole = readings.next()?;
        for reading in readings {
            whole.later.push(reading.fit);
            whole.rival = whole.rival.or(reading.rival);
        }
        Some(whole)
    }

    fn study(&self, pulses: Range<usize>, known: Known) -> Option<Reading> {
        let time = |pulse: usize| self.edges.get(2 * pulse).copied().unwrap_or(Ticks::MAX);
        let view = self.view.during(time(pulses.start)..time(pulses.end));
        Reading::of(&trial::fits(view, self.timebase, known))
    }
}

/// Whether `fit` is worth having beside `fits`. A line never gains or loses a ninth bit.
fn is_new(fit: &Fit, fits: &[Fit]) -> bool {
    let nine_bits = |fit: &Fit| fit.format.data_bits() == 9;
    fit.coverage > 0.5
        && fit.variety() > 1
        && (!nine_bits(fit) || nine_bits(&fits[0]))
        && !fits.iter().any(|other| other.has_rate_of(fit))
}

fn largest_burst(strays: &[usize], failures: &[Range<usize>]) -> Option<Range<usize>> {
    let bursts = strays.chunk_by(|a, b| b - a <= NEARBY).filter(|burst| {
        burst.len() >= FEWEST_STRAYS && !failures.iter().any(|failed| failed.contains(&burst[0]))
    });
    bursts.max_by_key(|burst| burst.len()).map(|burst| burst[0]..burst[burst.len() - 1] + 1)
}

fn longest(path: &Path, fit: usize) -> Option<Range<usize>> {
    let own = path.stretches.iter().filter(|(_, used)| *used == fit);
    own.map(|(pulses, _)| pulses.clone()).max_by_key(Range::len)
}
