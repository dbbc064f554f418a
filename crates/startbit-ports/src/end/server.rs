//! A TCP port with one client at a time, plain or by RFC 2217.

use std::io::{self, ErrorKind, Read};
use std::mem;
use std::net::{Shutdown, SocketAddr, TcpListener, TcpStream};
use std::os::fd::AsFd;

use rustix::event::PollFlags;
use rustix::io::{Errno, ioctl_fionread};
use rustix::net::{SendFlags, send, sockopt};

use super::address::{Address, Place};
use super::alive;
use super::line::{CHUNK, Flow, Line, is_transient};
use super::port::Transport;
use super::rfc2217::Session;
use crate::poll::{Poll, Ready, ready_now};

/// How far ahead of the line RFC 2217 reads. Commands come in the stream of data, and a client gives
/// up if their replies wait for that to be sent.
const READ_AHEAD: usize = 1 << 20;

/// What the kernel may hold each way. Left alone, it would hold megabytes.
const SOCKET_BUFFER: usize = 64 * 1024;

/// With this much waiting in our socket, more may be waiting in the client's.
const CONGESTED: u64 = SOCKET_BUFFER as u64 / 4;

const LEFT: &str = "the program left";

#[derive(Debug)]
pub(super) struct Server {
    listener: TcpListener,
    address: SocketAddr,
    rfc2217: bool,
    present: bool,
    client: Option<Client>,
    /// Somebody waits to connect until it shows whether the client is still there.
    newcomer: bool,
}

#[derive(Debug)]
struct Client {
    stream: TcpStream,
    session: Option<Session>,
    /// The part of the last read that the session has left for a later turn.
    backlog: Vec<u8>,
    /// It has been sent something.
    written_to: bool,
    /// It has closed its sending half, and may still listen.
    closing: bool,
    /// All that it sent has been read.
    ended: bool,
    /// It no longer listens, but what it sent may not all have been read.
    gone: bool,
}

impl Server {
    pub(super) fn open(host: &str, port: u16, rfc2217: bool) -> io::Result<Self> {
        let listener = TcpListener::bind((host, port))?;
        listener.set_nonblocking(true)?;
        sockopt::set_socket_recv_buffer_size(&listener, SOCKET_BUFFER)?;
        sockopt::set_socket_send_buffer_size(&listener, SOCKET_BUFFER)?;
        // Otherwise an urgent byte, such as a Telnet Synch has, is taken out of the stream.
        sockopt::set_socket_oobinline(&listener, true)?;
        let address = listener.local_addr()?;
        Ok(Self { listener, address, rfc2217, present: true, client: None, newcomer: false })
    }

    fn greet(&mut self, line: &mut Line) -> io::Result<()> {
        if let Some(client) = &mut self.client
            && !client.gone
            && alive::has_vanished(&client.stream)
        {
            // What has come from it is still read, up to the end that this makes.
            let _ = client.stream.shutdown(Shutdown::Read);
            client.leave_with(line, Some(ErrorKind::TimedOut.into()));
        }
        // A client's leaving shows only after all its data, so one with data unread may have left.
        let is_unsure = |client: &Client| {
            !client.ended && (client.gone || !ready_now(&client.stream, PollFlags::IN).is_empty())
        };
        self.newcomer = self.client.as_ref().is_some_and(is_unsure);
        if self.newcomer {
            return Ok(());
        }
        let accepted = self.listener.accept().and_then(|(stream, peer)| {
            stream.set_nonblocking(true)?;
            stream.set_nodelay(true)?;
            alive::keep_asking(&stream)?;
            Ok((stream, peer))
        });
        match accepted {
            Err(error) if is_transient(&error) => {}
            // The connection stays in the queue, so going on would be a busy loop.
            Err(error) if is_shortage(&error) => return Err(error),
            Err(error) => line.say(format_args!("cannot accept a client: {error}")),
            Ok((_, peer)) if !self.present => {
                line.say(format_args!("refused {peer}: the port is unplugged"));
            }
            Ok((_, peer)) if self.client.as_ref().is_some_and(|client| !client.ended) => {
                line.say(format_args!("refused {peer}: another client has the port"));
            }
            Ok((stream, _)) => {
                self.dismiss(line, LEFT);
                if self.rfc2217 {
                    line.attach_to_set_up()
                } else {
                    line.attach()
                }
                line.set_flow(Flow::None);
                self.client = Some(Client::new(stream, self.rfc2217.then(Session::new)));
            }
        }
        Ok(())
    }

    fn dismiss(&mut self, line: &mut Line, why: &str) {
        if let Some(mut client) = self.client.take() {
            client.discard(line, why);
            client.leave(line);
        }
    }
}

impl Transport for Server {
    fn address(&self) -> Address {
        Address(if self.rfc2217 { Place::Rfc2217(self.address) } else { Place::Tcp(self.address) })
    }

    fn watch<'a>(&'a self, line: &Line, poll: &mut Poll<'a>) {
        if !self.newcomer || self.client.is_none() {
            poll.add(self.listener.as_fd(), PollFlags::IN);
        }
        let Some(client) = &self.client else { return };
        if !client.backlog.is_empty() {
            poll.hurry();
        }
        let mut flags = PollFlags::empty();
        flags.set(PollFlags::IN, client.appetite(line) > 0);
        flags.set(PollFlags::OUT, client.has_output(line));
        flags.set(PollFlags::RDHUP, !client.gone && !client.closing);
        if !client.gone || !flags.is_empty() {
            poll.add(client.stream.as_fd(), flags);
        }
    }

    fn serve(&mut self, line: &mut Line, ready: &Ready) -> io::Result<()> {
        if let Some(client) = &mut self.client {
            let (events, had_ended) = (ready.of(&client.stream), client.ended);
            if events.contains(PollFlags::RDHUP) {
                (client.closing, line.half_closed) = (true, true);
            }
            if !client.backlog.is_empty() {
                let backlog = mem::take(&mut client.backlog);
                client.take_in(&backlog, line);
            } else if !(events - PollFlags::OUT).is_empty() {
                client.read(line);
            }
            if events.intersects(PollFlags::HUP | PollFlags::ERR) {
                client.leave(line);
            }
            let just_ended = client.ended && !had_ended;
            if client.gone && client.ended {
                self.client = None;
                // Its last commands may have come after it left.
                line.detach();
            }
            // The next client waits for one turn, in which DTR falls.
            if just_ended {
                self.newcomer = false;
                return Ok(());
            }
        }
        if self.newcomer || !ready.of(&self.listener).is_empty() {
            self.greet(line)?;
        }
        Ok(())
    }

    fn flush(&mut self, line: &mut Line) {
        let Some(client) = self.client.as_mut().filter(|client| !client.gone) else { return };
        client.written_to |= !line.inbox.is_empty();
        let write = |bytes: &[u8]| Ok(send(&client.stream, bytes, SendFlags::NOSIGNAL)?);
        let result = match &mut client.session {
            Some(session) => session.write(line, write),
            None => line.write_plain(write),
        };
        if let Err(error) = result {
            client.leave_with(line, Some(error));
        }
    }

    fn has_residue(&self) -> bool {
        self.client.as_ref().is_some_and(|client| (client.gone || client.closing) && !client.ended)
    }

    /// Closing loses what the client has yet to acknowledge, if it then sends anything.
    fn unread(&self) -> u64 {
        let client = self.client.as_ref().filter(|client| !client.gone);
        client.map_or(0, |client| alive::unacknowledged(&client.stream))
    }

    fn set_present(&mut self, line: &mut Line, present: bool) -> io::Result<()> {
        self.present = present;
        if !present {
            line.drop_outbox("the port was unplugged");
            self.dismiss(line, "the port was unplugged");
        }
        Ok(())
    }

    fn close(&mut self, line: &mut Line) {
        self.dismiss(line, "the run ended");
    }
}

impl Client {
    fn new(stream: TcpStream, session: Option<Session>) -> Self {
        Self {
            stream,
            session,
            backlog: Vec::new(),
            written_to: false,
            closing: false,
            ended: false,
            gone: false,
        }
    }

    fn appetite(&self, line: &Line) -> usize {
        match &self.session {
            _ if self.ended => 0,
            Some(session) if session.is_backed_up() => 0,
            Some(_) => line.appetite(READ_AHEAD),
            None => line.appetite(CHUNK),
        }
    }

    fn has_output(&self, line: &Line) -> bool {
        !self.gone
            && self
                .session
                .as_ref()
                .map_or(!line.inbox.is_empty(), |session| session.has_output(line))
    }

    fn read(&mut self, line: &mut Line) {
        let buffer = &mut [0; CHUNK][..self.appetite(line)];
        if buffer.is_empty() {
            return;
        }
        match (self.stream.read(buffer), &self.session) {
            (Err(error), _) if is_transient(&error) => {}
            // `nc` and `socat` close their half at the end of their input, and wait for the answer.
            (Ok(0), None) => (self.ended, line.half_closed) = (true, true),
            (Ok(0), _) => {
                self.ended = true;
                self.leave(line);
            }
            (Err(error), _) => {
                self.ended = true;
                self.leave_with(line, Some(error));
            }
            (Ok(count), _) => self.take_in(&buffer[..count], line),
        }
    }

    fn take_in(&mut self, bytes: &[u8], line: &mut Line) {
        let Some(session) = &mut self.session else { return line.outbox.extend(bytes) };
        self.backlog = session.read(bytes, line).to_vec();
        if self.gone {
            session.abandon(line, LEFT);
        }
    }

    /// Logs what closing the socket loses. It empties the socket too: closing a full one resets the
    /// connection, which would also lose what is on its way to the client.
    fn discard(&mut self, line: &mut Line, why: &str) {
        let mut rest = mem::take(&mut self.backlog);
        let waiting = ioctl_fionread(&self.stream).unwrap_or(0);
        // After an error, `rest` has all that could be read.
        let _ = (&self.stream).take(waiting).read_to_end(&mut rest);
        let count = self.session.as_mut().map_or(rest.len(), |session| session.skip(&rest));
        line.note_unsent(count, why);
        if let Some(session) = &mut self.session {
            session.abandon(line, why);
        }
    }

    fn leave(&mut self, line: &mut Line) {
        self.leave_with(line, self.stream.take_error().ok().flatten());
    }

    fn leave_with(&mut self, line: &mut Line, error: Option<io::Error>) {
        if mem::replace(&mut self.gone, true) {
            return;
        }
        if let Some(session) = &mut self.session {
            session.abandon(line, LEFT);
        }
        if let Some(error) = error {
            self.report(&error, line);
        }
        line.detach();
    }

    /// A peer resets the connection if it closes with something unread, and its kernel then drops
    /// what it had yet to send. It breaks the pipe if it gets more after it has closed. Either way,
    /// it may have missed only the last thing that it was sent, which need not be data.
    fn report(&self, error: &io::Error, line: &mut Line) {
        let is_reset = error.kind() == ErrorKind::ConnectionReset;
        if !is_reset && error.kind() != ErrorKind::BrokenPipe {
            return line.say(format_args!("the client has vanished: {error}"));
        }
        if self.session.as_ref().map_or(self.written_to, Session::ends_in_data) {
            line.say("the client left with data unread, which is lost");
        }
        if is_reset && ioctl_fionread(&self.stream).is_ok_and(|waiting| waiting >= CONGESTED) {
            line.say("the client reset the connection, so the last that it wrote may be lost");
            line.cut_off = true;
        }
    }
}

/// Whether the process or the system has run out of descriptors or memory.
fn is_shortage(error: &io::Error) -> bool {
    matches!(
        Errno::from_io_error(error),
        Some(Errno::MFILE | Errno::NFILE | Errno::NOBUFS | Errno::NOMEM)
    )
}
