//! A program that answers each line on its standard input with one on its standard output.

use std::ffi::{OsStr, OsString};
use std::io::{self, BufRead, BufReader, ErrorKind, Read, Write};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread;
use std::time::{Duration, Instant};

use startbit_sim::conform::Space;

use super::live::catch_signals;
use crate::console::printable;

const LONGEST_REPLY: u64 = 4096;

/// How long a program has to finish, its waveforms for one, once its input has ended.
const GRACE: Duration = Duration::from_secs(2);

/// How often a wait for a reply looks for a signal.
const GLANCE: Duration = Duration::from_millis(50);

/// A machine with no processor running. With the first accelerator, which many builds lack, the
/// protocol steps its clock.
const QTEST: &str = "-accel qtest -accel tcg -global cpu.start-powered-off=on \
                     -qtest stdio -qtest-log none -display none -nodefaults -serial null";

/// A PC's first processor starts regardless, so it gets a BIOS of nothing but this instruction.
const HLT: u8 = 0xF4;

pub(super) struct Program {
    child: Child,
    /// Dropping this ends the program's input.
    requests: Option<Sender<String>>,
    replies: Receiver<io::Result<Vec<u8>>>,
    patience: Duration,
    grace: Duration,
    /// Set by a signal, unless the program is live and so still has work to do then.
    interrupted: Arc<AtomicBool>,
}

impl Program {
    /// `command` has at least the program's name.
    pub(super) fn start(
        command: &[OsString],
        patience: Duration,
        is_live: bool,
    ) -> io::Result<Self> {
        let interrupted = if is_live { Arc::default() } else { catch_signals()? };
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
        Ok(Self { child, requests: Some(requests), replies, patience, grace: GRACE, interrupted })
    }

    /// Also tells whether its clock can be stepped. If not, it runs by itself.
    pub(super) fn start_qemu(
        command: &[OsString],
        patience: Duration,
        space: Space,
    ) -> io::Result<(Self, bool)> {
        let mut command = command.to_vec();
        command.extend(QTEST.split(' ').map(OsString::from));
        let mut bios = (space == Space::Io).then(tempfile::NamedTempFile::new).transpose()?;
        if let Some(bios) = &mut bios {
            bios.write_all(&vec![HLT; 1 << 16])?;
            command.extend(["-bios".into(), bios.path().into()]);
        }
        let mut qemu = Self::start(&command, patience, false)?;
        // It does not end with its input.
        qemu.grace = Duration::ZERO;
        let is_stepped = qemu.exchange("clock_step 1")?.starts_with("OK");
        Ok((qemu, is_stepped))
    }

    /// The next reply, unless it takes too long.
    fn reply(&self) -> io::Result<Option<Vec<u8>>> {
        let deadline = Instant::now() + self.patience;
        loop {
            let reply = self.replies.recv_timeout(GLANCE);
            if self.interrupted.load(Ordering::Relaxed) {
                return Err(io::Error::other("a signal has ended the run"));
            }
            if !matches!(reply, Err(RecvTimeoutError::Timeout)) || Instant::now() >= deadline {
                return reply.ok().transpose();
            }
        }
    }

    pub(super) fn exchange(&mut self, request: &str) -> io::Result<String> {
        let sent = self.requests.as_ref().and_then(|it| it.send(format!("{request}\n")).ok());
        let reply = sent.map_or(Ok(None), |()| self.reply())?;
        let (kind, problem) = match reply {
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
            #[cfg(target_os = "linux")]
            kill_family(rustix::process::Pid::from_child(&self.child));
            let _ = self.child.kill().and_then(|()| self.child.wait());
        }
    }
}

/// Ends a process and its descendants, since it may be a wrapper. A process group would do that
/// too, but would keep the terminal from a program that asks for a password.
#[cfg(target_os = "linux")]
fn kill_family(head: rustix::process::Pid) {
    use std::fs;

    use rustix::process::{Pid, Signal, kill_process};

    // Stopped, it neither starts another child nor frees the number of one.
    let _ = kill_process(head, Signal::STOP);
    let child = |entry: fs::DirEntry| {
        let pid = Pid::from_raw(entry.file_name().to_str()?.parse().ok()?)?;
        let stat = fs::read_to_string(entry.path().join("stat")).ok()?;
        let parent = stat.rsplit_once(") ")?.1.split(' ').nth(1)?.parse().ok()?;
        (Pid::from_raw(parent) == Some(head)).then_some(pid)
    };
    fs::read_dir("/proc").into_iter().flatten().flatten().filter_map(child).for_each(kill_family);
    let _ = kill_process(head, Signal::KILL);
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
