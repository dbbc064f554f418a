//! The 8250 UART family, exact to the datasheet and fast enough for any emulator.
//!
//! A working COM1:
//!
//! ```
#![doc = include_str!("../examples/com1.rs")]
//! ```
//!
//! A [`Uart`] is plain data, with no clock, thread or allocation. The host owns time and I/O: each
//! call says what time it is and lends a [`Host`]. The chip catches up to that time, and then acts.
//!
//! | To | Use |
//! |---|---|
//! | choose a chip and fit it in | [`Model`], [`Config`] |
//! | pass on the guest's accesses | [`Uart::read`], [`Uart::write`] |
//! | get output and interrupts | [`Host::transmit`], [`Host::interrupt`] |
//! | give it input | [`Uart::receive`] |
//! | keep it on time | [`Uart::next_event`], [`Uart::advance`], [`Instant::from_cycles`] |
//! | do without time, as a VMM does | [`Pacing::Instant`] |
//! | work at the level of the wire | [`Signal`], [`Uart::set_rx`], [`Host::line`] |
//! | save a chip and restore it | [`Uart::snapshot`], [`Uart::restore`] |
//! | join two chips | [`Link`] |
//! | fit a part with two channels | [`Dual`] |
//! | emulate a board pin by pin | [`BusInterface`], [`Uart::set_clock`] |
//!
//! No sequence of accesses, pins or times makes a chip panic, hang or allocate.
//!
//! The `serde` feature makes [`Snapshot`] serializable.

#![no_std]
#![forbid(unsafe_code)]

mod baud;
mod blocks;
mod bus_pins;
mod character;
mod clock;
mod config;
mod dual;
mod format;
mod framing;
mod host;
mod link;
mod model;
mod pins;
mod quantity;
pub mod registers;
mod signal;
mod snapshot;
mod time;
mod uart;
mod warning;

pub use baud::Baud;
pub use bus_pins::{BusInputs, BusInterface, BusOutputs, BusPins};
pub use character::Character;
pub use clock::ClockSignal;
pub use config::{Config, ConfigError, InputFlow, Pacing, Straps, Wiring};
pub use dual::{Channel, Dual};
pub use format::{Format, FormatError, Parity, StopBits};
pub use host::{Full, Host};
pub use link::{End, Link, LinkHost};
pub use model::{Features, Model, ParseModelError, Quirks};
pub use pins::{ClockInput, ClockOutput, Input, Outputs};
pub use quantity::{Decimal, ParseQuantityError};
pub use signal::{Level, Signal};
pub use snapshot::{Snapshot, SnapshotError};
pub use time::{Hertz, Instant};
pub use uart::{Uart, Watch};
pub use warning::Warning;
