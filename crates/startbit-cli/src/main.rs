//! The `startbit` command: arguments and printing. The work is done by the library crates.

mod baud;
mod chips;
mod console;
mod decode;
mod draft;
#[cfg(target_os = "linux")]
mod ports;
mod run;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// The 8250 UART family, modelled to the datasheet
#[derive(Debug, Parser)]
#[command(name = "startbit", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Debug, Subcommand)]
enum Command {
    Run(run::Args),
    Decode(decode::Args),
    #[cfg(target_os = "linux")]
    Cable(Box<ports::cable::Args>),
    #[cfg(target_os = "linux")]
    Card(ports::card::Args),
    Baud(baud::Args),
    /// List the models, and what each has
    Chips,
}

fn main() -> ExitCode {
    match Cli::parse().command {
        Command::Run(args) => run::run(&args),
        Command::Decode(args) => decode::run(&args),
        #[cfg(target_os = "linux")]
        Command::Cable(args) => ports::cable::run(&args),
        #[cfg(target_os = "linux")]
        Command::Card(args) => ports::card::run(&args),
        Command::Baud(args) => baud::run(&args),
        Command::Chips => chips::run(),
    }
}
