//! Starts the user's command, and ends a run on a signal or when that command ends.

use std::ffi::OsString;
use std::io;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, ExitStatus};
use std::sync::mpsc;
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process};
use signal_hook::consts::SIGCHLD;
use signal_hook::iterator::Handle;
use startbit_ports::{Address, Filter, Log, Stopper};

use super::signals::{self, Meaning, Signals, Told};
use super::{Failure, keeper, names, relay};

/// Holds the signals that have come since it was made.
pub(super) struct Supervisor {
    signals: Signals,
    log: Log,
    wants_filter: bool,
}

/// The thread that acts on signals. It starts the command, and so is under the same filter.
pub(super) struct Watch {
    signals: Handle,
    thread: JoinHandle<Option<u8>>,
    pub(super) filter: Option<Filter>,
    log: Log,
}

/// The user's command, if there is one, with the ports in its environment.
pub(super) fn command(words: &[OsString], addresses: &[Address]) -> Option<Command> {
    let mut command = (!words.is_empty()).then(|| keeper::command(words))?;
    for (name, address) in names().zip(addresses) {
        let variable = format!("STARTBIT_{}", name.to_ascii_uppercase());
        let place = address.path().map_or_else(|| address.to_string().into(), OsString::from);
        command.env(&variable, place);
        match address.socket() {
            Some(socket) => command.env(variable + "_PORT", socket.port().to_string()),
            None => command.env_remove(variable + "_PORT"),
        };
    }
    Some(command)
}

impl Supervisor {
    pub(super) fn new(wants_filter: bool, log: &Log) -> io::Result<Self> {
        Ok(Self { signals: signals::catch(&[SIGCHLD])?, log: log.clone(), wants_filter })
    }

    /// Starts `command`, under a filter if any end can use that.
    pub(super) fn watch(
        self,
        stopper: Stopper,
        command: Option<Command>,
    ) -> Result<Watch, Failure> {
        let Self { signals, log, wants_filter } = self;
        let is_filtered = wants_filter && can_filter(&log);
        let (handle, (sender, started)) = (signals.handle(), mpsc::channel());
        let start = move || -> Result<_, Failure> {
            let filter = is_filtered.then(Filter::install).transpose()?;
            let child = command.map(|mut command| command.spawn()).transpose();
            Ok((filter, child.map_err(|error| format!("cannot start the command: {error}"))?))
        };
        let thread = thread::spawn(move || {
            let mut child = None;
            let _ = sender.send(start().map(|(filter, started)| {
                child = started;
                filter
            }));
            follow(signals, child, &stopper)
        });
        Ok(Watch { signals: handle, thread, filter: started.recv()??, log })
    }
}

impl Watch {
    /// The command's exit status, or 0 if there was none. It has none if it had to be killed.
    pub(super) fn finish(self) -> Option<u8> {
        let Self { signals, thread, mut filter, log } = self;
        let mut hand_over = || {
            if let Some(Err(error)) =
                filter.take().filter(Filter::is_in_use).as_ref().map(relay::start)
            {
                log.line(format_args!(
                    "error: what is still running will lose its terminal calls: {error}"
                ));
            }
        };
        signals.close();
        let deadline = Instant::now() + Duration::from_millis(100);
        while !thread.is_finished() {
            // The keeper may be waiting in a terminal call itself.
            if Instant::now() > deadline {
                hand_over();
            }
            thread::sleep(Duration::from_millis(1));
        }
        let status = thread.join().unwrap_or(Some(1));
        hand_over();
        status
    }
}

/// A thread of its own tries, since even a refusal may cost it the right to gain privileges.
fn can_filter(log: &Log) -> bool {
    let tried = thread::spawn(Filter::install).join().expect("it does not panic");
    tried.inspect_err(|error| log.line(format_args!("the ptys are plain: {error}"))).is_ok()
}

/// While the command runs, the first signal goes to it, so that it has its ports until it has tidied up.
fn follow(mut signals: Signals, mut child: Option<Child>, stopper: &Stopper) -> Option<u8> {
    let (mut told, mut status) = (Told::default(), 0);
    for origin in &mut signals {
        match &mut child {
            Some(running) if origin.signal == SIGCHLD => {
                let Ok(Some(exit)) = running.try_wait() else { continue };
                (child, status) = (None, shell_status(exit));
                if told.has_caused(status) { stopper.stop() } else { stopper.finish() }
            }
            None if origin.signal == SIGCHLD => {}
            Some(running) => match (told.hear(&origin), Signal::from_named_raw(origin.signal)) {
                (Meaning::First, Some(signal)) => {
                    _ = kill_process(Pid::from_child(running), signal)
                }
                (Meaning::Again, _) => stopper.stop(),
                _ => {}
            },
            None => stopper.stop(),
        }
    }
    // The ports are gone, and a command that is still running has no use without them.
    let Some(mut running) = child else { return Some(status) };
    let _ = kill_process(Pid::from_child(&running), keeper::CABLE_GONE);
    let status = running.wait().ok().and_then(|exit| exit.code());
    status.map(|status| status as u8).filter(|&status| status != keeper::KILLED)
}

/// As a shell gives it: 128 and the signal's number, for a command that was killed.
fn shell_status(exit: ExitStatus) -> u8 {
    exit.code().map(|status| status as u8).or(exit.signal().map(keeper::shell_status)).unwrap_or(1)
}
