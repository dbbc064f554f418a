use std::fs::File;
use std::io::Write;
use std::time::Duration;

use rustix::fs::{Mode, OFlags};
use startbit_ports::{Cable, CableOptions, Faults, Log, Totals};

use crate::support::{Rig, noise, take, transfer};

fn spoil(faults: Faults, bytes: &[u8]) -> (Vec<u8>, Totals, String) {
    transfer(["tcp:0", "tcp:0"], CableOptions::new().instant(true).faults(faults), bytes)
}

#[test]
fn bit_errors_come_at_their_rate_and_follow_the_seed() {
    let bytes = noise(20_000);
    let with_seed = |seed| spoil(Faults::new().bit_errors(1e-3).seed(seed), &bytes);
    let (heard, totals, said) = with_seed(1);
    // About 200 are due, and a seed gives the same in every version.
    assert_eq!(totals.flipped_bits, 183, "{totals}");
    assert!(totals.framing_errors > 0 && heard != bytes, "{totals}");
    assert!(said.contains("a>b: flipped bits "));
    assert_eq!(with_seed(1).1.flipped_bits, totals.flipped_bits);
    assert_ne!(with_seed(2).1.flipped_bits, totals.flipped_bits);
}

#[test]
fn a_flipped_bit_is_one_bit_long() {
    // With all ten bits of 0x55 flipped, the receiver takes bit 0 for the start.
    let (heard, totals, _) = spoil(Faults::new().bit_errors(1.0), &[0x55]);
    assert_eq!((heard, totals.flipped_bits, totals.framing_errors), (vec![0x55], 10, 0));
    let (heard, ..) = spoil(Faults::new().bit_errors(1.0), &[0x01]);
    assert_eq!(heard, [0x7F]);
}

#[test]
fn dropped_characters_leave_the_rest_whole() {
    let bytes = noise(10_000);
    let (heard, totals, said) = spoil(Faults::new().drops(0.1), &bytes);
    assert!((850..1150).contains(&totals.dropped), "{totals}");
    assert_eq!(heard.len() as u64 + totals.dropped, 10_000);
    let mut sent = bytes.iter();
    assert!(heard.iter().all(|byte| sent.any(|sent| sent == byte)));
    let logged = said.lines().filter_map(|line| line.strip_prefix("a>b: dropped "));
    assert_eq!(logged.map(|count| count.parse::<u64>().unwrap()).sum::<u64>(), totals.dropped);
    assert_eq!(spoil(Faults::new().drops(0.1), &bytes).0, heard);
}

#[test]
fn a_small_clock_error_is_borne_and_a_large_one_is_not() {
    let bytes = noise(2000);
    for (error, is_borne) in [(3.0, true), (-3.0, true), (8.0, false), (-8.0, false)] {
        let (heard, totals, _) = spoil(Faults::new().clock_error(error), &bytes);
        assert_eq!((heard == bytes, totals.framing_errors == 0), (is_borne, is_borne), "{error}");
    }
}

fn unplug(plugged: u64, unplugged: u64) -> Faults {
    let [plugged, unplugged] = [plugged, unplugged].map(Duration::from_millis);
    Faults::new().unplug(plugged..=plugged, unplugged..=unplugged)
}

#[test]
fn an_unplugged_cable_carries_nothing() {
    let rig = Rig::new(["tcp:0", "tcp:0"], CableOptions::new().faults(unplug(1, 1_000_000)));
    rig.said.wait_for("the cable is unplugged", 1);
    let [mut a, _b] = rig.attach_both();
    a.write_all(b"void").unwrap();
    rig.detach(0, a);
    assert_eq!(rig.stop().0[0].to_string(), "sent 4, received 0, dropped 4");
}

#[test]
fn hanging_up_takes_the_ports_away() {
    let faults = unplug(1, 1_000_000).hang_up(true);
    let rig = Rig::new(["pty:~/a", "tcp:0"], CableOptions::new().faults(faults));
    rig.said.wait_for("the cable is unplugged", 1);
    assert_eq!(take(&mut rig.open(1), 1), b"");
    assert!(rig.addresses[0].path().unwrap().symlink_metadata().is_err());
    assert!(rig.stop().1.contains("the port is unplugged"));
}

#[test]
fn hanging_up_keeps_nothing_for_the_next_program() {
    // Nobody is at `b`, so the bytes stay in `a`.
    let options = CableOptions::new().faults(unplug(200, 1_000_000).hang_up(true));
    let rig = Rig::prepared(["pty:~/a", "tcp:0,wait"], options, |[a, _]| {
        let a = rustix::fs::open(a.path().unwrap(), OFlags::WRONLY | OFlags::NOCTTY, Mode::empty());
        File::from(a.unwrap()).write_all(b"stale").unwrap();
    });
    rig.said.wait_for("the cable is unplugged", 1);
    let (_, said) = rig.stop();
    assert!(said.contains("a: dropped 5 bytes unsent: the port was unplugged"), "{said}");
}

#[test]
fn ports_come_back_after_hanging_up() {
    let faults = unplug(300, 1).hang_up(true);
    let rig = Rig::new(["pty:~/a", "tcp:0"], CableOptions::new().faults(faults));
    rig.said.wait_for("the cable is plugged in", 1);
    let link = rig.addresses[0].path().unwrap();
    assert!((0..1000).any(|_| {
        std::thread::sleep(Duration::from_millis(10));
        link.exists()
    }));
    rig.stop();
}

#[test]
fn impossible_faults_are_refused() {
    let ends = ["tcp:0", "tcp:0"].map(|end| end.parse().unwrap());
    let log = Log::new(std::io::sink()).unwrap();
    for (faults, cause) in [
        (Faults::new().drops(f64::NAN), "a chance"),
        (Faults::new().bit_errors(1.5), "a chance"),
        (Faults::new().clock_error(-30.0), "25%"),
        (unplug(0, 1), "at least 1 ms"),
    ] {
        let error = Cable::open(&ends, CableOptions::new().faults(faults), &log).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}
