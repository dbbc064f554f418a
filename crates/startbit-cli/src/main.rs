//! The `startbit` command: arguments and printing. The work is done by the library crates.

mod baud;
mod chips;
mod completions;
mod conform;
mod console;
mod decode;
mod lab;
#[cfg(target_os = "linux")]
mod ports;
mod run;
#[cfg(all(test, target_os = "linux"))]
mod surface;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::console::{Console, printable};

const EXAMPLES: &str = "\
Examples:
  startbit lab                                   watch a chip work, in the browser
  startbit run test.uart                         run a script against a chip
  startbit decode boot.sr                        read a logic analyser's capture
  startbit cable pty:/tmp/a pty:/tmp/b -- bash   get a shell with two serial ports and a cable
  startbit baud 115200 --clock 48MHz             find a divisor

Each command's --help has more.";

/// The 8250 UART family, modelled to the datasheet
#[derive(Debug, Parser)]
#[command(name = "startbit", version, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Debug, Subcommand)]
enum Command {
    Lab(lab::Args),
    Run(run::Args),
    Decode(decode::Args),
    #[cfg(target_os = "linux")]
    Cable(Box<ports::cable::Args>),
    #[cfg(target_os = "linux")]
    Bus(Box<ports::cable::BusArgs>),
    #[cfg(target_os = "linux")]
    Control(ports::control::Args),
    #[cfg(target_os = "linux")]
    Card(ports::card::Args),
    Conform(conform::Args),
    Baud(baud::Args),
    /// List the models, and what each has
    Chips,
    Completions(completions::Args),
}

fn main() -> ExitCode {
    #[cfg(target_os = "linux")]
    if let Some(status) = ports::keeper::run().or_else(ports::relay::run) {
        return status;
    }
    let cli = match Cli::try_parse() {
        Ok(cli) => cli,
        Err(message) => {
            // A complaint quotes arguments, so it is made again of ones that are safe to show.
            let safe = Cli::try_parse_from(std::env::args_os().map(printable)).err();
            return Console::default().finish_with(&safe.unwrap_or(message));
        }
    };
    match cli.command {
        Command::Lab(args) => lab::run(&args),
        Command::Run(args) => run::run(&args),
        Command::Decode(args) => decode::run(&args),
        #[cfg(target_os = "linux")]
        Command::Cable(args) => ports::cable::run(&args),
        #[cfg(target_os = "linux")]
        Command::Bus(args) => ports::cable::run_bus(&args),
        #[cfg(target_os = "linux")]
        Command::Control(args) => ports::control::run(&args),
        #[cfg(target_os = "linux")]
        Command::Card(args) => ports::card::run(&args),
        Command::Conform(args) => conform::run(&args),
        Command::Baud(args) => baud::run(&args),
        Command::Chips => chips::run(),
        Command::Completions(args) => completions::run(&args, Cli::command()),
    }
}
