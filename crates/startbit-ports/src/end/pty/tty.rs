//! The terminal requests that `rustix` has no safe form of.

#![allow(unsafe_code)]

use std::ffi::c_int;
use std::os::fd::AsFd;

use rustix::io::Result;
use rustix::ioctl::{Getter, IntegerSetter, Opcode, Setter, Updater, ioctl, opcode};

use super::terminal::Form;

/// The largest [`Form`].
type Buffer = [u8; 44];

const TCGETS2: Opcode = opcode::read::<Buffer>(b'T', 0x2A);
const TCSETS2: Opcode = opcode::write::<Buffer>(b'T', 0x2B);
const TIOCGEXCL: Opcode = opcode::read::<c_int>(b'T', 0x40);
const TIOCSIG: Opcode = opcode::write::<c_int>(b'T', 0x36);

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

pub(super) fn is_exclusive(slave: impl AsFd) -> bool {
    // SAFETY: TIOCGEXCL writes one `int` through its argument.
    unsafe { ioctl(slave, Getter::<TIOCGEXCL, c_int>::new()) == Ok(1) }
}

/// Sends SIGINT to the foreground, if the slave is a controlling terminal.
pub(super) fn interrupt(master: impl AsFd) -> Result<()> {
    // SAFETY: TIOCSIG's argument is the signal itself.
    unsafe { ioctl(master, IntegerSetter::<TIOCSIG>::new_usize(libc::SIGINT as usize)) }
}

pub(super) fn modes(master: impl AsFd, form: Form) -> Result<Vec<u8>> {
    const TCGETA: Opcode = libc::TCGETA as Opcode;
    const TCGETS: Opcode = libc::TCGETS as Opcode;
    let mut bytes: Buffer = [0; 44];
    // SAFETY: each writes its form, which is no larger than the buffer.
    unsafe {
        match form {
            Form::Termio => ioctl(master, Updater::<TCGETA, _>::new(&mut bytes)),
            Form::Termios => ioctl(master, Updater::<TCGETS, _>::new(&mut bytes)),
            Form::Termios2 => ioctl(master, Updater::<TCGETS2, _>::new(&mut bytes)),
        }
    }?;
    Ok(bytes[..form.size()].to_vec())
}

/// Acts at once. The forms that drain first would wait for a program whose write is blocked.
pub(super) fn set_modes(master: impl AsFd, form: Form, modes: &[u8]) -> Result<()> {
    const TCSETA: Opcode = libc::TCSETA as Opcode;
    const TCSETS: Opcode = libc::TCSETS as Opcode;
    let mut bytes: Buffer = [0; 44];
    bytes[..modes.len()].copy_from_slice(modes);
    // SAFETY: each reads its form, which is no larger than the buffer.
    unsafe {
        match form {
            Form::Termio => ioctl(master, Setter::<TCSETA, _>::new(bytes)),
            Form::Termios => ioctl(master, Setter::<TCSETS, _>::new(bytes)),
            Form::Termios2 => ioctl(master, Setter::<TCSETS2, _>::new(bytes)),
        }
    }
}
