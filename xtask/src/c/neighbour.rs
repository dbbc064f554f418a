//! Another Rust archive in a C program. Before `main`, it checks that its own `std` is unharmed.

use std::backtrace::{Backtrace, BacktraceStatus};
use std::panic;

#[unsafe(no_mangle)]
#[unsafe(link_section = ".init_array")]
static NEIGHBOUR: extern "C" fn() = check;

extern "C" fn check() {
    assert!(panic::catch_unwind(|| panic::resume_unwind(Box::new(()))).is_err());
    assert_eq!(Backtrace::force_capture().status(), BacktraceStatus::Captured);
}
