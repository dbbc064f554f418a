//! Past each limit of `docs/limits.md` comes a refusal, with memory capped by `ulimit -v`.

#![cfg(target_os = "linux")]

use std::fs;
use std::io::Write;
use std::process::Command;

/// Caps, in MB of address space. The second is for a VCD file's declarations.
const TIGHT: u32 = 150;
const ROOMY: u32 = 400;

const CHIP: &str = "chip u 16550a\n";

/// Runs `args` on a file called `input`. Gives the exit status and standard error.
fn capped(megabytes: u32, args: &str, input: impl AsRef<[u8]>) -> (Option<i32>, String) {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("input"), input).unwrap();
    let line = format!("ulimit -v {megabytes}000 && exec \"$0\" {args}");
    let mut shell = Command::new("sh");
    shell.current_dir(&folder).args(["-c", &line, env!("CARGO_BIN_EXE_startbit")]);
    let output = shell.output().unwrap();
    (output.status.code(), String::from_utf8(output.stderr).unwrap())
}

#[track_caller]
fn refused(megabytes: u32, args: &str, input: impl AsRef<[u8]>, cause: &str) {
    let (status, said) = capped(megabytes, args, input);
    assert!(said.len() < 2000, "{cause}: the message has {} bytes", said.len());
    assert!(status == Some(2) && said.contains(cause), "{cause}: {status:?}: {said}");
}

fn numbered(count: usize, text: impl Fn(usize) -> String) -> String {
    (0..count).map(text).collect()
}

fn zip(members: impl IntoIterator<Item = (String, String)>) -> Vec<u8> {
    let mut file = Vec::new();
    let mut archive = rawzip::ZipArchiveWriter::new(&mut file);
    for (name, content) in members {
        let (mut entry, config) = archive.new_file(name.as_str()).start().unwrap();
        let mut writer = config.wrap(&mut entry);
        writer.write_all(content.as_bytes()).unwrap();
        let (_, descriptor) = writer.finish().unwrap();
        entry.finish(descriptor).unwrap();
    }
    archive.finish().unwrap();
    file
}

/// A sigrok session with one chunk.
fn session(device: &str) -> Vec<u8> {
    let metadata = format!("[device 1]\nsamplerate=1 MHz\nprobe1=TX\n{device}");
    zip([("metadata".into(), metadata), ("logic-1-1".into(), "1".repeat(100))])
}

#[test]
fn an_endless_file() {
    refused(TIGHT, "run /dev/zero", "", "a script may have at most 16 MiB");
    refused(TIGHT, "decode /dev/zero", "", "no regular file");
}

#[test]
fn a_script() {
    let chips = |count| numbered(count, |n| format!("chip c{n} 16450\n"));
    let bus = format!("{}connect {}rs485", chips(257), numbered(257, |n| format!("c{n} ")));
    for (script, cause) in [
        ("\n".repeat((16 << 20) + 1), "a script may have at most 16 MiB"),
        ("x".repeat(16 << 20), "a line may have at most 1 MiB"),
        (format!("chip {} 16450", "u".repeat(65)), "at most 64 characters"),
        (format!("{CHIP}send u 0..4000000000"), "9 bits hold at most"),
        (format!("{CHIP}write u THR {}", "0..255 ".repeat(65_537)), "at most 16777216 values"),
        (chips(100_001), "at most 100000 chips"),
        (bus, "a bus may have at most 256 chips"),
        ("wait 15778800001 s".into(), "time limit of 500 years"),
        ("chip u 16450 clock=961MHz".into(), "at most 960000000 Hz"),
        (format!("{CHIP}send u 0 baud=1000000001"), "from 0.001 to 1000000000"),
    ] {
        refused(TIGHT, "run input", script, cause);
    }
}

#[test]
fn a_script_at_the_limits_runs() {
    let (name, comment) = ("u".repeat(64), "#".repeat(1 << 20));
    let script = format!("chip {name} 16450 clock=960MHz\n{comment}\nwait 15778800000 s");
    assert_eq!(capped(TIGHT, "run input", script), (Some(0), String::new()));
}

#[test]
fn a_table() {
    for (table, cause) in [
        ("1".repeat(8 << 20), "line 1: its length is past the limit of 1 MiB"),
        ("1,".repeat(4096) + "1", "columns is past the limit of 4096"),
        ("Time [s],TX\n0,1\n20000000,0\n".into(), "past the limit of 213 days"),
    ] {
        refused(TIGHT, "decode input", table, cause);
    }
}

#[test]
fn a_value_change_dump() {
    let head = "$timescale 1 us $end $var wire 1 ! TX $end $enddefinitions $end #0 1!";
    for (cap, dump, cause) in [
        (TIGHT, format!("$var wire 1 ! {} $end", "x".repeat(4096)), "limit of 4096 bytes"),
        (ROOMY, "$var wire 1 ! x $end\n".repeat(1_000_001), "limit of 1000000"),
        (ROOMY, "$scope module deeper $end\n".repeat(20_000), "limit of 128 MiB"),
        (TIGHT, format!("{head} #18446744073709551616"), "no time of up to 64 bits"),
        (TIGHT, format!("{head} #200000000000000 0!"), "limit of 10^14 bit times"),
    ] {
        refused(cap, "decode input --channel TX --baud 1e6 --format 8N1", dump, cause);
    }
}

#[test]
fn a_session() {
    let members = zip((0..=250_000).map(|n| (format!("logic-1-{n}"), String::new())));
    refused(TIGHT, "decode input", members, "members is past the limit of 250000");
    refused(TIGHT, "decode input", session(&"\n".repeat(1 << 20)), "past the limit of 1 MiB");
    refused(TIGHT, "decode input", session("unitsize=129"), "unitsize is past the limit of 128");
}

#[test]
fn a_session_that_lies_about_its_sizes() {
    // Where an entry of the directory has the packed and the unpacked size (APPNOTE 4.3.12).
    for (field, cause) in [(20, "claim more bytes than it has"), (24, "checksum")] {
        let mut file = session("unitsize=1");
        let entry = file.windows(4).rposition(|bytes| bytes == b"PK\x01\x02").unwrap();
        file[entry + field..][..4].copy_from_slice(&4_000_000_000u32.to_le_bytes());
        refused(TIGHT, "decode input", file, cause);
    }
}
