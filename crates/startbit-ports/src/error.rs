//! Why a cable or a card cannot start, or cannot go on.

use std::{fmt, io};

/// What could not be done, and why.
#[derive(Debug, thiserror::Error)]
#[error("{what}: {cause}")]
pub struct Error {
    what: String,
    cause: io::Error,
}

impl Error {
    pub(crate) fn new(what: impl fmt::Display, cause: impl Into<io::Error>) -> Self {
        Self { what: what.to_string(), cause: cause.into() }
    }

    /// For settings that cannot work.
    pub(crate) fn invalid(what: impl fmt::Display, why: impl fmt::Display) -> Self {
        Self::new(what, io::Error::new(io::ErrorKind::InvalidInput, why.to_string()))
    }

    /// The kind of the cause, such as [`io::ErrorKind::AddrInUse`].
    pub fn kind(&self) -> io::ErrorKind {
        self.cause.kind()
    }
}
