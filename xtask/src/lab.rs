//! Drives the lab's page in a browser.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, path};

use anyhow::{Context, Result, ensure};

use crate::process::{output, root};

/// Test and time the lab's page in a browser, with screenshots in target/lab (needs npm and chromium)
#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// A `startbit` that is installed [default: one that is built now]
    #[arg(long, value_name = "FILE")]
    program: Option<PathBuf>,
    /// The browser [default: chromium, on PATH]
    #[arg(long, value_name = "FILE")]
    browser: Option<PathBuf>,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let program = args.program.clone().map_or_else(crate::program::build, Ok)?;
    test(&program, args.browser.clone(), &["page.test.js", "speed.js"])
}

/// Runs some files of `xtask/lab`.
pub(crate) fn test(program: &Path, browser: Option<PathBuf>, files: &[&str]) -> Result<()> {
    let folders = env::var_os("PATH").unwrap_or_default();
    let mut places = env::split_paths(&folders).map(|folder| folder.join("chromium"));
    let browser = browser.or_else(|| places.find(|place| place.is_file()));
    let browser = path::absolute(browser.context("this needs chromium")?)?;
    let (tests, results) = (root().join("xtask/lab"), root().join("target/lab"));
    output(Command::new("npm").arg("ci").current_dir(&tests)).context("this needs npm")?;
    fs::create_dir_all(&results)?;
    for file in files {
        let mut node = Command::new("node");
        node.env("STARTBIT", path::absolute(program)?).env("CHROMIUM", &browser);
        node.arg(tests.join(file)).current_dir(&results);
        ensure!(node.status().context("cannot run node")?.success(), "{file} has failed");
    }
    Ok(())
}
