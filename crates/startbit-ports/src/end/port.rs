//! An open end, as the chip's side sees it.

use std::ops::Range;
use std::time::Duration;
use std::{fmt, io};

use startbit::registers::ModemStatus;
use startbit::{Character, Outputs};

use super::address::Address;
use super::line::Line;
use super::outbox::Item;
use super::pty::Pty;
use super::server::Server;
use super::settings::Settings;
use super::spec::{End, Kind};
use super::stdio::Stdio;
use crate::error::Error;
use crate::log::Log;
use crate::poll::{Poll, Ready};

/// What an end is called: `a`, `b` and so on.
pub(crate) fn name_of(end: usize) -> &'static str {
    &"abcdefghijklmnopqrstuvwxyz"[end..=end]
}

/// How often [`Port::look_again`] is worth calling in a row: one program may stop writing and
/// leave, and another come.
pub(crate) const LOOKS: usize = 4;

/// One kind of end. No method blocks.
pub(super) trait Transport: fmt::Debug + Send {
    fn address(&self) -> Address;

    fn watch<'a>(&'a self, line: &Line, poll: &mut Poll<'a>);

    /// Takes in what the program has done.
    fn serve(&mut self, line: &mut Line, ready: &Ready) -> io::Result<()>;

    /// Gives the program as much as it will take.
    fn flush(&mut self, line: &mut Line);

    /// Whether a program that has left may have written more than has been read.
    fn has_residue(&self) -> bool {
        false
    }

    /// How much the kernel holds that the program has yet to read, and that closing would lose.
    fn unread(&self) -> u64 {
        0
    }

    /// Whether the program has read since the last call. A pty counts only its first 4 KiB as unread.
    fn has_been_read(&self) -> bool {
        false
    }

    /// Takes the port away from its program, or brings it back.
    fn set_present(&mut self, _line: &mut Line, _present: bool) -> io::Result<()> {
        Ok(())
    }

    /// The run is over. Logs what is lost in the transport's own buffers.
    fn close(&mut self, _line: &mut Line) {}
}

/// An open end. Each turn of a loop calls `watch`, waits, and calls `serve` and then `flush`.
#[derive(Debug)]
pub(crate) struct Port {
    end: End,
    line: Line,
    transport: Box<dyn Transport>,
}

impl Port {
    /// Opens each end under its [name](name_of).
    pub(crate) fn open_all(ends: &[End], log: &Log) -> Result<Vec<Self>, Error> {
        if ends.iter().filter(|end| end.is_stdio()).count() > 1 {
            return Err(Error::invalid("cannot open stdio", "only one end can have it"));
        }
        ends.iter().enumerate().map(|(index, end)| Self::open(end, name_of(index), log)).collect()
    }

    /// `name` begins its lines in the log.
    fn open(end: &End, name: &'static str, log: &Log) -> Result<Self, Error> {
        fn boxed(transport: impl Transport + 'static) -> Box<dyn Transport> {
            Box::new(transport)
        }
        let mut line = Line::new(end, name, log);
        let transport = match &end.kind {
            Kind::Pty(path) => Pty::open(path, line.settings()).map(boxed),
            Kind::Server { host, port, rfc2217 } => Server::open(host, *port, *rfc2217).map(boxed),
            Kind::Stdio => Stdio::open(&mut line).map(boxed),
        };
        let transport =
            transport.map_err(|error| Error::new(format_args!("cannot open {end}"), error))?;
        Ok(Self { end: end.clone(), line, transport })
    }

    #[cfg(fuzzing)]
    pub(super) fn from_parts(end: End, line: Line, transport: Box<dyn Transport>) -> Self {
        Self { end, line, transport }
    }

    pub(crate) fn name(&self) -> &'static str {
        self.line.name
    }

    /// Logs a line under the end's name.
    pub(crate) fn say(&self, text: impl fmt::Display) {
        self.line.say(text);
    }

    pub(crate) fn address(&self) -> Address {
        self.transport.address()
    }

    pub(crate) fn watch<'a>(&'a self, poll: &mut Poll<'a>) {
        self.transport.watch(&self.line, poll);
    }

    pub(crate) fn serve(&mut self, ready: &Ready) {
        let served = self.transport.serve(&mut self.line, ready);
        self.check(served);
    }

    /// Takes in what the program has done since the loop's poll. Returns whether one has come or
    /// gone, or has changed a line.
    ///
    /// What a turn reads may have been written after its poll, to a program that had opened this
    /// end by then. That one must be attached before the data arrives, or it loses it.
    pub(crate) fn look_again(&mut self) -> bool {
        let state = |port: &Self| {
            (port.is_vacant(), port.has_writer(), port.transport.has_residue(), port.line.wanted)
        };
        let before = state(self);
        let mut poll = Poll::default();
        self.watch(&mut poll);
        match poll.wait(Some(Duration::ZERO)) {
            Ok(ready) if ready.is_empty() => {}
            Ok(ready) => self.serve(&ready),
            Err(error) => self.line.failure = Some(error),
        }
        state(self) != before
    }

    pub(crate) fn flush(&mut self) {
        self.transport.flush(&mut self.line);
    }

    /// Takes the port away from its program, as when a USB adapter is pulled, or brings it back.
    pub(crate) fn set_present(&mut self, present: bool) {
        let done = self.transport.set_present(&mut self.line, present);
        self.check(done);
    }

    fn check(&mut self, result: io::Result<()>) {
        if let Err(error) = result {
            self.line.failure =
                Some(Error::new(format_args!("cannot keep {} open", self.end), error));
        }
    }

    /// Lets the end read up to `bytes` ahead of the line.
    pub(crate) fn read_ahead(&mut self, bytes: usize) {
        self.line.read_ahead = bytes;
    }

    pub(crate) fn is_full(&self) -> bool {
        self.line.appetite(0) == 0
    }

    /// Which of all the bytes that programs have ever written here are waiting to be sent.
    pub(crate) fn waiting(&self) -> Range<u64> {
        let taken = self.line.outbox.taken();
        taken..taken + self.line.outbox.len() as u64
    }

    pub(crate) fn is_stdio(&self) -> bool {
        self.end.is_stdio()
    }

    /// Whether the last program wrote more than has come, or ever will.
    pub(crate) fn is_cut_off(&self) -> bool {
        self.line.cut_off
    }

    /// What holds until an [`Item::Settings`] comes. An end that has no way to choose, and was
    /// given no options, has none: it suits whatever it talks to.
    pub(crate) fn first_settings(&self) -> Option<Settings> {
        let chooses = matches!(self.end.kind, Kind::Pty(_) | Kind::Server { rfc2217: true, .. });
        self.end.settings.or_else(|| chooses.then(Settings::default))
    }

    /// The next thing from the program, unless its flow control holds that back.
    #[inline]
    pub(crate) fn front(&self) -> Option<Item> {
        self.line.front()
    }

    /// Removes what [`Self::front`] gave.
    #[inline]
    pub(crate) fn pop(&mut self) {
        self.line.outbox.pop();
    }

    /// How many more characters should be started towards the program.
    #[inline]
    pub(crate) fn room(&self) -> usize {
        self.line.room()
    }

    /// Takes a character for the program, even with no room: it was already on its way.
    #[inline]
    pub(crate) fn deliver(&mut self, character: Character) {
        self.line.deliver(character);
    }

    /// DTR and RTS. They fall when the program has left and its data has been taken.
    pub(crate) fn outputs(&self) -> Outputs {
        if self.has_writer() || self.has_unsent() {
            self.line.outputs()
        } else if self.line.is_attached() {
            Outputs::RTS
        } else {
            Outputs::empty()
        }
    }

    /// Sets CTS, DSR, RI and DCD.
    pub(crate) fn set_inputs(&mut self, inputs: ModemStatus) {
        self.line.set_inputs(inputs);
    }

    pub(crate) fn is_vacant(&self) -> bool {
        !self.line.is_attached()
    }

    /// Whether a program is attached that may write more.
    pub(crate) fn has_writer(&self) -> bool {
        self.line.is_attached() && !self.line.half_closed
    }

    pub(crate) fn has_unsent(&self) -> bool {
        !self.line.outbox.is_empty() || self.transport.has_residue()
    }

    /// How many characters wait for the program to make room.
    pub(crate) fn undelivered(&self) -> usize {
        self.line.inbox.len()
    }

    /// How many more have been delivered, and would still be lost if the run ended.
    pub(crate) fn unread(&self) -> u64 {
        self.transport.unread()
    }

    /// Whether the program has taken any of those since the last call.
    pub(crate) fn has_been_read(&self) -> bool {
        self.transport.has_been_read()
    }

    /// Whether the run should end, because the end has failed or standard output is closed.
    pub(crate) fn is_over(&self) -> bool {
        self.line.failure.is_some() || (self.is_stdio() && self.is_vacant())
    }

    pub(crate) fn take_failure(&mut self) -> Option<Error> {
        self.line.failure.take()
    }

    /// Logs what is left, with the bytes that the caller has `taken` and not sent. Returns how many,
    /// in all, went unsent and undelivered.
    pub(crate) fn close(&mut self, taken: usize) -> (u64, u64) {
        self.flush();
        self.line.report_unheard();
        let unsent = taken + self.line.outbox.purge();
        self.line.note_unsent(unsent, "the run ended");
        self.line.drop_inbox("the run ended");
        self.transport.close(&mut self.line);
        (self.line.unsent, self.line.undelivered)
    }
}
