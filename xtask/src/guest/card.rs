//! Runs `startbit card`.

use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::net::TcpStream;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use rustix::process::{Pid, Signal, kill_process};

use super::{Case, Running};

pub(super) struct Card {
    process: Running,
    log: PathBuf,
    /// The value of the `-device` option that it printed.
    pub(super) device: String,
    /// Where each port's far end listens.
    addresses: Vec<String>,
}

impl Card {
    pub(super) fn start(startbit: &Path, case: &Case, socket: &Path, log: PathBuf) -> Result<Self> {
        let mut command = Command::new(startbit);
        command.args(["card", "--socket"]).arg(socket).args(case.options.split(' '));
        command.args(vec!["tcp:0"; case.ports]);
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(File::create(&log)?);
        let mut process = Running(command.spawn().context("cannot run startbit")?);

        let stdout = BufReader::new(process.0.stdout.take().context("it has no output")?);
        let lines: Vec<_> = stdout.lines().take(2).collect::<Result<_, _>>()?;
        let [ready, option] = &lines[..] else {
            bail!("the card did not start: {}", fs::read_to_string(&log)?);
        };
        let addresses = ready.split(' ').filter_map(|end| end.split_once("=socket://"));
        let addresses: Vec<_> = addresses.map(|(_, address)| address.to_owned()).collect();
        ensure!(addresses.len() == case.ports, "the card printed {ready:?}");
        let device = option.strip_prefix("-device '").and_then(|rest| rest.strip_suffix('\''));
        let device = device.with_context(|| format!("the card printed {option:?}"))?.to_owned();
        Ok(Self { process, log, device, addresses })
    }

    pub(super) fn connect(&self) -> impl Iterator<Item = Result<TcpStream>> {
        self.addresses.iter().map(|address| {
            TcpStream::connect(address).with_context(|| format!("cannot connect to {address}"))
        })
    }

    /// Stops it as a user would, and returns its log.
    pub(super) fn stop(mut self) -> Result<String> {
        kill_process(Pid::from_child(&self.process.0), Signal::TERM)?;
        let status =
            self.process.wait(Duration::from_secs(30))?.context("the card did not stop")?;
        let log = fs::read_to_string(&self.log)?;
        ensure!(status.success(), "the card ended with {status}:\n{log}");
        Ok(log)
    }
}
