//! What every kind of end keeps between its program and the chip: what a kernel's driver would.

use std::collections::VecDeque;
use std::time::{Duration, Instant};
use std::{fmt, io, mem};

use startbit::registers::ModemStatus;
use startbit::{Character, Outputs};

use super::outbox::{Item, Outbox};
use super::settings::Settings;
use super::spec::End;
use crate::error::Error;
use crate::log::Log;

/// The most bytes in one read or write, and how far ahead of the line a plain end reads.
pub(super) const CHUNK: usize = 4096;

/// How many characters may wait for the program before the sender is held back.
const INBOX: usize = 16 * 1024;

/// A break whose length the program leaves open lasts as long as `tcsendbreak`'s.
const BREAK: Duration = Duration::from_millis(250);

const BOTH: Outputs = Outputs::DTR.union(Outputs::RTS);
const XON: u8 = 0x11;
const XOFF: u8 = 0x13;

/// The flow control that the program has asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Flow {
    None,
    Software,
    Hardware,
}

#[derive(Debug)]
pub(super) struct Line {
    pub(super) name: &'static str,
    log: Log,
    /// From the program.
    pub(super) outbox: Outbox,
    /// To the program.
    pub(super) inbox: VecDeque<Character>,
    /// The latest that the program has asked for. The outbox may hold earlier data.
    settings: Settings,
    pub(super) flow: Flow,
    /// Xoff has stopped the output.
    pub(super) stopped: bool,
    pub(super) wanted: Outputs,
    /// The modem inputs, with the deltas that the program has not been told of.
    pub(super) modem: ModemStatus,
    break_began: Option<Instant>,
    attached: bool,
    /// The program will write no more, but still reads.
    pub(super) half_closed: bool,
    /// The last program's connection broke before all that it wrote had come.
    pub(super) cut_off: bool,
    pub(super) waits: bool,
    /// How far to read ahead of the line, if that is further than the end would.
    pub(super) read_ahead: usize,
    /// Characters that have arrived since the program left.
    unheard: u64,
    /// All that the program has missed, and all of its own that was never sent.
    pub(super) undelivered: u64,
    pub(super) unsent: u64,
    /// Why the end cannot go on, unless that is its program's own choice.
    pub(super) failure: Option<Error>,
}

impl Line {
    pub(super) fn new(end: &End, name: &'static str, log: &Log) -> Self {
        Self {
            name,
            log: log.clone(),
            outbox: Outbox::default(),
            inbox: VecDeque::new(),
            settings: end.settings.unwrap_or_default(),
            flow: Flow::None,
            stopped: false,
            wanted: BOTH,
            modem: ModemStatus::empty(),
            break_began: None,
            attached: false,
            half_closed: false,
            cut_off: false,
            waits: end.waits,
            read_ahead: 0,
            unheard: 0,
            undelivered: 0,
            unsent: 0,
            failure: None,
        }
    }

    pub(super) fn say(&self, text: impl fmt::Display) {
        self.log.line(format_args!("{}: {text}", self.name));
    }

    // The program's side.

    pub(super) fn is_attached(&self) -> bool {
        self.attached
    }

    pub(super) fn attach(&mut self) {
        self.report_unheard();
        (self.attached, self.half_closed, self.wanted) = (true, false, BOTH);
        self.cut_off = false;
    }

    pub(super) fn detach(&mut self) {
        (self.attached, self.stopped) = (false, false);
        self.set_break(false);
        if !self.waits {
            self.drop_inbox("the program left");
        }
    }

    pub(super) fn settings(&self) -> Settings {
        self.settings
    }

    pub(super) fn set(&mut self, settings: Settings) {
        if mem::replace(&mut self.settings, settings) != settings {
            self.outbox.push(Item::Settings(settings));
        }
    }

    pub(super) fn set_flow(&mut self, flow: Flow) {
        self.stopped &= self.flow != Flow::Software || flow == Flow::Software;
        self.flow = flow;
    }

    pub(super) fn is_in_break(&self) -> bool {
        self.break_began.is_some()
    }

    pub(super) fn set_break(&mut self, on: bool) {
        if on && !self.is_in_break() {
            self.break_began = Some(Instant::now());
            self.outbox.push(Item::Break);
        } else if let Some(began) = self.break_began.take_if(|_| !on) {
            self.outbox.push(Item::BreakEnd(began.elapsed()));
        }
    }

    /// Sends a whole break, unless one is on. What is written next waits for its end.
    pub(super) fn send_break(&mut self) {
        if !self.is_in_break() {
            self.outbox.push(Item::Break);
            self.outbox.push(Item::BreakEnd(BREAK));
        }
    }

    /// How many bytes to read now. It is none until half a chunk fits, which saves small reads.
    pub(super) fn appetite(&self, capacity: usize) -> usize {
        match self.outbox.room(capacity.max(self.read_ahead)) {
            room if room >= CHUNK / 2 => room.min(CHUNK),
            _ => 0,
        }
    }

    /// Hands the inbox to `write` as plain bytes, for as long as that takes all it is given.
    pub(super) fn write_plain(
        &mut self,
        mut write: impl FnMut(&[u8]) -> io::Result<usize>,
    ) -> io::Result<()> {
        while !self.inbox.is_empty() {
            let bytes = &mut [0; CHUNK][..self.inbox.len().min(CHUNK)];
            bytes.iter_mut().zip(&self.inbox).for_each(|(byte, next)| *byte = next.byte());
            let written = match write(bytes) {
                Err(error) if is_transient(&error) => 0,
                result => result?,
            };
            self.inbox.drain(..written);
            if written < bytes.len() {
                break;
            }
        }
        Ok(())
    }

    pub(super) fn drop_inbox(&mut self, why: &str) {
        let count = self.inbox.drain(..).len();
        self.note_undelivered(count, why);
    }

    pub(super) fn note_undelivered(&mut self, count: usize, why: &str) {
        if count > 0 {
            self.undelivered += count as u64;
            self.say(format_args!("dropped {} unread: {why}", bytes(count as u64)));
        }
    }

    pub(super) fn drop_outbox(&mut self, why: &str) {
        let count = self.outbox.purge();
        self.note_unsent(count, why);
    }

    pub(super) fn note_unsent(&mut self, count: usize, why: &str) {
        if count > 0 {
            self.unsent += count as u64;
            self.say(format_args!("dropped {} unsent: {why}", bytes(count as u64)));
        }
    }

    pub(super) fn report_unheard(&mut self) {
        if let count @ 1.. = mem::take(&mut self.unheard) {
            self.say(format_args!("dropped {} while no program was attached", bytes(count)));
        }
    }

    // The chip's side.

    #[inline]
    pub(super) fn front(&self) -> Option<Item> {
        let held =
            self.stopped || (self.flow == Flow::Hardware && !self.modem.contains(ModemStatus::CTS));
        self.outbox.front().filter(|item| !(held && matches!(item, Item::Byte(_))))
    }

    #[inline]
    pub(super) fn room(&self) -> usize {
        if self.waits && !self.attached { 0 } else { INBOX.saturating_sub(self.inbox.len()) }
    }

    #[inline]
    pub(super) fn deliver(&mut self, character: Character) {
        if !self.attached && !self.waits {
            if self.unheard == 0 {
                self.say(
                    "no program is attached, so what arrives is dropped; `,wait` would keep it",
                );
            }
            self.unheard += 1;
            self.undelivered += 1;
        } else if self.flow == Flow::Software
            && [XON, XOFF].map(Character::from).contains(&character)
        {
            self.stopped = character.byte() == XOFF;
        } else {
            self.inbox.push_back(character);
        }
    }

    /// DTR and RTS while the port is open. With hardware flow control, RTS also shows room.
    pub(super) fn outputs(&self) -> Outputs {
        let is_full = self.flow == Flow::Hardware && self.room() == 0;
        if is_full { self.wanted - Outputs::RTS } else { self.wanted }
    }

    pub(super) fn set_inputs(&mut self, inputs: ModemStatus) {
        // Each delta sits four bits below its line, and RI has one only as it ends.
        let changed = (self.modem ^ inputs) - (inputs & ModemStatus::RI);
        let deltas = ModemStatus::from_bits_retain(changed.bits() >> 4);
        self.modem = (inputs - ModemStatus::DELTAS) | (self.modem & ModemStatus::DELTAS) | deltas;
    }
}

/// Whether the call may simply be made again later.
pub(super) fn is_transient(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::WouldBlock | io::ErrorKind::Interrupted)
}

fn bytes(count: u64) -> String {
    format!("{count} byte{}", if count == 1 { "" } else { "s" })
}
