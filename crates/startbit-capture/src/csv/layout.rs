//! Works out from the first rows of a table what its columns are.

use super::comments::Comments;
use super::head::{Head, Probe};
use super::heading::Headings;
use super::preamble::Preamble;
use super::row;
use super::table::Table;
use super::time::{Sampling, TimeColumn, Writer};
use super::unit::{self, Unit};
use crate::source::Timebase;
use crate::text::Lines;
use crate::{Error, ErrorKind};

pub(super) struct Layout {
    pub separator: u8,
    /// The line that the first row of data is on.
    pub first_line: u64,
    /// The most cells that a row may have.
    pub width: usize,
    /// Without one, each row is a sample.
    pub time: Option<TimeColumn>,
    pub timebase: Timebase,
    /// Whether the rows are samples, or only the changes.
    pub sampled: bool,
    pub columns: Vec<Column>,
}

/// A column that holds a channel.
pub(super) struct Column {
    pub index: usize,
    pub name: String,
    pub aliases: Vec<String>,
    pub analog: bool,
    /// What turns its numbers into volts.
    pub scale: f32,
    /// It is 0 in all of the first rows.
    pub always_zero: bool,
}

/// All that is known of a table before its columns are told apart.
struct Clues<'a> {
    comments: &'a Comments,
    table: &'a Table<'a>,
    headings: Headings<'a>,
    preamble: Preamble<'a>,
}

impl Layout {
    pub fn probe(lines: &mut Lines<'_>) -> Result<Self, Error> {
        let head = Head::read(lines)?;
        let table = &Table::find(&head)?;
        let (headings, preamble) = (Headings::find(table), Preamble::read(table));
        let width = table.width().max(headings.width());
        let clues = Clues { comments: &head.comments, table, headings, preamble };

        let timed = clues.time_column()?;
        let columns = clues.columns(timed.map(|(index, _)| index));
        let sampling = clues.sampling(&columns);
        let time = match timed {
            Some((index, unit)) => {
                TimeColumn::new(index, unit, sampling, &table.cells(index).collect::<Vec<_>>())?
            }
            None if sampling.rate.is_none() => table.check_samples().map(|()| None)?,
            None => None,
        };
        let (time, timebase) = time.unzip();
        let origin = sampling.rate.map_or(0.0, |_| sampling.start);
        let timebase = timebase.unwrap_or(Timebase { origin, ..Timebase::sampled(sampling.rate) });
        let sampled = sampling.rate.is_some()
            || time.is_none_or(|time| time.is_even())
            || columns.iter().any(|column| column.analog);
        let (separator, first_line) = (head.separator, table.first_line);
        Ok(Self { separator, first_line, width, time, timebase, sampled, columns })
    }
}

impl Clues<'_> {
    /// The column that is headed as time, or else the first if it keeps rising.
    fn time_column(&self) -> Result<Option<(usize, Unit)>, Error> {
        let Self { table, headings, .. } = self;
        let headed = (0..table.width()).filter_map(|index| Some((index, self.time_unit(index)?)));
        let (counts, times): (Vec<_>, Vec<_>) =
            headed.partition(|(_, unit)| *unit == Unit::Samples);
        if times.windows(2).any(|pair| !table.cells(pair[0].0).eq(table.cells(pair[1].0))) {
            let cause =
                "it has several time columns: export digital and analog channels separately";
            return Err(Error::new(ErrorKind::Unsupported, cause));
        }
        let lead = table.lead();
        let rising =
            table.numeric.len() > 1 && headings.volts(lead).is_none() && table.climbs(lead);
        let found = times.first().or(counts.first()).copied();
        Ok(found.or(rising.then_some((lead, Unit::Unstated))).map(|(index, unit)| match unit {
            Unit::Unstated => (index, self.preamble.time_unit().unwrap_or(unit)),
            _ => (index, unit),
        }))
    }

    /// A column's unit, if it is headed as a time or a count. A channel may be called `Index` or
    /// `S`, so the numbers have to bear out a heading that is less plain than `Time`.
    fn time_unit(&self, index: usize) -> Option<Unit> {
        let Self { table, headings, .. } = self;
        let unit = headings.time_unit(index)?;
        let plain = |text: &str| unit::names_time(text) || text.to_lowercase().contains("second");
        let filled = table.cells(index).any(|cell| !cell.is_empty());
        let leads = index == table.lead() || unit == Unit::Samples;
        ((filled && headings.texts(index).any(plain)) || (leads && table.climbs(index)))
            .then_some(unit)
    }

    /// The columns of numbers that are neither times nor copies of the time column.
    fn columns(&self, time: Option<usize>) -> Vec<Column> {
        let Self { table, headings, .. } = self;
        let copied = time.filter(|&time| table.climbs(time));
        let is_channel = |&index: &usize| {
            Some(index) != time
                && self.time_unit(index).is_none()
                && !copied.is_some_and(|time| table.cells(time).eq(table.cells(index)))
        };
        let indices: Vec<_> = table.numeric.iter().copied().filter(is_channel).collect();
        let units = self.preamble.volts();
        let column = |(place, (&index, name)): (usize, (&usize, String))| {
            let stated = || *units.get(if units.len() == 1 { 0 } else { place })?;
            let volts = headings.volts(index).or_else(stated);
            let values: Vec<_> = table.cells(index).filter_map(row::value).collect();
            // One odd value among logic levels is damage, not a voltage.
            let odd = values.iter().filter(|&&value| !row::is_logic(value)).count();
            Column {
                index,
                name,
                aliases: headings.aliases(index),
                analog: volts.is_some() || odd > 1,
                scale: volts.unwrap_or(1.0) as f32,
                always_zero: values.iter().all(|&value| value == 0.0),
            }
        };
        indices.iter().zip(self.names(&indices)).enumerate().map(column).collect()
    }

    /// A column with only a unit above it is named in sigrok's comments or among the settings.
    fn names(&self, indices: &[usize]) -> Vec<String> {
        let Self { comments, headings, .. } = self;
        let settings = self.preamble.names();
        let listed = [&comments.names, &settings].into_iter().find(|names| !names.is_empty());
        // What stands above sigrok's row of units is a title.
        let titled = headings.are_paired() && !comments.names.is_empty();
        let lowest = |index: usize| headings.texts(index).next_back();
        let name = |(place, &index): (usize, &usize)| {
            let headed = headings.name(index).filter(|_| !titled);
            let listed = || listed?.get(place).map(String::as_str);
            let alone =
                |unit: &&str| indices.iter().filter(|&&at| lowest(at) == Some(unit)).count() == 1;
            let name = headed.or_else(listed).or_else(|| lowest(index).filter(alone));
            name.map_or_else(|| format!("D{place}"), str::to_owned)
        };
        indices.iter().enumerate().map(name).collect()
    }

    fn sampling(&self, columns: &[Column]) -> Sampling {
        let Self { comments, table, preamble, .. } = self;
        // A list of changes repeats its values only in a closing row.
        let same = |pair: &&[&Probe]| {
            columns.iter().all(|column| pair[0].cell(column.index) == pair[1].cell(column.index))
        };
        let repeats = table.data.windows(2).filter(same).count();
        Sampling {
            rate: comments.rate.or_else(|| preamble.rate()),
            start: preamble.start().unwrap_or(0.0),
            writer: match comments.rate {
                Some(_) if comments.old_sigrok => Writer::OldSigrok,
                Some(_) => Writer::Sigrok,
                None => Writer::Other,
            },
            samples: repeats > 1 || columns.iter().any(|column| column.analog),
        }
    }
}
