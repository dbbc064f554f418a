//! `startbit completions`.

use std::process::ExitCode;

use clap_complete::Shell;

use crate::console::Console;

const EXAMPLES: &str = "\
Examples:
  startbit completions bash > ~/.local/share/bash-completion/completions/startbit
  startbit completions fish > ~/.config/fish/completions/startbit.fish";

/// Print a script that completes these commands in a shell
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The shell
    shell: Shell,
}

pub(crate) fn run(args: &Args, mut command: clap::Command) -> ExitCode {
    // The generator panics if it cannot write, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut command, env!("CARGO_BIN_NAME"), &mut script);
    let mut console = Console::default();
    console.print(String::from_utf8_lossy(&script).trim_end());
    console.finish(0)
}
