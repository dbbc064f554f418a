//! The part of a scene that is in view, as SVG elements. Their number follows the pixels, not the edges.

use std::fmt::Write;
use std::ops::Range;

use serde::Deserialize;
use serde_json::{Value, json};
use startbit::Format;
use startbit::registers::Cause;
use startbit_sim::lab::{self, Bit};
use startbit_sim::trace::Direction;

use super::scene::{Frame, Line, Row, Scene, Steps};

/// The rows' names are left of this.
const LEFT: f64 = 84.0;
const WIDTHS: Range<f64> = 200.0..8192.0;
/// The advance of a letter in the page's monospace font.
const LETTER: f64 = 6.7;
/// The least distance between the ticks of the axis.
const TICK_SPACING: f64 = 110.0;
/// A narrower character has no box of its own, and a bit needs twice this for its marks.
const NARROWEST: f64 = 4.0;
/// The most accesses or warnings that one mark names.
const MOST_NAMED: usize = 12;

/// What the page asks to see.
#[derive(Clone, Copy, Debug, Deserialize)]
pub(super) struct Window {
    /// The first and last time. Without them, the lab chooses.
    pub span: Option<[f64; 2]>,
    pub width: f64,
    /// Whether to move, if the cursor is out of view.
    pub follow: bool,
}

/// From times to places on the page, and back.
#[derive(Clone, Copy, Debug)]
pub(super) struct Axis {
    from: f64,
    to: f64,
    right: f64,
}

impl Axis {
    /// The nearest to `window` that stays within the scene.
    pub fn new(scene: &Scene, window: Window, cursor: f64) -> Self {
        let Range { start, end } = scene.extent;
        let margin = if end > start { (end - start) / 50.0 } else { 1e-3 };
        let (first, last) = (start - margin, end + margin);
        let [from, to] = window.span.unwrap_or([first, last]);
        let finest = (first.abs().max(last.abs()) * 1e-11).max(1e-8);
        let length = (to - from).max(finest).min(last - first);
        let is_lost = window.follow && !(from..=to).contains(&cursor);
        let from = if is_lost { cursor - length / 2.0 } else { from }.min(last - length).max(first);
        Self { from, to: from + length, right: window.width.clamp(WIDTHS.start, WIDTHS.end) }
    }

    pub fn span(self) -> Range<f64> {
        self.from..self.to
    }

    /// How long a pixel lasts.
    pub fn pixel(self) -> f64 {
        (self.to - self.from) / (self.right - LEFT)
    }

    fn x(self, at: f64) -> f64 {
        (LEFT + (at - self.from) / self.pixel()).clamp(LEFT, self.right)
    }

    /// The indices of the items in view, in groups that each fall within so many pixels.
    fn columns<T>(self, items: &[T], time: impl Fn(&T) -> f64, pixels: f64) -> Vec<Range<usize>> {
        let mut next = items.partition_point(|item| time(item) < self.from);
        let mut columns = Vec::new();
        while let Some(at) = items.get(next).map(&time).filter(|&at| at <= self.to) {
            let end = items.partition_point(|item| time(item) <= at + pixels * self.pixel());
            columns.push(next..end.max(next + 1));
            next = end.max(next + 1);
        }
        columns
    }

    /// Each stretch of the view, with the values that lead to it. The last of those holds.
    fn stretches<T>(self, steps: &Steps<T>, end: f64) -> Vec<(Range<f64>, &[T])> {
        let before = steps.times.partition_point(|&at| at < self.from).checked_sub(1);
        let mut columns = Vec::from_iter(before.map(|index| index..index + 1));
        columns.extend(self.columns(&steps.times, |&at| at, 1.0));
        let stretch = |column: Range<usize>| {
            let until = steps.times.get(column.end).copied().unwrap_or(end);
            (self.x(steps.times[column.start])..self.x(until), &steps.values[column])
        };
        columns.into_iter().map(stretch).collect()
    }
}

/// A time, exact to `step`.
pub(super) fn time(scene: &Scene, at: f64, step: f64) -> String {
    let (size, unit) = match at.abs() {
        _ if scene.in_samples => (1.0, "samples"),
        near if near < step / 2.0 => return "0".to_owned(),
        ..1e-6 => (1e-9, "ns"),
        ..1e-3 => (1e-6, "µs"),
        ..1.0 => (1e-3, "ms"),
        _ => (1.0, "s"),
    };
    let digits = (-(step / size).log10() - 1e-6).ceil().max(0.0) as usize;
    format!("{:.digits$} {unit}", at / size)
}

/// `selected` is the time that the script's line takes.
pub(super) fn draw(scene: &Scene, axis: Axis, cursor: f64, selected: Option<Range<f64>>) -> Value {
    let mut rows = Canvas { axis, end: axis.to.max(scene.extent.end), shapes: Vec::new() };
    let height = scene.rows.iter().fold(0.0, |top, (name, row)| rows.row(name, row, top));

    let (mut ruler, mut under) =
        (Canvas { shapes: Vec::new(), ..rows }, Canvas { shapes: Vec::new(), ..rows });
    selected.inspect(|time| {
        under.rect("selected", axis.x(time.start)..axis.x(time.end), 0.0..height, "")
    });
    let least = TICK_SPACING * axis.pixel();
    let steps = [1.0, 2.0, 5.0].map(|digit| digit * 10_f64.powf((least / digit).log10().ceil()));
    let step = steps.into_iter().fold(f64::MAX, f64::min);
    let ticks = (0..).map(|tick| ((axis.from / step).ceil() + f64::from(tick)) * step);
    for at in ticks.take((axis.right / TICK_SPACING) as usize + 1).filter(|&at| at <= axis.to) {
        under.path("grid", format!("M{:.1} 0V{height}", axis.x(at)));
        let text = time(scene, at, step);
        let end = (axis.x(at) + text.chars().count() as f64 * LETTER + 6.0).min(axis.right);
        ruler.label("mid dim", &(axis.x(at)..end), 15.0, &[text]);
        ruler.path("grid", format!("M{:.1} 4V22", axis.x(at)));
    }
    if axis.span().contains(&cursor) {
        rows.path("cursor", format!("M{:.1} 0V{height}", axis.x(cursor)));
        ruler.path("pointer", format!("M{:.1} 22l-5 -7h10Z", axis.x(cursor)));
    }
    under.shapes.append(&mut rows.shapes);
    json!({
        "span": [axis.from, axis.to], "isWhole": axis.from < scene.extent.start && axis.to > scene.extent.end,
        "left": LEFT, "right": axis.right, "height": height,
        "ruler": ruler.shapes, "shapes": under.shapes,
    })
}

struct Canvas {
    axis: Axis,
    /// Until when the last value of a row holds.
    end: f64,
    shapes: Vec<Value>,
}

impl Canvas {
    /// Returns the row's bottom.
    fn row(&mut self, name: &str, row: &Row, top: f64) -> f64 {
        let height = match row {
            Row::Line(_) => 58.0,
            Row::Level(..) => 34.0,
            _ => 27.0,
        };
        let y = top + 4.0..top + height - 4.0;
        match row {
            Row::Heading(_) => self.text("bold", 8.0, y.end - 4.0, name),
            _ => self.text("right dim", LEFT - 10.0, y.end - 5.0, name),
        }
        match row {
            Row::Heading(warnings) => self.marks("warning", warnings, "warnings", y),
            Row::Bus(accesses) => self.marks("access", accesses, "accesses", y),
            Row::Line(line) => self.line(line, y),
            Row::Pin(steps) => self.wave("wave", steps, y, |&on| on.into()),
            Row::Level(steps, peak) => self.level(steps, *peak, y),
            Row::Interrupt(steps) => self.interrupt(steps, y),
        }
        top + height
    }

    /// `share` puts a value between the bottom and the top.
    fn wave<T>(&mut self, class: &str, steps: &Steps<T>, y: Range<f64>, share: impl Fn(&T) -> f64) {
        let mut path = String::new();
        for (x, values) in self.axis.stretches(steps, self.end) {
            let height = |value| y.end - share(value) * (y.end - y.start);
            if path.is_empty() {
                path = format!("M{:.1} {:.1}", x.start, height(&values[0]));
            }
            // Changes within a pixel show as an upright stroke.
            for value in values.iter().rev().take(3).rev() {
                let _ = write!(path, "V{:.1}", height(value));
            }
            let _ = write!(path, "H{:.1}", x.end);
        }
        self.path(class, path);
    }

    fn level(&mut self, steps: &Steps<u16>, peak: u16, y: Range<f64>) {
        let share = |&count: &u16| f64::from(count) / f64::from(peak);
        for (x, values) in self.axis.stretches(steps, self.end) {
            let Some(count) = values.last().filter(|&&count| count > 0) else { continue };
            let top = y.end - share(count) * (y.end - y.start);
            self.rect("filled", x.clone(), top..y.end, "");
            let baseline = if y.end - top < 13.0 { top - 3.0 } else { y.end - 3.0 };
            self.label("mid dim", &x, baseline, &[count.to_string()]);
        }
        self.wave("level", steps, y, share);
    }

    fn interrupt(&mut self, steps: &Steps<(Option<bool>, Option<Cause>)>, y: Range<f64>) {
        for (x, values) in self.axis.stretches(steps, self.end) {
            let Some(&(_, Some(cause))) = values.last() else { continue };
            self.rect("pending", x.clone(), y.clone(), &cause.to_string());
            self.label("mid cause", &x, y.end - 5.0, &lab::cause_labels(cause));
        }
        self.wave("wave", steps, y, |(on, _)| on.map_or(0.5, f64::from));
    }

    fn line(&mut self, line: &Line, y: Range<f64>) {
        let (axis, boxes, levels) = (self.axis, y.start..y.start + 18.0, y.start + 24.0..y.end);
        let mut columns = axis.columns(&line.frames, |frame| frame.time.end, NARROWEST);
        // One more may begin in view.
        let next = line.frames.partition_point(|frame| frame.time.end <= axis.to);
        let begins = line.frames.get(next).is_some_and(|frame| frame.time.start < axis.to);
        columns.extend(begins.then_some(next..next + 1));
        let (mut taken, mut is_crowded) = (LEFT, false);
        for frames in columns.into_iter().map(|column| &line.frames[column]) {
            let (first, last) = (&frames[0], &frames[frames.len() - 1]);
            // After a framing error, the bad stop bit is also the next start bit.
            let start = axis.x(first.time.start).max(taken);
            taken = axis.x(last.time.end);
            let x = start.min(taken - 1.5)..taken;
            if frames.len() > 1 {
                is_crowded = true;
                self.rect("crowd", x, boxes.clone(), &format!("{} characters", frames.len()));
                continue;
            }
            let labels = lab::character_labels(first.character);
            let (class, fate) = match () {
                () if first.is_lost => ("lost", ", lost to an overrun"),
                () if first.is_faulty() => ("faulty", ""),
                () => ("frame", ""),
            };
            let hex = lab::with_value(first.character);
            self.rect(class, x.clone(), boxes.clone(), &format!("{hex}{fate}"));
            let labels = Vec::from_iter([hex].into_iter().chain(labels));
            self.label(&format!("mid {class}"), &x, boxes.end - 5.0, &labels);
            self.bits(line, first, levels.clone());
        }
        for column in
            axis.columns(&line.troubles, |&at| at, NARROWEST).into_iter().filter(|_| is_crowded)
        {
            let x = axis.x(line.troubles[column.start]);
            self.path("trouble", format!("M{x:.1} {}V{}", boxes.start, boxes.end));
        }
        self.wave("wave", &line.is_high, levels, |&high| high.into());
    }

    /// Names a character's bits, and marks where a receiver has sampled them.
    fn bits(&mut self, line: &Line, frame: &Frame, y: Range<f64>) {
        let (axis, length) = (self.axis, frame.time.end - frame.time.start);
        let bits = lab::bits(frame.character, frame.format, line.direction);
        let times =
            |bit: &Bit| [bit.place.start, bit.place.end].map(|it| frame.time.start + it * length);
        let middle = |bit: &Bit| times(bit)[0].midpoint(times(bit)[1]);
        let levels = Vec::from_iter(bits.iter().map(|bit| line.is_high.at(middle(bit))));
        // IrDA's pulses are not in the middle, and then the levels there say nothing.
        let is_sampled = line.direction == Direction::Rx
            && (0..frame.format.map_or(0, Format::data_bits)).all(|bit| {
                let is_mark = levels.get(usize::from(bit) + 1) != levels.first();
                is_mark == (frame.character.data() >> bit & 1 != 0)
            });
        for (bit, level) in bits.iter().zip(levels) {
            let [from, to] = times(bit);
            if (to - from) / axis.pixel() < 2.0 * NARROWEST || to < axis.from || from > axis.to {
                continue;
            }
            let x = axis.x(from)..axis.x(to);
            self.path("cell", format!("M{:.1} {}V{}", x.start, y.start, y.end));
            self.label("mid dim bit", &x, y.start.midpoint(y.end) + 4.0, &bit.labels);
            if is_sampled && axis.span().contains(&middle(bit)) {
                let (x, y) =
                    (axis.x(middle(bit)), if level == Some(&true) { y.start } else { y.end });
                self.add(
                    "circle",
                    json!({ "class": "sample", "cx": x, "cy": y, "r": 2.4 }),
                    "",
                    "",
                );
            }
        }
    }

    /// A tick for each moment, and after it as much of its text as has room.
    fn marks(&mut self, class: &str, marks: &[(f64, String)], many: &str, y: Range<f64>) {
        let columns = self.axis.columns(marks, |mark| mark.0, NARROWEST);
        for column in columns {
            let x = self.axis.x(marks[column.start].0);
            let limit = marks.get(column.end).map_or(self.axis.right, |next| self.axis.x(next.0));
            let texts = marks[column.clone()].iter().take(MOST_NAMED).map(|mark| &*mark.1);
            let brief = texts.clone().map(|text| text.split("  ").next().unwrap_or(text));
            let (tip, brief) = (Vec::from_iter(texts).join("\n"), Vec::from_iter(brief).join(", "));
            self.rect(class, x - 1.5..x + 1.5, y.clone(), &tip);
            let room = ((limit - x - 10.0) / LETTER).max(0.0) as usize;
            let choices = match column.len() {
                1 => vec![brief.chars().take(room.max(8) - 1).chain(['…']).collect()],
                count => vec![format!("{count} {many}"), count.to_string()],
            };
            let whole = (column.len() <= MOST_NAMED).then_some(brief);
            if let Some(text) =
                whole.iter().chain(&choices).find(|text| text.chars().count() <= room)
            {
                self.text(class, x + 6.0, y.end - 5.0, text);
            }
        }
    }

    /// Writes the first of `choices` that fits in `x`, if any does.
    fn label(&mut self, class: &str, x: &Range<f64>, y: f64, choices: &[String]) {
        let fits = |text: &&String| text.chars().count() as f64 * LETTER + 2.0 <= x.end - x.start;
        choices
            .iter()
            .find(fits)
            .inspect(|text| self.text(class, x.start.midpoint(x.end), y, text));
    }

    fn text(&mut self, class: &str, x: f64, y: f64, text: &str) {
        self.add("text", json!({ "class": class, "x": x.round(), "y": y.round() }), text, "");
    }

    fn rect(&mut self, class: &str, x: Range<f64>, y: Range<f64>, tip: &str) {
        let (width, height) = ((x.end - x.start).max(0.0), y.end - y.start);
        let place =
            json!({ "class": class, "x": x.start, "y": y.start, "width": width, "height": height });
        self.add("rect", place, "", tip);
    }

    fn path(&mut self, class: &str, commands: String) {
        self.add("path", json!({ "class": class, "d": commands }), "", "");
    }

    fn add(&mut self, tag: &str, attributes: Value, text: &str, tip: &str) {
        self.shapes.push(json!([tag, attributes, text, tip]));
    }
}
