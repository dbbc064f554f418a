//! `cargo xtask decode-speed DIR FILE…`: the CPU time of `startbit decode` beside sigrok-cli's.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use super::{Row, read_manifest};
use crate::program;

/// How many times faster `startbit decode` must be.
const LEAST_RATIO: f64 = 50.0;
const RUNS: usize = 5;

/// Time `startbit decode` beside sigrok-cli (needs sigrok-cli)
#[derive(Debug, clap::Args)]
pub struct Args {
    /// The folder with manifest.tsv
    folder: PathBuf,
    /// Sessions in the manifest. The first line of each is decoded, and must be plain 8N1.
    #[arg(required = true)]
    files: Vec<String>,
}

pub fn run(Args { folder, files }: &Args) -> Result<()> {
    let (rows, startbit) = (read_manifest(folder)?, program::build()?);
    let mut fast_enough = true;
    println!("{:16}{:24}{:>8}{:>8}{:>9}", "capture", "decoder", "CPU s", "MB", "faster");
    for file in files {
        let row = rows.iter().find(|row| row.file == *file);
        let row = row.with_context(|| format!("the manifest has no {file}"))?;
        let theirs = program::measure(&mut sigrok(folder, row)?)?;
        let print = |decoder, run: &program::Run, ratio: &str| {
            let (cpu, peak) = (run.cpu.as_secs_f64(), run.peak as f64 / 1e6);
            println!("{file:16}{decoder:24}{cpu:8.3}{peak:8.1}{ratio:>9}");
        };
        print("sigrok-cli", &theirs, "");
        for (decoder, flags) in [("startbit", row.settings()), ("startbit, detecting", Vec::new())]
        {
            let ours = program::median(RUNS, &mut row.decode(&startbit, folder, &flags, "raw"))?;
            ensure!(ours.stdout == theirs.stdout, "{file}: {decoder}: the characters differ");
            let ratio = theirs.cpu.div_duration_f64(ours.cpu);
            print(decoder, &ours, &format!("{ratio:.0}×"));
            fast_enough &= ratio >= LEAST_RATIO;
        }
    }
    ensure!(fast_enough, "decoding took more than 1/{LEAST_RATIO} of sigrok-cli's time");
    Ok(())
}

fn sigrok(folder: &Path, row: &Row) -> Result<Command> {
    let Row { file, channel, baud, format, .. } = row;
    ensure!(format == "8N1" && !row.invert, "{file}: the line is not plain 8N1");
    let mut command = Command::new("sigrok-cli");
    command.arg("-i").arg(folder.join(file));
    command.args(["-P", &format!("uart:rx={channel}:baudrate={baud}"), "-B", "uart=rx"]);
    Ok(command)
}
