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

#[test]
fn a_keeper_that_complains_after_the_cable_has_ended_does_not_hang() {
    shell("startbit cable pty:a stdio -- ./none </dev/null | true");
}

/// As `less` does at Ctrl-Z, the command makes a terminal call in its handler.
#[test]
fn the_command_can_tidy_its_terminal_when_the_whole_job_is_told_to_stop() {
    use std::io::{BufRead, BufReader, Write};
    use std::os::unix::process::CommandExt;

    use rustix::process::{Pid, Signal, WaitOptions, kill_process_group, waitpid};

    let folder = TempDir::new().unwrap();
    let script = "trap 'test -t 3 && : >tidied' TSTP; exec 3<a; echo up; until read x; do :; done";
    let mut cable = Command::new(env!("CARGO_BIN_EXE_startbit"));
    cable.current_dir(&folder).args(["cable", "pty:a", "plug", "--", "sh", "-c", script]);
    let pipe = std::process::Stdio::piped;
    let mut cable = cable.process_group(0).stdin(pipe()).stdout(pipe()).spawn().unwrap();
    let (job, out) = (Pid::from_child(&cable), BufReader::new(cable.stdout.take().unwrap()));
    let mut lines = out.lines().map(Result::unwrap);
    assert!(lines.any(|line| line == "up"));
    // On a slow machine the call may come too late.
    let has_tidied = (0..50).any(|_| {
        let _ = std::fs::remove_file(folder.path().join("tidied"));
        kill_process_group(job, Signal::TSTP).unwrap();
        let (_, status) = waitpid(Some(job), WaitOptions::UNTRACED).unwrap().unwrap();
        assert_eq!(status.stopping_signal(), Some(Signal::TSTP.as_raw()));
        let has_tidied = folder.path().join("tidied").exists();
        kill_process_group(job, Signal::CONT).unwrap();
        std::thread::sleep(std::time::Duration::from_millis(100));
        has_tidied
    });
    cable.stdin.take().unwrap().write_all(b"\n").unwrap();
    assert!(cable.wait().unwrap().success() && has_tidied);
}

/// As bash's `suspend` does, the inner shell stops itself. The eighth field is the terminal's group.
#[test]
fn a_shell_that_suspends_itself_gives_the_terminal_back_until_fg() {
    let inner =
        "kill -STOP $$; read stat </proc/$$/stat; set -- $stat; test $8 = $$ && echo back >&4";
    let outer = "startbit cable tcp:0 tcp:0 -- sh -i inner; echo stopped >&4; fg; echo $? >&4";
    let (out, log) = shell(&format!(
        "cat >inner <<'E'\n{inner}\nE\ncat >outer <<'E'\n{outer}\nE\n\
         startbit cable pty:a,plain pty:b,plain -- sh -c \
         'timeout -s KILL 60 setsid -cw env --default-signal sh -i outer 4>&1 <>a >&0 2>&0'"
    ));
    assert_eq!(out, "stopped back 0", "{log}");
}

/// One cable's pty is the terminal of another, whose command survives two Ctrl-C.
#[test]
fn keys_on_the_terminal_are_the_commands_own() {
    let user = "exec 3<>b; for key in 1 2; do read up <&3; printf '\\003' >&3; done; read up <&3; echo >&3; read last <&3; echo $last";
    let program = "trap 'echo up' INT; echo up; until read x; do :; done; echo survived";
    let (out, log) = shell(&format!(
        "cat >user <<'E'\n{user}\nE\ncat >program <<'E'\n{program}\nE\n\
         startbit cable pty:a,plain pty:b,plain,wait -- sh -c 'stty -F a isig noflsh icanon; sh user & \
         exec 4>a; setsid -cw sh -c \"exec env --default-signal startbit cable tcp:0 tcp:0 -- sh -c '\\''. ./program >&4'\\''\" <a >/dev/null; wait'"
    ));
    assert_eq!(out, "survived", "{log}");
}

#[test]
fn data_that_cannot_be_sent_at_the_end_fails_the_run_and_names_the_cause() {
    for (line, script, cause) in [
        ("cable pty:a pty:b --wiring three-wire", "stty -F a crtscts; echo >a", "it waits for CTS"),
        ("bus pty:a pty:b pty:c,wait", "echo >a", "nobody came to c"),
    ] {
        let (out, log) = shell(&format!("startbit {line} -- sh -c '{script}' || echo $?"));
        assert!(out == "2" && log.contains(cause), "{line}: {out} {log}");
    }
    let (out, _) = shell(
        "mkfifo log; startbit cable pty:a,baud=1 plug -- sh -c 'seq 9 >a' 2>log & exec <log; \
         grep -m 1 'still sending 1. bytes' | cut -c 1-16; kill $!; wait $! || echo $?",
    );
    assert_eq!(out, "a: still sending 2");
}

#[test]
fn an_operator_need_not_wait_for_what_a_program_has_left() {
    let script = "seq 1000 >a; startbit control purge a; startbit control unplug; ls";
    let (out, log) = shell(&format!(
        "startbit cable pty:a,baud=20 plug --control c --hang-up -- sh -c '{script}'"
    ));
    assert!(out == "c" && log.contains("unsent: the program flushed its output"), "{out} {log}");
}
