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

/// A pin that can take a clock. See [`Uart::set_clock`](crate::Uart::set_clock).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ClockInput {
    /// The receiver's clock. Without one, the pin is tied to BAUDOUT.
    Rclk,
    /// On the OX16C950, a clock for the receiver.
    Dsr,
    /// On the OX16C950, a clock for the transmitter, or for both directions.
    Ri,
    /// On the OX16C950, an input clock in place of the crystal.
    Clksel,
}

impl ClockInput {
    pub(crate) const ALL: [Self; 4] = [Self::Rclk, Self::Dsr, Self::Ri, Self::Clksel];
}

/// A pin that can give a clock. See [`Uart::clock`](crate::Uart::clock).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ClockOutput {
    /// The baud generator's output.
    #[doc(alias = "BDOUT")]
    Baudout,
    /// On the OX16C950, that or the transmitter's bit clock.
    Dtr,
    /// On the OX16C950, the input clock.
    Txrdy,
}

impl ClockOutput {
    pub(crate) const ALL: [Self; 3] = [Self::Baudout, Self::Dtr, Self::Txrdy];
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
