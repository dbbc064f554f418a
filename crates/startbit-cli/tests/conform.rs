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
fn checks_and_questions_are_counted_apart() {
    let (_, output, _) = conform(&["16450", "--chip=16550a", "--only=fifo-disable,empty-fifo"]);
    let end = "1 pass, 1 fail, 2 cannot tell\nQuestions: 0 same, 0 differs, 1 unanswered\n";
    assert!(output.ends_with(end), "{output}");
}

#[test]
fn a_failure_leads_to_its_script_and_its_accesses() {
    let (_, output, errors) = conform(&["16450", "--chip=16550a", "--only=fifo-enable", "--trace"]);
    assert!(errors.contains("write 2 0x01\nread  2 0x01\n"), "{errors}");
    assert!(errors.contains("--show fifo-enable"), "{errors}");
    let place = output.lines().nth(1).unwrap().trim().split(": ").next().unwrap();
    let script = conform(&["--show", "fifo-enable"]).1;
    let last = script.lines().last().unwrap();
    assert!(last.starts_with(place) && last.ends_with(" expect u IIR 0xC1"), "{script}");
}

#[cfg(unix)]
#[test]
fn a_doubtful_clock_or_divisor_is_pointed_out() {
    let dead = "while read -r verb _; do [ $verb = read ] && echo ok 0 || echo ok; done";
    let errors = |baud| conform(&["lines", "--only=loopback", baud, "--", "sh", "-c", dead]).2;
    let (slow, fast) = (errors("--baud=1200"), errors("--baud=9600"));
    assert!(slow.contains("give --clock") && !slow.contains("divisor"), "{slow}");
    assert!(fast.contains("a divisor of 12"), "{fast}");
}

#[cfg(unix)]
#[test]
fn the_verdicts_so_far_outlast_the_target() {
    let mortal =
        "for _ in $(seq 150); do read -r verb _; [ $verb = read ] && echo ok 0 || echo ok; done";
    let (status, output, _) = conform(&["lines", "--", "sh", "-c", mortal]);
    assert!(status == 2 && output.contains("fail        reset-values"), "{output}");
    let (_, output, errors) = conform(&["lines", "--format=json", "--", "sh", "-c", mortal]);
    assert!(output.is_empty() && errors.contains("fail        reset-values"), "{errors}");
}

#[cfg(unix)]
#[test]
fn a_qemu_whose_clock_cannot_be_stepped_runs_in_real_time() {
    let qemu = "while read -r verb _; do case $verb in \
                clock_step) echo FAIL Unknown command;; *) echo OK 0xff;; esac; done";
    let (_, _, errors) = conform(&["qemu", "--", "sh", "-c", qemu]);
    assert!(errors.contains("in real time") && errors.contains("nothing answers"), "{errors}");
}

/// Whatever is left would hold standard error open, and speak in the end.
#[cfg(target_os = "linux")]
#[test]
fn a_program_behind_a_wrapper_ends_with_the_run() {
    let cases = [("", "--timeout=1", "silent"), ("kill $PPID;", "--timeout=600", "a signal")];
    for (signal, timeout, cause) in cases {
        let wrapper = format!("{signal} sh -c 'sleep 20; echo survivor >&2'; true");
        let (status, _, errors) = conform(&["lines", timeout, "--", "sh", "-c", &wrapper]);
        assert!(status == 2 && errors.contains(cause) && !errors.contains("survivor"), "{errors}");
    }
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
        ("echo Welcome", "600", "up to 255, but is \"Welcome\""),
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
    // The kernel may send the signal once for each of our threads.
    let said = String::from_utf8_lossy(&output.stderr);
    assert_eq!(said, "ended\n".repeat(said.lines().count().max(1)));
}
