//! The C library: installing it, and checking it as its users would.

pub(crate) mod example;
pub(crate) mod install;

use std::path::PathBuf;

use crate::process::root;

fn crate_folder() -> PathBuf {
    root().join("crates/startbit-c")
}
