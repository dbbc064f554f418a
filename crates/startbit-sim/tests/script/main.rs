//! The script language, through its public interface.

mod commands;
mod family;
mod mistakes;
mod parts;
mod reports;
mod saving;
mod warnings;

use startbit_sim::script::{Event, Script};

/// A 16550A called `u` at 9600 baud 8N1, with its FIFOs on.
const CHIP: &str = "chip u 16550a\nsetup u 12 8N1\nwrite u FCR 1\n";

/// All but the warnings, which have tests of their own.
fn events(script: impl AsRef<[u8]>) -> Vec<Event> {
    let mut events = Vec::new();
    let outcome = Script::parse(script.as_ref()).unwrap().run(|event| events.push(event)).unwrap();
    events.retain(|event| !matches!(event, Event::Warning { .. }));
    assert_eq!(outcome.passed(), !events.iter().any(|event| matches!(event, Event::Failed(_))));
    events
}

/// Runs [`CHIP`] and then `commands`, which have semicolons for line ends.
fn events_after_setup(commands: &str) -> Vec<Event> {
    events(format!("{CHIP}{}", commands.replace(';', "\n")))
}

#[track_caller]
fn passes(commands: &str) {
    assert_eq!(events_after_setup(commands), []);
}
