//! Lets the user's command stop before we do.
//!
//! Ctrl-Z goes to the whole job. A command that catches it puts its terminal in order first, and we
//! must still be there to let those calls through.

#![allow(unsafe_code, reason = "`rustix` has no signal masks")]

use std::ffi::c_int;
use std::time::Duration;
use std::{io, mem, ptr, thread};

const GRACE: Duration = Duration::from_millis(200);

/// Call it before any other thread starts. With `writes_always`, the log also gets through from the
/// background, where `tostop` would stop us and leave the command's calls waiting.
pub(super) fn delay(writes_always: bool) -> io::Result<()> {
    let stops = set(&[libc::SIGTSTP, libc::SIGTTOU][..1 + usize::from(writes_always)]);
    mask(libc::SIG_BLOCK, &stops);
    let pass_on = move || {
        let mut signal = 0;
        // SAFETY: both pointers are to our own values, and these signals have no handler.
        while unsafe { libc::sigwait(&stops, &mut signal) == 0 && libc::raise(signal) == 0 } {
            // It is pending again, so that a SIGCONT in this time takes it back.
            thread::sleep(GRACE);
            mask(libc::SIG_UNBLOCK, &stops);
            mask(libc::SIG_BLOCK, &stops);
        }
    };
    thread::Builder::new().spawn(pass_on).map(drop)
}

/// Undoes that for the user's command. It neither allocates nor takes a lock.
pub(super) fn allow() {
    mask(libc::SIG_UNBLOCK, &set(&[libc::SIGTSTP, libc::SIGTTOU]));
}

fn set(signals: &[c_int]) -> libc::sigset_t {
    // SAFETY: zeros are a valid, empty set.
    let mut set = unsafe { mem::zeroed() };
    for &signal in signals {
        // SAFETY: the pointer is to our own set.
        unsafe { libc::sigaddset(&mut set, signal) };
    }
    set
}

fn mask(how: c_int, set: &libc::sigset_t) {
    // SAFETY: the call only reads the set.
    unsafe { libc::pthread_sigmask(how, set, ptr::null_mut()) };
}
