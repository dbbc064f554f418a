//! One character, and the errors that travel with it.

use core::fmt;

use crate::codec::{Field, Loaded, Reader, Writer};
use crate::registers::LineStatus;

/// Up to nine data bits, and the line errors that belong to them.
///
/// What a chip sends has no errors. To meet a driver with a faulty character, add some and pass it
/// to [`Uart::receive_character`](crate::Uart::receive_character).
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Character(pub(super) u16);

impl Character {
    /// The errors sit in the high byte, at the places that they have in LSR.
    const ERRORS: LineStatus = LineStatus::PE.union(LineStatus::FE).union(LineStatus::BI);
    pub(crate) const DATA: u16 = 0x1FF;
    const UNWANTED: u16 = 0x8000;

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

    /// Whether it is anything but good data.
    #[inline]
    pub(crate) const fn is_faulty(self) -> bool {
        self.0 > Self::DATA
    }

    /// Marked as one that began while the receiver was disabled (X40).
    pub(crate) const fn unwanted(self) -> Self {
        Self(self.0 | Self::UNWANTED)
    }

    pub(crate) const fn is_unwanted(self) -> bool {
        self.0 & Self::UNWANTED != 0
    }

    /// Whether its ninth bit is 1 (X43).
    pub(crate) const fn is_address(self) -> bool {
        self.data() > u8::MAX as u16
    }
}

/// Snapshots hold these very bits.
impl Field for Character {
    fn save(self, out: &mut Writer<'_>) {
        out.put(self.0);
    }

    fn load(from: &mut Reader<'_>) -> Loaded<Self> {
        let character = Self(from.get()?);
        let known = character.with_errors(character.errors()).unwanted() == character.unwanted();
        from.ensure(known, "a character has unknown flags").map(|()| character)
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
