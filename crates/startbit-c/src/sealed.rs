//! What only the installed library has, where every symbol that the header lacks is made local.

use std::ffi::{c_int, c_void};

/// Gives this library's own copy of `std` an empty stack to print after a panic. The optimiser then
/// drops the reader of debugging information, which is 200 kB of code. Unwinding does not use this.
#[unsafe(no_mangle)]
extern "C" fn _Unwind_Backtrace(_visit: *const c_void, _context: *mut c_void) -> c_int {
    const END_OF_STACK: c_int = 5;
    END_OF_STACK
}

/// Lets `cargo xtask c-example` see a panic caught in the very code that is installed.
#[unsafe(no_mangle)]
extern "C-unwind" fn sealed_panic() {
    panic!("on purpose");
}
