//! Unreliable FIFOs that earlier software has left on.
//!
//! The chip warns once each time they are switched on, and earlier software has had that warning.
//! A driver earns another if it asks for them too, or relies on them. One that goes a character at
//! a time and has never heard of FCR does neither.

use startbit::registers::{FifoControl, Register};
use startbit::{Quirks, Uart};

use crate::warnings::Access;

#[derive(Debug, Default)]
pub(super) struct OldFifos {
    /// They have been on since before the run, and there has been no warning.
    watching: bool,
    asked_for: bool,
    /// The receiver's level, and whether what earlier software left in it has gone.
    unread: usize,
    emptied: bool,
}

impl OldFifos {
    pub(super) fn new(uart: &Uart) -> Self {
        let unreliable = uart.model().quirks().contains(Quirks::UNRELIABLE_FIFOS);
        let watching = unreliable && uart.fifo_depth() > 1;
        Self { watching, unread: uart.rx_level().into(), ..Self::default() }
    }

    pub(super) fn on_access(&mut self, access: &Access) {
        if (access.register, access.write) == (Register::Fcr, true) {
            self.asked_for = true;
            self.watching &=
                FifoControl::from_bits_retain(access.value).contains(FifoControl::ENABLE);
        }
    }

    /// Whether the driver has just now been found to use them.
    pub(super) fn come_into_use(&mut self, uart: &Uart) -> bool {
        if !self.watching {
            return false;
        }
        let (unsent, unread) = (uart.tx_level(), usize::from(uart.rx_level()));
        let has_arrived = unread > std::mem::replace(&mut self.unread, unread);
        self.emptied |= unread == 0;
        let relies = unsent > 1 || (self.emptied && unread > 1);
        self.watching = !(relies || (self.asked_for && (unsent > 0 || has_arrived)));
        !self.watching
    }
}
