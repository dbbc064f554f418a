//! Runs `startbit conform` inside a Linux guest, where the card and QEMU's port pass for real chips.

use std::fs;
use std::io::Read;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, bail, ensure};

use super::card::Card;
use super::cases::{Case, Driver};
use super::debian::Files;
use super::initramfs::{self, DATA, PROGRAM};
use super::machine::{Architecture, Machine};
use crate::process::stdout;

/// The name of QEMU's results.
pub(crate) const QEMU: &str = "qemu";

/// Each card's chip and options, and its line for `live.sh`. They cover ports, bytes and words.
const CARDS: [(&str, &str, &str); 3] = [
    ("16550a", "--chip 16550a", "0x0002 io 0"),
    ("ox16c950", "--board tornado", "0xc138 mem 0x1000 --clock 62.5MHz"),
    ("dw-apb", "--chip dw-apb --busy-detect", "0x4b96 mem 0 --clock 200MHz"),
];

/// Each chip's name, and its report as JSON.
type Reports = Vec<(&'static str, String)>;

pub(crate) fn on_qemus_port(files: &Files, startbit: &Path, logs: &Path) -> Result<Reports> {
    let scratch = tempfile::tempdir()?;
    let line = scratch.path().join("tx");
    // The port's timers run late on a busy host, unless time is a count of instructions.
    let options = ["-icount", "shift=3,sleep=off", "-serial", &format!("file:{}", line.display())];
    let console = boot(files, startbit, &format!("com2 {QEMU}\n"), &[], &options, logs)?;
    ensure!(fs::read(line)?.is_empty(), "characters have left QEMU's port");
    Ok(vec![report(&console, QEMU)?])
}

pub(crate) fn on_cards(files: &Files, startbit: &Path, logs: &Path) -> Result<Reports> {
    fs::create_dir_all(logs)?;
    let scratch = tempfile::tempdir()?;
    let (mut cards, mut far_ends, mut jobs) = (Vec::new(), Vec::new(), String::new());
    for (chip, options, job) in CARDS {
        let case = Case { options, ports: 1, name: chip, driver: Driver::Pci, fifo: None };
        let log = logs.join(format!("{chip}.log"));
        let card = Card::start(startbit, &case, &scratch.path().join(chip), log)?;
        far_ends.extend(card.connect());
        cards.push(card);
        jobs += &format!("card {chip} {job}\n");
    }
    let console = boot(files, startbit, &jobs, &cards, &[], logs)?;
    cards.into_iter().try_for_each(|card| card.stop().map(drop))?;
    for far_end in far_ends {
        let mut sent = Vec::new();
        far_end?.read_to_end(&mut sent)?;
        ensure!(sent.is_empty(), "characters have left a card: {sent:02X?}");
    }
    CARDS.iter().map(|(chip, ..)| report(&console, chip)).collect()
}

fn boot(
    files: &Files,
    startbit: &Path,
    jobs: &str,
    cards: &[Card],
    options: &[&str],
    logs: &Path,
) -> Result<String> {
    let architecture = Architecture::Amd64;
    let mut contents = vec![
        ("init".to_owned(), PROGRAM, include_bytes!("live.sh").to_vec()),
        ("jobs".to_owned(), DATA, jobs.into()),
        ("busybox".to_owned(), PROGRAM, fs::read(files.busybox(architecture))?),
        ("startbit".to_owned(), PROGRAM, fs::read(startbit)?),
    ];
    let libraries = stdout(Command::new("ldd").arg(startbit))?;
    for path in libraries.split_whitespace().filter(|word| word.starts_with('/')) {
        let name = path.rsplit('/').next().unwrap_or(path);
        contents.push((name.to_owned(), PROGRAM, fs::read(path)?));
    }
    fs::create_dir_all(logs)?;
    let initramfs = &logs.join("initramfs");
    initramfs::pack(initramfs, contents)?;
    let devices = cards.iter().map(|card| (Driver::Pci, &card.device)).collect();
    Machine { files, architecture, initramfs, devices }.run_with(logs, options)
}

fn report(console: &str, name: &'static str) -> Result<(&'static str, String)> {
    let after = |prefix: &str| console.lines().find_map(|line| line.trim().strip_prefix(prefix));
    if let Some(complaint) = after("complaint|") {
        bail!("in the guest, {complaint}");
    }
    let json = after(&format!("report|{name}|"));
    Ok((name, json.with_context(|| format!("the guest did not try {name}:\n{console}"))?.into()))
}
