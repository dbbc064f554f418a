//! `startbit run --vcd` and `--svg`: which files appear, and which are left alone.

use std::fs;
use std::process::Command;

use tempfile::TempDir;

const SENDS: &str =
    "chip u 16550a\nsetup u 12 8N1\nwrite u FCR 1\nwrite u THR \"Hello, world\"\nwait 14 chars\n";

struct Folder(TempDir);

impl Folder {
    fn with(files: &[(&str, &str)]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        files.iter().for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
        Self(folder)
    }

    /// The exit status, standard output and standard error.
    fn startbit(&self, args: &str) -> (i32, String, String) {
        let mut command = Command::new(env!("CARGO_BIN_EXE_startbit"));
        let output = command.current_dir(&self.0).args(args.split(' ')).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    fn files(&self) -> usize {
        fs::read_dir(&self.0).unwrap().count()
    }
}

#[test]
fn a_chips_other_signals_are_no_rivals_of_its_line() {
    for script in [include_str!("../src/lab/examples/overrun.uart"), SENDS] {
        let folder = Folder::with(&[("a.uart", script)]);
        assert_eq!(folder.startbit("run a.uart --vcd a.vcd").0, 0);
        let (status, _, said) = folder.startbit("decode a.vcd");
        assert!(status == 0 && !said.contains("_fifo") && !said.contains("xrdy"), "{said}");
    }
}

#[test]
fn decode_reads_what_run_writes() {
    let folder = Folder::with(&[("a.uart", SENDS)]);
    assert_eq!(folder.startbit("run a.uart --vcd a.vcd").0, 0);
    let (status, out, err) = folder.startbit("decode a.vcd");
    let text: String = out.lines().filter_map(|line| line.split('\'').nth(1)).collect();
    assert_eq!((status, text.as_str()), (0, "Hello, world"), "{err}");
}

#[test]
fn a_failed_check_still_gives_both_files() {
    let folder = Folder::with(&[("a.uart", &format!("{SENDS}expect u LSR 0\n")), ("a.svg", "old")]);
    assert_eq!(folder.startbit("run a.uart --trace --vcd a.vcd --svg a.svg").0, 1);
    assert!(folder.read("a.vcd").contains("$enddefinitions"));
    assert!(folder.read("a.svg").ends_with("</svg>\n"));
    assert_eq!(folder.files(), 3);
}

#[test]
fn a_script_that_does_not_parse_touches_no_file() {
    let folder = Folder::with(&[("a.uart", &format!("{SENDS}nonsense\n")), ("a.svg", "old")]);
    assert_eq!(folder.startbit("run a.uart --vcd a.vcd --svg a.svg").0, 2);
    assert_eq!((folder.read("a.svg").as_str(), folder.files()), ("old", 2));
}

#[test]
fn a_wrong_command_line_is_refused_before_the_run() {
    let script = "chip u 16450\nread u LSR\n";
    let folder =
        Folder::with(&[("a.uart", script), ("b.uart", script), ("plain", script), ("x", "")]);
    for (args, complaint) in [
        ("a.uart b.uart --vcd x", "--vcd takes one script, not 2"),
        (". --svg x", "--svg takes one script, not 2"),
        ("plain --svg ./plain", "./plain: --svg would overwrite the script"),
        ("--svg a.uart b.uart", "a.uart: --svg wants a file to write"),
        ("a.uart --vcd x --svg ./x", "need a file each"),
        ("a.uart --vcd x --svg missing/x", "missing/x: cannot be written"),
        ("a.uart --svg missing/", "missing/: cannot be written"),
        ("a.uart --vcd -", "--vcd wants a file to write"),
        ("a.uart --vcd .", ".: cannot be written"),
    ] {
        let (status, out, err) = folder.startbit(&format!("run {args}"));
        assert!(
            status == 2 && !out.contains("LSR") && err.contains(complaint),
            "{args}: {out}{err}"
        );
        assert_eq!((folder.read("plain").as_str(), folder.files()), (script, 4), "{args}");
    }
}

#[cfg(unix)]
#[test]
fn a_link_is_written_through_unless_it_leads_to_the_script() {
    let folder = Folder::with(&[("a.uart", SENDS)]);
    for (target, link) in [("real.svg", "link.svg"), ("a.uart", "trap.svg")] {
        std::os::unix::fs::symlink(target, folder.0.path().join(link)).unwrap();
    }
    assert_eq!(folder.startbit("run a.uart --svg link.svg").0, 0);
    assert!(folder.read("real.svg").starts_with("<svg"));
    assert_eq!(folder.startbit("run a.uart --svg trap.svg").0, 2);
    fs::hard_link(folder.0.path().join("a.uart"), folder.0.path().join("hard.svg")).unwrap();
    assert_eq!(folder.startbit("run a.uart --svg hard.svg").0, 2);
    assert_eq!(folder.read("a.uart"), SENDS);
}

#[cfg(unix)]
#[test]
fn a_failed_write_is_named_and_fails_the_run() {
    let folder = Folder::with(&[("a.uart", SENDS)]);
    let limited = "trap '' XFSZ; ulimit -f 1; exec \"$0\" run a.uart --svg a.svg";
    let mut shell = Command::new("sh");
    shell.current_dir(&folder.0).args(["-c", limited, env!("CARGO_BIN_EXE_startbit")]);
    let output = shell.output().unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&output.stderr).contains("a.svg: cannot be written"));
}

#[cfg(target_os = "linux")]
#[test]
fn a_pipe_is_written_in_place() {
    use std::os::unix::fs::FileTypeExt;

    let folder = Folder::with(&[("a.uart", SENDS)]);
    let pipe = folder.0.path().join("pipe");
    assert!(Command::new("mkfifo").arg(&pipe).status().unwrap().success());
    let reader = std::thread::spawn({
        let pipe = pipe.clone();
        move || fs::read_to_string(pipe).unwrap()
    });
    assert_eq!(folder.startbit("run a.uart --svg pipe").0, 0);
    assert!(pipe.metadata().unwrap().file_type().is_fifo());
    assert!(reader.join().unwrap().ends_with("</svg>\n"));
}

#[test]
fn a_closed_pipe_costs_no_file() {
    let folder = Folder::with(&[("a.uart", SENDS)]);
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let mut command = Command::new(env!("CARGO_BIN_EXE_startbit"));
    command.current_dir(&folder.0).args(["run", "a.uart", "--trace", "--svg", "a.svg"]);
    assert_eq!(command.stdout(writer).status().unwrap().code(), Some(0));
    assert!(folder.read("a.svg").ends_with("</svg>\n"));
}
