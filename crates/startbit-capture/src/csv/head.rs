//! The first lines of a file, split into cells, from which its layout is worked out.

use super::comments::Comments;
use super::row::{self, Row};
use super::{time, unit};
use crate::text::Lines;
use crate::{Error, ErrorKind};

const PROBED_ROWS: usize = 1000;
const PROBED_TITLES: usize = 8;
const PROBED_CELLS: usize = 200_000;
const PROBED_BYTES: usize = 2 << 20;
pub(super) const MOST_COLUMNS: usize = 4096;

pub(super) struct Head {
    pub separator: u8,
    pub comments: Comments,
    pub rows: Vec<Probe>,
}

/// One of the first rows, without the empty cells at its end.
pub(super) struct Probe {
    pub line: u64,
    pub cells: Vec<String>,
    /// Which of its cells are times or values.
    numeric: Vec<bool>,
}

impl Head {
    pub fn read(lines: &mut Lines<'_>) -> Result<Self, Error> {
        let (comments, head) = read_lines(lines)?;
        if head.iter().take(PROBED_TITLES).any(|(_, line)| heads_decoded_values(line)) {
            let cause = "it lists an analyser's results, not the line: export the raw data instead";
            return Err(Error::new(ErrorKind::Unsupported, cause));
        }
        let separator = separator(&head, &comments);
        Ok(Self { separator, comments, rows: split(&head, separator)? })
    }
}

impl Probe {
    pub fn cell(&self, index: usize) -> &str {
        self.cells.get(index).map_or("", String::as_str)
    }

    pub fn is_number(&self, index: usize) -> bool {
        self.numeric.get(index) == Some(&true)
    }

    pub fn is_word(&self, index: usize) -> bool {
        !self.is_number(index) && self.cell(index).contains(char::is_alphabetic)
    }

    pub fn numbers(&self) -> usize {
        self.numeric.iter().filter(|&&numeric| numeric).count()
    }
}

type NumberedLine = (u64, Vec<u8>);

/// Reads the comments, and the first lines that are not.
fn read_lines(lines: &mut Lines<'_>) -> Result<(Comments, Vec<NumberedLine>), Error> {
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
            unit::is_bare(String::from_utf8_lossy(line).trim_matches(['"', ' ']))
        });
    [b';', b'\t'].into_iter().find(in_most).unwrap_or(if lone { b';' } else { b',' })
}

fn split(head: &[NumberedLine], separator: u8) -> Result<Vec<Probe>, Error> {
    let is_number = |cell: &[u8]| {
        row::value(cell).is_some() || time::grouped(cell).is_some() || time::date(cell).is_some()
    };
    let (mut places, mut rows, mut total) = (Vec::new(), Vec::new(), 0);
    for (line, bytes) in head {
        let row = Row::split(bytes, separator, &mut places);
        if row.width() > MOST_COLUMNS {
            return Err(Error::past_limit("the number of columns", MOST_COLUMNS).at_line(*line));
        }
        let cells = || row.cells().take(row.width());
        let numeric = cells().map(is_number).collect();
        rows.push(Probe { line: *line, cells: cells().map(text).collect(), numeric });
        total += row.width();
        if total > PROBED_CELLS {
            break;
        }
    }
    Ok(rows)
}

fn text(cell: &[u8]) -> String {
    String::from_utf8_lossy(cell).replace("\"\"", "\"").trim().to_owned()
}
