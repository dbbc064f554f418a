//! The C library: installing it, and checking it as its users would.

pub(crate) mod example;
pub(crate) mod install;

use std::path::{Path, PathBuf};

use crate::process::{output, stdout};

fn crate_folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../crates/startbit-c")
}
