//! The conformance suite: on our models, on faulty and live targets, and with a user's checks.

mod fairness;
mod faults;
mod language;
mod live;
mod remote;

use std::fs;
use std::path::Path;

use startbit::Model;
use startbit_sim::conform::{Claim, Report, Simulated, Suite, Verdict};

fn run(suite: &Suite, model: Model, claim: Claim) -> Report {
    suite.run(&mut Simulated::new(model, claim.clock).unwrap(), claim).unwrap()
}

fn names(report: &Report, verdict: Verdict) -> Vec<&str> {
    report.rows.iter().filter(|row| row.verdict == verdict).map(|row| &*row.name).collect()
}

#[test]
fn each_model_passes_as_itself_at_any_rate() {
    let suite = Suite::built_in();
    for &model in Model::ALL {
        let fast = Claim::new(model).clock("48MHz".parse().unwrap()).baud(9600);
        for claim in [Claim::new(model), fast] {
            let report = run(&suite, model, claim);
            let others = [Verdict::Fail, Verdict::CannotTell, Verdict::Differs];
            assert_eq!(others.map(|it| names(&report, it)).concat(), [""; 0], "{model}");
        }
    }
}

#[test]
fn each_model_is_recognised_under_the_default_claim() {
    let suite = Suite::built_in();
    for &model in Model::ALL {
        let report = run(&suite, model, Claim::new(Model::NS16550A));
        let found = Vec::from_iter(report.most_like().iter().map(|it| it.model));
        // One is four of the other.
        let twins = [Model::TL16C550, Model::TL16C554];
        assert_eq!(found, if twins.contains(&model) { twins.into() } else { vec![model] });
    }
}

#[test]
fn each_choice_is_asked_about_or_listed_as_out_of_reach() {
    let docs = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs");
    let manual = fs::read_to_string(docs.join("conformance.md")).unwrap();
    let mut cited = manual.split_once("## What registers cannot ask").unwrap().1.to_owned();
    let suite = Suite::built_in();
    cited.extend(suite.checks().filter(|it| it.is_question).map(|it| format!(" {}", it.source)));
    let cited = Vec::from_iter(cited.split(|c: char| !c.is_alphanumeric()));

    let mut choices = Vec::new();
    for page in fs::read_dir(docs.join("chips")).unwrap() {
        let mut last_column_has_them = false;
        for line in fs::read_to_string(page.unwrap().path()).unwrap().lines() {
            match Vec::from_iter(line.split('|').map(str::trim))[..] {
                ["", "", _, heading, ""] => last_column_has_them = heading == "No evidence for",
                ["", rule, _, basis, ""] if rule.len() <= 3 && rule != "---" => {
                    let is_marked = basis.to_lowercase().contains("**no evidence**");
                    if is_marked || last_column_has_them && !basis.is_empty() {
                        choices.push(rule.to_owned());
                    }
                }
                [_] => last_column_has_them = false,
                _ => {}
            }
        }
    }
    assert!(choices.len() > 80, "{choices:?}");
    choices.retain(|rule| !cited.contains(&&**rule));
    assert_eq!(choices, [""; 0]);
}
