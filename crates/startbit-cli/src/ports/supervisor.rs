//! Ends a run on a signal, or when the user's command ends.

use std::ffi::OsString;
use std::io;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, ExitStatus};
use std::thread::{self, JoinHandle};

use rustix::process::{Pid, Signal, kill_process};
use signal_hook::consts::SIGCHLD;
use signal_hook::iterator::Handle;
use startbit_ports::{Address, Stopper};

use super::signals::{self, Signals};
use super::{Failure, NAMES, keeper};

/// Holds the signals that have come since it was made.
pub(super) struct Supervisor(Signals);

/// The thread that acts on signals.
pub(super) struct Watch {
    signals: Handle,
    thread: JoinHandle<Option<u8>>,
}

impl Supervisor {
    pub(super) fn new() -> io::Result<Self> {
        signals::catch(&[SIGCHLD]).map(Self)
    }

    /// Starts `command`, if there is one, with the ports in its environment.
    ///
    /// While it runs, the first signal goes to it, so that it has its ports until it has tidied up.
    pub(super) fn watch(
        self,
        stopper: Stopper,
        command: &[OsString],
        addresses: &[Address],
    ) -> Result<Watch, Failure> {
        let Self(mut signals) = self;
        let mut child = spawn(command, addresses)
            .map_err(|error| format!("cannot start the command: {error}"))?;
        let handle = signals.handle();
        let thread = thread::spawn(move || {
            let (mut signalled, mut status) = (false, 0);
            for origin in &mut signals {
                match &mut child {
                    Some(running) if origin.signal == SIGCHLD => {
                        let Ok(Some(exit)) = running.try_wait() else { continue };
                        (child, status) = (None, shell_status(exit));
                        if signalled { stopper.stop() } else { stopper.finish() }
                    }
                    None if origin.signal == SIGCHLD => {}
                    Some(running) if !std::mem::replace(&mut signalled, true) => {
                        if let Some(signal) = Signal::from_named_raw(origin.signal) {
                            let _ = kill_process(Pid::from_child(running), signal);
                        }
                    }
                    _ => stopper.stop(),
                }
            }
            // The ports are gone, and a command that is still running has no use without them.
            let Some(mut running) = child else { return Some(status) };
            let _ = kill_process(Pid::from_child(&running), keeper::CABLE_GONE);
            let status = running.wait().ok().and_then(|exit| exit.code());
            status.map(|status| status as u8).filter(|&status| status != keeper::KILLED)
        });
        Ok(Watch { signals: handle, thread })
    }
}

impl Watch {
    /// The command's exit status, or 0 if there was none. It has none if it had to be killed.
    pub(super) fn finish(self) -> Option<u8> {
        self.signals.close();
        self.thread.join().unwrap_or(Some(1))
    }
}

fn spawn(words: &[OsString], addresses: &[Address]) -> io::Result<Option<Child>> {
    if words.is_empty() {
        return Ok(None);
    }
    let mut command = keeper::command(words);
    for (name, address) in NAMES.iter().zip(addresses) {
        let variable = format!("STARTBIT_{}", name.to_ascii_uppercase());
        let place = address.path().map_or_else(|| address.to_string().into(), OsString::from);
        command.env(&variable, place);
        match address.socket() {
            Some(socket) => command.env(variable + "_PORT", socket.port().to_string()),
            None => command.env_remove(variable + "_PORT"),
        };
    }
    command.spawn().map(Some)
}

/// As a shell gives it: 128 and the signal's number, for a command that was killed.
fn shell_status(exit: ExitStatus) -> u8 {
    exit.code().map(|status| status as u8).or(exit.signal().map(keeper::shell_status)).unwrap_or(1)
}
