//! What a handle owns, and the wall that errors and panics stop at.

use std::cell::RefCell;
use std::error::Error;
use std::ffi::{CStr, CString, c_char, c_void};
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;
use std::{fmt, slice, thread};

use ::startbit_console::Console;
use startbit::Instant;

use crate::attach::Attached;

pub(crate) type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// A chip on a bus, with its input and its output.
#[derive(Debug)]
pub struct startbit_console(pub(crate) Arc<Mutex<State>>);

/// The lock is for the exit, which may come on any thread. A panic poisons it.
#[derive(Debug)]
pub(crate) struct State {
    pub(crate) console: Console,
    pub(crate) attached: Option<Attached>,
    /// What the pointers that were last given out lead to.
    pub(crate) lent: (CString, Vec<u8>),
}

/// A handle without `const`.
pub type Handle<'a> = Option<&'a startbit_console>;

/// The exit wants each console's lock, which a busy thread would never leave free.
pub(crate) static EXITING: AtomicBool = AtomicBool::new(false);

thread_local! {
    static LAST_ERROR: RefCell<CString> = RefCell::default();
}

pub(crate) fn last_error() -> *const c_char {
    LAST_ERROR.try_with(|error| error.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}

pub(crate) fn text(text: impl fmt::Display) -> CString {
    CString::new(text.to_string().replace('\0', "")).unwrap_or_default()
}

/// Runs the body of an exported function. If that fails, the result is zero.
pub(crate) fn guarded<T: Default>(body: impl FnOnce() -> Result<T>) -> T {
    let result = panic::catch_unwind(AssertUnwindSafe(body));
    result.unwrap_or_else(|_| Err("internal error".into())).unwrap_or_else(|error| {
        let _ = LAST_ERROR.try_with(|last| last.replace(text(error)));
        T::default()
    })
}

/// The same, with the console.
pub(crate) fn with<T: Default>(
    console: Handle<'_>,
    body: impl FnOnce(&mut State) -> Result<T>,
) -> T {
    guarded(|| {
        if EXITING.load(Ordering::Relaxed) {
            thread::sleep(Duration::from_millis(2));
        }
        let state = console.ok_or("`console` is null")?.0.lock();
        body(&mut *state.map_err(|_| "an internal error has broken the console")?)
    })
}

/// The same for a call that takes a time, after which an end may have something to do.
pub(crate) fn at<T: Default>(
    console: Handle<'_>,
    now: u64,
    body: impl FnOnce(&mut Console, Instant) -> Result<T>,
) -> T {
    with(console, |State { console, attached, .. }| {
        let now = (now != u64::MAX).then_some(Instant::from_nanos(now)).ok_or("`now` is never")?;
        let result = body(console, now)?;
        attached.iter().for_each(|attached| attached.serve(console, now));
        Ok(result)
    })
}

/// # Safety
///
/// `text` is null, or a C string that lasts for `'a`.
pub(crate) unsafe fn string<'a>(text: *const c_char, name: &str) -> Result<&'a str> {
    if text.is_null() {
        return Err(format!("`{name}` is null").into());
    }
    // SAFETY: as the caller promises.
    Ok(unsafe { CStr::from_ptr(text) }.to_str().map_err(|_| format!("`{name}` is not UTF-8"))?)
}

/// # Safety
///
/// `bytes` is null, or points to `length` bytes that stay as they are for `'a`.
pub(crate) unsafe fn borrow<'a>(bytes: *const c_void, length: usize) -> Result<&'a [u8]> {
    match (bytes.is_null() || isize::try_from(length).is_err(), length) {
        (_, 0) => Ok(&[]),
        (true, _) => Err("the buffer is null, or its length is impossible".into()),
        // SAFETY: as the caller promises.
        _ => Ok(unsafe { slice::from_raw_parts(bytes.cast(), length) }),
    }
}

/// Copies `bytes` to the caller's buffer, which may not have been initialised.
///
/// # Safety
///
/// `buffer` is not null, and has room for them.
pub(crate) unsafe fn give(bytes: &[u8], buffer: *mut c_void) {
    // SAFETY: as the caller promises.
    unsafe { buffer.cast::<u8>().copy_from_nonoverlapping(bytes.as_ptr(), bytes.len()) };
}
