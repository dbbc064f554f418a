//! The storage behind the FIFOs and the input queue.

use core::fmt;

use crate::codec::{Count, Loaded, Reader, Writer};
use crate::line::Character;

/// A queue of up to `N` characters. `N` is a power of two, and the owner checks for room.
#[derive(Clone)]
pub(crate) struct Ring<const N: usize> {
    slots: [Character; N],
    /// Modulo `N`, the place of the front character.
    /// It is wider than it need be: the compiler reads a byte as a word, and the processor then
    /// stalls if a neighbour was just written.
    head: u32,
    len: u16,
}

impl<const N: usize> Ring<N> {
    pub(crate) const fn new() -> Self {
        Self { slots: [Character::new(0); N], head: 0, len: 0 }
    }

    #[inline]
    pub(crate) const fn len(&self) -> u16 {
        self.len
    }

    #[inline]
    pub(crate) const fn is_empty(&self) -> bool {
        self.len == 0
    }

    #[inline]
    pub(crate) const fn room(&self) -> usize {
        N - self.len as usize
    }

    #[inline]
    pub(crate) fn front(&self) -> Option<Character> {
        (!self.is_empty()).then(|| self.first())
    }

    /// The front of a ring that is not empty.
    #[inline(always)]
    pub(crate) fn first(&self) -> Character {
        debug_assert!(!self.is_empty());
        self.slots[self.place(0)]
    }

    /// An empty ring starts again at its first slot, which saves working out a place.
    #[inline(always)]
    pub(crate) fn push(&mut self, character: Character) {
        debug_assert!(self.room() > 0);
        if self.is_empty() {
            (self.head, self.slots[0]) = (0, character);
        } else {
            self.slots[self.place(self.len)] = character;
        }
        self.len += 1;
    }

    /// Appends the bits of each byte that `mask` selects.
    #[inline(always)]
    pub(crate) fn extend(&mut self, bytes: &[u8], mask: u8) {
        debug_assert!(bytes.len() <= self.room());
        if !self.is_empty() {
            return self.push_each(bytes, mask);
        }
        self.slots.iter_mut().zip(bytes).for_each(|(slot, byte)| *slot = (byte & mask).into());
        (self.head, self.len) = (0, bytes.len() as u16);
    }

    #[inline(never)]
    fn push_each(&mut self, bytes: &[u8], mask: u8) {
        bytes.iter().for_each(|byte| self.push((byte & mask).into()));
    }

    #[inline]
    pub(crate) fn pop(&mut self) -> Option<Character> {
        (!self.is_empty()).then(|| self.take_first())
    }

    /// [`Self::pop`], from a ring that is not empty.
    #[inline(always)]
    pub(crate) fn take_first(&mut self) -> Character {
        let first = self.first();
        self.head = self.place(0) as u32 + 1;
        self.len -= 1;
        first
    }

    /// [`Self::pop`], from a ring that holds one character. The head need not move.
    #[inline(always)]
    pub(crate) fn take_only(&mut self) -> Character {
        debug_assert_eq!(self.len, 1);
        let only = self.first();
        self.clear();
        only
    }

    #[inline]
    pub(crate) fn clear(&mut self) {
        self.len = 0;
    }

    #[inline]
    const fn place(&self, index: u16) -> usize {
        (self.head + index as u32) as usize % N
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = Character> {
        (0..self.len).map(|index| self.slots[self.place(index)])
    }

    pub(crate) fn save(&self, out: &mut Writer<'_>) {
        out.put(Count(self.len));
        self.iter().for_each(|character| out.put(character));
    }

    /// Fills an empty ring with at most `depth` characters.
    pub(crate) fn load(&mut self, depth: u16, from: &mut Reader<'_>) -> Loaded<()> {
        let Count(len) = from.get()?;
        from.ensure(len <= depth, "a FIFO or the input queue holds more than it can")?;
        (0..len).try_for_each(|_| from.get().map(|character| self.push(character)))
    }
}

impl<const N: usize> fmt::Debug for Ring<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.iter()).finish()
    }
}
