//! A timing diagram.
//!
//! [`digest`] keeps a bounded part of the run, [`layout`] gives each kept entry a place, [`rows`]
//! draws the signals, and [`page`] puts them under time axes and adds the notes.

mod canvas;
mod digest;
mod layout;
mod page;
mod rows;
pub(crate) mod words;

use std::{io, mem};

use startbit::Instant;

use self::digest::Digest;
use super::{Chip, Entry, Sink};

/// Draws a run as a timing diagram in SVG.
///
/// Idle time is folded. Of a long run, the picture has the start, the end, and the surroundings of
/// the first warnings and line errors, and it says what it leaves out. Memory and file size are
/// therefore bounded. Nothing is written before [`Sink::end`].
#[derive(derive_more::Debug)]
#[debug("Svg {{ .. }}")]
pub struct Svg<W: io::Write> {
    writer: W,
    digest: Digest,
}

impl<W: io::Write> Svg<W> {
    /// A sink for one run.
    pub fn new(writer: W) -> Self {
        Self { writer, digest: Digest::default() }
    }
}

impl<W: io::Write> Sink for Svg<W> {
    fn begin(&mut self, chips: &[Chip]) -> io::Result<()> {
        self.digest = Digest::new(chips);
        Ok(())
    }

    fn record(&mut self, entry: &Entry) -> io::Result<()> {
        self.digest.record(entry);
        Ok(())
    }

    fn end(&mut self, at: Instant) -> io::Result<()> {
        let run = mem::take(&mut self.digest).finish(at.as_nanos());
        self.writer.write_all(page::draw(&run).as_bytes())?;
        self.writer.flush()
    }
}
