//! `startbit conform`, as a user meets it. `cargo xtask conform` has QEMU, Verilog and real ports.

use std::fs;
use std::process::Command;

use serde_json::Value;

/// The exit status, standard output and standard error.
fn conform(args: &[&str]) -> (i32, String, String) {
    let output = Command::new(env!("CARGO_BIN_EXE_startbit")).arg("conform").args(args).output();
    let (output, text) = (output.unwrap(), |bytes| String::from_utf8(bytes).unwrap());
    (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
}

#[test]
fn a_chip_is_judged_as_what_it_is_claimed_to_be() {
    assert_eq!(conform(&["16450"]).0, 0);
    let (status, output, _) = conform(&["16450", "--chip", "16550a"]);
    assert_eq!(status, 1);
    for part in ["expected IIR 0xC1, got IIR 0x01", " 2 fail,", "Most like: 16450 ("] {
        assert!(output.contains(part), "{output}");
    }
}

#[test]
fn a_users_text_stays_text_in_json_and_junit() {
    const TITLE: &str = "<a> & \"b\" ]]> é";
    let folder = tempfile::tempdir().unwrap();
    let script = format!("check mine {TITLE:?} \"\u{FFFF}\"\nexpect u LSR 0x61");
    fs::write(folder.path().join("a&b.uart"), script).unwrap();
    let path = folder.path().to_str().unwrap();
    let as_format =
        |format| conform(&["16450", "--add", path, "--only=MINE", "--format", format]).1;

    let json: Value = serde_json::from_str(&as_format("json")).unwrap();
    assert_eq!((&json["results"][0]["title"], &json["counts"]["fail"]), (&TITLE.into(), &1.into()));
    let junit = as_format("junit");
    let junit = roxmltree::Document::parse(&junit).unwrap();
    let find = |tag| junit.descendants().find(|node| node.has_tag_name(tag)).unwrap();
    assert_eq!(find("testsuite").attribute("failures"), Some("1"));
    assert!(find("failure").attribute("message").unwrap().contains("a&b.uart:2"));
    assert!(find("system-out").text().unwrap().starts_with(TITLE));
}

#[test]
fn the_list_follows_the_chip() {
    assert!(conform(&["--list"]).1.contains("fifo-enable"));
    assert!(!conform(&["--list", "--chip", "16450"]).1.contains("fifo-enable"));
}

#[test]
fn mistakes_are_named() {
    let cases: [(&[&str], &str); 7] = [
        (&["16551"], "a target is lines, qemu"),
        (&["lines"], "give its program after `--`"),
        (&["16450", "--", "true"], "takes no command"),
        (&["16450", "--only", "fifo-order"], "no check for a 16450"),
        (&["16450", "--baud", "0"], "no divisor makes 0 baud"),
        (&["16450", "--add", "missing.uart"], "missing.uart: cannot be read"),
        (&["lines", "--", "./missing"], "cannot run ./missing"),
    ];
    for (args, cause) in cases {
        let (status, output, errors) = conform(args);
        assert!(status == 2 && output.is_empty() && errors.contains(cause), "{args:?}: {errors}");
    }
}

#[cfg(unix)]
#[test]
fn a_program_that_hangs_dies_or_babbles_gets_an_error() {
    let cases = [
        ("exec sleep 600", "1", "has been silent for 1s"),
        ("exit 3", "600", "asked `read 3`, the program has"),
        ("echo Welcome", "600", "up to 4294967295, but is \"Welcome\""),
        ("exec yes ok 0", "600", "should be `ok` or `no`"),
        ("exec cat /dev/zero", "600", "4096 bytes with no line end"),
    ];
    for (script, timeout, cause) in cases {
        let (status, _, errors) =
            conform(&["lines", "--timeout", timeout, "--", "sh", "-c", script]);
        assert!(status == 2 && errors.contains(cause), "{script}: {errors}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_live_program_outlasts_ctrl_c() {
    let (_, _, errors) = conform(&["lines", "--live", "--", "sh", "-c", "kill -INT $$; echo here"]);
    assert!(errors.contains("but is \"here\""), "{errors}");
}

#[cfg(target_os = "linux")]
#[test]
fn any_other_program_ends_if_the_run_is_killed() {
    let script = "trap 'echo ended >&2; exit' TERM; kill -KILL $PPID; \
                  for _ in $(seq 100); do sleep 0.1; done";
    let mut command = Command::new(env!("CARGO_BIN_EXE_startbit"));
    let output = command.args(["conform", "lines", "--", "sh", "-c", script]).output().unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stderr), "ended\n");
}
