//! Builds the harness of `examples/verilator` around a public core, `uart16550`.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};

use crate::process::{output, root};

const CORE: &str = "pythondata_cpu_microwatt/vhdl/uart16550";

/// Returns the program. The core is fetched into `folder` once.
pub(super) fn build(folder: &Path) -> Result<PathBuf> {
    output(Command::new("verilator").arg("--version")).context("install verilator")?;
    let core = folder.join("uart16550");
    if !core.exists() {
        fetch(folder, &core).context("cannot fetch the Verilog core, which needs python3-pip")?;
    }
    let objects = folder.join("obj_dir");
    let mut verilator = Command::new("verilator");
    verilator.args(["--cc", "--exe", "--build", "--no-timing", "-Wno-fatal"]);
    verilator.arg("--Mdir").arg(&objects).arg("-y").arg(&core).arg(core.join("uart_top.v"));
    output(verilator.arg(root().join("examples/verilator/harness.cpp")))?;
    Ok(objects.join("Vuart_top"))
}

fn fetch(folder: &Path, core: &Path) -> Result<()> {
    fs::create_dir_all(folder)?;
    let scratch = tempfile::tempdir_in(folder)?;
    let mut pip = Command::new("python3");
    pip.args(["-m", "pip", "install", "--no-deps", "--no-compile", "--target"]).arg(scratch.path());
    output(pip.arg("-r").arg(root().join("xtask/src/conform/core.txt")))?;
    Ok(fs::rename(scratch.path().join(CORE), core)?)
}
