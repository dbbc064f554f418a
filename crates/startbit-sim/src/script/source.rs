//! From the bytes of a file, however it was saved, to lines of text.

use super::Script;
use super::diagnostic::{Diagnostic, Remark};

/// A script's text. What was not valid in its encoding is U+FFFD, which does no harm in a comment.
#[derive(Debug)]
pub(super) struct Source(String);

impl Source {
    pub(super) fn decode(bytes: &[u8]) -> Result<Self, Diagnostic> {
        let refuse = |line, message: String| Err(Remark::new(0..0, message).on_line(line, ""));
        if bytes.len() > Script::MAX_SIZE {
            return refuse(1, format!("a script may have at most {} MiB", Script::MAX_SIZE >> 20));
        }
        let (text, ..) = encoding_rs::UTF_8.decode(bytes);
        // DOS ends a text file with Ctrl-Z.
        let source = Self(text.trim_end_matches('\x1A').replace("\r\n", "\n").replace('\r', "\n"));
        if let Some(line) = source.lines().find(Line::is_binary) {
            let cause = "this file has NUL bytes, as UTF-16 with no BOM does; save it as UTF-8";
            return refuse(line.place.number, cause.to_owned());
        }
        Ok(source)
    }

    /// Each line's number and text. Files that were joined have a BOM on later lines too.
    pub(super) fn lines(&self) -> impl Iterator<Item = Line<'_>> {
        let mut start = 0;
        (1..).zip(self.0.split('\n')).map(move |(number, whole)| {
            let text = whole.trim_start_matches('\u{FEFF}');
            let place = Place { number, start: start + whole.len() - text.len() };
            start += whole.len() + 1;
            Line { place, text }
        })
    }

    pub(super) fn diagnose(&self, place: Place, remark: Remark) -> Diagnostic {
        let text = self.0[place.start..].split('\n').next().unwrap_or_default();
        remark.on_line(place.number, text)
    }
}

/// Where a line is in its [`Source`].
#[derive(Clone, Copy, Debug)]
pub(super) struct Place {
    pub(super) number: usize,
    start: usize,
}

pub(super) struct Line<'a> {
    pub(super) place: Place,
    pub(super) text: &'a str,
}

impl Line<'_> {
    /// Whether it has a NUL before any comment or string, which may hold one.
    fn is_binary(&self) -> bool {
        self.text.chars().take_while(|c| !matches!(c, '#' | '"')).any(|c| c == '\0')
    }
}
