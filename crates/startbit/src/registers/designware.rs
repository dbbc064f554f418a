//! The bits of the registers that the DesignWare APB UART adds. Sections are those of the UART
//! chapter of Sophgo's *SG2042 Technical Reference Manual*.

use bitflags::bitflags;

bitflags! {
    /// UART Status Register (§2.20).
    #[doc(alias = "USR")]
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct UartStatus: u8 {
        /// LCR and the divisor refuse writes.
        const BUSY = 1 << 0;
        /// The transmit FIFO has room.
        const TX_NOT_FULL = 1 << 1;
        /// The transmit FIFO is empty.
        const TX_EMPTY = 1 << 2;
        /// The receive FIFO holds a character.
        const RX_NOT_EMPTY = 1 << 3;
        /// The receive FIFO is full.
        const RX_FULL = 1 << 4;
    }

    /// Software Reset Register (§2.23).
    #[doc(alias = "SRR")]
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct SoftwareReset: u8 {
        /// Resets everything, the divisor too.
        const UART = 1 << 0;
        /// Empties the receive FIFO.
        const RX_FIFO = 1 << 1;
        /// Empties the transmit FIFO.
        const TX_FIFO = 1 << 2;
    }

    /// The errors that a write to RFW gives the character in its low byte (§2.19).
    #[doc(alias = "RFW")]
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct ReceiveFifoWrite: u32 {
        /// A parity error.
        const PE = 1 << 8;
        /// A framing error.
        const FE = 1 << 9;
    }

    /// Component Parameter Register (§2.41): the options that the core was built with.
    #[doc(alias = "CPR")]
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct ComponentParameters: u32 {
        /// The bus has 32 bits.
        const BUS_32 = 1 << 1;
        /// Automatic flow control.
        const AUTO_FLOW = 1 << 4;
        /// The transmit threshold.
        const PTIME = 1 << 5;
        /// UCV and CTR.
        const EXTRA_FEATURES = 1 << 8;
        /// FAR, TFR and RFW.
        const FIFO_ACCESS = 1 << 9;
        /// TFL, RFL and the FIFO bits of USR.
        const FIFO_STATUS = 1 << 10;
        /// The shadow registers.
        const SHADOWS = 1 << 11;
        /// This register.
        const PARAMETERS = 1 << 12;
    }
}

impl ComponentParameters {
    /// Bits 23 to 16 count the depth in sixteens.
    const DEPTH_SHIFT: u32 = 16;
    const DEPTH_UNIT: u16 = 16;

    /// A build with every named option, and FIFOs of `depth` (D5).
    pub(crate) const fn of_build(depth: u16) -> Self {
        let depth = ((depth / Self::DEPTH_UNIT) as u32) << Self::DEPTH_SHIFT;
        Self::from_bits_retain(Self::all().bits() | depth)
    }

    /// How many characters each FIFO holds, in a value from `from_bits_retain`.
    pub const fn fifo_depth(self) -> u16 {
        (self.bits() >> Self::DEPTH_SHIFT) as u8 as u16 * Self::DEPTH_UNIT
    }
}
