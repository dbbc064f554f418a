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
        if self.seconds == 1 {
            return write!(f, "{}", self.bits);
        }
        // Printing a float takes 15 kB of code. As with one, a tie goes to the even digit.
        let (scaled, seconds) = (100 * u128::from(self.bits), u128::from(self.seconds));
        let (whole, rest) = (scaled / seconds, scaled % seconds);
        let hundredths = whole + u128::from(2 * rest + whole % 2 > seconds);
        write!(f, "{}.{:02}", hundredths / 100, hundredths % 100)
    }
}

#[cfg(test)]
mod tests {
    extern crate std;

    use std::format;

    use super::*;

    #[test]
    fn a_fraction_prints_as_a_float_would() {
        for (bits, seconds) in [(115_200, 1047), (1, 8), (3, 8), (1999, 2000), (1, u64::MAX)] {
            let baud = Baud::new(bits, seconds);
            assert_eq!(format!("{baud}"), format!("{:.2}", baud.as_f64()));
        }
    }
}
