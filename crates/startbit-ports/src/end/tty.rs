//! The two terminal requests that `rustix` has no safe form of.

#![allow(unsafe_code)]

use std::ffi::c_int;
use std::os::fd::AsFd;

use rustix::io::Result;
use rustix::ioctl::{Opcode, Setter, ioctl};

/// From now on, each read of `master` begins with a status byte.
pub(super) fn use_packets(master: impl AsFd) -> Result<()> {
    // SAFETY: TIOCPKT reads one `int` through its argument.
    unsafe { ioctl(master, Setter::<{ libc::TIOCPKT as Opcode }, c_int>::new(1)) }
}

/// Clears `CLOCAL` alone, so that it cannot undo what the program sets at the same moment.
pub(super) fn clear_clocal(master: impl AsFd) -> Result<()> {
    // SAFETY: TIOCSSOFTCAR reads one `int` through its argument.
    unsafe { ioctl(master, Setter::<{ libc::TIOCSSOFTCAR as Opcode }, c_int>::new(0)) }
}
