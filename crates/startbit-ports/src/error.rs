//! Why a cable or a card cannot start, or cannot go on.

use std::{fmt, io};

use crate::cable::Totals;

/// What could not be done, and why.
#[derive(Debug, thiserror::Error)]
#[error("{what}: {cause}")]
pub struct Error {
    what: String,
    cause: io::Error,
    totals: Vec<Totals>,
}

impl Error {
    pub(crate) fn new(what: impl fmt::Display, cause: impl Into<io::Error>) -> Self {
        Self { what: what.to_string(), cause: cause.into(), totals: Vec::new() }
    }

    /// For settings that cannot work.
    pub(crate) fn invalid(what: impl fmt::Display, why: impl fmt::Display) -> Self {
        Self::new(what, io::Error::new(io::ErrorKind::InvalidInput, why.to_string()))
    }

    pub(crate) fn with_totals(self, totals: Vec<Totals>) -> Self {
        Self { totals, ..self }
    }

    /// What the cable had carried, if this comes from [`Cable::run`](crate::Cable::run).
    pub fn totals(&self) -> Option<[Totals; 2]> {
        self.totals[..].try_into().ok()
    }

    /// The same, from a cable or from [`Bus::run`](crate::Bus::run).
    pub fn all_totals(&self) -> &[Totals] {
        &self.totals
    }

    /// The kind of the cause, such as [`io::ErrorKind::AddrInUse`].
    pub fn kind(&self) -> io::ErrorKind {
        self.cause.kind()
    }
}
