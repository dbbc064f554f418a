//! Runs the C bench's examples against the installed library: as they are, and with mistakes put in.

mod cases;
mod frameworks;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use self::cases::{CASES, Case, Hooks};
use super::STRICT;
use crate::process::{output, root, stdout};

/// Each compiler, with the flags that give a driver its hooks.
const COMPILERS: [(&str, &[&str]); 2] = [
    ("gcc", &["-fsanitize=thread", "--param=tsan-distinguish-volatile=1", "-Wno-tsan"]),
    ("clang", &["-fsanitize=thread", "-mllvm", "-tsan-distinguish-volatile"]),
];

const EXAMPLES: &str = "crates/startbit-bench-c/examples";

/// Run right and wrong drivers on the C bench (needs gcc, clang, c++, cmake, make, pkg-config, libgtest-dev, catch2, doctest-dev and libboost-test-dev)
#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// Also run under the Catch2 of version 3 that is installed in this folder
    #[arg(long, value_name = "PREFIX")]
    catch2: Option<PathBuf>,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let prefix = folder.path();
    super::install(prefix)?;
    for compiler in COMPILERS {
        for case in CASES {
            let name = format!("{}, {}", compiler.0, case.name);
            let report = case.build(prefix, compiler).and_then(|()| case.check(prefix));
            let report = report.with_context(|| name.clone())?;
            let cause = report
                .lines()
                .find(|line| case.says.first().is_some_and(|text| line.contains(text)));
            println!("{name}: {}", cause.unwrap_or("passes").trim());
        }
    }
    by_ctest(prefix).context("by CMake and CTest")?;
    println!("by CMake and CTest: passes");
    frameworks::run(prefix, args.catch2.as_deref())
}

fn command(prefix: &Path, program: impl AsRef<Path>) -> Command {
    let mut command = Command::new(program.as_ref());
    command.current_dir(prefix).env_remove("STARTBIT_BENCH").env("CMAKE_PREFIX_PATH", prefix);
    command.env("PKG_CONFIG_PATH", prefix.join("lib/pkgconfig"));
    command
}

/// What a program needs for the bench, and for `others`.
fn build_flags(prefix: &Path, others: &[&str]) -> Result<Vec<String>> {
    let bench = ["--cflags", "--libs", "startbit-bench"];
    let flags = stdout(command(prefix, "pkg-config").args(bench).args(others))?;
    Ok(flags.split_whitespace().map(String::from).collect())
}

impl Case {
    fn build(&self, prefix: &Path, (compiler, hooks): (&str, &[&str])) -> Result<()> {
        let files = ["uart", "test"].map(|part| format!("{}_{part}.c", self.example));
        let mut edits = 0;
        for file in &files {
            let mut text = fs::read_to_string(root().join(EXAMPLES).join(file))?;
            for (right, wrong) in self.edits {
                edits += text.matches(right).count();
                text = text.replace(right, wrong);
            }
            fs::write(prefix.join(file), text)?;
        }
        ensure!(edits == self.edits.len(), "its edits fit the example in {edits} places");

        let compile = || {
            let mut command = command(prefix, compiler);
            command.arg("-g").args(self.edits.is_empty().then_some(STRICT).into_iter().flatten());
            command
        };
        let hooks = if self.hooks == Hooks::With { hooks } else { &[] };
        output(compile().args(hooks).args([self.optimise, "-c", &files[0], "-o", "driver.o"]))?;
        output(
            compile().args([&files[1], "driver.o", "-o", "test"]).args(build_flags(prefix, &[])?),
        )?;
        Ok(())
    }

    /// Returns the report.
    fn check(&self, prefix: &Path) -> Result<String> {
        let run = |options: &str| {
            let ran =
                command(prefix, prefix.join("test")).env("STARTBIT_BENCH", options).output()?;
            let report = String::from_utf8(ran.stderr)?;
            ensure!(
                ran.status.code() == Some(self.status),
                "it ends with {}:\n{report}",
                ran.status
            );
            Ok(report)
        };
        let report = run(self.options)?;
        for text in self.says {
            ensure!(report.contains(text), "its report lacks {text:?}:\n{report}");
        }
        if let Some(replay) = report.split("STARTBIT_BENCH='").nth(1) {
            let again = run(replay.trim_end().trim_end_matches('\''))?;
            // Where a stack overflows depends on where the system has put it.
            let first = |report: &str| report.split("the stack:").next().map(str::to_owned);
            ensure!(first(&again) == first(&report), "the replay says\n{again}\nnot\n{report}");
        }
        Ok(report)
    }
}

fn by_ctest(prefix: &Path) -> Result<()> {
    let mut cmake = command(prefix, "cmake");
    output(cmake.arg("-S").arg(root().join(EXAMPLES)).args(["-B", "build"]))?;
    output(command(prefix, "cmake").args(["--build", "build"]))?;
    let said = stdout(command(prefix, "ctest").args(["--test-dir", "build"]))?;
    ensure!(said.contains("0 tests failed out of 2"), "it says\n{said}");
    Ok(())
}
