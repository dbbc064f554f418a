//! Builds the `startbit` command, and measures what a run of a program takes.

use std::io::{Read, Seek};
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use serde_json::Value;
use wait4::Wait4;

use crate::process::{cargo, stdout};

/// Builds the command, and returns where it is.
pub(crate) fn build() -> Result<PathBuf> {
    let mut build = cargo("build");
    build.args(["--release", "--package", "startbit-cli"]);
    build.args(["--message-format", "json-render-diagnostics"]).stderr(Stdio::inherit());
    let messages = stdout(&mut build).context("the command did not build")?;
    let messages = serde_json::Deserializer::from_str(&messages).into_iter::<Value>();
    let mut programs = messages.filter_map(|m| Some(m.ok()?["executable"].as_str()?.into()));
    programs.next().context("cargo built no program")
}

/// A run that has succeeded.
pub(crate) struct Run {
    pub stdout: Vec<u8>,
    /// User and system time.
    pub cpu: Duration,
    /// The most memory that it had, in bytes.
    pub peak: u64,
}

pub(crate) fn measure(command: &mut Command) -> Result<Run> {
    let mut errors = tempfile::tempfile()?;
    let child = command.stdout(Stdio::piped()).stderr(errors.try_clone()?).spawn();
    let mut child =
        child.with_context(|| format!("cannot run {}", command.get_program().display()))?;
    let (mut stdout, mut stderr) = (Vec::new(), Vec::new());
    child.stdout.take().context("no pipe")?.read_to_end(&mut stdout)?;
    let ended = child.wait4()?;
    errors.rewind()?;
    errors.read_to_end(&mut stderr)?;
    ensure!(
        ended.status.success(),
        "{}: {}",
        ended.status,
        String::from_utf8_lossy(&stderr).trim()
    );
    Ok(Run { stdout, cpu: ended.rusage.utime + ended.rusage.stime, peak: ended.rusage.maxrss })
}

/// Of several runs, the one whose time is in the middle.
pub(crate) fn median(runs: usize, command: &mut Command) -> Result<Run> {
    let mut all = (0..runs).map(|_| measure(command)).collect::<Result<Vec<_>>>()?;
    all.sort_by_key(|run| run.cpu);
    Ok(all.swap_remove(runs / 2))
}
