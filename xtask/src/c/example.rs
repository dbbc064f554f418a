//! Builds and runs the C library's examples in each way that the manual gives.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result, ensure};

use super::STRICT;
use crate::process::{cargo, output, root, stdout};

/// The most bytes of code in the first example, with the static library and `--gc-sections`.
const CODE_LIMIT: u64 = 250_000;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Linking {
    Shared,
    /// Only our libraries are static.
    Static,
    /// So is the system's, whose allocator valgrind then cannot watch.
    AllStatic,
}

struct Example {
    file: &'static str,
    /// The library that it uses, without `lib`.
    library: &'static str,
    compiler: &'static str,
    language: &'static str,
    /// The oldest, with which the example is built, and a recent one.
    standards: [&'static str; 2],
    prints: &'static str,
}

const EXAMPLES: [Example; 3] = [
    Example {
        file: "com1.c",
        library: "startbit",
        compiler: "cc",
        language: "c",
        standards: ["-std=c99", "-std=c17"],
        prints: "3 keys typed\nh at 2141 us\ni at 1003183 us\n! at 1004225 us\n",
    },
    Example {
        file: "null_modem.cpp",
        library: "startbit",
        compiler: "c++",
        language: "c++",
        standards: ["-std=c++11", "-std=c++20"],
        prints: "B's RTS: true, A's CTS: true\nB reads: hello\n\
                 a second cable: a chip is already linked\n",
    },
    Example {
        file: "soc.c",
        library: "startbit-console",
        compiler: "cc",
        language: "c",
        standards: ["-std=c99", "-std=c17"],
        prints: "10000 bytes in 125 lines\n",
    },
];

pub(crate) fn run() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let installed = User { prefix: folder.path().join("installed"), path: env::var_os("PATH") };
    super::install(&installed.prefix)?;
    for library in BTreeSet::from(EXAMPLES.map(|example| example.library)) {
        report(&format!("{library} exports only its header"), installed.exports(library))?;
    }
    for example in &EXAMPLES {
        report(&format!("the header of {}", example.file), installed.header(example))?;
        for linking in [Linking::Shared, Linking::Static, Linking::AllStatic] {
            let name = format!("{} by pkg-config, {linking:?}", example.file);
            report(&name, installed.by_pkg_config(example, linking, true))?;
        }
    }
    report("the size of the code", installed.size())?;
    report("beside another Rust archive, and a panic", installed.beside_rust())?;
    report("by CMake, installed", installed.by_cmake(&[]))?;

    let clone = User { prefix: folder.path().join("clone"), path: installed.path.clone() };
    let metadata = stdout(cargo("metadata").args(["--no-deps", "--format-version=1"]))?;
    let metadata: serde_json::Value = serde_json::from_str(&metadata)?;
    let target = metadata["target_directory"].as_str().context("cargo names no target folder")?;
    let options =
        [format!("-DCLONE={}", root().display()), format!("-DSTARTBIT_CARGO_TARGET_DIR={target}")];
    report("by CMake, from the clone", clone.by_cmake(&options))?;

    let unpacked = User::of_tarball(folder.path()).context("the tarball")?;
    for example in &EXAMPLES {
        let name = format!("{} by pkg-config, from the tarball", example.file);
        report(&name, unpacked.by_pkg_config(example, Linking::Static, false))?;
    }
    report("by CMake, from the tarball", unpacked.by_cmake(&[]))
}

fn report(name: &str, result: Result<()>) -> Result<()> {
    result.with_context(|| name.to_owned()).inspect(|()| println!("{name}: ok"))
}

fn fixture(name: &str) -> PathBuf {
    root().join("xtask/src/c").join(name)
}

impl Example {
    fn source(&self) -> PathBuf {
        root().join(format!("crates/{}-c/examples", self.library)).join(self.file)
    }

    fn check(&self, program: &mut Command) -> Result<()> {
        let printed = stdout(program)?;
        ensure!(printed == self.prints, "it prints\n{printed}in place of\n{}", self.prints);
        Ok(())
    }
}

fn check_linking(program: &Path, shared: bool) -> Result<()> {
    let needs = stdout(Command::new("readelf").arg("-d").arg(program))?;
    ensure!(needs.contains("[libstartbit") == shared, "it is linked the wrong way:\n{needs}");
    Ok(())
}

/// Somebody who has the library under a prefix, and builds there too.
struct User {
    prefix: PathBuf,
    path: Option<OsString>,
}

impl User {
    /// One who has unpacked the tarball, and has every program but Rust's.
    fn of_tarball(folder: &Path) -> Result<Self> {
        let (prefix, bin) = (folder.join("unpacked"), folder.join("bin"));
        fs::create_dir(&prefix)?;
        fs::create_dir(&bin)?;
        let tarball = stdout(cargo("xtask").args(["dist-c", "--out"]).arg(folder))?;
        let arguments = ["-xf", tarball.trim_end(), "--strip-components=1", "-C"];
        output(Command::new("tar").args(arguments).arg(&prefix))?;

        let path = env::var_os("PATH").unwrap_or_default();
        for program in env::split_paths(&path).flat_map(fs::read_dir).flatten().flatten() {
            let name = program.file_name().display().to_string();
            let link = bin.join(&name);
            if !name.starts_with("cargo") && !name.starts_with("rust") && !link.is_symlink() {
                symlink(program.path(), link)?;
            }
        }
        Ok(Self { prefix, path: Some(bin.into()) })
    }

    fn command(&self, program: impl AsRef<Path>) -> Command {
        let mut command = Command::new(program.as_ref());
        command.envs(self.path.iter().map(|path| ("PATH", path)));
        command.env("PKG_CONFIG_PATH", self.prefix.join("lib/pkgconfig"));
        command
    }

    fn exports(&self, library: &str) -> Result<()> {
        let header = fs::read_to_string(self.prefix.join(format!("include/{library}.h")))?;
        let declared: BTreeSet<&str> = header
            .lines()
            .filter(|line| line.starts_with(char::is_alphabetic) && !line.starts_with("typedef"))
            .filter_map(|line| line.split_once('(')?.0.rsplit([' ', '*']).next())
            .collect();
        for (ending, table) in [("so.1", "--dynamic"), ("a", "--extern-only")] {
            let file = format!("lib/lib{library}.{ending}");
            let arguments = [table, "--defined-only", "--print-file-name"];
            let symbols = stdout(Command::new("nm").args(arguments).arg(self.prefix.join(&file)))?;
            let exported = symbols.lines().filter_map(|line| line.rsplit(' ').next()).collect();
            let odd: Vec<_> = declared.symmetric_difference(&exported).collect();
            ensure!(odd.is_empty(), "only one of the header and {file} has {odd:?}");
        }
        Ok(())
    }

    fn header(&self, example: &Example) -> Result<()> {
        for standard in example.standards {
            let mut compiler = Command::new(example.compiler);
            compiler.args(STRICT).args([standard, "-fsyntax-only", "-x", example.language]);
            compiler.current_dir(self.prefix.join("include")).arg("-I.");
            output(compiler.arg(format!("{}.h", example.library)))?;
        }
        Ok(())
    }

    /// Builds `source` as if it were the example. `flags` come before the library's own.
    fn build(
        &self,
        example: &Example,
        source: &Path,
        linking: Linking,
        flags: &[&str],
    ) -> Result<PathBuf> {
        let program = self.prefix.join("example");
        let mut pkg_config = self.command("pkg-config");
        pkg_config.args(["--cflags", "--libs", example.library]);
        pkg_config.args((linking != Linking::Shared).then_some("--static"));
        let mut compiler = self.command(example.compiler);
        compiler.current_dir(&self.prefix).args(STRICT).args([example.standards[0], "-g"]);
        compiler.arg(source).arg("-o").arg(&program).args(flags);
        let archive = format!("-l:lib{}.a", example.library);
        match linking {
            Linking::Shared => &mut compiler,
            Linking::Static => compiler.args([&archive, "-l:libstartbit.a", "-Wl,--as-needed"]),
            Linking::AllStatic => compiler.arg("-static"),
        };
        output(compiler.args(stdout(&mut pkg_config)?.split_whitespace()))?;
        check_linking(&program, linking == Linking::Shared)?;
        Ok(program)
    }

    fn by_pkg_config(&self, example: &Example, linking: Linking, watched: bool) -> Result<()> {
        let program = self.build(example, &example.source(), linking, &[])?;
        let mut runner = self.command(&program);
        if watched && linking != Linking::AllStatic {
            runner = self.command("valgrind");
            runner.args(["-q", "--error-exitcode=1", "--leak-check=full"]);
            runner.args(["--show-leak-kinds=all", "--errors-for-leak-kinds=all"]).arg(&program);
        }
        example.check(runner.env("LD_LIBRARY_PATH", self.prefix.join("lib")))
    }

    fn size(&self) -> Result<()> {
        let example = &EXAMPLES[0];
        let flags = ["-O2", "-Wl,--gc-sections"];
        let program = self.build(example, &example.source(), Linking::Static, &flags)?;
        example.check(&mut Command::new(&program))?;
        let sections = stdout(Command::new("size").arg("-A").arg(program))?;
        let text = sections.lines().find_map(|line| line.strip_prefix(".text "));
        let code: u64 =
            text.and_then(|text| text.split_whitespace().next()).context("no .text")?.parse()?;
        println!("{} has {code} bytes of code", example.file);
        ensure!(code <= CODE_LIMIT, "{code} bytes are more than {CODE_LIMIT}");
        Ok(())
    }

    /// With GNU ld and with the lld that comes with Rust, and with either archive first.
    fn beside_rust(&self) -> Result<()> {
        let rustc = || self.command("rustc");
        let mut compiler = rustc();
        compiler.args(["--crate-type=staticlib", "--edition=2024", "--out-dir"]).arg(&self.prefix);
        output(compiler.arg(fixture("neighbour.rs")))?;
        let libdir = stdout(rustc().arg("--print=target-libdir"))?;
        let lld_folder = format!("-B{}/../bin/gcc-ld", libdir.trim_end());
        let mut objcopy = self.command("objcopy");
        objcopy.current_dir(&self.prefix).arg("--globalize-symbol=sealed_panic");
        output(objcopy.args(["lib/libstartbit.a", "unsealed.a"]))?;

        for linker in ["-fuse-ld=bfd", "-fuse-ld=lld"] {
            for is_first in [true, false] {
                let run = |example: &Example, source: &Path, ours: &str| {
                    let [a, b] =
                        if is_first { [ours, "libneighbour.a"] } else { ["libneighbour.a", ours] };
                    let flags = [linker, &lld_folder, "-Wl,-S,-u,NEIGHBOUR", a, b];
                    let program = self.build(example, source, Linking::Static, &flags)?;
                    example.check(Command::new(program).env("RUST_BACKTRACE", "1"))
                };
                for example in &EXAMPLES {
                    run(example, &example.source(), &format!("-l:lib{}.a", example.library))?;
                }
                let panic = Example { prints: "internal error: on purpose\n", ..EXAMPLES[0] };
                run(&panic, &fixture("panic.c"), "unsealed.a")?;
            }
        }
        Ok(())
    }

    fn by_cmake(&self, options: &[String]) -> Result<()> {
        let build = self.prefix.join("build");
        let mut cmake = self.command("cmake");
        cmake.arg("-S").arg(fixture("")).arg("-B").arg(&build).args(options);
        let sources = EXAMPLES.map(|example| example.source().display().to_string());
        cmake.arg(format!("-DSOURCES={}", sources.join(";")));
        cmake.arg(format!("-DLIBRARIES={}", EXAMPLES.map(|example| example.library).join(";")));
        output(cmake.env("CMAKE_PREFIX_PATH", &self.prefix))?;
        output(self.command("cmake").arg("--build").arg(&build))?;
        for example in &EXAMPLES {
            for (suffix, shared) in [("", false), ("-shared", true)] {
                let program = build.join(format!("{}{suffix}", example.file));
                check_linking(&program, shared)?;
                example.check(&mut self.command(program))?;
            }
        }
        Ok(())
    }
}
