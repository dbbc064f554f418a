//! The names that people know the chips by.

use core::fmt;
use core::str::FromStr;

use super::Model;

/// What makers put before a part number.
const PREFIXES: [&str; 10] = ["ins", "ns", "pc", "st", "xr", "tl", "ti", "sc", "ox", "wd"];

/// Other makers' parts with the number of a built-in one. They lack its EFR or its automatic flow
/// control, and so are other chips.
const NAMESAKES: [&str; 6] =
    ["st16c2550", "xr16c2550", "tl16c2550", "st16c550", "st16c554", "xr16c554"];

/// Finds a built-in model by its name or its part number, in any letter case and with or without a
/// maker's prefix: `16550a`, `PC16550D`, `ns8250`, `16650` or `TI16750`.
impl FromStr for Model {
    type Err = ParseModelError;

    fn from_str(name: &str) -> Result<Self, ParseModelError> {
        if NAMESAKES.iter().any(|other| other.eq_ignore_ascii_case(name)) {
            return Err(ParseModelError);
        }
        let find = |name: &str| {
            Self::ALL.iter().copied().find(|model| {
                let mut names = model.design.aliases.iter().copied().chain([model.name()]);
                names.any(|known| known.eq_ignore_ascii_case(name))
            })
        };
        let without = |prefix: &str| {
            let (start, number) = name.split_at_checked(prefix.len())?;
            start.eq_ignore_ascii_case(prefix).then_some(number)
        };
        let mut numbers = PREFIXES.into_iter().filter_map(without);
        find(name).or_else(|| numbers.find_map(find)).ok_or(ParseModelError)
    }
}

/// No built-in model has that name. The message lists those that there are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ParseModelError;

impl fmt::Display for ParseModelError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("unknown model; the models are")?;
        Model::ALL.iter().try_for_each(|model| write!(f, " {model}"))
    }
}

impl core::error::Error for ParseModelError {}
