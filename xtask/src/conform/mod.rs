//! Runs the conformance suite on every kind of target, and compares with the recorded results.

mod results;
mod verilog;

use std::collections::HashMap;
use std::ffi::OsStr;
use std::path::Path;
use std::process::Command;
use std::{fs, thread};

use anyhow::{Context, Result, bail, ensure};
use startbit::Model;

use self::results::Results;
use crate::guest::{self, live};
use crate::process::root;

const RECORDED: &str = "xtask/src/conform/recorded.txt";

/// Run the conformance suite on every model, QEMU, a Verilog core and in a Linux guest (needs apt, verilator, c++, make and python3-pip)
#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The Debian mirror [default: the one that apt uses]
    #[arg(long, value_name = "URL")]
    mirror: Option<String>,
    /// Record the results, in place of comparing them
    #[arg(long)]
    write: bool,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    ensure!(cfg!(target_arch = "x86_64"), "this runs only on x86-64");
    let target = guest::target_folder()?;
    let files = &guest::Files::fetch(target.join("guest/debian"), args.mirror.as_deref())?;
    let (startbit, folder) = (&crate::program::build()?, &target.join("conform"));

    let (simulated, live) = thread::scope(|scope| {
        let cards = scope.spawn(|| live::on_cards(files, startbit, &folder.join("cards")));
        let simulated = simulate(startbit, files, folder)?;
        let mut live = live::on_qemus_port(files, startbit, &folder.join("port"))?;
        live.extend(cards.join().expect("a boot does not panic")?);
        anyhow::Ok((simulated, live))
    })?;

    let mut record = String::new();
    for (name, results) in &simulated {
        println!("{name}: {}", results.summary());
        record += &results.record(name);
    }
    compare(&record, args.write, folder)?;

    let simulated = HashMap::<_, _>::from_iter(simulated);
    for (name, json) in live {
        let results = Results::parse(&json).with_context(|| format!("{name}, in the guest"))?;
        println!("{name}, in the guest: {}", results.summary());
        results.agrees_with(&simulated[name]).with_context(|| format!("{name}, in the guest"))?;
    }
    Ok(())
}

/// The targets whose time is simulated, and whose results are therefore always the same.
fn simulate(
    startbit: &Path,
    files: &guest::Files,
    folder: &Path,
) -> Result<Vec<(&'static str, Results)>> {
    let conform = |name, target: &str, program: Option<&Command>| {
        let mut command = Command::new(startbit);
        command.args(["conform", "--format=json", "--timeout=300", target]);
        if let Some(program) = program {
            command.arg("--").arg(program.get_program()).args(program.get_args());
            command.envs(program.get_envs().map(|(key, it)| (key, it.unwrap_or(OsStr::new("")))));
        }
        let output = command.output().context("cannot run startbit")?;
        let complaint = String::from_utf8_lossy(&output.stderr);
        ensure!(matches!(output.status.code(), Some(0 | 1)), "{name}: {complaint}");
        Ok((name, Results::parse(&String::from_utf8(output.stdout)?)?))
    };
    let mut results = Vec::new();
    for model in Model::ALL {
        results.push(conform(model.name(), model.name(), None)?);
    }
    let pc = guest::bare_qemu(files, guest::Architecture::Amd64);
    results.push(conform(live::QEMU, "qemu", Some(&pc))?);
    results.push(conform("opencores", "lines", Some(&Command::new(verilog::build(folder)?)))?);
    Ok(results)
}

fn compare(record: &str, write: bool, folder: &Path) -> Result<()> {
    let path = root().join(RECORDED);
    if write {
        return fs::write(path, record).with_context(|| format!("cannot write {RECORDED}"));
    }
    if fs::read_to_string(&path).with_context(|| format!("cannot read {RECORDED}"))? != record {
        let found = folder.join("found.txt");
        fs::write(&found, record)?;
        Command::new("diff").arg("-u").args([path, found]).status().context("cannot run diff")?;
        bail!("the results are not those in {RECORDED}; if they are right, pass --write");
    }
    Ok(())
}
