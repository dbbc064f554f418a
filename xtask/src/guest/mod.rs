//! Has an unmodified Linux, in an unmodified QEMU, drive every model through `startbit card`.

mod acpi;
pub(crate) mod bare_metal;
mod card;
mod cases;
mod debian;
mod exchange;
mod initramfs;
pub(crate) mod live;
mod machine;
mod report;

use std::path::{Path, PathBuf};
use std::process::{Child, ExitStatus};
use std::time::{Duration, Instant};
use std::{fs, iter, thread};

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use self::card::{Card, Logs};
use self::cases::{BOOTS, Case, Driver};
pub(crate) use self::debian::Files;
use self::exchange::{PAYLOAD, Payloads};
use self::machine::Machine;
pub(crate) use self::machine::{Architecture, bare_qemu};
use self::report::Report;
use crate::process::{cargo, stdout};

/// Boot Debian's Linux in QEMU against every model (needs apt; fetches the rest)
#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The Debian mirror [default: the one that apt uses]
    #[arg(long, value_name = "URL")]
    mirror: Option<String>,
    /// Try only the cards whose options contain this, such as 16c750 or tornado
    #[arg(default_value = "", hide_default_value = true)]
    filter: String,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    ensure!(cfg!(target_arch = "x86_64"), "this runs only on x86-64");
    let wanted = |case: &&Case| case.options.contains(&args.filter);
    let boots =
        BOOTS.iter().map(|(guest, cases)| (*guest, Vec::from_iter(cases.iter().filter(wanted))));
    let boots: Vec<_> = boots.filter(|(_, cases)| !cases.is_empty()).collect();
    ensure!(!boots.is_empty(), "no card has {:?} in its options", args.filter);

    let target = target_folder()?;
    let files = Files::fetch(target.join("guest/debian"), args.mirror.as_deref())?;
    let startbit = crate::program::build()?;
    for (number, (guest, cases)) in iter::zip(1.., boots) {
        let logs = target.join(format!("guest/boot-{number}"));
        boot(&files, &startbit, guest, &cases, &logs)
            .with_context(|| format!("boot {number}, whose logs are in {}", logs.display()))?;
    }
    Ok(())
}

fn boot(
    files: &Files,
    startbit: &Path,
    architecture: Architecture,
    cases: &[&Case],
    logs: &Path,
) -> Result<()> {
    fs::create_dir_all(logs)?;
    // A socket's path must be short, and the target folder's may not be.
    let scratch = tempfile::tempdir()?;
    let payloads = Payloads::new();
    let initramfs = &scratch.path().join("initramfs");
    initramfs::write(initramfs, files, architecture, &payloads)?;

    thread::scope(|scope| {
        // If anything fails, dropping the cards ends the threads.
        let (mut cards, mut far_ends) = (Vec::new(), Vec::new());
        for (number, case) in iter::zip(1.., cases) {
            let socket = scratch.path().join(format!("{number}.sock"));
            let card =
                Card::start(startbit, case, &socket, logs.join(format!("card-{number}.log")))?;
            for end in card.connect() {
                let (end, payloads) = (end?, &payloads);
                far_ends.push((case, scope.spawn(move || payloads.exchange(end, case.driver))));
            }
            cards.push(card);
        }
        let devices = iter::zip(cases, &cards).map(|(case, card)| (case.driver, &card.device));
        let machine = Machine { files, architecture, initramfs, devices: devices.collect() };
        let console = machine.run(logs)?;
        let card_logs: Vec<_> = cards.into_iter().map(Card::stop).collect::<Result<_>>()?;

        let report = Report::parse(&console)?;
        println!("Linux {}", report.kernel);
        let (found, fitted) = (report.ports.len(), far_ends.len());
        ensure!(found == fitted, "the guest tried {found} ports of {fitted}:\n{console}");
        for (port, (case, far_end)) in iter::zip(&report.ports, far_ends) {
            println!("  {port}");
            let exchanged = far_end.join().expect("the far end does not panic");
            port.check(case).and(exchanged).context(case.options)?;
            let (size, interrupts) = (PAYLOAD / 1024, port.interrupts());
            println!("    {}: {size} KiB each way intact, {interrupts} interrupts", case.options);
        }
        for (case, Logs { log, trace }) in iter::zip(cases, card_logs) {
            report::check_rates(&log, case).context(case.options)?;
            if case.driver == Driver::Dw {
                let count = report::busy_interrupts(&trace).context(case.options)?;
                println!("  {}: recovered from {count} busy interrupts", case.driver.name());
            }
        }
        Ok(())
    })
}

pub(crate) fn target_folder() -> Result<PathBuf> {
    let metadata = stdout(cargo("metadata").args(["--format-version=1", "--no-deps"]))?;
    let metadata: Value = serde_json::from_str(&metadata)?;
    metadata["target_directory"].as_str().map(PathBuf::from).context("cargo named no target folder")
}

/// A process that does not outlive its handle.
struct Running(Child);

impl Running {
    /// How it ended, or `None` if it has not within `patience`.
    fn wait(&mut self, patience: Duration) -> Result<Option<ExitStatus>> {
        let deadline = Instant::now() + patience;
        while self.0.try_wait()?.is_none() && Instant::now() < deadline {
            thread::sleep(Duration::from_millis(20));
        }
        Ok(self.0.try_wait()?)
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}
