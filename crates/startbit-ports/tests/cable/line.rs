//! What the line itself does: pace, settings and pushing back.

use std::io::Write;
use std::thread;

use startbit_ports::CableOptions;

use crate::support::{Rig, noise, take, transfer};

#[test]
fn every_kind_of_end_carries_every_byte_both_ways() {
    let bytes = noise(100_000);
    for ends in [["pty:~/a", "pty:~/b"], ["tcp:0", "pty:~/b"], ["tcp:0", "tcp:0"]] {
        let rig = Rig::instant(ends);
        let programs = rig.attach_both();
        thread::scope(|scope| {
            for mut program in &programs {
                let bytes = &bytes;
                scope.spawn(move || program.write_all(bytes).unwrap());
                scope.spawn(move || assert!(take(&mut program, bytes.len()) == *bytes));
            }
        });
        let (totals, _) = rig.stop();
        assert_eq!(totals.map(|totals| totals.to_string()), ["sent 100000, received 100000"; 2]);
    }
}

#[test]
fn characters_follow_each_other_at_the_rate_of_the_line() {
    for (settings, micros) in [("baud=10000", 16_000), ("baud=1000000,format=7E2", 176)] {
        let (_, _, said) =
            transfer([&format!("tcp:0,{settings}"), "tcp:0"], CableOptions::new(), &[0; 48]);
        let time = |row: &str| row[..11].trim().replace('.', "").parse::<u64>().unwrap();
        let rows: Vec<_> = said.lines().filter(|line| line.contains("a>b")).map(time).collect();
        assert_eq!(rows, [0, 1, 2].map(|row| rows[0] + row * micros), "{said}");
    }
}

#[test]
fn the_slowest_and_fastest_rates_work() {
    for baud in [1, 50, 15_000_000] {
        let ends = [&format!("tcp:0,baud={baud}"), "tcp:0"];
        assert_eq!(transfer(ends, CableOptions::new().instant(true), b"edge").0, b"edge");
    }
}

#[test]
fn a_wrong_rate_gives_real_garbage_and_one_line_in_the_log() {
    // At half the rate, the start bit of 0xFF fills the receiver's start bit and its bit 0.
    let ends = ["tcp:0,baud=4800", "tcp:0,baud=9600"];
    let (heard, _, said) = transfer(ends, CableOptions::new(), &[0xFF; 3]);
    assert_eq!(heard, [0xFE; 3]);
    assert_eq!(said.matches("the settings differ: a has 4800 8N1, and b has 9600 8N1").count(), 1);
}

#[test]
fn a_wrong_format_shows_its_errors() {
    let (heard, totals, said) =
        transfer(["tcp:0,format=8N1", "tcp:0,format=7E1"], CableOptions::new(), b"AC");
    assert_eq!((&heard[..], totals.parity_errors), (&b"AC"[..], 1));
    assert!(said.contains("|A|\n") && said.contains("|C| parity error\n"), "{said}");
}

#[test]
fn stop_bits_may_differ() {
    let (heard, _, said) =
        transfer(["tcp:0,format=8N1", "tcp:0,format=8N2"], CableOptions::new(), b"ok");
    assert_eq!(heard, b"ok");
    assert!(!said.contains("differ"), "{said}");
}

#[test]
fn a_stalled_reader_holds_the_writer_back() {
    let rig = Rig::instant(["pty:~/a", "pty:~/b"]);
    let [mut a, mut b] = rig.attach_both();
    rustix::io::ioctl_fionbio(&a, true).unwrap();
    let bytes = noise(1 << 20);
    let mut written = 0;
    for _ in 0..20 {
        while let Ok(count @ 1..) = a.write(&bytes[written..]) {
            written += count;
        }
        thread::sleep(std::time::Duration::from_millis(5));
    }
    assert!(written < 200_000, "{written} bytes were taken");
    assert!(take(&mut b, written) == bytes[..written]);
}

#[test]
fn what_nobody_hears_is_logged_and_counted() {
    let rig = Rig::instant(["tcp:0", "pty:~/b"]);
    let mut a = rig.attach(0);
    a.write_all(b"anyone?").unwrap();
    rig.detach(0, a);
    let ([totals, _], said) = rig.stop();
    assert_eq!(totals.unread, 7);
    assert!(said.contains("b: dropped 7 bytes while no program was attached"), "{said}");
}

#[test]
fn an_end_that_waits_misses_nothing() {
    for end in ["pty:~/b,wait", "tcp:0,wait"] {
        let rig = Rig::instant(["tcp:0", end]);
        rig.attach(0).write_all(b"early").unwrap();
        assert_eq!(take(&mut rig.attach(1), 5), b"early");
        assert_eq!(rig.stop().0[0].unread, 0);
    }
}
