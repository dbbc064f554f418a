//! Messages that point at a place in a script.

use std::fmt;
use std::ops::Range;

use itertools::Itertools;

/// Bytes of one line.
pub(super) type Span = Range<usize>;

/// A message about part of a line, which has yet to be told which line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Remark {
    span: Span,
    message: String,
    notes: Vec<String>,
}

impl Remark {
    pub(crate) fn new(span: Span, message: impl Into<String>) -> Self {
        Self { span, message: message.into(), notes: Vec::new() }
    }

    pub(crate) fn note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }

    pub(crate) fn on_line(self, line: usize, text: &str) -> Diagnostic {
        Diagnostic { line, text: text.to_owned(), remark: self }
    }
}

/// A mistake or a failed check, and its place.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    line: usize,
    text: String,
    remark: Remark,
}

impl Diagnostic {
    /// The number of the line, from 1.
    pub fn line(&self) -> usize {
        self.line
    }

    /// The text of the line.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The bytes of [`Self::text`] that it is about.
    pub fn span(&self) -> Range<usize> {
        self.remark.span.clone()
    }

    /// What is wrong, in one line.
    pub fn message(&self) -> &str {
        &self.remark.message
    }

    /// More about it, such as the expected and the actual value.
    pub fn notes(&self) -> impl Iterator<Item = &str> {
        self.remark.notes.iter().map(String::as_str)
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "line {}: {}", self.line, self.message())?;
        self.notes().try_for_each(|note| write!(f, "\n  {note}"))
    }
}

/// What keeps a script from running: one mistake or more.
#[derive(Clone, Debug, PartialEq, Eq, derive_more::Display, derive_more::Error)]
#[display("{}", _0.iter().format("\n"))]
pub struct Mistakes(#[error(not(source))] pub(super) Vec<Diagnostic>);

impl Mistakes {
    /// The mistakes, in the order of their lines.
    pub fn iter(&self) -> impl Iterator<Item = &Diagnostic> {
        self.0.iter()
    }
}

impl From<Diagnostic> for Mistakes {
    fn from(mistake: Diagnostic) -> Self {
        Self(vec![mistake])
    }
}
