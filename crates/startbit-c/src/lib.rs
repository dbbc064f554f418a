//! startbit as a C library. `docs/c.md` is its manual, and `include/startbit.h` its reference.
//!
//! The header is generated from `constants`, `structs`, `raw`, `tiers` and `calls`, so those use C's
//! names and their comments speak to a C programmer. What is released there can never change: add a
//! function, a constant, or a field at the end of a struct whose zero means "as before".
//!
//! Every `unsafe` block is in `raw` or `guard`.

#![allow(non_camel_case_types)]

#[cfg(not(panic = "unwind"))]
compile_error!("the library turns panics into error codes, and so needs `panic = \"unwind\"`");

mod constants;
mod structs;

#[allow(unsafe_code)]
mod raw;

#[allow(unsafe_code, reason = "`no_mangle` only")]
mod tiers;

#[allow(unsafe_code, reason = "`no_mangle` only; the prefix keeps the names unique")]
mod calls;

mod convert;
mod error;
#[allow(unsafe_code)]
mod guard;
mod handle;
mod host;
mod pair;
/// cbindgen:ignore
#[cfg(sealed)]
#[allow(unsafe_code, reason = "`no_mangle` only")]
mod sealed;
#[cfg(test)]
#[allow(unsafe_code, reason = "the tests call the library as C does")]
mod tests;
