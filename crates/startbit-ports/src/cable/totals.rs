//! What a cable has carried.

use std::fmt;

use startbit::Character;
use startbit::registers::LineStatus;

/// What one direction of a [`Cable`](crate::Cable) has carried.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Totals {
    /// Characters that the sending chip was given.
    pub sent: u64,
    /// Characters that the other chip made of the line, faulty ones and breaks included.
    pub received: u64,
    /// Those of them with wrong parity.
    pub parity_errors: u64,
    /// Those with no stop bit.
    pub framing_errors: u64,
    /// Those that were breaks, which count as neither kind of error.
    pub breaks: u64,
    /// Bits that [`Faults`](crate::Faults) flipped.
    pub flipped_bits: u64,
    /// Characters that faults dropped, or that were sent while the cable was unplugged.
    pub dropped: u64,
    /// Bytes that were taken from the program and never sent: it purged them, or the run ended.
    pub unsent: u64,
    /// Characters that were received, and that no program was there to read.
    pub unread: u64,
}

impl Totals {
    #[inline]
    pub(super) fn count(&mut self, received: Character) {
        let errors = received.errors();
        self.received += 1;
        if errors.contains(LineStatus::BI) {
            self.breaks += 1;
        } else {
            self.parity_errors += u64::from(errors.contains(LineStatus::PE));
            self.framing_errors += u64::from(errors.contains(LineStatus::FE));
        }
    }
}

/// `sent 5, received 5`, and then each other count that is not zero.
impl fmt::Display for Totals {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "sent {}, received {}", self.sent, self.received)?;
        let others = [
            ("parity errors", self.parity_errors),
            ("framing errors", self.framing_errors),
            ("breaks", self.breaks),
            ("flipped bits", self.flipped_bits),
            ("dropped", self.dropped),
            ("unsent", self.unsent),
            ("unread", self.unread),
        ];
        let mut others = others.into_iter().filter(|&(_, count)| count > 0);
        others.try_for_each(|(name, count)| write!(f, ", {name} {count}"))
    }
}
