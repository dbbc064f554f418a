use std::fs::File;
use std::io::Write;

use rustix::io::Errno;
use rustix::termios::{self, ControlModes, OptionalActions, QueueSelector, tcdrain};

use super::{ask, call, whole};
use crate::support::{change, take};

const FORMAT: ControlModes = ControlModes::CSIZE.union(ControlModes::PARENB);
const SEVEN_EVEN: ControlModes = ControlModes::CS7.union(ControlModes::PARENB);

pub fn set_format(port: &File, format: ControlModes) {
    change(port, |modes| modes.control_modes = (modes.control_modes - FORMAT) | format);
}

#[test]
fn each_format_reads_back_and_reaches_the_line() {
    let (odd, stick) = (ControlModes::PARODD, ControlModes::CMSPAR);
    whole(["pty:~/a", "pty:~/b"], |rig| {
        let [mut a, mut b] = [0, 1].map(|end| rig.open(end));
        // What 8N1 makes of `ac`. A stop bit reads as a one.
        for (format, heard) in [
            (SEVEN_EVEN, [0xE1, 0x63]),
            (SEVEN_EVEN | odd, [0x61, 0xE3]),
            (SEVEN_EVEN | stick, [0x61, 0x63]),
            (SEVEN_EVEN | stick | odd, [0xE1, 0xE3]),
            (ControlModes::CS6 | ControlModes::CSTOPB, [0xE1, 0xE3]),
        ] {
            change(&a, |modes| modes.control_modes -= odd | stick);
            set_format(&a, format);
            assert_eq!(termios::tcgetattr(&a).unwrap().control_modes & FORMAT, format & FORMAT);
            for (byte, heard) in b"ac".iter().zip(heard) {
                a.write_all(&[*byte]).unwrap();
                assert_eq!(take(&mut b, 1), [heard], "{format:?}");
            }
        }
        assert!(rig.stop().1.contains("a has 115200 7E1, and b has 115200 8N1"));
    });
}

#[test]
fn the_three_forms_of_the_modes_agree() {
    whole(["pty:~/a,format=7E1", "plug"], |rig| {
        let port = rig.open(0);
        let format = |flags: u32| flags & FORMAT.bits();
        let mut termio = ask(&port, libc::TCGETA, [0_u16; 9]).unwrap();
        assert_eq!(format(termio[2].into()), SEVEN_EVEN.bits());
        termio[2] &= !(FORMAT.bits() as u16);
        ask(&port, libc::TCSETAW, termio).unwrap();
        let mut termios = ask(&port, libc::TCGETS, [0_u32; 9]).unwrap();
        assert_eq!(format(termios[2]), libc::CS5);
        termios[2] |= libc::CS6;
        ask(&port, libc::TCSETSF, termios).unwrap();
        let modes = termios::tcgetattr(&port).unwrap().control_modes;
        assert_eq!(modes & FORMAT, ControlModes::CS6);
        assert!(modes.contains(ControlModes::CLOCAL | ControlModes::HUPCL | ControlModes::CREAD));
        rig.stop();
    });
}

#[test]
fn any_rate_is_taken_and_an_impossible_one_reads_back_as_the_old() {
    whole(["pty:~/a", "plug"], |rig| {
        let port = rig.open(0);
        for rate in [31_250, 15_000_001] {
            change(&port, |modes| modes.set_speed(rate).unwrap());
            assert_eq!(termios::tcgetattr(&port).unwrap().output_speed(), 31_250);
        }
        assert!(rig.stop().1.contains("a    31250 8N1"));
    });
}

#[test]
fn new_modes_spoil_queued_data_unless_they_drain_first() {
    for (when, is_intact) in [(OptionalActions::Drain, true), (OptionalActions::Now, false)] {
        whole(["pty:~/a,baud=2400", "pty:~/b,baud=2400"], |rig| {
            let [mut a, _b] = [0, 1].map(|end| rig.open(end));
            let mut modes = termios::tcgetattr(&a).unwrap();
            modes.set_speed(3_000_000).unwrap();
            // The second would take 33 s at the old rate.
            let count = if is_intact { 20 } else { 8000 };
            a.write_all(&vec![b'x'; count]).unwrap();
            termios::tcsetattr(&a, when, &modes).unwrap();
            tcdrain(&a).unwrap();
            let ([totals, _], said) = rig.stop();
            assert_eq!((totals.sent, totals.received == totals.sent), (count as u64, is_intact));
            assert_eq!(said.contains("changed to 3000000 8N1 without a drain"), !is_intact);
        });
    }
}

#[test]
fn the_queue_is_counted_and_flushed_without_the_fifo() {
    whole(["pty:~/a,baud=1", "plug"], |rig| {
        let mut port = rig.open(0);
        let queued = |port: &File| ask(port, libc::TIOCOUTQ, -1).unwrap();
        assert_eq!((queued(&port), ask(&port, libc::TIOCSERGETLSR, -1)), (0, Ok(1)));
        port.write_all(&[0; 1000]).unwrap();
        assert!((860..=872).contains(&queued(&port)));
        port.write_all(&[0; 9000]).unwrap();
        assert_eq!(queued(&port), 4096);
        termios::tcflush(&port, QueueSelector::OFlush).unwrap();
        assert_eq!((queued(&port), ask(&port, libc::TIOCSERGETLSR, -1)), (0, Ok(0)));
        assert!((9860..=9872).contains(&rig.control.counters(0).unwrap().unsent));
        rig.stop();
    });
}

#[test]
fn a_flush_of_the_input_takes_what_we_hold_too() {
    whole(["pty:~/a,baud=15000000", "plug"], |rig| {
        let mut port = rig.open(0);
        port.write_all(&[1; 16_000]).unwrap();
        tcdrain(&port).unwrap();
        termios::tcflush(&port, QueueSelector::IFlush).unwrap();
        port.write_all(&[2]).unwrap();
        assert_eq!(take(&mut port, 1), [2]);
        rig.stop();
    });
}

#[test]
fn a_stop_character_goes_ahead_of_data_that_is_held() {
    whole(["pty:~/a", "pty:~/b"], |rig| {
        let [mut a, mut b] = [0, 1].map(|end| rig.open(end));
        ask(&b, libc::TIOCMBIC, libc::TIOCM_RTS).unwrap();
        change(&a, |modes| modes.control_modes |= ControlModes::CRTSCTS);
        a.write_all(b"held").unwrap();
        termios::tcflow(&a, termios::Action::IOff).unwrap();
        assert_eq!(take(&mut b, 1), [0x13]);
        ask(&b, libc::TIOCMBIS, libc::TIOCM_RTS).unwrap();
        assert_eq!(take(&mut b, 4), b"held");
        rig.stop();
    });
}

#[test]
fn a_user_may_set_a_custom_divisor_and_not_the_hardware() {
    whole(["pty:~/a,baud=38400", "plug"], |rig| {
        let port = rig.open(0);
        let mut serial = ask(&port, libc::TIOCGSERIAL, [0_u32; 18]).unwrap();
        assert_eq!([serial[0], serial[5], serial[7]], [10, 128, 15_000_000]);
        (serial[4], serial[6]) = (0x2030, 60);
        ask(&port, libc::TIOCSSERIAL, serial).unwrap();
        assert_eq!(ask(&port, libc::TIOCGSERIAL, [0; 18]), Ok(serial));
        serial[7] = 115_200;
        assert_eq!(ask(&port, libc::TIOCSSERIAL, serial), Err(Errno::PERM));
        assert!(rig.stop().1.contains("a    250000 8N1"));
    });
}

#[test]
fn bad_arguments_get_the_kernels_errors() {
    whole(["pty:~/a", "plug"], |rig| {
        let port = rig.open(0);
        for request in
            [libc::TCGETS, libc::TCSETS, libc::TIOCMGET, libc::TIOCMSET, libc::TIOCSRS485]
        {
            assert_eq!(call(&port, request, 1), Err(Errno::FAULT));
        }
        assert_eq!(call(&port, libc::TCFLSH, 3), Err(Errno::INVAL));
        assert_eq!(call(&port, libc::TCXONC, 4), Err(Errno::INVAL));
        rig.stop();
    });
}

#[test]
fn other_files_and_plain_ends_are_left_to_the_kernel() {
    whole(["pty:~/a", "pty:~/b,plain"], |rig| {
        let [a, b] = [0, 1].map(|end| rig.open(end));
        let [null, other] = ["/dev/null", "/dev/ptmx"].map(|path| File::open(path).unwrap());
        assert_eq!([&a, &b, &null, &other].map(termios::isatty), [true, true, false, true]);
        let has_lines = |file| ask(file, libc::TIOCMGET, 0).is_ok();
        assert_eq!([&a, &b, &null, &other].map(has_lines), [true, false, false, false]);
        rig.stop();
    });
}

#[test]
fn setting_the_line_discipline_leaves_the_format_alone() {
    whole(["pty:~/a", "plug"], |rig| {
        let port = rig.open(0);
        set_format(&port, SEVEN_EVEN);
        // As any wake-up of the whole terminal does, this looks like new modes.
        ask(&port, libc::TIOCSETD, 0).unwrap();
        assert_eq!(termios::tcgetattr(&port).unwrap().control_modes & FORMAT, SEVEN_EVEN);
        rig.stop();
    });
}
