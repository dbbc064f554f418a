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
        let text = head + &lines.collect::<String>() + history;
        Failure(Report { run: self, problem, warnings, text })
    }
}

/// A run that failed. Both `Display` and `Debug` give the whole report.
#[derive(Clone, derive_more::Debug, derive_more::Display, derive_more::Error)]
#[debug("{self}")]
#[display("{}", _0.text)]
pub struct Failure(#[error(not(source))] Report);

#[derive(Clone)]
struct Report {
    run: Run,
    problem: Problem,
    warnings: Vec<Warning>,
    text: String,
}

impl Failure {
    /// The model that it failed on.
    pub fn model(&self) -> Model {
        self.0.run.model
    }

    /// The state that the chip started in.
    pub fn start(&self) -> Start {
        self.0.run.start
    }

    /// The seed that repeats it.
    pub fn seed(&self) -> u64 {
        self.0.run.seed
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
