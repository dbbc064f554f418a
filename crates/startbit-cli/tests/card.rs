//! `startbit card`: what it prints, and how it starts and stops.

#![cfg(target_os = "linux")]

use std::io::{BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};

use rustix::process::{Pid, Signal, kill_process};

fn command(folder: &Path, args: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_startbit"));
    command.current_dir(folder).arg("card").args(args);
    command
}

struct Running(Child);

impl Running {
    fn start(folder: &Path, args: &[&str]) -> Self {
        let mut command = command(folder, args);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        Self(command.spawn().unwrap())
    }

    fn stdout(&mut self) -> impl Iterator<Item = String> + use<> {
        lines(self.0.stdout.take().unwrap())
    }

    fn stop(&mut self, signal: Signal) -> Option<i32> {
        kill_process(Pid::from_child(&self.0), signal).unwrap();
        self.0.wait().unwrap().code()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

fn lines(stream: impl Read) -> impl Iterator<Item = String> {
    BufReader::new(stream).lines().map(Result::unwrap)
}

/// Connects as QEMU would, and writes registers.
fn guest(socket: &Path, writes: &[(u64, u8)]) -> vfio_user::Client {
    let mut client = vfio_user::Client::new(socket).unwrap();
    for &(offset, value) in writes {
        client.region_write(0, offset, &[value]).unwrap();
    }
    client
}

#[test]
fn it_prints_its_ends_and_an_option_that_survives_a_shell_and_json() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path().canonicalize().unwrap();
    let name = "it's a \"uart\", $HOME\\\x1B\x7F\u{9B}.sock";
    let mut card =
        Running::start(&folder, &["--socket", name, "--chip=sc16c2550", "pty:a", "tcp:0"]);
    let mut stdout = card.stdout();
    let ready = stdout.next().unwrap();
    assert!(ready.starts_with(&format!("ready a={}/a b=socket://127.0.0.1:", folder.display())));

    let option = stdout.next().unwrap();
    assert!(!option.contains(char::is_control), "{option:?}");
    let script = format!(r#"printf '%s\n' {option}"#);
    let words = Command::new("sh").args(["-c", &script]).output().unwrap().stdout;
    let device: serde_json::Value =
        serde_json::from_slice(words.strip_prefix(b"-device\n").unwrap()).unwrap();
    let socket = serde_json::json!({"type": "unix", "path": folder.join(name)});
    assert_eq!(device, serde_json::json!({"driver": "vfio-user-pci", "socket": socket}));
}

#[test]
fn a_signal_removes_the_socket_and_the_link_and_a_killed_card_can_be_started_again() {
    let folder = tempfile::tempdir().unwrap();
    for (signal, status, left) in [(Signal::KILL, None, 2), (Signal::TERM, Some(0), 0)] {
        let mut card = Running::start(folder.path(), &["--socket", "uart.sock", "pty:a"]);
        let mut stdout = card.stdout();
        assert!(stdout.next().unwrap().starts_with("ready"));
        assert_eq!(card.stop(signal), status);
        assert_eq!(folder.path().read_dir().unwrap().count(), left);
    }
}

#[test]
fn with_stdio_the_output_is_the_guests_alone() {
    let folder = tempfile::tempdir().unwrap();
    let mut card = Running::start(folder.path(), &["--socket", "s", "--instant", "stdio"]);
    let mut stderr = lines(card.0.stderr.take().unwrap());
    assert_eq!(stderr.next().unwrap(), "ready a=stdio");
    assert!(stderr.next().unwrap().starts_with("-device"));
    let _guest = guest(&folder.path().join("s"), &[(3, 0x03), (0, b'h'), (0, b'i'), (0, b'\n')]);
    assert_eq!(card.stdout().next().unwrap(), "hi");
}

#[test]
fn by_default_what_is_typed_before_the_guest_starts_is_kept() {
    let folder = tempfile::tempdir().unwrap();
    let mut card = Running::start(folder.path(), &["--socket=s", "--instant", "stdio"]);
    card.0.stdin.take().unwrap().write_all(b"xy").unwrap();
    let mut log = lines(card.0.stderr.take().unwrap());
    assert!(log.next().unwrap().starts_with("ready"));
    // 8N1, a flush of the FIFOs, and the data interrupt.
    let mut guest = guest(&folder.path().join("s"), &[(7, 0), (3, 0x03), (2, 0x07), (1, 0x01)]);
    let mut byte = [0];
    guest.region_read(0, 0, &mut byte).unwrap();
    assert_eq!(&byte, b"x");
}

#[test]
fn output_that_is_lost_to_a_full_disk_fails_the_run() {
    for end in ["stdio", "tcp:0"] {
        let folder = tempfile::tempdir().unwrap();
        let mut card = command(folder.path(), &["--socket=s", "--instant", "--trace", end]);
        let full = std::fs::File::options().write(true).open("/dev/full").unwrap();
        card.stdin(Stdio::null()).stdout(full).stderr(Stdio::null());
        let mut card = Running(card.spawn().unwrap());
        let mut guest = loop {
            match vfio_user::Client::new(&folder.path().join("s")) {
                Ok(guest) => break guest,
                Err(_) => assert!(card.0.try_wait().unwrap().is_none()),
            }
        };
        guest.region_write(0, 0, b"x").unwrap();
        assert_eq!(card.stop(Signal::TERM), Some(2), "{end}");
    }
}

#[test]
fn the_trace_names_the_registers_of_the_board_that_was_chosen_and_of_its_chip() {
    let folder = tempfile::tempdir().unwrap();
    let args = ["--socket=s", "--board=tornado", "--trace", "tcp:0"];
    let mut card = Running::start(folder.path(), &args);
    let mut stdout = card.stdout();
    stdout.nth(1).unwrap();
    let _guest = guest(&folder.path().join("s"), &[(0x1003, 0xBF), (0x1002, 0x10)]);
    assert_eq!(card.stop(Signal::TERM), Some(0));
    let trace: Vec<_> = stdout.collect();
    assert!(trace.iter().any(|line| line.contains("EFR") && line.contains("0x10")), "{trace:#?}");
}

#[test]
fn it_warns_of_a_chip_whose_rate_linux_cannot_set_on_the_board() {
    for (board, chip, warns) in
        [("tornado", "16c750", true), ("tornado", "ox16c950", false), ("generic", "16c750", false)]
    {
        let folder = tempfile::tempdir().unwrap();
        let args = ["--socket=s", "--board", board, "--chip", chip, "tcp:0"];
        let mut card = Running::start(folder.path(), &args);
        let (mut stdout, mut stderr) = (card.stdout(), lines(card.0.stderr.take().unwrap()));
        stdout.nth(1).unwrap();
        let _guest = guest(&folder.path().join("s"), &[]);
        assert_eq!(card.stop(Signal::TERM), Some(0));
        assert_eq!(stderr.any(|line| line.contains("a wrong rate")), warns, "{chip} on {board}");
    }
}

#[test]
fn a_dw_apb_gets_its_board_and_the_build_that_was_asked_for() {
    for (options, depth, busy) in [
        ("--chip=dw-apb", 16, false),
        ("--board=lpss --fifo=256", 256, false),
        ("--chip=dw-apb --fifo=64 --busy-detect", 64, true),
    ] {
        let folder = tempfile::tempdir().unwrap();
        let args = Vec::from_iter(options.split(' ').chain(["--socket=s", "--instant", "tcp:0"]));
        let mut card = Running::start(folder.path(), &args);
        let (mut stdout, mut stderr) = (card.stdout(), lines(card.0.stderr.take().unwrap()));
        stdout.nth(1).unwrap();
        // In loopback, a character is left unread.
        let mut guest = guest(&folder.path().join("s"), &[(0x0C, 0x03), (0x10, 0x10), (0, b'x')]);
        let [usr, cpr] = [0x7C, 0xF4].map(|address| {
            let mut word = [0; 4];
            guest.region_read(0, address, &mut word).unwrap();
            u32::from_le_bytes(word)
        });
        assert_eq!(((cpr >> 16) * 16, usr & 1 == 1), (depth, busy), "{options}");
        assert_eq!(card.stop(Signal::TERM), Some(0));
        assert_eq!(stderr.any(|line| line.contains("8250_dw")), busy, "{options}");
    }
}

#[test]
fn it_says_why_it_cannot_start_and_leaves_nothing_behind() {
    let folder = tempfile::tempdir().unwrap();
    for (args, cause) in [
        ("--socket s tcp:0 tcp:0", "cannot fit the 16550a: it takes one end, not 2"),
        ("--socket s --chip sc16c2550 tcp:0", "it takes two ends, not 1"),
        ("--socket s --chip sc16c2550 stdio stdio", "only one end can have it"),
        ("--socket s --chip 16c554 tcp:0", "it takes 4 ends, not 1"),
        ("--socket s --chip dw-apb --board generic tcp:0", "it has 64 registers, and the board"),
        ("--socket s --chip 16550a --board lpss tcp:0", "the board is made for 64"),
        ("--socket s --chip dw-apb --fifo 48 tcp:0", "128 or 256 characters, not 48"),
        ("--socket s --busy-detect tcp:0", "needs a chip with USR"),
        ("--socket no/s pty:a", "no/s: No such file or directory"),
        ("--socket s pty:no/a", "cannot open pty:"),
        ("--socket s --instant --far-end unchecked tcp:0", "needs the line's rate"),
    ] {
        let output = command(folder.path(), &Vec::from_iter(args.split(' '))).output().unwrap();
        let stderr = String::from_utf8(output.stderr).unwrap();
        assert!(stderr.contains(cause), "{stderr}");
        assert_eq!((output.status.code(), output.stdout), (Some(2), Vec::new()));
        assert_eq!(folder.path().read_dir().unwrap().count(), 0);
    }
}
