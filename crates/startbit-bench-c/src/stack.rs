//! Where the test and its driver are, as functions and lines.

use std::ffi::{CStr, c_void};
use std::{fmt, mem};

use itertools::Itertools;

/// Enough for the bench's own frames and a driver's, and an end to an endless recursion.
const DEPTH: usize = 64;

/// Return addresses, from the innermost. Only a report looks them up.
#[derive(Default)]
pub(crate) struct Stack(Vec<*mut c_void>);

impl Stack {
    pub(crate) fn here() -> Self {
        let mut addresses = Vec::new();
        backtrace::trace(|frame| {
            addresses.push(frame.ip());
            addresses.len() < DEPTH
        });
        Self(addresses)
    }

    /// Below the C library's frame for a signal is the very instruction, not the one after a call.
    pub(crate) fn at_signal() -> Self {
        let Self(mut addresses) = Self::here();
        let below = addresses.iter_mut().skip_while(|address| !is_in_libc(**address)).nth(1);
        below.into_iter().for_each(|address| *address = address.wrapping_byte_add(1));
        Self(addresses)
    }

    /// The end of a report.
    pub(crate) fn lines(&self) -> String {
        let frames = self.frames().into_iter().take(8).map(|frame| format!("\n    {frame}"));
        let lines = frames.collect::<String>();
        if lines.is_empty() { lines } else { format!("\n  the stack:{lines}") }
    }

    /// Leaves out the bench's own, the C library's, and all above the test.
    fn frames(&self) -> Vec<String> {
        let mut frames = Vec::new();
        for &address in self.0.iter().filter(|&&address| !is_in_libc(address)) {
            backtrace::resolve(address, |symbol| {
                let Some(name) = symbol.name() else { return };
                let (mut text, line) =
                    (format!("{name:#}"), symbol.filename().zip(symbol.lineno()));
                // Only a Rust name has a longer form, with its hash.
                let is_rust = text != name.to_string();
                // A C function called `t` is no C++ type.
                if !name.as_bytes().starts_with(b"_Z") {
                    text = String::from_utf8_lossy(name.as_bytes()).into_owned();
                }
                frames.push((!is_rust).then(|| match line {
                    Some((file, line)) => format!("{text} ({}:{line})", file.display()),
                    None => text,
                }));
            });
        }
        let frames = frames.into_iter().flatten();
        let frames = frames.take_while(|frame| !frame.starts_with("startbit_bench_run"));
        let is_ours = |frame: &String| {
            ["startbit_rig_", "__tsan_", "__tls_get_addr"]
                .iter()
                .any(|ours| frame.starts_with(ours))
        };
        frames.filter(|frame| !is_ours(frame)).dedup().collect()
    }
}

impl fmt::Display for Stack {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}", self.frames().iter().take(3).format(", from "))
    }
}

fn is_in_libc(address: *mut c_void) -> bool {
    // SAFETY: zeros are a valid `Dl_info`, and a success leaves a C string in it.
    unsafe {
        let mut info: libc::Dl_info = mem::zeroed();
        libc::dladdr(address, &mut info) != 0
            && CStr::from_ptr(info.dli_fname).to_string_lossy().contains("/libc.so")
    }
}
