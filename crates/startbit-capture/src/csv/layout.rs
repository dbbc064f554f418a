//! Works out from the first rows of a table what its columns are.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::row::{self, Splitter};
use super::time::{self, Sampling, TimeColumn, Unit};
use crate::error::quote;
use crate::source::Timebase;
use crate::text::{self, Lines};
use crate::{Error, ErrorKind};

const PROBED_ROWS: usize = 1000;
const PROBED_TITLES: usize = 8;
const PROBED_CELLS: usize = 200_000;
const PROBED_BYTES: usize = 2 << 20;
const MOST_COLUMNS: usize = 4096;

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
    pub analog: bool,
    /// It is 0 in all of the first rows.
    pub always_zero: bool,
}

/// One of the first rows.
struct Probe {
    line: u64,
    cells: Vec<Vec<u8>>,
    /// How many of its cells are times or values.
    numbers: usize,
}

/// What the lines above the table say.
#[derive(Default)]
struct Comments {
    names: Vec<String>,
    sampling: Sampling,
}

impl Layout {
    pub fn probe(lines: &mut Lines<'_>) -> Result<Self, Error> {
        let (comments, head) = read_head(lines)?;
        if head.iter().take(PROBED_TITLES).any(|(_, line)| heads_decoded_values(line)) {
            let cause = "it lists an analyser's results, not the line: export the raw data instead";
            return Err(Error::new(ErrorKind::Unsupported, cause));
        }
        let separator = separator(&head, &comments);
        let rows = split(&head, separator)?;
        let (above, data) = rows.split_at(first_data_row(&rows, &comments)?);
        let first_line = data[0].line;
        // Rows of garbage, however many, have no say in the layout.
        let data: Vec<_> = data.iter().filter(|row| row.numbers > 0).collect();
        let width = commonest(data.iter().map(|row| row.cells.len())).unwrap_or(0);
        let headings = headings(above, width);
        let width = width.max(headings.len());
        let cells =
            |index: usize| -> Vec<&[u8]> { data.iter().map(|row| row.cell(index)).collect() };

        let time = time_column(&headings, &cells(0), width)?.map(|(index, unit)| {
            let below = || Unit::named(&above.last()?.text(index).to_lowercase());
            let unit = if unit == Unit::Unstated { below().unwrap_or(unit) } else { unit };
            TimeColumn::new(index, unit, comments.sampling, &cells(index))
        });
        let timebase = time.map_or(Timebase::sampled(comments.sampling.rate), |(_, base)| base);
        let time = time.map(|(column, _)| column);

        if time.is_none() && comments.sampling.rate.is_none() {
            check_samples(&data)?;
        }

        let mut names = comments.names.iter();
        let mut columns = Vec::new();
        for index in (0..width).filter(|&index| time.is_none_or(|time| time.index != index)) {
            let heading = headings.get(index).map_or("", String::as_str);
            let values: Vec<_> = cells(index).into_iter().filter_map(row::value).collect();
            if values.len() * 2 < data.len() || Unit::of_heading(heading).is_some() {
                continue;
            }
            // By default sigrok heads each column with its unit, and names it in a comment.
            let volts = is_volts(heading);
            let name = if volts || heading.is_empty() || heading.eq_ignore_ascii_case("logic") {
                names.next().cloned().unwrap_or_else(|| format!("D{}", columns.len()))
            } else {
                heading.to_owned()
            };
            // One odd value among logic levels is damage, not a voltage.
            let odd = values.iter().filter(|&&value| !row::is_logic(value)).count();
            let always_zero = values.iter().all(|&value| value == 0.0);
            columns.push(Column { index, name, analog: volts || odd > 1, always_zero });
        }

        let sampled = comments.sampling.rate.is_some()
            || time.is_none()
            || columns.iter().any(|column| column.analog);
        Ok(Self { separator, first_line, width, time, timebase, sampled, columns })
    }
}

impl Probe {
    fn cell(&self, index: usize) -> &[u8] {
        self.cells.get(index).map_or(&[], Vec::as_slice)
    }

    fn text(&self, index: usize) -> String {
        String::from_utf8_lossy(self.cell(index)).replace("\"\"", "\"").trim().to_owned()
    }

    fn texts(&self) -> Vec<String> {
        (0..self.cells.len()).map(|index| self.text(index)).collect()
    }
}

impl Comments {
    /// Notes what a line says, and returns whether it said anything.
    fn read(&mut self, line: &[u8]) -> Result<bool, Error> {
        let padding = |c: char| c.is_whitespace() || matches!(c, '"' | ',' | ';' | '#');
        let line = String::from_utf8_lossy(line);
        if line.to_lowercase().contains("libsigrok 0.5") {
            self.sampling.old_sigrok = true;
        }
        let Some((key, value)) = line.split_once(':') else { return Ok(false) };
        let key = key.replace(padding, "").to_lowercase();
        if key == "samplerate" || key == "metasamplerate" {
            // Whatever follows the unit is in other cells.
            let end = value.to_ascii_lowercase().find("hz").map_or(value.len(), |at| at + 2);
            let value = value[..end].trim_matches(padding);
            let invalid = || Error::damaged(format!("{} is no sample rate", quote(value)));
            let rate = text::sample_rate(value).ok_or_else(invalid)?;
            self.sampling.rate = Some(rate).filter(|&rate| rate > 0.0);
        } else if key.starts_with("channels(") {
            let names = value.split([',', ';', '\t']).map(|name| name.replace('"', ""));
            let names = names.map(|name| name.trim().to_owned()).filter(|name| !name.is_empty());
            self.names = names.take(MOST_COLUMNS).collect();
        } else {
            return Ok(false);
        }
        Ok(true)
    }
}

type NumberedLine = (u64, Vec<u8>);

/// Reads the comments, and the first lines that are not.
fn read_head(lines: &mut Lines<'_>) -> Result<(Comments, Vec<NumberedLine>), Error> {
    let (mut comments, mut head, mut bytes) = (Comments::default(), Vec::new(), 0);
    while head.len() < PROBED_ROWS && bytes < PROBED_BYTES {
        match lines.advance() {
            Ok(true) => {}
            Err(error) if head.len() < 2 => return Err(error),
            // The scan will come to the damage, after the rows before it.
            Ok(false) | Err(_) => break,
        }
        let line = lines.line();
        let noted = comments.read(line).map_err(|error| error.at_line(lines.number()))?;
        if !noted && !row::is_blank(line) && !row::is_comment(line) {
            bytes += line.len();
            head.push((lines.number(), line.to_vec()));
        }
    }
    Ok((comments, head))
}

/// Whether a line is the heading that Saleae Logic gives to what its own decoder found.
fn heads_decoded_values(line: &[u8]) -> bool {
    let line = String::from_utf8_lossy(line).to_lowercase();
    let cells: Vec<_> = line.split([',', ';', '\t']).map(|c| c.trim_matches(['"', ' '])).collect();
    [["value", "framing error"], ["start_time", "duration"]]
        .iter()
        .any(|headings| headings.iter().all(|heading| cells.contains(heading)))
}

fn separator(head: &[NumberedLine], comments: &Comments) -> u8 {
    let texts = || head.iter().map(|(_, line)| line).filter(|line| line.is_ascii());
    let in_most = |separator: &u8| {
        2 * texts().filter(|line| line.contains(separator)).count() > texts().count()
    };
    // Under a lone heading, a comma can only be a decimal comma.
    let lone = comments.names.len() == 1
        && head.first().is_some_and(|(_, line)| {
            is_volts(String::from_utf8_lossy(line).trim_matches(['"', ' ']))
        });
    [b';', b'\t'].into_iter().find(in_most).unwrap_or(if lone { b';' } else { b',' })
}

fn split(head: &[NumberedLine], separator: u8) -> Result<Vec<Probe>, Error> {
    let is_number = |cell: &&Vec<u8>| {
        row::value(cell).is_some() || time::grouped(cell).is_some() || time::date(cell).is_some()
    };
    let (mut splitter, mut rows, mut total) = (Splitter::new(separator), Vec::new(), 0);
    for (line, text) in head {
        let row = splitter.split(text);
        if row.width() > MOST_COLUMNS {
            return Err(Error::past_limit("the number of columns", MOST_COLUMNS).at_line(*line));
        }
        let cells: Vec<_> = row.cells().take(row.width()).map(<[u8]>::to_vec).collect();
        total += cells.len();
        rows.push(Probe { line: *line, numbers: cells.iter().filter(is_number).count(), cells });
        if total > PROBED_CELLS {
            break;
        }
    }
    Ok(rows)
}

/// Finds where the titles and headings end.
fn first_data_row(rows: &[Probe], comments: &Comments) -> Result<usize, Error> {
    let usual = commonest(rows.iter().map(|row| row.numbers).filter(|&numbers| numbers > 0));
    let Some(usual) = usual else {
        let cause = "it is no sigrok session, VCD or CSV table: no rows of numbers were found";
        return Err(Error::new(ErrorKind::Unsupported, cause));
    };
    // Channels can be called "0", "1" and "2", so headings may look like data.
    let is_heading = |row: &Probe| {
        let texts = row.texts();
        has_time_heading(&texts) || (row.numbers > 1 && texts == comments.names)
    };
    let full = |row: &Probe| row.numbers >= usual;
    let first = rows.iter().position(|row| full(row) && !is_heading(row));
    let first = first.ok_or_else(|| Error::damaged("the table has headings but no rows"))?;
    // Under the headings, a row with some of its numbers is data that has been damaged.
    let Some(heading) = rows[..first].iter().rposition(is_heading) else { return Ok(first) };
    Ok((heading + 1..first).find(|&index| rows[index].numbers > 0).unwrap_or(first))
}

/// With no times and no sample rate, only the rows themselves can show that they are samples.
fn check_samples(data: &[&Probe]) -> Result<(), Error> {
    /// A start bit and five data bits, at one sample each.
    const FEWEST_ROWS: usize = 6;
    let is_words = |cell: &&Vec<u8>| {
        cell.iter().any(u8::is_ascii_alphabetic)
            && row::value(cell).is_none()
            && time::date(cell).is_none()
    };
    let wordy = |row: &&&Probe| row.cells.iter().filter(is_words).count() >= row.numbers;
    // Damage further down says nothing about what the file is.
    let opening = data.iter().take(FEWEST_ROWS);
    let flaw = match data.len() {
        ..FEWEST_ROWS => "too few rows of numbers to hold a character",
        _ if 2 * opening.filter(wordy).count() > FEWEST_ROWS => "as many words as numbers",
        _ => return Ok(()),
    };
    let cause = format!("it is no capture: it has no times, no sample rate, and {flaw}");
    Err(Error::new(ErrorKind::Unsupported, cause))
}

/// Picks the row that names the columns, among titles, group names and units.
fn headings(above: &[Probe], width: usize) -> Vec<String> {
    let rows = above.iter().rev().map(Probe::texts);
    let timed = rows.clone().find(|texts| has_time_heading(texts));
    timed.or_else(|| rows.into_iter().find(|texts| texts.len() >= width)).unwrap_or_default()
}

fn has_time_heading(texts: &[String]) -> bool {
    texts.iter().any(|text| Unit::of_heading(text).is_some())
}

/// The column that is headed as time, or else the first if it keeps rising.
fn time_column(
    headings: &[String],
    first: &[&[u8]],
    width: usize,
) -> Result<Option<(usize, Unit)>, Error> {
    let units = headings.iter().enumerate();
    let (counts, times): (Vec<_>, Vec<_>) = units
        .filter_map(|(index, heading)| Some((index, Unit::of_heading(heading)?)))
        .partition(|(_, unit)| *unit == Unit::Samples);
    if times.len() > 1 {
        let cause = "it has several time columns: export digital and analog channels separately";
        return Err(Error::new(ErrorKind::Unsupported, cause));
    }
    let numbers: Vec<_> = first.iter().filter_map(|cell| text::number(cell)).collect();
    let rises = numbers.windows(2).filter(|pair| pair[0] < pair[1]).count();
    let rising = width > 1 && rises >= 2 && rises * 10 >= (numbers.len() - 1) * 9;
    let headed = times.first().or(counts.first()).copied();
    Ok(headed.or(rising.then_some((0, Unit::Unstated))))
}

fn is_volts(heading: &str) -> bool {
    let mut words = heading.split_whitespace().map(str::to_lowercase);
    matches!(words.next().as_deref(), Some("v" | "mv" | "volt" | "volts"))
        && matches!(words.next().as_deref(), None | Some("dc" | "ac"))
}

/// The value that occurs most often, and of equals the first to occur.
fn commonest(values: impl Iterator<Item = usize>) -> Option<usize> {
    let mut counts = BTreeMap::new();
    for (position, value) in values.enumerate() {
        counts.entry(value).or_insert((0, Reverse(position))).0 += 1;
    }
    counts.into_iter().max_by_key(|&(_, rank)| rank).map(|(value, _)| value)
}
