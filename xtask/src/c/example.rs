//! Installs the C library in a temporary prefix, and builds and runs its examples from there.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use super::crate_folder;
use super::install::{self, SONAME};
use crate::process::{output, stdout};

const STRICT: [&str; 4] = ["-Wall", "-Wextra", "-pedantic", "-Werror"];

#[derive(Clone, Copy, PartialEq)]
enum Linking {
    Shared,
    /// Only this library is static.
    Static,
    /// So is the system's, whose allocator valgrind then cannot watch.
    AllStatic,
}

struct Example {
    file: &'static str,
    compiler: &'static str,
    language: &'static str,
    /// The oldest, with which the example is built, and a recent one.
    standards: [&'static str; 2],
    prints: &'static str,
}

const EXAMPLES: [Example; 2] = [
    Example {
        file: "com1.c",
        compiler: "cc",
        language: "c",
        standards: ["-std=c99", "-std=c17"],
        prints: "3 keys typed\nh at 2141 us\ni at 1003183 us\n! at 1004225 us\n",
    },
    Example {
        file: "null_modem.cpp",
        compiler: "c++",
        language: "c++",
        standards: ["-std=c++11", "-std=c++20"],
        prints: "B's RTS: true, A's CTS: true\nB reads: hello\n\
                 a second cable: a chip is already linked\n",
    },
];

pub(crate) fn run() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let prefix = folder.path();
    install::run(&install::Args { prefix: prefix.into(), libdir: "lib".into(), destdir: None })?;
    check_exports(prefix)?;
    for example in &EXAMPLES {
        for standard in example.standards {
            let mut compiler = Command::new(example.compiler);
            compiler.args(STRICT).args([standard, "-fsyntax-only", "-x", example.language]);
            output(compiler.arg(prefix.join("include/startbit.h")))?;
        }
        for (linking, name, verdict) in [
            (Linking::Shared, "shared", "right output, and clean under valgrind"),
            (Linking::Static, "static", "right output, and clean under valgrind"),
            (Linking::AllStatic, "with -static", "right output"),
        ] {
            let name = format!("{}, {name}", example.file);
            check(example, prefix, linking).context(name.clone())?;
            println!("{name}: {verdict}");
        }
    }
    Ok(())
}

/// The shared library exports the header's functions, and nothing else.
fn check_exports(prefix: &Path) -> Result<()> {
    let header = fs::read_to_string(prefix.join("include/startbit.h"))?;
    let declared: BTreeSet<&str> = header
        .lines()
        .filter(|line| line.starts_with(char::is_alphabetic))
        .filter_map(|line| line.split_once('(')?.0.rsplit([' ', '*']).next())
        .collect();
    let library = prefix.join("lib").join(SONAME);
    let symbols = stdout(Command::new("nm").args(["-D", "--defined-only"]).arg(library))?;
    let exported = symbols.lines().filter_map(|line| line.rsplit(' ').next()).collect();
    let odd: Vec<_> = declared.symmetric_difference(&exported).collect();
    ensure!(odd.is_empty(), "only one of the header and the library has {odd:?}");
    Ok(())
}

fn check(example: &Example, prefix: &Path, linking: Linking) -> Result<()> {
    let shared = linking == Linking::Shared;
    let (lib, program) = (prefix.join("lib"), prefix.join("example"));
    let mut pkg_config = Command::new("pkg-config");
    pkg_config
        .env("PKG_CONFIG_PATH", lib.join("pkgconfig"))
        .args(["--cflags", "--libs", "startbit"]);
    let mut compiler = Command::new(example.compiler);
    compiler.args(STRICT).args([example.standards[0], "-g", "-o"]).arg(&program);
    compiler.arg(crate_folder().join("examples").join(example.file));
    if !shared {
        pkg_config.arg("--static");
    }
    compiler.args::<&[&str], _>(match linking {
        Linking::Shared => &[],
        Linking::Static => &["-l:libstartbit.a", "-Wl,--as-needed"],
        Linking::AllStatic => &["-static"],
    });
    output(compiler.args(stdout(&mut pkg_config)?.split_whitespace()))?;

    let needs = stdout(Command::new("readelf").arg("-d").arg(&program))?;
    ensure!(needs.contains(SONAME) == shared, "it is linked the wrong way:\n{needs}");

    let mut valgrind = Command::new("valgrind");
    valgrind.args(["-q", "--error-exitcode=1", "--leak-check=full"]);
    valgrind.args(["--show-leak-kinds=all", "--errors-for-leak-kinds=all"]);
    valgrind.arg(&program);
    let mut runner = if linking == Linking::AllStatic { Command::new(&program) } else { valgrind };
    let printed = stdout(runner.env("LD_LIBRARY_PATH", lib))?;
    ensure!(printed == example.prints, "it prints\n{printed}in place of\n{}", example.prints);
    Ok(())
}
