//! What can go wrong, and how text from a file is made safe to show.

use std::{fmt, io};

use crate::Settings;

/// Why a capture could not be decoded, or not to its end.
///
/// The message names the place in the file and the cause, and holds no control codes.
#[derive(Debug, thiserror::Error)]
#[error("{}{cause}", place.as_deref().unwrap_or_default())]
pub struct Error {
    kind: ErrorKind,
    /// How the message begins, such as `line 7: `.
    place: Option<String>,
    cause: String,
    nearest: Option<Box<Settings>>,
}

/// The broad class of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The operating system could not read the file.
    Io,
    /// The file is not a capture of a kind that this crate reads.
    Unsupported,
    /// The file breaks the rules of its format.
    Damaged,
    /// Part of an archive fails its check. [`Options::salvage`](crate::Options::salvage) decodes
    /// all of that part.
    Corrupt,
    /// The file is past one of the stated limits.
    TooLarge,
    /// No channel has the name that was asked for, or several have.
    Channel,
    /// A setting is out of range, or does not apply to this capture.
    Setting,
    /// The signal does not look like a serial line, so the missing settings cannot be worked out.
    /// With the channel and the rate given, it is decoded all the same.
    Undetected,
    /// No settings fit, but a channel looks like what [`Options::irda`](crate::Options::irda) is
    /// for.
    Pulses,
}

impl Error {
    /// The broad class of this error.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// If the signal was refused as no serial line, the settings that fit it least badly.
    pub fn nearest(&self) -> Option<&Settings> {
        self.nearest.as_deref()
    }

    pub(crate) fn new(kind: ErrorKind, cause: impl Into<String>) -> Self {
        Self { kind, place: None, cause: cause.into(), nearest: None }
    }

    pub(crate) fn with_nearest(self, nearest: Option<Settings>) -> Self {
        Self { nearest: nearest.map(Box::new), ..self }
    }

    pub(crate) fn damaged(cause: impl Into<String>) -> Self {
        Self::new(ErrorKind::Damaged, cause)
    }

    pub(crate) fn past_limit(what: &str, limit: impl fmt::Display) -> Self {
        Self::new(ErrorKind::TooLarge, format!("{what} is past the limit of {limit}"))
    }

    /// Marks corruption in a part that nothing can be decoded without.
    pub(crate) fn beyond_salvage(self) -> Self {
        let kind = if self.kind == ErrorKind::Corrupt { ErrorKind::Damaged } else { self.kind };
        Self { kind, ..self }
    }

    /// Names the line, unless the error already has a place.
    pub(crate) fn at_line(mut self, line: u64) -> Self {
        self.place.get_or_insert_with(|| format!("line {line}: "));
        self
    }

    /// Names the archive member, unless the error already has a place.
    pub(crate) fn in_member(mut self, name: &str) -> Self {
        self.place.get_or_insert_with(|| format!("member {}: ", quote(name)));
        self
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        Self::new(ErrorKind::Io, error.to_string())
    }
}

/// Escapes whatever a terminal would act on or hide.
pub(crate) fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        let invisible = matches!(c, '\u{200b}'..='\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2060}'..='\u{2069}');
        if c.is_control() || invisible {
            shown.extend(c.escape_default());
        } else {
            shown.push(c);
        }
    }
    shown
}

/// Quotes the beginning of some text from a file, for a message.
pub(crate) fn quote(text: impl AsRef<[u8]>) -> String {
    const LONGEST: usize = 80;
    let text = text.as_ref();
    let shown = String::from_utf8_lossy(&text[..text.len().min(LONGEST)]);
    format!("\"{}{}\"", printable(&shown), if text.len() > LONGEST { "..." } else { "" })
}
