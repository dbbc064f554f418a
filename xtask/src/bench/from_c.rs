//! Builds `guest.c` against the C library, as it is installed, and against the peer, and measures it.

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;

use super::measure::{COUNTED, Cost, TIMED};
use crate::process::{cargo, output, root, stdout};
use crate::{c, callgrind};

pub(super) const WORKLOADS: [&str; 4] = ["poll", "console", "send", "receive"];
const TIMINGS: usize = 50;

pub(super) struct Guest(PathBuf);

impl Guest {
    /// The guests of the peer, of instant pacing and of real pacing, in `folder`.
    pub(super) fn build_all(folder: &Path) -> Result<[Self; 3]> {
        output(cargo("build").args(["--release", "-p", "bench-peer"]))?;
        // This program is a release build too.
        let peer = env::current_exe()?.with_file_name("libbench_peer.a");
        let ours = c::install(folder)?;
        let build = |kind: &str, library: &Path| {
            let (mut compiler, program) = (Command::new("cc"), folder.join(kind));
            compiler.current_dir(root()).args(["-O2", "-Wall", "-Wextra", "-Werror", "-D", kind]);
            compiler.args(["-Icrates/startbit-c/include", "xtask/src/bench/guest.c"]);
            output(compiler.arg(library).args(["-lm", "-o"]).arg(&program))?;
            anyhow::Ok(Self(program))
        };
        Ok([build("PEER", &peer)?, build("INSTANT", &ours)?, build("REAL", &ours)?])
    }

    pub(super) fn measure(&self, workload: &str) -> Result<Cost> {
        let instructions =
            |count: u64| callgrind::instructions(&self.0, [workload, &count.to_string()], root());
        let extra = instructions(2 * COUNTED)? - instructions(COUNTED)?;
        let mut best = f64::MAX;
        for _ in 0..TIMINGS {
            let printed = stdout(Command::new(&self.0).args([workload, &TIMED.to_string()]))?;
            best = best.min(printed.trim().parse()?);
        }
        Ok(Cost { instructions: extra as f64 / COUNTED as f64, nanoseconds: best / TIMED as f64 })
    }
}
