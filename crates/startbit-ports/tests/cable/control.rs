use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::net::UnixStream;
use std::time::Duration;

use startbit_ports::{CableOptions, Wiring};

use crate::support::{Rig, take};

#[test]
fn a_test_spoils_drops_breaks_and_unplugs() {
    let rig = Rig::instant(["pty:~/a", "pty:~/b"]);
    let ([mut a, mut b], control) = (rig.attach_both(), rig.control.clone());
    control.drop_next(0, 2).and(control.spoil_next(0, 1)).unwrap();
    a.write_all(b"abcd").unwrap();
    control.send_break(0, Duration::ZERO).unwrap();
    control.unplug().unwrap();
    a.write_all(b"lost").unwrap();
    control.command("drain a").unwrap();
    assert_eq!(control.command("lines b").unwrap(), "dtr rts");
    control.plug_in().unwrap();
    a.write_all(b"e").unwrap();
    assert_eq!(take(&mut b, 4), b"bd\0e");

    let [sender, receiver] = [0, 1].map(|end| control.counters(end).unwrap());
    assert_eq!((sender.sent, sender.dropped, sender.flipped_bits, sender.received), (9, 6, 1, 0));
    assert_eq!((receiver.received, receiver.breaks), (4, 1));
    rig.stop();
    assert!(control.unplug().unwrap_err().to_string().contains("the run is over"));
}

#[test]
fn the_socket_is_its_owners_and_answers_each_line() {
    let rig = Rig::instant(["pty:~/a", "tcp:0"]);
    let (_programs, path) = (rig.attach_both(), rig.folder.path().join("control"));
    let socket = rig.control.listen(&path).unwrap();
    assert_eq!(path.metadata().unwrap().permissions().mode() & 0o777, 0o600);
    let mut client = BufReader::new(UnixStream::connect(&path).unwrap());
    for (line, reply) in [
        ("RING a On\r", "ok\n"),
        ("\n  dtr b off", "ok\n"),
        ("lines a", "ok dtr rts cts ri\n"),
        ("format a 7e1", "ok\n"),
        ("rs485 a low 1ms 2ms echo", "ok\n"),
        ("queued a", "ok 0\n"),
        ("counters b", "ok sent=0 received=0 parity_errors=0 "),
        ("format b 7e1", "error: cannot act: the end is no pty"),
        ("lines c", "error: cannot act: the ends are a to b"),
        ("drop 3", "error: cannot act: `3` is not an end's letter"),
        ("drop a -1", "error: cannot act: `-1` is not a count"),
        ("break a 2h", "error: cannot act: `2h` is not a time"),
        ("break a 18446744073709551615s1000ms", "error: cannot act: `18446744073709551615s1000ms`"),
        ("ring a", "error: cannot act: the command is `ring END on|off`"),
        ("\x1b[2j", "error: cannot act: `\u{FFFD}[2j` is none of unplug, plug"),
        (&"x".repeat(1024), "error: a line has at most 1024 bytes"),
    ] {
        client.get_mut().write_all(format!("{line}\n").as_bytes()).unwrap();
        let mut got = String::new();
        client.read_line(&mut got).unwrap();
        assert!(got.starts_with(reply), "{line}: {got}");
    }
    drop(socket);
    assert!(!path.exists() && rig.stop().1.contains("a    115200 7E1"));
}

#[test]
fn each_wiring_carries_what_its_wires_do() {
    for (wiring, lines, heard) in [
        ("null-modem", "dtr rts cts dsr dcd", [0, 1]),
        ("Three-Wire", "dtr rts", [0, 1]),
        ("straight", "dtr rts", [0, 0]),
        ("b.rx-a.tx-a.rx, a.rts-a.cts, b.dtr-a.ri,", "dtr rts cts ri", [1, 1]),
    ] {
        let options = CableOptions::new().instant(true).wiring(wiring.parse().unwrap());
        let rig = Rig::new(["pty:~/a", "pty:~/b"], options);
        let [mut a, _b] = rig.attach_both();
        a.write_all(b"x").unwrap();
        rig.control.command("drain a").unwrap();
        assert_eq!(rig.control.command("lines a").unwrap(), lines);
        assert_eq!([0, 1].map(|end| rig.control.counters(end).unwrap().received), heard);
        assert_eq!(rig.stop().1.contains("a: its TX reaches no RX"), wiring == "straight");
    }
}

#[test]
fn a_mistake_in_a_wiring_is_named() {
    for (wiring, cause) in [
        ("", "nor a pin such as"),
        ("crossover", "`crossover` is not null-modem"),
        ("c.tx-a.rx", "`c.tx` is not"),
        ("a.tx-b.tx", "must join one of tx, rts and dtr"),
        ("a.dtr", "at least one input"),
        ("a.tx-b.cts", "tx can go only to rx"),
        ("null-modem,a.rts-a.cts", "an input that another output has"),
    ] {
        let error = wiring.parse::<Wiring>().unwrap_err().to_string();
        assert!(error.contains(cause), "{wiring}: {error}");
    }
}

/// The data may reach the loop with the poll, or only when the drain looks for it.
#[test]
fn a_drain_sends_what_is_written_as_it_begins() {
    let rig = Rig::instant(["pty:~/a", "pty:~/b"]);
    let [mut a, mut b] = rig.attach_both();
    for round in 0..2000 {
        std::thread::scope(|scope| {
            scope.spawn(|| rig.control.command("drain a").unwrap());
            (0..round * 20).for_each(|_| std::hint::spin_loop());
            a.write_all(b"x").unwrap();
            assert_eq!(take(&mut b, 1), b"x");
        });
    }
    rig.stop();
}

#[test]
fn a_named_format_holds_for_what_its_program_has_left_behind() {
    let rig = Rig::new(["pty:~/a,baud=2400", "pty:~/b,baud=2400"], CableOptions::new());
    let [mut a, mut b] = rig.attach_both();
    rig.control.command("format a 5N1").unwrap();
    a.write_all(&[0x15; 100]).unwrap();
    drop(a);
    rig.control.command("lines a").unwrap();
    crate::support::change(&rig.open(0), |_| ());
    assert_eq!(take(&mut b, 100), [0x15; 100]);
    rig.stop();
}
