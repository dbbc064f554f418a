//! The null-modem cable from a chip's pins to an end.

use std::collections::VecDeque;
use std::mem;

use startbit::registers::ModemStatus;
use startbit::{Character, Full, Host, Instant, Outputs, Signal};
use startbit_sim::net::Wires;

use crate::end::Port;
use crate::error::Error;

/// The two ends of the wires.
const CHIP: usize = 0;
const PROGRAM: usize = 1;

pub(super) struct Wire {
    pub(super) port: Port,
    wires: Wires,
    /// What was taken from the program for a guest that left without it.
    returned: VecDeque<Character>,
    /// A character has been sent since this was last cleared.
    pub(super) used: bool,
    /// The chip's shift register holds a character for which the end had no room.
    pub(super) refused: bool,
    at_space: bool,
    in_break: bool,
    /// A break waits for room at the end. Any more that come meanwhile merge with it.
    owes_break: bool,
}

impl Wire {
    pub(super) fn new(port: Port) -> Self {
        Self {
            port,
            wires: Wires::null_modem(),
            returned: VecDeque::new(),
            used: false,
            refused: false,
            at_space: false,
            in_break: false,
            owes_break: false,
        }
    }

    /// The chip's modem inputs that the program has on.
    pub(super) fn inputs(&self) -> ModemStatus {
        self.wires.inputs(CHIP, |_| self.port.outputs())
    }

    /// The program's next character. The far end has the chip's rate and format, whatever it sets.
    pub(super) fn take(&mut self) -> Option<Character> {
        if let Some(character) = self.returned.pop_front() {
            return Some(character);
        }
        loop {
            let item = self.port.front()?;
            self.port.pop();
            if let Some(character) = item.character() {
                return Some(character);
            }
        }
    }

    /// Undoes the latest calls of [`Self::take`].
    pub(super) fn put_back(&mut self, characters: impl Iterator<Item = Character>) {
        self.returned = characters.chain(self.returned.drain(..)).collect();
    }

    pub(super) fn has_returned(&self) -> bool {
        !self.returned.is_empty()
    }

    /// Logs what is left. Returns the end's failure, if it had one.
    pub(super) fn close(mut self) -> Result<(), Error> {
        self.port.close(self.returned.len());
        self.port.take_failure().map_or(Ok(()), Err)
    }

    /// Tells the end of a break that has begun, if the guest `means_it`.
    pub(super) fn pass_break(&mut self, means_it: impl FnOnce() -> bool) {
        let was_in_break = self.in_break;
        self.in_break = self.at_space && (was_in_break || means_it());
        self.owes_break |= self.in_break && !was_in_break;
        self.pay_break();
    }

    fn pay_break(&mut self) {
        if self.port.room() > 0 && mem::take(&mut self.owes_break) {
            self.port.deliver(Character::BREAK);
        }
    }
}

impl Host for Wire {
    fn transmit(&mut self, _: Instant, character: Character) -> Result<(), Full> {
        self.pay_break();
        self.refused = self.port.room() == 0;
        if self.refused {
            return Err(Full);
        }
        self.port.deliver(character);
        self.used = true;
        Ok(())
    }

    fn outputs(&mut self, _: Instant, outputs: Outputs) {
        self.port.set_inputs(self.wires.inputs(PROGRAM, |_| outputs));
    }

    fn line(&mut self, _: Instant, signal: Signal) {
        self.at_space = signal == Signal::SPACE;
    }
}
