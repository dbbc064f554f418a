//! The settings that an oscilloscope writes above its table, or to the left of it.

use super::head::MOST_COLUMNS;
use super::table::Table;
use super::unit::{self, Unit};

const INTERVAL: [&str; 9] = [
    "increment",
    "xincrement",
    "xinc",
    "tinc",
    "dt",
    "sampleinterval",
    "samplinginterval",
    "sampleperiod",
    "timeinterval",
];
const RATE: [&str; 2] = ["samplerate", "samplingrate"];
const START: [&str; 4] = ["start", "t0", "xorigin", "xorg"];
/// How many settings of one name are tried for a value.
const MOST_REPEATS: usize = 16;

pub(super) struct Preamble<'a>(Vec<Setting<'a>>);

/// A cell that may be a setting's name, and the places where its value may be.
struct Setting<'a> {
    /// Its letters and digits, in lower case.
    key: String,
    /// What follows `=` or `:` in the same cell.
    inline: &'a str,
    right: &'a [String],
    below: &'a str,
}

impl<'a> Preamble<'a> {
    pub fn read(table: &Table<'a>) -> Self {
        let above = table.above.iter().map(|row| &row.cells[..]);
        let beside = table.data.iter().map(|row| &row.cells[..table.lead().min(row.cells.len())]);
        let rows: Vec<_> = above.chain(beside).collect();
        let mut settings = Vec::new();
        for (number, row) in rows.iter().enumerate() {
            for (index, cell) in row.iter().enumerate() {
                let (key, inline) = cell.split_once(['=', ':']).unwrap_or((cell, ""));
                let key = key.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "");
                let below = rows.get(number + 1).and_then(|row| row.get(index));
                let (right, below) = (&row[index + 1..], below.map_or("", String::as_str));
                settings.push(Setting { key, inline: inline.trim(), right, below });
            }
        }
        Self(settings)
    }

    /// The rows in a second. A stated interval is the table's, while a rate may be the converter's.
    pub fn rate(&self) -> Option<f64> {
        let rate = match self.named(&INTERVAL).next() {
            Some(_) => self.quantity(&INTERVAL, unit::seconds).map(f64::recip),
            None => self.quantity(&RATE, unit::hertz),
        };
        rate.filter(|rate| (1e-6..=1e15).contains(rate))
    }

    /// The time of sample 0, in seconds.
    pub fn start(&self) -> Option<f64> {
        self.quantity(&START, unit::seconds)
    }

    pub fn time_unit(&self) -> Option<Unit> {
        Unit::of_heading(&self.list(&["horizontalunits", "xunits"]).first()?.1)
    }

    /// The channels' names, in order. Some models give them only as tags, as in `CH1:0.05`.
    pub fn names(&self) -> Vec<String> {
        let sources = self.list(&["source"]);
        let tags = self.list(&["verticalscale"]).into_iter().filter_map(|(tag, _)| tag);
        if sources.is_empty() { tags.collect() } else { sources.into_iter().map(|s| s.1).collect() }
    }

    /// Each channel's unit in volts, if it is a voltage. One may stand for all.
    pub fn volts(&self) -> Vec<Option<f64>> {
        let units = self.list(&["verticalunits", "yunits"]).into_iter();
        units.map(|(_, unit)| unit::voltage(&unit).map(|(_, volts)| volts)).collect()
    }

    fn named(&self, keys: &[&str]) -> impl Iterator<Item = &Setting<'a>> {
        self.0.iter().filter(|setting| keys.contains(&&*setting.key))
    }

    fn quantity(&self, keys: &[&str], parse: fn(&str) -> Option<f64>) -> Option<f64> {
        self.named(keys).take(MOST_REPEATS).find_map(|setting| {
            let values = setting.values();
            let value = |index: usize| values.get(index).map_or("", |(_, value)| value);
            // The unit may have a cell of its own.
            let with_unit = format!("{} {}", value(0), value(1));
            [&with_unit, value(0), setting.below].into_iter().find_map(parse)
        })
    }

    /// All values of a setting, which may be given once for each channel.
    fn list(&self, keys: &[&str]) -> Vec<(Option<String>, String)> {
        self.named(keys).flat_map(Setting::values).take(MOST_COLUMNS).collect()
    }
}

impl Setting<'_> {
    /// The values that follow the name, each with its tag if it has one, as in `CH1:V CH2:V`.
    fn values(&self) -> Vec<(Option<String>, String)> {
        if !self.inline.is_empty() {
            return vec![(None, self.inline.to_owned())];
        }
        let mut values = Vec::new();
        for cell in self.right.iter().take_while(|cell| !cell.is_empty()) {
            if cell.contains(':') {
                let cell = cell.replace(": ", ":");
                let tagged = cell.split_whitespace().filter_map(|part| part.split_once(':'));
                values.extend(tagged.map(|(tag, value)| (Some(tag.to_owned()), value.to_owned())));
            } else {
                values.push((None, cell.clone()));
            }
        }
        values
    }
}
