//! The way through the matrix of models, starts and seeds, and the table of its results.

use std::fmt;

use itertools::{Itertools, iproduct};

use super::failure::Run;
use super::{Bench, Failure};

/// The result of each run. `Display` gives the first failure's report, and then a table.
#[derive(Clone, Debug)]
#[must_use = "a survey does not panic; look at `passed`"]
pub struct Survey(Vec<(Run, Result<(), Failure>)>);

impl Survey {
    /// Makes each run with `attempt`, up to the first that fails unless it is to `go_on`.
    #[track_caller]
    pub(super) fn new(
        bench: &Bench,
        go_on: bool,
        mut attempt: impl FnMut(Run) -> Result<(), Failure>,
    ) -> Self {
        let Bench { models, starts, seeds, .. } = bench;
        assert!(
            !models.is_empty() && !starts.is_empty() && !seeds.is_empty(),
            "the bench needs at least one model and one start, and a seed"
        );
        let (mut results, mut has_failed) = (Vec::new(), false);
        for (&model, &start, seed) in iproduct!(models, starts, seeds.clone()) {
            let run = Run { model, start, seed, stalls: None };
            let mut result = attempt(run);
            if !has_failed {
                result = result.map_err(|failure| narrow(failure, &mut attempt));
                has_failed = result.is_err();
            }
            results.push((run, result));
            if has_failed && !go_on {
                break;
            }
        }
        Self(results)
    }

    /// Whether every run has passed.
    pub fn passed(&self) -> bool {
        self.failures().next().is_none()
    }

    /// The runs that have failed, in order.
    pub fn failures(&self) -> impl Iterator<Item = &Failure> {
        self.0.iter().filter_map(|(_, result)| result.as_ref().err())
    }
}

/// Finds a stall that turns a pass into this failure, by replays that have only the first so many.
fn narrow(failure: Failure, mut attempt: impl FnMut(Run) -> Result<(), Failure>) -> Failure {
    let (run, mut failing) = (failure.0.run, failure.0.stalls);
    if failing == 0 {
        return failure;
    }
    let mut replay = |stalls| attempt(Run { stalls: Some(stalls), ..run });
    if let Err(unstalled) = replay(0) {
        return unstalled;
    }
    let mut passing = 0;
    while failing - passing > 1 {
        let middle = passing.midpoint(failing);
        *if replay(middle).is_ok() { &mut passing } else { &mut failing } = middle;
    }
    // The last attempt is the one that stays in the traces.
    replay(failing).err().unwrap_or(failure)
}

impl fmt::Display for Survey {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(failure) = self.failures().next() {
            writeln!(out, "{failure}\n")?;
        }
        writeln!(out, "{:<10} {:<10} result", "model", "start")?;
        for runs in self.0.chunk_by(|(a, _), (b, _)| (a.model, a.start) == (b.model, b.start)) {
            let failures = runs.iter().filter_map(|(_, result)| result.as_ref().err());
            let result = match failures.collect_vec()[..] {
                [] => "passes".to_owned(),
                [only] if runs.len() == 1 => format!("fails: {}", only.0.summary),
                ref all @ [first, ..] => {
                    let (failed, seeds, seed) = (all.len(), runs.len(), first.seed());
                    format!("fails {failed} of {seeds} seeds; seed {seed}: {}", first.0.summary)
                }
            };
            let Run { model, start, .. } = runs[0].0;
            writeln!(out, "{:<10} {:<10} {result}", model.to_string(), start.name())?;
        }
        let failed = self.failures().count();
        write!(out, "{} passed, {failed} failed", self.0.len() - failed)
    }
}
