//! The commands that keep ports open until they are stopped, and what they share.

pub(crate) mod cable;
pub(crate) mod card;
mod recording;
mod supervisor;

use std::io::{self, Write};
use std::process::ExitCode;
use std::time::Duration;

use startbit_ports::{Address, End, Log};

use self::supervisor::Supervisor;
use crate::console::{Console, TROUBLE};

/// At the exit, how long a reader of the log may take nothing.
const LOG_PATIENCE: Duration = Duration::from_millis(500);

const NAMES: [&str; 2] = ["a", "b"];

type Failure = Box<dyn std::error::Error>;

/// Where a command speaks.
struct Voice {
    /// Standard error.
    log: Log,
    /// Standard output, unless an end has that.
    out: Log,
}

impl Voice {
    fn new(ends: &[End]) -> io::Result<Self> {
        // Not through the standard handles, whose locks a blocked write would keep at the exit.
        let open = |stream: &dyn std::os::fd::AsFd| -> io::Result<Box<dyn Write + Send>> {
            Ok(Box::new(std::fs::File::from(stream.as_fd().try_clone_to_owned()?)))
        };
        let log = Log::new(open(&io::stderr())?)?;
        let has_stdio = ends.iter().any(End::is_stdio);
        let out = if has_stdio { log.clone() } else { Log::new(open(&io::stdout())?)? };
        Ok(Self { log, out })
    }

    fn ready(&self, addresses: &[Address]) {
        let named = NAMES.iter().zip(addresses).map(|(name, address)| format!(" {name}={address}"));
        self.out.line(format_args!("ready{}", named.collect::<String>()));
        self.out.drain(LOG_PATIENCE);
    }
}

/// Runs a command, which returns its exit status. Signals are caught before it opens anything.
fn serve(
    ends: &[End],
    command: impl FnOnce(&Voice, Supervisor) -> Result<u8, Failure>,
) -> ExitCode {
    let (voice, supervisor) =
        match Voice::new(ends).and_then(|voice| Ok((voice, Supervisor::new()?))) {
            Ok(both) => both,
            Err(error) => {
                Console::default().complain(format_args!("error: cannot start: {error}"));
                return TROUBLE.into();
            }
        };
    let status = command(&voice, supervisor).unwrap_or_else(|error| {
        voice.log.line(format_args!("error: {error}"));
        TROUBLE
    });
    voice.out.drain(LOG_PATIENCE);
    voice.log.drain(LOG_PATIENCE);
    status.into()
}
