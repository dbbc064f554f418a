use std::io::{ErrorKind, Write};
use std::net::TcpListener;

use startbit_ports::{Cable, CableOptions, Log};

use crate::support::{Rig, take};

#[test]
fn a_second_client_is_refused_and_the_first_goes_on() {
    let rig = Rig::instant(["tcp:0", "tcp:0"]);
    assert!(rig.addresses[0].socket().unwrap().ip().is_loopback());
    let [mut a, mut b] = rig.attach_both();
    assert_eq!(take(&mut rig.open(0), 1), b"");
    a.write_all(b"still").unwrap();
    assert_eq!(take(&mut b, 5), b"still");
    assert!(rig.stop().1.contains("another client has the port"));
}

#[test]
fn clients_that_follow_each_other_closely_are_all_served() {
    let rig = Rig::instant(["tcp:0", "tcp:0"]);
    let mut b = rig.attach(1);
    for round in 0..100 {
        rig.open(0).write_all(&[round; 100]).unwrap();
    }
    let expected: Vec<u8> = (0..100).flat_map(|round| [round; 100]).collect();
    assert!(take(&mut b, expected.len()) == expected);
    rig.stop();
}

#[test]
fn a_client_that_has_closed_its_half_still_hears() {
    let rig = Rig::instant(["tcp:0", "tcp:0"]);
    let [mut a, mut b] = rig.attach_both();
    rig.after(0, "DTR off", || rustix::net::shutdown(&a, rustix::net::Shutdown::Write).unwrap());
    b.write_all(b"answer").unwrap();
    assert_eq!(take(&mut a, 6), b"answer");
    rig.stop();
}

#[test]
fn writing_to_a_client_that_has_gone_is_logged() {
    let rig = Rig::instant(["tcp:0", "tcp:0"]);
    let [a, mut b] = rig.attach_both();
    rig.detach(0, a);
    b.write_all(b"too late").unwrap();
    rig.said.wait_for("a: the client left with data unread", 1);
    rig.stop();
}

#[test]
fn a_port_in_use_is_named() {
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let end = format!("rfc2217:{}", taken.local_addr().unwrap().port());
    let ends = ["tcp:0", &end].map(|end| end.parse().unwrap());
    let error =
        Cable::open(&ends, CableOptions::new(), &Log::new(std::io::sink()).unwrap()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::AddrInUse);
    assert!(error.to_string().starts_with(&format!("cannot open {end}: ")), "{error}");
}
