//! Builds the Python wheel, and tests it as it would be installed.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::process::{output, root};

/// Build the Python wheel, install it in a fresh virtual environment and test it (needs python3-venv)
#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The Python that makes the environment
    #[arg(long, default_value = "python3")]
    python: PathBuf,
    /// Arguments for pytest, as in `-- -k flush`
    #[arg(last = true)]
    pytest: Vec<String>,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let outside = tempfile::tempdir()?;
    let environment = outside.path().join("environment");
    output(Command::new(&args.python).args(["-m", "venv"]).arg(&environment))
        .context("this needs Python with its venv module, which python3-venv installs")?;
    let python = |module: &str| {
        let mut command = Command::new(environment.join("bin/python"));
        // Isolated, so that only what is installed can be imported.
        command.args(["-I", "-B", "-m", module]).current_dir(outside.path());
        command
    };

    let wheel = build(&mut python("pip"), &root().join("target/wheels"))?;
    println!("{}: {} KiB", wheel.display(), wheel.metadata()?.len().div_ceil(1024));
    let tests = root().join("python/tests");
    output(python("pip").arg("install").arg(wheel).arg("-r").arg(tests.join("requirements.txt")))?;
    let status = python("pytest").arg(tests).args(&args.pytest).status()?;
    ensure!(status.success(), "the wheel's tests failed");
    Ok(())
}

/// Returns the wheel, which is then the only file in `folder`.
fn build(pip: &mut Command, folder: &Path) -> Result<PathBuf> {
    if folder.exists() {
        fs::remove_dir_all(folder)?;
    }
    output(pip.args(["wheel", "--no-deps", "--wheel-dir"]).arg(folder).arg(root()))?;
    Ok(fs::read_dir(folder)?.next().context("pip has made no wheel")??.path())
}
