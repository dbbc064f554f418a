//! What every kind of end keeps between its program and the chip: what a kernel's driver would.

use std::collections::VecDeque;
use std::time::Instant;
use std::{fmt, io, mem};

use rustix::termios::InputModes;
use startbit::registers::ModemStatus;
use startbit::{Character, Format, Outputs};

use super::call::Step;
use super::closing::{Closing, Sending};
use super::counts::Counts;
use super::outbox::{Item, Outbox};
use super::receipt::Receipt;
use super::settings::{Follows, Rs485, Settings};
use super::spec::End;
use super::welcome::Welcome;
use crate::error::Error;
use crate::log::Log;

/// The most bytes in one read or write, and how far ahead of the line a plain end reads.
pub(super) const CHUNK: usize = 4096;

/// How many characters may wait for the program before the sender is held back.
const INBOX: usize = 16 * 1024;

/// How many wait at an end that overruns. Flow control has the difference in which to act.
const OVERRUN: usize = INBOX + CHUNK;

/// So many bytes would be in the chip already, where no flush can reach them.
pub(super) const FIFO: usize = 128;

const BOTH: Outputs = Outputs::DTR.union(Outputs::RTS);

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
    /// A flow-control character, which goes ahead of the outbox.
    pub(super) urgent: Option<u8>,
    pub(super) receipt: Receipt,
    /// A break has come that is to act like Ctrl-C.
    pub(super) interrupted: bool,
    pub(super) counts: Counts,
    /// The latest that the program has asked for. The outbox may hold earlier data.
    settings: Settings,
    pub(super) given_format: Option<Format>,
    pub(super) follows: Follows,
    pub(super) rs485: Option<Rs485>,
    pub(super) flow: Flow,
    /// Xoff has stopped the output.
    pub(super) stopped: bool,
    /// We have sent Xoff.
    throttled: bool,
    pub(super) wanted: Outputs,
    /// DTR and RTS stay as the last program left them.
    pub(super) keeps_outputs: bool,
    pub(super) closing: Closing,
    /// The transmitter is at work.
    pub(super) sending: bool,
    /// A filter passes on the calls of its programs.
    pub(super) is_whole: bool,
    /// Data takes its time on the line, so that settings can overtake it.
    pub(super) is_paced: bool,
    /// The modem inputs, with the deltas that the program has not been told of.
    pub(super) modem: ModemStatus,
    break_began: Option<Instant>,
    attached: bool,
    /// The program will write no more, but still reads.
    pub(super) half_closed: bool,
    /// The last program's connection broke before all that it wrote had come.
    pub(super) cut_off: bool,
    pub(super) waits: bool,
    pub(super) welcome: Option<Welcome>,
    overruns: bool,
    /// How far to read ahead of the line, if that is further than the end would.
    pub(super) read_ahead: usize,
    /// Characters that have arrived since the program left.
    pub(super) unheard: u64,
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
            urgent: None,
            receipt: Receipt::RAW,
            interrupted: false,
            counts: Counts::default(),
            settings: end.settings(),
            given_format: end.format,
            follows: end.follows(),
            rs485: None,
            flow: Flow::None,
            stopped: false,
            throttled: false,
            wanted: BOTH,
            keeps_outputs: false,
            closing: Closing::Over,
            sending: false,
            is_whole: false,
            is_paced: false,
            modem: ModemStatus::empty(),
            break_began: None,
            attached: false,
            half_closed: false,
            cut_off: false,
            waits: end.waits,
            welcome: None,
            overruns: end.overruns,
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

    /// Attaches a program that has settings to make.
    pub(super) fn attach_to_set_up(&mut self) {
        self.attach();
        self.welcome = self.waits.then(|| Welcome::new(self.outbox.end()));
    }

    pub(super) fn detach(&mut self) {
        self.welcome = None;
        (self.attached, self.stopped) = (false, false);
        self.set_break(false);
        if !self.waits {
            self.drop_inbox("the program left");
        }
    }

    pub(super) fn settings(&self) -> Settings {
        self.settings
    }

    /// For what is written from now on.
    pub(super) fn set(&mut self, settings: Settings) {
        self.set_from(self.outbox.end(), settings);
    }

    pub(super) fn set_from(&mut self, place: u64, settings: Settings) {
        if mem::replace(&mut self.settings, settings) != settings {
            self.outbox.insert(place, Item::Settings(settings));
        }
    }

    /// For what the program has queued too, as on a real port. Its writes would have waited until no
    /// more than a page and the FIFO were left.
    pub(super) fn set_at_once(&mut self, settings: Settings) {
        let overtaken = if self.is_paced { CHUNK + FIFO } else { 0 };
        let place = self.own_start().max(self.outbox.end().saturating_sub(overtaken as u64));
        if self.settings != settings && place < self.outbox.end() {
            self.say(format_args!(
                "changed to {settings} without a drain, which also holds for {} unsent",
                bytes(self.outbox.end() - place)
            ));
        }
        if mem::replace(&mut self.settings, settings) != settings || self.outbox.has_marks() {
            self.outbox.insert(place, Item::Settings(settings));
        }
    }

    /// What an earlier program has left behind does not count.
    pub(super) fn is_drained(&self) -> bool {
        match self.closing {
            Closing::Sending(_) => self.own_start() == self.outbox.end(),
            _ => self.outbox.is_empty() && self.urgent.is_none() && !self.sending,
        }
    }

    /// How many bytes of the present program, or else of the last, have yet to reach the FIFO.
    pub(super) fn queued(&self) -> usize {
        let start = if self.attached { self.own_start() } else { self.outbox.taken() };
        let own = (self.outbox.end() - start) as usize;
        if self.is_held() { own } else { own.saturating_sub(FIFO) }
    }

    pub(super) fn flush_output(&mut self, why: &str) {
        let count = self.queued();
        self.outbox.drop_last(count);
        self.note_unsent(count, why);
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
            self.outbox.push(Item::BreakEnd(Step::BREAK));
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

    /// Whether the program's flow control holds its output.
    #[inline]
    pub(super) fn is_held(&self) -> bool {
        matches!(self.closing, Closing::Sending(Sending { stopped: true, .. }))
            || self.stopped
            || (self.flow == Flow::Hardware && !self.modem.contains(ModemStatus::CTS))
    }

    #[inline]
    pub(super) fn front(&self) -> Option<Item> {
        let may_go = |item: &Item| !(matches!(item, Item::Byte(_)) && self.is_held());
        self.urgent.map(Item::Byte).or_else(|| self.outbox.front().filter(may_go))
    }

    #[inline]
    pub(super) fn pop(&mut self) {
        let taken = self.outbox.taken();
        match self.urgent.take() {
            Some(_) => self.counts.sent += 1,
            None => self.outbox.pop(),
        }
        self.counts.sent += self.outbox.taken() - taken;
    }

    #[inline]
    pub(super) fn room(&self) -> usize {
        match () {
            () if self.waits && (!self.attached || self.welcome.is_some()) => 0,
            () if self.overruns => INBOX,
            () => INBOX.saturating_sub(self.inbox.len()),
        }
    }

    #[inline]
    pub(super) fn deliver(&mut self, character: Character) {
        self.counts.receive(character);
        let Receipt { xon, xoff, .. } = self.receipt;
        if self.takes_for_closing(character) {
            return;
        }
        if !self.attached && !self.waits {
            if self.unheard == 0 {
                self.say(
                    "no program is attached, so what arrives is dropped; `,wait` would keep it",
                );
            }
            self.unheard += 1;
            self.undelivered += 1;
        } else if self.flow == Flow::Software
            && [xon, xoff].map(Character::from).contains(&character)
        {
            self.stopped = character.byte() == xoff;
        } else if self.receipt.interrupts(character) {
            self.interrupted = true;
            if self.receipt.flushes {
                self.drop_inbox("a break came, and BRKINT is set");
            }
        } else if self.overruns && self.inbox.len() >= OVERRUN {
            self.counts.overruns += 1;
        } else {
            self.receipt.apply(character, &mut self.inbox);
        }
    }

    /// An end that does not hold the sender back asks it to stop and to go on, if its program would.
    pub(super) fn throttle(&mut self) {
        let asks = self.flow == Flow::Software || self.receipt.modes.contains(InputModes::IXOFF);
        let most = if self.throttled { 0 } else { INBOX / 2 };
        let throttled = self.overruns && asks && self.inbox.len() > most;
        if mem::replace(&mut self.throttled, throttled) != throttled {
            self.urgent = Some(if throttled { self.receipt.xoff } else { self.receipt.xon });
        }
    }

    /// DTR and RTS while the port is open. With hardware flow control, RTS also shows room.
    pub(super) fn outputs(&self) -> Outputs {
        let is_full = self.room() == 0 || self.inbox.len() >= INBOX;
        match self.closing {
            Closing::Pause => Outputs::empty(),
            _ if self.flow == Flow::Hardware && is_full => self.wanted - Outputs::RTS,
            _ => self.wanted,
        }
    }

    pub(super) fn set_inputs(&mut self, inputs: ModemStatus) {
        // Each delta sits four bits below its line, and RI has one only as it ends.
        let changed = (self.modem ^ inputs) - (inputs & ModemStatus::RI);
        let deltas = ModemStatus::from_bits_retain(changed.bits() >> 4);
        self.modem = (inputs - ModemStatus::DELTAS) | (self.modem & ModemStatus::DELTAS) | deltas;
        self.counts.change(changed);
    }
}

/// Whether the call may simply be made again later.
pub(super) fn is_transient(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::WouldBlock | io::ErrorKind::Interrupted)
}

fn bytes(count: u64) -> String {
    format!("{count} byte{}", if count == 1 { "" } else { "s" })
}
