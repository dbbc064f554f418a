//! Choosing what to draw of a run of any length, in bounded memory.
//!
//! Entries pass through a short queue, so that a warning can still claim what led up to it. Each has
//! a weight, which is roughly the pixels that it needs, and the budgets are in those.

use std::collections::{HashMap, VecDeque};
use std::mem;

use startbit::registers::{Cause, Register};
use startbit::{Character, Level};

use crate::trace::{Chip, Direction, Entry, Pin, What};

/// The most chips that get rows.
pub(super) const MOST_CHIPS: usize = 8;
/// The most kinds of warning that get a note.
const MOST_NOTES: usize = 12;
/// The most line errors that get an excerpt.
const MOST_ERRORS: usize = 3;

const OPENING: usize = 1800;
const ENDING: usize = 750;
const BEFORE_TROUBLE: usize = 450;
const AFTER_TROUBLE: usize = 250;

/// What is drawn of a run. Times are in nanoseconds.
#[derive(Default)]
pub(super) struct Run {
    pub chips: Vec<Chip>,
    pub excerpts: Vec<Excerpt>,
    pub notes: Vec<Note>,
    /// Warnings of kinds that came after the notes were full.
    pub other_warnings: u64,
    pub total: Tally,
    pub end: u64,
}

/// A stretch of the run with nothing missing.
pub(super) struct Excerpt {
    /// What was left out before it.
    pub skipped: Option<Tally>,
    pub start: u64,
    pub end: u64,
    /// Each chip's signals at the start.
    pub signals: Vec<Signals>,
    pub items: Vec<Item>,
}

/// An entry, or several accesses of a kind.
pub(super) struct Item {
    pub at: u64,
    pub chip: usize,
    pub what: What,
    /// How many entries it stands for.
    pub count: u64,
    /// For a warning, the index of its note.
    pub note: Option<usize>,
    keep: bool,
}

/// The first warning of a kind on a chip, and how many there were.
pub(super) struct Note {
    pub at: u64,
    pub chip: usize,
    pub text: String,
    pub count: u64,
    kind: String,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    pub characters: u64,
    pub lost: u64,
    pub errors: u64,
    pub accesses: u64,
    pub warnings: u64,
}

/// Something that has a value at all times.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Signal {
    Line(Direction),
    Interrupt,
    Pin(Pin),
    Fifo(Direction),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Value {
    /// 0 or 1, or a count. `None` floats.
    pub level: Option<u16>,
    pub cause: Option<Cause>,
}

/// The values of those of a chip's signals that have had one.
pub(super) type Signals = HashMap<Signal, Value>;

impl Item {
    /// The signal that it sets, if any.
    pub fn change(&self) -> Option<(Signal, Value)> {
        let plain = |level| Value { level: Some(level), cause: None };
        Some(match self.what {
            What::Line(half, level) => (Signal::Line(half), plain((level == Level::Mark).into())),
            What::Pin(pin, on) => (Signal::Pin(pin), plain(on.into())),
            What::Level(half, count) => (Signal::Fifo(half), plain(count)),
            What::Interrupt { on, cause } => {
                (Signal::Interrupt, Value { level: on.map(u16::from), cause })
            }
            _ => return None,
        })
    }

    pub fn is_on_bus(&self) -> bool {
        matches!(self.what, What::Access { .. } | What::Reset)
    }

    fn is_error(&self) -> bool {
        matches!(self.what, What::Character { character, .. } if !character.errors().is_empty())
    }

    fn is_loss(&self) -> bool {
        matches!(self.what, What::Character { lost: true, .. })
    }

    fn weight(&self) -> usize {
        match self.what {
            What::Character { .. } => 24,
            What::Access { .. } | What::Reset => 16,
            What::Line(..) | What::Level(..) | What::Pin(..) | What::Lost(_) => 2,
            What::Interrupt { .. } | What::Warning(_) => 4,
        }
    }
}

impl Tally {
    fn add(&mut self, item: &Item) {
        match item.what {
            What::Character { lost, .. } => {
                self.characters += 1;
                self.lost += u64::from(lost);
            }
            What::Access { .. } => self.accesses += item.count,
            What::Warning(_) => self.warnings += 1,
            _ => {}
        }
        self.errors += u64::from(item.is_error());
    }
}

#[derive(Default)]
pub(super) struct Digest {
    run: Run,
    queue: VecDeque<Item>,
    queued_weight: usize,
    /// Each drawn chip's signals before the first item of the queue.
    signals: Vec<Signals>,
    /// What has been dropped since the last item that was kept.
    skipped: Option<Tally>,
    /// The weight of coming entries that will be kept.
    credit: usize,
    /// What the budgets are multiplied by. Chips that talk to each other share their pixels.
    generosity: usize,
    errors_shown: usize,
}

impl Digest {
    pub fn new(chips: &[Chip]) -> Self {
        let generosity = chips.len().clamp(1, 2);
        Self {
            run: Run { chips: chips.to_vec(), ..Run::default() },
            signals: vec![Signals::default(); chips.len().min(MOST_CHIPS)],
            credit: OPENING * generosity,
            generosity,
            ..Self::default()
        }
    }

    pub fn record(&mut self, entry: &Entry) {
        let (at, chip, what) = (entry.at.as_nanos(), entry.chip, entry.what.clone());
        let mut item = Item { at, chip, what, count: 1, note: None, keep: false };
        self.run.total.add(&item);
        if let What::Warning(text) = &item.what {
            item.note = self.note(at, chip, text);
        }
        if let What::Lost(victim) = item.what {
            self.run.total.lost += 1;
            return self.mark_lost(chip, victim);
        }
        if chip >= MOST_CHIPS || self.absorb(&item) {
            return;
        }

        if item.note.is_some_and(|note| self.run.notes[note].count == 1) {
            self.keep_surroundings();
        } else if (item.is_error() || item.is_loss())
            && self.credit == 0
            && self.errors_shown < MOST_ERRORS
        {
            self.errors_shown += 1;
            self.keep_surroundings();
        }
        item.keep = self.credit > 0;
        self.credit = self.credit.saturating_sub(item.weight());
        self.queued_weight += item.weight();
        self.queue.push_back(item);
        while self.queued_weight > ENDING * self.generosity
            && let Some(oldest) = self.queue.pop_front()
        {
            self.queued_weight -= oldest.weight();
            self.retire(oldest);
        }
    }

    pub fn finish(mut self, end: u64) -> Run {
        for item in mem::take(&mut self.queue) {
            self.retire(Item { keep: true, ..item });
        }
        if let Some(last) = self.run.excerpts.last_mut() {
            last.end = last.end.max(end);
        }
        Run { end, ..self.run }
    }

    /// Marks the character that a chip received before its latest.
    fn mark_lost(&mut self, chip: usize, victim: Character) {
        let kept = self.run.excerpts.iter_mut().flat_map(|excerpt| &mut excerpt.items);
        let items = kept.chain(&mut self.queue).rev().filter(|item| item.chip == chip);
        let mut received = items.filter_map(|item| match &mut item.what {
            What::Character { direction: Direction::Rx, character, lost, .. } => {
                Some((*character, lost))
            }
            _ => None,
        });
        if let Some((character, lost)) = received.nth(1) {
            *lost |= character.data() == victim.data();
        }
    }

    /// Counts `item` with the chip's previous access, if it only repeats that: a poll or a burst of data.
    fn absorb(&mut self, item: &Item) -> bool {
        let What::Access { write, register, word: value, .. } = item.what else { return false };
        let previous = self.queue.iter_mut().rfind(|old| old.chip == item.chip && old.is_on_bus());
        let repeats = |old: &&mut Item| match old.what {
            What::Access { write: wrote, register: reached, word: had, .. }
                if (wrote, reached) == (write, register) =>
            {
                let is_data = matches!(register, Register::Rbr | Register::Thr);
                if is_data { old.at == item.at } else { !write && had == value }
            }
            _ => false,
        };
        previous.filter(repeats).map(|old| old.count += 1).is_some()
    }

    /// Counts a warning, and gives the index of its note. Texts that differ in numbers are one kind.
    fn note(&mut self, at: u64, chip: usize, text: &str) -> Option<usize> {
        let is_word = |word: &&str| !word.contains(|c: char| c.is_ascii_digit() || c == '"');
        let kind: String = text.split(' ').filter(is_word).collect();
        let notes = &mut self.run.notes;
        let known = notes.iter().position(|note| note.chip == chip && note.kind == kind);
        match known {
            Some(index) => notes[index].count += 1,
            None if notes.len() < MOST_NOTES => {
                notes.push(Note { at, chip, text: text.to_owned(), count: 1, kind });
                return Some(notes.len() - 1);
            }
            None => self.run.other_warnings += 1,
        }
        known
    }

    fn keep_surroundings(&mut self) {
        let mut budget = BEFORE_TROUBLE * self.generosity;
        for item in self.queue.iter_mut().rev() {
            let Some(left) = budget.checked_sub(item.weight()) else { break };
            budget = left;
            item.keep = true;
        }
        self.credit = self.credit.max(AFTER_TROUBLE * self.generosity);
    }

    /// Moves an item from the queue to an excerpt, or counts it as left out.
    fn retire(&mut self, item: Item) {
        let excerpts = &mut self.run.excerpts;
        if item.keep && (excerpts.is_empty() || self.skipped.is_some()) {
            excerpts.push(Excerpt {
                skipped: self.skipped.take(),
                start: item.at,
                end: item.at,
                signals: self.signals.clone(),
                items: Vec::new(),
            });
        }
        if let Some((signal, value)) = item.change() {
            self.signals[item.chip].insert(signal, value);
        }
        match excerpts.last_mut().filter(|_| item.keep) {
            Some(excerpt) => {
                excerpt.end = item.at;
                excerpt.items.push(item);
            }
            None => self.skipped.get_or_insert_default().add(&item),
        }
    }
}
