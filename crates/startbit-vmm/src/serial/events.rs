//! What a VMM can count or react to.

use std::sync::Arc;

use startbit::{Outputs, Warning};

/// Hears what happens in a [`Serial`](super::Serial), for metrics and for pacing input.
///
/// The methods that have a default are not in `vm-superio`.
#[allow(unused_variables)]
pub trait SerialEvents {
    /// The guest has read RBR.
    fn buffer_read(&self);

    /// The writer has taken a byte.
    fn out_byte(&self);

    /// A byte of output is lost, because the writer failed or was full. Those that the guest clears
    /// from the FIFO or hides behind a break do not count.
    fn tx_lost_byte(&self);

    /// No input is left, after a read of RBR or because the guest has cleared its FIFO. This is the
    /// time to enqueue more.
    fn in_buffer_empty(&self);

    /// An output pin has changed, and these are now on. They include TXRDY and RXRDY, which follow
    /// the data, as well as DTR and RTS.
    #[inline]
    fn outputs_changed(&self, outputs: Outputs) {}

    /// The guest has begun or ended a break on the TX pin. An idle IrDA line is no break.
    #[inline]
    fn break_changed(&self, on: bool) {}

    /// The guest has done something that a real chip would punish silently.
    #[inline]
    fn chip_warning(&self, warning: Warning) {}
}

/// Ignores every event, at no cost.
#[derive(Clone, Copy, Debug)]
pub struct NoEvents;

impl SerialEvents for NoEvents {
    #[inline]
    fn buffer_read(&self) {}
    #[inline]
    fn out_byte(&self) {}
    #[inline]
    fn tx_lost_byte(&self) {}
    #[inline]
    fn in_buffer_empty(&self) {}
}

impl<EV: SerialEvents> SerialEvents for Arc<EV> {
    fn buffer_read(&self) {
        EV::buffer_read(self);
    }

    fn out_byte(&self) {
        EV::out_byte(self);
    }

    fn tx_lost_byte(&self) {
        EV::tx_lost_byte(self);
    }

    fn in_buffer_empty(&self) {
        EV::in_buffer_empty(self);
    }

    fn outputs_changed(&self, outputs: Outputs) {
        EV::outputs_changed(self, outputs);
    }

    fn break_changed(&self, on: bool) {
        EV::break_changed(self, on);
    }

    fn chip_warning(&self, warning: Warning) {
        EV::chip_warning(self, warning);
    }
}
