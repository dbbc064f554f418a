//! A user's checks for the conformance suite, which are read and run. A model must be like itself.

#![no_main]

use std::sync::LazyLock;

use startbit_sim::conform::{Claim, Simulated, Suite, Verdict};

static BUILT_IN: LazyLock<Suite> = LazyLock::new(Suite::built_in);

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let mut suite = BUILT_IN.clone();
    if let Err(mistakes) = suite.add("input", input) {
        return mistakes.iter().for_each(|it| assert!(it.text().get(it.span()).is_some()));
    }
    let last = suite.checks().last().expect("it has a command").clone();
    suite.pick(|check| check.name == last.name);
    let claim = Claim::new(last.chips[input.len() % last.chips.len()]);
    let mut target = Simulated::new(claim.chip, claim.clock).expect("it is one of ours");
    if let Ok(report) = suite.run(&mut target, claim) {
        assert_eq!(report.count(Verdict::Differs), 0);
    }
});
