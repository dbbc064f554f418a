//! The boards that a chip can sit on: who they say they are, and where their registers lie.

use startbit::{Config, Hertz, Model};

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
    /// The serial port of Intel's Elkhart Lake: memory-mapped, at 200 MHz, with the 32-bit registers
    /// of a DesignWare UART. Linux's driver for it expects a [compatible](Model::dw_apb) build.
    Lpss,
}

/// Where the registers lie in the BAR, in bytes.
struct Layout {
    first_channel: u32,
    channel_stride: u32,
    register_width: u32,
    /// How many a channel has.
    registers: u8,
}

impl Board {
    /// The plainest board that has the model's registers.
    pub(super) fn for_model(model: &Model) -> Self {
        let mut boards = [Self::Generic, Self::Lpss].into_iter();
        boards.find(|board| board.identity(model).is_ok()).unwrap_or_default()
    }

    pub(super) fn clock(self) -> Hertz {
        match self {
            Self::Generic => Config::DEFAULT_CLOCK,
            Self::Tornado => Hertz::new(62_500_000),
            Self::Lpss => Hertz::new(200_000_000),
        }
    }

    fn layout(self) -> Layout {
        let (first_channel, channel_stride, register_width, registers) = match self {
            Self::Generic => (0, 8, 1, 8),
            Self::Tornado => (0x1000, 0x200, 1, 8),
            Self::Lpss => (0, 0x1000, 4, 64),
        };
        Layout { first_channel, channel_stride, register_width, registers }
    }

    /// In bytes.
    pub(super) fn register_width(self) -> u32 {
        self.layout().register_width
    }

    /// Who the board is with this model on it, or why it is not made so.
    pub(super) fn identity(self, model: &Model) -> Result<Identity, String> {
        let (needed, decoded) = (model.offsets(), self.layout().registers);
        if needed != decoded {
            return Err(format!("it has {needed} registers, and the board is made for {decoded}"));
        }
        let (vendor, device, bar) = match (self, model.channels()) {
            (Self::Generic, 1) => (0x1B36, 0x0002, Bar::Io(8)),
            (Self::Generic, 2) => (0x1B36, 0x0003, Bar::Io(16)),
            (Self::Generic, 4) => (0x1B36, 0x0004, Bar::Io(32)),
            (Self::Tornado, 1) => (0x1415, 0xC138, Bar::Memory(0x4000)),
            (Self::Tornado, 2) => (0x1415, 0xC158, Bar::Memory(0x4000)),
            (Self::Tornado, 4) => (0x1415, 0xC208, Bar::Memory(0x4000)),
            (Self::Lpss, 1) => (0x8086, 0x4B96, Bar::Memory(0x1000)),
            _ => return Err("the board is not made with so many channels".into()),
        };
        Ok(Identity { vendor, device, bar })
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
        let Layout { first_channel, channel_stride, register_width, registers } = self.layout();
        let address = address.checked_sub(first_channel)?;
        let (channel, offset) =
            (address / channel_stride, address % channel_stride / register_width);
        (offset < registers.into()).then_some((channel as usize, offset as u8))
    }
}
