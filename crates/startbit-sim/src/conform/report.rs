//! The results of a run.

use startbit::Model;

use super::check::Check;
use super::claim::Claim;
use super::trial::{Mismatch, Outcome, Seen};

/// What a run has found.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    /// What the target was judged as.
    pub claim: Claim,
    /// One for each check that is for that chip.
    pub rows: Vec<Row>,
    /// Each of our models, with the most like the target first. It is empty unless the questions
    /// that tell the chips apart were picked.
    pub likeness: Vec<Likeness>,
}

impl Report {
    /// How many rows have that verdict.
    pub fn count(&self, verdict: Verdict) -> usize {
        self.rows.iter().filter(|row| row.verdict == verdict).count()
    }

    /// The models that share the first place. There are none unless one has the target's features,
    /// and is alike in a third of the checks.
    pub fn most_like(&self) -> &[Likeness] {
        let score = |it: &Likeness| {
            (it.has_its_features && 3 * it.alike >= it.compared).then_some(it.alike)
        };
        let best = self.likeness.first().and_then(score);
        &self.likeness[..self.likeness.partition_point(|it| best.is_some() && score(it) == best)]
    }
}

/// The result of one check.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Row {
    /// As in [`Check`].
    pub name: String,
    /// As in [`Check`].
    pub title: String,
    /// As in [`Check`].
    pub source: String,
    /// As in [`Check`].
    pub is_question: bool,
    /// How it went.
    pub verdict: Verdict,
    /// What the script has for the read that went wrong, or for a question our model's answer.
    pub expected: Option<String>,
    /// What that read gave, or the target's answer.
    pub got: Option<String>,
    /// The file and line of the read that went wrong.
    pub place: Option<String>,
    /// Why there is no telling.
    pub reason: Option<String>,
}

/// How a check went.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, derive_more::Display)]
pub enum Verdict {
    /// Every read was as the datasheet has it.
    #[display("pass")]
    Pass,
    /// One was not.
    #[display("fail")]
    Fail,
    /// The target cannot show it either way.
    #[display("cannot tell")]
    CannotTell,
    /// It is a question, and the target answers as our model of the claimed chip does.
    #[display("same")]
    Same,
    /// It is a question, and the target answers otherwise. That may well be the model's fault.
    #[display("differs")]
    Differs,
}

impl Verdict {
    /// Each of them.
    pub const ALL: [Self; 5] =
        [Self::Pass, Self::Fail, Self::CannotTell, Self::Same, Self::Differs];
}

/// How far one of our models does as the target, when it gets the same accesses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Likeness {
    /// Which.
    pub model: Model,
    /// Whether a probe finds the same in both: FIFOs, a scratch register, further banks and so on.
    pub has_its_features: bool,
    /// In how many checks it gave the target's every reading.
    pub alike: usize,
    /// In how many the target gave readings.
    pub compared: usize,
}

impl Likeness {
    pub(super) fn new(
        model: Model,
        checks: &[Check],
        target: &[Option<Outcome>],
        own: &[Option<Outcome>],
    ) -> Self {
        let mut likeness = Self { model, has_its_features: true, alike: 0, compared: 0 };
        for (check, target, own) in itertools::izip!(checks, target, own) {
            let Some(target) = seen(target.as_ref()) else { continue };
            likeness.compared += 1;
            likeness.alike += usize::from(are_alike(target, own.as_ref()));
            // Where a feature is lacking, it does not matter what is read in its place.
            likeness.has_its_features &= !check.is_probe()
                || seen(own.as_ref()).is_some_and(|own| {
                    own.answers == target.answers
                        && own.mismatch.is_some() == target.mismatch.is_some()
                });
        }
        likeness
    }
}

fn seen(outcome: Option<&Outcome>) -> Option<&Seen> {
    match outcome? {
        Outcome::Seen(seen) => Some(seen),
        Outcome::Void(_) => None,
    }
}

fn are_alike(target: &Seen, own: Option<&Outcome>) -> bool {
    seen(own).is_some_and(|own| own.readings == target.readings)
}

impl Row {
    /// `ours` is what came of it on our model of the claimed chip.
    pub(super) fn new(check: &Check, outcome: &Outcome, ours: Option<&Outcome>) -> Self {
        let mut row = Self {
            name: check.name.clone(),
            title: check.title.clone(),
            source: check.source.clone(),
            is_question: check.is_question,
            verdict: Verdict::CannotTell,
            expected: None,
            got: None,
            place: None,
            reason: None,
        };
        match outcome {
            Outcome::Void(reason) => row.reason = Some(reason.clone()),
            Outcome::Seen(target) if check.is_question && is_answer(target, check) => {
                let same = are_alike(target, ours);
                row.verdict = if same { Verdict::Same } else { Verdict::Differs };
                (row.expected, row.got) = (seen(ours).map(answer), Some(answer(target)));
            }
            Outcome::Seen(Seen { mismatch: None, .. }) => row.verdict = Verdict::Pass,
            Outcome::Seen(Seen { mismatch: Some(mismatch), .. }) => {
                let Mismatch { line, is_premise, expected, got } = mismatch;
                (row.expected, row.got) = (Some(expected.clone()), Some(got.clone()));
                row.place = Some(format!("{}:{line}", check.file));
                match is_premise {
                    true => row.reason = Some("its premise does not hold".into()),
                    false => row.verdict = Verdict::Fail,
                }
            }
        }
        row
    }
}

/// A question with nothing but premises asks whether they hold, so either way is an answer.
fn is_answer(seen: &Seen, check: &Check) -> bool {
    seen.mismatch.is_none() || !check.has_answers()
}

fn answer(seen: &Seen) -> String {
    match &seen.mismatch {
        Some(mismatch) => format!("no ({})", mismatch.got),
        None if seen.answers.is_empty() => "yes".to_owned(),
        None => seen.answers.join(", "),
    }
}
