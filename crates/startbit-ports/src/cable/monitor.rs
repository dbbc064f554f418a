//! What each end receives, as lines of text.

use std::fmt::{self, Write};
use std::time::Duration;

use startbit::registers::LineStatus;
use startbit::{Character, Instant};

use crate::end::Settings;
use crate::log::Log;

/// The most bytes in a row.
const WIDTH: usize = 16;

#[derive(Debug)]
pub(super) struct Monitor {
    log: Log,
    /// For each end, what its receiving is called, and the row that is under way.
    arrows: Vec<String>,
    rows: Vec<Option<Row>>,
}

/// Characters that came close together.
#[derive(Debug)]
struct Row {
    began: Instant,
    /// It ends then, unless another character comes.
    expires: Instant,
    bytes: Vec<u8>,
}

impl Monitor {
    pub(super) fn new(arrows: impl Iterator<Item = String>, log: Log) -> Self {
        let (arrows, rows) = arrows.map(|arrow| (arrow, None)).unzip();
        Self { log, arrows, rows }
    }

    /// A faulty character gets a row of its own.
    pub(super) fn character(
        &mut self,
        now: Instant,
        to: usize,
        character: Character,
        by: Settings,
    ) {
        self.expire(now);
        let errors = character.errors();
        if !errors.is_empty() {
            self.print_row(to, "");
        }
        let new = || Row { began: now, expires: now, bytes: Vec::with_capacity(WIDTH) };
        let row = self.rows[to].get_or_insert_with(new);
        row.bytes.push(character.byte());
        row.expires = now + (2 * by.character_time()).max(Duration::from_micros(100));
        if !errors.is_empty() || row.bytes.len() == WIDTH {
            self.print_row(to, describe(errors));
        }
    }

    pub(super) fn note(&mut self, now: Instant, who: &str, what: impl fmt::Display) {
        self.expire(Instant::MAX);
        self.print(now, who, what);
    }

    pub(super) fn next_expiry(&self) -> Option<Instant> {
        self.rows.iter().flatten().map(|row| row.expires).min()
    }

    /// Prints the rows that have ended by `now`, the older first.
    pub(super) fn expire(&mut self, now: Instant) {
        let ended =
            |row: &Option<Row>| row.as_ref().filter(|row| row.expires <= now).map(|row| row.began);
        while let Some((_, to)) =
            self.rows.iter().zip(0..).filter_map(|(row, to)| Some((ended(row)?, to))).min()
        {
            self.print_row(to, "");
        }
    }

    fn print_row(&mut self, to: usize, errors: &str) {
        let Some(Row { began, bytes, .. }) = self.rows[to].take() else { return };
        let mut hex = String::new();
        for byte in &bytes {
            let _ = write!(hex, "{byte:02x} ");
        }
        let shown = |&byte: &u8| if matches!(byte, b' '..=b'~') { char::from(byte) } else { '.' };
        let text: String = bytes.iter().map(shown).collect();
        self.print(began, &self.arrows[to], format_args!("{hex:0$} |{text}|{errors}", 3 * WIDTH));
    }

    fn print(&self, at: Instant, who: &str, what: impl fmt::Display) {
        let micros = at.as_nanos() / 1000;
        self.log.line(format_args!(
            "{:4}.{:06}  {who:3}  {what}",
            micros / 1_000_000,
            micros % 1_000_000
        ));
    }
}

fn describe(errors: LineStatus) -> &'static str {
    match [LineStatus::BI, LineStatus::PE, LineStatus::FE].map(|error| errors.contains(error)) {
        [true, ..] => " break",
        [_, true, true] => " parity error, framing error",
        [_, true, _] => " parity error",
        [_, _, true] => " framing error",
        _ => "",
    }
}
