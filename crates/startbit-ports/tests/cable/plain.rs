//! What a pty makes of its modes, where no filter tells of them.

use std::fs::File;
use std::io::Write;
use std::time::Duration;

use rustix::fs::{Mode, OFlags};
use rustix::termios::{self, ControlModes, InputModes};
use startbit_ports::{Address, CableOptions};

use crate::support::{Rig, change, take};

fn open(address: &Address) -> File {
    let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC;
    rustix::fs::open(address.path().unwrap(), flags, Mode::empty()).unwrap().into()
}

fn set_rate(port: &File, rate: u32) {
    change(port, |modes| modes.set_speed(rate).unwrap());
}

#[test]
fn new_modes_are_noticed_with_no_data() {
    let rig = Rig::instant(["pty:~/a", "tcp:0"]);
    let a = rig.attach(0);
    rig.after(0, "300 8N1", || set_rate(&a, 300));
    rig.after(0, "DTR off", || set_rate(&a, 0));
    rig.stop();
}

#[test]
fn with_no_format_it_takes_the_other_ends_bits_and_parity_but_not_its_rate() {
    let rig = Rig::instant(["pty:~/a", "tcp:0,format=7O1"]);
    let [mut a, mut b] = rig.attach_both();
    b.write_all(b"abc").unwrap();
    assert_eq!(take(&mut a, 3), b"abc");
    set_rate(&a, 57_600);
    a.write_all(b"x").unwrap();
    rig.said.wait_for("a has 57600 7O1, and b has 115200 7O1", 1);
    rig.stop();
}

/// The program does all this before the cable runs, so that it sees only the outcome.
#[test]
fn bytes_that_may_be_older_than_a_new_rate_go_at_the_far_ends() {
    fn write_then_set([a, _]: &[Address; 2]) {
        let mut a = open(a);
        a.write_all(b"hello").unwrap();
        set_rate(&a, 19_200);
    }
    for rate in [9600, 19_200] {
        let far_end = format!("pty:~/b,wait,baud={rate}");
        let rig =
            Rig::prepared(["pty:~/a,baud=9600", &far_end], CableOptions::new(), write_then_set);
        assert_eq!(take(&mut rig.open(1), 5), b"hello");
        rig.said.wait_for("a    19200 8N1", 1);
        assert!(rig.stop().1.contains(&format!("from 9600 to 19200 baud; sent at {rate}")));
    }
}

#[test]
fn bytes_that_are_newer_than_a_new_rate_go_at_that() {
    let rig = Rig::prepared(
        ["pty:~/a,baud=19200", "pty:~/b,wait,baud=19200"],
        CableOptions::new(),
        |[a, _]| {
            let mut a = open(a);
            set_rate(&a, 9600);
            a.write_all(&[0xFF]).unwrap();
        },
    );
    assert_eq!(take(&mut rig.open(1), 1), [0xFE]);
    assert!(!rig.stop().1.contains("cannot tell"));
}

#[test]
fn breaks_and_errors_are_ignored_if_the_program_asks() {
    let rig = Rig::instant(["pty:~/a,format=8E1", "pty:~/b"]);
    let [mut a, mut b] = rig.attach_both();
    change(&b, |modes| {
        modes.input_modes |= InputModes::IGNBRK | InputModes::IGNPAR | InputModes::INPCK
    });
    rig.control.send_break(0, Duration::ZERO).and(rig.control.spoil_next(0, 1)).unwrap();
    a.write_all(b"ab").unwrap();
    assert_eq!(take(&mut b, 1), b"b");
    rig.stop();
}

/// The C library fails a request for parity that changes nothing else.
#[test]
fn after_a_close_a_programs_modes_are_a_change_again() {
    let rig = Rig::instant(["pty:~/a", "tcp:0"]);
    for _ in 0..3 {
        let a = rig.attach(0);
        assert!(!termios::tcgetattr(&a).unwrap().control_modes.contains(ControlModes::CLOCAL));
        change(&a, |modes| modes.control_modes |= ControlModes::CLOCAL | ControlModes::PARENB);
        rig.detach(0, a);
    }
    rig.stop();
}

#[test]
fn clearing_crtscts_releases_a_writer_who_has_filled_the_pty() {
    let rig = Rig::instant(["pty:~/a", "pty:~/b"]);
    let [mut a, mut b] = rig.attach_both();
    rig.control.command("rts b off").unwrap();
    change(&a, |modes| modes.control_modes |= ControlModes::CRTSCTS);
    rustix::io::ioctl_fionbio(&a, true).unwrap();
    let mut count = 0;
    for _ in 0..3 {
        count += std::iter::from_fn(|| a.write(&[0; 1000]).ok()).sum::<usize>();
        rig.control.command("lines a").unwrap();
    }
    change(&a, |modes| modes.control_modes -= ControlModes::CRTSCTS);
    assert_eq!(take(&mut b, count).len(), count);
    rig.stop();
}

#[test]
fn programs_that_come_and_go_together_are_counted_right() {
    let rig = Rig::instant(["pty:~/a", "tcp:0"]);
    let [mut a, mut b] = rig.attach_both();
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| (0..3000).for_each(|_| drop(rig.open(0))));
        }
    });
    // A count that has gone wrong is mended after 100 ms.
    while rig.control.command("lines b").unwrap() != "dtr rts cts dsr dcd" {}
    b.write_all(b"here").unwrap();
    assert_eq!(take(&mut a, 4), b"here");
    rig.detach(0, a);
    rig.stop();
}
