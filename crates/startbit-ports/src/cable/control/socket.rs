//! A socket on which other programs give commands, a line each.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::sync::Arc;
use std::thread::{self, JoinHandle};
use std::time::Duration;

use rustix::event::PollFlags;

use super::Control;
use crate::error::Error;
use crate::listener::Listener;
use crate::poll::{Poll, ready_now};
use crate::stop::{Request, Stopper};

const MOST_CLIENTS: usize = 256;

/// With its line feed.
const LONGEST_LINE: usize = 1024;

/// A control socket that is being served. Dropping it removes the socket.
#[derive(Debug)]
pub struct ControlSocket {
    stopper: Stopper,
    thread: Option<JoinHandle<()>>,
}

impl Control {
    /// Makes a Unix socket that only this user can open. Each line that a client writes there is a
    /// [command](Self::command), and the reply is a line that begins with `ok` or `error:`.
    ///
    /// # Errors
    ///
    /// If the socket cannot be made. The only file that is replaced is a socket of this user's on
    /// which nobody listens.
    pub fn listen(&self, path: &Path) -> Result<ControlSocket, Error> {
        let fail = |error| Error::new(format_args!("cannot listen at {}", path.display()), error);
        let (listener, stopper) = (Listener::bind(path).map_err(fail)?, Stopper::new()?);
        let (control, stop) = (Arc::new(self.clone()), stopper.clone());
        let thread = thread::Builder::new().spawn(move || admit(&listener, &control, &stop));
        Ok(ControlSocket { stopper, thread: Some(thread.map_err(fail)?) })
    }
}

impl Drop for ControlSocket {
    fn drop(&mut self) {
        self.stopper.stop();
        self.thread.take().map(JoinHandle::join);
    }
}

/// Each client gets a thread, since a command may wait.
fn admit(listener: &Listener, control: &Arc<Control>, stopper: &Stopper) {
    loop {
        let mut poll = Poll::default();
        stopper.watch(&mut poll);
        poll.add(listener.as_fd(), PollFlags::IN);
        if !poll.wait(None).is_ok_and(|ready| stopper.request(&ready) == Request::Run) {
            return;
        }
        match listener.accept().map(|client| client.map(UnixStream::from)) {
            Ok(None) => {}
            Ok(Some(mut client)) if Arc::strong_count(control) > MOST_CLIENTS => {
                let _ = writeln!(client, "error: there are {MOST_CLIENTS} clients already");
            }
            Ok(Some(client)) => {
                let control = Arc::clone(control);
                let _ = thread::Builder::new().spawn(move || serve(&client, &control));
            }
            // If descriptors have run out, the client stays in the queue.
            Err(_) => thread::sleep(Duration::from_millis(10)),
        }
    }
}

fn serve(mut client: &UnixStream, control: &Control) -> io::Result<()> {
    client.set_nonblocking(false)?;
    let is_there = move || ready_now(client, PollFlags::empty()).is_empty();
    let mut lines = BufReader::new(client);
    loop {
        let mut line = Vec::new();
        lines.by_ref().take(LONGEST_LINE as u64).read_until(b'\n', &mut line)?;
        let reply = match String::from_utf8_lossy(&line).trim() {
            _ if line.is_empty() => return Ok(()),
            _ if line.len() == LONGEST_LINE && !line.ends_with(b"\n") => {
                return writeln!(client, "error: a line has at most {LONGEST_LINE} bytes");
            }
            "" => continue,
            command => match control.command_while(command, &is_there) {
                Ok(words) => format!("ok {words}"),
                Err(error) => format!("error: {error}").replace(char::is_control, "\u{FFFD}"),
            },
        };
        client.write_all(format!("{}\n", reply.trim_end()).as_bytes())?;
    }
}
