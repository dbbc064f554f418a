//! Counts a workload's instructions under callgrind, and times it.

use std::process::Command;
use std::time::{Duration, Instant};
use std::{env, fs};

use anyhow::{Context, Result, ensure};
use clap::ValueEnum;

use super::workloads::{Subject, Workload};

const COUNTED: u64 = 1 << 17;

/// Many short runs, so that some fit between the interruptions of a busy machine.
const TIMED: u64 = 1 << 15;
const TIMINGS: usize = 200;

/// What one byte or access costs.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cost {
    pub(super) instructions: f64,
    pub(super) nanoseconds: f64,
}

pub(super) fn measure(workload: Workload, subject: Subject) -> Result<Cost> {
    // Starting the process and the chip costs the same in both runs, and so drops out.
    let extra =
        instructions(workload, subject, 2 * COUNTED)? - instructions(workload, subject, COUNTED)?;
    let mut best = Duration::MAX;
    for _ in 0..TIMINGS {
        let start = Instant::now();
        workload.run(subject, TIMED)?;
        best = best.min(start.elapsed());
    }
    Ok(Cost {
        instructions: extra as f64 / COUNTED as f64,
        nanoseconds: best.as_nanos() as f64 / TIMED as f64,
    })
}

fn instructions(workload: Workload, subject: Subject, count: u64) -> Result<u64> {
    let profile = tempfile::NamedTempFile::new()?;
    let run = Command::new("valgrind")
        .arg("--tool=callgrind")
        .arg(format!("--callgrind-out-file={}", profile.path().display()))
        .arg(env::current_exe()?)
        .args(["workload", &name(&workload), &name(&subject), &count.to_string()])
        .output()
        .context("cannot run valgrind, which counts the instructions; is it installed?")?;
    ensure!(run.status.success(), "valgrind failed:\n{}", String::from_utf8_lossy(&run.stderr));
    let profile = fs::read_to_string(profile.path())?;
    let total = profile.lines().find_map(|line| line.strip_prefix("summary: "));
    Ok(total.context("callgrind's output has no summary")?.trim().parse()?)
}

/// The name that the command line uses.
pub(super) fn name(value: &impl ValueEnum) -> String {
    value.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
}
