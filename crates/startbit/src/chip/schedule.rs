//! When the chip next needs to run.

use crate::line::{Deadline, Instant};

/// What a host wants to be on time for. See [`Uart::next_event`](crate::Uart::next_event).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Watch {
    /// The interrupt line, the input queue running empty, and the transmitter falling idle. The
    /// other calls to the host come in batches, each with its right time. In a bulk transfer, this
    /// wakes the host about once a FIFO, unless flow control or the like must watch each character.
    Bus,
    /// Every call to the host. This wakes it about once a character.
    All,
}

/// When each half of the chip next needs to run.
///
/// A deadline may be early but never late. So whatever only puts an event off, as most accesses do,
/// can leave the schedule alone.
#[derive(Clone, Debug)]
pub(crate) struct Schedule {
    pub(super) tx: Deadline,
    pub(super) rx: Deadline,
    /// When a clock on a modem input next changes MSR, or RTS goes off in mid-character. Events take
    /// no fast path until then.
    pub(super) modem: Instant,
    /// The earliest of them, which the setters see to. Nothing happens before this time.
    pub(super) due: Instant,
}

impl Schedule {
    pub(crate) const IDLE: Self =
        Self { tx: Deadline::NONE, rx: Deadline::NONE, modem: Instant::NEVER, due: Instant::NEVER };

    /// The receiver wins a tie: in loopback, its sample comes before a new start bit.
    #[inline(always)]
    pub(crate) fn receiver_is_next(&self) -> bool {
        self.rx.at == self.due
    }

    #[inline]
    pub(crate) fn set(&mut self, tx: Deadline, rx: Deadline, modem: Instant) {
        *self = Self { tx, rx, modem, due: tx.at.min(rx.at).min(modem) };
    }

    /// For a fast path, which has no modem event to mind.
    #[inline(always)]
    pub(crate) fn set_tx(&mut self, deadline: Deadline) {
        self.tx = deadline;
        self.due = deadline.at.min(self.rx.at);
    }

    /// For a fast path, which has no modem event to mind.
    #[inline(always)]
    pub(crate) fn set_rx(&mut self, deadline: Deadline) {
        self.rx = deadline;
        self.due = deadline.at.min(self.tx.at);
    }
}
