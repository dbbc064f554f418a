//! Runs a script from its first command to its last.

use std::io;

use startbit::Instant;

use super::Script;
use super::command::Command;
use super::diagnostic::{Diagnostic, Mistakes, Remark};
use super::execute::{Step, execute};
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

pub(super) fn run(
    script: &Script,
    sinks: &mut [&mut dyn Sink],
    report: impl FnMut(Event),
) -> Result<Outcome, Mistakes> {
    let sinks = sinks.iter_mut().map(|sink| Box::new(&mut **sink) as Box<dyn Sink>).collect();
    let world = World::new(Observer::new(sinks, &script.chips));
    let mut run = Run { script, world, report, waits: Vec::new(), outcome: Outcome::default() };
    let result = run.all_commands();
    run.outcome.sink_errors = run.world.finish();
    run.report_warnings();
    result.map(|()| run.outcome)
}

struct Run<'a, R> {
    script: &'a Script,
    world: World<'a>,
    report: R,
    /// When each wait so far has ended, and its line.
    waits: Vec<(Instant, usize)>,
    outcome: Outcome,
}

impl<R: FnMut(Event)> Run<'_, R> {
    fn all_commands(&mut self) -> Result<(), Mistakes> {
        let script = self.script;
        for statement in &script.statements {
            let (line, diagnose) =
                (statement.place.number, |remark| script.source.diagnose(statement.place, remark));
            self.world.label = line;
            let step =
                execute(&mut self.world, &statement.command, &statement.span).map_err(diagnose)?;
            let now = self.world.now().instant();
            if matches!(statement.command, Command::Wait { .. }) {
                self.waits.push((now, line));
            }
            if script.check_snapshots {
                self.world.restore_all().map_err(|error| {
                    let message = format!("a chip cannot be restored after this: {error}");
                    diagnose(Remark::new(statement.span.clone(), message))
                })?;
            }
            self.report_warnings();
            match step {
                Step::Quiet => {}
                Step::Read(value) => (self.report)(Event::Read { line, value }),
                Step::Failed(remark) => {
                    self.outcome.failures += 1;
                    (self.report)(Event::Failed(diagnose(remark.note(format!("at {now}")))));
                }
            }
        }
        Ok(())
    }

    fn report_warnings(&mut self) {
        for (chip, warning) in self.world.take_warnings() {
            let wait = self.waits.get(self.waits.partition_point(|&(end, _)| end < warning.at()));
            let line = warning.label.or(wait.map(|&(_, line)| line)).unwrap_or(self.world.label);
            let chip = self.script.chips[chip].name.clone();
            self.outcome.warnings += 1;
            (self.report)(Event::Warning { line, chip, warning });
        }
    }
}
