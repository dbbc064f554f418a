//! startbit's bench as a C library. `docs/c-bench.md` is its manual, and the header its reference.
//!
//! The header is generated from `bench` and `rig`, whose comments speak to a C programmer. What is
//! released there can never change. The library is empty on systems other than Linux.

#![cfg(target_os = "linux")]
#![allow(unsafe_code)]
#![allow(clippy::missing_safety_doc, reason = "the rules at the top of the header cover all")]

mod bench;

mod rig;

mod bus;
/// cbindgen:ignore
mod child;
/// cbindgen:ignore
mod frameworks;
/// cbindgen:ignore
mod hooks;
mod mapping;
mod options;
mod parent;
mod stack;
#[cfg(test)]
mod tests;
