//! Where a program meets a chip.
//!
//! `spec` reads an end's description, and `port` opens it. Each kind of end (`pty`, `server`, `stdio`
//! and `plug`) moves data between its program and a `line`, which is the same for them all. A `call`
//! is anything else that a program asks of its line.

mod address;
mod alive;
mod call;
mod closing;
mod counts;
#[cfg(fuzzing)]
pub(crate) mod fuzzing;
mod line;
mod outbox;
mod plug;
mod port;
mod pty;
mod receipt;
#[allow(unsafe_code, reason = "`rustix` has no signal handlers")]
mod rescue;
mod rfc2217;
mod server;
mod settings;
mod spec;
mod stdio;
mod telnet;
mod welcome;

pub use self::address::Address;
pub(crate) use self::call::{Answer, Call, Progress, Step};
pub(crate) use self::counts::Counts;
pub(crate) use self::outbox::Item;
pub(crate) use self::port::{LOOKS, MOST_ENDS, Port, name_of};
pub(crate) use self::pty::{Form, Holder, SERIAL_SIZE, TerminalCall, Tty};
pub(crate) use self::settings::{Follows, Rs485, Settings};
pub(crate) use self::spec::format as parse_format;
pub use self::spec::{End, ParseEndError};
