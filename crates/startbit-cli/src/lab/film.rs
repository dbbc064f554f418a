//! A script's run, kept so that any moment of it can be looked at.

use std::io;
use std::panic::{self, AssertUnwindSafe};
use std::time::{self, Duration};

use startbit::registers::Cause;
use startbit::{Instant, Level};
use startbit_sim::lab::Portrait;
use startbit_sim::script::{Event, Mistakes, Script};
use startbit_sim::trace::{Chip, Direction, Entry, Pin, Sink, Text, What};

use super::scene::{Frame, Line, Row, Scene, Steps};

/// A run is stopped past either of these.
const MOST_ENTRIES: usize = 1_000_000;
const LONGEST_RUN: Duration = Duration::from_secs(5);

/// A portrait copies the FIFOs, and so many characters there count as an entry.
const HELD_IN_AN_ENTRY: usize = 32;

/// The most chips that get rows.
const MOST_DRAWN: usize = 8;

/// The most things that are said of one moment.
const MOST_SAID: usize = 8;

#[derive(Debug, Default)]
pub(super) struct Film {
    pub chips: Vec<Chip>,
    /// In the order of both their times and their lines.
    pub moments: Vec<Moment>,
    /// For each chip, its portraits with the moments from which they hold.
    portraits: Vec<Vec<(usize, Portrait)>>,
    pub scene: Scene,
    pub events: Vec<Event>,
    pub ending: Ending,
}

#[derive(Debug, Default)]
pub(super) enum Ending {
    #[default]
    Whole,
    Mistaken(Mistakes),
    /// On this line, for this reason.
    Stopped(usize, String),
}

/// An access, an event, or the end of a line of the script.
#[derive(Debug, Default)]
pub(super) struct Moment {
    pub at: f64,
    pub line: usize,
    /// What happened, and to which chip.
    pub said: Vec<(usize, String)>,
    pub has_character: bool,
    pub ends_line: bool,
}

impl Film {
    pub fn of(script: &Script) -> Self {
        let (mut camera, mut events) = (Camera::new(), Vec::new());
        // A runner has no way to stop within a line, so the camera unwinds out of it.
        let run = || script.run_traced(&mut [&mut camera], |event| events.push(event));
        let ending = match panic::catch_unwind(AssertUnwindSafe(run)) {
            Ok(outcome) => outcome.map_or_else(Ending::Mistaken, |_| Ending::Whole),
            Err(stop) => match stop.downcast::<Ending>() {
                Ok(ending) => *ending,
                Err(bug) => panic::resume_unwind(bug),
            },
        };
        Self { ending, ..camera.develop(events) }
    }

    /// The moment at the end of a line, or of the last command before it.
    pub fn end_of(&self, line: usize) -> usize {
        self.moments.partition_point(|moment| moment.line <= line).saturating_sub(1)
    }

    /// A chip at a moment, unless it has yet to be switched on.
    pub fn portrait(&self, chip: usize, moment: usize) -> Option<&Portrait> {
        let portraits = self.portraits.get(chip)?;
        Some(&portraits[..portraits.partition_point(|(from, _)| *from <= moment)].last()?.1)
    }
}

struct Camera {
    film: Film,
    reels: Vec<Reel>,
    words: Text<io::Sink>,
    line: usize,
    /// Whether entries of the same time still belong to the last moment.
    is_open: bool,
    entries: usize,
    began: time::Instant,
}

/// One chip's rows. Pairs have TX first.
struct Reel {
    lines: [Line; 2],
    levels: [Steps<u16>; 2],
    pins: Vec<Steps<bool>>,
    interrupt: Steps<(Option<bool>, Option<Cause>)>,
    accesses: Vec<(f64, String)>,
}

fn seconds(at: Instant) -> f64 {
    at.as_nanos() as f64 / 1e9
}

impl Camera {
    fn new() -> Self {
        let (film, reels, line, is_open, entries) = Default::default();
        Self {
            film,
            reels,
            line,
            is_open,
            entries,
            words: Text::new(io::sink()),
            began: time::Instant::now(),
        }
    }

    fn moment(&mut self, at: Instant) -> &mut Moment {
        let (moments, at) = (&mut self.film.moments, seconds(at));
        if !self.is_open || moments.last().is_none_or(|last| last.at != at) {
            moments.push(Moment { at, line: self.line, ..Moment::default() });
        }
        self.is_open = true;
        moments.last_mut().expect("there is one now")
    }

    fn check_limits(&self) {
        let cause = match () {
            () if self.entries > MOST_ENTRIES => {
                format!("{MOST_ENTRIES} edges, accesses and events")
            }
            () if self.began.elapsed() > LONGEST_RUN => format!("{LONGEST_RUN:?} of work"),
            () => return,
        };
        let message = format!(
            "the lab has stopped the script here, after {cause}; `startbit run` goes further"
        );
        panic::resume_unwind(Box::new(Ending::Stopped(self.line, message)));
    }

    fn develop(self, events: Vec<Event>) -> Film {
        let Self { mut film, reels, .. } = self;
        for (Chip { name, .. }, reel) in film.chips.iter().zip(reels) {
            // A trace has a warning when it comes to light, which may be later.
            let mut warnings = Vec::from_iter(events.iter().filter_map(|event| match event {
                Event::Warning { chip, warning, .. } if chip == name => {
                    Some((seconds(warning.at()), warning.message().to_owned()))
                }
                _ => None,
            }));
            warnings.sort_by(|a, b| a.0.total_cmp(&b.0));
            film.scene.rows.push((name.clone(), Row::Heading(warnings)));
            film.scene.rows.extend(reel.into_rows());
        }
        film.events = events;
        film.scene.extent = 0.0..film.moments.last().map_or(0.0, |last| last.at);
        film
    }
}

impl Sink for Camera {
    fn begin(&mut self, chips: &[Chip]) -> io::Result<()> {
        self.film.chips = chips.to_vec();
        self.film.portraits.resize_with(chips.len(), Vec::new);
        self.reels.resize_with(chips.len().min(MOST_DRAWN), Reel::new);
        Ok(())
    }

    fn record(&mut self, entry: &Entry) -> io::Result<()> {
        self.entries += 1;
        self.check_limits();
        let text = self.words.describe(entry);
        if let Some(reel) = self.reels.get_mut(entry.chip) {
            reel.record(seconds(entry.at), &entry.what, text.as_deref().unwrap_or_default());
        }
        if let Some(text) = text {
            let moment = self.moment(entry.at);
            moment.has_character |= matches!(entry.what, What::Character { .. });
            moment.said.extend((moment.said.len() < MOST_SAID).then_some((entry.chip, text)));
        }
        Ok(())
    }

    fn end(&mut self, _: Instant) -> io::Result<()> {
        Ok(())
    }

    fn look(&mut self, at: Instant, chip: usize, portrait: &dyn Fn() -> Portrait) {
        self.check_limits();
        let portrait = portrait();
        if self.film.portraits[chip].last().is_none_or(|(_, last)| *last != portrait) {
            self.entries += (portrait.received.len() + portrait.unsent.len()) / HELD_IN_AN_ENTRY;
            self.moment(at);
            self.film.portraits[chip].push((self.film.moments.len() - 1, portrait));
        }
        self.is_open = false;
    }

    fn line(&mut self, at: Instant, line: usize, is_done: bool) {
        self.line = line;
        if is_done {
            self.is_open = self.film.moments.last().is_some_and(|last| last.line == line);
            self.moment(at).ends_line = true;
        }
        self.is_open = false;
    }
}

impl Reel {
    fn new() -> Self {
        let (levels, interrupt, accesses) = Default::default();
        let lines = [Direction::Tx, Direction::Rx].map(Line::new);
        let pins = Pin::ALL.iter().map(|_| Steps::default()).collect();
        Self { lines, levels, pins, interrupt, accesses }
    }

    fn record(&mut self, at: f64, what: &What, text: &str) {
        match *what {
            What::Access { .. } | What::Reset => self.accesses.push((at, text.to_owned())),
            What::Line(half, level) => {
                self.lines[half as usize].is_high.set(at, level == Level::Mark)
            }
            What::Level(half, count) => self.levels[half as usize].set(at, count),
            What::Pin(pin, on) => self.pins[pin as usize].set(at, on),
            What::Interrupt { on, cause, .. } => self.interrupt.set(at, (on, cause)),
            What::Character { direction, character, began, format, lost, .. } => {
                let frame = Frame { time: seconds(began)..at, character, format, is_lost: lost };
                self.lines[direction as usize].frames.push(frame);
            }
            // Its successor has just been recorded.
            What::Lost(victim) => {
                let earlier = self.lines[Direction::Rx as usize].frames.iter_mut().rev().skip(1);
                let mut alike =
                    earlier.take(1).filter(|frame| frame.character.data() == victim.data());
                alike.next().into_iter().for_each(|frame| frame.is_lost = true);
            }
            _ => {}
        }
    }

    /// Both lines, and whatever else does something.
    fn into_rows(self) -> Vec<(String, Row)> {
        let mut rows = Vec::new();
        for ((line, level), name) in self.lines.into_iter().zip(self.levels).zip(["TX", "RX"]) {
            let is_idle = line.frames.is_empty() && !line.is_high.changes();
            rows.push((
                name.to_owned(),
                if is_idle { Row::Pin(line.is_high) } else { line.into_row() },
            ));
            let peak = level.values.iter().copied().max().filter(|&peak| peak > 0);
            rows.extend(peak.map(|peak| (format!("{name} level"), Row::Level(level, peak))));
        }
        let is_modem = |pin: &Pin| !matches!(pin, Pin::Txrdy | Pin::Rxrdy);
        let pins =
            Pin::ALL.iter().zip(self.pins).filter(|(pin, steps)| is_modem(pin) && steps.changes());
        rows.extend(pins.map(|(pin, steps)| (pin.name().to_owned(), Row::Pin(steps))));
        if self.interrupt.changes() {
            rows.push(("INT".to_owned(), Row::Interrupt(self.interrupt)));
        }
        rows.push(("bus".to_owned(), Row::Bus(self.accesses)));
        rows
    }
}
