//! Builds the C library, and installs it under a prefix.

use std::fs::{self, Permissions};
use std::io::Write;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::{self, Path, PathBuf};
use std::process::Stdio;

use anyhow::{Context, Result, ensure};
use serde_json::Value;
use tempfile::NamedTempFile;

use super::crate_folder;
use crate::process::{cargo, stdout};

/// The ABI only grows, so this does not follow the version.
pub(super) const SONAME: &str = "libstartbit.so.1";

/// Build the C library, and install it with its header and pkg-config file
#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// Where it will be used from, such as /usr/local
    #[arg(long, value_name = "DIR")]
    pub(super) prefix: PathBuf,
    /// The folder for libraries, from the prefix
    #[arg(long, value_name = "DIR", default_value = "lib")]
    pub(super) libdir: PathBuf,
    /// Put the files below this folder instead of the root, to make a package
    #[arg(long, value_name = "DIR")]
    pub(super) destdir: Option<PathBuf>,
}

struct Built {
    shared: PathBuf,
    archive: PathBuf,
    /// The linker flags that the archive needs.
    system_libs: String,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    ensure!(cfg!(target_os = "linux"), "this installs only on Linux; see docs/c.md");
    let prefix = path::absolute(&args.prefix)?;
    let variables = format!(
        "prefix={}\nlibdir={}\nincludedir=${{prefix}}/include\n",
        escape(&prefix)?,
        Path::new("${prefix}").join(escape(&args.libdir)?).display(),
    );
    let built = build()?;
    let pkg_config = format!(
        "{variables}\nName: startbit\nDescription: The 8250 UART family, exact to the datasheet\n\
         Version: {}\nCflags: -I${{includedir}}\nLibs: -L${{libdir}} -lstartbit\nLibs.private: {}\n",
        env!("CARGO_PKG_VERSION"),
        built.system_libs,
    );

    let staged = |path: PathBuf| match &args.destdir {
        Some(destdir) => destdir.join(path.strip_prefix("/").unwrap_or(&path)),
        None => path,
    };
    let (lib, include) = (staged(prefix.join(&args.libdir)), staged(prefix.join("include")));
    for (path, bytes, mode) in [
        (include.join("startbit.h"), fs::read(crate_folder().join("include/startbit.h"))?, 0o644),
        (lib.join("libstartbit.a"), fs::read(built.archive)?, 0o644),
        (lib.join(SONAME), fs::read(built.shared)?, 0o755),
        (lib.join("pkgconfig/startbit.pc"), pkg_config.into_bytes(), 0o644),
    ] {
        replace(&path, &bytes, mode).with_context(|| format!("cannot write {}", path.display()))?;
        println!("installed {}", path.display());
    }
    let link = lib.join("libstartbit.so");
    if link.symlink_metadata().is_ok() {
        fs::remove_file(&link)?;
    }
    symlink(SONAME, &link).with_context(|| format!("cannot make {}", link.display()))?;
    println!("installed {}", link.display());
    Ok(())
}

/// A path as a pkg-config file spells it.
fn escape(path: &Path) -> Result<String> {
    let is_special = |c: char| c.is_control() || "\"'\\$#".contains(c);
    let text = path.to_str().filter(|text| !text.contains(is_special)).with_context(|| {
        format!("a pkg-config file cannot hold {path:?}; use UTF-8 with no quotes, \\, $ or #")
    })?;
    Ok(text.replace(' ', "\\ "))
}

fn build() -> Result<Built> {
    let mut cargo = cargo("rustc");
    cargo.current_dir(crate_folder()).stderr(Stdio::inherit());
    cargo.args(["--release", "--lib", "--message-format=json", "--"]);
    cargo.args(["--print=native-static-libs", &format!("-Clink-arg=-Wl,-soname,{SONAME}")]);
    let messages = stdout(&mut cargo).context("`cargo build -p startbit-c` will say why")?;
    let messages: Vec<Value> =
        messages.lines().map(serde_json::from_str).collect::<Result<_, _>>()?;

    let file = |name: &str| {
        let files = messages.iter().filter_map(|message| message["filenames"].as_array()).flatten();
        let found = files.filter_map(Value::as_str).map(PathBuf::from).find(|f| f.ends_with(name));
        found.with_context(|| format!("cargo did not build {name}"))
    };
    let system_libs = messages
        .iter()
        .find_map(|note| note["message"]["message"].as_str()?.strip_prefix("native-static-libs: "))
        .context("rustc did not list the system's libraries")?;
    // The compiler adds the right form of its own runtime, and `-static` cannot find this one.
    let system_libs: Vec<_> = system_libs.split(' ').filter(|&flag| flag != "-lgcc_s").collect();
    Ok(Built {
        shared: file("libstartbit_c.so")?,
        archive: file("libstartbit_c.a")?,
        system_libs: system_libs.join(" "),
    })
}

/// Swaps a new file in, so that a program that has the old one loaded keeps running.
fn replace(path: &Path, bytes: &[u8], mode: u32) -> Result<()> {
    let folder = path.parent().context("it has no folder")?;
    fs::create_dir_all(folder)?;
    let mut file = NamedTempFile::new_in(folder)?;
    file.write_all(bytes)?;
    file.as_file().set_permissions(Permissions::from_mode(mode))?;
    file.persist(path)?;
    Ok(())
}
