//! A PCI function's configuration space (PCI Local Bus Specification 3.0, §6.1).

use std::array;

pub(super) const SIZE: usize = 256;

const VENDOR: usize = 0x00;
const DEVICE: usize = 0x02;
const COMMAND: usize = 0x04;
const STATUS: usize = 0x06;
const CLASS: usize = 0x09;
const CACHE_LINE: usize = 0x0C;
const BAR0: usize = 0x10;
const SUBSYSTEM_VENDOR: usize = 0x2C;
const SUBSYSTEM: usize = 0x2E;
const INTERRUPT_LINE: usize = 0x3C;
const INTERRUPT_PIN: usize = 0x3D;

const COMMAND_IO: u16 = 1 << 0;
const COMMAND_MEMORY: u16 = 1 << 1;
const COMMAND_INTERRUPT_DISABLE: u16 = 1 << 10;
const STATUS_INTERRUPT: u8 = 1 << 3;
/// A 16550-compatible serial controller, lowest byte first.
pub(super) const CLASS_SERIAL: [u8; 3] = [0x02, 0x00, 0x07];
const INTA: u8 = 1;

/// The one base address register, with its size, which is a power of two.
#[derive(Clone, Copy, Debug)]
pub(super) enum Bar {
    Io(u32),
    Memory(u32),
}

impl Bar {
    pub(super) fn size(self) -> u32 {
        let (Self::Io(size) | Self::Memory(size)) = self;
        size
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Identity {
    pub(super) vendor: u16,
    pub(super) device: u16,
    pub(super) bar: Bar,
}

#[derive(Debug)]
pub(super) struct ConfigSpace {
    bytes: [u8; SIZE],
    writable: [u8; SIZE],
}

impl ConfigSpace {
    pub(super) fn new(Identity { vendor, device, bar }: Identity) -> Self {
        let (kind, decoding) = match bar {
            Bar::Io(_) => (1, COMMAND_IO),
            Bar::Memory(_) => (0, COMMAND_MEMORY),
        };
        let bytes = layout(&[
            (VENDOR, &vendor.to_le_bytes()),
            (DEVICE, &device.to_le_bytes()),
            (CLASS, &CLASS_SERIAL),
            (BAR0, &[kind]),
            (SUBSYSTEM_VENDOR, &vendor.to_le_bytes()),
            (SUBSYSTEM, &device.to_le_bytes()),
            (INTERRUPT_PIN, &[INTA]),
        ]);
        let writable = layout(&[
            (COMMAND, &(decoding | COMMAND_INTERRUPT_DISABLE).to_le_bytes()),
            (CACHE_LINE, &[0xFF]),
            // §6.2.5.1: software learns the size from the low bits, which will not be set.
            (BAR0, &bar.size().wrapping_neg().to_le_bytes()),
            (INTERRUPT_LINE, &[0xFF]),
        ]);
        Self { bytes, writable }
    }

    pub(super) fn reset(&mut self) {
        self.bytes = array::from_fn(|offset| self.bytes[offset] & !self.writable[offset]);
    }

    /// §6.2.3: the status register shows that a chip is `asking`, even with the pin disabled.
    pub(super) fn read(&self, offset: u8, asking: bool) -> u8 {
        let offset = usize::from(offset);
        self.bytes[offset] | if offset == STATUS && asking { STATUS_INTERRUPT } else { 0 }
    }

    pub(super) fn write(&mut self, offset: u8, value: u8) {
        let (byte, writable) =
            (&mut self.bytes[usize::from(offset)], self.writable[usize::from(offset)]);
        *byte = *byte & !writable | value & writable;
    }

    pub(super) fn interrupt_is_enabled(&self) -> bool {
        let command = u16::from_le_bytes([self.bytes[COMMAND], self.bytes[COMMAND + 1]]);
        command & COMMAND_INTERRUPT_DISABLE == 0
    }
}

fn layout(fields: &[(usize, &[u8])]) -> [u8; SIZE] {
    let mut space = [0; SIZE];
    for &(offset, bytes) in fields {
        space[offset..][..bytes.len()].copy_from_slice(bytes);
    }
    space
}
