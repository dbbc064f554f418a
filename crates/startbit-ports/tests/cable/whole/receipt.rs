use std::io::Write;

use rustix::termios::{ControlModes, InputModes, tcdrain};

use super::calls::set_format;
use super::{call, counts, whole};
use crate::support::{change, take};

#[test]
fn the_input_modes_decide_what_a_break_or_an_error_reads_as() {
    let [check, ignore, mark] = [InputModes::INPCK, InputModes::IGNPAR, InputModes::PARMRK];
    whole(["pty:~/a", "pty:~/b"], |rig| {
        let [mut a, mut b] = [0, 1].map(|end| rig.open(end));
        [&a, &b]
            .into_iter()
            .for_each(|port| set_format(port, ControlModes::CS8 | ControlModes::PARENB));
        // From a break, 0xC1 with wrong parity, and a sound 0xFF.
        for (modes, expected) in [
            (InputModes::empty(), &[0, 0xC1, 0xFF][..]),
            (ignore, &[0, 0xC1, 0xFF]),
            (check, &[0, 0, 0xFF]),
            (check | ignore | mark, &[0xFF, 0, 0, 0xFF, 0xFF]),
            (check | mark, &[0xFF, 0, 0, 0xFF, 0, 0xC1, 0xFF, 0xFF]),
            (check | mark | InputModes::ISTRIP, &[0xFF, 0, 0, 0xFF, 0, 0xC1, 0x7F]),
            (InputModes::IGNBRK | InputModes::BRKINT | mark, &[0xC1, 0xFF, 0xFF]),
        ] {
            change(&b, |all| all.input_modes = modes);
            assert_eq!(rustix::termios::tcgetattr(&b).unwrap().input_modes, modes);
            call(&a, libc::TIOCSBRK, 0).and(call(&a, libc::TIOCCBRK, 0)).unwrap();
            rig.control.spoil_next(0, 1).unwrap();
            a.write_all(&[0xC0, 0xFF, b'.']).unwrap();
            assert_eq!(take(&mut b, expected.len() + 1), [expected, b"."].concat(), "{modes:?}");
        }
        assert_eq!(counts(&b)[4..], [28, 0, 0, 0, 7, 7, 0]);
        rig.stop();
    });
}

#[test]
fn under_brkint_a_break_drops_what_has_not_been_read() {
    whole(["pty:~/a", "pty:~/b"], |rig| {
        let [mut a, mut b] = [0, 1].map(|end| rig.open(end));
        change(&b, |modes| modes.input_modes |= InputModes::BRKINT);
        a.write_all(b"old").unwrap();
        call(&a, libc::TCSBRKP, 1).unwrap();
        a.write_all(b"new").unwrap();
        tcdrain(&a).unwrap();
        assert_eq!(take(&mut b, 3), b"new");
        assert!(rig.stop().1.contains("b: dropped 3 bytes unread: a break came"));
    });
}

#[test]
fn nothing_is_received_without_cread() {
    whole(["pty:~/a", "plug"], |rig| {
        let mut port = rig.open(0);
        for (hears, byte) in [(false, 1), (true, 2)] {
            change(&port, |modes| modes.control_modes.set(ControlModes::CREAD, hears));
            port.write_all(&[byte]).unwrap();
            tcdrain(&port).unwrap();
        }
        assert_eq!(take(&mut port, 1), [2]);
        rig.stop();
    });
}

#[test]
fn an_end_that_overruns_loses_data_unless_flow_control_is_on() {
    let flows = [(false, false), (true, false), (false, true)];
    for (hardware, software) in flows {
        whole(["pty:~/a,baud=460800", "pty:~/b,baud=460800,overrun"], |rig| {
            let [mut a, mut b] = [0, 1].map(|end| rig.open(end));
            for (port, input) in [(&a, InputModes::IXON), (&b, InputModes::IXOFF)] {
                change(port, |modes| {
                    modes.control_modes.set(ControlModes::CRTSCTS, hardware);
                    modes.input_modes.set(input, software);
                });
            }
            let writer = std::thread::spawn(move || {
                a.write_all(&[b'x'; 60_000]).unwrap();
                tcdrain(&a).unwrap();
            });
            if hardware || software {
                while !rig.said.text().contains(if hardware { "b    RTS off" } else { "b>a  13" }) {
                    std::thread::yield_now();
                }
                assert_eq!(take(&mut b, 60_000).len(), 60_000);
            }
            writer.join().unwrap();
            let overruns = counts(&b)[10];
            let ([totals, _], said) = rig.stop();
            assert_eq!(totals.overruns, overruns as u64);
            assert_eq!(overruns > 0, !hardware && !software);
            assert_eq!(overruns > 0, said.contains("lost to overruns"));
        });
    }
}
