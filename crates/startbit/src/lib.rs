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
//! | pass on the guest's accesses | [`Uart::read`], [`Uart::write`], [`Uart::read32`], [`Uart::write32`] |
//! | get output and interrupts | [`Host::transmit`], [`Host::interrupt`] |
//! | give it input | [`Uart::receive`] |
//! | keep it on time | [`Uart::next_event`], [`Uart::advance`], [`Instant::from_cycles`] |
//! | do without time, as a VMM does | [`Pacing::Instant`] |
//! | work at the level of the wire | [`Signal`], [`Uart::set_rx`], [`Host::line`] |
//! | save a chip and restore it | [`Uart::snapshot`], [`Uart::restore`] |
//! | join two chips | [`Link`] |
//! | fit a part with several channels | [`Dual`], [`Quad`] |
//! | emulate a board pin by pin | [`BusInterface`], [`Uart::set_clock`] |
//!
//! No sequence of accesses, pins or times makes a chip panic, hang or allocate.
//!
//! The `serde` feature makes [`Snapshot`] serializable.

#![no_std]
#![forbid(unsafe_code)]

// Each of these imports only those above it. `docs/architecture.md` has the picture.
mod codec;

pub mod registers;

mod line;

mod model;

mod warning;

mod host;

mod chip;

mod snapshot;

mod package;

mod link;

pub use chip::schedule::Watch;
pub use chip::uart::Uart;
#[doc(hidden)]
pub use chip::uart::inside::Inside;
pub use host::{Full, Host};
pub use line::{
    Baud, Character, ClockInput, ClockOutput, ClockSignal, Decimal, Format, FormatError, Hertz,
    Input, Instant, Level, Outputs, Parity, ParseQuantityError, Signal, StopBits,
};
pub use link::{End, Link, LinkHost};
pub use model::config::{Config, ConfigError, InputFlow, Pacing, Straps, Wiring};
pub use model::names::ParseModelError;
pub use model::{Features, Model, Quirks};
pub use package::bus_pins::{BusInputs, BusInterface, BusOutputs, BusPins};
pub use package::channels::{Channel, Dual, Package, Quad};
pub use package::sharing::SharedWrite;
pub use snapshot::{Snapshot, SnapshotError};
pub use warning::Warning;
