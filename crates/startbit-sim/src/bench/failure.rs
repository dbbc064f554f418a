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
    /// On the C bench, the run's process met a fatal signal, or exited.
    Crash,
}

/// Why a run cannot go on.
#[derive(Clone, Debug)]
pub(super) struct Stop(pub(super) Problem, pub(super) String);

/// What tells one run from another.
#[derive(Clone, Copy, Debug)]
pub struct Run {
    /// As the test has named it. The chip's may have a higher rating.
    pub(super) model: Model,
    pub(super) start: Start,
    pub(super) seed: u64,
    /// For a replay, how many of its stalls it has.
    pub(super) stalls: Option<u32>,
}

impl Run {
    pub(super) fn failure(
        self,
        at: Instant,
        stop: Stop,
        warnings: Vec<Warning>,
        history: &str,
    ) -> Failure {
        let (Self { model, start, seed, .. }, Stop(problem, message)) = (self, stop);
        let head = format!("{model} from Start::{start:?} with seed {seed}, at {at}: {message}");
        let lines = warnings.iter().map(|warning| format!("\n  warning {warning}"));
        let text = head + &lines.collect::<String>() + history;
        let warning = warnings.first().filter(|_| problem == Problem::Warnings);
        let summary = warning.map_or(&*message, Warning::message).lines().take(1).collect();
        Failure(Box::new(Report { run: self, problem, warnings, text, summary, stalls: 0 }))
    }
}

/// A run that failed. Both `Display` and `Debug` give the whole report.
#[derive(Clone, derive_more::Debug, derive_more::Display, derive_more::Error)]
#[debug("{self}")]
#[display("{}", _0.text)]
pub struct Failure(#[error(not(source))] pub(super) Box<Report>);

#[derive(Clone)]
pub(super) struct Report {
    pub(super) run: Run,
    pub(super) problem: Problem,
    pub(super) warnings: Vec<Warning>,
    pub(super) text: String,
    /// One line, for a table.
    pub(super) summary: String,
    /// How often the main code had stalled.
    pub(super) stalls: u32,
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
