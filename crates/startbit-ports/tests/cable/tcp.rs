use std::env;
use std::io::{self, ErrorKind, Write};
use std::net::{TcpListener, TcpStream};
use std::os::fd::AsRawFd;
use std::process::Command;

use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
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
fn dtr_falls_between_clients_that_follow_each_other_closely() {
    for end in ["tcp:0", "rfc2217:0"] {
        let rig = Rig::instant([end, "tcp:0"]);
        let mut b = rig.attach(1);
        (0..50).for_each(|_| drop(rig.open(0)));
        let mut last = rig.open(0);
        last.write_all(b"!").unwrap();
        assert_eq!(take(&mut b, 1), b"!");
        assert_eq!(rig.stop().1.matches("a    DTR off").count(), 50, "{end}");
    }
}

#[test]
fn what_is_still_in_the_socket_at_the_end_counts_as_unsent() {
    let rig = Rig::instant(["tcp:0", "tcp:0,wait"]);
    let mut a = rig.attach(0);
    a.write_all(&[0; 10_000]).unwrap();
    assert_eq!(rig.stop().0[0].unsent, 10_000);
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

/// A limit holds for a whole process, so the test runs itself in another.
#[test]
fn running_out_of_descriptors_ends_the_run() {
    const ALONE: &str = "STARTBIT_TEST_ALONE";
    if env::var_os(ALONE).is_none() {
        let mut test = Command::new(env::current_exe().unwrap());
        let output = test.arg("running_out_of_descriptors").env(ALONE, "1").output().unwrap();
        let report = String::from_utf8_lossy(&output.stdout);
        return assert!(report.contains("ok. 1 passed"), "{report}");
    }
    let ends = ["tcp:0"; 2].map(|end| end.parse().unwrap());
    let cable = Cable::open(&ends, CableOptions::new(), &Log::new(io::sink()).unwrap()).unwrap();
    let client = TcpStream::connect(cable.addresses()[0].socket().unwrap()).unwrap();
    let current = Some(client.as_raw_fd().try_into().unwrap());
    setrlimit(Resource::Nofile, Rlimit { current, ..getrlimit(Resource::Nofile) }).unwrap();
    cable.stopper().finish();
    assert!(cable.run().unwrap_err().to_string().contains("Too many open files"));
}

#[test]
fn a_port_in_use_is_named() {
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let end = format!("rfc2217:{}", taken.local_addr().unwrap().port());
    let ends = ["tcp:0", &end].map(|end| end.parse().unwrap());
    let error =
        Cable::open(&ends, CableOptions::new(), &Log::new(io::sink()).unwrap()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::AddrInUse);
    assert!(error.to_string().starts_with(&format!("cannot open {end}: ")), "{error}");
}

#[test]
fn a_client_that_takes_anothers_place_hears_all_that_is_written_after_it_came() {
    let rig = Rig::instant(["tcp:0", "tcp:0"]);
    let mut a = rig.attach(0);
    for round in 0..=255 {
        let mut b = rig.open(1);
        a.write_all(&[round]).unwrap();
        assert_eq!(take(&mut b, 1), [round]);
        // A process that another test is starting holds the socket too, so a close may not end it.
        rustix::net::shutdown(&b, rustix::net::Shutdown::Both).unwrap();
    }
    rig.stop();
}
