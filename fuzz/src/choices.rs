//! Choices that an input's bytes make, in a way that stays the same so that seeds keep their sense.

use startbit::Character;
use startbit::registers::LineStatus;

/// Separates the parts of an input.
const MARK: &[u8] = b"\n%%";

/// What comes before the first `\n%%`, and what comes after. So a plain file is a whole input.
pub fn split(input: &[u8]) -> (&[u8], &[u8]) {
    let at = input.windows(MARK.len()).position(|window| window == MARK);
    at.map_or((input, &[]), |at| (&input[..at], &input[at + MARK.len()..]))
}

/// The bytes that are left. Past their end, every choice is the first.
pub struct Choices<'a>(pub &'a [u8]);

impl<'a> Choices<'a> {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn byte(&mut self) -> u8 {
        self.0.split_off_first().copied().unwrap_or(0)
    }

    pub fn flag(&mut self) -> bool {
        self.byte() & 1 == 1
    }

    pub fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[usize::from(self.byte()) % options.len()]
    }

    /// `None`, or what `choose` gives.
    pub fn maybe<T>(&mut self, choose: impl FnOnce(&mut Self) -> T) -> Option<T> {
        self.flag().then(|| choose(self))
    }

    /// A length, and that many bytes.
    pub fn bytes(&mut self) -> &'a [u8] {
        let length = usize::from(self.byte()).min(self.0.len());
        self.0.split_off(..length).unwrap_or_default()
    }

    /// Sixteen bits and a shift, so that each magnitude is as likely as the next. The highest shifts
    /// count back from the largest number.
    pub fn number(&mut self) -> u64 {
        let digits = u64::from(u16::from_le_bytes([self.byte(), self.byte()]));
        match self.byte() {
            shift @ ..0xF0 => digits << (shift % 49),
            shift => !(digits << (shift % 16)),
        }
    }

    /// Nine bits, and any errors.
    pub fn character(&mut self) -> Character {
        let (low, high) = (self.byte(), self.byte());
        Character::new(u16::from_le_bytes([low, high & 1]))
            .with_errors(LineStatus::from_bits_retain(high))
    }
}
