//! Hands a task to the C libraries' recipe or to `xtask`, which is built only if it is needed.

use std::env;
use std::process::{Command, ExitCode};

const XTASK: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/..");

fn main() -> ExitCode {
    let mut command;
    if env::args_os().nth(1).is_some_and(|task| task == "install-c" || task == "dist-c") {
        command = Command::new("sh");
        command.arg(format!("{XTASK}/c-libraries.sh"));
    } else {
        command = Command::new(env!("CARGO"));
        command.args(["run", "--quiet", "--release", "--manifest-path"]);
        command.args([&format!("{XTASK}/Cargo.toml"), "--"]);
    }
    command.args(env::args_os().skip(1));

    // The task takes this process's place, and so gets its signals.
    #[cfg(unix)]
    let error = std::os::unix::process::CommandExt::exec(&mut command);
    #[cfg(not(unix))]
    let error = match command.status() {
        Ok(status) => return ExitCode::from(status.code().unwrap_or(1) as u8),
        Err(error) => error,
    };
    eprintln!("error: cannot run {}: {error}", command.get_program().display());
    ExitCode::FAILURE
}
