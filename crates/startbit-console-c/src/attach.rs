//! The calls that join a console to an end.

use std::ffi::{CString, c_char, c_int};
use std::os::fd::{AsFd, AsRawFd};
use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex, Once, PoisonError, Weak};
use std::time::Duration;
use std::{io, mem, process, ptr, thread};

use ::startbit_console::Console;
use startbit::Instant;
use startbit_ports::{Attachment, Log};

use crate::handle::{self, EXITING, Handle, Result, State, guarded, startbit_console, text, with};

#[derive(Debug)]
pub(crate) struct Attached {
    attachment: Attachment,
    address: CString,
    log: Log,
}

/// The consoles that have been attached, each with the process in which its thread runs.
static ATTACHED: Mutex<Vec<(u32, Weak<Mutex<State>>)>> = Mutex::new(Vec::new());

/// Joins the console to an end: "stdio", "pty:PATH", "tcp:PORT" or "rfc2217:PORT", with the options of
/// `startbit cable`, such as ",wait". Returns where a program reaches it, which lasts as long as the
/// console. Servers listen on 127.0.0.1 unless a host is given.
///
/// From now on its input and output go there, by a thread of the library's own that takes no signals.
/// Losses are told on standard error. `exit` sends the last output, and puts a terminal back in order.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn startbit_console_attach(
    console: Handle<'_>,
    end: *const c_char,
) -> *const c_char {
    with(console, |state| {
        if state.attached.is_some() {
            return Err("the console is attached already".into());
        }
        // SAFETY: the header's rule covers the string.
        let end = unsafe { handle::string(end, "end") }?.parse()?;
        let attached = without_signals(|| -> Result<_> {
            let log = Log::new(io::stderr())?;
            let attachment = Attachment::open(&end, &log)?;
            Ok(Attached { address: text(attachment.address()), attachment, log })
        })?;
        let now = state.console.uart().now();
        attached.serve(&mut state.console, now);
        console.into_iter().for_each(detach_at_exit);
        Ok(state.attached.insert(attached).address.as_ptr())
    })
}

/// A descriptor for your event loop, or -1 if the console is not attached. When it is readable, call
/// `startbit_console_advance`. Without such a loop, call that every few milliseconds.
#[unsafe(no_mangle)]
pub extern "C" fn startbit_console_fd(console: Option<&startbit_console>) -> c_int {
    let descriptor = |attached: &Attached| attached.attachment.as_fd().as_raw_fd();
    with(console, |state| Ok(state.attached.as_ref().map(descriptor))).unwrap_or(-1)
}

/// Whether the console is attached to an end that still works. The descriptor becomes readable when
/// that ends, as when standard output is closed. The guest's output is dropped from then on.
#[unsafe(no_mangle)]
pub extern "C" fn startbit_console_is_attached(console: Option<&startbit_console>) -> bool {
    with(console, |state| Ok(state.attached.as_ref().is_some_and(|it| !it.attachment.is_over())))
}

impl Attached {
    pub(crate) fn serve(&self, console: &mut Console, now: Instant) {
        self.attachment.serve(console, now);
    }
}

impl State {
    pub(crate) fn detach(&mut self) -> Result<()> {
        let Some(Attached { attachment, log, .. }) = self.attached.take() else { return Ok(()) };
        let closed = attachment.close(&mut self.console);
        let closed = closed.inspect_err(|error| log.line(format_args!("console: error: {error}")));
        log.drain(Duration::from_millis(500));
        Ok(closed?)
    }
}

fn detach_at_exit(console: &startbit_console) {
    extern "C" fn detach_all() {
        let all = mem::take(&mut *ATTACHED.lock().unwrap_or_else(PoisonError::into_inner));
        let ours = all.iter().filter(|(owner, _)| *owner == process::id());
        EXITING.store(true, Ordering::Relaxed);
        for state in ours.filter_map(|(_, state)| state.upgrade()) {
            // Another thread soon gives way. This one never does, if a signal's handler has cut a call short.
            let wait = || thread::sleep(Duration::from_millis(1));
            let locked = (0..500).find_map(|_| state.try_lock().map_err(|_| wait()).ok());
            guarded(|| locked.map_or(Ok(()), |mut state| state.detach()));
        }
    }
    static REGISTERED: Once = Once::new();
    // SAFETY: the function takes nothing, and does not unwind.
    REGISTERED.call_once(|| _ = unsafe { libc::atexit(detach_all) });
    let mut all = ATTACHED.lock().unwrap_or_else(PoisonError::into_inner);
    all.retain(|(_, state)| state.strong_count() > 0);
    all.push((process::id(), Arc::downgrade(&console.0)));
}

/// The threads that `start` makes inherit the mask, and so leave the emulator's signals to it.
fn without_signals<T>(start: impl FnOnce() -> T) -> T {
    // SAFETY: zeros are valid sets, and the calls use nothing else.
    unsafe {
        let [mut all, mut before]: [libc::sigset_t; 2] = mem::zeroed();
        libc::sigfillset(&mut all);
        // Setting a terminal from the background is still to stop the job.
        libc::sigdelset(&mut all, libc::SIGTTOU);
        libc::pthread_sigmask(libc::SIG_BLOCK, &all, &mut before);
        let started = start();
        libc::pthread_sigmask(libc::SIG_SETMASK, &before, ptr::null_mut());
        started
    }
}
