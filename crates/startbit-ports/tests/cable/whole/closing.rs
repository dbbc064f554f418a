use std::io::Write;

use libc::{TIOCM_CTS, TIOCM_DSR};
use rustix::io::Errno;
use rustix::termios::{self, ControlModes, InputModes, QueueSelector};
use rustix::thread::{CapabilitySet, capabilities, set_capabilities};

use super::{ask, call, counts, lines, whole};
use crate::support::{change, take};

#[test]
fn the_next_program_can_neither_spoil_nor_flush_the_last_ones_data() {
    // With `wait`, that data is stuck until the next program has done its worst.
    for far_end in ["pty:~/b", "pty:~/b,wait"] {
        whole(["pty:~/a", far_end], |rig| {
            let early = (!far_end.ends_with("wait")).then(|| rig.open(1));
            rig.open(0).write_all(&[b'x'; 2000]).unwrap();
            let next = rig.open(0);
            change(&next, |modes| modes.set_speed(57_600).unwrap());
            termios::tcflush(&next, QueueSelector::IOFlush).unwrap();
            assert_eq!(take(&mut early.unwrap_or_else(|| rig.open(1)), 2000), [b'x'; 2000]);
            rig.said.wait_for("a    57600 8N1", 1);
            rig.stop();
        });
    }
}

#[test]
fn the_lines_fall_between_two_programs_only_under_hupcl() {
    whole(["pty:~/a", "pty:~/b"], |rig| {
        let [mut a, b] = [0, 1].map(|end| rig.open(end));
        for (hangs_up, changes) in [(true, 2), (false, 0)] {
            for _ in 0..50 {
                change(&a, |modes| modes.control_modes.set(ControlModes::HUPCL, hangs_up));
                let before = counts(&b)[1];
                drop(a);
                a = rig.open(0);
                termios::tcdrain(&a).unwrap();
                assert_eq!(counts(&b)[1] - before, changes);
            }
        }
        drop(a);
        assert_eq!(lines(&b) & (TIOCM_CTS | TIOCM_DSR), TIOCM_CTS | TIOCM_DSR);
        rig.stop();
    });
}

#[test]
fn a_line_that_is_cleared_right_after_the_opening_stays_clear() {
    whole(["pty:~/a", "plug"], |rig| {
        for _ in 0..200 {
            let port = rig.open(0);
            ask(&port, libc::TIOCMSET, 0).unwrap();
            assert_eq!(lines(&port), 0);
        }
        rig.stop();
    });
}

#[test]
fn a_close_ends_a_break_and_a_stop() {
    whole(["pty:~/a", "pty:~/b"], |rig| {
        let [mut a, mut b] = [0, 1].map(|end| rig.open(end));
        change(&a, |modes| modes.input_modes |= InputModes::IXON);
        b.write_all(b"\x13.").unwrap();
        assert_eq!(take(&mut a, 1), b".");
        call(&a, libc::TIOCSBRK, 0).unwrap();
        drop(a);
        rig.open(0).write_all(b"on").unwrap();
        assert_eq!(take(&mut b, 3), b"\0on");
        rig.stop();
    });
}

#[test]
fn exclusive_mode_refuses_newcomers_until_the_last_close() {
    whole(["pty:~/a", "plug"], |rig| {
        // Only this thread loses the privilege.
        let mut sets = capabilities(None).unwrap();
        sets.effective -= CapabilitySet::SYS_ADMIN;
        set_capabilities(None, sets).unwrap();
        for _ in 0..20 {
            let holder = rig.open(0);
            assert_eq!(ask(&holder, libc::TIOCGEXCL, -1), Ok(0));
            termios::ioctl_tiocexcl(&holder).unwrap();
            ask(&holder, libc::TIOCMSET, 0).unwrap();
            let newcomer = rig.open(0);
            assert_eq!(ask(&newcomer, libc::TIOCMGET, 0), Err(Errno::BUSY));
            assert_eq!(ask(&holder, libc::TIOCGEXCL, -1), Ok(1));
            assert_eq!(lines(&holder), 0);
            drop(newcomer);
            assert!(termios::isatty(holder.try_clone().unwrap()));
        }
        rig.stop();
    });
}

#[test]
fn xoff_holds_what_a_program_has_left_behind() {
    for near_end in ["pty:~/a,baud=1200", "pty:~/a,baud=1200,plain"] {
        whole([near_end, "pty:~/b,baud=1200"], |rig| {
            let [mut a, mut b] = [0, 1].map(|end| rig.open(end));
            change(&a, |modes| modes.input_modes |= InputModes::IXON);
            a.write_all(&[b'x'; 4000]).unwrap();
            drop(a);
            let sent_after = |b: &mut std::fs::File, bytes: &[u8]| {
                b.write_all(bytes).unwrap();
                termios::tcdrain(b).unwrap();
                rig.control.counters(0).unwrap().sent
            };
            let stopped = sent_after(&mut b, b"\x13...");
            assert_eq!(sent_after(&mut b, b"........"), stopped);
            assert!(sent_after(&mut b, b"\x11...") > stopped);
            rig.stop();
        });
    }
}

#[test]
fn the_next_program_does_not_get_the_echo_of_the_last() {
    whole(["pty:~/a,baud=2400", "plug"], |rig| {
        let mut last = rig.open(0);
        last.write_all(&[b'x'; 100]).unwrap();
        // Each call takes a turn of the cable, which must see the data before it sees the next program.
        (0..3).for_each(|_| assert_ne!(lines(&last), 0));
        drop(last);
        let mut next = rig.open(0);
        termios::tcdrain(&next).unwrap();
        next.write_all(b"own").unwrap();
        assert_eq!(take(&mut next, 3), b"own");
        rig.stop();
    });
}

#[test]
fn a_drain_does_not_wait_for_ever_for_what_an_earlier_program_has_left() {
    whole(["pty:~/a", "pty:~/b,wait"], |rig| {
        rig.open(0).write_all(b"kept").unwrap();
        termios::tcdrain(rig.open(0)).unwrap();
        assert_eq!(take(&mut rig.open(1), 4), b"kept");
        rig.stop();
    });
}
