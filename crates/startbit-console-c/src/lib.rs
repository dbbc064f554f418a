//! startbit's console as a C library. `docs/console.md` is its manual, and the header its reference.
//!
//! The header is generated from `calls` and `attach`, whose comments speak to a C programmer. What is
//! released there can never change. The library is empty on systems other than Linux.

#![cfg(target_os = "linux")]
#![allow(non_camel_case_types, unsafe_code)]
#![allow(clippy::missing_safety_doc, reason = "the rules at the top of the header cover all")]

mod calls;

mod attach;

mod handle;
#[cfg(test)]
mod tests;
