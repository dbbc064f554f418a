//! Which registers there are, and where.

use core::fmt;

use super::standard::{FifoControl as Fcr, LineControl, ModemControl};

/// Where each register is, relative to the chip's base address (INS8250 §6.0, OX16C950 §6).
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
    /// Scratch register. On the OX16C950 it also holds the index for [`ICR`].
    pub const SCR: u8 = 7;

    /// Enhanced Feature Register, while LCR is 0xBF.
    pub const EFR: u8 = 2;
    /// The first Xon character, while LCR is 0xBF.
    pub const XON1: u8 = 4;
    /// The second Xon character, while LCR is 0xBF.
    pub const XON2: u8 = 5;
    /// The first Xoff character, while LCR is 0xBF.
    pub const XOFF1: u8 = 6;
    /// The second Xoff character, while LCR is 0xBF.
    pub const XOFF2: u8 = 7;

    /// The ST16C650A's Extra Feature Register, for writes in enhanced mode.
    pub const XFR: u8 = 5;
    /// Its IrDA pulse width, for writes in enhanced mode.
    pub const IRPW: u8 = 6;

    /// The OX16C950's Additional Status Register, with ACR bit 7 set.
    pub const ASR: u8 = 1;
    /// Its receive FIFO level, for reads with ACR bit 7 set.
    pub const RFL: u8 = 3;
    /// Its transmit FIFO level, for reads with ACR bit 7 set.
    pub const TFL: u8 = 4;
    /// The window on its indexed registers. Reads need ACR bit 6.
    pub const ICR: u8 = 5;

    /// The PC16552D's Alternate Function Register, with DLAB set.
    pub const AFR: u8 = 2;

    /// What the DesignWare UART has above the usual eight. Each is its address divided by 4.
    pub mod dw {
        /// A shadow of RBR, and the first of sixteen.
        pub const SRBR: u8 = 0x30 / 4;
        /// A shadow of THR, and the first of sixteen.
        pub const STHR: u8 = 0x30 / 4;
        /// FIFO Access Register.
        pub const FAR: u8 = 0x70 / 4;
        /// Transmit FIFO Read.
        pub const TFR: u8 = 0x74 / 4;
        /// Receive FIFO Write.
        pub const RFW: u8 = 0x78 / 4;
        /// UART Status Register.
        pub const USR: u8 = 0x7C / 4;
        /// The transmit FIFO's level.
        pub const TFL: u8 = 0x80 / 4;
        /// The receive FIFO's level.
        pub const RFL: u8 = 0x84 / 4;
        /// Software Reset Register.
        pub const SRR: u8 = 0x88 / 4;
        /// A shadow of MCR bit 1.
        pub const SRTS: u8 = 0x8C / 4;
        /// A shadow of LCR bit 6.
        pub const SBCR: u8 = 0x90 / 4;
        /// A shadow of FCR bit 3.
        pub const SDMAM: u8 = 0x94 / 4;
        /// A shadow of FCR bit 0.
        pub const SFE: u8 = 0x98 / 4;
        /// A shadow of FCR bits 7 and 6.
        pub const SRT: u8 = 0x9C / 4;
        /// A shadow of FCR bits 5 and 4.
        pub const STET: u8 = 0xA0 / 4;
        /// Halts the transmitter.
        pub const HTX: u8 = 0xA4 / 4;
        /// DMA Software Acknowledge.
        pub const DMASA: u8 = 0xA8 / 4;
        /// The divisor's fraction, in sixteenths.
        pub const DLF: u8 = 0xC0 / 4;
        /// Component Parameter Register.
        pub const CPR: u8 = 0xF4 / 4;
        /// UART Component Version.
        pub const UCV: u8 = 0xF8 / 4;
        /// Component Type Register.
        pub const CTR: u8 = 0xFC / 4;
    }
}

macro_rules! registers {
    ($($variant:ident $name:literal $doc:literal,)+) => {
        /// The register that an access reaches, which depends on the offset, the direction and the
        /// state of the chip. See [`Uart::register_read_at`](crate::Uart::register_read_at).
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Register {
            $(#[doc = $doc] $variant,)+
        }

        /// The mnemonic, such as `LSR`.
        impl fmt::Display for Register {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(match self {
                    $(Self::$variant => $name,)+
                })
            }
        }
    };
}

registers! {
    Rbr "RBR" "Receiver Buffer Register.",
    Thr "THR" "Transmitter Holding Register.",
    Ier "IER" "[`InterruptEnable`](super::InterruptEnable).",
    Iir "IIR" "[`InterruptId`](super::InterruptId).",
    Fcr "FCR" "[`FifoControl`](super::FifoControl).",
    Lcr "LCR" "[`LineControl`](super::LineControl).",
    Mcr "MCR" "[`ModemControl`](super::ModemControl).",
    Lsr "LSR" "[`LineStatus`](super::LineStatus).",
    Msr "MSR" "[`ModemStatus`](super::ModemStatus).",
    Scr "SCR" "Scratch register.",
    Dll "DLL" "The divisor's low byte.",
    Dlm "DLM" "The divisor's high byte.",
    Efr "EFR" "[`EnhancedFeatures`](super::EnhancedFeatures).",
    Xon1 "XON1" "The first Xon character.",
    Xon2 "XON2" "The second Xon character.",
    Xoff1 "XOFF1" "The first Xoff character.",
    Xoff2 "XOFF2" "The second Xoff character, and the special character.",
    Xfr "XFR" "[`ExtraFeatures`](super::ExtraFeatures).",
    Irpw "IRPW" "The IrDA pulse width, in input clocks.",
    Drev "DREV" "The ST16C650A's revision.",
    Dvid "DVID" "The ST16C650A's device ID.",
    Asr "ASR" "[`AdditionalStatus`](super::AdditionalStatus).",
    Rfl "RFL" "The receive FIFO's level.",
    Tfl "TFL" "The transmit FIFO's level.",
    Acr "ACR" "[`AdditionalControl`](super::AdditionalControl).",
    Cpr "CPR" "The prescaler, in eighths.",
    Tcr "TCR" "The clocks in a bit.",
    Cks "CKS" "[`ClockSelect`](super::ClockSelect).",
    Ttl "TTL" "The transmit trigger level.",
    Rtl "RTL" "The receive trigger level.",
    Fcl "FCL" "The level below which flow control lets the sender go.",
    Fch "FCH" "The level at which flow control stops the sender.",
    Id1 "ID1" "The first byte of the device ID.",
    Id2 "ID2" "The second byte of the device ID.",
    Id3 "ID3" "The third byte of the device ID.",
    Rev "REV" "The revision.",
    Csr "CSR" "Software reset.",
    Nmr "NMR" "[`NineBitMode`](super::NineBitMode).",
    Mdm "MDM" "Which deltas of MSR neither interrupt nor prevent sleep.",
    Rfc "RFC" "A readable copy of FCR.",
    Gds "GDS" "Good-data status.",
    Dms "DMS" "[`DmaStatus`](super::DmaStatus).",
    Pidx "PIDX" "The port index.",
    Cka "CKA" "[`ClockAlteration`](super::ClockAlteration).",
    Reserved "reserved" "An index at which there is no register.",
    Afr "AFR" "[`AlternateFunction`](super::AlternateFunction).",
    Far "FAR" "FIFO Access Register.",
    Tfr "TFR" "Transmit FIFO Read.",
    Rfw "RFW" "Receive FIFO Write.",
    Usr "USR" "[`UartStatus`](super::UartStatus).",
    Srr "SRR" "[`SoftwareReset`](super::SoftwareReset).",
    Srts "SRTS" "A shadow of MCR bit 1.",
    Sbcr "SBCR" "A shadow of LCR bit 6.",
    Sdmam "SDMAM" "A shadow of FCR bit 3.",
    Sfe "SFE" "A shadow of FCR bit 0.",
    Srt "SRT" "A shadow of FCR bits 7 and 6.",
    Stet "STET" "A shadow of FCR bits 5 and 4.",
    Htx "HTX" "Halts the transmitter.",
    Dmasa "DMASA" "DMA Software Acknowledge.",
    Dlf "DLF" "The divisor's fraction, in sixteenths.",
    DwCpr "CPR" "[`ComponentParameters`](super::ComponentParameters).",
    Ucv "UCV" "UART Component Version.",
    Ctr "CTR" "Component Type Register.",
}

impl Register {
    /// OX16C950 Table 7, by index.
    const INDEXED: [Self; 20] = {
        use Register::*;
        [
            Acr, Cpr, Tcr, Cks, Ttl, Rtl, Fcl, Fch, Id1, Id2, Id3, Rev, Csr, Nmr, Mdm, Rfc, Gds,
            Dms, Pidx, Cka,
        ]
    };

    /// For one of the OX16C950's indexed registers, the value of SCR that selects it.
    pub fn index(self) -> Option<u8> {
        Self::INDEXED.iter().position(|&register| register == self).map(|index| index as u8)
    }

    /// For one of the DesignWare UART's shadows, the register that it shows, and which bits of it.
    pub const fn shadowed(self) -> Option<(Self, u8)> {
        Some(match self {
            Self::Srts => (Self::Mcr, ModemControl::RTS.bits()),
            Self::Sbcr => (Self::Lcr, LineControl::BREAK.bits()),
            Self::Sdmam => (Self::Fcr, Fcr::DMA_MODE.bits()),
            Self::Sfe => (Self::Fcr, Fcr::ENABLE.bits()),
            Self::Srt => (Self::Fcr, Fcr::RX_TRIGGER0.union(Fcr::RX_TRIGGER1).bits()),
            Self::Stet => (Self::Fcr, Fcr::TX_TRIGGER0.union(Fcr::TX_TRIGGER1).bits()),
            _ => return None,
        })
    }

    pub(crate) fn at_index(index: u8) -> Self {
        Self::INDEXED.get(usize::from(index)).copied().unwrap_or(Self::Reserved)
    }
}
