//! What the page shows of a script: the marks on its lines, the cursor, the chip and the diagram.

use serde::Deserialize;
use serde_json::{Value, json};
use startbit_sim::script::{Diagnostic, Event, Mistakes, Script};
use startbit_sim::trace::Svg;

use super::cursor::{Place, Step, Unit};
use super::drawing::{self, Axis, Window};
use super::film::{Ending, Film, Moment};
use super::{edit, panel};

/// The largest script, in bytes.
pub(super) const MAX_SIZE: usize = 1 << 20;

const MOST_MARKS: usize = 1000;

/// A click within so many pixels of an event is on it.
const SNAP: f64 = 5.0;

#[derive(Debug, Deserialize)]
pub(super) struct Request {
    pub script: String,
    /// The name of the chip to show. Without one that exists, it is the first.
    pub chip: String,
    pub at: Place,
    pub step: Option<Step>,
    pub window: Window,
}

pub(super) fn check_size(script: &str) -> Result<(), String> {
    match script.len() {
        ..=MAX_SIZE => Ok(()),
        _ => Err(format!("a script in the lab may have at most {} MiB", MAX_SIZE >> 20)),
    }
}

/// The latest script, and how it ran.
#[derive(Debug, Default)]
pub(super) struct Viewer(Option<(String, Result<Film, Mistakes>)>);

impl Viewer {
    fn film(&mut self, script: &str) -> Result<&Result<Film, Mistakes>, String> {
        check_size(script)?;
        self.0.take_if(|(known, _)| known != script);
        let run = || (script.to_owned(), Script::parse(script.as_bytes()).map(|it| Film::of(&it)));
        Ok(&self.0.get_or_insert_with(run).1)
    }

    pub fn view(&mut self, request: &Request) -> Result<Value, String> {
        let film = match self.film(&request.script)? {
            Ok(film) => film,
            Err(mistakes) => {
                return Ok(json!({ "marks": Vec::from_iter(mistakes.iter().map(mistake)) }));
            }
        };
        let pixel = Axis::new(&film.scene, Window { follow: false, ..request.window }, 0.0).pixel();
        let (mut index, mut time) = locate(film, request.at, pixel);
        if let Some(next) = request.step.and_then(|step| next(&film.moments, index, time, step)) {
            (index, time) = (next, film.moments[next].at);
        }
        let Some(moment) = film.moments.get(index) else {
            return Ok(json!({ "marks": marks(film) }));
        };
        // Between two moments, a wait is under way.
        let is_on = time == moment.at;
        let line = film.moments.get(index + usize::from(!is_on)).unwrap_or(moment).line;
        let time_before = |line| {
            let count = film.moments.partition_point(|moment| moment.line < line);
            film.moments[..count].last().map_or(0.0, |last| last.at)
        };
        let axis = Axis::new(&film.scene, request.window, time);
        let asked = film.chips.iter().position(|chip| chip.name == request.chip).unwrap_or(0);
        // The panel goes to the chip that something happens to.
        let actors = Vec::from_iter(moment.said.iter().map(|(chip, _)| *chip));
        let follows = request.window.follow && is_on && !actors.contains(&asked);
        let chip = actors.first().copied().filter(|_| follows).unwrap_or(asked);
        let said =
            moment.said.iter().filter(|_| is_on).map(|(chip, text)| match film.chips.len() {
                1 => text.clone(),
                _ => format!("{}: {text}", film.chips[*chip].name),
            });
        Ok(json!({
            "marks": marks(film),
            "cursor": {
                "at": if is_on { Place::Moment(index) } else { Place::Time(time) },
                "line": line,
                "seconds": time,
                "time": drawing::time(&film.scene, time, 1e-9),
                "said": Vec::from_iter(said),
            },
            "chips": Vec::from_iter(film.chips.iter().map(|chip| &chip.name)),
            "chip": film.chips[chip].name,
            "panel": film.portrait(chip, index).map(|portrait| panel::of(&film.chips[chip], portrait)),
            "diagram": drawing::draw(&film.scene, axis, time, Some(time_before(line)..time_before(line + 1))),
        }))
    }

    pub fn edit(&mut self, request: &edit::Request) -> Result<(String, usize), String> {
        request.apply(self.film(&request.script)?.as_ref().ok())
    }

    /// The picture that `startbit run --svg` draws.
    pub fn svg(&mut self, script: &str) -> Result<Vec<u8>, String> {
        // The film has shown that the run is short enough.
        if let Ok(Film { ending: Ending::Stopped(_, why), .. }) = self.film(script)? {
            return Err(why.clone());
        }
        let mut picture = Vec::new();
        let run = |script: Script| script.run_traced(&mut [&mut Svg::new(&mut picture)], drop);
        Script::parse(script.as_bytes())
            .and_then(run)
            .map_err(|mistakes| mistakes.to_string())?
            .passed();
        Ok(picture)
    }
}

/// The last moment at or before a place, and the place's time.
fn locate(film: &Film, place: Place, pixel: f64) -> (usize, f64) {
    let moments = &film.moments;
    let last = |count: usize| count.min(moments.len()).saturating_sub(1);
    let by_time = |time: f64| last(moments.partition_point(|moment| moment.at <= time));
    let time_of = |index: usize| moments.get(index).map_or(0.0, |moment| moment.at);
    let index = match place {
        Place::Line(line) => film.end_of(line),
        Place::Moment(index) => last(index.saturating_add(1)),
        Place::Time(time) | Place::Near(time) => {
            let time = time.clamp(0.0, time_of(last(usize::MAX)));
            let reach = if matches!(place, Place::Near(_)) { SNAP * pixel } else { 0.0 };
            let around =
                moments[..].get(by_time(time - reach)..=by_time(time + reach)).unwrap_or_default();
            let events = around.iter().filter(|moment| !moment.said.is_empty() || moment.ends_line);
            let near = events.map(|moment| moment.at).filter(|at| (at - time).abs() <= reach);
            let time =
                near.min_by(|a, b| (a - time).abs().total_cmp(&(b - time).abs())).unwrap_or(time);
            return (by_time(time), time);
        }
    };
    (index, time_of(index))
}

fn next(moments: &[Moment], index: usize, time: f64, step: Step) -> Option<usize> {
    let is_stop = |&index: &usize| match step.by {
        Unit::Line => moments[index].ends_line,
        Unit::Character => moments[index].has_character,
        Unit::Event => !moments[index].said.is_empty(),
    };
    match step.forward {
        true => (index + 1..moments.len()).find(is_stop),
        false => (0..index + usize::from(moments.get(index)?.at < time)).rfind(is_stop),
    }
}

/// The ending's come first, so that no limit hides them.
fn marks(film: &Film) -> Vec<Value> {
    let ending = match &film.ending {
        Ending::Whole => Vec::new(),
        Ending::Mistaken(mistakes) => mistakes.iter().map(mistake).collect(),
        Ending::Stopped(line, why) => vec![json!({ "kind": "mistake", "line": line, "text": why })],
    };
    let (reads, others): (Vec<_>, Vec<_>) =
        film.events.iter().partition(|it| matches!(it, Event::Read { .. }));
    let events = others.into_iter().chain(reads).filter_map(|event| match event {
        Event::Read { line, value, .. } => {
            Some(json!({ "kind": "read", "line": line, "text": value }))
        }
        Event::Warning { line, chip, warning, .. } => {
            Some(json!({ "kind": "warning", "line": line, "text": format!("{chip} {warning}") }))
        }
        Event::Failed(failure) => Some(mark("failed", failure)),
        _ => None,
    });
    ending.into_iter().chain(events).take(MOST_MARKS).collect()
}

fn mistake(diagnostic: &Diagnostic) -> Value {
    mark("mistake", diagnostic)
}

/// Its columns count as JavaScript's strings do.
fn mark(kind: &str, diagnostic: &Diagnostic) -> Value {
    let column = |byte| diagnostic.text().get(..byte).map_or(0, |text| text.encode_utf16().count());
    let text =
        Vec::from_iter([diagnostic.message()].into_iter().chain(diagnostic.notes())).join("; ");
    let columns = [diagnostic.span().start, diagnostic.span().end].map(column);
    json!({ "kind": kind, "line": diagnostic.line(), "columns": columns, "text": text })
}
