//! A loopback plug: TX to RX, RTS to CTS, and DTR to DSR and DCD.
//!
//! Behind a null modem, that is a program which gives back all that it gets. A cable has no need of
//! one, and joins the pins themselves.

use std::io;

use startbit::registers::ModemStatus;
use startbit::{Character, Outputs};

use super::address::{Address, Place};
use super::line::{CHUNK, Line};
use super::outbox::Item;
use super::port::Transport;
use crate::poll::{Poll, Ready};

#[derive(Debug)]
pub(super) struct Plug;

impl Plug {
    pub(super) fn open(line: &mut Line) -> Self {
        line.attach();
        line.wanted = Outputs::empty();
        Self
    }
}

impl Transport for Plug {
    fn address(&self) -> Address {
        Address(Place::Plug)
    }

    fn watch<'a>(&'a self, _: &Line, _: &mut Poll<'a>) {}

    fn serve(&mut self, _: &mut Line, _: &Ready) -> io::Result<()> {
        Ok(())
    }

    fn flush(&mut self, line: &mut Line) {
        line.wanted.set(Outputs::RTS, line.modem.contains(ModemStatus::CTS));
        line.wanted.set(Outputs::DTR, line.modem.contains(ModemStatus::DSR));
        for character in line.inbox.drain(..line.inbox.len().min(line.outbox.room(CHUNK))) {
            let is_break = character == Character::BREAK;
            line.outbox.push(if is_break { Item::Break } else { Item::Byte(character.byte()) });
        }
    }
}
