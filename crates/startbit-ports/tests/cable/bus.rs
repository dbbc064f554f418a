use std::io::Write;

use rustix::termios::tcdrain;
use startbit_ports::{Bus, CableOptions, Log};

use crate::support::{Rig, change, take};
use crate::whole::{ask, under_filter};

fn bus<const N: usize>(ends: [&str; N], test: impl FnOnce(Rig<N>) + Send) {
    under_filter(|| Rig::waiting_bus(ends), test);
}

#[test]
fn all_the_others_hear_the_one_who_drives_and_it_may_hear_itself() {
    bus(["pty:~/a", "pty:~/b,echo", "tcp:0"], |rig| {
        let [mut a, mut b, mut c] = [0, 1, 2].map(|end| rig.attach(end));
        [&a, &b].into_iter().for_each(|port| change(port, |modes| modes.set_speed(9600).unwrap()));
        for _ in 0..5 {
            a.write_all(b"ask").unwrap();
            assert_eq!([take(&mut b, 3), take(&mut c, 3)], [b"ask"; 2]);
            b.write_all(b"answer").unwrap();
            assert_eq!([&mut a, &mut b, &mut c].map(|port| take(port, 6)), [b"answer"; 3]);
        }
        let (totals, said) = rig.stop();
        assert_eq!(totals.map(|end| (end.sent, end.received)), [(15, 30), (30, 45), (0, 45)]);
        assert!(!said.contains("at once") && !said.contains("differ"), "{said}");
    });
}

#[test]
fn two_who_drive_at_once_spoil_each_other_and_are_named() {
    bus(["pty:~/a", "pty:~/b", "pty:~/c"], |rig| {
        let [mut a, mut b, mut c] = [0, 1, 2].map(|end| rig.open(end));
        // Ones alone would leave the line at mark but for their start bits.
        a.write_all(&[0xFF; 10_000]).unwrap();
        c.write_all(&[0x00; 10_000]).unwrap();
        [&a, &c].into_iter().for_each(|port| tcdrain(port).unwrap());
        let heard = rig.control.counters(1).unwrap().received as usize;
        let ones = take(&mut b, heard).into_iter().filter(|&byte| byte == 0xFF).count();
        assert!(ones < 10_000);
        let (totals, said) = rig.stop();
        assert_eq!(totals.map(|end| end.collisions > 0), [true, false, true]);
        assert!(said.contains("a and c drove the bus at once"), "{said}");
    });
}

#[test]
fn an_end_that_drops_rts_too_early_loses_its_last_byte() {
    bus(["pty:~/a,rts,baud=20", "pty:~/b,baud=20"], |rig| {
        let [mut a, mut b] = [0, 1].map(|end| rig.open(end));
        a.write_all(&[1, 0, 0, 0]).unwrap();
        assert_eq!(take(&mut b, 1), [1]);
        ask(&a, libc::TIOCMBIC, libc::TIOCM_RTS).unwrap();
        tcdrain(&a).unwrap();
        let ([a, b], said) = rig.stop();
        assert!(a.dropped > 0 && b.received < 4, "{a}; {b}");
        assert!(said.contains("a: RTS was off before their last stop bit"), "{said}");
    });
}

#[test]
fn an_end_that_works_rts_in_time_or_leaves_that_to_its_port_loses_nothing() {
    bus(["pty:~/a,rts", "pty:~/b,rts"], |rig| {
        let [mut a, mut b] = [0, 1].map(|end| rig.open(end));
        ask(&b, libc::TIOCSRS485, [3, 0, 0, 0, 0, 0, 0, 0]).unwrap();
        a.write_all(b"ask").unwrap();
        tcdrain(&a).unwrap();
        ask(&a, libc::TIOCMBIC, libc::TIOCM_RTS).unwrap();
        assert_eq!(take(&mut b, 3), b"ask");
        b.write_all(b"answer").unwrap();
        assert_eq!(take(&mut a, 6), b"answer");
        assert_eq!(rig.stop().0.map(|end| end.dropped), [0, 0]);
    });
}

#[test]
fn ends_that_make_no_bus_are_refused() {
    let log = Log::new(std::io::sink()).unwrap();
    for (ends, cause) in [
        (&["tcp:0"][..], "2 to 26 ends, not 1"),
        (&["tcp:0"; 27], "2 to 26 ends, not 27"),
        (&["tcp:0", "plug"], "a plug does not fit"),
    ] {
        let ends: Vec<_> = ends.iter().map(|end| end.parse().unwrap()).collect();
        let error = Bus::open(&ends, CableOptions::new(), &log).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}
