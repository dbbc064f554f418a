//! Standard input and output.
//!
//! Other processes share these descriptors, so they stay blocking, and are used only when ready.

use std::io::{self, ErrorKind};

use rustix::event::PollFlags;
use rustix::io::{Errno, read, write};
use rustix::stdio::{stdin, stdout};
use rustix::termios::{self, InputModes, LocalModes, OptionalActions, SpecialCodeIndex};

use super::address::{Address, Place};
use super::line::{CHUNK, Line};
use super::port::Transport;
use super::rescue;
use crate::error::Error;
use crate::poll::{Poll, Ready, ready_now};

/// What a terminal that polls as writable is sure to take. A pipe takes a whole chunk.
const TERMINAL_ROOM: usize = 128;

/// Linux's `_POSIX_VDISABLE`.
const NO_KEY: u8 = 0;

#[derive(Debug)]
pub(super) struct Stdio {
    to_terminal: bool,
    input_ended: bool,
}

impl Stdio {
    /// A terminal passes each key on at once, with no echo. Ctrl-C still ends the run.
    pub(super) fn open(line: &mut Line) -> io::Result<Self> {
        if let Ok(mut keys) = termios::tcgetattr(stdin()) {
            rescue::keep(keys.clone());
            keys.local_modes -= LocalModes::ICANON | LocalModes::ECHO | LocalModes::IEXTEN;
            keys.input_modes -= InputModes::ICRNL | InputModes::IXON;
            // After Ctrl-Z, a shell would give the terminal back with its own modes.
            keys.special_codes[SpecialCodeIndex::VSUSP] = NO_KEY;
            keys.special_codes[SpecialCodeIndex::VQUIT] = NO_KEY;
            keys.special_codes[SpecialCodeIndex::VMIN] = 1;
            keys.special_codes[SpecialCodeIndex::VTIME] = 0;
            termios::tcsetattr(stdin(), OptionalActions::Now, &keys)?;
        }
        line.attach();
        Ok(Self { to_terminal: termios::isatty(stdout()), input_ended: false })
    }

    /// A reader that leaves has had all that it wanted, and so has a terminal that hangs up.
    fn end_output(&self, line: &mut Line, error: io::Error) {
        let has_left = matches!(error.kind(), ErrorKind::BrokenPipe | ErrorKind::ConnectionReset);
        if has_left || self.to_terminal {
            line.say("cannot write to standard output: it is closed");
        } else {
            line.failure.get_or_insert(Error::new("cannot write to standard output", error));
        }
        line.detach();
    }
}

impl Transport for Stdio {
    fn address(&self) -> Address {
        Address(Place::Stdio)
    }

    fn watch<'a>(&'a self, line: &Line, poll: &mut Poll<'a>) {
        if !line.is_attached() {
            return poll.hurry();
        }
        if !self.input_ended && line.appetite(CHUNK) > 0 {
            poll.add(stdin(), PollFlags::IN);
        }
        poll.add(stdout(), if line.inbox.is_empty() { PollFlags::empty() } else { PollFlags::OUT });
    }

    fn serve(&mut self, line: &mut Line, ready: &Ready) -> io::Result<()> {
        if !ready.of(stdin()).is_empty() {
            let mut buffer = [0; CHUNK];
            match read(stdin(), &mut buffer[..line.appetite(CHUNK)]) {
                Ok(0) => self.input_ended = true,
                Ok(count) => line.outbox.extend(&buffer[..count]),
                Err(Errno::AGAIN | Errno::INTR) => {}
                Err(error) => {
                    self.input_ended = true;
                    line.say(format_args!("cannot read standard input: {error}"));
                }
            }
        }
        if !(ready.of(stdout()) - PollFlags::OUT).is_empty() {
            self.end_output(line, ErrorKind::BrokenPipe.into());
        }
        Ok(())
    }

    fn flush(&mut self, line: &mut Line) {
        let most = if self.to_terminal { TERMINAL_ROOM } else { CHUNK };
        let write = |bytes: &[u8]| {
            if ready_now(stdout(), PollFlags::OUT).is_empty() {
                return Ok(0);
            }
            Ok(write(stdout(), &bytes[..bytes.len().min(most)])?)
        };
        if line.is_attached()
            && let Err(error) = line.write_plain(write)
        {
            self.end_output(line, error);
        }
    }
}

impl Drop for Stdio {
    fn drop(&mut self) {
        rescue::restore();
    }
}
