//! A plug and a whole port on the card.

use std::io::Write;
use std::sync::mpsc;
use std::thread;

use rustix::fs::{Mode, OFlags};
use rustix::termios::{self, OptionalActions};
use startbit::Model;
use startbit::registers::offset::{LSR, MCR, MSR};
use startbit_ports::{Card, Filter};

use crate::support::{Rig, eventually};

#[test]
fn a_plug_gives_the_guest_its_own_data_and_lines() {
    let rig = Rig::with_ends(Model::NS16550A, "plug", |options| options);
    let mut guest = rig.guest();
    guest.set_up();
    for (outputs, inputs) in [(0x01, 0xA0), (0x02, 0x10), (0x03, 0xB0)] {
        guest.write(MCR, outputs);
        eventually(|| guest.read(MSR) & 0xF0 == inputs);
    }
    guest.send(b"round");
    assert_eq!(guest.receive(5), b"round");
    rig.stop();
}

#[test]
fn on_a_whole_port_a_drain_lasts_until_the_guests_chip_has_the_data() {
    let test = thread::spawn(|| {
        let (sender, filter) = mpsc::channel();
        let run = move |mut card: Card| {
            card.answer(filter.recv().unwrap());
            card.run()
        };
        let rig = Rig::running(Model::NS16550A, "pty:~/a", |options| options, run);
        sender.send(Filter::install().unwrap()).unwrap();
        let path = rig.addresses[0].path().unwrap();
        let port = rustix::fs::open(path, OFlags::RDWR | OFlags::NOCTTY, Mode::empty()).unwrap();
        let (mut port, mut guest) = (std::fs::File::from(port), rig.guest());
        guest.set_up();

        port.write_all(&[b'x'; 40]).unwrap();
        thread::scope(|scope| {
            let drain = scope.spawn(|| termios::tcdrain(&port));
            assert_eq!(guest.receive(20), [b'x'; 20]);
            assert!(!drain.is_finished());
            assert_eq!(guest.receive(20), [b'x'; 20]);
            assert_eq!(drain.join().unwrap(), Ok(()));
        });

        termios::tcsendbreak(&port).unwrap();
        eventually(|| guest.read(LSR) & 0x10 != 0);
        let mut modes = termios::tcgetattr(&port).unwrap();
        modes.set_speed(0).unwrap();
        termios::tcsetattr(&port, OptionalActions::Now, &modes).unwrap();
        assert_eq!(guest.read(MSR) & 0xF0, 0);
        rig.stop();
    });
    test.join().unwrap();
}
