//! The OX16C950's nine-bit mode (§15.9).

use crate::later::*;

fn nine(efr: u8, nmr: u8, ier: u8) -> Bench {
    let mut chip = Bench::later(C950, efr, 0x01);
    chip.index(&[(NMR, nmr)]);
    chip.write(IER, ier);
    chip
}

fn arrive(chip: &mut Bench, characters: &[u16]) {
    characters.iter().for_each(|data| chip.play(&format!("0{:09b}1", data.reverse_bits() >> 7)));
}

/// X43.
#[test]
fn the_ninth_bit_comes_from_the_scratch_register_and_lcr_gives_only_the_stop_bits() {
    for (lcr, bits) in [(0x18, "1 0100000011 1 0000000010 1"), (0x04, "1 0100000011 11 0000000010")]
    {
        let (mut chip, bits) = (nine(0, 0x01, 0), bits.replace(' ', ""));
        chip.writes(&[(LCR, lcr), (SCR, 1), (THR, 0x81), (SCR, 0), (THR, 0x80)]);
        assert_eq!(chip.watch_tx(bits.len()), bits);
    }
}

/// X43 and X47.
#[test]
fn lsr_bit_2_is_the_ninth_bit_of_the_top_character_and_no_error() {
    let mut chip = nine(0, 0x01, 0x04);
    arrive(&mut chip, &[0x1AA, 0x055]);
    assert_eq!(chip.reads([IIR, LSR, LSR, RBR, LSR, RBR]), [0xC1, 0x65, 0x65, 0xAA, 0x61, 0x55]);
}

/// X44 and X46.
#[test]
fn an_address_raises_level_1_as_it_arrives_and_at_the_top_of_the_fifo() {
    for (nmr, ier, cause) in [(0x03, 0x24, 0x06), (0x05, 0x24, 0x01), (0x03, 0x20, 0x01)] {
        let mut chip = nine(0x10, nmr, ier);
        arrive(&mut chip, &[0x001, 0x102]);
        assert_eq!(chip.reads([IIR, LSR, IIR]), [0xC0 | cause, 0x61, 0xC1]);
        assert_eq!(chip.reads([RBR, IIR, LSR, IIR]), [1, 0xC0 | cause, 0x65, 0xC1]);
    }
}

/// X45 and X47.
#[test]
fn ier_bit_2_masks_errors_and_an_overrun_leaves_lsr_bit_7_clear() {
    let mut chip = nine(0, 0x01, 0x08);
    chip.hold(Level::Space, 2 * CHAR);
    chip.hold(Level::Mark, BIT);
    assert_eq!(chip.cause(), 0x01);
    chip.write(IER, 0x04);
    assert_eq!(chip.reads([IIR, LSR]), [0xC6, 0xF9]);
    arrive(&mut chip, &[0x100; 16]);
    assert_eq!(chip.reads([IIR, LSR]), [0xC6, 0x63]);
}

/// X48.
#[test]
fn four_special_characters_match_on_all_nine_bits() {
    for (byte, bit) in [(ON1, 0x04), (ON2, 0x08), (OFF1, 0x10), (OFF2, 0x20)] {
        for (efr, nmr, ier, ninth, matches) in [
            (0x10, bit, 0x20, 0x100, true),
            (0x10, bit, 0x20, 0x000, false),
            (0x10, 0x3C - bit, 0x20, 0x000, true),
            (0x30, bit, 0x00, 0x100, false),
            (0x20, bit, 0x20, 0x100, false),
        ] {
            let mut chip = nine(efr, nmr | 0x01, ier);
            chip.index(&[(ACR, 0x80)]);
            arrive(&mut chip, &[ninth | u16::from(byte)]);
            assert_eq!((chip.cause() == 0x10, chip.read(ASR) & 0x10 != 0), (matches, matches));
            assert_eq!(chip.drain(), [byte]);
        }
    }
}

/// OX16C950 §13.1.
#[test]
fn nine_bit_mode_has_no_xon_or_xoff() {
    let mut chip = nine(0x1A, 0x01, 0);
    arrive(&mut chip, &[OFF1.into(); 20]);
    chip.load("a");
    assert_eq!((chip.sent_in(3), chip.drain()), (b"a".to_vec(), vec![OFF1; 20]));
}

/// X46.
#[test]
fn an_error_raises_level_1_as_it_arrives_only_in_nine_bit_mode() {
    for (nmr, on_arrival) in [(0x01, 0xC6), (0x00, 0xC1)] {
        let mut chip = nine(0x10, nmr, 0x04);
        chip.queue("a");
        let faulty = Character::new(2).with_errors(Lsr::FE);
        chip.uart.receive_character(chip.now, faulty, &mut ()).unwrap();
        chip.wait(3 * CHAR);
        assert_eq!(chip.reads([IIR, LSR, IIR]), [on_arrival, 0xE1, 0xC1]);
        assert_eq!(chip.reads([RBR, IIR, LSR, IIR]), [b'a', 0xC6, 0x69, 0xC1]);
    }
}
