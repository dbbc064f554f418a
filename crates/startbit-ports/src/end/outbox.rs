//! What a program has asked to send, in order.

use std::collections::VecDeque;
use std::time::Duration;

use startbit::Character;

use super::settings::Settings;

/// How many items other than bytes make the outbox full.
const MOST_MARKS: usize = 1024;

/// One thing for the transmitter to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Item {
    Byte(u8),
    Settings(Settings),
    /// These settings, which come next, may already hold for the bytes before them.
    Doubt(Settings),
    Break,
    /// The break ends, once it has lasted as long as the program held it.
    BreakEnd(Duration),
}

impl Item {
    /// What a far end that always has the right settings makes of it.
    pub(crate) fn character(self) -> Option<Character> {
        match self {
            Self::Byte(byte) => Some(byte.into()),
            Self::Break => Some(Character::BREAK),
            Self::BreakEnd(_) | Self::Settings(_) | Self::Doubt(_) => None,
        }
    }
}

/// Bytes, and the other items that stand between them.
#[derive(Debug, Default)]
pub(super) struct Outbox {
    bytes: VecDeque<u8>,
    /// Each is due when `taken` reaches its number.
    marks: VecDeque<(u64, Item)>,
    taken: u64,
}

impl Outbox {
    pub(super) fn len(&self) -> usize {
        self.bytes.len()
    }

    /// How many bytes have left it, in all.
    pub(super) fn taken(&self) -> u64 {
        self.taken
    }

    /// The place of the next byte that is added.
    pub(super) fn end(&self) -> u64 {
        self.taken + self.len() as u64
    }

    pub(super) fn is_empty(&self) -> bool {
        self.bytes.is_empty() && self.marks.is_empty()
    }

    pub(super) fn has_bytes(&self) -> bool {
        !self.bytes.is_empty()
    }

    pub(super) fn has_marks(&self) -> bool {
        !self.marks.is_empty()
    }

    /// How many more bytes it should be given, if it is to hold no more than `capacity`.
    pub(super) fn room(&self, capacity: usize) -> usize {
        if self.marks.len() < MOST_MARKS { capacity.saturating_sub(self.len()) } else { 0 }
    }

    pub(super) fn extend(&mut self, bytes: &[u8]) {
        self.bytes.extend(bytes);
    }

    pub(super) fn push(&mut self, item: Item) {
        match item {
            Item::Byte(byte) => self.bytes.push_back(byte),
            mark => self.insert(self.end(), mark),
        }
    }

    /// Puts a mark just before the byte at `place`. Settings replace all that would undo them.
    pub(super) fn insert(&mut self, place: u64, mark: Item) {
        let is_settings = |item: &Item| matches!(item, Item::Settings(_) | Item::Doubt(_));
        let mut later = self.marks.split_off(self.marks.partition_point(|&(at, _)| at <= place));
        if let Item::Settings(_) = mark {
            later.retain(|(_, item)| !is_settings(item));
            while self.marks.back().is_some_and(|(at, item)| *at == place && is_settings(item)) {
                self.marks.pop_back();
            }
        }
        self.marks.push_back((place, mark));
        self.marks.append(&mut later);
    }

    #[inline]
    pub(super) fn front(&self) -> Option<Item> {
        self.due_mark().or_else(|| self.bytes.front().copied().map(Item::Byte))
    }

    #[inline]
    pub(super) fn pop(&mut self) {
        if self.due_mark().is_some() {
            self.marks.pop_front();
        } else if self.bytes.pop_front().is_some() {
            self.taken += 1;
        }
    }

    /// Drops the bytes before `place`, and returns how many there were.
    pub(super) fn skip_to(&mut self, place: u64) -> usize {
        let count = self.bytes.drain(..(place - self.taken) as usize).len();
        self.taken = place;
        count
    }

    /// Drops the last `count` bytes.
    pub(super) fn drop_last(&mut self, count: usize) {
        self.bytes.truncate(self.len() - count);
        let end = self.end();
        self.marks.iter_mut().for_each(|(at, _)| *at = end.min(*at));
    }

    /// Drops the bytes, and returns how many there were.
    pub(super) fn purge(&mut self) -> usize {
        self.skip_to(self.end())
    }

    #[inline]
    fn due_mark(&self) -> Option<Item> {
        self.marks.front().filter(|(at, _)| *at <= self.taken).map(|&(_, item)| item)
    }
}
