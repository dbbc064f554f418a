//! The cable, with real pseudo-terminals and sockets at its ends.

#![cfg(target_os = "linux")]

mod bus;
mod control;
mod faults;
mod finish;
mod line;
mod plain;
mod pty;
mod rfc2217;
mod support;
mod tcp;
mod whole;
