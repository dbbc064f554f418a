//! The registers' offsets and bits, under the names that the datasheets use.

use core::fmt;

use bitflags::bitflags;

/// Where each register is, relative to the chip's base address (INS8250 §6.0).
pub mod offset {
    /// Receiver Buffer Register, for reads with DLAB clear.
    pub const RBR: u8 = 0;
    /// Transmitter Holding Register, for writes with DLAB clear.
    pub const THR: u8 = 0;
    /// The divisor's low byte, with DLAB set.
    pub const DLL: u8 = 0;
    /// Interrupt Enable Register, with DLAB clear.
    pub const IER: u8 = 1;
    /// The divisor's high byte, with DLAB set.
    pub const DLM: u8 = 1;
    /// Interrupt Identification Register, for reads.
    pub const IIR: u8 = 2;
    /// FIFO Control Register, for writes.
    pub const FCR: u8 = 2;
    /// Line Control Register.
    pub const LCR: u8 = 3;
    /// Modem Control Register.
    pub const MCR: u8 = 4;
    /// Line Status Register.
    pub const LSR: u8 = 5;
    /// Modem Status Register.
    pub const MSR: u8 = 6;
    /// Scratch register.
    pub const SCR: u8 = 7;
}

/// The register that an access reaches, which depends on the offset, the direction and the state
/// of the chip. See [`Uart::register_read_at`](crate::Uart::register_read_at).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Register {
    /// Receiver Buffer Register.
    Rbr,
    /// Transmitter Holding Register.
    Thr,
    /// [`InterruptEnable`].
    Ier,
    /// [`InterruptId`].
    Iir,
    /// [`FifoControl`].
    Fcr,
    /// [`LineControl`].
    Lcr,
    /// [`ModemControl`].
    Mcr,
    /// [`LineStatus`].
    Lsr,
    /// [`ModemStatus`].
    Msr,
    /// Scratch register.
    Scr,
    /// The divisor's low byte.
    Dll,
    /// The divisor's high byte.
    Dlm,
}

/// The mnemonic, such as `LSR`.
impl fmt::Display for Register {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Rbr => "RBR",
            Self::Thr => "THR",
            Self::Ier => "IER",
            Self::Iir => "IIR",
            Self::Fcr => "FCR",
            Self::Lcr => "LCR",
            Self::Mcr => "MCR",
            Self::Lsr => "LSR",
            Self::Msr => "MSR",
            Self::Scr => "SCR",
            Self::Dll => "DLL",
            Self::Dlm => "DLM",
        })
    }
}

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

impl FifoControl {
    /// Which of the model's four receive trigger levels is selected.
    pub(crate) const fn rx_trigger_index(self) -> usize {
        (self.bits() >> 6) as usize
    }
}

impl LineControl {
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

/// A reason for an interrupt (INS8250 Table V).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Cause {
    /// OE, PE, FE or BI is set. Reading LSR ends it.
    LineStatus,
    /// Characters have waited in the FIFO for four character times. Reading RBR ends it.
    Timeout,
    /// RBR is full, or the FIFO is at its trigger level. Reading RBR ends it.
    Data,
    /// THR is empty. Writing THR ends it, and so does the IIR read that reports it.
    Thre,
    /// A modem input has changed. Reading MSR ends it.
    ModemStatus,
}

impl Cause {
    /// From the highest priority to the lowest.
    pub(crate) const BY_PRIORITY: [Self; 5] =
        [Self::LineStatus, Self::Timeout, Self::Data, Self::Thre, Self::ModemStatus];

    /// The low bits of IIR.
    pub(crate) const fn code(self) -> u8 {
        match self {
            Self::LineStatus => 0x06,
            Self::Timeout => 0x0C,
            Self::Data => 0x04,
            Self::Thre => 0x02,
            Self::ModemStatus => 0x00,
        }
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::LineStatus => "line status",
            Self::Timeout => "receive time-out",
            Self::Data => "received data",
            Self::Thre => "THR empty",
            Self::ModemStatus => "modem status",
        })
    }
}

/// Interrupt Identification Register (INS8250 §8.5).
#[doc(alias = "IIR", alias = "ISR")]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct InterruptId(u8);

impl InterruptId {
    const NONE_PENDING: u8 = 0x01;
    const CODE: u8 = 0x0F;
    const FIFOS_ON: u8 = 0x80;

    /// `fifo_bits` is what the model shows in the top bits in its present mode.
    #[inline]
    pub(crate) fn new(cause: Option<Cause>, fifo_bits: u8) -> Self {
        Self(cause.map_or(Self::NONE_PENDING, Cause::code) | fifo_bits)
    }

    /// A value that was read from IIR.
    pub const fn from_bits(bits: u8) -> Self {
        Self(bits)
    }

    /// The value on the bus.
    pub const fn bits(self) -> u8 {
        self.0
    }

    /// The pending interrupt with the highest priority.
    pub fn cause(self) -> Option<Cause> {
        Cause::BY_PRIORITY.into_iter().find(|cause| cause.code() == self.0 & Self::CODE)
    }

    /// Whether the chip says that its FIFOs are on.
    pub const fn fifos_on(self) -> bool {
        self.0 & Self::FIFOS_ON != 0
    }
}
