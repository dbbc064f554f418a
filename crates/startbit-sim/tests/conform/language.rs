//! A user's own checks.

use startbit::Model;
use startbit_sim::conform::{Claim, Simulated, Suite, Verdict};

use super::run;

const HEAD: &str = "check mine \"A title\" \"A source\"\n";

fn with(script: &str) -> Suite {
    let mut suite = Suite::built_in();
    suite.add("mine.uart", script.as_bytes()).unwrap();
    suite.pick(|check| check.name == "mine");
    suite
}

#[test]
fn a_failure_has_its_place_and_both_values_and_what_it_needs_runs_first() {
    let suite = with(&format!("{HEAD}needs data-ready\nexpect u lsr 0x60 0x61 mask 0x7F"));
    let report = run(&suite, Model::NS16450, Claim::new(Model::NS16450));
    let names = Vec::from_iter(report.rows.iter().map(|row| &*row.name));
    assert_eq!(names, ["loopback", "data-ready", "mine"]);
    let row = &report.rows[2];
    assert_eq!((row.verdict, row.place.as_deref()), (Verdict::Fail, Some("mine.uart:3")));
    assert_eq!(row.expected.as_deref(), Some("LSR 0x61 (under mask 0x7F) in read 2"));
    assert_eq!(row.got.as_deref(), Some("LSR 0x60"));
}

#[test]
fn a_false_premise_is_no_failure() {
    let suite = with(&format!("{HEAD}given u LSR 0\nexpect u LSR 0"));
    let report = run(&suite, Model::NS16450, Claim::new(Model::NS16450));
    assert_eq!(report.rows[0].verdict, Verdict::CannotTell);
}

#[test]
fn a_wait_of_over_a_minute_ends_the_run() {
    let claim = Claim::new(Model::NS16450);
    let mut chip = Simulated::new(claim.chip, claim.clock).unwrap();
    let error = with(&format!("{HEAD}wait 1e9 chars\nexpect u LSR 0")).run(&mut chip, claim);
    assert!(error.unwrap_err().to_string().contains("mine.uart:2: this is longer"));
}

#[test]
fn mistakes_have_their_line_and_cause() {
    let cases = [
        ("write u THR 1", 1, "needs a `check` or `ask` line"),
        ("check loopback \"t\" \"s\"", 1, "already a check called loopback"),
        ("check a<b \"t\" \"s\"", 1, "a name of letters"),
        ("check mine \"\\x1B\" \"s\"", 1, "no control characters"),
        ("check mine title source", 1, "in double quotes"),
        ("ask mine \"t\" \"s\"\nexpect u LSR 0", 2, "a question judges nothing"),
        ("ask mine \"t\" \"s\"\nread u LSR mask 0", 1, "this shows nothing"),
        ("HEADread u LSR", 1, "this shows nothing"),
        ("HEADneeds mine", 2, "an earlier check"),
        ("HEADfor 16551", 2, "a model, a feature or a quirk"),
        ("HEADfor 16450\nneeds fifo-enable", 3, "no chip to be for"),
        ("HEADreset u\nfor fifos", 3, "before the check's first command"),
        ("HEADexpect v LSR 0", 2, "`u`, which is the target"),
        ("HEADexpect u 31 0", 2, "the last offset is 7"),
        ("HEADsend u 1", 2, "expected a command"),
        ("HEADsetup u 0 8N1", 2, "gives no rate"),
    ];
    let suite = Suite::built_in();
    for (script, line, cause) in cases {
        let mistakes = suite.clone().add("f", script.replace("HEAD", HEAD).as_bytes()).unwrap_err();
        let first = mistakes.iter().next().unwrap();
        assert!(first.line() == line && first.message().contains(cause), "{script}: {first}");
    }
}

#[test]
fn an_assumption_binds_only_the_chips_that_it_is_for() {
    let never = "ask never \"t\" \"s\"\nfor 16450\ngiven u LSR 0\n";
    let suite = with(&format!("{never}{HEAD}assumes never\nexpect u LSR 0x60"));
    let verdict = |chip| run(&suite, chip, Claim::new(chip)).rows.last().unwrap().verdict;
    assert_eq!(verdict(Model::NS16450), Verdict::CannotTell);
    assert_eq!(verdict(Model::NS16550A), Verdict::Pass);
}
