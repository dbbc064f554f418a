//! A process between the cable and the user's command, so that nothing outlives a killed cable.
//!
//! A process that gets SIGKILL can tidy nothing up, and the kernel can pass its death on only to its
//! own children. So the keeper is such a child, and adopts all the command's orphans. A process group
//! would not do: it is easily left, and would take the command away from the terminal.

use std::ffi::OsString;
use std::io::{self, ErrorKind};
use std::os::unix::process::CommandExt;
use std::process::{self, Command, ExitCode};
use std::time::{Duration, Instant};
use std::{env, fs, thread};

use rustix::process::{
    Pid, Signal, WaitId, WaitIdOptions, WaitOptions, getpid, getppid, kill_process,
    set_child_subreaper, set_parent_process_death_signal, wait, waitid, waitpid,
};
use signal_hook::consts::{SIGCHLD, SIGCONT};

use super::signals::{self, Meaning, Told};
use super::stops;
use super::suspension::Suspension;
use crate::console::{printable, say};

/// The keeper is this same program, under another name.
const NAME: &str = "cable-keeper";

/// Tells the keeper that the cable is gone. It is a signal that nothing else sends or ignores.
pub(super) const CABLE_GONE: Signal = Signal::POWER;

/// As a shell gives it.
pub(super) const KILLED: u8 = shell_status(Signal::KILL.as_raw());

/// How long the orphans of a command that was told to stop get to tidy up.
const GRACE: Duration = Duration::from_secs(1);

/// A keeper for `words`, which exits with their status. The thread that starts it must outlive it.
pub(super) fn command(words: &[OsString]) -> Command {
    let mut command = Command::new("/proc/self/exe");
    command.arg0(NAME).arg(process::id().to_string()).args(words);
    command
}

/// Does the keeper's job, if that is what this process is for.
pub(crate) fn run() -> Option<ExitCode> {
    let mut words = env::args_os();
    words.next().filter(|name| name == NAME)?;
    let cable = Pid::from_raw(words.next()?.to_str()?.parse::<u32>().ok()?.try_into().ok()?);
    let program = words.next()?;
    let status = keep(cable, Command::new(&program).args(words)).unwrap_or_else(|error| {
        let program = printable(&program);
        say(format_args!("error: cannot run {program}: {error}"));
        if error.kind() == ErrorKind::NotFound { 127 } else { 126 }
    });
    Some(status.into())
}

pub(super) const fn shell_status(signal: i32) -> u8 {
    128 + signal as u8
}

/// Passes the first signal on. One sent to the whole group comes twice: the cable passes it on too.
fn keep(cable: Option<Pid>, command: &mut Command) -> io::Result<u8> {
    let mut signals = signals::catch(&[SIGCHLD, SIGCONT, CABLE_GONE.as_raw()])?;
    set_child_subreaper(Some(getpid()))?;
    set_parent_process_death_signal(Some(CABLE_GONE))?;
    if getppid() != cable {
        return Ok(KILLED);
    }
    let child = spawn(command)?;
    let (mut told, mut status, mut suspension) = (Told::default(), None, None);
    while status.is_none() {
        for origin in signals.wait() {
            if origin.signal == CABLE_GONE.as_raw() {
                kill_descendants();
                return Ok(status.unwrap_or(KILLED));
            } else if origin.signal == SIGCHLD {
                status = status.or(reap(child));
                suspension = Suspension::begin(child).or(suspension);
            } else if origin.signal == SIGCONT {
                suspension = suspension.and_then(Suspension::resume);
            } else if told.hear(&origin) == Meaning::First
                && let Some(signal) =
                    Signal::from_named_raw(origin.signal).filter(|_| status.is_none())
            {
                let _ = kill_process(child, signal);
            }
        }
    }
    if status.is_some_and(|status| told.has_caused(status)) {
        signal_children(Signal::TERM);
        let deadline = Instant::now() + GRACE;
        while Instant::now() < deadline && wait(WaitOptions::NOHANG).is_ok() {
            thread::sleep(Duration::from_millis(5));
        }
        kill_descendants();
    }
    Ok(status.unwrap_or(KILLED))
}

/// The command dies even if the keeper is killed together with the cable.
#[allow(unsafe_code, reason = "only the child can ask for that")]
fn spawn(command: &mut Command) -> io::Result<Pid> {
    let prepare = || {
        stops::allow();
        Ok(set_parent_process_death_signal(Some(Signal::KILL))?)
    };
    // SAFETY: the closure makes two system calls, and neither allocates nor takes a lock.
    unsafe { command.pre_exec(prepare) };
    command.spawn().map(|child| Pid::from_child(&child))
}

/// Collects every child that has ended. Returns the status of `wanted`, if it is among them.
fn reap(wanted: Pid) -> Option<u8> {
    let ended = std::iter::from_fn(|| wait(WaitOptions::NOHANG).ok().flatten());
    let (_, exit) = ended.filter(|&(pid, _)| pid == wanted).last()?;
    exit.exit_status().map(|status| status as u8).or(exit.terminating_signal().map(shell_status))
}

/// As each generation dies, the next becomes the keeper's children.
fn kill_descendants() {
    while let killed @ [_, ..] = &signal_children(Signal::KILL)[..] {
        for &child in killed {
            let _ = waitpid(Some(child), WaitOptions::empty());
        }
    }
}

/// Returns those that could be signalled. A child's number is its own until it is collected.
fn signal_children(signal: Signal) -> Vec<Pid> {
    let look = WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
    let processes = fs::read_dir("/proc").into_iter().flatten().flatten();
    processes
        .filter_map(|entry| Pid::from_raw(entry.file_name().to_str()?.parse().ok()?))
        .filter(|&pid| waitid(WaitId::Pid(pid), look).is_ok() && kill_process(pid, signal).is_ok())
        .collect()
}
