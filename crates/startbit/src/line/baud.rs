//! An exact baud rate.

use core::fmt;

use crate::line::time::gcd;

/// A baud rate as an exact fraction, since few divisors give a whole number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Baud {
    bits: u64,
    seconds: u64,
}

impl Baud {
    /// `seconds` is not zero.
    pub(crate) const fn new(bits: u64, seconds: u64) -> Self {
        let common = gcd(bits, seconds);
        Self { bits: bits / common, seconds: seconds / common }
    }

    /// `(bits, seconds)` in lowest terms: so many bits take so many seconds.
    pub const fn ratio(self) -> (u64, u64) {
        (self.bits, self.seconds)
    }

    pub(crate) const fn exceeds(self, baud: u64) -> bool {
        self.bits as u128 > baud as u128 * self.seconds as u128
    }

    /// Bits a second.
    pub const fn as_f64(self) -> f64 {
        self.bits as f64 / self.seconds as f64
    }
}

/// `9600`, or `110.03` where the rate is no whole number.
impl fmt::Display for Baud {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.seconds {
            1 => write!(f, "{}", self.bits),
            _ => write!(f, "{:.2}", self.as_f64()),
        }
    }
}
