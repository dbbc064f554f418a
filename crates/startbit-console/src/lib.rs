//! A serial console for an emulator: a [chip](startbit), and all that each emulator would write around it.
//!
//! ```
//! use startbit::Instant;
//! use startbit_console::Console;
//!
//! let mut console = Console::new("16550a,reg-shift=2,reg-io-width=4".parse()?)?;
//! let now = Instant::ZERO;
//!
//! console.write(now, 0x00, &u32::from(b'$').to_le_bytes()); // the guest's store
//! let mut screen = [0; 16];
//! assert_eq!(console.take_output(now, &mut screen), 1);
//!
//! console.input(now, b"ls\n"); // the keyboard
//! console.write(now, 0x04, &1_u32.to_le_bytes()); // the guest asks for an interrupt
//! assert!(console.interrupt());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! It is `no_std`, and allocates only for its two queues. `startbit_ports::Attachment` joins it to a
//! terminal, a pty or a socket.

#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod console;
mod description;
mod device_tree;
mod layout;
mod queues;

pub use console::{Console, Settings};
pub use description::{Com, Description, Error};
pub use device_tree::{Property, Value};
