//! What a cable has carried.

use std::fmt;

/// What one direction of a [`Cable`](crate::Cable) has carried, or what one end has sent and received.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Totals {
    /// Characters that the sending chip was given.
    pub sent: u64,
    /// Characters that the receiving chip made of the line, faulty ones and breaks included.
    pub received: u64,
    /// Those of them with wrong parity.
    pub parity_errors: u64,
    /// Those with no stop bit.
    pub framing_errors: u64,
    /// Those that were breaks, which count as neither kind of error.
    pub breaks: u64,
    /// Bits that [`Faults`](crate::Faults) flipped.
    pub flipped_bits: u64,
    /// Characters that faults dropped, or that were sent while unplugged or with the driver off.
    pub dropped: u64,
    /// Bytes that were taken from the program and never sent: it purged them, or the run ended.
    pub unsent: u64,
    /// Characters that were received, and that no program was there to read.
    pub unread: u64,
    /// Characters that were received at an end with `overrun`, and that its program had no room for.
    pub overruns: u64,
    /// How often the sender drove a [`Bus`](crate::Bus) together with another.
    pub collisions: u64,
}

impl Totals {
    /// The sending of one end, with the receiving of another.
    pub(super) fn heard_by(self, receiver: Self) -> Self {
        let Self { sent, flipped_bits, dropped, unsent, collisions, .. } = self;
        Self { sent, flipped_bits, dropped, unsent, collisions, ..receiver }
    }

    pub(super) fn named(self) -> [(&'static str, u64); 11] {
        [
            ("sent", self.sent),
            ("received", self.received),
            ("parity errors", self.parity_errors),
            ("framing errors", self.framing_errors),
            ("breaks", self.breaks),
            ("flipped bits", self.flipped_bits),
            ("dropped", self.dropped),
            ("unsent", self.unsent),
            ("unread", self.unread),
            ("overruns", self.overruns),
            ("collisions", self.collisions),
        ]
    }
}

/// `sent 5, received 5`, and then each other count that is not zero.
impl fmt::Display for Totals {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "sent {}, received {}", self.sent, self.received)?;
        let mut others = self.named().into_iter().skip(2).filter(|&(_, count)| count > 0);
        others.try_for_each(|(name, count)| write!(f, ", {name} {count}"))
    }
}
