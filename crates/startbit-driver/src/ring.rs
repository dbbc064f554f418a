//! A queue of characters, in an array or in memory that the caller lends.

use core::fmt;

use startbit::Character;
use startbit::registers::LineStatus;

use crate::Error;

/// The place of one character in a [`Buffered`](crate::Buffered) driver's buffers. It takes two
/// bytes, since a character has up to nine bits and keeps its errors.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Slot(u16);

impl Slot {
    /// What to fill a new buffer with.
    pub const EMPTY: Self = Self(0);

    /// Stands where characters were lost.
    pub(crate) const GAP: Self = Self(u16::MAX);

    /// The errors lie above the data, where LSR's DR would be the ninth bit.
    pub(crate) fn holding(character: Character) -> Self {
        Self(character.data() | u16::from(character.errors().bits()) << u8::BITS)
    }

    pub(crate) fn character(self) -> Character {
        Character::new(self.0).with_errors(LineStatus::from_bits_retain((self.0 >> u8::BITS) as u8))
    }

    pub(crate) fn received(self) -> Result<Character, Error> {
        if self == Self::GAP { Err(Error::Overrun) } else { Ok(self.character()) }
    }
}

/// Where a ring keeps its characters.
pub(crate) trait Store: AsRef<[Slot]> + AsMut<[Slot]> {}

impl<S: AsRef<[Slot]> + AsMut<[Slot]>> Store for S {}

pub(crate) struct Ring<S> {
    slots: S,
    head: usize,
    len: usize,
}

impl<S: Store> Ring<S> {
    pub(crate) const fn new(slots: S) -> Self {
        Self { slots, head: 0, len: 0 }
    }

    pub(crate) const fn len(&self) -> usize {
        self.len
    }

    pub(crate) fn capacity(&self) -> usize {
        self.slots.as_ref().len()
    }

    pub(crate) const fn is_empty(&self) -> bool {
        self.len == 0
    }

    pub(crate) fn is_full(&self) -> bool {
        self.len == self.capacity()
    }

    pub(crate) fn front(&self) -> Option<Slot> {
        (!self.is_empty()).then(|| self.slots.as_ref()[self.head])
    }

    pub(crate) fn back(&self) -> Option<Slot> {
        (!self.is_empty()).then(|| self.slots.as_ref()[self.wrap(self.head + self.len - 1)])
    }

    pub(crate) const fn clear(&mut self) {
        self.len = 0;
    }

    /// The ring is not full.
    pub(crate) fn push(&mut self, slot: Slot) {
        debug_assert!(!self.is_full());
        let tail = self.wrap(self.head + self.len);
        self.slots.as_mut()[tail] = slot;
        self.len += 1;
    }

    pub(crate) fn pop(&mut self) -> Option<Slot> {
        let slot = self.front()?;
        (self.head, self.len) = (self.wrap(self.head + 1), self.len - 1);
        Some(slot)
    }

    /// Without a division, which small processors lack.
    fn wrap(&self, index: usize) -> usize {
        index.checked_sub(self.capacity()).unwrap_or(index)
    }
}

impl<S> fmt::Debug for Ring<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Ring").field("len", &self.len).finish_non_exhaustive()
    }
}
