//! [`startbit`]'s chips where real software meets them, with no kernel module and no root.
//!
//! A [`Cable`] joins two programs, a [`Bus`] joins more, and a [`Card`] joins one to a guest in QEMU.
//! Each program is at an [`End`]: a pseudo-terminal, a TCP port with or without RFC 2217, or standard
//! input and output. Under a [`Filter`], a pseudo-terminal is a whole serial port. With a [`Control`],
//! a test acts on the line while it runs. An [`Attachment`] joins an emulator's console to an end.
//!
//! The crate is empty on systems other than Linux.
//!
//! ```
//! use std::io::{Read, Write};
//! use std::net::TcpStream;
//!
//! use startbit_ports::{Cable, CableOptions, Log};
//!
//! let ends = ["tcp:0,baud=9600".parse()?, "tcp:0,wait".parse()?];
//! let cable = Cable::open(&ends, CableOptions::new(), &Log::new(std::io::sink())?)?;
//! let [mut a, mut b] = cable.addresses().map(|address| {
//!     TcpStream::connect(address.socket().expect("it is a TCP end")).expect("it listens")
//! });
//! let stopper = cable.stopper();
//! let running = std::thread::spawn(|| cable.run());
//!
//! a.write_all(b"hello")?;
//! let mut heard = [0; 5];
//! b.read_exact(&mut heard)?;
//! assert_eq!(&heard, b"hello");
//!
//! stopper.stop();
//! let [from_a, _] = running.join().expect("it does not panic")?;
//! assert_eq!(from_a.sent, 5);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![cfg(target_os = "linux")]

mod attachment;
mod bell;
mod cable;
mod card;
mod end;
mod error;
mod listener;
mod log;
mod poll;
mod stop;
mod whole;

/// What the fuzz targets drive. Only `cargo fuzz` builds it.
#[cfg(fuzzing)]
pub mod fuzzing {
    pub use crate::cable::is_command;
    pub use crate::card::fuzzing::Card;
    pub use crate::end::fuzzing::Rfc2217;
    pub use crate::whole::fuzzing::WholePort;
}

pub use self::attachment::Attachment;
pub use self::cable::{
    Bus, Cable, CableOptions, Control, ControlSocket, Faults, ParseWiringError, Totals, Wiring,
};
pub use self::card::{Board, Card, CardOptions};
pub use self::end::{Address, End, ParseEndError};
pub use self::error::Error;
pub use self::log::Log;
pub use self::stop::Stopper;
pub use self::whole::Filter;
