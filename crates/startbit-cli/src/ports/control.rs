//! `startbit control`.

use std::io::{self, BufRead, BufReader, ErrorKind, Write};
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use crate::console::{TROUBLE, printable, say};

const COMMANDS: &str = "\
Commands, in which END is a, b and so on:
  unplug, plug              pull the cable out, or put it back
  spoil END [COUNT]         flip a data bit in the next characters that END sends
  drop END [COUNT]          make them vanish
  break END [TIME|on|off]   have END send a break
  ring END on|off           set RI at END
  counters END              show what END has sent and received
For a program that cannot ask its own port:
  dtr END on|off, rts END on|off, lines END, format END 7E1, drain END, queued END, purge END,
  rs485 END off|high|low [BEFORE AFTER] [echo]

Example:
  startbit cable pty:/tmp/a pty:/tmp/b --control /tmp/cable -- bash
  startbit control drop a 3";

/// Act on a cable or a bus that was started with --control
#[derive(Debug, clap::Args)]
#[command(after_help = COMMANDS)]
pub(crate) struct Args {
    /// The socket that --control has made
    #[arg(long, value_name = "PATH", env = "STARTBIT_CONTROL")]
    socket: Option<PathBuf>,
    /// The command
    #[arg(value_name = "WORD", required = true)]
    words: Vec<String>,
}

pub(crate) fn run(args: &Args) -> ExitCode {
    let Some(socket) = &args.socket else {
        say(
            "error: there is no socket: start the cable with --control PATH, and outside its command give --socket PATH",
        );
        return TROUBLE.into();
    };
    let failure = match ask(socket, &args.words) {
        Ok(reply) => match reply.trim_end().strip_prefix("ok").map(str::trim_start) {
            Some("") => return ExitCode::SUCCESS,
            Some(words) => match writeln!(io::stdout(), "{}", printable(words)) {
                Ok(()) => return ExitCode::SUCCESS,
                Err(error) => format!("error: cannot write the output: {error}"),
            },
            None => reply.trim_end().to_owned(),
        },
        Err(error) => format!("error: cannot ask {}: {error}", socket.display()),
    };
    say(printable(failure));
    TROUBLE.into()
}

fn ask(socket: &Path, words: &[String]) -> io::Result<String> {
    let words: Vec<_> = words.iter().flat_map(|word| word.split_whitespace()).collect();
    let mut socket = UnixStream::connect(socket)?;
    socket.write_all(format!("{}\n", words.join(" ")).as_bytes())?;
    socket.shutdown(std::net::Shutdown::Write)?;
    BufReader::new(socket).lines().next().unwrap_or_else(|| Err(ErrorKind::UnexpectedEof.into()))
}
