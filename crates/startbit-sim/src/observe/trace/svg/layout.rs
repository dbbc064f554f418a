//! Turning time into distance.
//!
//! An excerpt becomes one long ribbon, which is then cut into strips that fit the page. On it, time
//! is to scale, or folded where nothing happens, or stopped while accesses follow one another.

use std::ops::Range;

use super::digest::{Excerpt, Item};
use super::{canvas, words};
use crate::trace::What;

/// The width of a strip.
pub(super) const STRIP: f64 = 860.0;
/// How much shorter a strip may be, so that it ends between two labels.
const SLACK: f64 = 70.0;
/// The narrowest and the widest that a character is drawn.
const CHARACTER: Range<f64> = 44.0..240.0;
/// A character of twelve bits that is this wide has room for their labels.
const LABELLED: f64 = 106.0;
/// The least length of a ribbon, so that a run without events still shows its levels.
const SHORTEST: f64 = 160.0;
const FOLD: f64 = 40.0;
/// The room at each end, which shows the first and last values.
const MARGIN: f64 = 8.0;
/// With more strips than this, bits lose their labels, and then shorter pauses are folded too.
const MANY_STRIPS: f64 = 5.0;

pub(super) struct Ribbon {
    pub pieces: Vec<Piece>,
    /// Where each item of the excerpt is. Only a character or a step has a width.
    pub places: Vec<Range<f64>>,
    pub width: f64,
}

pub(super) struct Piece {
    pub pace: Pace,
    pub time: Range<u64>,
    pub x: Range<f64>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Pace {
    /// To scale, with a character's width for so many nanoseconds.
    Scaled(u64),
    Folded,
    Stopped,
}

impl Ribbon {
    /// Lays `excerpt` out so that it fills a whole number of strips.
    pub fn new(excerpt: &Excerpt) -> Self {
        let traffic = Traffic::new(excerpt);
        // A receive time-out comes after four characters, and should be seen to.
        let roomy = [(LABELLED, 5.5), (CHARACTER.start, 5.5)];
        let at = |(least, patience)| {
            (Self::at_scale(excerpt, &traffic, least, patience), least, patience)
        };
        let fitting = roomy.into_iter().map(at).find(|(it, ..)| it.width <= MANY_STRIPS * STRIP);
        let (tight, least, patience) = fitting.unwrap_or_else(|| at((CHARACTER.start, 1.5)));
        let scaled = tight.pieces.iter().filter(|piece| matches!(piece.pace, Pace::Scaled(_)));
        let elastic: f64 = scaled.map(|piece| piece.x.end - piece.x.start).sum();
        let more_strips = ((tight.width - STRIP) / (STRIP - SLACK)).ceil().max(0.0);
        let spare = STRIP + more_strips * (STRIP - SLACK) - tight.width - 1.0;
        let character = least * (1.0 + spare / elastic.max(1.0));
        Self::at_scale(excerpt, &traffic, character.min(CHARACTER.end), patience)
    }

    /// With characters `character` wide, and pauses of more than `patience` characters folded.
    fn at_scale(excerpt: &Excerpt, traffic: &Traffic, character: f64, patience: f64) -> Self {
        let mut ribbon = Self { pieces: Vec::new(), places: Vec::new(), width: MARGIN };
        let mut now = excerpt.start;
        let mut pass = |ribbon: &mut Self, until: u64| {
            let unit = traffic.unit(now);
            let characters = until.saturating_sub(now) as f64 / unit as f64;
            if characters > patience {
                let edge = unit / 4;
                ribbon.extend(Pace::Scaled(unit), now..now + edge, character / 4.0);
                ribbon.extend(Pace::Folded, now + edge..until, FOLD);
            } else if until > now {
                ribbon.extend(Pace::Scaled(unit), now..until, characters * character);
            }
            now = until;
        };
        for moment in excerpt.items.chunk_by(|a, b| a.at == b.at) {
            let at = moment[0].at;
            pass(&mut ribbon, at);
            let quiet = !traffic.is_busy(at);
            let first = ribbon.places.len();
            for item in moment {
                let start = ribbon.width;
                if let Some(width) = step(item, quiet) {
                    ribbon.extend(Pace::Stopped, at..at, width);
                }
                ribbon.places.push(start..ribbon.width);
            }
            // A start bit keeps its true width if it comes after the steps of its instant.
            for (item, place) in moment.iter().zip(&mut ribbon.places[first..]) {
                if traffic.starts_with(&excerpt.items, item) {
                    *place = ribbon.width..ribbon.width;
                }
            }
        }
        pass(&mut ribbon, excerpt.end);
        for (index, time) in &traffic.characters {
            ribbon.places[*index].start = ribbon.x(time.start).min(ribbon.places[*index].end);
        }
        ribbon.width = (ribbon.width + MARGIN).max(SHORTEST);
        ribbon
    }

    fn extend(&mut self, pace: Pace, time: Range<u64>, width: f64) {
        let x = self.width..self.width + width;
        self.width = x.end;
        match self.pieces.last_mut() {
            Some(last) if last.pace == pace && pace != Pace::Folded => {
                (last.time.end, last.x.end) = (time.end, x.end);
            }
            _ => self.pieces.push(Piece { pace, time, x }),
        }
    }

    /// The last place that has this time.
    pub fn x(&self, at: u64) -> f64 {
        let begun = self.pieces.partition_point(|piece| piece.time.start <= at);
        self.pieces[..begun].last().map_or(0.0, |piece| piece.x(at))
    }

    /// The stretches of the ribbon that go on one line each.
    pub fn strips(&self) -> Vec<Range<f64>> {
        let folds = self.pieces.iter().filter(|piece| piece.pace == Pace::Folded);
        let solid: Vec<_> = folds.map(|piece| &piece.x).chain(&self.places).collect();
        let severed = |x: f64| solid.iter().filter(|s| s.start < x && x < s.end - 1.0).count();
        let mut strips = Vec::new();
        let mut start = 0.0;
        while self.width - start > STRIP {
            let limit = start + STRIP;
            let starts = solid.iter().filter(|s| s.end > s.start).map(|s| s.start);
            let cuts = starts.filter(|x| (limit - SLACK..limit).contains(x)).chain([limit]);
            let cut = cuts.min_by(|a, b| severed(*a).cmp(&severed(*b)).then(b.total_cmp(a)));
            let cut = cut.unwrap_or(limit);
            strips.push(start..cut);
            start = cut;
        }
        strips.push(start..self.width);
        strips
    }
}

impl Piece {
    pub fn x(&self, at: u64) -> f64 {
        if at >= self.time.end {
            return self.x.end;
        }
        let share = (at - self.time.start) as f64 / (self.time.end - self.time.start) as f64;
        self.x.start + share * (self.x.end - self.x.start)
    }
}

/// The room that an item gets although it takes no time. Accesses get none while bits are moving.
fn step(item: &Item, quiet: bool) -> Option<f64> {
    match item.what {
        What::Character { character, began, .. } if began.as_nanos() == item.at => {
            Some((canvas::width(&words::character(character)[0]) + 10.0).max(24.0))
        }
        What::Access { .. } | What::Reset if quiet => Some(
            words::access(item).iter().map(|line| canvas::width(line)).fold(0.0, f64::max) + 12.0,
        ),
        _ => None,
    }
}

/// When characters are on the lines, and how long they are.
struct Traffic {
    /// The index and time of each character that takes any, in the order of their starts.
    characters: Vec<(usize, Range<u64>)>,
    /// From when on each length of a character sets the scale. It is never empty.
    units: Vec<(u64, u64)>,
}

impl Traffic {
    fn new(excerpt: &Excerpt) -> Self {
        let items = &excerpt.items;
        let times = (0..items.len()).filter_map(|index| Some((index, time_on_line(items, index)?)));
        let mut characters: Vec<_> = times.collect();
        characters.sort_by_key(|(_, time)| time.start);

        let mut units: Vec<(u64, u64)> = Vec::new();
        let mut busy_until = 0;
        for (_, time) in &characters {
            let length = time.end - time.start;
            match units.last_mut() {
                // A break takes longer than a character, so a new scale needs a clear difference.
                Some((_, unit))
                    if time.start < busy_until
                        || (*unit / 2..unit.saturating_mul(3)).contains(&length) =>
                {
                    *unit = length.min(*unit);
                }
                _ => units.push((busy_until, length)),
            }
            busy_until = busy_until.max(time.end);
        }
        if units.is_empty() {
            let gaps = items.windows(2).map(|pair| pair[1].at - pair[0].at);
            let mut gaps: Vec<_> = gaps.filter(|&gap| gap > 0).collect();
            gaps.sort_unstable();
            let usual = gaps.get(gaps.len().saturating_sub(1) / 2).copied();
            units.push((0, usual.unwrap_or(excerpt.end - excerpt.start).max(1)));
        }
        Self { characters, units }
    }

    fn unit(&self, at: u64) -> u64 {
        self.units[self.units.partition_point(|&(from, _)| from <= at).saturating_sub(1)].1
    }

    /// Whether `edge` is the first of a character.
    fn starts_with(&self, items: &[Item], edge: &Item) -> bool {
        let What::Line(half, _) = edge.what else { return false };
        let begun = self.characters.iter().filter(|(_, time)| time.start == edge.at);
        begun.map(|(index, _)| &items[*index]).any(|item| {
            item.chip == edge.chip
                && matches!(item.what, What::Character { direction, .. } if direction == half)
        })
    }

    fn is_busy(&self, at: u64) -> bool {
        self.characters.iter().any(|(_, time)| time.start < at && at < time.end)
    }
}

/// When the character at `index` was on its line. A receiver notices a start bit a little late, so
/// an edge near the reported start is taken for it.
fn time_on_line(items: &[Item], index: usize) -> Option<Range<u64>> {
    let Item { at, chip, what: What::Character { direction, began, .. }, .. } = items[index] else {
        return None;
    };
    let began = Some(began.as_nanos()).filter(|&began| began < at)?;
    let near = (at - began) / 40;
    let edges = items[..index]
        .iter()
        .rev()
        .take_while(|item| item.at >= began.saturating_sub(near))
        .filter(|item| {
            item.chip == chip && matches!(item.what, What::Line(d, _) if d == direction)
        });
    let edge = edges.map(|item| item.at).min_by_key(|edge| edge.abs_diff(began));
    Some(edge.filter(|edge| edge.abs_diff(began) <= near).unwrap_or(began)..at)
}
