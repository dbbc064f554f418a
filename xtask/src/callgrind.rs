//! Counts the instructions that a program runs.

use std::ffi::OsStr;
use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result};

use crate::process::output;

/// Runs `program` in `folder`, under valgrind.
pub(crate) fn instructions(
    program: &Path,
    arguments: impl IntoIterator<Item: AsRef<OsStr>>,
    folder: &Path,
) -> Result<u64> {
    let profile = tempfile::NamedTempFile::new()?;
    let mut valgrind = Command::new("valgrind");
    valgrind.current_dir(folder).arg("--tool=callgrind");
    valgrind.arg(format!("--callgrind-out-file={}", profile.path().display()));
    output(valgrind.arg(program).args(arguments))
        .context("counting instructions needs valgrind")?;
    let profile = fs::read_to_string(profile.path())?;
    let total = profile.lines().find_map(|line| line.strip_prefix("summary: "));
    Ok(total.context("callgrind's output has no summary")?.trim().parse()?)
}
