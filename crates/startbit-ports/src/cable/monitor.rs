//! Both directions of a cable as lines of text.

use std::fmt::{self, Write};
use std::time::Duration;

use startbit::registers::LineStatus;
use startbit::{Character, Instant};

use crate::end::Settings;
use crate::log::Log;

pub(super) const ARROWS: [&str; 2] = ["a>b", "b>a"];

/// The most bytes in a row.
const WIDTH: usize = 16;

#[derive(Debug)]
pub(super) struct Monitor {
    log: Log,
    rows: [Option<Row>; 2],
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
    pub(super) fn new(log: Log) -> Self {
        Self { log, rows: [None, None] }
    }

    /// A faulty character gets a row of its own.
    pub(super) fn character(
        &mut self,
        now: Instant,
        from: usize,
        character: Character,
        by: Settings,
    ) {
        self.expire(now);
        let errors = character.errors();
        if !errors.is_empty() {
            self.print_row(from, "");
        }
        let new = || Row { began: now, expires: now, bytes: Vec::with_capacity(WIDTH) };
        let row = self.rows[from].get_or_insert_with(new);
        row.bytes.push(character.byte());
        row.expires = now + (2 * by.character_time()).max(Duration::from_micros(100));
        if !errors.is_empty() || row.bytes.len() == WIDTH {
            self.print_row(from, describe(errors));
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
        let [a, b] = self.rows.each_ref().map(|row| row.as_ref().map(|row| row.began));
        for from in if a <= b { [0, 1] } else { [1, 0] } {
            if self.rows[from].as_ref().is_some_and(|row| row.expires <= now) {
                self.print_row(from, "");
            }
        }
    }

    fn print_row(&mut self, from: usize, errors: &str) {
        let Some(Row { began, bytes, .. }) = self.rows[from].take() else { return };
        let mut hex = String::new();
        for byte in &bytes {
            let _ = write!(hex, "{byte:02x} ");
        }
        let shown = |&byte: &u8| if matches!(byte, b' '..=b'~') { char::from(byte) } else { '.' };
        let text: String = bytes.iter().map(shown).collect();
        self.print(began, ARROWS[from], format_args!("{hex:0$} |{text}|{errors}", 3 * WIDTH));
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
