//! Has the programs that users open VCD files with read ours.

use std::collections::{BTreeMap, HashMap};
use std::fs::{self, File};
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, anyhow, bail, ensure};
use startbit_sim::script::Script;
use startbit_sim::trace::Vcd;

/// Each program, with its Debian package.
const SIGROK: (&str, &str) = ("sigrok-cli", "sigrok-cli");
const VCD2FST: (&str, &str) = ("vcd2fst", "gtkwave");
const FST2VCD: (&str, &str) = ("fst2vcd", "gtkwave");

struct Case {
    name: &'static str,
    script: &'static str,
    /// The options of sigrok's decoder, and the bytes that it must then find.
    lines: &'static [(&'static str, &'static [u8])],
}

const CASES: &[Case] = &[
    Case {
        name: "one chip",
        script: "chip u 16550a\nsetup u 12 8N1\nwrite u FCR 1\nwrite u THR \"Hello\" 0 255\n\
                 send u \"there\"\nwait 9 chars",
        lines: &[("rx=tx:baudrate=9600", b"Hello\0\xFF"), ("rx=rx:baudrate=9600", b"there")],
    },
    Case {
        name: "two chips",
        script: "chip a 16550a\nchip zoë sc16c2550\nconnect a zoë.b null-modem\nsetup a 1 7E2\n\
                 setup zoë.b 1 7E2\nwrite a THR \"?\"\nwrite zoë.b THR \"!\"\nwait 3 chars",
        lines: &[
            ("rx=a_tx:baudrate=115200:data_bits=7:parity=even", b"?"),
            ("rx=zou00EB_b_tx:baudrate=115200:data_bits=7:parity=even", b"!"),
        ],
    },
    Case {
        name: "15 Mbaud",
        script: "chip u ox16c950 clock=60000000\nwrite u SPR 2\nwrite u ICR 4\nsetup u 1 8N1\n\
                 write u FCR 1\nwait 1 us\nwrite u THR \"fast\"\nwait 6 chars",
        lines: &[("rx=tx:baudrate=15000000", b"fast")],
    },
    Case {
        name: "50 baud",
        script: "chip u 16450\nsetup u 2304 8N1\nwrite u THR \"s\"\nwait 5 s",
        lines: &[("rx=tx:baudrate=50", b"s")],
    },
];

pub(crate) fn run() -> Result<()> {
    let folder = tempfile::tempdir()?;
    for case in CASES {
        check(case, folder.path()).with_context(|| case.name)?;
        println!("{}: sigrok-cli decodes it, and GTKWave reads it", case.name);
    }
    Ok(())
}

fn check(case: &Case, folder: &Path) -> Result<()> {
    let path = folder.join("run.vcd");
    let script = Script::parse(case.script.as_bytes()).map_err(|error| anyhow!("{error}"))?;
    let mut vcd = Vcd::new(File::create(&path)?);
    let outcome = script.run_traced(&mut [&mut vcd], |_| {}).map_err(|error| anyhow!("{error}"))?;
    if let Some((_, error)) = outcome.sink_errors().next() {
        bail!("cannot write {}: {error}", path.display());
    }

    for (options, expected) in case.lines {
        let decoder = format!("uart:{options}");
        let found = output(SIGROK, folder, &["-i", "run.vcd", "-P", &decoder, "-B", "uart=rx"])?;
        ensure!(found == *expected, "sigrok-cli with {options} finds {}", found.escape_ascii());
    }

    // vcd2fst succeeds on nearly anything, so what it understood is converted back and compared.
    output(VCD2FST, folder, &["run.vcd", "run.fst"])?;
    let theirs = changes(&output(FST2VCD, folder, &["run.fst"])?)?;
    let ours = changes(&fs::read(&path)?)?;
    ensure!(!ours.is_empty() && ours == theirs, "GTKWave reads {theirs:?}\nin place of {ours:?}");
    Ok(())
}

fn output((program, package): (&str, &str), folder: &Path, args: &[&str]) -> Result<Vec<u8>> {
    let output = Command::new(program).args(args).current_dir(folder).output();
    let output = output
        .with_context(|| format!("cannot run {program}, which the package {package} installs"))?;
    let complaint = String::from_utf8_lossy(&output.stderr);
    ensure!(output.status.success(), "{program} ended with {}: {complaint}", output.status);
    Ok(output.stdout)
}

/// Each signal's name, with each time at which it is set and the value that it is left with.
fn changes(file: &[u8]) -> Result<BTreeMap<(String, u64), String>> {
    use vcd::Command::{ChangeReal, ChangeScalar, Timestamp, VarDef};

    let mut names = HashMap::new();
    let mut changes = BTreeMap::new();
    let mut now = 0;
    for command in vcd::Parser::new(file) {
        let (code, value) = match command? {
            VarDef(_, _, code, name, _) => {
                names.insert(code, name);
                continue;
            }
            Timestamp(at) => {
                now = at;
                continue;
            }
            ChangeScalar(code, value) => (code, value.to_string()),
            ChangeReal(code, value) => (code, value.to_string()),
            _ => continue,
        };
        changes.insert((names.get(&code).context("an undeclared code")?.clone(), now), value);
    }
    Ok(changes)
}
