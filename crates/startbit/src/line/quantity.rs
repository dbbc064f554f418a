//! Rates and frequencies as people write them.

use core::str::FromStr;

use crate::line::baud::Baud;
use crate::line::time::Hertz;

/// The units of frequency, each with its power of ten. `Hz` is last, as it ends the others.
const UNITS: [(&str, u32); 4] = [("GHz", 9), ("MHz", 6), ("kHz", 3), ("Hz", 0)];

/// A number that is not negative, read exactly to the eighteenth decimal.
///
/// The text may have a fraction, an exponent, and `_` among its digits. A whole number may also be
/// in hex or binary. Further decimals are dropped, and a number above 3 × 10²⁰ saturates.
///
/// ```
/// use startbit::Decimal;
///
/// for text in ["115200", "115_200", "1.152e5", "0x1C200"] {
///     assert_eq!(text.parse().map(Decimal::parts), Ok((115_200, 0)));
/// }
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Decimal(u128);

impl Decimal {
    const DECIMALS: u32 = 18;
    const ONE: u128 = 10u128.pow(Self::DECIMALS);

    /// The hertz in a number that may have a unit. Unlike a [`Hertz`], they need not be whole.
    ///
    /// # Errors
    ///
    /// If the text is not a number, alone or before `Hz`, `kHz`, `MHz` or `GHz` in any letter case.
    pub fn from_frequency(text: &str) -> Result<Self, ParseQuantityError> {
        let strip = |(unit, power): (&str, u32)| {
            let (number, end) = text.split_at_checked(text.len().checked_sub(unit.len())?)?;
            end.eq_ignore_ascii_case(unit).then_some((number.trim_end(), power))
        };
        let (number, power) = UNITS.into_iter().find_map(strip).unwrap_or((text, 0));
        Self::read(number, power).ok_or(ParseQuantityError("a frequency, such as 2e6 or 44.1kHz"))
    }

    /// The whole part, which saturates, and the eighteen decimals as a whole number.
    pub fn parts(self) -> (u64, u64) {
        ((self.0 / Self::ONE).try_into().unwrap_or(u64::MAX), (self.0 % Self::ONE) as u64)
    }

    /// The number in floating point.
    pub fn as_f64(self) -> f64 {
        (self.0 / Self::ONE) as f64 + (self.0 % Self::ONE) as f64 / Self::ONE as f64
    }

    /// The number in `text`, times ten to the `power`.
    fn read(text: &str, power: u32) -> Option<Self> {
        let text = text.strip_prefix('+').unwrap_or(text);
        let power = power + Self::DECIMALS;
        let steps = match text.split_at_checked(2) {
            Some(("0x" | "0X", rest)) => integer(rest, 16)?.saturating_mul(10u128.pow(power)),
            Some(("0b" | "0B", rest)) => integer(rest, 2)?.saturating_mul(10u128.pow(power)),
            _ => scientific(text, power)?,
        };
        Some(Self(steps))
    }
}

fn digits(text: &str) -> impl Iterator<Item = char> {
    text.chars().filter(|&c| c != '_')
}

fn integer(text: &str, radix: u32) -> Option<u128> {
    digits(text).next()?;
    digits(text).try_fold(0u128, |sum, digit| {
        Some(sum.saturating_mul(radix.into()).saturating_add(digit.to_digit(radix)?.into()))
    })
}

/// A number such as `1.152e5` times ten to the `power`, rounded down.
fn scientific(text: &str, power: u32) -> Option<u128> {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let exponent = i64::from(exponent.parse::<i16>().ok()?) + i64::from(power);
    let mut place = exponent + digits(whole).count() as i64;
    let mut all = digits(whole).chain(digits(fraction)).peekable();
    all.peek()?;
    all.try_fold(0u128, |sum, digit| {
        place -= 1;
        let weight = u32::try_from(place).map_or(0, |place| 10u128.saturating_pow(place));
        Some(sum.saturating_add(weight.saturating_mul(digit.to_digit(10)?.into())))
    })
}

impl FromStr for Decimal {
    type Err = ParseQuantityError;

    fn from_str(text: &str) -> Result<Self, ParseQuantityError> {
        Self::read(text, 0).ok_or(ParseQuantityError("a number"))
    }
}

/// Whole hertz, spelt as for [`Decimal::from_frequency`].
///
/// ```
/// use startbit::Hertz;
///
/// assert_eq!("1.8432MHz".parse(), Ok(Hertz::new(1_843_200)));
/// assert!("1.8432kHz".parse::<Hertz>().is_err());
/// ```
impl FromStr for Hertz {
    type Err = ParseQuantityError;

    fn from_str(text: &str) -> Result<Self, ParseQuantityError> {
        let whole =
            Decimal::from_frequency(text).ok().filter(|hertz| hertz.0.is_multiple_of(Decimal::ONE));
        whole
            .and_then(|hertz| (hertz.0 / Decimal::ONE).try_into().ok())
            .map(Self::new)
            .ok_or(ParseQuantityError("a whole number of hertz, such as 1843200 or 1.8432MHz"))
    }
}

/// A [`Decimal`] above 0, of which at least the first 19 digits count.
///
/// ```
/// use startbit::Baud;
///
/// assert_eq!("134.5".parse().map(Baud::ratio), Ok((269, 2)));
/// ```
impl FromStr for Baud {
    type Err = ParseQuantityError;

    fn from_str(text: &str) -> Result<Self, ParseQuantityError> {
        let fit = |Decimal(steps)| {
            (0..=Decimal::DECIMALS).find_map(|dropped| {
                let bits = (steps / 10u128.pow(dropped)).try_into().ok()?;
                Some(Self::new(bits, 10u64.pow(Decimal::DECIMALS - dropped)))
            })
        };
        let rate = Decimal::read(text, 0).filter(|rate| rate.0 > 0).and_then(fit);
        rate.ok_or(ParseQuantityError("a rate above 0, such as 9600, 134.5 or 2e6"))
    }
}

/// The text is no [`Decimal`], [`Hertz`] or [`Baud`]. The message says what was expected.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("expected {0}")]
pub struct ParseQuantityError(&'static str);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decimals_are_exact_to_the_eighteenth_and_large_numbers_saturate() {
        for (text, parts) in [
            (".5", (0, 500_000_000_000_000_000)),
            ("5.", (5, 0)),
            ("9007199254740993.1", (9_007_199_254_740_993, 100_000_000_000_000_000)),
            ("19e-19", (0, 1)),
            ("0.000000000000000000000000000000000000000007E+42", (7, 0)),
            ("0e999", (0, 0)),
            ("1e999", (u64::MAX, (u128::MAX % Decimal::ONE) as u64)),
            ("0x1e5", (0x1E5, 0)),
            ("0B1_01", (5, 0)),
        ] {
            assert_eq!(text.parse().map(Decimal::parts), Ok(parts), "{text}");
        }
    }

    #[test]
    fn other_text_is_no_quantity() {
        let texts = ". _ + -1 ++1 e5 1e 1e1.5 1e99999 1.2.3 1,5 0x 0x1.8 0b2 inf NaN MHz 1M 1µHz ٣";
        for text in texts.split(' ').chain([""]) {
            assert!(text.parse::<Decimal>().is_err(), "{text}");
            assert!(text.parse::<Hertz>().is_err() && text.parse::<Baud>().is_err(), "{text}");
        }
    }

    #[test]
    fn hertz_are_whole_and_fit_64_bits() {
        assert_eq!("18446744073709551615".parse(), Ok(Hertz::new(u64::MAX)));
        for text in ["18446744073709551616", "0.5", "1.0000001MHz"] {
            assert!(text.parse::<Hertz>().is_err(), "{text}");
        }
        assert_eq!(Decimal::from_frequency("0.0025 kHz").map(Decimal::as_f64), Ok(2.5));
    }

    #[test]
    fn a_rate_is_above_zero_has_no_unit_and_drops_the_digits_that_do_not_fit() {
        assert_eq!("1e-6".parse().map(Baud::ratio), Ok((1, 1_000_000)));
        assert_eq!("115200.000000000000000001".parse().map(Baud::ratio), Ok((115_200, 1)));
        for text in ["0", "1e-19", "1e20", "9600Hz"] {
            assert!(text.parse::<Baud>().is_err(), "{text}");
        }
    }
}
