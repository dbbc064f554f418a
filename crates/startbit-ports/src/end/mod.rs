//! Where a program meets a chip.
//!
//! `spec` reads an end's description, and `port` opens it. Each kind of end (`pty`, `server` and
//! `stdio`) moves data between its program and a `line`, which is the same for them all.

mod address;
mod alive;
#[cfg(fuzzing)]
pub(crate) mod fuzzing;
mod line;
mod link;
mod outbox;
mod port;
mod pty;
mod rfc2217;
mod server;
mod settings;
mod spec;
mod stdio;
mod telnet;
mod tty;

pub use self::address::Address;
pub(crate) use self::outbox::Item;
pub(crate) use self::port::{LOOKS, Port, name_of};
pub(crate) use self::settings::Settings;
pub use self::spec::{End, ParseEndError};
