//! Runs the targets in `fuzz/`.

use std::fs;

use anyhow::{Context, Result, ensure};
use clap::builder::PossibleValuesParser;

use crate::process::{cargo, root};

/// Each target, and the folders of examples and fixtures that seed it besides `fuzz/seeds`.
const TARGETS: [(&str, &[&str]); 14] = [
    ("arguments", &[]),
    ("card", &[]),
    ("checks", &[]),
    ("chip", &[]),
    ("csv", &[]),
    ("lab", &["examples"]),
    ("replies", &[]),
    ("rfc2217", &[]),
    ("script", &["examples"]),
    ("sigrok", &[]),
    ("snapshot", &["crates/startbit/tests/snapshots/v1", "crates/startbit-vmm/tests/fixtures"]),
    ("vcd", &["examples"]),
    ("wav", &[]),
    ("words", &[]),
];

/// An input has up to 4 KiB. One that takes 20 seconds counts as a hang.
const LIMITS: [&str; 2] = ["-max_len=4096", "-timeout=20"];

/// Search for inputs that panic or hang (needs cargo-fuzz and c++)
#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// How long each target runs
    #[arg(long, value_name = "N", default_value_t = 300)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    seconds: u32,

    /// The target to run [default: each in turn]
    #[arg(value_parser = PossibleValuesParser::new(TARGETS.map(|(name, _)| name)))]
    target: Option<String>,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let root = root();
    let version = cargo("fuzz").arg("--version").output().context("cannot run cargo")?;
    ensure!(version.status.success(), "cargo-fuzz is missing: run `cargo install cargo-fuzz`");
    fs::copy(root.join("Cargo.lock"), root.join("fuzz/Cargo.lock"))
        .context("cannot copy Cargo.lock to fuzz/")?;
    let is_wanted = |name: &str| args.target.as_ref().is_none_or(|target| target == name);
    for (name, fixtures) in TARGETS.into_iter().filter(|(name, _)| is_wanted(name)) {
        // libFuzzer adds to the first folder, and only reads the others.
        let corpus = format!("fuzz/corpus/{name}");
        fs::create_dir_all(root.join(&corpus)).with_context(|| format!("cannot make {corpus}"))?;
        let mut command = cargo("fuzz");
        command.args(["run", "--sanitizer=none", "--debug-assertions", "--target-dir=target"]);
        command.args([name, &corpus, &format!("fuzz/seeds/{name}")]).args(fixtures);
        command.arg("--").args(LIMITS).arg(format!("-max_total_time={}", args.seconds));
        let dictionary = format!("fuzz/dictionaries/{name}.dict");
        if root.join(&dictionary).exists() {
            command.arg(format!("-dict={dictionary}"));
        }
        let status = command.status().context("cannot run cargo")?;
        ensure!(status.success(), "{name} has failed; any input is in fuzz/artifacts/{name}");
    }
    Ok(())
}
