//! The filter around a command, and `startbit bus` and `startbit control` inside it.

#![cfg(target_os = "linux")]

use std::process::Command;

use tempfile::TempDir;

/// Runs a shell script in a new folder, with `startbit` on its path. Returns its output and its log.
#[track_caller]
fn shell(script: &str) -> (String, String) {
    let folder = TempDir::new().unwrap();
    let programs = std::path::Path::new(env!("CARGO_BIN_EXE_startbit")).parent().unwrap();
    let script = format!("PATH=$0:$PATH; {script}");
    let mut shell = Command::new("sh");
    let output = shell.current_dir(&folder).args(["-ec", &script]).arg(programs).output().unwrap();
    let [out, log] = [output.stdout, output.stderr].map(|text| String::from_utf8(text).unwrap());
    assert!(output.status.success(), "{out}{log}");
    let lines =
        out.lines().filter(|line| !line.starts_with("ready") && !line.starts_with("-device"));
    (lines.collect::<Vec<_>>().join(" "), log)
}

#[test]
fn a_pty_is_whole_on_the_cable_the_bus_and_the_card_unless_it_is_plain() {
    for line in ["cable plug", "bus tcp:0", "card --socket s"] {
        let run = |end| {
            shell(&format!("startbit {line} {end} -- stty -F a cs7 parenb || echo refused")).0
        };
        assert_eq!([run("pty:a"), run("pty:a,plain")], ["", "refused"], "{line}");
    }
}

#[test]
fn there_is_no_filter_unless_an_end_can_use_it() {
    let status = "grep -e Seccomp_filters -e NoNewPrivs /proc/self/status";
    let [outside, needless, needed] =
        ["", "startbit cable pty:a,plain tcp:0 --", "startbit cable pty:a tcp:0 --"]
            .map(|cable| shell(&format!("{cable} {status}")).0);
    assert_eq!(outside, needless);
    assert_ne!(outside, needed);
}

#[test]
fn a_cable_inside_a_cable_says_once_why_its_ptys_are_plain() {
    let inner = "startbit cable pty:b pty:c -- sh -c 'stty -F a cs7; stty -F b cs7 || echo plain'";
    let (out, log) = shell(&format!("startbit cable pty:a plug -- {inner}"));
    assert_eq!((&out[..], log.matches("the ptys are plain: ").count()), ("plain", 1));
    assert!(log.contains("another cable or supervisor is above this one"), "{log}");
}

#[test]
fn a_daemon_that_outlives_the_command_keeps_its_terminal_calls() {
    let daemon = "(read go <gate; stty -F /dev/ptmx speed) &";
    let (out, log) =
        shell(&format!("mkfifo gate; startbit cable pty:a plug -- sh -c '{daemon}'; echo >gate"));
    assert_eq!(out, "38400", "{log}");
}

#[test]
fn the_command_controls_its_cable_and_the_socket_goes_with_that() {
    let script = "cd /; startbit control drop a 2; echo hello >$STARTBIT_A; startbit control drain a; \
        startbit control counters a | cut -d \" \" -f 1,2; startbit control drop z || echo $?";
    let (out, log) =
        shell(&format!("startbit cable pty:a plug --control c -- sh -c '{script}'; ls"));
    assert_eq!(out, "sent=6 received=4 2");
    assert!(
        log.contains("the ends are a to b") && log.contains("total a>a: sent 6, received 4"),
        "{log}"
    );
}

#[test]
fn a_bus_gives_each_end_a_variable_and_a_total() {
    let script = "exec 3<$STARTBIT_B 4<$STARTBIT_C; echo hi >a; head -n 1 <&3; head -n 1 <&4";
    let (out, log) = shell(&format!("startbit bus pty:a pty:b pty:c -- sh -c '{script}'"));
    assert_eq!(out, "hi hi");
    assert!(log.ends_with("total b: sent 0, received 3\ntotal c: sent 0, received 3\n"), "{log}");
}

#[test]
fn options_that_do_not_fit_are_refused() {
    for (words, cause) in [
        ("cable pty:a,echo plug", "`echo` and `rts` are for the ends of a bus"),
        ("cable pty:a plug --wiring straight", "a plug has its own wiring"),
        ("cable pty:a plug --control none/c", "cannot listen at none/c"),
        ("control --socket none unplug", "cannot ask none"),
    ] {
        let (out, log) = shell(&format!("startbit {words} || echo $?; ls"));
        assert!(out == "2" && log.contains(cause), "{words}: {out} {log}");
    }
}
