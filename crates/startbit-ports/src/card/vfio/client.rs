//! One client's connection, which never blocks.

use std::io::IoSliceMut;
use std::mem::MaybeUninit;
use std::os::fd::{AsFd, OwnedFd};

use rustix::event::{EventfdFlags, PollFlags, eventfd};
use rustix::fs::fstat;
use rustix::io::Errno;
use rustix::net::{
    self, RecvAncillaryBuffer, RecvAncillaryMessage, RecvFlags, ReturnFlags, SendFlags,
};
use startbit::Instant;

use super::Device;
use super::message::{Descriptor, Framer, Refusal, Request};
use super::session::Session;
use crate::log::Log;
use crate::poll::{Poll, Ready};

/// How many reads a busy client gets before the ends have their turn.
const TURN: usize = 64;

#[derive(Debug)]
pub(in crate::card) struct Client {
    stream: OwnedFd,
    framer: Framer,
    session: Session,
    buffer: Vec<u8>,
    /// What is left of the last reply. Nothing is read until it has gone.
    unsent: Vec<u8>,
    /// The stream is out of step, so that reply is the last.
    lost: bool,
}

impl Client {
    pub(in crate::card) fn new(stream: OwnedFd) -> Self {
        Self {
            stream,
            framer: Framer::default(),
            session: Session::default(),
            buffer: vec![0; Framer::MAX_WANTED],
            unsent: Vec::new(),
            lost: false,
        }
    }

    pub(in crate::card) fn watch<'a>(&'a self, poll: &mut Poll<'a>) {
        let flags = if self.unsent.is_empty() { PollFlags::IN } else { PollFlags::OUT };
        poll.add(self.stream.as_fd(), flags);
        self.session.intx.watch(poll);
    }

    /// Masks or unmasks the interrupt, if an eventfd has said so.
    pub(in crate::card) fn follow_switches(&mut self, ready: &Ready) {
        self.session.intx.follow_switches(ready);
    }

    pub(in crate::card) fn events(&self, ready: &Ready) -> PollFlags {
        ready.of(&self.stream)
    }

    /// Serves the requests that have come. Returns whether the client is still there.
    pub(in crate::card) fn serve(
        &mut self,
        now: impl Fn() -> Instant,
        device: &mut impl Device,
        log: &Log,
    ) -> bool {
        let served = (0..TURN).try_for_each(|_| {
            self.send()?;
            if let Some(request) = self.receive()? {
                self.answer(now(), request, device, log);
            }
            Ok(())
        });
        matches!(served.and_then(|()| self.send()), Ok(()) | Err(Errno::AGAIN | Errno::INTR))
    }

    /// Passes the interrupt on. Returns when to call again if nothing changes.
    pub(in crate::card) fn interrupt(
        &mut self,
        now: Instant,
        device: &impl Device,
    ) -> Option<Instant> {
        self.session.intx.drive(now, device.interrupt())
    }

    fn answer(&mut self, now: Instant, request: Request, device: &mut impl Device, log: &Log) {
        let header = request.header;
        let answer = self.session.answer(now, request, device);
        // QEMU always asks after one kind of interrupt more than was declared.
        if let Err(refusal) = answer
            && !matches!(refusal, Refusal::NoInterruptIndex(_))
        {
            log.line(format_args!("refused a request with command {}: {refusal}", header.command));
            self.lost = matches!(refusal, Refusal::Undersized(_));
        }
        // Before the reply, so that whoever has that also has the interrupt that the request caused.
        self.interrupt(now, device);
        self.unsent = header.reply(answer.as_deref().map_err(|&refusal| refusal));
    }

    fn send(&mut self) -> Result<(), Errno> {
        while !self.unsent.is_empty() {
            let sent = match net::send(&self.stream, &self.unsent, SendFlags::NOSIGNAL) {
                // Nobody wants the reply, but the requests that follow it may hold data.
                Err(Errno::PIPE | Errno::CONNRESET) => self.unsent.len(),
                sent => sent?,
            };
            self.unsent.drain(..sent);
        }
        if self.lost { Err(Errno::PROTO) } else { Ok(()) }
    }

    /// Descriptors beyond the first are closed.
    fn receive(&mut self) -> Result<Option<Request>, Errno> {
        let mut space = [MaybeUninit::uninit(); rustix::cmsg_space!(ScmRights(1))];
        let mut control = RecvAncillaryBuffer::new(&mut space);
        let wanted = &mut [IoSliceMut::new(&mut self.buffer[..self.framer.wanted()])];
        let received = net::recvmsg(&self.stream, wanted, &mut control, RecvFlags::CMSG_CLOEXEC)?;
        if received.bytes == 0 {
            return Err(Errno::PIPE);
        }
        let descriptor = control.drain().find_map(|message| match message {
            RecvAncillaryMessage::ScmRights(mut descriptors) => descriptors.next(),
            _ => None,
        });
        // A request that had lost its eventfd would pass for one that takes the interrupt away.
        let is_cut = received.flags.contains(ReturnFlags::CTRUNC);
        let descriptor = descriptor.map(vet).or(is_cut.then_some(Err(Refusal::DescriptorLost)));
        Ok(self.framer.feed(&self.buffer[..received.bytes], descriptor))
    }
}

/// Closes a file, pipe or socket at once. A write to one could block, and to keep the client's own
/// socket would hide its leaving. An eventfd is known by its file system, which has none of those.
fn vet(descriptor: OwnedFd) -> Descriptor {
    let file_system = |fd: &OwnedFd| fstat(fd).map(|file| file.st_dev);
    let sample = eventfd(0, EventfdFlags::CLOEXEC).map_err(|_| Refusal::DescriptorLost)?;
    match (file_system(&descriptor), file_system(&sample)) {
        (Ok(theirs), Ok(ours)) if theirs == ours => Ok(descriptor),
        _ => Err(Refusal::NotAnEventfd),
    }
}
