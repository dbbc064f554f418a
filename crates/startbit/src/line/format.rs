//! The shape of a character on the line.

use core::fmt;
use core::str::FromStr;

use crate::registers::LineControl;

/// What the parity bit holds, if there is one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Parity {
    /// No parity bit.
    None,
    /// Data and parity together have an odd number of ones.
    Odd,
    /// Data and parity together have an even number of ones.
    Even,
    /// Always 1.
    Mark,
    /// Always 0.
    Space,
}

impl Parity {
    /// Each with its letter and its bits of LCR (INS8250 §8.1), in the order of the variants.
    const ALL: [(Self, char, LineControl); 5] = [
        (Self::None, 'N', LineControl::empty()),
        (Self::Odd, 'O', LineControl::PEN),
        (Self::Even, 'E', LineControl::PEN.union(LineControl::EPS)),
        (Self::Mark, 'M', LineControl::PEN.union(LineControl::STICK)),
        (Self::Space, 'S', LineControl::PEN.union(Self::KIND)),
    ];

    /// The bits of LCR that count only when there is a parity bit.
    const KIND: LineControl = LineControl::EPS.union(LineControl::STICK);

    #[inline]
    pub(crate) const fn bit_for(self, data: u16) -> Option<bool> {
        if matches!(self, Self::None) {
            return None;
        }
        // Folded into a byte, for which processors have a parity flag.
        let [low, high] = data.to_le_bytes();
        let odd_ones = (low ^ high).count_ones() % 2 == 1;
        Some(match self {
            Self::Odd => !odd_ones,
            Self::Even => odd_ones,
            stuck => matches!(stuck, Self::Mark),
        })
    }

    pub(crate) const fn line_control(self) -> LineControl {
        Self::ALL[self as usize].2
    }
}

/// How long the line rests at mark after a character.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum StopBits {
    /// One bit.
    One,
    /// A bit and a half.
    OneAndAHalf,
    /// Two bits.
    Two,
}

impl StopBits {
    /// Each with its text, in the order of the variants.
    const ALL: [(Self, &str); 3] = [(Self::One, "1"), (Self::OneAndAHalf, "1.5"), (Self::Two, "2")];
}

/// Data bits, parity and stop bits, written as `8N1`, `7E2` or `5M1.5`.
///
/// ```
/// use startbit::Format;
///
/// let format: Format = "7e1".parse()?;
/// assert_eq!(format.line_control().map(|lcr| lcr.bits()), Some(0x1A));
/// # Ok::<(), startbit::FormatError>(())
/// ```
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Format {
    data_bits: u8,
    parity: Parity,
    stop_bits: StopBits,
}

impl Format {
    /// A format with five to nine data bits.
    ///
    /// # Errors
    ///
    /// [`FormatError::DataBits`] for any other number.
    pub const fn new(
        data_bits: u8,
        parity: Parity,
        stop_bits: StopBits,
    ) -> Result<Self, FormatError> {
        match data_bits {
            5..=9 => Ok(Self { data_bits, parity, stop_bits }),
            _ => Err(FormatError::DataBits),
        }
    }

    /// The number of data bits.
    pub const fn data_bits(self) -> u8 {
        self.data_bits
    }

    /// The kind of parity.
    pub const fn parity(self) -> Parity {
        self.parity
    }

    /// The stop bits.
    pub const fn stop_bits(self) -> StopBits {
        self.stop_bits
    }

    /// The length of a character with its start, parity and stop bits, in halves of a bit.
    pub const fn half_bits(self) -> u8 {
        // Each kind of stop is half a bit longer than the one before it.
        2 * (self.stop_position() + 1) + self.stop_bits as u8
    }

    /// The parity bit that goes with `data`, or `None` if the format has none.
    pub const fn parity_bit(self, data: u16) -> Option<bool> {
        self.parity.bit_for(data & ((1 << self.data_bits) - 1))
    }

    /// The value of LCR that selects this format, or `None` if there is none. LCR offers five to
    /// eight data bits, 1.5 stop bits only with five, and two stop bits only with more.
    pub fn line_control(self) -> Option<LineControl> {
        let mut lcr = LineControl::from_bits_retain(self.data_bits - 5) & LineControl::WORD_LENGTH;
        lcr.set(LineControl::STB, self.stop_bits != StopBits::One);
        lcr |= self.parity.line_control();
        (Self::from(lcr) == self).then_some(lcr)
    }

    /// The place of the first stop bit in a frame whose start bit is bit 0.
    #[inline]
    pub(crate) const fn stop_position(self) -> u8 {
        1 + self.data_bits + !matches!(self.parity, Parity::None) as u8
    }

    /// OX16C950 §15.9: nine data bits take the place of the length and the parity.
    pub(crate) fn selected(lcr: LineControl, nine_bits: bool) -> Self {
        let stop_bits = if lcr.contains(LineControl::STB) { StopBits::Two } else { StopBits::One };
        if nine_bits { Self { data_bits: 9, parity: Parity::None, stop_bits } } else { lcr.into() }
    }
}

/// `8N1`.
impl Default for Format {
    fn default() -> Self {
        Self { data_bits: 8, parity: Parity::None, stop_bits: StopBits::One }
    }
}

/// The format that a value of LCR selects (INS8250 §8.1).
impl From<LineControl> for Format {
    fn from(lcr: LineControl) -> Self {
        let data_bits = 5 + (lcr & LineControl::WORD_LENGTH).bits();
        let parity_bits = lcr & (LineControl::PEN | Parity::KIND);
        let parity = Parity::ALL.into_iter().find(|kind| kind.2 == parity_bits);
        let long = if data_bits == 5 { StopBits::OneAndAHalf } else { StopBits::Two };
        let stop_bits = if lcr.contains(LineControl::STB) { long } else { StopBits::One };
        Self { data_bits, parity: parity.map_or(Parity::None, |kind| kind.0), stop_bits }
    }
}

impl FromStr for Format {
    type Err = FormatError;

    fn from_str(text: &str) -> Result<Self, FormatError> {
        let mut chars = text.chars();
        let data_bits = chars.next().and_then(|c| c.to_digit(10)).ok_or(FormatError::DataBits)?;
        let letter = chars.next().map(|c| c.to_ascii_uppercase());
        let parity = Parity::ALL.into_iter().find(|kind| Some(kind.1) == letter);
        let stop = StopBits::ALL.into_iter().find(|kind| kind.1 == chars.as_str());
        let (parity, stop) =
            (parity.ok_or(FormatError::Parity)?, stop.ok_or(FormatError::StopBits)?);
        Self::new(data_bits as u8, parity.0, stop.0)
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (_, parity, _) = Parity::ALL[self.parity as usize];
        let (_, stop) = StopBits::ALL[self.stop_bits as usize];
        write!(f, "{}{parity}{stop}", self.data_bits)
    }
}

impl fmt::Debug for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Format({self})")
    }
}

/// Why something is not a [`Format`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum FormatError {
    /// The number of data bits is missing or out of range.
    #[error("a format begins with 5 to 9 data bits, as in 8N1")]
    DataBits,
    /// The parity letter is missing or unknown.
    #[error("a format's parity is N, O, E, M or S, as in 8N1")]
    Parity,
    /// The number of stop bits is missing or unknown.
    #[error("a format ends with 1, 1.5 or 2 stop bits, as in 8N1")]
    StopBits,
}
