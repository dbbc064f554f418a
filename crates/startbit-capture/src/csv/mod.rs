//! Tables from sigrok and Saleae Logic, also after a spreadsheet has saved them.

mod layout;
mod row;
mod time;

use self::layout::{Column, Layout};
use self::row::{Row, Splitter};
use crate::Error;
use crate::channel::{Channel, Kind, Tap};
use crate::error::quote;
use crate::source::{End, Input, Opened, Sink, Source, Ticks};
use crate::text::Lines;
use crate::timeline::Timeline;

/// A channel's signal is its place among the layout's columns.
pub(crate) fn open(input: &mut dyn Input) -> Result<Opened, Error> {
    let layout = Layout::probe(&mut Lines::new(input)?)?;
    let channel = |(signal, column): (usize, &Column)| {
        Channel::new(&column.name, if column.analog { Kind::Analog } else { Kind::Logic }, signal)
    };
    let channels = layout.columns.iter().enumerate().map(channel).collect();
    Ok(Opened { channels, timebase: layout.timebase, source: Box::new(layout) })
}

impl Source for Layout {
    fn scan(&mut self, input: &mut dyn Input, taps: &[Tap], sink: &mut dyn Sink) -> End {
        let mut rows = Rows {
            layout: self,
            taps,
            timeline: Timeline::new(taps.len(), sink),
            values: vec![0.0; self.columns.len()],
            count: 0,
            changed: false,
        };
        let outcome = Lines::new(input).and_then(|mut lines| {
            rows.read(&mut lines).map_err(|error| error.at_line(lines.number()))
        });
        let mut end = rows.timeline.finish(rows.changed && !self.sampled, outcome);
        if self.sampled {
            // The last sample lasts as long as the others.
            end.at = end.at.saturating_add(self.timebase.resolution as Ticks);
        }
        end
    }

    /// A voltage that stays at exactly 0 for the first rows looks like a logic level.
    fn allow_volts(&self, tap: &mut Tap) {
        tap.analog |= self.columns[tap.signal].always_zero;
    }
}

/// One pass over the rows.
struct Rows<'a> {
    layout: &'a Layout,
    taps: &'a [Tap],
    timeline: Timeline<'a>,
    /// The channels' values in the newest row.
    values: Vec<f32>,
    count: Ticks,
    /// Whether the newest row differs from the one before.
    changed: bool,
}

impl Rows<'_> {
    fn read(&mut self, lines: &mut Lines<'_>) -> Result<(), Error> {
        let mut splitter = Splitter::new(self.layout.separator);
        while self.timeline.is_wanted() && lines.advance()? {
            let line = lines.line();
            let above = lines.number() < self.layout.first_line;
            if !above && !row::is_blank(line) && !row::is_comment(line) {
                self.row(splitter.split(line))?;
            }
        }
        Ok(())
    }

    fn row(&mut self, row: Row<'_>) -> Result<(), Error> {
        self.parse_values(row)?;
        let time = self.layout.time.map(|time| (time, row.cell(time.index)));
        let at = time.map_or(Ok(Some(self.count)), |(time, cell)| time.ticks(cell))?;
        let written = || quote(time.map(|(_, cell)| cell).unwrap_or_default());
        if !at.is_some_and(|at| self.timeline.move_to(at)) {
            return Err(Error::damaged(format!("time runs backward, to {}", written())));
        }
        self.count += 1;
        for (index, tap) in self.taps.iter().enumerate() {
            let value = self.values[tap.signal];
            if !tap.analog && self.timeline.would_undo(index, value) {
                return Err(Error::damaged(format!(
                    "a pulse starts and ends at {}: the times were saved with too few digits",
                    written()
                )));
            }
            self.timeline.set(index, value);
        }
        Ok(())
    }

    /// Checks every channel's cell, since damage to one puts the whole row in doubt.
    fn parse_values(&mut self, row: Row<'_>) -> Result<(), Error> {
        let miscounted = || {
            let (found, width) = (row.width(), self.layout.width);
            Error::damaged(format!("the table has {width} columns, but this row has {found}"))
        };
        if row.width() > self.layout.width {
            return Err(miscounted());
        }
        self.changed = false;
        for (signal, column) in self.layout.columns.iter().enumerate() {
            let cell = row.cell(column.index);
            let invalid = |hint| {
                Error::damaged(format!("{} has {}, {hint}", quote(&column.name), quote(cell)))
            };
            let value = match row::value(cell) {
                Some(value) => value,
                None if column.index >= row.width() => return Err(miscounted()),
                None => return Err(invalid("which is no number")),
            };
            let as_logic = || self.taps.iter().any(|tap| tap.signal == signal && !tap.analog);
            if !row::is_logic(value) && as_logic() {
                return Err(invalid("not 0 or 1; if it is a voltage, give a threshold"));
            }
            self.changed |= value.to_bits() != self.values[signal].to_bits();
            self.values[signal] = value;
        }
        Ok(())
    }
}
