//! Runs `startbit card`.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader};
use std::net::TcpStream;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;

use super::{Case, Running};

pub(super) struct Card {
    process: Running,
    log: PathBuf,
    /// Collects the rest of its output.
    trace: JoinHandle<io::Result<String>>,
    /// The value of the `-device` option that it printed.
    pub(super) device: Value,
    /// Where each port's far end listens.
    addresses: Vec<String>,
}

pub(super) struct Logs {
    pub(super) log: String,
    pub(super) trace: String,
}

impl Card {
    pub(super) fn start(startbit: &Path, case: &Case, socket: &Path, log: PathBuf) -> Result<Self> {
        let mut command = Command::new(startbit);
        command.args(["card", "--socket"]).arg(socket).args(case.options.split(' '));
        command.args(vec!["tcp:0"; case.ports]);
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(File::create(&log)?);
        let mut process = Running(command.spawn().context("cannot run startbit")?);

        let mut stdout = BufReader::new(process.0.stdout.take().context("it has no output")?);
        let lines: Vec<_> = (&mut stdout).lines().take(2).collect::<Result<_, _>>()?;
        let [ready, option] = &lines[..] else {
            bail!("the card did not start: {}", fs::read_to_string(&log)?);
        };
        let addresses = ready.split(' ').filter_map(|end| end.split_once("=socket://"));
        let addresses: Vec<_> = addresses.map(|(_, address)| address.to_owned()).collect();
        ensure!(addresses.len() == case.ports, "the card printed {ready:?}");
        let device = option.strip_prefix("-device '").and_then(|rest| rest.strip_suffix('\''));
        let device = device.with_context(|| format!("the card printed {option:?}"))?;
        let device = serde_json::from_str(device)?;
        let trace = thread::spawn(|| io::read_to_string(stdout));
        Ok(Self { process, log, trace, device, addresses })
    }

    pub(super) fn connect(&self) -> impl Iterator<Item = Result<TcpStream>> {
        self.addresses.iter().map(|address| {
            TcpStream::connect(address).with_context(|| format!("cannot connect to {address}"))
        })
    }

    /// Stops it as a user would.
    pub(super) fn stop(mut self) -> Result<Logs> {
        kill_process(Pid::from_child(&self.process.0), Signal::TERM)?;
        let status =
            self.process.wait(Duration::from_secs(30))?.context("the card did not stop")?;
        let log = fs::read_to_string(&self.log)?;
        ensure!(status.success(), "the card ended with {status}:\n{log}");
        let trace = self.trace.join().expect("reading does not panic")?;
        fs::write(self.log.with_extension("trace"), &trace)?;
        Ok(Logs { log, trace })
    }
}
