//! The rows of a strip: lines with their characters, pins, FIFO levels and the bus.

use std::ops::Range;

use itertools::{Itertools, chain};

use super::canvas::{Canvas, width};
use super::digest::{Excerpt, Item, Run, Signal, Value};
use super::layout::{Pace, Piece, Ribbon};
use super::words;
use crate::trace::{Direction, Pin, What};

/// Where the strips start on the page. The rows' names are left of it.
pub(super) const LEFT: f64 = 84.0;

#[derive(Clone, Copy)]
pub(super) enum Row {
    Line(Direction),
    Interrupt,
    Pin(Pin),
    /// With the highest level that is drawn.
    Fifo(Direction, u16),
    Bus,
}

impl Row {
    /// A chip's two lines, and whatever else of it does something.
    pub fn all(run: &Run, chip: usize) -> Vec<Self> {
        let items = || run.excerpts.iter().flat_map(|e| &e.items).filter(|item| item.chip == chip);
        let values = |signal| {
            let starts = run.excerpts.iter().filter_map(move |e| e.signals[chip].get(&signal));
            let changes = items().filter_map(Item::change).filter(move |(s, _)| *s == signal);
            starts.copied().chain(changes.map(|(_, value)| value))
        };
        let changes = |signal| !values(signal).all_equal();

        let mut rows = Vec::new();
        for half in [Direction::Tx, Direction::Rx] {
            rows.push(Self::Line(half));
            let peak = values(Signal::Fifo(half)).filter_map(|value| value.level).max();
            rows.extend(peak.filter(|&peak| peak > 0).map(|peak| Self::Fifo(half, peak)));
        }
        let pins = Pin::ALL.iter().copied().filter(|&pin| changes(Signal::Pin(pin)));
        rows.extend(pins.map(Self::Pin));
        rows.extend(changes(Signal::Interrupt).then_some(Self::Interrupt));
        rows.extend(items().any(Item::is_on_bus).then_some(Self::Bus));
        rows
    }

    pub fn height(self) -> f64 {
        match self {
            Self::Line(_) => 44.0,
            Self::Interrupt => 28.0,
            Self::Pin(_) => 22.0,
            Self::Fifo(_, 1) => 24.0,
            Self::Fifo(..) => 42.0,
            Self::Bus => 36.0,
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::Line(Direction::Tx) => "TX",
            Self::Line(Direction::Rx) => "RX",
            Self::Interrupt => "INT",
            Self::Pin(pin) => pin.name(),
            Self::Fifo(Direction::Tx, _) => "TX level",
            Self::Fifo(Direction::Rx, _) => "RX level",
            Self::Bus => "bus",
        }
    }
}

/// The part of a ribbon that goes on one line of the page.
pub(super) struct Strip<'a> {
    pub excerpt: &'a Excerpt,
    pub ribbon: &'a Ribbon,
    pub span: Range<f64>,
}

impl Strip<'_> {
    /// Where the part of `place` that is in this strip lies on the page.
    pub fn clip(&self, place: &Range<f64>) -> Option<Range<f64>> {
        let (start, end) = (place.start.max(self.span.start), place.end.min(self.span.end));
        let shift = LEFT - self.span.start;
        let is_in = start < end || (place.start == place.end && self.span.contains(&place.start));
        is_in.then_some(start + shift..end + shift)
    }

    /// The items of `chip` in this strip, with their places on the page.
    pub fn items(&self, chip: usize) -> impl Iterator<Item = (&Item, Range<f64>)> {
        let all = self.excerpt.items.iter().zip(&self.ribbon.places);
        all.filter(move |(item, _)| item.chip == chip)
            .filter_map(|(item, place)| Some((item, self.clip(place)?)))
    }

    /// The pieces of one pace in this strip, with their places on the page.
    pub fn pieces(&self, pace: Pace) -> impl Iterator<Item = (&Piece, Range<f64>)> {
        let pieces = self.ribbon.pieces.iter().filter(move |piece| piece.pace == pace);
        pieces.filter_map(|piece| Some((piece, self.clip(&piece.x)?)))
    }

    /// Whether all that `chip` does in this strip, if anything, is to be switched on.
    pub fn is_idle(&self, chip: usize) -> bool {
        let is_steady = |(signal, _)| self.values(chip, signal).len() <= 1;
        self.items(chip).all(|(item, _)| item.change().is_some_and(is_steady))
    }

    /// The widest part of `x` that no fold's mark runs through.
    fn unbroken(&self, x: &Range<f64>) -> Range<f64> {
        let marks = self.pieces(Pace::Folded).map(|(_, fold)| fold.start.midpoint(fold.end));
        let inside = marks.filter(|mark| x.contains(mark));
        let parts = chain!([x.start], inside, [x.end]).tuple_windows().map(|(from, to)| from..to);
        parts.max_by(|a, b| (a.end - a.start).total_cmp(&(b.end - b.start))).unwrap_or(x.clone())
    }

    pub fn right(&self) -> f64 {
        LEFT + self.span.end - self.span.start
    }

    pub fn draw(&self, canvas: &mut Canvas, chip: usize, row: Row, top: f64) {
        let bottom = top + row.height() - 8.0;
        let baseline = match row {
            Row::Line(_) => bottom - 3.0,
            _ => top.midpoint(bottom) + 4.0,
        };
        canvas.text("right", LEFT - 10.0, baseline, row.name());
        match row {
            Row::Line(half) => {
                self.characters(canvas, chip, half, top);
                wave(canvas, &self.values(chip, Signal::Line(half)), top + 20.0..bottom);
            }
            Row::Pin(pin) => {
                let values = self.values(chip, Signal::Pin(pin));
                for (x, _) in values.iter().filter(|(_, value)| value.level == Some(1)) {
                    canvas.rect("asserted", x.clone(), top..bottom);
                }
                wave(canvas, &values, top..bottom);
            }
            Row::Interrupt => self.interrupt(canvas, chip, top..bottom),
            Row::Fifo(half, peak) => self.levels(canvas, chip, half, peak, top..bottom),
            Row::Bus => self.accesses(canvas, chip, top..bottom),
        }
    }

    /// The values that a signal has in this strip, each with its stretch of the page.
    fn values(&self, chip: usize, signal: Signal) -> Vec<(Range<f64>, Value)> {
        let mut changes =
            Vec::from_iter(self.excerpt.signals[chip].get(&signal).map(|&v| (0.0, v)));
        for (item, place) in self.excerpt.items.iter().zip(&self.ribbon.places) {
            let change = item.change().filter(|&(s, _)| item.chip == chip && s == signal);
            let Some((_, value)) = change else { continue };
            match changes.last() {
                Some(&(_, last)) if last == value => {}
                Some(&(x, _)) => changes.push((place.start.max(x), value)),
                None if item.at == self.excerpt.start => changes.push((0.0, value)),
                None => changes.push((place.start, value)),
            }
        }
        let ends = changes.iter().skip(1).map(|&(x, _)| x).chain([self.ribbon.width]);
        let stretches = changes.iter().zip(ends);
        stretches.filter_map(|(&(x, value), end)| Some((self.clip(&(x..end))?, value))).collect()
    }

    fn characters(&self, canvas: &mut Canvas, chip: usize, half: Direction, top: f64) {
        let mut taken_until = 0.0;
        for (item, x) in self.items(chip) {
            let What::Character { direction, character, lost, .. } = item.what else { continue };
            if direction != half {
                continue;
            }
            self.bits(canvas, item, top + 32.0);
            // After a framing error, the bad stop bit is also the next start bit.
            let x = x.start.max(taken_until).min(x.end)..x.end;
            taken_until = x.end;
            let labels = words::character(character);
            let (shape, text, fate) = match () {
                () if lost => ("lost", "mid bad struck", ", lost to an overrun"),
                () if character.errors().is_empty() => ("char", "mid", ""),
                () => ("faulty", "mid bad", ""),
            };
            let time = words::time(item.at);
            let tip = format!("{} at {time}{fate}", words::with_value(character));
            canvas.capsule(shape, x.clone(), top..top + 16.0, &tip);
            label(canvas, text, &x, top + 12.0, &labels);
        }
    }

    /// Names the bits of a character, between the line's two levels.
    fn bits(&self, canvas: &mut Canvas, item: &Item, baseline: f64) {
        let What::Character { direction, character, began, format, .. } = item.what else { return };
        let (began, length) = (began.as_nanos(), item.at - began.as_nanos().min(item.at));
        let x = |share: f64| self.ribbon.x(began + (share * length as f64) as u64);
        let bits = words::bits(character, format, direction);
        // The scale is even within a character, but steps may follow its end.
        let Some(first) = bits.first().filter(|_| began >= self.excerpt.start) else { return };
        let width = x(first.place.end * 2.0) - x(first.place.end);
        for bit in &bits {
            let start = x(bit.place.start).max(x(first.place.end) - width);
            let place = self.clip(&(start..start + width));
            place.inspect(|place| label(canvas, "mid dim", place, baseline, &bit.labels));
        }
    }

    fn interrupt(&self, canvas: &mut Canvas, chip: usize, y: Range<f64>) {
        let values = &self.values(chip, Signal::Interrupt);
        let lasting = values.iter().filter(|(x, _)| !x.is_empty());
        let pending =
            lasting.filter_map(|(x, value)| Some((x, value.cause?, value.level.is_none())));
        for (x, ..) in pending.clone() {
            canvas.rect("pending", x.clone(), y.clone());
            if x.start > LEFT {
                canvas.line("rule", &[(x.start, y.start), (x.start, y.end)]);
            }
        }
        wave(canvas, values, y.clone());
        let mut pending = pending.peekable();
        while let Some((x, cause, floats)) = pending.next() {
            let choices = words::cause(cause);
            let short = width(&choices[2]) + 4.0;
            let next = pending.peek().map(|(x, ..)| x.start);
            let limit = next.or(values.last().map(|(x, _)| x.end)).unwrap_or(x.end);
            // The cause of a short pulse goes behind it.
            let room = if x.end - x.start >= short {
                self.unbroken(x)
            } else {
                x.end..limit.min(x.end + short)
            };
            let baseline = if floats { y.start + 7.0 } else { y.end - 6.0 };
            label(canvas, "mid cause", &room, baseline, &choices);
        }
    }

    fn levels(&self, canvas: &mut Canvas, chip: usize, half: Direction, peak: u16, y: Range<f64>) {
        let values = self.values(chip, Signal::Fifo(half));
        let (Some((first, _)), Some((last, _))) = (values.first(), values.last()) else { return };
        let top = |count: u16| y.end - (y.end - y.start) * f64::from(count) / f64::from(peak);
        let counts = || values.iter().map(|(x, value)| (x, value.level.unwrap_or(0)));
        let steps = counts().flat_map(|(x, count)| [(x.start, top(count)), (x.end, top(count))]);
        let steps: Vec<_> = steps.collect();
        canvas.line("area", &[&[(first.start, y.end)], &steps[..], &[(last.end, y.end)]].concat());
        canvas.line("level", &steps);
        for (x, count) in counts().filter(|&(_, count)| count > 0) {
            let baseline =
                if y.end - top(count) >= 14.0 { top(count) + 12.0 } else { top(count) - 3.0 };
            label(canvas, "mid dim", &self.unbroken(x), baseline.round(), &[count.to_string()]);
        }
    }

    /// A step has its own box. An access in mid-character is a tick, with a label if there is room.
    fn accesses(&self, canvas: &mut Canvas, chip: usize, y: Range<f64>) {
        let accesses: Vec<_> = self.items(chip).filter(|(item, _)| item.is_on_bus()).collect();
        let mut taken_until = 0.0;
        for (index, (item, x)) in accesses.iter().enumerate() {
            let lines = words::access(item);
            let mut tip = format!("{} {} at {}", lines[0], lines[1], words::time(item.at));
            let mut class = "read";
            if let What::Access { write, meaning, .. } = &item.what {
                class = if *write { "write" } else { "read" };
                if !meaning.is_empty() {
                    tip = format!("{tip}: {meaning}");
                }
            }
            let mut x = x.clone();
            if x.is_empty() {
                canvas.line("wave", &[(x.start, y.start - 5.0), (x.start, y.start)]);
                let next_step = accesses[index..].iter().find(|(_, x)| !x.is_empty());
                let limit = next_step.map_or(self.right(), |(_, x)| x.start);
                let needed = width(&lines[0]).max(width(&lines[1])) + 12.0;
                // The accesses of one instant queue up after their tick.
                let is_first = index == 0 || x.start - accesses[index - 1].1.start > 4.0;
                let start = (x.start - 3.0).max(taken_until);
                if start + needed > limit || start - x.start > if is_first { 8.0 } else { 120.0 } {
                    continue;
                }
                x = start..start + needed;
            }
            taken_until = x.end;
            canvas.capsule(class, x.clone(), y.clone(), &tip);
            label(canvas, "mid", &x, y.start + 12.0, &lines[..1]);
            label(canvas, "mid dim", &x, y.start + 24.0, &lines[1..]);
        }
    }
}

/// Writes the first of `choices` that fits in `x`, if any does.
fn label(canvas: &mut Canvas, class: &str, x: &Range<f64>, y: f64, choices: &[String]) {
    if let Some(text) = choices.iter().find(|text| width(text) + 2.0 <= x.end - x.start) {
        canvas.text(class, x.start.midpoint(x.end), y, text);
    }
}

fn wave(canvas: &mut Canvas, values: &[(Range<f64>, Value)], y: Range<f64>) {
    for stretch in values.chunk_by(|a, b| a.1.level.is_some() == b.1.level.is_some()) {
        let points = stretch.iter().flat_map(|(x, value)| {
            let y = match value.level {
                Some(0) => y.end,
                Some(_) => y.start,
                None => y.start.midpoint(y.end),
            };
            [(x.start, y), (x.end, y)]
        });
        let class = if stretch[0].1.level.is_some() { "wave" } else { "float" };
        canvas.line(class, &points.collect::<Vec<_>>());
    }
}
