//! Counts a workload's instructions under callgrind, and times it.

use std::env;
use std::time::{Duration, Instant};

use anyhow::Result;
use clap::ValueEnum;

use super::workloads::{Subject, Workload};
use crate::callgrind;
use crate::process::root;

pub(super) const COUNTED: u64 = 1 << 17;

/// Many short runs, so that some fit between the interruptions of a busy machine.
pub(super) const TIMED: u64 = 1 << 15;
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
    let arguments = ["workload", &name(&workload), &name(&subject), &count.to_string()];
    callgrind::instructions(&env::current_exe()?, arguments, root())
}

/// The name that the command line uses.
pub(super) fn name(value: &impl ValueEnum) -> String {
    value.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
}
