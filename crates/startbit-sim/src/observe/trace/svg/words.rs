//! The diagram's labels.

use std::ops::Range;

use itertools::chain;
use startbit::registers::{Cause, LineStatus, Register};
use startbit::{Character, Format};

use super::canvas::width;
use super::digest::{Item, Tally};
use crate::describe;
use crate::trace::{Direction, What};

/// An exact time, in the largest unit that leaves a whole part: `1.25 ms`.
pub(super) fn time(nanos: u64) -> String {
    let (digits, unit) = match nanos {
        0 => return "0".to_owned(),
        1..1_000 => (0, "ns"),
        1_000..1_000_000 => (3, "µs"),
        1_000_000..1_000_000_000 => (6, "ms"),
        _ => (9, "s"),
    };
    let size = 10u64.pow(digits as u32);
    let number = format!("{}.{:0digits$}", nanos / size, nanos % size);
    format!("{} {unit}", number.trim_end_matches('0').trim_end_matches('.'))
}

/// A length of time, to three digits or so: `86.8 µs`, `2.5 h`.
pub(super) fn duration(nanos: u64) -> String {
    let seconds = nanos as f64 / 1e9;
    for (from, size, unit) in [(72.0 * 3600.0, 86400.0, "d"), (3600.0, 3600.0, "h")] {
        if seconds >= from {
            return format!("{} {unit}", (seconds / size * 10.0).round() / 10.0);
        }
    }
    let last_digit = 10u64.pow(nanos.max(1).ilog10().saturating_sub(2));
    let rounded = (nanos + last_digit / 2) / last_digit * last_digit;
    if nanos == 0 { "no time".to_owned() } else { time(rounded) }
}

/// `1 warning`, `12,000 warnings`.
pub(super) fn count(count: u64, one: &str, many: &str) -> String {
    let mut digits = count.to_string();
    for comma in (1..digits.len()).rev().skip(2).step_by(3) {
        digits.insert(comma, ',');
    }
    format!("{digits} {}", if count == 1 { one } else { many })
}

/// `25 characters, 1 warning`.
pub(super) fn tally(tally: &Tally) -> String {
    let parts = [
        (tally.characters, "character", "characters"),
        (tally.lost, "lost", "lost"),
        (tally.errors, "line error", "line errors"),
        (tally.accesses, "access", "accesses"),
        (tally.warnings, "warning", "warnings"),
    ];
    let parts = parts.into_iter().filter(|part| part.0 > 0);
    let parts: Vec<_> = parts.map(|(number, one, many)| count(number, one, many)).collect();
    if parts.is_empty() { "no characters or accesses".to_owned() } else { parts.join(", ") }
}

/// The labels for a character, from the fullest to the shortest.
pub fn character(character: Character) -> Vec<String> {
    if character.errors().contains(LineStatus::BI) {
        return vec!["break".to_owned(), "BI".to_owned()];
    }
    let data = character.data();
    let (hex, bare) = (format!("{data:#04X}"), format!("{data:02X}"));
    let text = match u8::try_from(data) {
        Ok(b' ') => Some("SP".to_owned()),
        Ok(byte @ (b'\r' | b'\n' | b'\t')) => Some(byte.escape_ascii().to_string()),
        Ok(byte) if byte.is_ascii_graphic() => Some(char::from(byte).to_string()),
        _ => None,
    };
    let errors = describe::errors(character);
    let mut labels = vec![text.clone().unwrap_or(hex) + &errors, text.unwrap_or(bare) + &errors];
    if !errors.is_empty() {
        labels.push(errors.trim_start().to_owned());
    }
    labels
}

/// `k PE (0x6B)`.
pub fn with_value(character: Character) -> String {
    let (label, value) =
        (self::character(character).swap_remove(0), format!("{:#04X}", character.data()));
    if label.starts_with(&value) { label } else { format!("{label} ({value})") }
}

/// One bit of a character on its line.
#[derive(Clone, Debug, PartialEq)]
pub struct Bit {
    /// From the fullest to the shortest.
    pub labels: Vec<String>,
    /// Where it is, from 0 at the character's beginning to 1 at its entry in a trace.
    pub place: Range<f64>,
}

/// The bits of a character. A receiver takes one in the middle of its first stop bit, and looks at no
/// other. But it holds back what may be a break, so the places of those bits are not known.
pub fn bits(character: Character, format: Option<Format>, direction: Direction) -> Vec<Bit> {
    let is_held =
        character.data() == 0 && character.errors().intersects(LineStatus::BI | LineStatus::FE);
    let Some(format) = format.filter(|_| !is_held) else { return Vec::new() };
    let heard = f64::from(describe::half_bits_heard(format)) / 2.0;
    let (length, end) = match direction {
        Direction::Tx => (f64::from(format.half_bits()) / 2.0, f64::from(format.half_bits()) / 2.0),
        Direction::Rx => (heard - 0.5, heard),
    };
    let named = |names: &[&str]| names.iter().map(|&name| name.to_owned()).collect();
    let data = (0..format.data_bits()).map(|bit| vec![format!("D{bit}"), bit.to_string()]);
    let parity = format.parity_bit(0).map(|_| named(&["parity", "P"]));
    let all = chain!([named(&["start", "S"])], data, parity, [named(&["stop", "T"])]);
    let bit = |(index, labels)| {
        let next = f64::from(index + 1);
        Bit {
            labels,
            place: f64::from(index) / length..if next < heard { next } else { end } / length,
        }
    };
    (0..).zip(all).map(bit).collect()
}

/// The labels for a cause, from the fullest to the shortest.
pub fn cause(cause: Cause) -> [String; 3] {
    let (shorter, shortest) = match cause {
        Cause::LineStatus => ("status", "RLS"),
        Cause::Timeout => ("time-out", "CTI"),
        Cause::Data => ("data", "RDA"),
        Cause::Thre => ("THRE", "THRE"),
        Cause::ModemStatus => ("modem", "MS"),
        Cause::Special => ("special", "XOFF"),
        Cause::Handshake => ("CTS/RTS", "FLOW"),
        Cause::Busy => ("busy", "BUSY"),
        _ => ("other", "?"),
    };
    [cause.to_string(), shorter.to_owned(), shortest.to_owned()]
}

/// The two lines for an access or a reset.
pub(super) fn access(item: &Item) -> [String; 2] {
    let What::Access { write, register, word: value, .. } = item.what else {
        return ["reset".to_owned(), String::new()];
    };
    let arrow = if write { '←' } else { '→' };
    let value = match (item.count, register) {
        (1, _) => format!("{value:02X}"),
        (count, Register::Rbr | Register::Thr) => format!("×{count}"),
        (count, _) => format!("{value:02X}×{count}"),
    };
    [register.to_string(), format!("{arrow}{value}")]
}

/// `text`, cut short if it is wider than `room`.
pub(super) fn shortened(text: &str, room: f64) -> String {
    let mut short: String = text.chars().take(room as usize).collect();
    if width(&short) > room {
        while width(&short) > room - width("…") && short.pop().is_some() {}
        short.push('…');
    }
    short
}

/// `text` in lines no wider than `room`.
pub(super) fn wrapped(text: &str, room: f64) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        match lines.last_mut() {
            Some(line) if width(line) + width(" ") + width(word) <= room => {
                line.extend([" ", word]);
            }
            _ => lines.push(shortened(word, room)),
        }
    }
    lines
}
