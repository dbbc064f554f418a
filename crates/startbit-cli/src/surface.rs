//! Compares the commands and their arguments with the listing in `api.txt`.

use clap::{Arg, CommandFactory};

fn describe(argument: &Arg) -> String {
    let values = argument.get_possible_values();
    let values: Vec<_> = values.iter().map(|value| value.get_name()).collect();
    let defaults: Vec<_> = argument.get_default_values().iter().flat_map(|v| v.to_str()).collect();
    let mut text = argument.to_string();
    text.extend(argument.get_short().map(|short| format!(", -{short}")));
    if argument.get_action().takes_values() {
        text.extend((!values.is_empty()).then(|| format!(", one of {}", values.join(" "))));
        text.extend((!defaults.is_empty()).then(|| format!(", default {}", defaults.join(" "))));
    }
    text + if argument.is_required_set() { ", required" } else { "" }
}

#[test]
fn the_commands_are_as_listed() {
    let mut cli = crate::Cli::command();
    cli.build();
    let mut found = String::new();
    for command in cli.get_subcommands().filter(|command| command.get_name() != "help") {
        for argument in command.get_arguments() {
            found += &format!("startbit {} {}\n", command.get_name(), describe(argument));
        }
    }
    assert!(found == include_str!("../api.txt"), "api.txt should be:\n{found}");
}
