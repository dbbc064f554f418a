//! Runs `examples/pc-echo`, and so the driver's port I/O and its halves, on QEMU's PC.

use std::io::{Read, Write};
use std::iter::{repeat_with, zip};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;
use std::{fs, thread};

use anyhow::{Context, Result, bail, ensure};

use super::debian::Files;
use super::machine::{Architecture, qemu};
use super::{Running, target_folder};
use crate::process::{cargo, output, root};

const PASTE: usize = 32 * 1024;
const CTRL_D: u8 = 4;
/// How long the guest may be silent before it counts as hung.
const PATIENCE: Duration = Duration::from_secs(120);
/// What QEMU makes of the example's code for success.
const SUCCESS: i32 = 33;

/// QEMU's options, and what the example must then say of COM1. A BIOS that has no screen uses the
/// port as its console, and so leaves it running.
const BOOTS: [(&[&str], &str); 2] =
    [(&[], "set up a 16550a"), (&["-M", "graphics=off"], "adopted the firmware's port")];

/// Have the bare-metal example echo a paste by interrupt in QEMU (needs apt; fetches the rest)
#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The Debian mirror [default: the one that apt uses]
    #[arg(long, value_name = "URL")]
    mirror: Option<String>,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    ensure!(cfg!(target_arch = "x86_64"), "this runs only on x86-64");
    let target = target_folder()?;
    let files = Files::fetch(target.join("guest/debian"), args.mirror.as_deref())?;
    let kernel = build(&target).context("cannot build the example")?;
    for (options, start) in BOOTS {
        let mut qemu = qemu(&files, Architecture::Amd64);
        qemu.args(options).args(["-device", "isa-debug-exit", "-kernel"]).arg(&kernel);
        let interrupts = echo(qemu, start).with_context(|| format!("where it has {start}"))?;
        println!("{start}: {} KiB came back whole, by {interrupts} interrupts", PASTE / 1024);
    }
    Ok(())
}

fn build(target: &Path) -> Result<PathBuf> {
    let example = root().join("examples/pc-echo");
    // It is a workspace of its own, and gets the project's versions of its dependencies.
    fs::copy(root().join("Cargo.lock"), example.join("Cargo.lock"))?;
    let target = target.join("pc-echo");
    output(cargo("build").current_dir(example).args(["--release", "--target-dir"]).arg(&target))?;
    Ok(target.join("release/pc-echo"))
}

/// Gives the number of interrupts that the guest has served.
fn echo(mut qemu: Command, start: &str) -> Result<u32> {
    let qemu = qemu.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn();
    let mut qemu = Running(qemu.context("cannot run QEMU")?);
    let mut keyboard = qemu.0.stdin.take().expect("it is piped");
    let mut screen = Screen::new(qemu.0.stdout.take().expect("it is piped"));

    screen.take_through("pc-echo: ")?;
    let greeting = screen.take_through("\r\n")?;
    ensure!(greeting.starts_with(start), "the guest says {greeting:?}");

    let mut random = fastrand::Rng::with_seed(0);
    let bytes = repeat_with(|| random.u8(..)).filter(|&byte| byte != CTRL_D);
    let paste: Vec<_> = bytes.take(PASTE).collect();
    let typed = [&paste[..], &[CTRL_D]].concat();
    // A pipe may hold less than the paste. If the write fails, so does the comparison.
    thread::spawn(move || keyboard.write_all(&typed));
    let echoed = screen.take(|seen| (seen.len() >= PASTE).then_some(PASTE))?;
    if let Some(at) = zip(&paste, &echoed).position(|(sent, back)| sent != back) {
        bail!("byte {at} was {:#04X}, and came back as {:#04X}", paste[at], echoed[at]);
    }

    let farewell = screen.take_through(" interrupts\r\n")?;
    let count = farewell.strip_prefix(&format!("\r\n{PASTE} bytes, "));
    let interrupts = count.and_then(|it| it.parse().ok()).filter(|&count| count > 0);
    let interrupts = interrupts.with_context(|| format!("the guest ends with {farewell:?}"))?;
    let status = qemu.wait(PATIENCE)?.context("the guest does not switch off")?;
    ensure!(status.code() == Some(SUCCESS), "QEMU ended with {status}");
    Ok(interrupts)
}

/// What the guest sends on COM1.
struct Screen {
    chunks: Receiver<Vec<u8>>,
    seen: Vec<u8>,
}

impl Screen {
    fn new(mut port: impl Read + Send + 'static) -> Self {
        let (sender, chunks) = mpsc::channel();
        thread::spawn(move || {
            let mut chunk = [0; 4096];
            while let Ok(count @ 1..) = port.read(&mut chunk)
                && sender.send(chunk[..count].to_vec()).is_ok()
            {}
        });
        Self { chunks, seen: Vec::new() }
    }

    /// Waits until `length` says how much to take.
    fn take(&mut self, length: impl Fn(&[u8]) -> Option<usize>) -> Result<Vec<u8>> {
        loop {
            if let Some(length) = length(&self.seen) {
                return Ok(self.seen.drain(..length).collect());
            }
            let why = match self.chunks.recv_timeout(PATIENCE) {
                Ok(chunk) => {
                    self.seen.extend(chunk);
                    continue;
                }
                Err(RecvTimeoutError::Timeout) => "the guest hangs",
                Err(RecvTimeoutError::Disconnected) => "QEMU has ended",
            };
            let last = self.seen[self.seen.len().saturating_sub(200)..].escape_ascii();
            bail!("{why} after {} more bytes, which end with \"{last}\"", self.seen.len());
        }
    }

    /// Waits for `mark`, and gives what came before it.
    fn take_through(&mut self, mark: &str) -> Result<String> {
        let find = |seen: &[u8]| seen.windows(mark.len()).position(|it| it == mark.as_bytes());
        let text = self.take(|seen| Some(find(seen)? + mark.len()))?;
        Ok(String::from_utf8_lossy(&text[..text.len() - mark.len()]).into_owned())
    }
}
