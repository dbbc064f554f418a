//! Gives the terminal its modes back when a signal kills the process.

use std::sync::Mutex;
use std::{mem, ptr};

use libc::{SIG_DFL, SIGABRT, SIGBUS, SIGHUP, SIGINT, SIGQUIT, SIGSEGV, SIGTERM, c_int};
use rustix::stdio::stdin;
use rustix::termios::{self, OptionalActions, Termios};

/// The handler only tries the lock, and so never waits.
static MODES: Mutex<Option<Termios>> = Mutex::new(None);

/// Keeps the modes until [`restore`]. A signal that the program handles or ignores is left to it.
pub(super) fn keep(modes: Termios) {
    MODES.lock().into_iter().for_each(|mut kept| _ = kept.get_or_insert(modes.clone()));
    for signal in [SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGABRT, SIGBUS, SIGSEGV] {
        if is_default(signal) {
            // SAFETY: zeros are a valid action, and the handler makes only calls that a handler may.
            unsafe {
                let mut action: libc::sigaction = mem::zeroed();
                action.sa_sigaction = on_signal as *const () as usize;
                action.sa_flags = libc::SA_RESETHAND;
                libc::sigaction(signal, &action, ptr::null_mut());
            }
        }
    }
}

pub(super) fn restore() {
    if let Some(modes) = MODES.try_lock().ok().and_then(|mut modes| modes.take()) {
        // This fails if the terminal is gone, and then it does not matter.
        let _ = termios::tcsetattr(stdin(), OptionalActions::Now, &modes);
    }
}

fn is_default(signal: c_int) -> bool {
    // SAFETY: zeros are a valid action, and the call only fills it.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        libc::sigaction(signal, ptr::null(), &mut action) == 0 && action.sa_sigaction == SIG_DFL
    }
}

extern "C" fn on_signal(signal: c_int) {
    // Otherwise the program has since set a handler of its own, which calls the one that it found.
    if is_default(signal) {
        restore();
        // SAFETY: it has no conditions.
        unsafe { libc::raise(signal) };
    }
}
