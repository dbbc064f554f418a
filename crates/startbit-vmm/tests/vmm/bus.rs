//! A port registered with `vm-device`'s own manager.

use std::sync::{Arc, Mutex};

use startbit_vmm::serial::Error;
use startbit_vmm::{BusDevice, Layout};
use vm_device::bus::{MmioAddress, MmioRange, PioAddress, PioRange};
use vm_device::device_manager::{IoManager, MmioManager, PioManager};

use crate::support::*;

#[test]
fn com1_answers_on_its_ports() {
    let device = Arc::new(Mutex::new(BusDevice::new(ours(), Layout::BYTES)));
    let (mut bus, base) = (IoManager::new(), PioAddress(0x3F8));
    bus.register_pio(PioRange::new(base, 8).unwrap(), device.clone()).unwrap();
    device.lock().unwrap().serial_mut().enqueue_raw_bytes(b"k").unwrap();
    let mut byte = [0];
    bus.pio_read(base, &mut byte).unwrap();
    bus.pio_write(base, &byte).unwrap();
    device.lock().unwrap().serial_mut().writer_mut().limit = Some(1);
    bus.pio_write(base, b"!").unwrap();

    let mut device = device.lock().unwrap();
    assert_eq!(device.serial().writer().bytes, b"k");
    assert!(matches!(device.take_error(), Some(Error::IOError(_))));
    assert!(device.take_error().is_none());
}

#[test]
fn wide_registers_lie_a_stride_apart_and_other_accesses_are_counted() {
    let device = Arc::new(Mutex::new(BusDevice::new(ours(), Layout::new(4, 4).unwrap())));
    let mut bus = IoManager::new();
    bus.register_mmio(MmioRange::new(MmioAddress(0), 0x1000).unwrap(), device.clone()).unwrap();
    let read = |address, length| {
        let mut data = vec![0xFF; length];
        bus.mmio_read(MmioAddress(address), &mut data).unwrap();
        data
    };
    assert_eq!((read(20, 4), read(20, 1)), (vec![0x60, 0, 0, 0], vec![0x60]));
    for (address, length) in [(21, 1), (20, 8), (32, 4), (0x114, 4)] {
        assert_eq!(read(address, length), vec![0; length]);
    }
    bus.mmio_write(MmioAddress(0), &u32::from(b'A').to_le_bytes()).unwrap();
    bus.mmio_write(MmioAddress(0x100), b"B").unwrap();

    let device = device.lock().unwrap();
    assert_eq!((&device.serial().writer().bytes[..], device.stray_accesses()), (&b"A"[..], 5));
}

#[test]
fn impossible_layouts_are_refused() {
    assert_eq!(Layout::new(8, 1).map(Layout::size), Ok(64));
    for (stride, width) in [(0, 1), (3, 1), (16, 1), (1, 0), (4, 3), (2, 4)] {
        let message = Layout::new(stride, width).unwrap_err().to_string();
        assert!(message.contains(&format!("a stride of {stride} and a width of {width}")));
    }
}
