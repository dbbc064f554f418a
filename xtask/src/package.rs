//! Checks that what would be published works outside the checkout.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Result, ensure};

use crate::process::{self, root, stdout};

const VERSION: &str = env!("CARGO_PKG_VERSION");

const PUBLISHED: [&str; 8] = [
    "startbit",
    "startbit-capture",
    "startbit-cli",
    "startbit-console",
    "startbit-driver",
    "startbit-ports",
    "startbit-sim",
    "startbit-vmm",
];

const SCRIPT: &str =
    "chip u 16550a\nsetup u 12 8N1\nsend u \"A\"\nwait 1 char\nexpect u RBR \"A\"\n";

pub(crate) fn run() -> Result<()> {
    let outside = tempfile::tempdir()?;
    from_packages(outside.path())?;
    from_git(outside.path())
}

/// The packages are built here as one workspace, which is their verification.
fn from_packages(outside: &Path) -> Result<()> {
    let selection = PUBLISHED.iter().flat_map(|name| ["--package", name]);
    stdout(cargo(root(), "package").args(["--no-verify", "--allow-dirty"]).args(selection))?;
    let mut manifest = String::from(
        "[workspace]\nresolver = '3'\nmembers = ['startbit*']\n[profile.dev]\nopt-level = 1\n\
         debug = 'line-tables-only'\n[patch.crates-io]\n",
    );
    for name in PUBLISHED {
        let folder = format!("{name}-{VERSION}");
        let package = root().join(format!("target/package/{folder}.crate"));
        stdout(Command::new("tar").arg("-xzf").arg(&package).current_dir(outside))?;
        for file in ["README.md", "LICENSE-MIT", "LICENSE-APACHE"] {
            let packed = fs::read(outside.join(&folder).join(file)).unwrap_or_default();
            ensure!(packed == fs::read(root().join(file))?, "{name} lacks {file}");
        }
        println!("{name}: {} KiB", package.metadata()?.len().div_ceil(1024));
        if name != "startbit-cli" {
            manifest += &format!("{name} = {{ path = '{folder}' }}\n");
        }
    }
    fs::write(outside.join("Cargo.toml"), manifest)?;
    fs::copy(root().join("Cargo.lock"), outside.join("Cargo.lock"))?;

    stdout(cargo(outside, "check").args(["--workspace", "--all-features"]))?;
    let echo = stdout(cargo(outside, "run").args(["--example", "com1"]))?;
    ensure!(echo.ends_with(": i\n"), "the example has printed {echo:?}");
    run_script(cargo(outside, "run").args(["--bin", "startbit", "--"]), outside)?;
    println!("the packages work");
    Ok(())
}

fn from_git(outside: &Path) -> Result<()> {
    let url = format!("file://{}", root().display());
    let arguments = ["--locked", "--git", &url, "startbit-cli", "--root"];
    stdout(cargo(outside, "install").args(arguments).arg(outside))?;
    run_script(Command::new(outside.join("bin/startbit")).current_dir(outside), outside)?;
    crate::lab::test(&outside.join("bin/startbit"), None, &["page.test.js"])?;
    println!("the command works, as installed from the last commit");
    Ok(())
}

fn run_script(startbit: &mut Command, folder: &Path) -> Result<()> {
    fs::write(folder.join("a.uart"), SCRIPT)?;
    let report = stdout(startbit.args(["run", "a.uart"]))?;
    ensure!(report == "1 passed, 0 failed\n", "the script has given {report:?}");
    Ok(())
}

/// It shares the checkout's target folder, so that the dependencies are not built again.
fn cargo(folder: &Path, verb: &str) -> Command {
    let mut command = process::cargo(verb);
    command.current_dir(folder).env("CARGO_TARGET_DIR", root().join("target")).arg("--quiet");
    command
}
