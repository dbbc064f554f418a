//! The units of time and voltage, as headings and settings spell them.

use crate::text;

/// What the heading of a time column says about its unit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Unit {
    PerSecond(f64),
    Samples,
    Unstated,
}

impl Unit {
    /// The unit of a column with this heading, if it is a time column.
    pub fn of_heading(heading: &str) -> Option<Self> {
        let words = words(heading);
        let words: Vec<_> = words.iter().map(String::as_str).collect();
        match words[..] {
            ["time" | "timestamp"] | ["time" | "timestamp", "sample", ..] | ["x", "axis"] => {
                Some(Self::Unstated)
            }
            ["sample" | "samples"] | ["sample" | "samples", "number" | "index"] => {
                Some(Self::Samples)
            }
            ["sequence" | "counter" | "index"] => Some(Self::Samples),
            ["time" | "timestamp" | "t", unit, _, ..] if per_second(unit).is_some() => {
                per_second(unit).map(Self::PerSecond)
            }
            [.., unit] => per_second(unit).map(Self::PerSecond),
            [] => None,
        }
    }
}

/// Whether a heading calls its column a time, and does not just have a unit of time.
pub(super) fn names_time(heading: &str) -> bool {
    let named = |word: &String| matches!(word.as_str(), "time" | "timestamp" | "t" | "x");
    words(heading).first().is_some_and(named) && Unit::of_heading(heading).is_some()
}

/// Whether a heading is only a unit, or a word that stands in for one.
pub(super) fn is_bare(heading: &str) -> bool {
    let generic = ["logic", "value", "ampere", "sequence", "counter"];
    match &words(heading)[..] {
        _ if heading.starts_with(['(', '[']) && heading.ends_with([')', ']']) => true,
        [word] => generic.contains(&&**word) || per_second(word).or(in_volts(word)).is_some(),
        [word, coupling] => in_volts(word).is_some() && matches!(&**coupling, "dc" | "ac"),
        _ => false,
    }
}

/// If a heading ends in a unit of voltage: what comes before that, and the unit in volts.
pub(super) fn voltage(heading: &str) -> Option<(&str, f64)> {
    if is_bare(heading) {
        return Some(("", in_volts(words(heading).first()?)?));
    }
    let named = heading.trim_end_matches(|c| !is_letter(c));
    let stem = named.trim_end_matches(|c: char| is_letter(c) && !c.is_ascii_digit());
    let volts = in_volts(&named[stem.len()..].to_lowercase())?;
    // Rigol's `CH1V` has a unit, but a rail called `3V` has none.
    let apart = !stem.ends_with(is_letter) || stem.to_lowercase().starts_with("ch");
    apart.then(|| (stem.trim_end_matches([' ', '(', '[', '/', '_']), volts))
}

/// Parses a time such as `1e-6`, `1e-6s` or `0.4 uS`, in seconds.
pub(super) fn seconds(time: &str) -> Option<f64> {
    let digits = time.trim_end_matches(|c: char| is_letter(c) && !c.is_ascii_digit());
    let unit = time[digits.len()..].to_lowercase();
    let per_second = if unit.is_empty() { 1.0 } else { per_second(&unit)? };
    Some(text::number(digits.trim().as_bytes())? / per_second)
}

/// Parses a rate such as `1e6`, `1 MHz` or `1MSa/s`, in hertz.
pub(super) fn hertz(rate: &str) -> Option<f64> {
    let rate = rate.trim().to_lowercase();
    let bare = ["sa/s", "s/s", "sps"].iter().find_map(|unit| rate.strip_suffix(unit));
    text::sample_rate(bare.unwrap_or(&rate))
}

fn per_second(word: &str) -> Option<f64> {
    Some(match word {
        "min" | "minutes" => 1.0 / 60.0,
        "s" | "sec" | "secs" | "second" | "seconds" | "с" => 1.0,
        "ms" | "msec" | "millisecond" | "milliseconds" | "мс" => 1e3,
        "us" | "usec" | "microsecond" | "microseconds" | "мкс" => 1e6,
        // The micro sign, the Greek letter, and what is left of either from an 8-bit code page.
        "µs" | "μs" | "\u{fffd}s" => 1e6,
        "ns" | "nsec" | "nanosecond" | "nanoseconds" | "нс" => 1e9,
        "ps" | "picoseconds" => 1e12,
        "fs" | "femtoseconds" => 1e15,
        _ => return None,
    })
}

fn in_volts(word: &str) -> Option<f64> {
    Some(match word {
        "kv" => 1e3,
        "v" | "volt" | "volts" | "voltage" | "в" => 1.0,
        "mv" | "millivolt" | "millivolts" | "мв" => 1e-3,
        "uv" | "µv" | "μv" | "\u{fffd}v" => 1e-6,
        _ => return None,
    })
}

fn is_letter(c: char) -> bool {
    c.is_alphanumeric() || c == char::REPLACEMENT_CHARACTER
}

fn words(heading: &str) -> Vec<String> {
    heading
        .split(|c| !is_letter(c))
        .filter(|word| !word.is_empty())
        .map(str::to_lowercase)
        .collect()
}
