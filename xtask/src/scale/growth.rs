//! `cargo xtask growth`: the time and memory that each kind of input takes, and ten times as much.

use std::io::Write;
use std::path::Path;
use std::process::Command;

use anyhow::{Result, ensure};

use super::inputs::{self, busy_chips, loopback};
use crate::program::{self, Run};

/// Times are rough, but a cost that went with the square of the input would give 100.
const MOST_RATIO: f64 = 20.0;
const RUNS: usize = 3;

struct Case {
    name: &'static str,
    /// The smaller size.
    size: usize,
    write: fn(&mut dyn Write, usize) -> Result<()>,
    /// The command line, which the file's name follows.
    args: &'static [&'static str],
}

const DECODE: &[&str] = &["decode", "--output", "raw"];
const TRACED: &[&str] = &["run", "--vcd", "run.vcd"];

const CASES: &[Case] = &[
    Case { name: "script, characters", size: 300_000, write: loopback, args: &["run"] },
    Case { name: "script, characters, --vcd", size: 30_000, write: loopback, args: TRACED },
    Case { name: "script, chips", size: 10_000, write: chips, args: &["run"] },
    Case { name: "script, chips, --vcd", size: 10_000, write: chips, args: TRACED },
    Case { name: ".sr, characters", size: 100_000, write: inputs::session, args: DECODE },
    Case { name: "VCD, characters", size: 100_000, write: inputs::vcd, args: DECODE },
    Case { name: "CSV, characters", size: 100_000, write: inputs::csv, args: DECODE },
];

fn chips(file: &mut dyn Write, count: usize) -> Result<()> {
    busy_chips(file, count, 1)
}

pub fn run() -> Result<()> {
    let startbit = program::build()?;
    let mut linear = true;
    println!("input                         size   CPU s     MB   10×: CPU s     MB    ratio");
    for case in CASES {
        let small = case.measure(&startbit, case.size)?;
        let large = case.measure(&startbit, 10 * case.size)?;
        let show =
            |run: &Run| format!("{:8.2}{:7.0}", run.cpu.as_secs_f64(), run.peak as f64 / 1e6);
        let ratio = large.cpu.div_duration_f64(small.cpu);
        println!(
            "{:26}{:8}{}     {}{ratio:8.1}×",
            case.name,
            case.size,
            show(&small),
            show(&large)
        );
        linear &= ratio <= MOST_RATIO;
    }
    ensure!(linear, "ten times the input took more than {MOST_RATIO} times the time");
    Ok(())
}

impl Case {
    fn measure(&self, startbit: &Path, size: usize) -> Result<Run> {
        let folder = inputs::folder_with(|file| (self.write)(file, size))?;
        let mut command = Command::new(startbit);
        let run = program::median(RUNS, command.current_dir(&folder).args(self.args).arg("input"))?;
        ensure!(self.args != DECODE || run.stdout.len() == size, "{}: some are lost", self.name);
        Ok(run)
    }
}
