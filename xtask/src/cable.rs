//! Runs the Python in `xtask/python` against a release build of `startbit cable`.

use std::path::Path;
use std::process::Command;
use std::thread;

use anyhow::{Context, Result, ensure};

use crate::process::root;
use crate::program::build;

/// They mostly wait for the line, so they run side by side.
///
/// `pyserial_suite` and `test_modbus.Mbpoll` are not among them, since a busy machine fails them.
const SUITES: [&str; 7] = [
    "test_pyserial",
    "test_picocom",
    "test_zmodem",
    "test_soak",
    "test_modbus.Pymodbus",
    "test_stm32flash",
    "test_static",
];

/// The programs that a suite runs, each with the Debian package that installs it.
const PROGRAMS: [(&str, &str, &str); 7] = [
    ("test_picocom", "picocom", "picocom"),
    ("test_zmodem", "sz", "lrzsz"),
    ("test_zmodem", "rz", "lrzsz"),
    ("test_modbus.Mbpoll", "mbpoll", "mbpoll"),
    ("test_modbus", "cc", "gcc"),
    ("test_stm32flash", "stm32flash", "stm32flash"),
    ("test_static", "cc", "gcc"),
];

/// A distribution's pyserial is hidden from a Python that was installed some other way.
const PYTHONS: [&str; 2] = ["python3", "/usr/bin/python3"];

const PYTHON_VERSION: &str = "import sys; assert sys.version_info >= (3, 11)";

/// Test the cable with real programs, and soak it (needs python3-serial, python3-serial-asyncio, python3-pymodbus, picocom, lrzsz, libmodbus-dev, stm32flash and cc)
#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// Run only these modules, classes or tests, as in `test_soak.Pty`; `pyserial_suite` and `test_modbus.Mbpoll` run only by name, and need a quiet machine
    tests: Vec<String>,
}

pub(crate) fn test(args: &Args) -> Result<()> {
    let suites = if args.tests.is_empty() { &SUITES.map(String::from)[..] } else { &args.tests };
    let runs =
        |name: &str| suites.iter().any(|suite| suite.starts_with(name) || name.starts_with(suite));
    for (_, program, package) in PROGRAMS.into_iter().filter(|(name, ..)| runs(name)) {
        need(program, package)?;
    }
    let (modules, packages) = if runs("test_modbus") {
        (
            "serial.rfc2217, pymodbus.client",
            "python3-serial, python3-serial-asyncio and python3-pymodbus",
        )
    } else {
        ("serial.rfc2217", "python3-serial")
    };
    let python = find_python(&format!("{PYTHON_VERSION}; import {modules}"))
        .with_context(|| format!("found no Python 3.11 or later with {packages}"))?;
    let startbit = build()?;

    let run = |suite: &str| {
        let mut command = script(python, &startbit);
        command.args(["-W", "ignore::DeprecationWarning", "-m", "unittest", "--verbose", suite]);
        let output = command.output().with_context(|| format!("cannot run {python}"))?;
        println!("{}", String::from_utf8_lossy(&output.stderr));
        ensure!(output.status.success(), "{suite} failed");
        Ok(())
    };
    thread::scope(|scope| {
        let runs: Vec<_> = suites.iter().map(|suite| scope.spawn(|| run(suite))).collect();
        runs.into_iter().try_for_each(|run| run.join().expect("a run does not panic"))
    })
}

pub(crate) fn pace() -> Result<()> {
    need("socat", "socat")?;
    need("cc", "gcc")?;
    let python = find_python(PYTHON_VERSION).context("found no Python 3.11 or later")?;
    let status = script(python, &build()?).arg("pace.py").status()?;
    ensure!(status.success(), "the benchmark failed, or a limit was missed");
    Ok(())
}

fn need(program: &str, package: &str) -> Result<()> {
    let found = Command::new(program).arg("-h").output();
    found.with_context(|| format!("cannot run {program}, which the package {package} installs"))?;
    Ok(())
}

/// The first Python that can run `probe`.
fn find_python(probe: &str) -> Option<&'static str> {
    PYTHONS.into_iter().find(|python| {
        Command::new(python).args(["-c", probe]).output().is_ok_and(|ran| ran.status.success())
    })
}

fn script(python: &str, startbit: &Path) -> Command {
    let mut command = Command::new(python);
    command.arg("-B").env("STARTBIT", startbit);
    command.current_dir(root().join("xtask/python"));
    command
}
