//! Detection with no options, on seeded captures of serial lines and of other things.
//!
//! `CORPUS=FIRST..END` in the environment chooses other seeds.

mod others;
mod serial;
mod traffic;
mod wires;

use std::collections::BTreeMap;
use std::ops::Range;

use fastrand::Rng;
use startbit_capture::{Confidence, Options};

use crate::support::try_decode;

struct Case {
    kind: &'static str,
    about: String,
    file: String,
    /// Each serial channel, with the values that a receiver at its true settings gets.
    truth: Vec<(String, Vec<u16>)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Outcome {
    Right,
    RightInDoubt,
    Refused,
    WrongInDoubt,
    Wrong,
}

fn seeds(usual: Range<u64>) -> Range<u64> {
    let Ok(text) = std::env::var("CORPUS") else { return usual };
    let (first, end) = text.split_once("..").expect("CORPUS is FIRST..END");
    first.parse().unwrap()..end.parse().unwrap()
}

/// Prints each miss and a table, and gives the share of the cases that has each outcome.
fn shares(seeds: Range<u64>, make: fn(&mut Rng) -> Case) -> impl Fn(Outcome) -> f64 {
    let total = seeds.clone().count() as f64;
    let mut table: BTreeMap<_, BTreeMap<_, u32>> = BTreeMap::new();
    for seed in seeds {
        let Case { kind, about, file, truth } = make(&mut Rng::with_seed(seed));
        let (outcome, said) = match try_decode(&file, &Options::new()) {
            Err(error) => (Outcome::Refused, error.to_string()),
            Ok(found) => {
                let right = truth.contains(&(found.settings.channel().to_owned(), found.values()));
                let outcome = match (right, found.confidence == Confidence::Detected) {
                    (true, true) => Outcome::Right,
                    (true, false) => Outcome::RightInDoubt,
                    (false, false) => Outcome::WrongInDoubt,
                    (false, true) => Outcome::Wrong,
                };
                (outcome, format!("{} characters on {}", found.characters.len(), found.settings))
            }
        };
        if outcome != if truth.is_empty() { Outcome::Refused } else { Outcome::Right } {
            println!("{outcome:?}: seed {seed}, {kind}, {about}: {said}");
        }
        for row in [kind, "all"] {
            *table.entry(row).or_default().entry(outcome).or_default() += 1;
        }
    }
    table.iter().for_each(|(kind, outcomes)| println!("{kind:24}{outcomes:?}"));
    move |outcome| table["all"].get(&outcome).map_or(0.0, |&count| f64::from(count) / total)
}

#[test]
fn serial_lines_are_read_right_or_with_a_doubt() {
    let share = shares(seeds(0..300), serial::case);
    let right = share(Outcome::Right) + share(Outcome::RightInDoubt);
    assert!(right >= 0.97, "only {right} are right");
    assert!(share(Outcome::Wrong) <= 0.01, "too many are wrong with no doubt");
    assert!(share(Outcome::RightInDoubt) <= 0.1 * right, "too many right ones are doubted");
}

#[test]
fn other_signals_are_refused() {
    assert!(shares(seeds(0..100), others::case)(Outcome::Refused) >= 0.8);
}
