//! A process that lets terminal calls through, for what the user's command has left running.
//!
//! A daemon cannot leave the filter, and its calls would fail once nobody answered them.

use std::io;
use std::os::fd::AsFd;
use std::os::unix::process::CommandExt;
use std::process::{Command, ExitCode, Stdio};

use startbit_ports::Filter;

/// The relay is this same program, under another name.
const NAME: &str = "cable-relay";

/// It ends with the last process under `filter`.
pub(super) fn start(filter: &Filter) -> io::Result<()> {
    let mut command = Command::new("/proc/self/exe");
    command.arg0(NAME).current_dir("/").process_group(0);
    command.stdin(filter.as_fd().try_clone_to_owned()?).stdout(Stdio::null()).stderr(Stdio::null());
    command.spawn().map(drop)
}

/// Does the relay's job, if that is what this process is for.
pub(crate) fn run() -> Option<ExitCode> {
    std::env::args_os().next().filter(|name| name == NAME)?;
    Filter::from(io::stdin().as_fd().try_clone_to_owned().ok()?).let_through();
    Some(ExitCode::SUCCESS)
}
