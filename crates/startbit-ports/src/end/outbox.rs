//! What a program has asked to send, in order.

use std::collections::VecDeque;
use std::time::Duration;

use super::settings::Settings;

/// How many items other than bytes make the outbox full.
const MOST_MARKS: usize = 1024;

/// One thing for the transmitter to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Item {
    Byte(u8),
    Settings(Settings),
    Break,
    /// The break ends, once it has lasted as long as the program held it.
    BreakEnd(Duration),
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

    pub(super) fn is_empty(&self) -> bool {
        self.bytes.is_empty() && self.marks.is_empty()
    }

    /// How many more bytes it should be given, if it is to hold no more than `capacity`.
    pub(super) fn room(&self, capacity: usize) -> usize {
        if self.marks.len() < MOST_MARKS { capacity.saturating_sub(self.len()) } else { 0 }
    }

    pub(super) fn extend(&mut self, bytes: &[u8]) {
        self.bytes.extend(bytes);
    }

    pub(super) fn push(&mut self, item: Item) {
        let place = self.taken + self.len() as u64;
        match (item, self.marks.back_mut()) {
            (Item::Byte(byte), _) => self.bytes.push_back(byte),
            (Item::Settings(_), Some((at, last @ Item::Settings(_)))) if *at == place => {
                *last = item
            }
            _ => self.marks.push_back((place, item)),
        }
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

    /// Drops the bytes, and returns how many there were.
    pub(super) fn purge(&mut self) -> usize {
        let count = self.len();
        self.bytes.clear();
        self.taken += count as u64;
        count
    }

    #[inline]
    fn due_mark(&self) -> Option<Item> {
        self.marks.front().filter(|(at, _)| *at <= self.taken).map(|&(_, item)| item)
    }
}
