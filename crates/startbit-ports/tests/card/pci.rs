//! What the guest finds on its bus.

use std::io::{Read, Write};

use startbit::Model;
use startbit::registers::offset::{AFR, DLL, LCR, LSR, MCR, SCR, THR};
use startbit_ports::Board;

use crate::support::{BAR, CONFIG, Rig};

#[test]
fn each_board_has_the_identity_and_the_bar_that_linux_expects() {
    for (board, model, id, sized_bar) in [
        (Board::Generic, Model::NS16550A, 0x0002_1B36, 0xFFFF_FFF9),
        (Board::Generic, Model::SC16C2550, 0x0003_1B36, 0xFFFF_FFF1),
        (Board::Generic, Model::TL16C554, 0x0004_1B36, 0xFFFF_FFE1),
        (Board::Tornado, Model::OX16C950, 0xC138_1415, 0xFFFF_C000),
        (Board::Tornado, Model::SC16C2550, 0xC158_1415, 0xFFFF_C000),
        (Board::Tornado, Model::TL16C554, 0xC208_1415, 0xFFFF_C000),
        (Board::Lpss, Model::DW_APB, 0x4B96_8086, 0xFFFF_F000),
    ] {
        let rig = Rig::start(model, |options| options.board(board));
        let mut guest = rig.guest();
        for offset in (0..256).step_by(4) {
            guest.client.region_write(CONFIG, offset, &[0xFF; 4]).unwrap();
        }
        assert_eq!(guest.config(0x00), id);
        assert_eq!(guest.config(0x08) >> 8, 0x07_00_02, "the class");
        assert_eq!(guest.config(0x10), sized_bar);
        assert_eq!(guest.config(0x14), 0, "there is one BAR");
        assert_eq!(guest.config(0x3C), 0x01FF, "the pin is INTA, and the line is writable");
        let size = (sized_bar & !1_u32).wrapping_neg();
        assert_eq!(guest.client.region(BAR).unwrap().size, u64::from(size));
    }
}

#[test]
fn each_channel_has_its_own_registers_and_the_gaps_read_as_zero() {
    for (board, bases) in [(Board::Generic, [0, 8]), (Board::Tornado, [0x1000, 0x1200])] {
        let rig = Rig::start(Model::SC16C2550, |options| options.board(board));
        let mut guest = rig.guest();
        for (base, value) in bases.into_iter().zip([0xA1, 0xB2]) {
            guest.at(base).write(SCR, value);
        }
        assert_eq!(bases.map(|base| guest.at(base).read(SCR)), [0xA1, 0xB2]);
        if board == Board::Tornado {
            assert_eq!([0, 0x1008, 0x1400].map(|base| guest.at(base).read(LSR)), [0; 3]);
        }
    }
}

#[test]
fn a_wide_access_reaches_consecutive_registers() {
    let rig = Rig::instant(Model::NS16550A);
    let mut guest = rig.guest();
    guest.client.region_write(BAR, LCR.into(), &[0x1B, 0x03]).unwrap();
    let mut bytes = [0; 3];
    guest.client.region_read(BAR, LCR.into(), &mut bytes).unwrap();
    assert_eq!(bytes, [0x1B, 0x03, 0x60]);
}

#[test]
fn any_part_of_a_32_bit_register_can_be_read() {
    let rig = Rig::instant(Model::dw_apb(256, false));
    let mut guest = rig.guest();
    let mut read = |address, count| {
        let mut bytes = vec![0xEE; count];
        guest.client.region_read(BAR, address, &mut bytes).unwrap();
        bytes
    };
    assert_eq!(read(0xF4, 4), 0x0010_1F32_u32.to_le_bytes(), "CPR");
    assert_eq!(read(0xF6, 1), [0x10]);
    assert_eq!(read(0xFB, 7), [b'4', 0x10, 0x01, 0x57, 0x44, 0, 0], "UCV, CTR, and then nothing");
    assert_eq!(read(0x114, 4), [0; 4], "LSR does not come again");
}

#[test]
fn a_32_bit_access_has_its_effect_once_and_a_write_needs_the_lowest_byte() {
    let rig = Rig::instant(Model::DW_APB);
    let mut guest = rig.guest();
    guest.set_up();
    guest.write(MCR, 0x10);
    for (address, bytes) in [(0, "1xxx"), (1, "x"), (2, "xx\0"), (0, "2x"), (0, "3")] {
        guest.client.region_write(BAR, address, bytes.as_bytes()).unwrap();
    }
    let mut words = [[0xEE; 4]; 3];
    words.iter_mut().for_each(|word| guest.client.region_read(BAR, 0, word).unwrap());
    assert_eq!(words, [*b"1\0\0\0", *b"2\0\0\0", *b"3\0\0\0"]);

    // With FAR on, RFW takes a parity error in its second byte.
    guest.client.region_write(BAR, 0x70, &[1]).unwrap();
    guest.client.region_write(BAR, 0x78, &0x0155_u32.to_le_bytes()).unwrap();
    assert_eq!(guest.read(LSR) & 0x05, 0x05);
}

#[test]
fn while_afr_says_so_a_write_reaches_both_channels_and_their_ends() {
    let rig = Rig::instant(Model::PC16552D);
    let (mut ends, mut guest) = ([0, 1].map(|channel| rig.end(channel)), rig.guest());
    for (base, end) in [0, 8].into_iter().zip(&mut ends) {
        guest.at(base).set_up();
        end.write_all(b"?").unwrap();
        guest.receive(1);
    }
    guest.at(0).write(LCR, 0x83);
    guest.write(AFR, 0x01);
    guest.write(LCR, 0x03);
    guest.at(8).write(THR, b'!');
    for end in &mut ends {
        let mut sent = [0];
        end.read_exact(&mut sent).unwrap();
        assert_eq!(&sent, b"!");
    }

    // The other channel can end it.
    [(LCR, 0x83), (DLL, 7), (AFR, 0), (DLL, 9)]
        .into_iter()
        .for_each(|(at, value)| guest.write(at, value));
    assert_eq!([0, 8].map(|base| [AFR, DLL].map(|at| guest.at(base).read(at))), [[0, 7], [0, 9]]);
}

#[test]
fn a_reset_clears_the_bar_and_pulses_the_chips_reset_pin() {
    let rig = Rig::instant(Model::NS16550A);
    let mut guest = rig.guest();
    guest.client.region_write(CONFIG, 0x10, &[0x00, 0xC0, 0, 0]).unwrap();
    guest.write(LCR, 0x03);
    guest.write(SCR, 0x5A);
    guest.client.reset().unwrap();
    assert_eq!(guest.config(0x10), 1);
    assert_eq!([LCR, SCR].map(|offset| guest.read(offset)), [0, 0]);
}

#[test]
fn a_tornado_gives_its_class_and_its_number_of_ports() {
    for (model, ports) in [(Model::OX16C950, 1), (Model::SC16C2550, 2), (Model::TL16C554, 4)] {
        let rig = Rig::start(model, |options| options.board(Board::Tornado));
        let mut bytes = [0; 8];
        rig.guest().client.region_read(BAR, 0, &mut bytes).unwrap();
        assert_eq!(u64::from_le_bytes(bytes), ports << 32 | 0x0700_0200);
    }
}
