//! A list of checks, and a run of them on a target and on each of our models.

use std::cmp::Reverse;
use std::io;

use startbit::Model;

use super::check::Check;
use super::claim::Claim;
use super::port::Port;
use super::report::{Likeness, Report, Row};
use super::target::{Simulated, Target};
use super::trial::{self, Outcome};
use super::{borrow, language};
use crate::script::Mistakes;

macro_rules! files {
    ($($name:literal),+) => { [$(($name, include_str!(concat!("suite/", $name)))),+] };
}

/// In the order of their `needs`.
const BUILT_IN: [(&str, &str); 9] = files![
    "registers.uart",
    "line.uart",
    "interrupts.uart",
    "fifos.uart",
    "classic-questions.uart",
    "16c750.uart",
    "16c650-sc16c2550.uart",
    "ox16c950.uart",
    "dw-apb.uart"
];

/// Checks, in the order in which they run.
#[derive(Clone, Debug)]
pub struct Suite {
    checks: Vec<Check>,
    /// Which of them run.
    picked: Vec<bool>,
}

impl Suite {
    /// The checks that come with startbit.
    pub fn built_in() -> Self {
        let mut suite = Self { checks: Vec::new(), picked: Vec::new() };
        for (file, text) in BUILT_IN {
            suite.add(file, text.as_bytes()).unwrap_or_else(|why| panic!("{file}: {why}"));
        }
        suite
    }

    /// Adds the checks of a file, which reports will call `file`.
    ///
    /// # Errors
    ///
    /// The mistakes in it. Nothing is added then.
    pub fn add(&mut self, file: &str, bytes: &[u8]) -> Result<(), Mistakes> {
        self.checks.extend(language::parse(file, bytes, &self.checks)?);
        self.picked.resize(self.checks.len(), true);
        Ok(())
    }

    /// Keeps only the checks that are `wanted`, and those that they need.
    pub fn pick(&mut self, mut wanted: impl FnMut(&Check) -> bool) {
        let mut needed = vec![false; self.checks.len()];
        for (place, check) in self.checks.iter().enumerate().rev() {
            self.picked[place] &= needed[place] || wanted(check);
            if self.picked[place] {
                check.needs.iter().for_each(|&need| needed[need] = true);
            }
        }
    }

    /// The checks, for all chips.
    pub fn checks(&self) -> impl Iterator<Item = &Check> {
        self.checks.iter().zip(&self.picked).filter_map(|(check, picked)| picked.then_some(check))
    }

    /// Runs the checks that are for the claimed chip.
    ///
    /// # Errors
    ///
    /// The target's own, a claim with no [divisor](Claim::divisor), a wait of over a minute, a target
    /// that reads only 0xFF, or a [live](Target::now) one that cannot be kept in loopback or
    /// on which the claimed chip's checks would do harm.
    pub fn run(&self, target: &mut dyn Target, claim: Claim) -> io::Result<Report> {
        self.run_watched(target, claim, |_| {})
    }

    /// As [`run`](Self::run), but shows `watch` each row as soon as it is known.
    ///
    /// # Errors
    ///
    /// Those of `run`.
    pub fn run_watched(
        &self,
        target: &mut dyn Target,
        claim: Claim,
        mut watch: impl FnMut(&Row),
    ) -> io::Result<Report> {
        let port = &mut Port::new(target, claim)?;
        port.find()?;
        let can_reset = !port.is_live() && port.target.reset()?;
        let on_model = |model| {
            let mut chip = Simulated::new(model, claim.clock).map_err(io::Error::other)?;
            chip.can_reset = can_reset;
            self.outcomes(&mut Port::new(&mut chip, claim)?, &mut |_, _| {})
        };

        let (ours, mut rows) = (on_model(claim.chip)?, Vec::new());
        let judge = &mut |place: usize, outcome: &Outcome| {
            let row = Row::new(&self.checks[place], outcome, ours[place].as_ref());
            watch(&row);
            rows.push(row);
        };
        let outcomes = match port.is_live() {
            true => borrow::borrow(port, |port| self.outcomes(port, judge))?,
            false => self.outcomes(port, judge)?,
        };

        let mut likeness = Vec::new();
        if self.checks.iter().zip(&self.picked).all(|(it, &picked)| picked || !it.is_probe()) {
            for &model in Model::ALL {
                likeness.push(Likeness::new(model, &self.checks, &outcomes, &on_model(model)?));
            }
        }
        likeness.sort_by_key(|it| Reverse((it.has_its_features, it.alike)));
        Ok(Report { claim, rows, likeness })
    }

    /// One for each check, unless it is not picked or not for the claimed chip. `watch` gets each
    /// with its place.
    fn outcomes(
        &self,
        port: &mut Port<'_>,
        watch: &mut dyn FnMut(usize, &Outcome),
    ) -> io::Result<Vec<Option<Outcome>>> {
        let mut outcomes: Vec<Option<Outcome>> = Vec::new();
        for (check, &picked) in self.checks.iter().zip(&self.picked) {
            let is_met = |need: usize| outcomes[need].as_ref().is_none_or(Outcome::holds);
            let outcome = match check.needs.iter().find(|&&need| !is_met(need)) {
                _ if !picked || !check.is_for(&port.claim.chip) => None,
                Some(&need) => Some(Outcome::Void(format!("it needs {}", self.checks[need].name))),
                None => Some(trial::run(check, port).map_err(|error| {
                    io::Error::new(error.kind(), format!("in {}: {error}", check.name))
                })?),
            };
            outcome.iter().for_each(|outcome| watch(outcomes.len(), outcome));
            outcomes.push(outcome);
        }
        Ok(outcomes)
    }
}
