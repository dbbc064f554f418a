//! Puts each of LSR's errors at its place in the received data.
//!
//! Any read of LSR clears them, whoever reads and why, so every value comes through here. PE, FE and
//! BI belong to the character that is next to be read. OE shows at once, but a FIFO loses the
//! newest character, so that gap lies behind all that the FIFO holds.

use core::mem::take;

use startbit::Character;
use startbit::registers::LineStatus;

use crate::Slot;
use crate::setup::Setup;

/// The deepest receive FIFO in which a gap gets its true place. In a deeper one it comes early.
pub(crate) const MOST_PLACES: u16 = 256;

/// Bit n: characters were lost after the FIFO's character n, counted from the top.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Gaps([u128; 2]);

impl Gaps {
    fn mark_after(&mut self, characters: u16) {
        let place = u32::from(characters.min(MOST_PLACES) - 1);
        self.0[(place / u128::BITS) as usize] |= 1 << (place % u128::BITS);
    }

    /// The top character leaves. Says whether a gap follows it.
    fn advance(&mut self) -> bool {
        let [low, high] = self.0;
        self.0 = [low >> 1 | high << (u128::BITS - 1), high >> 1];
        low & 1 != 0
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Receiver {
    /// The latest value of LSR.
    status: LineStatus,
    /// The errors of the character that RBR gives next.
    errors: LineStatus,
    gaps_in_fifo: Gaps,
    /// Characters were lost before the one that RBR gives next.
    gap_at_top: bool,
    /// What has left the chip and not yet been taken: a gap, and then a character.
    gap: bool,
    character: Option<Character>,
}

impl Receiver {
    /// Takes note of a value of LSR.
    pub(crate) fn note(&mut self, status: LineStatus, setup: &Setup) {
        if status.contains(LineStatus::OE) {
            if setup.depth == 1 {
                // The new character has replaced the one whose errors were being kept.
                (self.gap_at_top, self.errors) = (true, LineStatus::empty());
            } else {
                self.gaps_in_fifo.mark_after(setup.depth);
            }
        }
        self.status = status;
        if status.contains(LineStatus::DR) {
            self.errors |= errors_in(status, setup);
        } else if take(&mut self.gaps_in_fifo) != Gaps::default() {
            // The FIFO is shallower than it was taken to be.
            self.gap_at_top = true;
        }
    }

    /// Whether RBR holds what comes next.
    pub(crate) fn wants_rbr(&self) -> bool {
        self.status.contains(LineStatus::DR) && self.peek().is_none()
    }

    /// Takes a value of RBR, and of LSR straight afterwards. An overrun that this LSR shows came
    /// before RBR was read, since that read made room.
    pub(crate) fn accept(&mut self, rbr: u8, status: LineStatus, setup: &Setup) {
        // OX16C950 §15.9: with nine data bits, PE is the ninth.
        let ninth = setup.nine_bits() && self.status.contains(LineStatus::PE);
        let mut errors = take(&mut self.errors);
        if status.contains(LineStatus::OE) {
            if setup.depth == 1 {
                // RBR gave the newer character, so what LSR says of no other is about that one.
                let about_it = !status.contains(LineStatus::DR);
                errors = if about_it { errors_in(status, setup) } else { LineStatus::empty() };
                self.gap = true;
            } else {
                self.gaps_in_fifo.mark_after(setup.depth);
            }
        }
        self.character =
            Some(Character::new(u16::from_le_bytes([rbr, ninth.into()])).with_errors(errors));
        self.gap_at_top = self.gaps_in_fifo.advance();
        self.note(status - LineStatus::OE, setup);
    }

    /// What comes next, if that is known without reading RBR.
    pub(crate) fn peek(&self) -> Option<Slot> {
        match self.character {
            _ if self.gap => Some(Slot::GAP),
            Some(character) => Some(Slot::holding(character)),
            None => self.gap_at_top.then_some(Slot::GAP),
        }
    }

    /// Moves past what [`Self::peek`] gave.
    pub(crate) fn consume(&mut self) {
        if !take(&mut self.gap) && self.character.take().is_none() {
            self.gap_at_top = false;
        }
    }
}

fn errors_in(status: LineStatus, setup: &Setup) -> LineStatus {
    let errors = status & (LineStatus::PE | LineStatus::FE | LineStatus::BI);
    if setup.nine_bits() { errors - LineStatus::PE } else { errors }
}
