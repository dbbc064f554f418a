//! Between the chip and the program at its end.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpStream};

use startbit::registers::offset::{FCR, IER, LCR, LSR, MCR, MSR, RBR, THR};
use startbit::{InputFlow, Model};

use crate::support::{Guest, Rig, eventually, read_until};

#[test]
fn every_model_carries_every_byte_both_ways_in_both_pacings() {
    let bytes = Vec::from_iter(0..=255);
    for &model in Model::ALL {
        for instant in [false, true] {
            let rig = Rig::start(model, |options| options.instant(instant));
            let mut guest = rig.guest();
            for channel in 0..model.channels() {
                let mut end = rig.end(channel);
                guest.at(8 * channel as u64).set_up();
                end.write_all(&bytes).unwrap();
                assert_eq!(guest.receive(256), bytes, "{model}, instant: {instant}");
                guest.send(&bytes);
                let mut sent = [0; 256];
                end.read_exact(&mut sent).unwrap();
                assert_eq!(sent, *bytes, "{model}, instant: {instant}");
            }
        }
    }
}

#[test]
fn an_unchecked_far_end_overruns_a_guest_that_does_not_read() {
    let rig = Rig::start(Model::NS16450, |options| options.far_end(InputFlow::Unchecked));
    let (mut end, mut guest) = (rig.end(0), rig.guest());
    guest.set_up();
    end.write_all(b"12").unwrap();
    rig.wait_for_log("overrun");
    assert_eq!([LSR, RBR].map(|offset| guest.read(offset)), [0x63, b'2']);
}

#[test]
fn a_far_end_that_waits_for_rts_keeps_what_was_typed_before_the_guest_started() {
    let rig = Rig::start(Model::NS16550A, |options| options.far_end(InputFlow::WaitForRts));
    let mut end = rig.end(0);
    end.write_all(b"early").unwrap();
    let mut guest = rig.guest();
    guest.client.reset().unwrap();
    guest.set_up();
    assert_eq!(guest.receive(5), b"early");
}

/// More than the chip's input queue holds, with bits that a word of five would lose.
fn typed() -> Vec<u8> {
    b"Typed ahead. ".repeat(10)
}

/// Attaches a program that types, while the guest looks at nothing but DSR.
fn type_ahead(rig: &Rig, guest: &mut Guest) -> TcpStream {
    eventually(|| guest.read(MSR) & 0x20 == 0);
    let mut end = rig.end(0);
    end.write_all(&typed()).unwrap();
    eventually(|| guest.read(MSR) & 0x20 != 0);
    guest.read(MSR);
    end
}

#[test]
fn what_is_typed_before_the_port_is_opened_arrives_intact_even_without_rts() {
    for &model in Model::ALL {
        for instant in [false, true] {
            let rig = Rig::start(model, |options| options.instant(instant));
            let mut guest = rig.guest();
            // The second time, the guest has closed the port.
            for _ in 0..2 {
                let _end = type_ahead(&rig, &mut guest);
                guest.set_divisor(1);
                [0x07, 0x00].into_iter().for_each(|value| guest.write(FCR, value));
                guest.read(RBR);
                guest.write(IER, 0x01);
                assert_eq!(guest.receive(typed().len()), typed(), "{model}, instant: {instant}");
                guest.write(IER, 0x00);
            }
        }
    }
}

#[test]
fn what_a_guest_never_read_outlasts_its_reboot_and_its_leaving() {
    let rig = Rig::instant(Model::NS16550A);
    let mut guest = rig.guest();
    let _end = type_ahead(&rig, &mut guest);
    for _ in 0..2 {
        guest.set_up();
        eventually(|| guest.read(LSR) & 0x01 != 0);
        guest.client.reset().unwrap();
        guest.set_up();
        eventually(|| guest.read(LSR) & 0x01 != 0);
        drop(guest);
        guest = rig.guest();
    }
    guest.set_up();
    assert_eq!(guest.receive(typed().len()), typed());
    let log = rig.stop();
    assert!(!log.contains("lost") && !log.contains("dropped"), "{log}");
}

#[test]
fn what_no_guest_ever_read_is_counted_at_the_exit() {
    let rig = Rig::instant(Model::NS16550A);
    let mut guest = rig.guest();
    let _end = type_ahead(&rig, &mut guest);
    guest.set_up();
    eventually(|| guest.read(LSR) & 0x01 != 0);
    let log = rig.stop();
    assert!(log.contains("a: dropped 130 bytes unsent: the run ended"), "{log}");
}

#[test]
fn an_end_that_takes_nothing_holds_the_transmitter_up_and_loses_nothing() {
    let rig = Rig::instant(Model::NS16450);
    let mut guest = rig.guest();
    guest.set_up();
    let mut sent = Vec::new();
    while guest.read(LSR) & 0x20 != 0 {
        assert!(sent.len() < 1 << 20, "the queue has no bound");
        sent.push((sent.len() % 251) as u8);
        guest.write(THR, sent[sent.len() - 1]);
    }
    let mut received = vec![0; sent.len()];
    rig.end(0).read_exact(&mut received).unwrap();
    assert_eq!(received, sent);
}

/// The numbers are RFC 2217's: option 44, and then SET-CONTROL is 5, and a server's replies add 100.
#[test]
fn modem_lines_and_breaks_cross_as_on_a_null_modem_cable() {
    let command = |code, value| [255, 250, 44, code, value, 255, 240];
    let rig = Rig::with_ends(Model::NS16550A, "rfc2217:0", |options| options);
    let (mut end, mut guest) = (rig.end(0), rig.guest());
    end.write_all(&[255, 251, 44]).unwrap();
    guest.set_up();
    for (dtr, rts, status) in [(8, 12, 0xA0), (9, 11, 0x10)] {
        end.write_all(&[command(5, dtr), command(5, rts)].concat()).unwrap();
        eventually(|| guest.read(MSR) & 0xF0 == status);
    }

    end.write_all(&[command(5, 5), command(5, 6)].concat()).unwrap();
    eventually(|| guest.read(LSR) & 0x10 != 0);
    guest.read(RBR);
    end.write_all(&[255, 243]).unwrap();
    eventually(|| guest.read(LSR) & 0x10 != 0);

    // Ask to hear of CTS and of breaks alone.
    end.write_all(&[command(11, 0x10), command(10, 0x10)].concat()).unwrap();
    read_until(&mut end, &command(110, 0x10));
    guest.write(MCR, 0x00);
    guest.write(MCR, 0x02);
    read_until(&mut end, &command(107, 0x10));
    guest.write(LCR, 0x43);
    read_until(&mut end, &command(106, 0x10));
}

#[test]
fn the_log_has_the_guests_settings_and_mistakes() {
    let rig = Rig::start(Model::NS16450, |options| options);
    let (_end, mut guest) = (rig.end(0), rig.guest());
    guest.set_up();
    guest.send(b"x");
    rig.wait_for_log("a: the guest uses 115200 8N1");

    guest.set_divisor(0xFFFF);
    b"abc".iter().for_each(|&byte| guest.write(THR, byte));
    rig.wait_for_log("INS8250 §8.4");
}

#[test]
fn what_a_guest_leaves_in_the_chip_is_counted_and_the_next_gets_a_fresh_one() {
    let rig = Rig::instant(Model::NS16550A);
    let (mut end, mut guest) = (rig.end(0), rig.guest());
    guest.set_up();
    end.write_all(b">unread").unwrap();
    guest.receive(1);
    eventually(|| guest.read(LSR) & 0x01 != 0);
    drop(guest);
    rig.wait_for_log("a: 6 unread and 0 unsent characters are lost");
    let mut guest = rig.guest();
    assert_eq!([LCR, LSR].map(|offset| guest.read(offset)), [0x00, 0x60]);
}

#[test]
fn a_guests_last_words_leave_the_fifo_after_it_has_gone() {
    let rig = Rig::start(Model::NS16550A, |options| options);
    let (mut end, mut guest) = (rig.end(0), rig.guest());
    guest.set_up();
    guest.set_divisor(48);
    b"Kernel panic".iter().for_each(|&byte| guest.write(THR, byte));
    drop(guest);
    rig.stopper.finish();
    let mut words = Vec::new();
    end.read_to_end(&mut words).unwrap();
    assert_eq!(words, b"Kernel panic");
}

#[test]
fn a_guests_last_words_wait_for_an_end_that_has_no_room_yet() {
    let rig = Rig::instant(Model::NS16550A);
    let mut guest = rig.guest();
    guest.set_up();
    b"Kernel panic".iter().for_each(|&byte| guest.write(THR, byte));
    drop(guest);
    rig.wait_for_log("the guest has left");
    read_until(&mut rig.end(0), b"Kernel panic");
}

#[test]
fn a_character_that_the_end_had_no_room_for_is_counted_once_when_it_is_lost() {
    let rig = Rig::instant(Model::NS16550A);
    let mut guest = rig.guest();
    guest.set_up();
    guest.send(b"x");
    guest.client.reset().unwrap();
    rig.wait_for_log("a: 0 unread and 1 unsent characters are lost");
    guest.set_up();
    b"yz".iter().for_each(|&byte| guest.write(THR, byte));
    drop(guest);
    let _next = rig.guest();
    rig.wait_for_log("a: 0 unread and 2 unsent characters are lost");
}

/// A driver hangs up when DCD falls, and reads no more.
#[test]
fn the_carrier_stays_until_all_that_a_program_left_behind_has_reached_the_chip() {
    let rig = Rig::instant(Model::NS16450);
    let (mut end, mut guest) = (rig.end(0), rig.guest());
    guest.set_up();
    end.write_all(&[b'x'; 200]).unwrap();
    end.shutdown(Shutdown::Write).unwrap();
    eventually(|| guest.read(LSR) & 0x01 != 0);
    for read in 0..199 {
        assert_ne!(guest.read(MSR) & 0x80, 0, "after {read} characters");
        guest.receive(1);
    }
    eventually(|| guest.read(MSR) & 0x80 == 0);
}

#[test]
fn the_break_bit_in_the_bank_select_of_linuxs_probe_sends_nothing() {
    let rig = Rig::instant(Model::NS16550A);
    let (mut end, mut guest) = (rig.end(0), rig.guest());
    guest.write(LCR, 0xE0);
    guest.set_up();
    guest.send(b"<");
    guest.write(LCR, 0x43);
    guest.write(LCR, 0x03);
    guest.send(b">");
    let mut bytes = [0; 3];
    end.read_exact(&mut bytes).unwrap();
    assert_eq!(&bytes, b"<\0>");
}
