//! The pins beside the bus, the serial lines and the interrupt.
//!
//! These are all active low on the package. Here a pin is *on* when it is asserted.

use bitflags::bitflags;

/// A modem input.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Input {
    /// Clear To Send.
    Cts,
    /// Data Set Ready.
    Dsr,
    /// Ring Indicator.
    Ri,
    /// Data Carrier Detect.
    Dcd,
}

bitflags! {
    /// The output pins that are on. On means asserted, which on the package is low.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct Outputs: u16 {
        /// Data Terminal Ready.
        const DTR = 1 << 0;
        /// Request To Send.
        const RTS = 1 << 1;
        /// A spare output.
        const OUT1 = 1 << 2;
        /// A spare output, with which a PC gates the interrupt.
        const OUT2 = 1 << 3;
        /// Asks a DMA controller for characters to send.
        const TXRDY = 1 << 4;
        /// Asks a DMA controller to fetch received characters.
        const RXRDY = 1 << 5;
    }
}
