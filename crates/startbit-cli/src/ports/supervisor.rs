//! Ends a run on a signal, or when the user's command ends.

use std::ffi::OsString;
use std::io::{self, ErrorKind};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command};
use std::thread::{self, JoinHandle};

use rustix::process::{Pid, Signal, kill_process};
use signal_hook::consts::{SIGCHLD, SIGHUP, SIGINT, SIGQUIT, SIGTERM};
use signal_hook::iterator::exfiltrator::WithOrigin;
use signal_hook::iterator::{Handle, SignalsInfo};
use signal_hook::low_level::siginfo::Cause;
use startbit_ports::{Address, Log, Stopper};

use super::NAMES;

/// Holds the signals that have come since it was made.
pub(super) struct Supervisor(SignalsInfo<WithOrigin>);

/// The thread that acts on signals.
pub(super) struct Watch {
    signals: Handle,
    thread: JoinHandle<u8>,
}

impl Supervisor {
    pub(super) fn new() -> io::Result<Self> {
        SignalsInfo::new([SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGCHLD]).map(Self)
    }

    /// Starts `command`, if there is one, with the ports in its environment.
    ///
    /// While it runs, the first signal goes to it, so that it has its ports until it has tidied up.
    pub(super) fn watch(
        self,
        stopper: Stopper,
        command: &[OsString],
        addresses: &[Address],
        log: &Log,
    ) -> Watch {
        let Self(mut signals) = self;
        let (mut child, mut status) = match spawn(command, addresses) {
            Ok(child) => (child, 0),
            Err(error) => {
                log.line(format_args!("error: cannot run {}: {error}", command[0].display()));
                stopper.stop();
                (None, if error.kind() == ErrorKind::NotFound { 127 } else { 126 })
            }
        };
        let handle = signals.handle();
        let thread = thread::spawn(move || {
            let mut signalled = false;
            for origin in &mut signals {
                match &mut child {
                    Some(running) if origin.signal == SIGCHLD => {
                        let Ok(Some(exit)) = running.try_wait() else { continue };
                        (child, status) = (None, shell_status(exit));
                        if signalled { stopper.stop() } else { stopper.finish() }
                    }
                    None if origin.signal == SIGCHLD => {}
                    Some(running) if !std::mem::replace(&mut signalled, true) => {
                        // What a key on the terminal sends has reached the command too.
                        let from_key = origin.cause == Cause::Kernel && origin.signal != SIGHUP;
                        if let Some(signal) =
                            Signal::from_named_raw(origin.signal).filter(|_| !from_key)
                        {
                            let _ = kill_process(Pid::from_child(running), signal);
                        }
                    }
                    _ => stopper.stop(),
                }
            }
            // The ports are gone, and a command that is still running has no use without them.
            child.map_or(status, |mut child| {
                let _ = child.kill();
                child.wait().map_or(1, shell_status)
            })
        });
        Watch { signals: handle, thread }
    }
}

impl Watch {
    /// The command's exit status, or 0 if there was none.
    pub(super) fn finish(self) -> u8 {
        self.signals.close();
        self.thread.join().unwrap_or(1)
    }
}

fn spawn(words: &[OsString], addresses: &[Address]) -> io::Result<Option<Child>> {
    let Some((program, arguments)) = words.split_first() else { return Ok(None) };
    let mut command = Command::new(program);
    for (name, address) in NAMES.iter().zip(addresses) {
        let variable = format!("STARTBIT_{}", name.to_ascii_uppercase());
        let place = address.path().map_or_else(|| address.to_string().into(), OsString::from);
        command.env(&variable, place);
        match address.socket() {
            Some(socket) => command.env(variable + "_PORT", socket.port().to_string()),
            None => command.env_remove(variable + "_PORT"),
        };
    }
    command.args(arguments).spawn().map(Some)
}

/// As a shell gives it: 128 and the signal's number, for a command that was killed.
fn shell_status(exit: std::process::ExitStatus) -> u8 {
    exit.code().or(exit.signal().map(|signal| 128 + signal)).map_or(1, |status| status as u8)
}
