//! The one or two rows that give the columns their names and units.

use super::head::Probe;
use super::table::Table;
use super::unit::{self, Unit};

/// The rows of headings, the upper one first.
pub(super) struct Headings<'a>(Vec<&'a Probe>);

impl<'a> Headings<'a> {
    /// Picks them from among titles, settings and the names of groups.
    pub fn find(table: &Table<'a>) -> Self {
        let (lead, numeric) = (table.lead(), &table.numeric);
        let any =
            |row: &Probe, test: fn(&str) -> bool| numeric.iter().any(|&at| test(row.cell(at)));
        let timed = |row: &Probe| row.cells.iter().skip(lead).any(|cell| unit::names_time(cell));
        // A title has one cell, and a row of data that lacks some values has no words.
        let spans = |row: &Probe| {
            numeric.iter().skip(1).any(|&at| !row.cell(at).is_empty()) || numeric.len() == 1
        };
        let is_data =
            |row: &Probe| row.is_number(lead) && !numeric.iter().any(|&at| row.is_word(at));
        let heads =
            |row: &Probe| timed(row) || any(row, unit::is_bare) || (spans(row) && !is_data(row));
        let Some(last) = table.above.iter().rposition(heads) else { return Self(Vec::new()) };

        let (before, lower) = (&table.above[..last], &table.above[last]);
        let Some((upper, before)) = before.split_last() else { return Self(vec![lower]) };
        // Where `Second,Volt` ends a list of settings, the row above it may be just one of those.
        let is_setting = before.last().is_some_and(|row| row.cells.len() > 1)
            && !lower.cell(lead).starts_with(['(', '['])
            && !["", "x", "source", "channel"].contains(&&*upper.cell(lead).to_lowercase());
        let names_units = any(lower, unit::is_bare) && !is_setting;
        let paired = spans(upper) && !timed(lower) && (timed(upper) || names_units);
        Self(if paired { vec![upper, lower] } else { vec![lower] })
    }

    pub fn width(&self) -> usize {
        self.0.iter().map(|row| row.cells.len()).max().unwrap_or(0)
    }

    /// What stands above a column, from the top.
    pub fn texts(&self, index: usize) -> impl DoubleEndedIterator<Item = &'a str> {
        self.0.iter().map(move |row| row.cell(index)).filter(|text| !text.is_empty())
    }

    /// A column's name, unless it has only a unit. Above a unit, anything is a name.
    pub fn name(&self, index: usize) -> Option<&'a str> {
        let name = self.texts(index).next()?;
        (!unit::is_bare(name) || self.texts(index).count() > 1).then_some(name)
    }

    /// Whether the names stand in a row of their own, above the units.
    pub fn are_paired(&self) -> bool {
        self.0.len() > 1
    }

    /// What a column's headings say about its unit, if they are those of a time.
    pub fn time_unit(&self, index: usize) -> Option<Unit> {
        self.texts(index).filter_map(Unit::of_heading).max_by_key(|&unit| unit != Unit::Unstated)
    }

    /// A column's unit in volts, if it is a voltage.
    pub fn volts(&self, index: usize) -> Option<f64> {
        self.texts(index).rev().find_map(unit::voltage).map(|(_, volts)| volts)
    }

    /// Whatever a user might call a column: `CH1 (mV)` is also `CH1`, and `X(CH2)` is `CH2`.
    pub fn aliases(&self, index: usize) -> Vec<String> {
        let parts = |text: &'a str| {
            let bracketed = text.strip_suffix(')').and_then(|text| text.rsplit_once('('));
            let (before, inside) = bracketed.unzip();
            [Some(text), unit::voltage(text).map(|(stem, _)| stem), before, inside]
        };
        let aliases = self.texts(index).flat_map(parts).flatten();
        aliases.filter(|alias| !alias.is_empty()).map(str::to_owned).collect()
    }
}
