//! Drives the lab's page in a browser.

use std::path::PathBuf;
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
    let folders = env::var_os("PATH").unwrap_or_default();
    let found =
        env::split_paths(&folders).map(|folder| folder.join("chromium")).find(|it| it.is_file());
    let browser = args.browser.clone().or(found).context("this needs chromium, or --browser")?;
    let program = args.program.clone().map_or_else(crate::program::build, Ok)?;
    let (tests, results) = (root().join("xtask/lab"), root().join("target/lab"));
    output(Command::new("npm").arg("ci").current_dir(&tests))
        .context("this needs Node.js and npm")?;
    fs::create_dir_all(&results)?;
    for file in ["page.test.js", "speed.js"] {
        let mut node = Command::new("node");
        node.env("STARTBIT", path::absolute(&program)?).env("CHROMIUM", path::absolute(&browser)?);
        ensure!(
            node.arg(tests.join(file)).current_dir(&results).status()?.success(),
            "{file} has failed"
        );
    }
    Ok(())
}
