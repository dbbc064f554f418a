//! Finds the block of numbers among a file's first rows.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::head::{Head, Probe};
use super::unit::{self, Unit};
use crate::{Error, ErrorKind, text};

pub(super) struct Table<'a> {
    /// Titles, settings and headings.
    pub above: &'a [Probe],
    /// The line that the first row of data is on.
    pub first_line: u64,
    /// The rows of data. Rows of garbage, however many, have no say in the layout.
    pub data: Vec<&'a Probe>,
    /// The columns that hold numbers, of which there is at least one.
    pub numeric: Vec<usize>,
}

impl<'a> Table<'a> {
    pub fn find(head: &'a Head) -> Result<Self, Error> {
        let numeric = numeric_columns(&head.rows);
        if numeric.is_empty() {
            let cause = "it is no sigrok session, VCD or CSV table: no rows of numbers were found";
            return Err(Error::new(ErrorKind::Unsupported, cause));
        }
        let (above, rest) = head.rows.split_at(first_data_row(head, &numeric)?);
        let data = rest.iter().filter(|row| row.numbers() > 0).collect();
        Ok(Self { above, first_line: rest[0].line, data, numeric })
    }

    /// The first column of numbers. Settings may stand to its left.
    pub fn lead(&self) -> usize {
        self.numeric[0]
    }

    /// How many cells most rows have, and of equally common counts the first to occur.
    pub fn width(&self) -> usize {
        let mut counts = BTreeMap::new();
        for (position, row) in self.data.iter().enumerate() {
            counts.entry(row.cells.len()).or_insert((0, Reverse(position))).0 += 1;
        }
        let usual = counts.into_iter().max_by_key(|&(_, rank)| rank).map(|(width, _)| width);
        usual.max(self.numeric.last().map(|last| last + 1)).unwrap_or(0)
    }

    pub fn cells(&self, index: usize) -> impl Iterator<Item = &'a [u8]> {
        self.data.iter().map(move |row| row.cell(index).as_bytes())
    }

    /// Whether a column climbs as times do: in nearly every row, or by steps and never back.
    pub fn climbs(&self, index: usize) -> bool {
        const FEWEST_STEPS: usize = 8;
        let numbers: Vec<_> = self.cells(index).filter_map(text::number).collect();
        let rises = numbers.windows(2).filter(|pair| pair[0] < pair[1]).count();
        (rises >= 2 && rises * 10 >= (numbers.len() - 1) * 9)
            || (rises >= FEWEST_STEPS && numbers.is_sorted())
    }

    /// With no times and no sample rate, only the rows themselves can show that they are samples.
    pub fn check_samples(&self) -> Result<(), Error> {
        /// A start bit and five data bits, at one sample each.
        const FEWEST_ROWS: usize = 6;
        let words = |row: &Probe| (0..row.cells.len()).filter(|&index| row.is_word(index)).count();
        // Damage further down says nothing about what the file is.
        let opening = self.data.iter().take(FEWEST_ROWS);
        let wordy = opening.filter(|row| words(row) >= row.numbers()).count();
        let flaw = match self.data.len() {
            ..FEWEST_ROWS => "too few rows of numbers to hold a character",
            _ if 2 * wordy > FEWEST_ROWS => "as many words as numbers",
            _ => return Ok(()),
        };
        let cause = format!("it is no capture: it has no times, no sample rate, and {flaw}");
        Err(Error::new(ErrorKind::Unsupported, cause))
    }
}

/// The columns with a number in most rows that have any, or in all of the last few.
fn numeric_columns(rows: &[Probe]) -> Vec<usize> {
    const LAST: usize = 16;
    let rows: Vec<_> = rows.iter().filter(|row| row.numbers() > 0).collect();
    let widest = rows.iter().map(|row| row.cells.len()).max().unwrap_or(0);
    let count = |rows: &[&Probe], index| rows.iter().filter(|row| row.is_number(index)).count();
    let last = &rows[rows.len().saturating_sub(LAST)..];
    (0..widest)
        .filter(|&index| 2 * count(&rows, index) >= rows.len() || count(last, index) == LAST)
        .collect()
}

/// Finds where the titles, settings and headings end.
fn first_data_row(head: &Head, numeric: &[usize]) -> Result<usize, Error> {
    // Channels can be called "0", "1" and "2", so headings may look like data.
    let is_heading = |row: &Probe| {
        Unit::of_heading(row.cell(numeric[0])).is_some()
            || numeric.iter().any(|&index| unit::names_time(row.cell(index)))
            || (row.numbers() > 1 && row.cells == head.comments.names)
    };
    let numbers = |row: &Probe| numeric.iter().filter(|&&index| row.is_number(index)).count();
    let first = head.rows.iter().position(|row| numbers(row) == numeric.len() && !is_heading(row));
    let first = first.ok_or_else(|| Error::damaged("the table has headings but no rows"))?;
    // Under the headings, a row with some of its numbers is data, if perhaps damaged.
    let last_above =
        head.rows[..first].iter().rposition(|row| is_heading(row) || numbers(row) == 0);
    Ok(last_above.filter(|&last| is_heading(&head.rows[last])).map_or(first, |last| last + 1))
}
