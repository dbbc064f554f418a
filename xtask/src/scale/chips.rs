//! `cargo xtask many-chips`: a character must cost about the same among many chips as among few.

use std::path::Path;

use anyhow::{Result, ensure};

use super::inputs::{PER_ROUND, busy_chips, folder_with};
use crate::{callgrind, program};

const FEW: usize = 10;
const MANY: usize = 10_000;
const ROUNDS_OF_FEW: usize = 250;
const MOST_RATIO: f64 = 2.0;

pub fn run() -> Result<()> {
    let startbit = program::build()?;
    let mut within = true;
    println!("instructions a character{FEW:>8} chips{MANY:>8} chips    ratio  at most");
    for (name, flags) in [("plain", &[][..]), ("traced", &["--vcd", "run.vcd", "--svg", "run.svg"])]
    {
        let cost = |chips: usize, rounds: usize| -> Result<f64> {
            // Making the chips costs the same in both runs, and so drops out.
            let [idle, busy] =
                [0, rounds].map(|rounds| instructions(&startbit, chips, rounds, flags));
            Ok((busy? - idle?) as f64 / (chips * rounds * PER_ROUND) as f64)
        };
        let (few, many) = (cost(FEW, ROUNDS_OF_FEW)?, cost(MANY, 1)?);
        println!("{name:24}{few:14.0}{many:14.0}{:8.2}×{MOST_RATIO:8.2}×", many / few);
        within &= many <= MOST_RATIO * few;
    }
    ensure!(within, "a character costs too much among {MANY} chips");
    Ok(())
}

fn instructions(startbit: &Path, chips: usize, rounds: usize, flags: &[&str]) -> Result<u64> {
    let folder = folder_with(|file| busy_chips(file, chips, rounds))?;
    callgrind::instructions(startbit, ["run", "input"].iter().chain(flags), folder.path())
}
