//! The C library, as its users get it. `xtask/c-libraries.sh` builds it.

#[cfg(target_os = "linux")]
pub(crate) mod bench;
#[cfg(unix)]
pub(crate) mod example;

use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::process::{cargo, output};

#[cfg(unix)]
const STRICT: [&str; 4] = ["-Wall", "-Wextra", "-pedantic", "-Werror"];

/// Help on the tasks that `xtask/front` takes, and that never come here.
pub(crate) const TASKS: &str = "\
Commands that build only the C library:
  install-c     Install it, with its header, pkg-config file and CMake package
  dist-c        Pack the same as a tarball, for use without Rust";

/// Installs the libraries under `prefix`, and gives the path of `libstartbit.a`.
pub(crate) fn install(prefix: &Path) -> Result<PathBuf> {
    output(cargo("xtask").args(["install-c", "--prefix"]).arg(prefix))?;
    Ok(prefix.join("lib/libstartbit.a"))
}
