//! One character, and the errors that travel with it.

use core::fmt;

use crate::format::Format;
use crate::registers::LineStatus;

/// Up to nine data bits, and the line errors that belong to them.
///
/// What a chip sends has no errors. To meet a driver with a faulty character, add some and pass it
/// to [`Uart::receive_character`](crate::Uart::receive_character).
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Character(u16);

impl Character {
    /// The errors sit in the high byte, at the places that they have in LSR.
    const ERRORS: LineStatus = LineStatus::PE.union(LineStatus::FE).union(LineStatus::BI);
    pub(crate) const DATA: u16 = 0x1FF;

    /// What a receiver makes of a break: a zero with BI and FE.
    pub const BREAK: Self = Self(0).with_errors(LineStatus::BI.union(LineStatus::FE));

    /// A character with the low nine bits of `data`.
    #[inline]
    pub const fn new(data: u16) -> Self {
        Self(data & Self::DATA)
    }

    /// The same data with these errors in place of its own. Only PE, FE and BI count.
    #[inline]
    #[must_use]
    pub const fn with_errors(self, errors: LineStatus) -> Self {
        Self(self.data() | (errors.intersection(Self::ERRORS).bits() as u16) << 8)
    }

    /// All the data bits.
    #[inline]
    pub const fn data(self) -> u16 {
        self.0 & Self::DATA
    }

    /// The low eight data bits.
    #[inline]
    pub const fn byte(self) -> u8 {
        self.0 as u8
    }

    /// Which of PE, FE and BI it has.
    #[inline]
    pub const fn errors(self) -> LineStatus {
        LineStatus::from_bits_retain((self.0 >> 8) as u8).intersection(Self::ERRORS)
    }

    #[inline]
    pub(crate) const fn is_faulty(self) -> bool {
        self.0 > Self::DATA
    }

    /// Without the data bits that `format` does not carry.
    #[inline]
    pub(crate) const fn cut_to(self, format: Format) -> Self {
        Self(self.0 & format.character_mask())
    }

    /// The character in a sampled frame, whose start bit is bit 0.
    #[inline]
    pub(crate) fn from_frame(frame: u16, format: Format) -> Self {
        let is_mark = |position: u8| frame >> position & 1 == 1;
        let data = frame >> 1 & format.data_mask();
        let mut errors = LineStatus::empty();
        if let Some(wanted) = format.parity_bit(data) {
            errors.set(LineStatus::PE, wanted != is_mark(format.data_bits() + 1));
        }
        errors.set(LineStatus::FE, !is_mark(format.stop_position()));
        Self(data).with_errors(errors)
    }

    /// A break, which also has PE where the format wants a parity bit of 1.
    pub(crate) fn break_in(format: Format) -> Self {
        let zero = Self::from_frame(0, format);
        zero.with_errors(zero.errors() | LineStatus::BI)
    }
}

impl From<u8> for Character {
    #[inline]
    fn from(byte: u8) -> Self {
        Self(byte.into())
    }
}

impl fmt::Debug for Character {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Character({:#04X}", self.data())?;
        self.errors().iter_names().try_for_each(|(name, _)| write!(f, " {name}"))?;
        f.write_str(")")
    }
}
