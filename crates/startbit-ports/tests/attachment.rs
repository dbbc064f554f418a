//! A console's attachment, as the program at its end sees it.

#![cfg(target_os = "linux")]

use std::fs::File;
use std::io::{self, Read, Write};
use std::net::TcpStream;
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::Command;
use std::time::Duration;
use std::{env, thread};

use rustix::fs::{Mode, OFlags};
use rustix::process::{Signal, getpid, kill_process};
use rustix::pty::{OpenptFlags, openpt, ptsname, unlockpt};
use rustix::termios::{LocalModes, QueueSelector, tcflush, tcgetattr};
use startbit::Instant;
use startbit_console::Console;
use startbit_ports::{Attachment, Log};

fn attach(end: &str) -> Attachment {
    Attachment::open(&end.parse().unwrap(), &Log::new(io::stderr()).unwrap()).unwrap()
}

/// A console whose guest has printed so many bytes.
fn printed(count: usize) -> Console {
    let mut console = Console::new("16550a".parse().unwrap()).unwrap();
    (0..count).for_each(|_| console.write(Instant::ZERO, 0, b"x"));
    console
}

fn open(path: &Path) -> File {
    rustix::fs::open(path, OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC, Mode::empty())
        .unwrap()
        .into()
}

/// How much comes before the end closes, which a pty may report as an error.
fn count(mut reader: impl Read) -> usize {
    let mut bytes = Vec::new();
    let _ = reader.read_to_end(&mut bytes);
    bytes.len()
}

#[test]
fn the_close_loses_nothing_that_is_on_its_way_to_a_fast_reader_of_a_pty() {
    let folder = tempfile::tempdir().unwrap();
    let (path, console) = (folder.path().join("guest"), printed(30_000));
    for _ in 0..20 {
        let attachment = attach(&format!("pty:{}", path.display()));
        let terminal = open(&path);
        let reader = thread::spawn(|| count(terminal));
        attachment.close(&mut console.clone()).unwrap();
        assert_eq!(reader.join().unwrap(), 30_000);
    }
}

#[test]
fn the_close_waits_for_a_client_whose_reading_does_not_show_at_once() {
    let (mut console, attachment) = (printed(500_000), attach("tcp:0"));
    let mut terminal = TcpStream::connect(attachment.address().socket().unwrap()).unwrap();
    let reader = thread::spawn(move || {
        for _ in 0..20 {
            terminal.read_exact(&mut [0; 1000]).unwrap();
            thread::sleep(Duration::from_millis(100));
        }
        20_000 + count(terminal)
    });
    attachment.close(&mut console).unwrap();
    assert_eq!(reader.join().unwrap(), 500_000);
}

/// As picocom and pyserial do.
#[test]
fn output_that_has_waited_outlasts_the_flush_with_which_a_program_opens_its_port() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("guest");
    let (mut console, attachment) = (printed(50), attach(&format!("pty:{},wait", path.display())));
    attachment.serve(&mut console, Instant::ZERO);
    thread::sleep(Duration::from_millis(300));
    let terminal = open(&path);
    thread::sleep(Duration::from_millis(10));
    tcflush(&terminal, QueueSelector::IFlush).unwrap();
    let reader = thread::spawn(|| count(terminal));
    attachment.close(&mut console).unwrap();
    assert_eq!(reader.join().unwrap(), 50);
}

#[test]
fn a_key_from_a_client_that_is_behind_does_not_cost_it_the_last_output() {
    let (mut console, attachment) = (printed(150_000), attach("tcp:0"));
    let mut terminal = TcpStream::connect(attachment.address().socket().unwrap()).unwrap();
    rustix::net::sockopt::set_socket_recv_buffer_size(&terminal, 32 << 10).unwrap();
    let reader = thread::spawn(move || {
        thread::sleep(Duration::from_millis(500));
        terminal.write_all(b"k").unwrap();
        thread::sleep(Duration::from_millis(100));
        count(terminal)
    });
    attachment.close(&mut console).unwrap();
    assert_eq!(reader.join().unwrap(), 150_000);
}

#[test]
fn a_signal_that_kills_the_emulator_gives_the_terminal_its_echo_back() {
    let echoes =
        |terminal: &File| tcgetattr(terminal).unwrap().local_modes.contains(LocalModes::ECHO);
    if env::var_os("AS_EMULATOR").is_some() {
        let _attachment = attach("stdio");
        assert!(!echoes(&open(Path::new("/dev/stdin"))));
        kill_process(getpid(), Signal::TERM).unwrap();
        thread::sleep(Duration::from_secs(60));
    }
    let master = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC).unwrap();
    unlockpt(&master).unwrap();
    let terminal = open(Path::new(ptsname(&master, []).unwrap().to_str().unwrap()));
    let mut emulator = Command::new(env::current_exe().unwrap());
    emulator.arg("a_signal_that_kills").env("AS_EMULATOR", "").stdin(terminal.try_clone().unwrap());
    assert_eq!(emulator.output().unwrap().status.signal(), Some(Signal::TERM.as_raw()));
    assert!(echoes(&terminal));
}
