//! Requests that no proper client would send.

use std::io::{IoSlice, Read, Write};
use std::mem::MaybeUninit;
use std::net::Shutdown;
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::net::UnixStream;

use proptest::prelude::*;
use rustix::event::{EventfdFlags, eventfd};
use rustix::io::Errno;
use rustix::net::{SendAncillaryBuffer, SendAncillaryMessage, SendFlags, sendmsg};
use startbit::Model;
use startbit::registers::offset::{IER, LSR, SCR, THR};
use startbit_ports::Board;

use crate::support::{BAR, CONFIG, PATIENCE, Rig, read_until};

const VERSION: u16 = 1;
const SET_IRQS: u16 = 8;
const READ: u16 = 9;
const WRITE: u16 = 10;
const NO_REPLY: u32 = 0x10;

struct Raw(UnixStream);

impl Raw {
    fn connect(rig: &Rig) -> Self {
        let stream = UnixStream::connect(rig.socket()).unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        Self(stream)
    }

    fn greeted(rig: &Rig) -> Self {
        let mut raw = Self::connect(rig);
        raw.ask(VERSION, &[0, 0, 1, 0]).unwrap();
        raw
    }

    fn reply(&mut self) -> Result<Vec<u8>, Errno> {
        let mut header = [[0; 4]; 4];
        self.0.read_exact(header.as_flattened_mut()).unwrap();
        let [id, size, flags, error] = header.map(u32::from_le_bytes);
        let mut body = vec![0; size as usize - 16];
        self.0.read_exact(&mut body).unwrap();
        assert_eq!((id as u16, flags), (0x1234, if error == 0 { 0x01 } else { 0x21 }));
        if error == 0 { Ok(body) } else { Err(Errno::from_raw_os_error(error as i32)) }
    }

    fn ask(&mut self, command: u16, body: &[u8]) -> Result<Vec<u8>, Errno> {
        self.0.write_all(&message(command, 0, body)).unwrap();
        self.reply()
    }

    fn pass(&self, bytes: &[u8], descriptors: &[BorrowedFd<'_>]) {
        let mut space = [MaybeUninit::uninit(); rustix::cmsg_space!(ScmRights(16))];
        let mut control = SendAncillaryBuffer::new(&mut space);
        assert!(control.push(SendAncillaryMessage::ScmRights(descriptors)));
        let sent = sendmsg(&self.0, &[IoSlice::new(bytes)], &mut control, SendFlags::empty());
        assert_eq!(sent, Ok(bytes.len()));
    }

    fn set_interrupt(&mut self, descriptor: impl AsFd) -> Result<Vec<u8>, Errno> {
        self.pass(&message(SET_IRQS, 0, &words(&[20, 0x24, 0, 0, 1])), &[descriptor.as_fd()]);
        self.reply()
    }

    fn assert_in_step(&mut self) {
        assert_eq!(self.ask(READ, &access(CONFIG, 0x3D, 1)).unwrap()[16..], [1]);
    }
}

fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

fn header(command: u16, size: u32, flags: u32) -> Vec<u8> {
    words(&[u32::from(command) << 16 | 0x1234, size, flags, 0])
}

fn message(command: u16, flags: u32, body: &[u8]) -> Vec<u8> {
    [&header(command, 16 + body.len() as u32, flags), body].concat()
}

fn access(region: u32, offset: u64, count: u32) -> Vec<u8> {
    words(&[offset as u32, (offset >> 32) as u32, region, count])
}

fn write(offset: u8, value: u8) -> Vec<u8> {
    [access(BAR, offset.into(), 1), vec![value]].concat()
}

#[test]
fn a_bad_request_gets_an_error_and_a_log_line_and_the_next_is_served() {
    let rig = Rig::instant(Model::NS16550A);
    let mut raw = Raw::greeted(&rig);
    for (command, body, errno, cause) in [
        (READ, access(BAR, 7, 2), Errno::INVAL, "2 bytes at 0x7 lie outside region 0"),
        (READ, access(CONFIG, u64::MAX, 2), Errno::INVAL, "outside region 7"),
        (READ, access(BAR, 1 << 32, 1), Errno::INVAL, "at 0x100000000 lie outside"),
        (READ, access(1, 0, 1), Errno::INVAL, "there is no region 1"),
        (READ, access(BAR, 0, u32::MAX), Errno::MSGSIZE, "the limit is 4096"),
        (READ, vec![0; 15], Errno::INVAL, "too short"),
        (WRITE, access(BAR, 0, 1), Errno::INVAL, "claims 1 bytes of data, and has 0"),
        (WRITE, vec![0; 1 << 20], Errno::MSGSIZE, "it has 1048592 bytes"),
        (4, vec![], Errno::INVAL, "command 4: it is too short"),
        (4, words(&[8, 0, 0, 0]), Errno::INVAL, "room for 8 bytes, and the reply has 16"),
        (5, words(&[32, 0, 0]), Errno::INVAL, "command 5: it is too short"),
        (5, words(&[16, 0, 0, 0, 0, 0, 0, 0]), Errno::INVAL, "the reply has 32"),
        (5, words(&[32, 0, 9, 0, 0, 0, 0, 0]), Errno::INVAL, "there is no region 9"),
        (7, words(&[0, 0, 0, 0]), Errno::INVAL, "room for 0 bytes"),
        (8, words(&[20, 0x21, 3, 0, 0]), Errno::INVAL, "no such interrupt at index 3"),
        (8, words(&[20, 0x24, 1, 0, 1]), Errno::INVAL, "no such interrupt at index 1"),
        (8, words(&[20, 0x1C, 0, 0, 1]), Errno::NOTSUP, "flags 0x1C"),
        (99, vec![1; 100], Errno::NOTSUP, "command 99: the card has no such command"),
        (VERSION, vec![0; 4], Errno::INVAL, "only once"),
    ] {
        assert_eq!(raw.ask(command, &body), Err(errno), "{cause}");
        rig.wait_for_log(cause);
        raw.assert_in_step();
    }
}

#[test]
fn the_largest_access_is_served() {
    let rig = Rig::start(Model::NS16550A, |options| options.board(Board::Tornado));
    let mut raw = Raw::greeted(&rig);
    assert!(raw.ask(WRITE, &[access(BAR, 0, 4096), vec![0; 4096]].concat()).is_ok());
    assert_eq!(raw.ask(READ, &access(BAR, 0, 4096)).unwrap().len(), 16 + 4096);
    assert_eq!(raw.ask(READ, &access(BAR, 0, 4097)), Err(Errno::MSGSIZE));
}

#[test]
fn the_version_comes_first() {
    let rig = Rig::instant(Model::NS16550A);
    let mut raw = Raw::connect(&rig);
    assert_eq!(raw.ask(READ, &access(BAR, 0, 1)), Err(Errno::INVAL));
    assert_eq!(raw.ask(VERSION, &[1, 0, 0, 0]), Err(Errno::NOTSUP));
    assert_eq!(raw.ask(VERSION, b"\0\0\x07\0no NUL").unwrap()[..4], [0, 0, 1, 0]);
    raw.assert_in_step();
}

#[test]
fn a_posted_write_gets_no_reply() {
    let rig = Rig::instant(Model::NS16550A);
    let mut raw = Raw::greeted(&rig);
    raw.0.write_all(&message(WRITE, NO_REPLY, &write(SCR, 0x5A))).unwrap();
    assert_eq!(raw.ask(READ, &access(BAR, SCR.into(), 1)).unwrap()[16..], [0x5A]);
}

#[test]
fn a_huge_request_is_refused_before_its_body_comes() {
    let rig = Rig::instant(Model::NS16550A);
    let mut raw = Raw::greeted(&rig);
    raw.0.write_all(&header(WRITE, u32::MAX, 0)).unwrap();
    assert_eq!(raw.reply(), Err(Errno::MSGSIZE));
    drop(raw);
    assert_eq!(rig.guest().read(LSR), 0x60);
}

#[test]
fn a_size_that_leaves_the_stream_in_doubt_ends_the_connection() {
    let rig = Rig::instant(Model::NS16550A);
    let mut raw = Raw::greeted(&rig);
    raw.0.write_all(&header(READ, 15, 0)).unwrap();
    assert_eq!(raw.reply(), Err(Errno::INVAL));
    assert_eq!(raw.0.read(&mut [0]).unwrap(), 0);
    assert_eq!(rig.guest().read(LSR), 0x60);
}

/// Has the chip start to send, slowly enough that it still does when the client stalls.
fn start_sending(raw: &mut Raw, text: &[u8]) {
    let set_up = [(3, 0x80), (0, 48), (1, 0), (3, 0x03), (2, 0x01)];
    for (offset, value) in set_up.into_iter().chain(text.iter().map(|&byte| (THR, byte))) {
        raw.ask(WRITE, &write(offset, value)).unwrap();
    }
}

#[test]
fn a_client_that_stalls_in_a_request_does_not_stall_the_end() {
    let rig = Rig::start(Model::NS16550A, |options| options);
    let (mut end, mut raw) = (rig.end(0), Raw::greeted(&rig));
    let request = message(WRITE, 0, &write(SCR, 1));
    for split in [5, 20] {
        start_sending(&mut raw, b"still moving");
        raw.0.write_all(&request[..split]).unwrap();
        read_until(&mut end, b"still moving");
        raw.0.write_all(&request[split..]).unwrap();
        assert!(raw.reply().is_ok());
    }
}

#[test]
fn a_client_that_reads_no_replies_does_not_stall_the_end_and_loses_none() {
    const REQUESTS: usize = 3000;
    let rig = Rig::start(Model::NS16550A, |options| options);
    let (mut end, mut raw) = (rig.end(0), Raw::greeted(&rig));
    start_sending(&mut raw, b"still moving");
    raw.0.write_all(&message(READ, 0, &access(CONFIG, 0, 256)).repeat(REQUESTS)).unwrap();
    read_until(&mut end, b"still moving");
    (0..REQUESTS).for_each(|_| assert_eq!(raw.reply().unwrap().len(), 16 + 256));
}

#[test]
fn a_client_that_can_take_no_more_replies_still_has_its_writes_carried_out() {
    let rig = Rig::instant(Model::NS16550A);
    let (mut end, mut raw) = (rig.end(0), Raw::greeted(&rig));
    start_sending(&mut raw, b"");
    raw.0.shutdown(Shutdown::Read).unwrap();
    let writes = b"last words".map(|byte| message(WRITE, 0, &write(THR, byte)));
    raw.0.write_all(&writes.concat()).unwrap();
    drop(raw);
    read_until(&mut end, b"last words");
}

#[test]
fn only_an_eventfd_can_carry_the_interrupt() {
    let rig = Rig::instant(Model::NS16450);
    let mut raw = Raw::greeted(&rig);
    let (bell, file) = (eventfd(0, EventfdFlags::NONBLOCK).unwrap(), tempfile::tempfile().unwrap());
    raw.set_interrupt(&bell).unwrap();
    assert_eq!(raw.set_interrupt(&file), Err(Errno::INVAL));
    rig.wait_for_log("not an eventfd");
    raw.ask(WRITE, &write(IER, 0x02)).unwrap();
    assert_eq!(rustix::io::read(&bell, &mut [0; 8]), Ok(8));
    assert_eq!(file.metadata().unwrap().len(), 0);
}

#[test]
fn a_full_eventfd_that_blocks_does_not_stall_the_card() {
    let rig = Rig::instant(Model::NS16450);
    let mut raw = Raw::greeted(&rig);
    let bell = eventfd(0, EventfdFlags::empty()).unwrap();
    rustix::io::write(&bell, &(u64::MAX - 1).to_ne_bytes()).unwrap();
    raw.set_interrupt(&bell).unwrap();
    raw.ask(WRITE, &write(IER, 0x02)).unwrap();
}

/// If the card kept it, the connection would never end.
#[test]
fn a_boolean_says_whether_to_trigger_the_interrupt() {
    let rig = Rig::instant(Model::NS16450);
    let mut raw = Raw::greeted(&rig);
    let bell = eventfd(0, EventfdFlags::NONBLOCK | EventfdFlags::CLOEXEC).unwrap();
    raw.set_interrupt(&bell).unwrap();
    for wanted in [false, true] {
        let body = [words(&[21, 0x22, 0, 0, 1]), vec![wanted.into()]].concat();
        raw.pass(&message(SET_IRQS, 0, &body), &[]);
        raw.reply().unwrap();
        assert_eq!(rustix::io::read(&bell, &mut [0; 8]).is_ok(), wanted);
    }
}

/// The reads keep the card in one turn of its loop, so that it meets the write with no poll between.
#[test]
fn a_program_that_opens_its_end_just_before_the_guest_writes_misses_nothing() {
    let rig = Rig::with_ends(Model::NS16450, "tcp:0", |options| options.instant(true));
    let mut raw = Raw::greeted(&rig);
    let request = |command, rest: &[u32], data: &[u8]| {
        message(command, NO_REPLY, &[&words(rest), data].concat())
    };
    raw.0.write_all(&request(WRITE, &[3, 0, BAR, 1], &[0x03])).unwrap();
    for round in 0..100 {
        raw.0.write_all(&request(READ, &[0, 0, CONFIG, 256], &[]).repeat(20)).unwrap();
        let mut end = rig.end(0);
        raw.0.write_all(&request(WRITE, &[0, 0, BAR, 1], &[round])).unwrap();
        read_until(&mut end, &[round]);
    }
}

#[test]
fn a_client_that_passes_its_own_socket_is_still_seen_to_leave() {
    let rig = Rig::instant(Model::NS16450);
    let raw = Raw::greeted(&rig);
    raw.pass(&header(SET_IRQS, 36, 0), &[raw.0.as_fd()]);
    drop(raw);
    rig.wait_for_log("the guest has left");
}

#[test]
fn descriptors_that_come_with_a_dma_map_are_closed() {
    let rig = Rig::instant(Model::NS16450);
    let mut raw = Raw::greeted(&rig);
    let (mut ours, theirs) = UnixStream::pair().unwrap();
    raw.pass(&message(2, 0, &words(&[32, 3, 0, 0, 0, 0, 4096, 0])), &[theirs.as_fd(); 16]);
    assert_eq!(raw.reply(), Ok(vec![]));
    drop(theirs);
    ours.set_read_timeout(Some(PATIENCE)).unwrap();
    assert_eq!(ours.read(&mut [0]).unwrap(), 0);
}

#[test]
fn any_request_gets_one_reply() {
    let word = prop_oneof![4 => 0..9_u32, 1 => 0..0x40_u32, 1 => any::<u32>()];
    let request = (0..16_u16, prop::collection::vec(word, 0..10), 0..4_usize);
    let rig = Rig::instant(Model::OX16C950);
    proptest!(ProptestConfig::with_cases(64), |(requests in prop::collection::vec(request, 50))| {
        let mut raw = Raw::greeted(&rig);
        for (command, body, cut) in requests {
            let body = words(&body);
            let _ = raw.ask(command, &body[..body.len().saturating_sub(cut)]);
        }
        raw.assert_in_step();
    });
}
