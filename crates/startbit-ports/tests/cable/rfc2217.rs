//! RFC 2217 with a raw client, which sees what pyserial hides.

use std::fs::File;
use std::io::Write;

use rustix::net::{RecvFlags, SendFlags, recv, send};
use startbit_ports::CableOptions;

use crate::support::{Rig, take};

struct Client(File);

fn command(code: u8, value: &[u8]) -> Vec<u8> {
    let escaped = value.iter().flat_map(|&byte| vec![byte; 1 + usize::from(byte == 255)]);
    [255, 250, 44, code].into_iter().chain(escaped).chain([255, 240]).collect()
}

impl Client {
    fn new(rig: &Rig, end: usize) -> Self {
        Self::greet(rig.attach(end))
    }

    /// Reads the server's offers, and says nothing.
    fn silent(socket: File) -> Self {
        let mut client = Self(socket);
        client.expect(&[0, 3, 44].map(|option| [255, 251, option, 255, 253, option]).concat());
        client.expect(&[255, 251, 1]);
        client
    }

    /// Agrees to the option, and turns reports of the modem state off.
    fn greet(socket: File) -> Self {
        let mut client = Self::silent(socket);
        client.set(11, &[0]);
        client.send(&[255, 251, 44]);
        client
    }

    fn send(&mut self, bytes: &[u8]) {
        self.0.write_all(bytes).unwrap();
    }

    #[track_caller]
    fn expect(&mut self, bytes: &[u8]) {
        assert_eq!(take(&mut self.0, bytes.len()), bytes);
    }

    #[track_caller]
    fn ask(&mut self, code: u8, value: &[u8], answer: &[u8]) {
        self.send(&command(code, value));
        self.expect(&command(code + 100, answer));
    }

    #[track_caller]
    fn set(&mut self, code: u8, value: &[u8]) {
        self.ask(code, value, value);
    }
}

fn pair(options: CableOptions) -> (Client, Client, Rig) {
    let rig = Rig::new(["rfc2217:0", "rfc2217:0"], options);
    (Client::new(&rig, 0), Client::new(&rig, 1), rig)
}

#[test]
fn settings_are_confirmed_queried_and_refused() {
    let (mut a, _b, rig) = pair(CableOptions::new());
    let baud = 0xFFFF_u32.to_be_bytes();
    for (code, value, impossible) in [
        (1, &baud[..], &[255; 4][..]),
        (2, &[6], &[9]),
        (3, &[4], &[6]),
        (4, &[2], &[4]),
        (5, &[3], &[17]),
    ] {
        a.set(code, value);
        a.ask(code, &vec![0; value.len()], value);
        a.ask(code, impossible, value);
    }
    for (query, answer) in [(4, 6), (7, 8), (10, 11), (13, 16)] {
        a.ask(5, &[query], &[answer]);
    }
    a.ask(0, b"", concat!("startbit ", env!("CARGO_PKG_VERSION")).as_bytes());
    assert!(rig.stop().1.contains("a    65535 6M2"));
}

#[test]
fn other_options_are_declined_and_agreed_ones_start_no_loop() {
    let (mut a, _b, rig) = pair(CableOptions::new());
    a.send(&[255, 251, 44, 255, 253, 0, 255, 253, 0, 255, 254, 5, 255, 253, 5, 255, 251, 24]);
    a.expect(&[255, 252, 5, 255, 254, 24]);
    rig.stop();
}

/// RFC 857: if both sides echoed, each character would go round for ever.
#[test]
fn the_end_takes_over_the_echo_but_echoes_nothing_and_declines_the_clients() {
    let (mut a, mut b, rig) = pair(CableOptions::new());
    a.send(b"\xFF\xFD\x01secret");
    b.expect(b"secret");
    a.send(&[255, 251, 1]);
    a.expect(&[255, 254, 1]);
    rig.stop();
}

#[test]
fn telnets_break_keeps_its_place_and_hides_nothing() {
    let (mut a, mut b, rig) = pair(CableOptions::new().instant(true));
    a.send(b"1\xFF\xF32\xFF\xF3\xFF\xF33");
    b.expect(b"1\x002\0\x003");
    assert_eq!(rig.stop().0[0].breaks, 3);
}

#[test]
fn telnets_other_keys_are_named_once() {
    let (mut a, mut b, rig) = pair(CableOptions::new());
    a.send(b"1\xFF\xF9\xFF\xF42\xFF\xF63");
    b.expect(b"123");
    let said = rig.stop().1;
    assert_eq!(said.matches("ignored Telnet's").count(), 1);
    assert!(said.contains("Interrupt Process"), "{said}");
}

#[test]
fn a_modem_state_that_the_mask_makes_zero_is_sent_only_when_asked_for() {
    let (mut a, mut b, rig) = pair(CableOptions::new());
    b.set(11, &[0x10]);
    b.expect(&command(107, &[0x10]));
    for _ in 0..2 {
        rig.after(0, "RTS off", || a.set(5, &[12]));
        b.set(2, &[8]);
        b.ask(7, &[], &[0]);
        a.set(5, &[11]);
        b.expect(&command(107, &[0x10]));
    }
    rig.stop();
}

/// pyserial does this whenever our offers reach it before it has made its own.
#[test]
fn a_client_that_uses_the_option_without_agreeing_is_told_the_modem_state() {
    let rig = Rig::instant(["rfc2217:0", "tcp:0"]);
    let mut a = Client::silent(rig.attach(0));
    a.set(2, &[8]);
    a.expect(&command(107, &[0]));
    rig.stop();
}

#[test]
fn only_0xff_is_escaped() {
    let (mut a, mut b, rig) = pair(CableOptions::new());
    a.send(b"\xFF\xFF\r\0\r\n\xFF\xF1!");
    b.expect(b"\xFF\xFF\r\0\r\n!");
    assert_eq!(rig.stop().0[0].sent, 6);
}

#[test]
fn modem_lines_cross_with_their_deltas() {
    let (mut a, mut b, rig) = pair(CableOptions::new());
    b.set(11, &[255]);
    b.expect(&command(107, &[0xB0]));
    for (control, state) in [(12, 0xA1), (9, 0x0A), (11, 0x11), (8, 0xBA)] {
        a.set(5, &[control]);
        b.expect(&command(107, &[state]));
    }
    b.ask(7, &[], &[0xB0]);
    a.send(b"bye");
    drop(a);
    b.expect(&[b"bye", &command(107, &[0x0B])[..]].concat());
    rig.stop();
}

#[test]
fn a_break_keeps_its_place_among_the_data() {
    let (mut a, mut b, rig) = pair(CableOptions::new());
    b.set(10, &[0x10]);
    a.send(&[&b"1"[..], &command(5, &[5]), &command(5, &[6]), b"2"].concat());
    b.expect(&[&b"1"[..], &command(106, &[0x10]), b"\x002"].concat());
    assert_eq!(rig.stop().0[0].breaks, 1);
}

#[test]
fn a_parity_error_is_reported_before_its_byte_if_the_mask_asks() {
    let (mut a, mut b, rig) = pair(CableOptions::new());
    a.set(3, &[2]);
    b.set(3, &[3]);
    a.send(b"p");
    b.expect(b"p");
    b.set(10, &[0x1C]);
    a.send(b"q");
    b.expect(&[&command(106, &[0x04])[..], b"q"].concat());
    assert_eq!(rig.stop().0[0].parity_errors, 2);
}

#[test]
fn a_new_rate_waits_for_earlier_data_and_its_reply_does_not() {
    let (mut a, mut b, rig) = pair(CableOptions::new());
    b.set(5, &[12]);
    a.set(5, &[3]);
    a.send(&[b'x'; 500]);
    a.set(1, &9600_u32.to_be_bytes());
    b.set(5, &[11]);
    b.expect(&[b'x'; 500]);
    rig.said.wait_for("a    9600 8N1", 1);
    rig.stop();
}

#[test]
fn repeating_a_setting_disturbs_nothing() {
    let (mut a, mut b, rig) = pair(CableOptions::new());
    a.send(&[b'U'; 2000]);
    let mut heard = Vec::new();
    for _ in 0..20 {
        b.send(&command(1, &115_200_u32.to_be_bytes()));
        heard.extend(take(&mut b.0, 110));
    }
    assert_eq!(heard.iter().filter(|&&byte| byte == b'U').count(), 2000);
    rig.stop();
}

#[test]
fn a_purge_drops_what_flow_control_holds() {
    let (mut a, mut b, rig) = pair(CableOptions::new());
    b.set(5, &[12]);
    a.set(5, &[3]);
    a.send(b"stale");
    a.set(12, &[2]);
    a.send(b"fresh");
    b.set(5, &[11]);
    b.expect(b"fresh");
    assert!(rig.stop().1.contains("a: dropped 5 bytes unsent: the client purged them"));
}

#[test]
fn xoff_holds_data_until_xon() {
    let (mut a, mut b, rig) = pair(CableOptions::new());
    a.set(5, &[2]);
    b.send(b"\x13-");
    a.expect(b"-");
    a.send(b"held");
    a.set(12, &[2]);
    a.send(b"free");
    b.send(b"\x11");
    b.expect(b"free");
    rig.stop();
}

/// RFC 2217 §5 suspends "both data and commands".
#[test]
fn a_client_may_suspend_data_and_replies() {
    let (mut a, mut b, rig) = pair(CableOptions::new());
    rig.after(1, "RTS off", || b.send(&[command(8, &[]), command(5, &[12])].concat()));
    a.send(b"later");
    rig.said.wait_for("r|", 1);
    assert_eq!(rustix::io::ioctl_fionread(&b.0), Ok(0));
    b.send(&command(9, &[]));
    b.expect(&[&command(105, &[12])[..], b"later"].concat());
    rig.stop();
}

#[test]
fn too_many_suspended_replies_do_not_lock_out_the_resumption() {
    let (mut a, _b, rig) = pair(CableOptions::new());
    a.send(&[command(8, &[]), command(2, &[0]).repeat(12_000), command(9, &[])].concat());
    a.expect(&command(102, &[8]).repeat(12_000));
    rig.stop();
}

#[test]
fn a_pulse_within_one_segment_reaches_the_other_end() {
    let (mut a, mut b, rig) = pair(CableOptions::new());
    b.set(11, &[255]);
    b.expect(&command(107, &[0xB0]));
    a.send(&[&command(5, &[9])[..], &command(5, &[8]), b"after a pulse"].concat());
    b.expect(&[command(107, &[0x1A]), command(107, &[0xBA])].concat());
    b.expect(b"after a pulse");
    rig.stop();
}

/// pyserial purges whenever it opens a port.
#[test]
fn the_purge_that_opens_a_port_spares_what_the_last_client_wrote() {
    for (purges, heard) in [(1, &b"last, next"[..]), (2, b"next")] {
        let rig = Rig::instant(["rfc2217:0", "tcp:0,wait"]);
        Client::new(&rig, 0).send(b"last, ");
        let mut next = Client::greet(rig.open(0));
        (0..purges).for_each(|_| next.set(12, &[2]));
        next.send(b"next");
        let mut b = rig.open(1);
        assert_eq!(take(&mut b, 4), heard[..4]);
        assert_eq!(take(&mut b, heard.len() - 4), heard[4..]);
        rig.stop();
    }
}

/// RFC 854's Synch sends its Data Mark as urgent data.
#[test]
fn a_synch_leaves_the_data_alone() {
    let (mut a, mut b, rig) = pair(CableOptions::new());
    send(&a.0, &[255, 242], SendFlags::OOB).unwrap();
    a.send(b"abc");
    b.expect(b"ab");
    rig.stop();
}

#[test]
fn a_client_that_does_not_double_0xff_is_named_once() {
    let (mut a, mut b, rig) = pair(CableOptions::new());
    a.send(b"1\xFFx2\xFFy3");
    b.expect(b"123");
    assert_eq!(rig.stop().1.matches("a: dropped 0xff 0x").count(), 1);
}

#[test]
fn data_that_a_break_hides_is_logged() {
    let (mut a, mut b, rig) = pair(CableOptions::new());
    a.send(&[&command(5, &[5])[..], b"hidden", &command(5, &[6]), b"!"].concat());
    b.expect(b"\0!");
    assert_eq!(rig.stop().1.matches("a: what is written during a break is lost").count(), 1);
}

#[test]
fn all_that_a_stalled_client_misses_is_counted() {
    let rig = Rig::instant(["tcp:0", "rfc2217:0"]);
    let (mut a, mut b) = (rig.attach(0), Client::new(&rig, 1));
    rustix::io::ioctl_fionbio(&a, true).unwrap();
    for _ in 0..50 {
        while a.write(&[b'x'; 4096]).is_ok() {}
        std::thread::sleep(std::time::Duration::from_millis(20));
    }
    let ([totals, _], _) = rig.stop();
    assert_eq!(take(&mut b.0, 1 << 24).len() as u64 + totals.unread, totals.received);
}

#[test]
fn an_oversized_subnegotiation_is_skipped() {
    let (mut a, mut b, rig) = pair(CableOptions::new());
    a.send(&[&command(0, &[b'n'; 100_000])[..], b"after"].concat());
    b.expect(b"after");
    assert_eq!(rig.stop().1.matches("of more than 256 bytes").count(), 1);
}

#[test]
fn a_client_is_said_to_have_lost_data_only_if_it_left_data_unread() {
    for leaves_data in [false, true] {
        let (mut a, mut b, rig) = pair(CableOptions::new());
        a.send(b"read");
        b.expect(b"read");
        if leaves_data {
            a.send(b"unread")
        } else {
            b.send(&command(7, &[]))
        }
        recv(&b.0, &mut [0], RecvFlags::PEEK).unwrap();
        rig.detach(1, b.0);
        let said = rig.stop().1;
        assert_eq!(said.contains("lost"), leaves_data, "{said}");
    }
}
