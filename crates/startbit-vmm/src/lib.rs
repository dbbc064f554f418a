//! A whole 16550A behind the serial API of `vm-superio` 0.8.
//!
//! To switch, point the `vm-superio` dependency at this crate, with `package = "startbit-vmm"`.
//! [`Trigger`] and the other devices, [`Rtc`] and [`I8042Device`], are `vm-superio`'s own.
//!
//! ```
//! use std::{cell::Cell, convert::Infallible};
//! use startbit_vmm::{Serial, Trigger};
//!
//! #[derive(Default)]
//! struct Irq(Cell<u32>); // in a VMM, an eventfd
//! impl Trigger for Irq {
//!     type E = Infallible;
//!     fn trigger(&self) -> Result<(), Infallible> {
//!         self.0.set(self.0.get() + 1);
//!         Ok(())
//!     }
//! }
//!
//! let mut com1 = Serial::new(Irq::default(), Vec::new());
//! com1.write(1, 0x01)?; // the guest enables the receive interrupt
//! com1.enqueue_raw_bytes(b"y")?; // the keyboard
//! assert_eq!(com1.interrupt_evt().0.get(), 1);
//! let key = com1.read(0); // the guest's handler echoes it
//! com1.write(0, key)?;
//! assert_eq!(com1.writer(), b"y");
//! # Ok::<(), startbit_vmm::serial::Error<Infallible>>(())
//! ```
//!
//! | Beyond `vm-superio` | Use |
//! |---|---|
//! | all of the state, for migration | [`Serial::snapshot`] |
//! | another chip | [`Options::chip`] |
//! | a writer that can be full | [`WhenFull`], [`Serial::resume`] |
//! | breaks and modem lines | [`Serial::enqueue_break`], [`Serial::set_input`], [`serial::SerialEvents`] |
//! | `vm-device`'s buses | `BusDevice`, with the `vm-device` feature |
//!
//! No access by the guest panics or allocates, and none blocks unless the writer does.

#![forbid(unsafe_code)]

#[cfg(feature = "vm-device")]
mod bus;
mod options;
mod port;
pub mod serial;

#[cfg(feature = "vm-device")]
pub use bus::{BusDevice, Layout, LayoutError};
pub use options::{Options, OptionsError, WhenFull};
pub use serial::snapshot::{Snapshot, SnapshotError};
pub use serial::{Serial, SerialState};
pub use startbit;
pub use vm_superio::{I8042Device, Rtc, RtcState, Trigger, i8042, rtc_pl031};
