//! `startbit cable` as a process: its output, its command, and its signals.

#![cfg(target_os = "linux")]

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::{Child, Command, Output, Stdio};
use std::sync::Arc;

use rustix::process::{Pid, Signal, kill_process};
use tempfile::TempDir;

const ENDING: [Signal; 4] = [Signal::INT, Signal::TERM, Signal::HUP, Signal::QUIT];

fn startbit(folder: &Path, words: &str) -> Command {
    // The tests may be run with these ignored. A handler is not handed down as that would be.
    for signal in ENDING {
        signal_hook::flag::register_conditional_default(signal.as_raw(), Arc::new(true.into()))
            .unwrap();
    }
    let mut command = Command::new(env!("CARGO_BIN_EXE_startbit"));
    command.current_dir(folder).args(words.split(' '));
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

fn with_script(folder: &Path, words: &str, script: &str) -> (Option<i32>, String, String) {
    texts(startbit(folder, words).args(["--", "sh", "-c", script]).output().unwrap())
}

/// Runs a shell script, in which `$0` is the program.
fn in_shell(folder: &Path, script: &str) -> (Option<i32>, String, String) {
    let mut shell = Command::new("sh");
    texts(
        shell
            .current_dir(folder)
            .args(["-c", script, env!("CARGO_BIN_EXE_startbit")])
            .output()
            .unwrap(),
    )
}

/// Starts a cable with a command, and waits for that to say `up`.
fn start(folder: &Path, script: &str) -> Child {
    let mut cable = startbit(folder, "cable pty:a pty:b");
    let mut cable = cable.args(["--", "sh", "-c", script]).spawn().unwrap();
    let out = BufReader::new(cable.stdout.as_mut().unwrap());
    assert!(out.lines().any(|line| line.unwrap() == "up"));
    cable
}

fn texts(output: Output) -> (Option<i32>, String, String) {
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (output.status.code(), text(output.stdout), text(output.stderr))
}

fn is_empty(folder: &TempDir) -> bool {
    fs::read_dir(folder).unwrap().next().is_none()
}

#[test]
fn a_command_gets_the_ports_and_gives_the_status() {
    let folder = TempDir::new().unwrap();
    let script = "test -c $STARTBIT_A && echo $STARTBIT_B $STARTBIT_B_PORT; exit 7";
    let (status, out, log) = with_script(folder.path(), "cable pty:a rfc2217:0", script);
    let port = out.split_whitespace().last().unwrap();
    let link = folder.path().canonicalize().unwrap().join("a");
    let url = format!("rfc2217://127.0.0.1:{port}");
    assert_eq!(out, format!("ready a={} b={url}\n{url} {port}\n", link.display()));
    assert_eq!(log, "total a>b: sent 0, received 0\ntotal b>a: sent 0, received 0\n");
    assert_eq!(status, Some(7));
    assert!(is_empty(&folder));
}

#[test]
fn a_command_that_is_killed_or_missing_gives_a_shells_status() {
    let folder = TempDir::new().unwrap();
    assert_eq!(with_script(folder.path(), "cable pty:a pty:b", "kill -9 $$").0, Some(137));
    let (status, _, log) =
        texts(startbit(folder.path(), "cable pty:a pty:b -- ./none").output().unwrap());
    assert_eq!(status, Some(127));
    assert!(log.starts_with("error: cannot run ./none: "), "{log}");
    assert!(is_empty(&folder));
}

#[test]
fn with_stdio_standard_output_has_only_data() {
    let folder = TempDir::new().unwrap();
    let (status, out, log) =
        with_script(folder.path(), "cable pty:a stdio --monitor", "printf data >a");
    assert_eq!((status, &out[..]), (Some(0), "data"));
    assert!(log.starts_with("ready a=") && log.contains("|data|"), "{log}");
}

#[test]
fn stdio_outlives_its_input_and_ends_with_its_output() {
    let folder = TempDir::new().unwrap();
    let mut cable = startbit(folder.path(), "cable stdio tcp:0,wait").spawn().unwrap();
    cable.stdin.take().unwrap().write_all(b"typed").unwrap();
    let mut log = BufReader::new(cable.stderr.take().unwrap()).lines();
    let ready = log.next().unwrap().unwrap();
    let mut client = std::net::TcpStream::connect(ready.split_once("://").unwrap().1).unwrap();
    let mut heard = [0; 5];
    client.read_exact(&mut heard).unwrap();
    assert_eq!(&heard, b"typed");
    drop(cable.stdout.take());
    assert!(cable.wait().unwrap().success());
}

#[test]
fn a_terminal_passes_on_the_keys_of_job_control_and_is_restored() {
    let folder = TempDir::new().unwrap();
    // The outer cable is only there to supply a terminal and its keyboard.
    let script = format!(
        r#"stty sane <terminal; modes=$(stty -g <terminal)
        '{}' cable stdio pty:far,wait <terminal -- sh -c 'printf "\32\34.." >keys; head -c2 far >got'
        test "$modes" = "$(stty -g <terminal)""#,
        env!("CARGO_BIN_EXE_startbit")
    );
    let (status, _, log) = with_script(folder.path(), "cable pty:terminal,wait pty:keys", &script);
    assert_eq!(status, Some(0), "{log}");
    assert_eq!(fs::read(folder.path().join("got")).unwrap(), b"\x1A\x1C");
}

#[test]
fn a_signal_removes_the_links_and_gives_the_totals() {
    for signal in ENDING {
        let folder = TempDir::new().unwrap();
        let mut cable = startbit(folder.path(), "cable pty:a pty:b").spawn().unwrap();
        cable.stdout.as_mut().unwrap().read_exact(&mut [0; 5]).unwrap();
        assert!(!is_empty(&folder));
        kill_process(Pid::from_child(&cable), signal).unwrap();
        let (status, _, log) = texts(cable.wait_with_output().unwrap());
        assert!(status == Some(0) && log.starts_with("total a>b"), "{status:?} {log}");
        assert!(is_empty(&folder));
    }
}

#[test]
fn a_signal_reaches_the_command_while_it_still_has_its_ports() {
    let folder = TempDir::new().unwrap();
    let script = "trap 'test -c a && exit 5' TERM; kill $PPID; while :; do sleep 0.01; done";
    assert_eq!(with_script(folder.path(), "cable pty:a pty:b", script).0, Some(5));
}

#[test]
fn a_monitor_that_nobody_reads_stalls_nothing() {
    let folder = TempDir::new().unwrap();
    let script = "head -c 600000 /dev/zero >a & head -c 600000 b | wc -c >count";
    let mut cable = startbit(folder.path(), "cable pty:a pty:b,wait --instant --monitor");
    let mut cable = cable.args(["--", "sh", "-c", script]).spawn().unwrap();
    assert!(cable.wait().unwrap().success());
    assert_eq!(fs::read_to_string(folder.path().join("count")).unwrap().trim(), "600000");
}

#[test]
fn a_recording_replaces_a_longer_file_and_decodes_to_what_was_sent() {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("x.vcd"), "old ".repeat(10_000)).unwrap();
    with_script(
        folder.path(),
        "cable pty:a,baud=19200 tcp:0 --vcd x.vcd",
        "printf 'Recorded line' >a",
    );
    let (_, out, log) = texts(startbit(folder.path(), "decode x.vcd").output().unwrap());
    let text: String = out.lines().filter_map(|line| line.split('\'').nth(1)).collect();
    assert_eq!(text, "Recorded line");
    assert!(!fs::read_to_string(folder.path().join("x.vcd")).unwrap().contains("old "));
    assert!(log.contains("19200 baud"), "{log}");
}

#[test]
fn a_recording_that_does_not_fit_is_named_and_hides_no_other_result() {
    for (given, expected) in [(0, 2), (5, 5)] {
        let folder = TempDir::new().unwrap();
        let script = format!(
            "trap '' XFSZ; ulimit -f 1; exec \"$0\" cable pty:a stdio --vcd x.vcd -- \
             sh -c 'printf data >a; exit {given}'"
        );
        let (status, out, log) = in_shell(folder.path(), &script);
        assert_eq!((status, &out[..]), (Some(expected), "data"));
        assert!(log.contains("error: cannot write x.vcd: File too large"), "{log}");
        assert!(log.contains("total a>b: sent 4, received 4"), "{log}");
        assert_eq!(fs::read(folder.path().join("x.vcd")).unwrap(), b"");
    }
}

#[test]
fn a_failure_to_start_is_named_and_spoils_nothing() {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("x"), "mine").unwrap();
    for (words, cause) in [
        ("cable pty:a pty:x --vcd x", "cannot open pty:x: the path exists"),
        ("cable pty:a pty:no/b", "cannot open pty:no/b: No such file"),
        ("cable pty:a pty:a", "which is in use"),
        ("cable stdio stdio", "only one end"),
        ("cable pty:a pty:b --vcd no/x", "cannot write no/x"),
        ("cable pty:a pty:b --vcd -", "name a file"),
        ("cable pty:a pty:b --clock-error 0.03", "a percent sign"),
        ("cable pty:a pty:b --drop 2", "a chance is from 0 to 1"),
        ("cable pty:a pty:b --unplug 3", "`3` is not a time"),
        ("cable pty:a pty:b --unplug 18446744073709551615s1000ms", "is not a time"),
        ("cable pty:a pty:b --clock-error -30%", "at most 25%"),
    ] {
        let (status, out, log) = texts(startbit(folder.path(), words).output().unwrap());
        assert!(status == Some(2) && out.is_empty() && log.contains(cause), "{words}: {log}");
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    }
    assert_eq!(fs::read(folder.path().join("x")).unwrap(), b"mine");
}

#[test]
fn a_signal_that_was_ignored_at_the_start_ends_neither_the_cable_nor_its_command() {
    for signal in ["HUP", "INT", "QUIT", "TERM"] {
        let folder = TempDir::new().unwrap();
        let script = format!(
            r#"trap '' {signal}; exec "$0" cable pty:a pty:b,wait -- \
            sh -c "kill -{signal} $$ \$\$; printf alive >a; head -c5 b >&2""#
        );
        let (status, _, log) = in_shell(folder.path(), &script);
        assert!(status == Some(0) && log.starts_with("alive"), "{signal}: {status:?} {log}");
    }
}

/// Each process has the cable's output open, so that ends only when they all have.
#[test]
fn nothing_that_the_command_started_outlives_a_killed_cable() {
    for signal in [Signal::KILL, Signal::TERM, Signal::USR1] {
        let folder = TempDir::new().unwrap();
        let stubborn = "trap '' TERM; (sleep 30; echo survived) & echo up; wait";
        let cable = start(folder.path(), &format!(r#"(setsid sh -c "{stubborn}" &); sleep 30"#));
        kill_process(Pid::from_child(&cable), signal).unwrap();
        assert_eq!(texts(cable.wait_with_output().unwrap()).1, "", "{signal:?}");
    }
}

#[test]
fn what_a_command_leaves_running_when_it_ends_by_itself_is_left_alone() {
    let folder = TempDir::new().unwrap();
    let script = "(while test -e a; do sleep 0.01; done; echo survived) &";
    let (status, out, _) = with_script(folder.path(), "cable pty:a pty:b", script);
    assert!(status == Some(0) && out.ends_with("survived\n"), "{out}");
}

#[test]
fn a_pty_is_kept_until_its_reader_has_taken_the_last_bytes() {
    let folder = TempDir::new().unwrap();
    let script = "exec 3<b; (sleep 0.5; head -c4 <&3) & printf late >a";
    assert!(with_script(folder.path(), "cable pty:a pty:b", script).1.ends_with("\nlate"));
}

#[test]
fn output_that_is_lost_to_a_full_disk_fails_the_run_but_hides_no_other_status() {
    for (words, status) in [
        ("pty:a stdio >/dev/full -- sh -c 'echo hi >a'", 2),
        ("pty:a stdio >/dev/full -- sh -c 'echo hi >a; sleep 30'", 2),
        ("pty:a pty:b --monitor >/dev/full -- true", 2),
        ("pty:a pty:b 2>/dev/full -- true", 2),
        ("pty:a pty:b >/dev/full -- sh -c 'exit 5'", 5),
        ("--help >/dev/full", 2),
    ] {
        let folder = TempDir::new().unwrap();
        let (found, _, log) = in_shell(folder.path(), &format!(r#""$0" cable {words}"#));
        assert_eq!(found, Some(status), "{words}: {log}");
        assert!(log.contains("No space left") || words.contains("2>"), "{words}: {log}");
    }
}

#[test]
fn a_run_that_fails_keeps_its_recording_and_its_totals() {
    let folder = TempDir::new().unwrap();
    let script = r#""$0" cable pty:a stdio --vcd x.vcd >/dev/full -- sh -c 'printf U >a'
        echo $?; "$0" decode x.vcd --channel a_tx --baud 115200"#;
    let (_, out, log) = in_shell(folder.path(), script);
    assert!(out.starts_with("2\n") && out.contains("'U'"), "{out}{log}");
    assert!(log.contains("total a>b: sent 1, received 1"), "{log}");
}

#[test]
fn control_characters_in_names_are_never_printed() {
    let folder = TempDir::new().unwrap();
    for words in [
        "cable pty:@ pty:b -- true",
        "cable pty:no/@ pty:b",
        "cable pty:a,@ pty:b",
        "cable tcp:@ pty:b",
        "cable pty:a pty:b --vcd no/@",
        "cable pty:a pty:b --unplug @",
        "cable pty:a pty:b -- ./@",
        "cable --@",
        "card --socket no/@ pty:a",
        "card --socket s --chip @ pty:a",
        "@",
    ] {
        let mut command = startbit(folder.path(), &words.replace('@', "x\x1B]0;\x07\r\n\u{9B}y"));
        let (_, out, log) = texts(command.env("CLICOLOR_FORCE", "1").output().unwrap());
        let said = out + &log;
        assert!(
            said.contains("x\u{FFFD}]0;\u{FFFD}\u{FFFD}\u{FFFD}\u{FFFD}y"),
            "{words}: {said:?}"
        );
        assert!(!said.contains(['\x07', '\r', '\u{9B}']), "{words}: {said:?}");
    }
}
