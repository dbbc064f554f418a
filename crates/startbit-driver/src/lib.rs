//! A driver for the 8250 UART family, with no `std` and no allocation.
//!
//! ```
//! use std::time::Duration;
//!
//! use embedded_io::Write;
//! use startbit::{Model, Uart};
//! use startbit_driver::{Config, Driver, Rate, Simulated};
//!
//! // On a PC, this would be `unsafe { PortIo::new(0x3F8) }`.
//! let chip = Uart::new(startbit::Config::new(Model::TL16C750))?;
//! let registers = Simulated::new(chip, (), Duration::from_micros(1));
//!
//! let mut port = Driver::new(registers, Config::new(Rate::new(115_200)))?;
//! assert_eq!(port.model(), Model::TL16C750);
//! port.self_test()?;
//! port.write_all(b"hello\r\n")?;
//! port.flush()?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | reach a chip | `PortIo` on x86, [`Mmio`], [`Simulated`], or your own [`Registers`] |
//! | give it a clock for its time-outs | [`Timed`], or [`Registers::uptime`] |
//! | identify it, set it up and poll it | [`Config`], [`Driver`] |
//! | take it as a boot loader has left it | [`Driver::adopt`] |
//! | run it by interrupt, or with `async` | [`Shared`], with its [`Reader`] and [`Writer`] |
//! | do that behind a lock of your own | [`Buffered`] |
//! | find a divisor | [`Solver`] |
//!
//! The ports implement the traits of [`embedded_io`] and [`embedded_hal_nb::serial`], and
//! [`core::fmt::Write`]. No blocking call waits without a bound: see [`Config::timeout`].
//!
//! The feature `defmt` implements `defmt::Format` for the errors and the settings.

#![no_std]

mod bus;
mod config;
mod deadline;
mod designware;
mod driver;
mod error;
mod identify;
mod interrupts;
mod io;
mod port;
mod rate;
mod receiver;
mod ring;
mod setup;
mod solver;

#[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
pub use bus::PortIo;
pub use bus::{Mmio, Registers, Simulated, Timed, Width};
pub use config::{Config, FlowControl, Rs485, Trigger};
pub use driver::Driver;
pub use error::{Error, Feature};
pub use interrupts::{Buffered, Reader, Shared, Writer};
pub use rate::{ParseRateError, Rate};
pub use ring::Slot;
pub use solver::{Divider, Solver};
