//! A port on `vm-device`'s port I/O and MMIO buses.

use std::io::Write;

use vm_device::bus::{MmioAddress, MmioAddressOffset, PioAddress, PioAddressOffset};
use vm_device::{MutDeviceMmio, MutDevicePio};

use crate::serial::{Error, SerialEvents};
use crate::{Serial, Trigger};

const REGISTERS: u8 = 8;

/// How the eight registers lie on the bus.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Layout {
    stride: u8,
    width: u8,
}

impl Layout {
    /// One byte after another, as on a PC.
    pub const BYTES: Self = Self { stride: 1, width: 1 };

    /// Registers `stride` bytes apart, which take accesses of up to `width` bytes. In a device tree,
    /// those are `1 << reg-shift` and `reg-io-width`. The first byte of an access holds the value.
    ///
    /// # Errors
    ///
    /// Unless both are 1, 2, 4 or 8, and the width is no more than the stride.
    pub const fn new(stride: u8, width: u8) -> Result<Self, LayoutError> {
        if matches!(stride, 1 | 2 | 4 | 8) && width.is_power_of_two() && width <= stride {
            Ok(Self { stride, width })
        } else {
            Err(LayoutError { stride, width })
        }
    }

    /// How many bytes of the bus the port takes.
    pub const fn size(self) -> u8 {
        REGISTERS * self.stride
    }
}

/// A stride and a width that make no [`Layout`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "registers cannot have a stride of {stride} and a width of {width}: each is 1, 2, 4 or 8, and the width is at most the stride"
)]
pub struct LayoutError {
    stride: u8,
    width: u8,
}

/// A [`Serial`] as a device for `vm-device`. Put it in a `Mutex` to register it.
///
/// An access that is too wide, or not at a register, reads as 0 and changes nothing.
/// Values are little-endian.
///
/// ```
/// use startbit_vmm::{BusDevice, Layout, Serial};
/// use std::sync::{Arc, Mutex};
/// use vm_device::bus::{MmioAddress, MmioRange};
/// use vm_device::device_manager::{IoManager, MmioManager};
///
/// # struct Irq;
/// # impl startbit_vmm::Trigger for Irq {
/// #     type E = ();
/// #     fn trigger(&self) -> Result<(), ()> { Ok(()) }
/// # }
/// let layout = Layout::new(4, 4).unwrap(); // reg-shift = <2>, reg-io-width = <4>
/// let port = Arc::new(Mutex::new(BusDevice::new(Serial::new(Irq, Vec::new()), layout)));
/// let (mut bus, base) = (IoManager::new(), MmioAddress(0x900_0000));
/// bus.register_mmio(MmioRange::new(base, layout.size().into()).unwrap(), port.clone()).unwrap();
/// bus.mmio_write(base, b"A\0\0\0").unwrap();
/// assert_eq!(port.lock().unwrap().serial().writer(), b"A");
/// ```
#[derive(Debug)]
pub struct BusDevice<T: Trigger, EV: SerialEvents, W: Write> {
    serial: Serial<T, EV, W>,
    layout: Layout,
    error: Option<Error<T::E>>,
    stray_accesses: u64,
}

impl<T: Trigger, EV: SerialEvents, W: Write> BusDevice<T, EV, W> {
    /// Puts `serial` on the bus.
    pub fn new(serial: Serial<T, EV, W>, layout: Layout) -> Self {
        Self { serial, layout, error: None, stray_accesses: 0 }
    }

    /// The port.
    pub fn serial(&self) -> &Serial<T, EV, W> {
        &self.serial
    }

    /// The port, to give it input.
    pub fn serial_mut(&mut self) -> &mut Serial<T, EV, W> {
        &mut self.serial
    }

    /// Takes the port off the bus.
    pub fn into_serial(self) -> Serial<T, EV, W> {
        self.serial
    }

    /// The first write to fail since this was last called. The bus has no way to return an error.
    pub fn take_error(&mut self) -> Option<Error<T::E>> {
        self.error.take()
    }

    /// How many accesses have reached no register. Many suggest that the guest expects another layout.
    pub fn stray_accesses(&self) -> u64 {
        self.stray_accesses
    }

    fn decode(&mut self, offset: u64, bytes: usize) -> Option<u8> {
        let (stride, width) = (self.layout.stride.into(), self.layout.width.into());
        let fits = offset < self.layout.size().into()
            && offset.is_multiple_of(stride)
            && (1..=width).contains(&bytes);
        self.stray_accesses += u64::from(!fits);
        fits.then_some((offset / stride) as u8)
    }

    fn read(&mut self, offset: u64, data: &mut [u8]) {
        data.fill(0);
        if let Some(register) = self.decode(offset, data.len()) {
            data[0] = self.serial.read(register);
        }
    }

    fn write(&mut self, offset: u64, data: &[u8]) {
        if let Some(register) = self.decode(offset, data.len())
            && let Err(error) = self.serial.write(register, data[0])
        {
            self.error.get_or_insert(error);
        }
    }
}

impl<T: Trigger, EV: SerialEvents, W: Write> MutDevicePio for BusDevice<T, EV, W> {
    fn pio_read(&mut self, _: PioAddress, offset: PioAddressOffset, data: &mut [u8]) {
        self.read(offset.into(), data);
    }

    fn pio_write(&mut self, _: PioAddress, offset: PioAddressOffset, data: &[u8]) {
        self.write(offset.into(), data);
    }
}

impl<T: Trigger, EV: SerialEvents, W: Write> MutDeviceMmio for BusDevice<T, EV, W> {
    fn mmio_read(&mut self, _: MmioAddress, offset: MmioAddressOffset, data: &mut [u8]) {
        self.read(offset, data);
    }

    fn mmio_write(&mut self, _: MmioAddress, offset: MmioAddressOffset, data: &[u8]) {
        self.write(offset, data);
    }
}
