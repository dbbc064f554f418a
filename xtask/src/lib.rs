//! Makes `cargo test` run the Rust in the README and the manual.

#![allow(rustdoc::invalid_codeblock_attributes, reason = "they are for `cargo xtask manual`")]

#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
struct Readme;

#[cfg(doctest)]
#[doc = include_str!("../../docs/embedding.md")]
struct Embedding;

#[cfg(doctest)]
#[doc = include_str!("../../docs/snapshots.md")]
struct Snapshots;

#[cfg(doctest)]
#[doc = include_str!("../../docs/vmm.md")]
struct Vmm;

#[cfg(doctest)]
#[doc = include_str!("../../docs/tracing.md")]
struct Tracing;

#[cfg(doctest)]
#[doc = include_str!("../../docs/bench.md")]
struct Bench;

#[cfg(doctest)]
#[doc = include_str!("../../docs/driver.md")]
struct Driver;

#[cfg(doctest)]
#[doc = include_str!("../../docs/console.md")]
struct Console;
