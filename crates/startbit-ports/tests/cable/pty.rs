use std::fs::{self};
use std::io::{ErrorKind, Write};
use std::os::unix::fs::symlink;
use std::path::Path;
use std::time::{Duration, Instant};

use rustix::termios::{self, ControlModes, InputModes};
use startbit_ports::{Cable, CableOptions, Error, Log};
use tempfile::TempDir;

use crate::support::{Rig, change, take};

fn open(path: &Path) -> Result<Cable, Error> {
    let ends = [&format!("pty:{}", path.display()), "tcp:0"].map(|end| end.parse().unwrap());
    Cable::open(&ends, CableOptions::new(), &Log::new(std::io::sink()).unwrap())
}

#[test]
fn the_chip_follows_the_program_and_a_plain_end_follows_that() {
    let rig = Rig::instant(["pty:~/a,format=7E1", "tcp:0"]);
    let [mut a, mut b] = rig.attach_both();
    change(&a, |modes| {
        modes.set_speed(250_000).unwrap();
        modes.control_modes |= ControlModes::CSTOPB;
    });
    b.write_all(&[0xC1]).unwrap();
    assert_eq!(take(&mut a, 1), [0x41]);
    a.write_all(b"z").unwrap();
    assert_eq!(take(&mut b, 1), b"z");
    let (_, said) = rig.stop();
    assert!(said.contains("a    250000 7E2") && !said.contains("differ"), "{said}");
}

#[test]
fn a_receivers_new_rate_counts_for_the_very_next_byte() {
    let rig = Rig::instant(["pty:~/a,baud=9600", "pty:~/b,baud=9600"]);
    let [mut a, mut b] = rig.attach_both();
    change(&b, |modes| modes.set_speed(19_200).unwrap());
    a.write_all(&[0xFF]).unwrap();
    assert_eq!(take(&mut b, 1), [0xFE]);
    let (_, said) = rig.stop();
    assert!(said.contains("a has 9600 8N1, and b has 19200 8N1"), "{said}");
}

#[test]
fn a_program_may_leave_and_come_back_and_gets_no_old_input() {
    let rig = Rig::instant(["pty:~/a", "tcp:0"]);
    let mut b = rig.attach(1);
    for round in 0..20 {
        let mut a = rig.attach(0);
        b.write_all(&[round, 0xEE]).unwrap();
        assert_eq!(take(&mut a, 1), [round]);
        rig.said.wait_for(&format!("{round:02x} ee"), 1);
        a.write_all(&[round]).unwrap();
        rig.detach(0, a);
        assert_eq!(take(&mut b, 1), [round]);
    }
    let ([_, from_b], said) = rig.stop();
    assert_eq!(from_b.unread, 20);
    assert_eq!(said.matches("a: dropped 1 byte unread: the program left").count(), 20);
}

#[test]
fn what_the_kernel_holds_at_the_end_is_counted() {
    let rig = Rig::instant(["pty:~/a", "tcp:0,wait"]);
    let mut a = rig.attach(0);
    a.write_all(&[0; 10_000]).unwrap();
    let unsent = rig.stop().0[0].unsent;

    let rig = Rig::instant(["tcp:0", "pty:~/b"]);
    let [mut a, _b] = rig.attach_both();
    a.write_all(b"unread").unwrap();
    rig.detach(0, a);
    assert_eq!((unsent, rig.stop().0[0].unread), (10_000, 6));
}

#[test]
fn a_port_that_was_left_exclusive_opens_again() {
    let rig = Rig::instant(["pty:~/a", "tcp:0"]);
    let [a, mut b] = rig.attach_both();
    termios::ioctl_tiocexcl(&a).unwrap();
    rig.detach(0, a);
    rig.attach(0).write_all(b"again").unwrap();
    assert_eq!(take(&mut b, 5), b"again");
    rig.stop();
}

#[test]
fn hardware_flow_control_waits_for_the_other_program() {
    let rig = Rig::instant(["pty:~/a", "tcp:0"]);
    let mut a = rig.attach(0);
    change(&a, |modes| modes.control_modes |= ControlModes::CRTSCTS);
    a.write_all(b"held").unwrap();
    assert_eq!(rig.control.command("queued a").unwrap(), "4");
    assert_eq!(take(&mut rig.attach(1), 4), b"held");
    rig.stop();
}

#[test]
fn xoff_stops_what_has_been_read_ahead() {
    let rig = Rig::new(["pty:~/a,baud=300", "tcp:0"], CableOptions::new());
    let [mut a, mut b] = rig.attach_both();
    change(&a, |modes| modes.input_modes |= InputModes::IXON);
    a.write_all(&[b'x'; 4000]).unwrap();
    take(&mut b, 1);
    b.write_all(&[0x13]).unwrap();
    // A row of the monitor ends early only at a pause.
    rig.said.wait_for("   |x", 1);
    assert!(rig.stop().0[0].unsent > 0);
}

#[test]
fn the_link_goes_with_the_cable_unless_it_was_replaced() {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("a");
    drop(open(&path).unwrap());
    assert!(path.symlink_metadata().is_err());

    let cable = open(&path).unwrap();
    fs::remove_file(&path).unwrap();
    fs::write(&path, "mine").unwrap();
    drop(cable);
    assert_eq!(fs::read(&path).unwrap(), b"mine");
}

#[test]
fn only_a_stale_link_is_replaced() {
    let folder = TempDir::new().unwrap();
    let [file, dangling, live, stale] = ["f", "d", "l", "s"].map(|name| folder.path().join(name));
    fs::write(&file, "mine").unwrap();
    symlink("/dev/ttyUSB99", &dangling).unwrap();
    symlink("/dev/pts/999999", &stale).unwrap();
    let _first = open(&live).unwrap();
    for path in [&file, &dangling, &live, folder.path()] {
        let before = (fs::read_link(path).ok(), path.is_file());
        let error = open(path).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::AlreadyExists);
        assert!(error.to_string().contains(path.to_str().unwrap()), "{error}");
        assert_eq!((fs::read_link(path).ok(), path.is_file()), before);
    }
    let _second = open(&stale).unwrap();
    assert!(stale.exists());
}

/// The second opening has to fall between the cable's poll and its read, so this tries many delays.
#[test]
fn a_program_that_opens_just_before_the_other_writes_misses_nothing() {
    for micros in 0..300 {
        let rig = Rig::instant(["pty:~/a", "pty:~/b"]);
        let mut a = rig.open(0);
        let began = Instant::now();
        while began.elapsed() < Duration::from_micros(micros) {
            std::hint::spin_loop();
        }
        let mut b = rig.open(1);
        a.write_all(b"hello").unwrap();
        assert_eq!(take(&mut b, 5), b"hello");
        rig.stop();
    }
}
