//! Runs a script from its first command to its last.

use std::io;

use super::Script;
use super::command::Step;
use super::diagnostic::{Diagnostic, Mistakes};
use super::parser::Statement;
use super::world::World;
use crate::observe::Observer;
use crate::trace::Sink;
use crate::warnings::Warning;

/// Something that a running script has to say.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event {
    /// A `read` command's result.
    #[non_exhaustive]
    Read {
        /// The number of the line, from 1.
        line: usize,
        /// The register and its value, such as `LSR 0x61: DR THRE TEMT`.
        value: String,
    },
    /// The script has made a mistake that a real chip would punish silently.
    #[non_exhaustive]
    Warning {
        /// The line of the access, or of the wait, in which it happened.
        line: usize,
        /// The chip's name.
        chip: String,
        /// The mistake.
        warning: Warning,
    },
    /// A check has failed. The script goes on.
    Failed(Diagnostic),
}

/// How a script ended.
#[derive(Debug, Default)]
#[must_use]
pub struct Outcome {
    failures: usize,
    warnings: usize,
    sink_errors: Vec<(usize, io::Error)>,
}

impl Outcome {
    /// Whether every check held. Warnings do not count.
    pub fn passed(&self) -> bool {
        self.failures == 0
    }

    /// How many warnings there were.
    pub fn warning_count(&self) -> usize {
        self.warnings
    }

    /// Why a sink's trace is not whole, with that sink's index.
    pub fn sink_errors(&self) -> impl Iterator<Item = (usize, &io::Error)> {
        self.sink_errors.iter().map(|(index, error)| (*index, error))
    }
}

impl Script {
    /// Runs the script to its end, and tells `report` of each `read`, warning and failed check.
    ///
    /// # Errors
    ///
    /// A mistake that depends on a chip's settings at that point, such as a wait of more characters
    /// than fit into the time limit. The script stops there.
    pub fn run(&self, report: impl FnMut(Event)) -> Result<Outcome, Mistakes> {
        self.run_traced(&mut [], report)
    }

    /// [`Self::run`], which also gives `sinks` everything that happens.
    ///
    /// # Errors
    ///
    /// As for [`Self::run`]. A sink's own error is in the [`Outcome`].
    pub fn run_traced(
        &self,
        sinks: &mut [&mut dyn Sink],
        mut report: impl FnMut(Event),
    ) -> Result<Outcome, Mistakes> {
        let sinks = sinks.iter_mut().map(|sink| Box::new(&mut **sink) as Box<dyn Sink>).collect();
        let (mut world, mut outcome) =
            (World::new(Observer::new(sinks, &self.chips)), Outcome::default());
        // A command's warnings come before its own event.
        let mut tell = |world: &mut World<'_>, event: Option<Event>| {
            for (line, chip, warning) in world.take_warnings() {
                outcome.warnings += 1;
                report(Event::Warning { line, chip: self.chips[chip].name.clone(), warning });
            }
            outcome.failures += usize::from(matches!(event, Some(Event::Failed(_))));
            event.into_iter().for_each(&mut report);
        };
        let result = self.statements.iter().try_for_each(|statement| {
            self.execute(statement, &mut world).map(|event| tell(&mut world, event))
        });
        outcome.sink_errors = world.finish();
        tell(&mut world, None);
        Ok(result.map(|()| outcome)?)
    }

    fn execute(
        &self,
        statement: &Statement,
        world: &mut World<'_>,
    ) -> Result<Option<Event>, Diagnostic> {
        let mistake = |message| statement.diagnose(message, Vec::new());
        let step =
            world.run_line(statement.line, |world| (statement.action)(world)).map_err(mistake)?;
        if self.check_snapshots
            && let Err(error) = world.restore_all()
        {
            return Err(mistake(format!("a chip cannot be restored after this: {error}")));
        }
        Ok(match step {
            Step::Quiet => None,
            Step::Read(value) => Some(Event::Read { line: statement.line, value }),
            Step::Failed { message, expected, actual } => {
                let at = format!("at {}", world.now().instant());
                let notes =
                    vec![format!("expected  {expected}"), format!("actual    {actual}"), at];
                Some(Event::Failed(statement.diagnose(message, notes)))
            }
        })
    }
}
