//! The commands that keep ports open until they are stopped, and what they share.

pub(crate) mod cable;
pub(crate) mod card;
pub(crate) mod control;
mod faults;
pub(crate) mod keeper;
mod recording;
pub(crate) mod relay;
mod signals;
mod stops;
mod supervisor;
mod suspension;

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, ErrorKind, IsTerminal};
use std::os::fd::{AsFd, BorrowedFd};
use std::process::ExitCode;
use std::time::Duration;

use startbit_ports::{Address, End, Log};

use self::supervisor::Supervisor;
use crate::console::{TROUBLE, say};

/// At the exit, how long a reader of the log may take nothing.
const LOG_PATIENCE: Duration = Duration::from_millis(500);

type Failure = Box<dyn std::error::Error + Send + Sync>;

/// What the ends are called.
fn names() -> impl Iterator<Item = char> {
    'a'..='z'
}

/// The command's own, unless that would hide a failure of ours.
fn exit_status(command: Option<u8>, has_failed: bool) -> u8 {
    match command {
        Some(0) | None if has_failed => TROUBLE,
        status => status.unwrap_or(keeper::KILLED),
    }
}

/// Where a command speaks.
struct Voice {
    /// Standard error.
    log: Log,
    /// Standard output, unless an end has that.
    out: Log,
    /// Whether each of the two goes to a terminal.
    terminals: [bool; 2],
}

impl Voice {
    fn new(ends: &[End]) -> io::Result<Self> {
        // Not through the standard handles, whose locks a blocked write would keep at the exit.
        let open = |stream: BorrowedFd<'_>| Log::new(File::from(stream.try_clone_to_owned()?));
        let (log, to_terminal) = (open(io::stderr().as_fd())?, io::stderr().is_terminal());
        if ends.iter().any(End::is_stdio) {
            return Ok(Self { out: log.clone(), log, terminals: [to_terminal; 2] });
        }
        let out = open(io::stdout().as_fd())?;
        Ok(Self { log, out, terminals: [to_terminal, io::stdout().is_terminal()] })
    }

    fn ready(&self, addresses: &[Address]) {
        let named = names().zip(addresses).map(|(name, address)| format!(" {name}={address}"));
        self.out.line(format_args!("ready{}", named.collect::<String>()));
        self.out.drain(LOG_PATIENCE);
    }

    /// Returns whether all was written. A reader may leave, though, and a terminal may hang up.
    fn finish(&self) -> bool {
        let mut is_whole = true;
        for (stream, is_terminal) in [&self.log, &self.out].into_iter().zip(self.terminals).rev() {
            stream.drain(LOG_PATIENCE);
            let error = stream.take_error().filter(|error| error.kind() != ErrorKind::BrokenPipe);
            if let Some(error) = error.filter(|_| !is_terminal) {
                self.log.line(format_args!("error: cannot write the output: {error}"));
                is_whole = false;
            }
        }
        is_whole
    }
}

/// Runs a command, which returns its exit status. Signals are caught before it opens anything.
/// `words` are those of the user's own command.
fn serve(
    ends: &[End],
    words: &[OsString],
    command: impl FnOnce(&Voice, Supervisor) -> Result<u8, Failure>,
) -> ExitCode {
    let start = || {
        let wants_filter = !words.is_empty() && ends.iter().any(End::can_be_whole);
        if wants_filter {
            stops::delay(!ends.iter().any(End::is_stdio))?;
        }
        let voice = Voice::new(ends)?;
        io::Result::Ok((Supervisor::new(wants_filter, &voice.log)?, voice))
    };
    let (supervisor, voice) = match start() {
        Ok(both) => both,
        Err(error) => {
            say(format_args!("error: cannot start: {error}"));
            return TROUBLE.into();
        }
    };
    let status = command(&voice, supervisor).unwrap_or_else(|error| {
        voice.log.line(format_args!("error: {error}"));
        TROUBLE
    });
    if voice.finish() || status != 0 { status } else { TROUBLE }.into()
}
