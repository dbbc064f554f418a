//! The end of a run: what is still sent, and what is kept if it fails.

use std::fs::File;
use std::io::{self, ErrorKind, Write};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use rustix::net::{Shutdown, shutdown, sockopt};
use startbit_ports::CableOptions;
use startbit_sim::trace::Vcd;

use crate::support::{Rig, noise, take};

fn listen(mut end: File) -> JoinHandle<Vec<u8>> {
    thread::spawn(move || take(&mut end, 1 << 21))
}

/// Writes letters until the cable and the kernel take no more, and returns how many there were.
fn fill(end: &mut File) -> u64 {
    rustix::io::ioctl_fionbio(&*end, true).unwrap();
    std::iter::from_fn(|| end.write(&[b'x'; 4096]).ok()).sum::<usize>() as u64
}

#[test]
fn what_a_program_wrote_is_sent_whether_or_not_its_end_is_still_open() {
    for end in ["pty:~/a", "tcp:0"] {
        for stays in [false, true] {
            let rig = Rig::new([end, "tcp:0"], CableOptions::new());
            let (mut b, mut a) = (rig.attach(1), rig.open(0));
            a.write_all(&noise(6000)).unwrap();
            let _held = stays.then_some(a);
            assert_eq!(rig.finish().0[0].received, 6000, "{end}, stays: {stays}");
            assert!(take(&mut b, 7000) == noise(6000));
        }
    }
}

#[test]
fn a_closing_that_waits_behind_its_data_is_found() {
    for (end, from) in [("tcp:0", 0), ("tcp:0", 1), ("rfc2217:0", 0)] {
        let mut ends = ["tcp:0,wait"; 2];
        ends[from] = end;
        let rig = Rig::instant(ends);
        let mut writer = rig.attach(from);
        sockopt::set_socket_send_buffer_size(&writer, 200_000).unwrap();
        let written = fill(&mut writer);
        shutdown(&writer, Shutdown::Write).unwrap();
        rig.stopper.finish();
        let reader = listen(rig.open(1 - from));
        assert_eq!(rig.finish().0[from].received, written, "{end}");
        assert_eq!(reader.join().unwrap().len() as u64, written);
    }
}

#[test]
fn a_program_that_never_stops_writing_is_not_waited_for() {
    for end in ["pty:~/a", "tcp:0"] {
        let rig = Rig::new([end, "tcp:0"], CableOptions::new());
        let [mut a, b] = rig.attach_both();
        let writer = thread::spawn(move || while a.write_all(&[0; 4096]).is_ok() {});
        let reader = listen(b);
        rig.said.wait_for("a>b", 1);
        assert_ne!(rig.finish().0[0].unsent, 0);
        writer.join().and(reader.join()).unwrap();
    }
}

#[test]
fn a_reader_that_takes_nothing_fails_the_run() {
    let rig = Rig::instant(["tcp:0", "pty:~/b"]);
    let [mut a, _b] = rig.attach_both();
    a.write_all(&noise(60_000)).unwrap();
    drop(a);
    let error = rig.try_finish().0.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::TimedOut, "{error}");
    assert_ne!(error.totals().unwrap()[0].unsent, 0);
}

#[test]
fn so_does_one_that_leaves_a_little_in_its_pty_or_never_comes() {
    let runs = [true, false].map(|comes| {
        thread::spawn(move || {
            let rig = Rig::instant(["tcp:0", "pty:~/b,wait"]);
            let _b = comes.then(|| rig.attach(1));
            rig.attach(0).write_all(&noise(900)).unwrap();
            rig.try_finish().0.unwrap_err().kind()
        })
    });
    assert_eq!(runs.map(|run| run.join().unwrap()), [ErrorKind::TimedOut; 2]);
}

#[test]
fn a_slow_reader_of_a_full_pty_is_waited_for() {
    let rig = Rig::instant(["tcp:0", "pty:~/b"]);
    let [mut a, mut b] = rig.attach_both();
    a.write_all(&noise(12_000)).unwrap();
    drop(a);
    let reader = thread::spawn(move || {
        // For longer than a stalled reader gets, the pty shows as much unread as it can.
        let sips =
            (0..30).map(|_| (thread::sleep(Duration::from_millis(200)), take(&mut b, 100)).1);
        [sips.flatten().collect(), take(&mut b, 9000)].concat()
    });
    rig.finish();
    assert!(reader.join().unwrap() == noise(12_000));
}

#[test]
fn a_writer_whose_reset_drops_its_data_fails_the_run() {
    let rig = Rig::instant(["tcp:0", "tcp:0,wait"]);
    let mut a = rig.attach(0);
    sockopt::set_socket_linger(&a, Some(Default::default())).unwrap();
    fill(&mut a);
    drop(a);
    rig.said.wait_for("a: the client reset the connection", 1);
    let _reader = listen(rig.attach(1));
    assert_eq!(rig.try_finish().0.unwrap_err().kind(), ErrorKind::ConnectionReset);
}

#[test]
fn a_trace_that_stops_early_leaves_the_totals() {
    let full = io::Cursor::new([0; 16]);
    let rig = Rig::new(["tcp:0", "tcp:0"], CableOptions::new().trace(Vcd::new(full)));
    let [mut a, mut b] = rig.attach_both();
    a.write_all(b"data").unwrap();
    assert_eq!(take(&mut b, 4), b"data");
    assert_eq!(rig.try_finish().0.unwrap_err().totals().unwrap()[0].received, 4);
}
