//! Status codes, their messages, and the wall that panics stop at.

use std::any::Any;
use std::cell::RefCell;
use std::ffi::{CStr, c_char};
use std::fmt::Display;
use std::io::Write;
use std::panic::{self, AssertUnwindSafe};

use crate::constants::*;

/// A failure whose message is already in `LAST_ERROR`.
#[derive(Debug)]
pub(crate) struct Error(startbit_status);

pub(crate) type Result<T = ()> = std::result::Result<T, Error>;

/// A C string that needs no allocation, and so leaves nothing behind when its thread ends.
pub(crate) struct Text([u8; Self::SIZE]);

impl Text {
    const SIZE: usize = 512;
    const EMPTY: Self = Self([0; Self::SIZE]);

    pub(crate) fn new(message: impl Display) -> Self {
        let mut text = Self::EMPTY;
        // The library's own messages fit. A panic's may be cut short.
        let _ = write!(&mut text.0[..Self::SIZE - 1], "{message}");
        text
    }

    pub(crate) const fn as_ptr(&self) -> *const c_char {
        self.0.as_ptr().cast()
    }
}

thread_local! {
    static LAST_ERROR: RefCell<Text> = const { RefCell::new(Text::EMPTY) };
}

impl Error {
    #[cold]
    pub(crate) fn new(status: startbit_status, message: impl Display) -> Self {
        LAST_ERROR.set(Text::new(message));
        Self(status)
    }

    /// An error that its status says all about.
    #[cold]
    pub(crate) fn plain(status: startbit_status) -> Self {
        Self::new(status, status_text(status).to_string_lossy())
    }

    pub(crate) fn argument(name: &str, value: impl Display, rule: impl Display) -> Self {
        Self::new(STARTBIT_ERROR_ARGUMENT, format_args!("`{name}` is {value}, but must be {rule}"))
    }
}

pub(crate) fn last_error() -> *const c_char {
    LAST_ERROR.with_borrow(Text::as_ptr)
}

pub(crate) const fn status_text(status: startbit_status) -> &'static CStr {
    match status {
        STARTBIT_OK => c"success",
        STARTBIT_ERROR_NULL => c"a pointer is null",
        STARTBIT_ERROR_ARGUMENT => c"an argument is out of range",
        STARTBIT_ERROR_TOO_NEW => c"a struct needs a newer library",
        STARTBIT_ERROR_CONFIG => c"the configuration makes no chip",
        STARTBIT_ERROR_IN_CALLBACK => c"a callback cannot call its own chip, or one linked to it",
        STARTBIT_ERROR_NO_ROOM => c"there is no room",
        STARTBIT_ERROR_LINK => c"the chip is linked and must not be, or the reverse",
        STARTBIT_ERROR_SNAPSHOT => c"the snapshot cannot be restored",
        STARTBIT_ERROR_INTERNAL => {
            c"an internal error has broken the chip, which can only be freed"
        }
        _ => c"unknown status",
    }
}

/// The argument called `name`, unless it is null.
pub(crate) fn need<T>(pointer: Option<T>, name: &str) -> Result<T> {
    pointer.ok_or_else(|| Error::new(STARTBIT_ERROR_NULL, format_args!("`{name}` is null")))
}

/// Runs the body of an exported function. A chip that a panic leaves half changed is never used
/// again, which `guard` sees to.
#[inline(always)]
pub(crate) fn status_of(body: impl FnOnce() -> Result) -> startbit_status {
    let result =
        panic::catch_unwind(AssertUnwindSafe(body)).unwrap_or_else(|panic| Err(caught(panic)));
    result.map_or_else(|Error(status)| status, |()| STARTBIT_OK)
}

/// [`status_of`] for a body that may do nothing, and give `None`.
#[inline(always)]
pub(crate) fn attempt(body: impl FnOnce() -> Option<()>) -> Option<startbit_status> {
    match panic::catch_unwind(AssertUnwindSafe(body)) {
        Ok(done) => done.map(|()| STARTBIT_OK),
        Err(panic) => Some(caught(panic).0),
    }
}

#[cold]
#[inline(never)]
fn caught(payload: Box<dyn Any + Send>) -> Error {
    let formatted = payload.downcast_ref::<String>().map(String::as_str);
    let cause = formatted.or(payload.downcast_ref().copied()).unwrap_or("a panic");
    Error::new(STARTBIT_ERROR_INTERNAL, format_args!("internal error: {cause}"))
}
