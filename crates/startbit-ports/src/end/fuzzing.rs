//! An end in memory, for the fuzz targets.

use std::io;

use startbit::Character;
use startbit::registers::ModemStatus;

use super::line::Line;
use super::pty::Terminal;
use super::rfc2217::Session;
use super::{Call, Item, Progress};
use crate::log::Log;

/// An RFC 2217 end whose client and chip are both the caller.
#[derive(Debug)]
pub struct Rfc2217 {
    session: Session,
    line: Line,
}

impl Default for Rfc2217 {
    fn default() -> Self {
        let mut line = Line::new(&"stdio".parse().expect("it is an end"), "a", &Log::unread());
        line.attach();
        Self { session: Session::new(), line }
    }
}

impl Rfc2217 {
    /// The client sends.
    pub fn send(&mut self, mut bytes: &[u8]) {
        while !bytes.is_empty() {
            bytes = self.session.read(bytes, &mut self.line);
        }
    }

    /// The client reads, up to `room` bytes.
    pub fn receive(&mut self, room: usize) -> Vec<u8> {
        let mut received = Vec::new();
        let write = |bytes: &[u8]| match &bytes[..bytes.len().min(room - received.len())] {
            [] => Err(io::ErrorKind::WouldBlock.into()),
            taken => io::Write::write(&mut received, taken),
        };
        self.session.write(&mut self.line, write).expect("being full is no error");
        received
    }

    /// The client leaves, and another comes.
    pub fn reconnect(&mut self) {
        self.session.abandon(&mut self.line, "the program left");
        self.line.detach();
        self.line.attach();
        self.session = Session::new();
    }

    /// The chip has received a character.
    pub fn deliver(&mut self, character: Character) {
        self.line.deliver(character);
    }

    /// The chip's modem inputs have changed.
    pub fn set_inputs(&mut self, inputs: ModemStatus) {
        self.line.set_inputs(inputs);
    }

    /// The chip takes all that flow control lets it, and checks that it could follow each setting.
    pub fn transmit(&mut self) {
        transmit(&mut self.line);
    }
}

/// A whole port's line, and a new pty to which no link leads.
#[derive(Debug)]
pub(crate) struct Whole {
    terminal: Terminal,
    line: Line,
}

impl Default for Whole {
    fn default() -> Self {
        let mut line = Line::new(&"stdio".parse().expect("it is an end"), "a", &Log::unread());
        line.is_whole = true;
        line.attach();
        Self { terminal: Terminal::new(&mut line).expect("there is a pty"), line }
    }
}

impl Whole {
    /// Takes a call as far as it goes at once, and lets the chip follow.
    pub(crate) fn advance(&mut self, call: &mut Call) -> Progress {
        let progress = call.advance(&mut self.line, Some(&mut self.terminal));
        transmit(&mut self.line);
        progress
    }
}

fn transmit(line: &mut Line) {
    while let Some(item) = line.front() {
        if let Item::Settings(settings) = item {
            assert!(settings.chip_format().line_control().is_some(), "{settings}");
            assert!(!settings.character_time().is_zero(), "{settings}");
        }
        line.pop();
    }
}
