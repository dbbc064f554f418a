//! An open end, as the chip's side sees it.

use std::ops::Range;
use std::time::Duration;
use std::{fmt, io, mem};

use startbit::registers::ModemStatus;
use startbit::{Character, Outputs};

use super::address::Address;
use super::call::{Call, Progress};
use super::counts::Counts;
use super::line::{Flow, Line};
use super::outbox::Item;
use super::plug::Plug;
use super::pty::{Holder, Pty, Terminal, Tty};
use super::server::Server;
use super::settings::{Follows, Rs485, Settings};
use super::spec::{End, Kind};
use super::stdio::Stdio;
use crate::error::Error;
use crate::log::Log;
use crate::poll::{Poll, Ready};

/// As many as there are letters.
pub(crate) const MOST_ENDS: usize = 26;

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

    /// The pty, if it is one and is there.
    fn terminal(&mut self) -> Option<&mut Terminal> {
        None
    }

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
    pub(crate) fn open_all(ends: &[End], is_bus: bool, log: &Log) -> Result<Vec<Self>, Error> {
        if ends.iter().filter(|end| end.is_stdio()).count() > 1 {
            return Err(Error::invalid("cannot open stdio", "only one end can have it"));
        }
        if let Some(end) = ends.iter().find(|end| !is_bus && (end.echoes || end.drives_by_rts)) {
            let what = format!("cannot open {end}");
            return Err(Error::invalid(what, "`echo` and `rts` are for the ends of a bus"));
        }
        ends.iter().enumerate().map(|(index, end)| Self::open(end, name_of(index), log)).collect()
    }

    /// `name` begins its lines in the log.
    pub(crate) fn open(end: &End, name: &'static str, log: &Log) -> Result<Self, Error> {
        fn boxed(transport: impl Transport + 'static) -> Box<dyn Transport> {
            Box::new(transport)
        }
        let mut line = Line::new(end, name, log);
        let transport = match &end.kind {
            Kind::Pty(path) => Pty::open(path, &mut line).map(boxed),
            Kind::Server { host, port, rfc2217 } => Server::open(host, *port, *rfc2217).map(boxed),
            Kind::Stdio => Stdio::open(&mut line).map(boxed),
            Kind::Plug => Ok(boxed(Plug::open(&mut line))),
        };
        let transport =
            transport.map_err(|error| Error::new(format_args!("cannot open {end}"), error))?;
        Ok(Self { end: end.clone(), line, transport })
    }

    pub(crate) fn end(&self) -> &End {
        &self.end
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
        poll.wake_at(self.line.welcome.map(|welcome| welcome.until));
    }

    pub(crate) fn serve(&mut self, ready: &Ready) {
        let served = self.transport.serve(&mut self.line, ready);
        self.line.welcome.take_if(|welcome| welcome.is_over(self.line.outbox.end()));
        self.check(served);
    }

    /// Takes in what the program has done since the loop's poll. Returns whether it may have done
    /// anything but write.
    ///
    /// What a turn reads may have been written after its poll, to a program that had opened this
    /// end by then. That one must be attached before the data arrives, or it loses it.
    pub(crate) fn look_again(&mut self) -> bool {
        let state = |port: &Self| {
            let Line { wanted, flow, stopped, follows, closing, .. } = port.line;
            let modes =
                (port.settings(), wanted, flow, stopped, follows, mem::discriminant(&closing));
            (port.is_vacant(), port.has_writer(), port.transport.has_residue(), modes)
        };
        let before = (state(self), self.line.outbox.has_marks());
        let mut poll = Poll::default();
        self.watch(&mut poll);
        match poll.wait(Some(Duration::ZERO)) {
            Ok(ready) if ready.is_empty() => {}
            Ok(ready) => self.serve(&ready),
            Err(error) => self.line.failure = Some(error),
        }
        (state(self), self.line.outbox.has_marks()) != before
    }

    pub(crate) fn flush(&mut self) {
        self.transport.flush(&mut self.line);
        self.line.throttle();
    }

    /// From now on, a filter passes on the calls of its programs, unless it is no pty or is `plain`.
    pub(crate) fn make_whole(&mut self) {
        self.line.is_whole = self.end.can_be_whole();
        if let Some(terminal) = self.transport.terminal().filter(|_| self.line.is_whole) {
            let made = terminal.make_whole(&mut self.line);
            self.check(made);
        }
    }

    /// Lets new settings overtake queued data, as they do where data takes its time.
    pub(crate) fn set_paced(&mut self) {
        self.line.is_paced = true;
    }

    pub(crate) fn is_whole_at(&mut self, tty: Tty) -> bool {
        self.line.is_whole && self.transport.terminal().is_some_and(|terminal| terminal.is(tty))
    }

    /// The one whose calls are to be answered, if others have opened an exclusive port.
    pub(crate) fn sole_holder(&mut self) -> Option<Holder> {
        self.transport.terminal()?.sole_holder()
    }

    /// Takes a call as far as it can go.
    pub(crate) fn advance(&mut self, call: &mut Call) -> Progress {
        call.advance(&mut self.line, self.transport.terminal())
    }

    /// Learns whether the transmitter is at work. Returns whether there is more to do at once.
    pub(crate) fn settle(&mut self, sending: bool) -> bool {
        self.line.settle(sending)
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
        self.line.outbox.taken()..self.line.outbox.end()
    }

    pub(crate) fn is_stdio(&self) -> bool {
        self.end.is_stdio()
    }

    /// Whether the last program wrote more than has come, or ever will.
    pub(crate) fn is_cut_off(&self) -> bool {
        self.line.cut_off
    }

    /// The latest that the program has asked for. Its [items](Item) say from when they hold.
    pub(crate) fn settings(&self) -> Settings {
        self.line.settings()
    }

    pub(crate) fn follows(&self) -> Follows {
        if self.line.sends_for_whole() { Follows::Nothing } else { self.line.follows }
    }

    #[inline]
    pub(crate) fn rs485(&self) -> Option<Rs485> {
        self.line.rs485
    }

    pub(crate) fn counts(&self) -> Counts {
        self.line.counts
    }

    /// How many bytes, in all, have gone unsent and undelivered.
    pub(crate) fn losses(&self) -> (u64, u64) {
        (self.line.unsent, self.line.undelivered)
    }

    /// The next thing from the program, unless its flow control holds that back.
    #[inline]
    pub(crate) fn front(&self) -> Option<Item> {
        self.line.front()
    }

    /// Removes what [`Self::front`] gave.
    #[inline]
    pub(crate) fn pop(&mut self) {
        self.line.pop();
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
        if self.has_writer() || self.has_unsent() || self.line.keeps_outputs {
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

    /// What its own flow control waits for, if that holds its data.
    pub(crate) fn hold(&self) -> Option<&'static str> {
        let lacks_cts =
            self.line.flow == Flow::Hardware && !self.line.modem.contains(ModemStatus::CTS);
        self.line.is_held().then_some(if lacks_cts { "CTS, which is off" } else { "Xon" })
    }

    pub(crate) fn is_vacant(&self) -> bool {
        !self.line.is_attached()
    }

    /// Whether there is no program, and none has ever sent anything.
    pub(crate) fn is_unused(&self) -> bool {
        self.is_vacant() && self.line.counts.sent == 0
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

    /// Logs characters that were for the program, and that it had no room for before the run ended.
    pub(crate) fn lose(&mut self, count: usize) {
        self.line.note_undelivered(count, "the run ended");
    }

    /// Logs what is left, with the bytes that the caller has `taken` and not sent.
    pub(crate) fn close(&mut self, taken: usize) {
        self.flush();
        self.line.report_unheard();
        let unsent = taken + self.line.outbox.purge();
        self.line.note_unsent(unsent, "the run ended");
        self.line.drop_inbox("the run ended");
        self.transport.close(&mut self.line);
    }
}
