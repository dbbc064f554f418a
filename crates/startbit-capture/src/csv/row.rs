//! The cells of one line.

use std::ops::Range;

use crate::source::UNKNOWN;
use crate::text;

/// A line as cells, without their quotes and padding. A cell never spans lines.
#[derive(Clone, Copy)]
pub(super) struct Row<'a> {
    line: &'a [u8],
    cells: &'a [Range<usize>],
}

impl<'a> Row<'a> {
    /// Keeps the cells' places in `cells`, so that one allocation serves every row.
    pub fn split(line: &'a [u8], separator: u8, cells: &'a mut Vec<Range<usize>>) -> Self {
        cells.clear();
        let (mut start, mut quoted) = (0, false);
        for (at, &byte) in line.iter().enumerate() {
            if byte == b'"' {
                quoted = !quoted;
            } else if byte == separator && !quoted {
                cells.push(start..at);
                start = at + 1;
            }
        }
        cells.push(start..line.len());
        Self { line, cells }
    }

    /// The cell in `column`, which is empty if the row is too short.
    pub fn cell(self, column: usize) -> &'a [u8] {
        let Some(range) = self.cells.get(column) else { return &[] };
        match self.line[range.clone()].trim_ascii() {
            [b'"', inner @ .., b'"'] => inner.trim_ascii(),
            cell => cell,
        }
    }

    pub fn cells(self) -> impl DoubleEndedIterator<Item = &'a [u8]> + ExactSizeIterator {
        (0..self.cells.len()).map(move |column| self.cell(column))
    }

    /// The number of cells, not counting empty ones at the end.
    pub fn width(self) -> usize {
        self.cells().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }
}

/// Whether a line holds nothing but separators and padding.
pub(super) fn is_blank(line: &[u8]) -> bool {
    line.iter().all(|byte| matches!(byte, b' ' | b'\t' | b',' | b';' | b'"'))
}

/// Whether a line is a comment, also one that a spreadsheet has put in quotes.
pub(super) fn is_comment(line: &[u8]) -> bool {
    let start = line.iter().position(|byte| !matches!(byte, b' ' | b'"')).unwrap_or(line.len());
    match &line[start..] {
        // A row with semicolons between its cells, and the first one empty, is no comment.
        [b';', rest @ ..] => {
            (rest.starts_with(b" ") || !rest.contains(&b';'))
                && rest.iter().any(|byte| byte.is_ascii_alphabetic() && !b"eExX".contains(byte))
        }
        [b'#', b' ' | b'#', ..] | [b'#'] | [b'/', b'/', ..] => true,
        _ => false,
    }
}

/// A channel's value, which is infinite past the instrument's range. Saleae Logic 2 writes `X`
/// where it has no data.
pub(super) fn value(cell: &[u8]) -> Option<f32> {
    /// SCPI's number for infinity, and its number for "not a number".
    const OVER_RANGE: f32 = 9.9e37;
    const INVALID: f32 = 9.91e37;
    match cell {
        b"0" => Some(0.0),
        b"1" => Some(1.0),
        b"x" | b"X" => Some(UNKNOWN),
        _ => match text::number(cell).map(|value| value as f32) {
            Some(INVALID) => Some(UNKNOWN),
            Some(value) if value.abs() >= OVER_RANGE => Some(f32::INFINITY.copysign(value)),
            Some(value) => Some(value),
            None => spelled_out(cell),
        },
    }
}

/// A value that is no number, as C and the languages of Windows print it.
fn spelled_out(cell: &[u8]) -> Option<f32> {
    let cell = str::from_utf8(cell).ok()?.to_lowercase();
    let sign = if cell.starts_with(['-', '\u{2212}']) { -1.0 } else { 1.0 };
    match cell.trim_start_matches(['+', '-', '\u{2212}']) {
        "∞" | "inf" | "infinity" | "infini" | "infinito" | "unendlich" => {
            Some(sign * f32::INFINITY)
        }
        "nan" => Some(UNKNOWN),
        _ => None,
    }
}

pub(super) fn is_logic(value: f32) -> bool {
    value == 0.0 || value == 1.0 || value.is_nan()
}
