use std::io::Write;
use std::thread;

use libc::{TIOCM_CD, TIOCM_CTS, TIOCM_DSR, TIOCM_DTR, TIOCM_RI, TIOCM_RTS};
use rustix::io::Errno;
use rustix::termios::tcdrain;

use super::{ask, call, counts, lines, whole};
use crate::support::{change, take};

const DTR_LOOP: i32 = TIOCM_DTR | TIOCM_DSR | TIOCM_CD;
const RTS_LOOP: i32 = TIOCM_RTS | TIOCM_CTS;

#[test]
fn a_plug_gives_back_data_and_lines() {
    whole(["pty:~/a", "plug"], |rig| {
        let mut port = rig.open(0);
        assert_eq!(lines(&port), DTR_LOOP | RTS_LOOP);
        for (request, bits, expected) in [
            (libc::TIOCMBIC, TIOCM_DTR | TIOCM_CTS, RTS_LOOP),
            (libc::TIOCMSET, TIOCM_DTR | TIOCM_RI, DTR_LOOP),
            (libc::TIOCMBIS, TIOCM_RTS, DTR_LOOP | RTS_LOOP),
        ] {
            ask(&port, request, bits).unwrap();
            assert_eq!(lines(&port), expected);
        }
        port.write_all(b"abc").unwrap();
        assert_eq!(take(&mut port, 3), b"abc");
        assert_eq!(counts(&port)[..6], [3, 3, 0, 3, 3, 3]);
        let [totals, _] = rig.stop().0;
        assert_eq!((totals.sent, totals.received), (3, 3));
    });
}

#[test]
fn rate_0_drops_the_lines_and_leaving_it_raises_them() {
    whole(["pty:~/a", "plug"], |rig| {
        let port = rig.open(0);
        change(&port, |modes| modes.set_speed(0).unwrap());
        let _second = rig.open(0);
        assert_eq!(lines(&port), 0);
        change(&port, |modes| modes.set_speed(300).unwrap());
        assert_eq!(lines(&port), DTR_LOOP | RTS_LOOP);
        ask(&port, libc::TIOCMSET, 0).unwrap();
        change(&port, |modes| modes.set_speed(600).unwrap());
        assert_eq!(lines(&port), 0);
        let _third = rig.open(0);
        assert_eq!(lines(&port), DTR_LOOP | RTS_LOOP);
        rig.stop();
    });
}

#[test]
fn a_wait_ends_only_at_a_change_of_its_own_lines() {
    whole(["pty:~/a", "pty:~/b"], |rig| {
        let [a, b] = [0, 1].map(|end| rig.open(end));
        thread::scope(|scope| {
            let waiter = scope.spawn(|| call(&a, libc::TIOCMIWAIT, TIOCM_RI as usize));
            for bits in (0..200).map(|round| (round % 2) * (TIOCM_DTR | TIOCM_RTS)) {
                ask(&b, libc::TIOCMSET, bits).unwrap();
            }
            // A ring counts as it ends.
            rig.control.ring(0, true).unwrap();
            assert_eq!((lines(&a) & TIOCM_RI, waiter.is_finished()), (TIOCM_RI, false));
            while !waiter.is_finished() {
                [false, true].into_iter().for_each(|on| rig.control.ring(0, on).unwrap());
            }
            assert_eq!(waiter.join().unwrap(), Ok(()));
        });
        assert_eq!(counts(&a)[..2], [201, 201]);
        rig.stop();
    });
}

#[test]
fn rs485_mode_is_cleaned_up_and_works_rts() {
    whole(["pty:~/a", "pty:~/b"], |rig| {
        let [mut a, mut b] = [0, 1].map(|end| rig.open(end));
        let set = |port: &_, mode: [u32; 3]| {
            let words = ask(port, libc::TIOCSRS485, [mode[0], mode[1], mode[2], 9, 9, 9, 9, 9]);
            words.inspect(|&words| assert_eq!(ask(port, libc::TIOCGRS485, [7; 8]), Ok(words)))
        };
        assert_eq!(set(&a, [0x41, 0, 0]), Err(Errno::INVAL));
        assert_eq!(set(&a, [0x16, 5, 5]), Ok([0; 8]));
        assert_eq!(set(&a, [0x27, 500, 0]), Ok([0x03, 100, 0, 0, 0, 0, 0, 0]));
        ask(&a, libc::TIOCMBIS, TIOCM_RTS).unwrap();
        assert_eq!(lines(&b) & TIOCM_CTS, 0);

        let (before, began) = (counts(&b)[0], std::time::Instant::now());
        a.write_all(b"turn").unwrap();
        tcdrain(&a).unwrap();
        assert!(began.elapsed().as_millis() >= 100);
        assert_eq!((take(&mut b, 4), counts(&b)[0] - before), (b"turn".into(), 2));
        rig.stop();
    });
}

#[test]
fn in_rs485_mode_a_port_hears_itself_only_if_it_asks_to() {
    whole(["pty:~/a", "plug"], |rig| {
        let mut port = rig.open(0);
        for (flags, byte) in [(0x01, 1), (0x11, 2)] {
            ask(&port, libc::TIOCSRS485, [flags, 0, 0, 0, 0, 0, 0, 0]).unwrap();
            port.write_all(&[byte]).unwrap();
            tcdrain(&port).unwrap();
        }
        assert_eq!(take(&mut port, 1), [2]);
        rig.stop();
    });
}
