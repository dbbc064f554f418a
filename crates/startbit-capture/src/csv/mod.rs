//! Tables from logic analysers and oscilloscopes, also after a spreadsheet has saved them.

mod comments;
mod grid;
mod head;
mod heading;
mod layout;
mod preamble;
mod row;
mod table;
mod time;
mod unit;

use self::layout::{Column, Layout};
use self::row::Row;
use self::time::TimeColumn;
use crate::channel::{Channel, Kind, Tap};
use crate::error::quote;
use crate::source::{End, Input, Sink, Source, Ticks};
use crate::text::Lines;
use crate::timeline::Timeline;
use crate::{Capture, Error};

/// A channel's signal is its place among the layout's columns.
struct Sheet(Box<dyn Input>, Layout);

pub(crate) fn open(mut input: Box<dyn Input>) -> Result<Capture, Error> {
    let layout = Layout::probe(&mut Lines::new(&mut input)?)?;
    let channel = |(signal, column): (usize, &Column)| {
        let kind = if column.analog { Kind::Analog } else { Kind::Logic };
        Channel::new(&column.name, kind, signal).also_called(&column.aliases)
    };
    let channels = layout.columns.iter().enumerate().map(channel).collect();
    Ok(Capture { channels, timebase: layout.timebase, source: Box::new(Sheet(input, layout)) })
}

impl Source for Sheet {
    fn scan(&mut self, taps: &[Tap], sink: &mut dyn Sink) -> End {
        let Self(input, layout) = self;
        let mut rows = Rows {
            layout,
            taps,
            timeline: Timeline::new(taps.len(), sink),
            time: layout.time,
            values: vec![Value::Awaited; layout.columns.len()],
            count: 0,
            changed: false,
        };
        let outcome = Lines::new(input).and_then(|mut lines| {
            rows.read(&mut lines).map_err(|error| error.at_line(lines.number()))
        });
        let mut end = rows.timeline.finish(rows.changed && !layout.sampled, outcome);
        if layout.sampled {
            // The last sample lasts as long as the others.
            end.at = end.at.saturating_add(layout.timebase.resolution as Ticks);
        }
        end
    }

    /// A voltage that stays at exactly 0 for the first rows looks like a logic level.
    fn allow_volts(&self, tap: &mut Tap) {
        tap.analog |= self.1.columns[tap.signal].always_zero;
    }
}

/// What a column has in a row. An oscilloscope's channels need not start and end together.
#[derive(Clone, Copy)]
enum Value {
    Awaited,
    Present(f32),
    Ended,
}

impl Value {
    fn present(self) -> Option<f32> {
        if let Self::Present(value) = self { Some(value) } else { None }
    }
}

/// One pass over the rows.
struct Rows<'a> {
    layout: &'a Layout,
    taps: &'a [Tap],
    timeline: Timeline<'a>,
    time: Option<TimeColumn>,
    /// The channels' values in the newest row.
    values: Vec<Value>,
    count: Ticks,
    /// Whether the newest row differs from the one before.
    changed: bool,
}

impl Rows<'_> {
    fn read(&mut self, lines: &mut Lines<'_>) -> Result<(), Error> {
        let mut cells = Vec::new();
        while self.timeline.is_wanted() && lines.advance()? {
            let line = lines.line();
            let above = lines.number() < self.layout.first_line;
            if !above && !row::is_blank(line) && !row::is_comment(line) {
                self.row(Row::split(line, self.layout.separator, &mut cells))?;
            }
        }
        Ok(())
    }

    fn row(&mut self, row: Row<'_>) -> Result<(), Error> {
        self.parse_values(row)?;
        let cell = self.time.as_ref().map(|time| row.cell(time.index)).unwrap_or_default();
        let at = self.time.as_mut().map_or(Ok(Some(self.count)), |time| time.advance(cell))?;
        self.count += 1;
        if self.taps.iter().all(|tap| self.values[tap.signal].present().is_none()) {
            return Ok(());
        }
        if !at.is_some_and(|at| self.timeline.move_to(at)) {
            return Err(Error::damaged(format!("time runs backward, to {}", quote(cell))));
        }
        let may_repeat = self.time.as_ref().is_some_and(TimeColumn::may_repeat);
        for (index, tap) in self.taps.iter().enumerate() {
            let Some(value) = self.values[tap.signal].present() else { continue };
            if !tap.analog && !may_repeat && self.timeline.would_undo(index, value) {
                return Err(Error::damaged(format!(
                    "a pulse starts and ends at {}: the times were saved with too few digits",
                    quote(cell)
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
            let left_out = column.analog && cell.is_empty();
            let value = match (row::value(cell), self.values[signal]) {
                (Some(_), Value::Ended) => return Err(invalid("after a row with no value for it")),
                (Some(value), _) => value * column.scale,
                (None, Value::Awaited) if left_out => continue,
                (None, _) if left_out && column.index < row.cells().len() => {
                    self.values[signal] = Value::Ended;
                    continue;
                }
                (None, _) if column.index >= row.width() => return Err(miscounted()),
                (None, _) => return Err(invalid("which is no number")),
            };
            let as_logic = || self.taps.iter().any(|tap| tap.signal == signal && !tap.analog);
            if !row::is_logic(value) && as_logic() {
                return Err(invalid("not 0 or 1; if it is a voltage, give a threshold"));
            }
            let before = self.values[signal].present().unwrap_or(0.0);
            self.changed |= value.to_bits() != before.to_bits();
            self.values[signal] = Value::Present(value);
        }
        Ok(())
    }
}
