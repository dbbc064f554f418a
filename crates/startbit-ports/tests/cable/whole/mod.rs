//! Whole ports. Each test runs on a thread of its own, under a filter.

#![allow(unsafe_code)]

mod calls;
mod closing;
mod lines;
mod receipt;
mod waits;

use std::ffi::c_int;
use std::fs::File;
use std::os::fd::AsRawFd;
use std::thread;

use rustix::io::Errno;
use startbit_ports::{CableOptions, Filter};

use crate::support::Rig;

pub fn under_filter<const N: usize>(
    make: impl FnOnce() -> Rig<N> + Send,
    test: impl FnOnce(Rig<N>) + Send,
) {
    thread::scope(|scope| {
        let tested = scope.spawn(|| {
            let rig = make();
            rig.start(Some(Filter::install().unwrap()));
            test(rig);
        });
        tested.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
    });
}

fn whole(ends: [&str; 2], test: impl FnOnce(Rig) + Send) {
    under_filter(|| Rig::waiting(ends, CableOptions::new()), test);
}

/// For a request whose argument is a number, or an address.
fn call(port: &File, request: libc::Ioctl, argument: usize) -> Result<(), Errno> {
    // SAFETY: each test gives its request an argument that suits it, or one that the kernel refuses.
    match unsafe { libc::ioctl(port.as_raw_fd(), request, argument) } {
        0 => Ok(()),
        _ => Err(Errno::from_io_error(&std::io::Error::last_os_error()).unwrap()),
    }
}

/// For a request that reads or writes its argument.
pub fn ask<T>(port: &File, request: libc::Ioctl, mut argument: T) -> Result<T, Errno> {
    call(port, request, (&raw mut argument).expose_provenance()).map(|()| argument)
}

fn lines(port: &File) -> c_int {
    ask(port, libc::TIOCMGET, 0).unwrap()
}

/// CTS, DSR, RI, DCD, received, sent, framing errors, overruns, parity errors, breaks, and
/// what a slow reader has lost.
fn counts(port: &File) -> [c_int; 11] {
    *ask(port, libc::TIOCGICOUNT, [0; 20]).unwrap().first_chunk().unwrap()
}
