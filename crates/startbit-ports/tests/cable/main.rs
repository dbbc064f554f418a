//! The cable, with real pseudo-terminals and sockets at its ends.

#![cfg(target_os = "linux")]

mod faults;
mod finish;
mod line;
mod pty;
mod rfc2217;
mod support;
mod tcp;
