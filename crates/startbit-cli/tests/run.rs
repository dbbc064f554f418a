//! `startbit run` and `startbit chips`, as a user meets them.

use std::fs;
use std::path::Path;
use std::process::Command;

const PASSES: &str = "chip u 16450\nexpect u LSR 0x60\n";
const FAILS: &str = "chip u 16450\nexpect u LSR 0x61\n";

/// The exit status, standard output and standard error.
fn startbit(folder: &Path, args: &[&str]) -> (i32, String, String) {
    let output = Command::new(env!("CARGO_BIN_EXE_startbit"))
        .current_dir(folder)
        .args(args)
        .output()
        .unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
}

fn run(files: &[(&str, &str)], args: &[&str]) -> (i32, String, String) {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    startbit(folder.path(), &[&["run"], args].concat())
}

#[test]
fn the_examples_pass_and_the_readme_shows_what_one_prints() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    assert_eq!(startbit(&root, &["run", "examples"]).0, 0);
    let (_, output, warnings) = startbit(&root, &["run", "examples/overrun.uart"]);
    let readme = fs::read_to_string(root.join("README.md")).unwrap();
    assert!(
        output.lines().chain(warnings.lines()).all(|line| readme.contains(line)),
        "{output}{warnings}"
    );
}

#[test]
fn a_failed_check_shows_its_place_and_both_values() {
    let (status, output, _) = run(&[("a.uart", FAILS), ("b.uart", PASSES)], &["a.uart", "b.uart"]);
    assert_eq!(status, 1);
    for part in ["a.uart:2", "expect u LSR 0x61", "LSR 0x61: DR THRE TEMT", "LSR 0x60: THRE TEMT"] {
        assert!(output.contains(part), "{output}");
    }
    assert!(output.ends_with("\n1 passed, 1 failed\n") && !output.contains('\x1B'), "{output}");
}

#[test]
fn a_mistake_gets_a_caret_and_status_2_before_its_script_runs() {
    let script = "chip u 16450\nread u LSR\nwrite u THR 0x100 # \x1B[2J\n";
    let (status, output, errors) = run(&[("a.uart", script), ("b.uart", PASSES)], &["."]);
    assert_eq!((status, output.as_str()), (2, "1 passed, 1 failed\n"));
    assert!(errors.contains("a.uart:3") && errors.contains(" ^^^^^\n"), "{errors}");
    assert!(errors.contains("too wide") && !errors.contains('\x1B'), "{errors}");
}

#[test]
fn a_folder_is_searched_for_scripts_alone() {
    let files = [
        ("s/A.UART", PASSES),
        ("s/deep/b.uart", PASSES),
        ("s/._b.uart", "?"),
        ("s/notes.txt", "?"),
    ];
    assert_eq!(run(&files, &["s"]), (0, "2 passed, 0 failed\n".to_owned(), String::new()));
}

#[test]
fn a_missing_file_or_a_folder_without_scripts_is_no_success() {
    for (path, cause) in
        [("gone.uart", "gone.uart: cannot be read"), ("s", "s: this folder has no .uart")]
    {
        let (status, _, errors) = run(&[("s/notes.txt", "")], &[path]);
        assert!(status == 2 && errors.contains(cause), "{errors}");
    }
}

#[test]
fn chips_lists_every_model_and_explains_every_quirk() {
    let (status, output, _) = startbit(Path::new("."), &["chips"]);
    let has_entry = |name: &str| output.lines().any(|line| line.starts_with(&format!("{name}  ")));
    assert_eq!(status, 0);
    assert!(startbit::Model::ALL.iter().all(|model| has_entry(model.name())), "{output}");
    for (name, _) in startbit::Quirks::all().iter_names() {
        let name = name.to_lowercase().replace('_', "-");
        assert!(
            output.lines().any(|line| line.starts_with(&name) && line.trim_end() != name),
            "{name}"
        );
    }
}

#[test]
fn a_warning_fails_the_run_only_when_denied() {
    let files = [("a.uart", "chip u 16450\nsetup u 12 8N1\nsend u 1 2\nwait 3 chars\n")];
    for (args, expected) in [(&["a.uart"][..], 0), (&["a.uart", "--deny-warnings"], 1)] {
        let (status, _, errors) = run(&files, args);
        assert_eq!(status, expected);
        assert!(errors.contains("a.uart:4: warning: u at 0.002"), "{errors}");
    }
    assert_eq!(run(&[("a.uart", PASSES)], &["a.uart", "--deny-warnings"]).0, 0);
}

#[test]
fn a_trace_names_each_register_in_its_bank_and_says_what_its_value_means() {
    let script = "chip u 16550a\nsetup u 12 8N1\nwrite u FCR 0x41\nwrite u IER 1\nsend u 1\n\
                  wait 6 chars\nexpect u 2 0xCC\n";
    let (status, output, _) = run(&[("a.uart", script)], &["a.uart", "--trace"]);
    assert_eq!(status, 0);
    for part in ["DLL ← 0x0C", "IIR → 0xCC  receive time-out"] {
        assert!(output.contains(part), "{output}");
    }
}

#[test]
fn an_indexed_register_by_its_name_says_how_to_reach_it() {
    let (status, _, errors) = run(&[("a.uart", "chip u ox16c950\nwrite u acr 1\n")], &["a.uart"]);
    assert!(status == 2 && errors.contains("write its index to SPR"), "{errors}");
}

#[test]
fn saving_and_restoring_after_every_command_changes_nothing_in_the_examples() {
    let examples = concat!(env!("CARGO_MANIFEST_DIR"), "/../../examples");
    let plain = run(&[], &[examples]);
    assert!(plain.1.ends_with(" passed, 0 failed\n"), "{}", plain.1);
    assert_eq!(run(&[], &["--check-snapshots", examples]), plain);
}
