//! A program that answers each line on its standard input with one on its standard output.

use std::ffi::{OsStr, OsString};
use std::io::{self, BufRead, BufReader, ErrorKind, Read, Write};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread;
use std::time::{Duration, Instant};

use crate::console::printable;

const LONGEST_REPLY: u64 = 4096;

/// How long a program has to finish, its waveforms for one, once its input has ended.
const GRACE: Duration = Duration::from_secs(2);

/// A machine with no processor running, whose clock the protocol steps.
const QTEST: &str =
    "-accel qtest -qtest stdio -qtest-log none -display none -nodefaults -serial null";

pub(super) struct Program {
    child: Child,
    /// Dropping this ends the program's input.
    requests: Option<Sender<String>>,
    replies: Receiver<io::Result<Vec<u8>>>,
    patience: Duration,
    grace: Duration,
}

impl Program {
    /// `command` has at least the program's name.
    #[cfg_attr(not(target_os = "linux"), expect(unused_variables))]
    pub(super) fn start(
        command: &[OsString],
        patience: Duration,
        is_live: bool,
    ) -> io::Result<Self> {
        let name: &OsStr = &command[0];
        let mut program = Command::new(name);
        program.args(&command[1..]).stdin(Stdio::piped()).stdout(Stdio::piped());
        #[cfg(target_os = "linux")]
        arrange_signals(&mut program, is_live);
        let mut child = program.spawn().map_err(|error| {
            io::Error::new(error.kind(), format!("cannot run {}: {error}", printable(name)))
        })?;
        let mut input = child.stdin.take().expect("it is piped");
        let mut output = BufReader::new(child.stdout.take().expect("it is piped"));

        // Writing can block as well as reading, so a thread does both.
        let ((requests, inbox), (outbox, replies)) = (mpsc::channel::<String>(), mpsc::channel());
        thread::spawn(move || {
            for request in inbox {
                // A program that has gone may have left a reply, which says more than a broken pipe.
                let _ = input.write_all(request.as_bytes());
                let mut reply = Vec::new();
                let read = (&mut output).take(LONGEST_REPLY).read_until(b'\n', &mut reply);
                let _ = outbox.send(read.map(|_| reply));
            }
            // Its last words must not meet a closed pipe.
            drop(input);
            let _ = io::copy(&mut output, &mut io::sink());
        });
        Ok(Self { child, requests: Some(requests), replies, patience, grace: GRACE })
    }

    pub(super) fn start_qemu(command: &[OsString], patience: Duration) -> io::Result<Self> {
        let options = QTEST.split(' ').map(OsString::from);
        let command = Vec::from_iter(command.iter().cloned().chain(options));
        let mut qemu = Self::start(&command, patience, false)?;
        // It does not end with its input.
        qemu.grace = Duration::ZERO;
        Ok(qemu)
    }

    pub(super) fn exchange(&mut self, request: &str) -> io::Result<String> {
        let sent = self.requests.as_ref().and_then(|it| it.send(format!("{request}\n")).ok());
        let reply = sent.and_then(|()| self.replies.recv_timeout(self.patience).ok());
        let (kind, problem) = match reply.transpose()? {
            Some(reply) if reply.ends_with(b"\n") => {
                return Ok(String::from_utf8_lossy(&reply).into_owned());
            }
            Some(reply) if reply.len() as u64 == LONGEST_REPLY => {
                (ErrorKind::InvalidData, format!("has sent {LONGEST_REPLY} bytes with no line end"))
            }
            Some(_) => match self.wait(GRACE) {
                Some(status) => (ErrorKind::UnexpectedEof, format!("has ended ({status})")),
                None => (ErrorKind::UnexpectedEof, "has closed its output".to_owned()),
            },
            None => {
                let hint = "does it flush each line? See also --timeout";
                (ErrorKind::TimedOut, format!("has been silent for {:?} ({hint})", self.patience))
            }
        };
        // A late reply would be taken for that to the next request.
        self.requests = None;
        Err(io::Error::new(kind, format!("asked `{request}`, the program {problem}")))
    }

    fn wait(&mut self, patience: Duration) -> Option<ExitStatus> {
        let deadline = Instant::now() + patience;
        loop {
            match self.child.try_wait() {
                Ok(None) if Instant::now() < deadline => thread::sleep(Duration::from_millis(5)),
                status => return status.ok().flatten(),
            }
        }
    }
}

impl Drop for Program {
    fn drop(&mut self) {
        self.requests = None;
        if self.wait(self.grace).is_none() {
            let _ = self.child.kill().and_then(|()| self.child.wait());
        }
    }
}

/// A live program must outlast Ctrl-C, which reaches it too, for the chip's settings to go back.
/// Any other must not outlast us, as QEMU would.
#[cfg(target_os = "linux")]
#[expect(unsafe_code)]
fn arrange_signals(program: &mut Command, is_live: bool) {
    use std::os::unix::process::CommandExt;

    use rustix::process::{Signal, set_parent_process_death_signal};

    let arrange = move || {
        if !is_live {
            return Ok(set_parent_process_death_signal(Some(Signal::TERM))?);
        }
        for signal in super::live::SIGNALS {
            // SAFETY: it installs no handler.
            unsafe { libc::signal(signal, libc::SIG_IGN) };
        }
        Ok(())
    };
    // SAFETY: the closure only makes system calls, and neither allocates nor takes a lock.
    unsafe { program.pre_exec(arrange) };
}
