//! From the bytes of a file, however it was saved, to lines of text.

use super::Script;
use super::diagnostic::{Diagnostic, Remark};

/// A script's text. What was not valid in its encoding is U+FFFD, which does no harm in a comment.
#[derive(Debug)]
pub(super) struct Source(String);

impl Source {
    pub(super) fn decode(bytes: &[u8]) -> Result<Self, Diagnostic> {
        let refuse = |message: String| Err(Remark::new(0..0, message).on_line(1, ""));
        if bytes.len() > Script::MAX_SIZE {
            return refuse(format!("a script may have at most {} MiB", Script::MAX_SIZE >> 20));
        }
        let text = match bytes {
            [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => {
                return refuse("this file is UTF-32; save it as UTF-8".to_owned());
            }
            [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes),
            [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes),
            [0, 1..=0xFF, 0, 1..=0xFF, ..] | [1..=0xFF, 0, 1..=0xFF, 0, ..] => {
                return refuse(
                    "this file looks like UTF-16 with no BOM; save it as UTF-8".to_owned(),
                );
            }
            _ => String::from_utf8_lossy(bytes).into_owned(),
        };
        // DOS ends a text file with Ctrl-Z.
        Ok(Self(text.trim_end_matches('\x1A').replace("\r\n", "\n").replace('\r', "\n")))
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

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    let (pairs, odd_byte) = bytes.as_chunks();
    let mut text = String::from_utf16_lossy(&pairs.iter().copied().map(unit).collect::<Vec<_>>());
    text.extend(odd_byte.iter().map(|_| char::REPLACEMENT_CHARACTER));
    text
}
