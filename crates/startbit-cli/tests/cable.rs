//! `startbit cable` as a process: its output, its command, and its signals.

#![cfg(target_os = "linux")]

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::{Command, Output, Stdio};

use rustix::process::{Pid, Signal, kill_process};
use tempfile::TempDir;

fn startbit(folder: &Path, words: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_startbit"));
    command.current_dir(folder).args(words.split(' '));
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

fn with_script(folder: &Path, words: &str, script: &str) -> (Option<i32>, String, String) {
    texts(startbit(folder, words).args(["--", "sh", "-c", script]).output().unwrap())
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
    for signal in [Signal::INT, Signal::TERM, Signal::HUP, Signal::QUIT] {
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
fn a_recording_decodes_to_what_was_sent() {
    let folder = TempDir::new().unwrap();
    with_script(
        folder.path(),
        "cable pty:a,baud=19200 tcp:0 --vcd x.vcd",
        "printf 'Recorded line' >a",
    );
    let (_, out, log) = texts(startbit(folder.path(), "decode x.vcd").output().unwrap());
    let text: String = out.lines().filter_map(|line| line.split('\'').nth(1)).collect();
    assert_eq!(text, "Recorded line");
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
        let mut shell = Command::new("sh");
        shell.current_dir(&folder).args(["-c", &script, env!("CARGO_BIN_EXE_startbit")]);
        let (status, out, log) = texts(shell.output().unwrap());
        assert_eq!((status, &out[..]), (Some(expected), "data"));
        assert!(log.contains("error: cannot write x.vcd: File too large"), "{log}");
        assert!(log.contains("total a>b: sent 4, received 4"), "{log}");
        assert!(is_empty(&folder));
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
        ("cable pty:a pty:b --clock-error -30%", "at most 25%"),
    ] {
        let (status, out, log) = texts(startbit(folder.path(), words).output().unwrap());
        assert!(status == Some(2) && out.is_empty() && log.contains(cause), "{words}: {log}");
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    }
    assert_eq!(fs::read(folder.path().join("x")).unwrap(), b"mine");
}
