//! The bits of the registers that the later chips add.

use bitflags::bitflags;

bitflags! {
    /// Enhanced Feature Register (OX16C950 §13.1).
    #[doc(alias = "EFR")]
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct EnhancedFeatures: u8 {
        /// The transmitter obeys Xon2 and Xoff2.
        const OBEY_PAIR2 = 1 << 0;
        /// The transmitter obeys Xon1 and Xoff1.
        const OBEY_PAIR1 = 1 << 1;
        /// The chip sends Xon2 and Xoff2.
        const SEND_PAIR2 = 1 << 2;
        /// The chip sends Xon1 and Xoff1.
        const SEND_PAIR1 = 1 << 3;
        /// Enhanced mode, which unlocks the high bits of IER, FCR and MCR.
        const ENHANCED = 1 << 4;
        /// Xoff2 is the special character.
        const SPECIAL = 1 << 5;
        /// The receive FIFO's level takes RTS away.
        const AUTO_RTS = 1 << 6;
        /// The transmitter waits for CTS.
        const AUTO_CTS = 1 << 7;
    }

    /// The ST16C650A's Extra Feature Register.
    #[doc(alias = "XFR")]
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct ExtraFeatures: u8 {
        /// The IrDA receiver is deaf while the transmitter sends.
        const IRDA_HALF_DUPLEX = 1 << 0;
        /// The IrDA receiver takes low pulses.
        const IRDA_INVERT = 1 << 1;
        /// RTS is an RS-485 direction line, high while sending.
        const RS485 = 1 << 2;
        /// A faulty character interrupts as it arrives.
        const EARLY_ERRORS = 1 << 3;
        /// Any character acts as Xon.
        const XON_ANY = 1 << 4;
        /// The direction line is low while sending.
        const RS485_INVERT = 1 << 5;
    }

    /// The PC16552D's Alternate Function Register. With neither `BAUDOUT` nor `RXRDY` the MF pin
    /// carries OUT2, and with both nothing.
    #[doc(alias = "AFR")]
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct AlternateFunction: u8 {
        /// Every write reaches both channels, which share this bit.
        const CONCURRENT = 1 << 0;
        /// The MF pin carries BAUDOUT.
        const BAUDOUT = 1 << 1;
        /// The MF pin carries RXRDY.
        const RXRDY = 1 << 2;
    }

    /// Additional Control Register (OX16C950 §15.3).
    #[doc(alias = "ACR")]
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct AdditionalControl: u8 {
        /// Received characters are dropped.
        const RX_DISABLE = 1 << 0;
        /// Characters wait in the transmit FIFO.
        const TX_DISABLE = 1 << 1;
        /// The transmitter waits for DSR.
        const AUTO_DSR = 1 << 2;
        /// The receive FIFO's level takes DTR away. With `RS485`, the enable is active high.
        const AUTO_DTR = 1 << 3;
        /// DTR enables an RS-485 driver.
        const RS485 = 1 << 4;
        /// TTL, RTL, FCL and FCH replace the levels that FCR selects.
        const OWN_LEVELS = 1 << 5;
        /// Offset 5 reads the indexed register in place of LSR.
        const ICR_READ = 1 << 6;
        /// Offsets 1, 3 and 4 read ASR, RFL and TFL.
        const STATUS = 1 << 7;
    }

    /// Additional Status Register (OX16C950 §15.1).
    #[doc(alias = "ASR")]
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct AdditionalStatus: u8 {
        /// An Xoff holds the transmitter. Writing 0 lifts it.
        const XOFF_RECEIVED = 1 << 0;
        /// The chip has sent Xoff. Writing 0 sends Xon.
        const XOFF_SENT = 1 << 1;
        /// RTS is on.
        const RTS = 1 << 2;
        /// DTR is on.
        const DTR = 1 << 3;
        /// A special character has come since the last read.
        const SPECIAL = 1 << 4;
        /// The FIFOSEL pin is high.
        const FIFOSEL = 1 << 5;
        /// The FIFOs are 128 deep when they are on.
        const DEEP = 1 << 6;
        /// The transmitter is idle.
        const TX_IDLE = 1 << 7;
    }

    /// Clock Select Register (OX16C950 §15.8).
    #[doc(alias = "CKS")]
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct ClockSelect: u8 {
        /// The receiver's clock comes from DSR. With `RX_INTERNAL`, it is the transmitter's.
        const RX_FROM_DSR = 1 << 0;
        /// The receiver's clock is the baud generator's, not RCLK.
        const RX_INTERNAL = 1 << 1;
        /// Stops the BDOUT pin.
        const NO_BAUDOUT = 1 << 2;
        /// The receiver takes one clock a bit.
        const RX_1X = 1 << 3;
        /// DTR carries the transmitter's bit clock.
        const DTR_BIT_CLOCK = 1 << 4;
        /// DTR carries the baud generator's output.
        const DTR_BAUDOUT = 1 << 5;
        /// The transmitter's clock comes from RI.
        const TX_FROM_RI = 1 << 6;
        /// The transmitter takes one clock a bit.
        const TX_1X = 1 << 7;
    }

    /// Clock Alteration Register (OX16C950 Table 7).
    #[doc(alias = "CKA")]
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct ClockAlteration: u8 {
        /// Inverts the receiver's clock, which moves its samples by half a cycle.
        const INVERT_RX = 1 << 0;
        /// Inverts the transmitter's clock, which moves its edges by half a cycle.
        const INVERT_TX = 1 << 1;
        /// Inverts DTR.
        const INVERT_DTR = 1 << 2;
        /// The input clock comes from CLKSEL.
        const FROM_CLKSEL = 1 << 3;
        /// TXRDY carries the input clock.
        const ON_TXRDY = 1 << 4;
    }

    /// Nine-bit Mode Register (OX16C950 §15.9).
    #[doc(alias = "NMR")]
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct NineBitMode: u8 {
        /// Characters have nine data bits and no parity.
        const ENABLE = 1 << 0;
        /// A ninth bit of 1 raises the line status interrupt.
        const ADDRESS_INTERRUPT = 1 << 1;
        /// The ninth bit of the special character in XON1.
        const SPECIAL1 = 1 << 2;
        /// The ninth bit of the special character in XON2.
        const SPECIAL2 = 1 << 3;
        /// The ninth bit of the special character in XOFF1.
        const SPECIAL3 = 1 << 4;
        /// The ninth bit of the special character in XOFF2.
        const SPECIAL4 = 1 << 5;
    }

    /// DMA Status Register (OX16C950 §15.13).
    #[doc(alias = "DMS")]
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct DmaStatus: u8 {
        /// The receiver is ready, whatever the pin shows.
        const RXRDY = 1 << 0;
        /// The transmitter is ready, whatever the pin shows.
        const TXRDY = 1 << 1;
        /// Holds the RXRDY pin off.
        const NO_RXRDY = 1 << 6;
        /// Holds the TXRDY pin off.
        const NO_TXRDY = 1 << 7;
    }
}
