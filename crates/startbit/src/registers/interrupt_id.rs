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
    /// LCR was written while a DesignWare UART was busy. Reading USR ends it.
    Busy,
}

/// Each cause with the low bits of IIR and its name, in the order of the variants.
const CAUSES: [(Cause, u8, &str); 8] = [
    (Cause::LineStatus, 0x06, "line status"),
    (Cause::Timeout, 0x0C, "receive time-out"),
    (Cause::Data, 0x04, "received data"),
    (Cause::Thre, 0x02, "THR empty"),
    (Cause::ModemStatus, 0x00, "modem status"),
    (Cause::Special, 0x10, "Xoff or special character"),
    (Cause::Handshake, 0x20, "CTS or RTS off"),
    (Cause::Busy, 0x07, "busy"),
];

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(CAUSES[*self as usize].2)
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
        Self(if let Some(cause) = cause { CAUSES[cause as usize].1 } else { Self::NONE_PENDING })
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
        CAUSES.into_iter().find_map(|(cause, known, _)| (known == code).then_some(cause))
    }

    /// Whether the chip says that its FIFOs are on.
    pub const fn fifos_on(self) -> bool {
        self.0 & Self::FIFOS_ON != 0
    }
}
