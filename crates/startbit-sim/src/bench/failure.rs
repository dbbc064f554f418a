//! The report of a run that failed.

use std::fmt;

use startbit::{Instant, Model};

use super::Start;
use crate::warnings::Warning;

/// Why a run failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Problem {
    /// The test or the driver panicked.
    Panic,
    /// The driver waits for something that will not come, or the time limit has passed.
    Hang,
    /// The handler is called again and again, and nothing moves.
    Storm,
    /// The test ended, but with warnings that were not allowed.
    Warnings,
    /// The bench was asked for something impossible, or a trace could not be written.
    Setup,
}

/// A run that failed. Both `Display` and `Debug` give the whole report.
#[derive(Clone)]
pub struct Failure(pub(super) Box<Report>);

#[derive(Clone)]
pub(super) struct Report {
    pub model: Model,
    pub start: Start,
    pub seed: u64,
    pub problem: Problem,
    pub message: String,
    pub at: Instant,
    pub warnings: Vec<Warning>,
    pub accesses: Vec<String>,
}

impl Failure {
    /// A run that ended before its first access.
    pub(super) fn cannot_start(model: Model, start: Start, seed: u64, message: String) -> Self {
        let (problem, at, warnings, accesses) = (Problem::Setup, Instant::ZERO, vec![], vec![]);
        Self(Box::new(Report { model, start, seed, problem, message, at, warnings, accesses }))
    }

    /// The model that it failed on.
    pub fn model(&self) -> Model {
        self.0.model
    }

    /// The state that the chip started in.
    pub fn start(&self) -> Start {
        self.0.start
    }

    /// The seed that repeats it.
    pub fn seed(&self) -> u64 {
        self.0.seed
    }

    /// Why it failed.
    pub fn problem(&self) -> Problem {
        self.0.problem
    }

    /// The run's warnings, but for those that were allowed.
    pub fn warnings(&self) -> &[Warning] {
        &self.0.warnings
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Report { model, start, seed, message, at, warnings, accesses, .. } = &*self.0;
        write!(f, "{model} from Start::{start:?} with seed {seed}, at {at}: {message}")?;
        warnings.iter().try_for_each(|warning| write!(f, "\n  warning {warning}"))?;
        if !accesses.is_empty() {
            write!(f, "\n  the last accesses:")?;
        }
        accesses.iter().try_for_each(|access| write!(f, "\n    {access}"))
    }
}

impl fmt::Debug for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Failure {}
