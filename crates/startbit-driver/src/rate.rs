//! A baud rate as people write it.

use core::fmt;
use core::str::FromStr;

use startbit::Baud;

const DECIMALS: usize = 3;

/// A baud rate, to a thousandth of a baud. It is never zero, and is spelt as a [`Baud`] is.
///
/// ```
/// use startbit_driver::Rate;
///
/// assert_eq!("9600".parse(), Ok(Rate::new(9600)));
/// assert_eq!("134.5".parse(), Ok(Rate::from_millibaud(134_500)));
/// ```
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Rate(u64);

impl Rate {
    pub(crate) const SCALE: u64 = 1000;

    /// A whole number of baud. Zero counts as the least rate there is, which no chip reaches.
    pub const fn new(baud: u32) -> Self {
        Self::from_millibaud(baud as u64 * Self::SCALE)
    }

    /// So many thousandths of a baud, and at least one.
    pub const fn from_millibaud(millibaud: u64) -> Self {
        Self(if millibaud == 0 { 1 } else { millibaud })
    }

    /// Thousandths of a baud.
    pub const fn millibaud(self) -> u64 {
        self.0
    }
}

/// `9600` or `134.5`.
impl fmt::Display for Rate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (whole, mut fraction, mut digits) =
            (self.0 / Self::SCALE, self.0 % Self::SCALE, DECIMALS);
        if fraction == 0 {
            return write!(f, "{whole}");
        }
        while fraction.is_multiple_of(10) {
            (fraction, digits) = (fraction / 10, digits - 1);
        }
        write!(f, "{whole}.{fraction:0digits$}")
    }
}

impl fmt::Debug for Rate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Rate({self})")
    }
}

#[cfg(feature = "defmt")]
impl defmt::Format for Rate {
    fn format(&self, f: defmt::Formatter<'_>) {
        match (self.0 / Self::SCALE, self.0 % Self::SCALE) {
            (whole, 0) => defmt::write!(f, "{=u64}", whole),
            (whole, fraction) => defmt::write!(f, "{=u64}.{=u64:03}", whole, fraction),
        }
    }
}

impl FromStr for Rate {
    type Err = ParseRateError;

    fn from_str(text: &str) -> Result<Self, ParseRateError> {
        let (bits, seconds) = text.parse::<Baud>().map_err(|_| ParseRateError)?.ratio();
        let millibaud = bits.checked_mul(Self::SCALE / seconds);
        millibaud.filter(|_| Self::SCALE.is_multiple_of(seconds)).map(Self).ok_or(ParseRateError)
    }
}

/// The text is no [`Rate`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[error("expected a rate above 0 with at most three decimals, such as 9600 or 134.5")]
#[non_exhaustive]
pub struct ParseRateError;
