//! The report of a run that failed.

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

/// Why a run cannot go on.
#[derive(Clone, Debug)]
pub(super) struct Stop(pub(super) Problem, pub(super) String);

/// What tells one run from another.
#[derive(Clone, Copy, Debug)]
pub(super) struct Run {
    /// As the test has named it. The chip's may have a higher rating.
    pub(super) model: Model,
    pub(super) start: Start,
    pub(super) seed: u64,
}

impl Run {
    pub(super) fn failure(
        self,
        at: Instant,
        stop: Stop,
        warnings: Vec<Warning>,
        history: &str,
    ) -> Failure {
        let (Self { model, start, seed }, Stop(problem, message)) = (self, stop);
        let head = format!("{model} from Start::{start:?} with seed {seed}, at {at}: {message}");
        let lines = warnings.iter().map(|warning| format!("\n  warning {warning}"));
        let report = head + &lines.collect::<String>() + history;
        Failure { run: self, problem, warnings, report }
    }
}

/// A run that failed. Both `Display` and `Debug` give the whole report.
#[derive(Clone, derive_more::Debug, derive_more::Display, derive_more::Error)]
#[debug("{report}")]
#[display("{report}")]
pub struct Failure {
    run: Run,
    problem: Problem,
    warnings: Vec<Warning>,
    report: String,
}

impl Failure {
    /// The model that it failed on.
    pub fn model(&self) -> Model {
        self.run.model
    }

    /// The state that the chip started in.
    pub fn start(&self) -> Start {
        self.run.start
    }

    /// The seed that repeats it.
    pub fn seed(&self) -> u64 {
        self.run.seed
    }

    /// Why it failed.
    pub fn problem(&self) -> Problem {
        self.problem
    }

    /// The run's warnings, but for those that were allowed.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}
