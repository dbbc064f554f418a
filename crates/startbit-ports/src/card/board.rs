//! The boards that a chip can sit on: who they say they are, and where their registers lie.

use startbit::{Config, Hertz};

use super::pci::{Bar, CLASS_SERIAL, Identity};

/// The PCI board around the chip. Its identity tells the guest's driver the crystal and the layout.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Board {
    /// QEMU's own serial card: I/O ports, and the PC's 1.8432 MHz crystal.
    #[default]
    Generic,
    /// Oxford's PCI Express board: memory-mapped, at 62.5 MHz. Linux probes it in full on every
    /// architecture, and sets its rate as only an OX16C950 understands.
    Tornado,
}

/// How many registers a channel has.
const REGISTERS: u32 = 8;

impl Board {
    pub(super) fn clock(self) -> Hertz {
        match self {
            Self::Generic => Config::DEFAULT_CLOCK,
            Self::Tornado => Hertz::new(62_500_000),
        }
    }

    /// Who the board is with so many channels, if it is made with them.
    pub(super) fn identity(self, channels: usize) -> Option<Identity> {
        let (vendor, device, bar) = match (self, channels) {
            (Self::Generic, 1) => (0x1B36, 0x0002, Bar::Io(8)),
            (Self::Generic, 2) => (0x1B36, 0x0003, Bar::Io(16)),
            (Self::Tornado, 1) => (0x1415, 0xC138, Bar::Memory(0x4000)),
            (Self::Tornado, 2) => (0x1415, 0xC158, Bar::Memory(0x4000)),
            _ => return None,
        };
        Some(Identity { vendor, device, bar })
    }

    /// What the board itself answers at an address that selects no channel.
    ///
    /// A Tornado begins with its revision and class, by which Linux knows it. Its number of ports
    /// follows, without which FreeBSD's puc(4) does not attach.
    pub(super) fn read(self, address: u32, channels: usize) -> u8 {
        match (self, address) {
            (Self::Tornado, 1..=3) => CLASS_SERIAL[address as usize - 1],
            (Self::Tornado, 4) => channels as u8,
            _ => 0,
        }
    }

    /// The channel and the register that an address in the BAR would select.
    pub(super) fn decode(self, address: u32) -> Option<(usize, u8)> {
        let (first, stride) = match self {
            Self::Generic => (0, REGISTERS),
            Self::Tornado => (0x1000, 0x200),
        };
        let address = address.checked_sub(first)?;
        let (channel, offset) = (address / stride, address % stride);
        (offset < REGISTERS).then_some((channel as usize, offset as u8))
    }
}
