//! The C bench under each C++ test framework that it knows.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::{build_flags, command};
use crate::c::STRICT;
use crate::process::{output, root};

/// The bench must find a framework that the program does not export.
const HIDDEN: [&str; 2] = ["-fvisibility=hidden", "-Wl,--exclude-libs,ALL"];

pub(super) fn run(prefix: &Path, catch2_v3: Option<&Path>) -> Result<()> {
    let flags = build_flags(prefix, &["gtest_main"])?;
    build(prefix, "google_test.cpp", &flags)?;
    output(&mut command(prefix, prefix.join("test"))).context("under GoogleTest")?;
    println!("under GoogleTest: each kind of assertion fails its test");

    let main = "#define CATCH_CONFIG_MAIN\n#include <catch2/catch.hpp>\n";
    fs::write(prefix.join("main.cpp"), main)?;
    output(command(prefix, "c++").args(["-c", "main.cpp"])).context("found no Catch2 2")?;

    let words = |text: &str| text.split(' ').map(String::from).collect::<Vec<_>>();
    let mut adapted = vec![
        ("Catch2 2", words("-DUNDER_CATCH2_V2 main.o")),
        ("doctest", words("-DUNDER_DOCTEST")),
        ("Boost.Test", words("-lboost_unit_test_framework")),
    ];
    if let Some(folder) = catch2_v3 {
        let folder = std::path::absolute(folder)?.display().to_string();
        let places = [format!("-isystem{folder}/include"), format!("-L{folder}/lib")];
        let mut flags = words("-DUNDER_CATCH2_V3 -lCatch2Main -lCatch2");
        flags.extend(places.into_iter().chain([format!("-Wl,-rpath,{folder}/lib")]));
        adapted.push(("Catch2 3", flags));
    }
    let bench = build_flags(prefix, &[])?;
    for (name, mut flags) in adapted {
        flags.extend_from_slice(&bench);
        sees_records(prefix, flags).with_context(|| format!("under {name}"))?;
        println!("under {name}: a recorded failure fails its run");
    }
    Ok(())
}

/// With the headers in the wrong order it cannot, and must say so.
fn sees_records(prefix: &Path, mut flags: Vec<String>) -> Result<()> {
    build(prefix, "frameworks.cpp", &flags)?;
    output(&mut command(prefix, prefix.join("test")))?;

    flags.push("-DWRONG_ORDER".to_owned());
    build(prefix, "frameworks.cpp", &flags)?;
    let said = String::from_utf8(command(prefix, prefix.join("test")).output()?.stderr)?;
    ensure!(said.contains("include startbit-bench.h after"), "in the wrong order it says\n{said}");
    Ok(())
}

fn build(prefix: &Path, source: &str, flags: &[String]) -> Result<()> {
    let source = root().join("xtask/src/c/bench").join(source);
    output(
        command(prefix, "c++")
            .args(STRICT)
            .arg(source)
            .args(HIDDEN)
            .args(["-o", "test"])
            .args(flags),
    )?;
    Ok(())
}
