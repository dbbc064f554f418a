//! The bits of the registers that every chip has.

use bitflags::bitflags;

bitflags! {
    /// Interrupt Enable Register (INS8250 §8.6).
    #[doc(alias = "IER")]
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct InterruptEnable: u8 {
        /// Received data, and the receive time-out.
        const DATA = 1 << 0;
        /// Transmitter holding register empty.
        const THRE = 1 << 1;
        /// Overrun, parity error, framing error and break.
        const LINE_STATUS = 1 << 2;
        /// A change on a modem input.
        const MODEM_STATUS = 1 << 3;
        /// Sleep mode.
        const SLEEP = 1 << 4;
        /// Xoff and special characters. Outside enhanced mode, it is a second way to ask for sleep.
        const SPECIAL = 1 << 5;
        /// RTS going off.
        const RTS = 1 << 6;
        /// CTS going off.
        const CTS = 1 << 7;
    }

    /// FIFO Control Register (HelpPC, port 3FA).
    #[doc(alias = "FCR")]
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct FifoControl: u8 {
        /// Switches both FIFOs on. Without it, the other bits do nothing.
        const ENABLE = 1 << 0;
        /// Empties the receive FIFO.
        const RX_RESET = 1 << 1;
        /// Empties the transmit FIFO.
        const TX_RESET = 1 << 2;
        /// TXRDY and RXRDY signal blocks (mode 1) in place of single characters.
        const DMA_MODE = 1 << 3;
        /// The low bit of the number that picks a transmit trigger level.
        const TX_TRIGGER0 = 1 << 4;
        /// The high bit of that number. Outside enhanced mode, it selects the deep FIFOs.
        const TX_TRIGGER1 = 1 << 5;
        /// The low bit of the number that picks a receive trigger level.
        const RX_TRIGGER0 = 1 << 6;
        /// The high bit of that number.
        const RX_TRIGGER1 = 1 << 7;
    }

    /// Line Control Register (INS8250 §8.1). [`Format`](crate::Format) converts to and from it.
    #[doc(alias = "LCR")]
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct LineControl: u8 {
        /// One more data bit than five.
        const WLS0 = 1 << 0;
        /// Two more data bits than five.
        const WLS1 = 1 << 1;
        /// Two stop bits, or 1.5 with five data bits.
        const STB = 1 << 2;
        /// There is a parity bit.
        const PEN = 1 << 3;
        /// Even parity.
        const EPS = 1 << 4;
        /// The parity bit is the inverse of EPS, whatever the data.
        const STICK = 1 << 5;
        /// Holds TX at space.
        const BREAK = 1 << 6;
        /// Offsets 0 and 1 reach the divisor.
        const DLAB = 1 << 7;
    }

    /// Modem Control Register (INS8250 §8.7).
    #[doc(alias = "MCR")]
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct ModemControl: u8 {
        /// Data Terminal Ready.
        const DTR = 1 << 0;
        /// Request To Send.
        const RTS = 1 << 1;
        /// A spare output.
        const OUT1 = 1 << 2;
        /// A spare output, with which a PC gates the interrupt.
        const OUT2 = 1 << 3;
        /// Loopback.
        const LOOP = 1 << 4;
        /// Automatic RTS and CTS. In enhanced mode it is XON-Any on the OX16C950, and lets INT
        /// float on the ST16C650A.
        const FLOW = 1 << 5;
        /// IrDA.
        const IRDA = 1 << 6;
        /// The prescaler.
        const PRESCALE = 1 << 7;
    }

    /// Line Status Register (INS8250 §8.4).
    #[doc(alias = "LSR")]
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct LineStatus: u8 {
        /// A character is ready to be read.
        const DR = 1 << 0;
        /// Overrun: a character was lost.
        const OE = 1 << 1;
        /// Parity error.
        const PE = 1 << 2;
        /// Framing error.
        const FE = 1 << 3;
        /// Break.
        const BI = 1 << 4;
        /// THR, or the whole transmit FIFO, is empty.
        const THRE = 1 << 5;
        /// The shift register is empty as well.
        #[doc(alias = "TSRE")]
        const TEMT = 1 << 6;
        /// A character with PE, FE or BI has entered the receive FIFO.
        const FIFO_ERROR = 1 << 7;
    }

    /// Modem Status Register (INS8250 §8.8).
    #[doc(alias = "MSR")]
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct ModemStatus: u8 {
        /// CTS has changed.
        const DCTS = 1 << 0;
        /// DSR has changed.
        const DDSR = 1 << 1;
        /// A ring has ended.
        const TERI = 1 << 2;
        /// DCD has changed.
        const DDCD = 1 << 3;
        /// Clear To Send.
        const CTS = 1 << 4;
        /// Data Set Ready.
        const DSR = 1 << 5;
        /// Ring Indicator.
        const RI = 1 << 6;
        /// Data Carrier Detect.
        const DCD = 1 << 7;
    }
}

impl InterruptEnable {
    /// On the DesignWare UART, a read of RBR leaves the errors in LSR.
    pub const ELCOLR: Self = Self::SLEEP;

    /// On the DesignWare UART, the THRE interrupt follows a threshold, and LSR bit 5 means "full".
    pub const PTIME: Self = Self::CTS;
}

impl FifoControl {
    /// The bit that selects the deep FIFOs, on a chip that has them.
    pub const DEEP: Self = Self::TX_TRIGGER1;

    /// Which of the model's four transmit trigger levels is selected.
    pub(crate) const fn tx_trigger_index(self) -> usize {
        (self.bits() >> 4 & 0b11) as usize
    }

    /// Which of the model's four receive trigger levels is selected.
    pub(crate) const fn rx_trigger_index(self) -> usize {
        (self.bits() >> 6) as usize
    }
}

impl LineControl {
    /// The value that opens the bank with EFR and the Xon and Xoff characters.
    pub const ENHANCED_BANK: Self = Self::from_bits_retain(0xBF);

    pub(crate) const WORD_LENGTH: Self = Self::WLS0.union(Self::WLS1);
}

impl LineStatus {
    /// OE, PE, FE and BI: the bits that raise the line status interrupt.
    pub const ERRORS: Self = Self::OE.union(Self::PE).union(Self::FE).union(Self::BI);
}

impl ModemStatus {
    /// DCTS, DDSR, TERI and DDCD: the bits that raise the modem status interrupt.
    pub const DELTAS: Self = Self::DCTS.union(Self::DDSR).union(Self::TERI).union(Self::DDCD);
}
