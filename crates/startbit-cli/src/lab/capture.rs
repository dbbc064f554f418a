//! What the page shows of a capture: one line, its characters, and the settings to choose from.

use std::fmt::Display;
use std::fs::File;
use std::ops::ControlFlow;
use std::str::FromStr;
use std::sync::Arc;

use serde::Deserialize;
use serde_json::{Value, json};
use startbit::registers::LineStatus;
use startbit::{Baud, Character};
use startbit_capture::{
    Capture, Confidence, Decoder, Error, Options, Received, Settings, TimeUnit,
};
use startbit_sim::lab;
use startbit_sim::trace::Direction;

use super::cursor::{Place, Step};
use super::drawing::{self, Axis, Window};
use super::scene::{Frame, Line, Row, Scene};

/// The most edges that are kept of a line. Each takes 9 bytes, and each character 24.
const MOST_EDGES: usize = 50_000_000;

/// The most other channels that are offered.
const MOST_CHANNELS: usize = 64;

/// How many characters are in view at first, and the most that are given as text, from there on.
const OPENING: usize = 8;
const MOST_TEXT: usize = 4000;

#[derive(Debug, Deserialize)]
pub(super) struct Request {
    pub id: String,
    /// Which of the settings to decode with.
    pub choice: usize,
    #[serde(default)]
    pub typed: Typed,
    pub at: Option<Place>,
    pub step: Option<Step>,
    pub window: Window,
}

/// What the user has typed, which overrules the choice unless it is empty.
#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
pub(super) struct Typed {
    pub baud: String,
    pub format: String,
}

impl Typed {
    fn apply(&self, mut options: Options) -> Result<Options, String> {
        fn parse<T: FromStr<Err: Display>>(text: &str) -> Result<Option<T>, String> {
            let text = Some(text.trim()).filter(|text| !text.is_empty());
            text.map(|text| text.parse().map_err(|why| format!("{text:?}: {why}"))).transpose()
        }
        if let Some(baud) = parse::<Baud>(&self.baud)? {
            options = options.baud(baud.as_f64());
        }
        Ok(parse(&self.format)?.into_iter().fold(options, Options::format))
    }
}

/// Its kind, its label, and what it tells the decoder.
type Choice = (&'static str, String, Options);

#[derive(Debug)]
pub(super) struct Viewer {
    file: Arc<File>,
    /// The first is what the decoder makes of the file by itself.
    choices: Vec<Choice>,
    shown: Option<((usize, Typed), Reading)>,
}

#[derive(Debug, Default)]
struct Reading {
    scene: Scene,
    notes: Vec<String>,
    settings: String,
}

impl Viewer {
    pub fn new(file: Arc<File>) -> Self {
        Self { file, choices: Vec::new(), shown: None }
    }

    pub fn view(&mut self, request: &Request) -> Result<Value, String> {
        if self.choices.is_empty() {
            self.choices = choices(&self.file).map_err(|error| error.to_string())?;
        }
        let options = self.choices.get(request.choice).ok_or("there is no such choice")?.2.clone();
        let options = request.typed.apply(options)?;
        let wanted = (request.choice, request.typed.clone());
        self.shown.take_if(|(shown, _)| *shown != wanted);
        let (_, Reading { scene, notes, settings }) = self.shown.get_or_insert_with(|| {
            let refusal = |error: Error| {
                error.nearest().inspect(|nearest| offer(&mut self.choices, nearest));
                let hint = "to read a line all the same, click its channel and type its rate";
                Reading { notes: vec![error.to_string(), hint.to_owned()], ..Reading::default() }
            };
            (wanted, decoder(&self.file, &options).map_or_else(refusal, read))
        });
        let frames = match scene.rows.first() {
            Some((_, Row::Line(line))) => &line.frames[..],
            _ => &[],
        };
        let middle = |frame: &Frame| frame.time.start.midpoint(frame.time.end);
        let mut time = match request.at {
            Some(Place::Time(time) | Place::Near(time)) => time,
            _ => frames.first().map_or(scene.extent.start, middle),
        };
        let next = request.step.and_then(|step| match step.forward {
            true => frames.get(frames.partition_point(|frame| middle(frame) <= time)),
            false => frames[..frames.partition_point(|frame| middle(frame) < time)].last(),
        });
        time = next.map_or(time, middle);

        let opening =
            frames.first().zip(frames[..frames.len().min(OPENING)].last()).map(|(first, last)| {
                let margin = (last.time.end - first.time.start) / 20.0;
                [first.time.start - margin, last.time.end + margin]
            });
        let axis = Axis::new(
            scene,
            Window { span: request.window.span.or(opening), ..request.window },
            time,
        );
        let under = frames.get(frames.partition_point(|frame| frame.time.end < time));
        let said =
            under.filter(|frame| frame.time.start <= time).map(|it| lab::with_value(it.character));
        let from = frames.partition_point(|frame| frame.time.end < axis.span().start);
        let texts = &frames[from..frames.len().min(from + MOST_TEXT)];
        let texts =
            texts.split_at(texts.partition_point(|frame| frame.time.start <= axis.span().end));
        let mut texts = [texts.0, texts.1]
            .map(|part| String::from_iter(part.iter().map(|it| text(it.character))));
        texts[1].extend((frames.len() > from + MOST_TEXT).then_some("\n[pan to see more]"));
        let choice = |(kind, label, _): &(_, _, _)| json!({ "kind": kind, "label": label });
        Ok(json!({
            "choices": Vec::from_iter(self.choices.iter().map(choice)),
            "settings": settings,
            "notes": notes,
            "text": texts,
            "cursor": {
                "at": Place::Time(time),
                "seconds": time,
                "time": drawing::time(scene, time, axis.pixel()),
                "said": Vec::from_iter(said),
            },
            "diagram": drawing::draw(scene, axis, time, None),
        }))
    }
}

fn text(character: Character) -> String {
    match u8::try_from(character.data()) {
        _ if !character.errors().is_empty() => format!("‹{}›", lab::character_labels(character)[1]),
        Ok(b'\r') => String::new(),
        Ok(byte @ (b' '..=b'~' | b'\n' | b'\t')) => char::from(byte).to_string(),
        _ => format!("‹{:02X}›", character.data()),
    }
}

fn decoder(file: &Arc<File>, options: &Options) -> Result<Decoder, Error> {
    Capture::from_reader(file.clone())?.decoder(options)
}

fn choices(file: &Arc<File>) -> Result<Vec<Choice>, Error> {
    let capture = Capture::from_reader(file.clone())?;
    let channels =
        Vec::from_iter(capture.channels().iter().take(MOST_CHANNELS).map(ToString::to_string));
    let (first, others) = match capture.decoder(&Options::new()) {
        Ok(decoder) => {
            let line = &decoder.lines()[0];
            let others = line.rival().into_iter().chain(line.alternatives());
            (line.settings().to_string(), others.cloned().collect())
        }
        Err(error) => ("nothing".to_owned(), Vec::from_iter(error.nearest().cloned())),
    };
    let mut choices = vec![("detected", first, Options::new())];
    others.iter().for_each(|settings| offer(&mut choices, settings));
    let channel = |name: String| ("channel", name.clone(), Options::new().channel(name));
    choices.extend(channels.into_iter().map(channel));
    Ok(choices)
}

fn offer(choices: &mut Vec<Choice>, settings: &Settings) {
    if choices.iter().all(|(_, label, _)| *label != settings.to_string()) {
        choices.push(("rival", settings.to_string(), options(settings)));
    }
}

fn options(settings: &Settings) -> Options {
    let options = Options::new().channel(settings.channel()).format(settings.format());
    let options = options.inverted(settings.is_inverted()).irda(settings.is_irda());
    let options = settings.baud().into_iter().fold(options, Options::baud);
    settings.threshold().into_iter().fold(options, Options::threshold)
}

fn read(mut decoder: Decoder) -> Reading {
    let (settings, mut line) = (decoder.settings().clone(), Line::new(Direction::Rx));
    let mut notes = Vec::from_iter(
        match decoder.confidence() {
            Confidence::Doubtful => {
                Some("this is a guess: the line says too little, or much of it does not fit")
            }
            Confidence::Ambiguous => Some("a rival is nearly as likely, and reads differently"),
            _ => None,
        }
        .map(str::to_owned),
    );
    notes.extend(
        decoder
            .may_be_in_milliseconds()
            .then(|| "the times have no unit, and are read as seconds".to_owned()),
    );
    let in_samples = settings.time_unit() == TimeUnit::Samples;
    notes.extend(in_samples.then(|| {
        "the file has no sample rate, so the bit length is measured, whatever rate is typed"
            .to_owned()
    }));
    let mut end = decoder.edges(|at, is_high| {
        line.is_high.set(at, is_high);
        if line.is_high.times.len() < MOST_EDGES {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        }
    });
    if let Some(&last) = line.is_high.times.get(MOST_EDGES - 1) {
        end = last;
        notes.push(format!(
            "the lab shows the first {MOST_EDGES} edges; `startbit decode` reads them all"
        ));
    }
    let outcome = decoder.run(|received| {
        if received.time() > end {
            return ControlFlow::Break(());
        }
        line.frames.push(frame(&received, &settings.as_of(&received)));
        ControlFlow::Continue(())
    });
    notes.extend(outcome.err().map(|damage| damage.to_string()));
    let is_break = |frame: &&Frame| frame.character.errors().contains(LineStatus::BI);
    let breaks = line.frames.iter().filter(is_break).count();
    let faulty = line.frames.iter().filter(|frame| frame.is_faulty()).count() - breaks;
    let (characters, edges) = (line.frames.len(), line.is_high.times.len().saturating_sub(1));
    let extent = line.is_high.times.first().copied().unwrap_or(end)..end;
    Reading {
        settings: format!(
            "{settings}. Characters: {characters}. With errors: {faulty}. Breaks: {breaks}. Edges: {edges}."
        ),
        scene: Scene { rows: vec![("line".to_owned(), line.into_row())], extent, in_samples },
        notes,
    }
}

fn frame(received: &Received, settings: &Settings) -> Frame {
    let mut errors = LineStatus::empty();
    errors.set(LineStatus::PE, received.has_parity_error());
    errors.set(LineStatus::FE, received.has_framing_error());
    errors.set(LineStatus::BI, received.is_break());
    let (format, character) =
        (settings.format(), Character::new(received.data()).with_errors(errors));
    // It is taken in the middle of its first stop bit.
    let bits = f64::from(lab::half_bits_heard(format) - 1) / 2.0;
    let time = received.time()..received.time() + bits * settings.bit_time();
    Frame { time, character, format: Some(format), is_lost: false }
}
