//! Runs that go on through the whole matrix.

use startbit::Model;
use startbit_sim::bench::{Bench, Rig, Start};

use crate::open;

fn fussy(rig: &Rig) {
    open(rig, 12, 0x03);
    let is_bad = rig.model() == Model::NS16450 && rig.start() == Start::InUse;
    assert!(!is_bad || rig.seed() == 0, "no good\nat all");
}

#[test]
fn the_table_has_each_model_and_start() {
    let survey = Bench::new().models([Model::NS16450, Model::NS16550A]).seeds(0..=2).survey(fussy);
    assert!(!survey.passed());
    assert_eq!(survey.failures().map(|failure| failure.seed()).collect::<Vec<_>>(), [1, 2]);
    let text = survey.to_string();
    let (report, table) = text.split_once("\n\n").unwrap();
    assert!(report.starts_with("16450 from Start::InUse with seed 1"), "{report}");
    assert_eq!(
        table,
        "model      start      result\n\
         16450      power-on   passes\n\
         16450      in-use     fails 2 of 3 seeds; seed 1: panic: no good\n\
         16550a     power-on   passes\n\
         16550a     in-use     passes\n\
         10 passed, 2 failed"
    );
}

#[test]
fn a_survey_with_no_failure_has_passed() {
    let survey = Bench::new().survey(fussy);
    assert!(survey.passed() && survey.to_string().ends_with("\n16 passed, 0 failed"), "{survey}");
}
