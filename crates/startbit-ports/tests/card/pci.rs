//! What the guest finds on its bus.

use startbit::Model;
use startbit::registers::offset::{LCR, LSR, SCR};
use startbit_ports::Board;

use crate::support::{BAR, CONFIG, Rig};

#[test]
fn each_board_has_the_identity_and_the_bar_that_linux_expects() {
    for (board, model, id, sized_bar) in [
        (Board::Generic, Model::NS16550A, 0x0002_1B36, 0xFFFF_FFF9),
        (Board::Generic, Model::SC16C2550, 0x0003_1B36, 0xFFFF_FFF1),
        (Board::Tornado, Model::OX16C950, 0xC138_1415, 0xFFFF_C000),
        (Board::Tornado, Model::SC16C2550, 0xC158_1415, 0xFFFF_C000),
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
    for (model, ports) in [(Model::OX16C950, 1), (Model::SC16C2550, 2)] {
        let rig = Rig::start(model, |options| options.board(Board::Tornado));
        let mut bytes = [0; 8];
        rig.guest().client.region_read(BAR, 0, &mut bytes).unwrap();
        assert_eq!(u64::from_le_bytes(bytes), ports << 32 | 0x0700_0200);
    }
}
