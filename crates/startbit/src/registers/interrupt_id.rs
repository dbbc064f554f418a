//! What IIR says.

use core::fmt;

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
    /// An Xoff or a special character has come: level 5.
    Special,
    /// CTS or RTS has gone off: level 6.
    Handshake,
}

impl Cause {
    const ALL: [Self; 7] = [
        Self::LineStatus,
        Self::Timeout,
        Self::Data,
        Self::Thre,
        Self::ModemStatus,
        Self::Special,
        Self::Handshake,
    ];

    /// The low bits of IIR.
    pub(crate) const fn code(self) -> u8 {
        match self {
            Self::LineStatus => 0x06,
            Self::Timeout => 0x0C,
            Self::Data => 0x04,
            Self::Thre => 0x02,
            Self::ModemStatus => 0x00,
            Self::Special => 0x10,
            Self::Handshake => 0x20,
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
            Self::Special => "Xoff or special character",
            Self::Handshake => "CTS or RTS off",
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
    const ENHANCED_CODE: u8 = 0x3F;
    /// Outside enhanced mode, this marks the deep FIFOs (B2 and X17).
    pub(crate) const DEEP_FIFOS: u8 = 0x20;
    const FIFOS_ON: u8 = 0x80;

    /// With the FIFOs off.
    pub(crate) const fn new(cause: Option<Cause>) -> Self {
        Self(if let Some(cause) = cause { cause.code() } else { Self::NONE_PENDING })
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
    ///
    /// Bit 5 means one thing in enhanced mode and another outside it, so say whether EFR bit 4 is set.
    pub fn cause(self, enhanced: bool) -> Option<Cause> {
        let code = self.0 & if enhanced { Self::ENHANCED_CODE } else { Self::CODE };
        Cause::ALL.into_iter().find(|cause| cause.code() == code)
    }

    /// Whether the chip says that its FIFOs are on.
    pub const fn fifos_on(self) -> bool {
        self.0 & Self::FIFOS_ON != 0
    }
}
