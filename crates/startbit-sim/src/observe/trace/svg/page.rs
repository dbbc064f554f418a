//! The page: a heading, strips under their time axes, and notes.

use std::ops::Range;

use super::canvas::{Canvas, width};
use super::digest::{MOST_CHIPS, Run, Tally};
use super::layout::{Pace, Piece, Ribbon, STRIP};
use super::rows::{LEFT, Row, Strip};
use super::words;
use crate::trace::What;

const MARGIN: f64 = 16.0;
const WIDTH: f64 = LEFT + STRIP + MARGIN;
const LINE: f64 = 16.0;
/// The height of a chip's heading, which also holds its warnings' badges.
const HEADING: f64 = 22.0;
/// The least distance between the ticks of an axis.
const TICK_SPACING: f64 = 60.0;

pub(super) fn draw(run: &Run) -> String {
    let drawn = run.chips.len().min(MOST_CHIPS);
    let rows = (0..drawn).map(|chip| Row::all(run, chip)).collect();
    let mut page = Page { run, rows, canvas: Canvas::default(), y: 10.0 };
    let title = title(run);
    page.paragraph("bold", MARGIN, &title);

    let mut paces = Vec::new();
    let mut shown_until = 0;
    for excerpt in &run.excerpts {
        if let Some(skipped) = &excerpt.skipped {
            page.omission(skipped, excerpt.start - shown_until);
        }
        let ribbon = Ribbon::new(excerpt);
        for span in ribbon.strips() {
            page.strip(&Strip { excerpt, ribbon: &ribbon, span });
        }
        paces.extend(ribbon.pieces.iter().map(|piece| piece.pace));
        shown_until = excerpt.end;
    }
    page.notes();
    page.legend(&paces);
    page.canvas.into_document(&title, WIDTH, page.y + MARGIN)
}

fn title(run: &Run) -> String {
    let subject = match &run.chips[..] {
        [] => return "This run has no chips.".to_owned(),
        [chip] => format!("{} ({})", words::shortened(&chip.name, STRIP / 3.0), chip.model),
        chips => words::count(chips.len() as u64, "chip", "chips"),
    };
    let tally = words::tally(&run.total);
    match run.end {
        0 => format!("{subject}: {tally}, and no time passes"),
        end => format!("{subject}: {tally} in {}", words::duration(end)),
    }
}

struct Page<'a> {
    run: &'a Run,
    /// The rows of each chip that is drawn.
    rows: Vec<Vec<Row>>,
    canvas: Canvas,
    /// How far down the page is filled.
    y: f64,
}

impl Page<'_> {
    fn paragraph(&mut self, class: &str, x: f64, text: &str) {
        for line in words::wrapped(text, WIDTH - MARGIN - x) {
            self.y += LINE;
            self.canvas.text(class, x, self.y, &line);
        }
    }

    fn omission(&mut self, skipped: &Tally, nanos: u64) {
        let text = format!("left out: {} in {}", words::tally(skipped), words::duration(nanos));
        let (middle, half, y) = (WIDTH / 2.0, width(&text) / 2.0 + 10.0, self.y + 14.0);
        self.canvas.line("float", &[(MARGIN, y), (middle - half, y)]);
        self.canvas.text("mid bold", middle, y + 4.0, &text);
        self.canvas.line("float", &[(middle + half, y), (WIDTH - MARGIN, y)]);
        self.y += 22.0;
    }

    fn strip(&mut self, strip: &Strip<'_>) {
        // In a crowd, a chip that does nothing gets only its heading.
        let is_shown = |chip| self.rows.len() <= 2 || !strip.is_idle(chip);
        let shown: Vec<_> = (0..self.rows.len())
            .map(|chip| if is_shown(chip) { self.rows[chip].clone() } else { Vec::new() })
            .collect();
        let heights = shown.iter().map(|rows| rows.iter().map(|row| row.height()).sum::<f64>());
        let is_warning = |what: &What| matches!(what, What::Warning(_));
        let is_plain = self.rows.len() == 1 && !strip.items(0).any(|(i, _)| is_warning(&i.what));
        let heading = if is_plain { 8.0 } else { HEADING };
        let top = self.y + 32.0;
        let y = top..top + heights.map(|height| heading + height).sum::<f64>();

        for (_, x) in strip.pieces(Pace::Stopped) {
            self.canvas.rect("stopped", x, y.clone());
        }
        self.axis(strip, &y);
        self.y = top;
        for (chip, rows) in shown.iter().enumerate() {
            let top = self.y;
            if self.rows.len() > 1 {
                let chip = &self.run.chips[chip];
                let name = format!("{} ({})", words::shortened(&chip.name, 200.0), chip.model);
                self.canvas.line("rule", &[(MARGIN, top), (strip.right(), top)]);
                let (class, remark) =
                    if rows.is_empty() { ("dim", ": no change") } else { ("bold", "") };
                self.canvas.text(class, MARGIN, top + 15.0, &(name + remark));
            }
            self.y += heading;
            for &row in rows {
                strip.draw(&mut self.canvas, chip, row, self.y);
                self.y += row.height();
            }
            warnings(&mut self.canvas, strip, chip, top..self.y);
        }
        for (_, x) in strip.pieces(Pace::Folded) {
            let x = x.start.midpoint(x.end);
            self.canvas.rect("gap", x - 2.0..x + 2.0, y.start - 1.0..y.end);
            for x in [x - 2.0, x + 2.0] {
                self.canvas
                    .line("rule", &[(x + 3.0, y.start - 5.0), (x, y.start + 3.0), (x, y.end)]);
            }
        }
    }

    /// The axis above `y`, and its grid lines down through it.
    fn axis(&mut self, strip: &Strip<'_>, y: &Range<f64>) {
        self.canvas.line("rule", &[(LEFT, y.start), (strip.right(), y.start)]);
        // Each label is its place, its text, and whether it has a tick. Earlier ones win the room.
        let mut labels = Vec::new();
        for (piece, x) in strip.pieces(Pace::Folded) {
            let length = words::duration(piece.time.end - piece.time.start);
            labels.push((x.start.midpoint(x.end), format!("+{length}"), false));
        }
        for piece in &strip.ribbon.pieces {
            for at in ticks(piece) {
                let x = piece.x(at);
                labels.extend(strip.clip(&(x..x)).map(|x| (x.start, words::time(at), true)));
            }
        }
        for (piece, x) in strip.pieces(Pace::Stopped) {
            let text = words::time(piece.time.start);
            if width(&text) <= x.end - x.start && labels.iter().all(|label| label.1 != text) {
                labels.push((x.start.midpoint(x.end), text, false));
            }
        }

        let mut taken: Vec<Range<f64>> = Vec::new();
        for (x, text, has_tick) in labels {
            let half = width(&text) / 2.0 + 5.0;
            let middle = x.min(WIDTH - half);
            if has_tick {
                self.canvas.line("grid", &[(x, y.start + 1.0), (x, y.end)]);
                self.canvas.line("rule", &[(x, y.start - 4.0), (x, y.start)]);
            }
            if taken.iter().all(|other| other.end < middle - half || middle + half < other.start) {
                self.canvas.text("mid dim", middle, y.start - 8.0, &text);
                taken.push(middle - half..middle + half);
            }
        }
    }

    fn notes(&mut self) {
        let run = self.run;
        for (index, note) in run.notes.iter().enumerate() {
            let name = words::shortened(&run.chips[note.chip].name, 200.0);
            let mut text = format!("{}, {name}: {}", words::time(note.at), note.text);
            if note.count > 1 {
                text += &format!(" (and {} like it)", words::count(note.count - 1, "more", "more"));
            }
            self.y += 6.0;
            self.canvas.badge(MARGIN + 8.0, self.y + LINE - 4.0, &(index + 1).to_string());
            self.paragraph("bad", MARGIN + 24.0, &text);
        }
        self.y += 6.0;
        if run.other_warnings > 0 {
            let others = words::count(run.other_warnings, "more warning", "more warnings");
            self.paragraph("bad", MARGIN, &format!("Not listed: {others}."));
        }
        if run.chips.len() > MOST_CHIPS {
            let text = format!("Only the first {MOST_CHIPS} chips are drawn.");
            self.paragraph("bold", MARGIN, &text);
        }
    }

    /// Explains what the picture has, and nothing else.
    fn legend(&mut self, paces: &[Pace]) {
        let rows = || self.rows.iter().flatten();
        let parts = [
            (self.run.total.characters > 0, "Bits: S start, P parity, T stop."),
            (rows().any(|row| matches!(row, Row::Pin(_))), "A pin is high while asserted."),
            (rows().any(|row| matches!(row, Row::Bus)), "Bus: ← write, → read, in hex."),
            (paces.contains(&Pace::Stopped), "Grey band: steps that take no time."),
            (paces.contains(&Pace::Folded), "Double line: a pause, folded."),
        ];
        let parts: Vec<_> = parts.iter().filter(|part| part.0).map(|part| part.1).collect();
        self.paragraph("dim", MARGIN, &parts.join(" "));
    }
}

/// The round times in a piece that is to scale.
fn ticks(piece: &Piece) -> impl Iterator<Item = u64> {
    let Range { start, end } = piece.time;
    let least = (end - start) as f64 / (piece.x.end - piece.x.start) * TICK_SPACING;
    let steps = (0..19).flat_map(|power| [1, 2, 5].map(|digit| digit * 10u64.pow(power)));
    let mut steps = steps.filter(|_| matches!(piece.pace, Pace::Scaled(_)));
    let step = steps.find(|&step| step as f64 >= least);
    step.into_iter()
        .flat_map(move |step| (start.div_ceil(step)..=end / step).map(move |n| n * step))
}

/// A line down through the chip's rows for each warning, under the number of its note.
fn warnings(canvas: &mut Canvas, strip: &Strip<'_>, chip: usize, y: Range<f64>) {
    let mut last: Option<(f64, Option<usize>)> = None;
    let mut last_line = 0.0;
    for (item, x) in strip.items(chip).filter(|(item, _)| matches!(item.what, What::Warning(_))) {
        let x = x.start;
        if x - last_line > 2.0 {
            canvas.line("alarm", &[(x, y.start + 18.0), (x, y.end - 4.0)]);
            last_line = x;
        }
        let free = last.map_or(x, |(taken, _)| taken + 17.0);
        if x >= free || last.is_some_and(|(_, note)| note != item.note) && free < WIDTH - 8.0 {
            let label = item.note.map_or("!".to_owned(), |note| (note + 1).to_string());
            canvas.badge(x.max(free), y.start + 11.0, &label);
            last = Some((x.max(free), item.note));
        }
    }
}
