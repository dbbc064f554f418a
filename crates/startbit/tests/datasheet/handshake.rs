//! Flow control on the modem pins, the other holds, and RS-485.

use crate::later::*;

/// The level at which `pin` goes off, and the level at which it returns.
fn levels(mut chip: Bench, pin: Outputs) -> (usize, usize) {
    let stop = chip.fill_until(|chip| !chip.is_on(pin));
    (stop, chip.empty_until(|chip| chip.is_on(pin)))
}

/// SC16C2550 Table 5 with S15, A2, B5, and OX16C950 Table 10 with X32 and X33.
#[test]
fn auto_rts_follows_each_chips_table() {
    for (model, efr, fcr, mcr, table) in [
        (C2550, 0x40, 0x01, 0x02, [(4, 1), (8, 4), (12, 8), (14, 10)]),
        (C2550, 0x40, 0x00, 0x02, [(1, 0); 4]),
        (C650, 0x40, 0x01, 0x02, [(16, 0), (24, 8), (28, 16), (28, 24)]),
        (C750, 0x00, 0x01, 0x22, [(1, 0), (4, 0), (8, 0), (14, 0)]),
        (C750, 0x00, 0x21, 0x22, [(1, 0), (16, 0), (32, 0), (56, 0)]),
        (C950, 0x50, 0x01, 0x02, [(16, 0), (32, 15), (112, 31), (120, 111)]),
        (C950, 0x50, 0x00, 0x02, [(1, 0); 4]),
        (C950, 0x00, 0x21, 0x22, [(1, 0), (32, 0), (64, 0), (112, 0)]),
        (C950, 0x00, 0x01, 0x22, [(1, 0), (4, 0), (8, 0), (14, 0)]),
    ] {
        for (bits, expected) in [0x00, 0x40, 0x80, 0xC0].into_iter().zip(table) {
            let mut chip = Bench::later(model, efr, fcr | bits);
            chip.write(MCR, mcr);
            assert_eq!(levels(chip, Outputs::RTS), expected, "{model} {fcr:#X} {bits:#X}");
        }
    }
}

/// OX16C950 §15.6, X22, X32 and X34.
#[test]
fn fch_and_fcl_set_the_levels_for_rts_and_dtr() {
    for (efr, acr, pin) in [(0x50, 0x20, Outputs::RTS), (0x00, 0x28, Outputs::DTR)] {
        for (fch, fcl, expected) in [(100, 64, (100, 63)), (0, 0, (1, 0)), (10, 20, (10, 9))] {
            let mut chip = Bench::later(C950, efr, 0x21);
            chip.index(&[(ACR, acr), (FCH, fch), (FCL, fcl)]);
            assert_eq!(levels(chip, pin), expected);
        }
    }
}

/// S15.
#[test]
fn rts_goes_off_in_the_stop_bit_and_follows_a_new_trigger_or_a_fifo_reset() {
    let mut chip = Bench::later(C2550, 0x40, 0x01);
    chip.queue("abcd");
    let sampled = 3 * CHAR + ARRIVAL - 1; // S25
    assert_eq!(chip.wait_until(|uart| !uart.outputs().contains(Outputs::RTS)), sampled);
    let rts = [0x81, 0x01, 0x03].map(|fcr| (chip.write(FCR, fcr), chip.is_on(Outputs::RTS)).1);
    assert_eq!(rts, [true, false, true]);
}

/// S16, B4 and X34.
#[test]
fn flow_control_never_turns_on_what_mcr_has_off() {
    for (model, mcr) in [(C2550, 0x00), (C650, 0x00), (C750, 0x20), (C950, 0x00)] {
        let mut chip = Bench::later(model, 0x50, 0x01);
        if model == C950 {
            chip.index(&[(ACR, 0x08)]);
        }
        chip.write(MCR, mcr);
        assert_eq!(chip.uart.outputs(), Outputs::TXRDY);
    }
}

/// B4.
#[test]
fn the_16c750_needs_its_fifos_for_flow_control() {
    let mut chip = Bench::later(C750, 0, 0x00);
    chip.writes(&[(MCR, 0x22), (THR, b'a')]);
    chip.arrive("b");
    assert_eq!((chip.is_on(Outputs::RTS), chip.sent_in(1)), (true, b"a".to_vec()));
}

/// A chip with auto-CTS on, CTS on, and two characters to send.
fn sending(model: Model, efr: u8) -> Bench {
    let mut chip = Bench::later(model, efr, 0x01);
    chip.write(MCR, if efr == 0 { 0x20 } else { 0x00 });
    chip.set(Input::Cts, true);
    chip.load("ab");
    chip
}

const AUTO_CTS: [(Model, u8); 5] =
    [(C2550, 0x80), (C650, 0x80), (C750, 0), (C950, 0x90), (C950, 0)];

/// S17, B6, X30 and X31.
#[test]
fn auto_cts_lets_a_character_end_and_keeps_the_next_in_the_fifo() {
    for (model, efr) in AUTO_CTS {
        let mut chip = sending(model, efr);
        chip.wait(3 * BIT);
        chip.set(Input::Cts, false);
        assert_eq!((chip.sent_in(5), chip.lsr()), (b"a".to_vec(), Lsr::empty()), "{model}");
        chip.set(Input::Cts, true);
        assert!(chip.wait_for(Lsr::THRE) <= BIT * 3 / 2);
        assert_eq!(chip.sent_in(1), b"b");
    }
}

/// S17, B6 and X31.
#[test]
fn cts_counts_in_the_middle_of_the_stop_bit_and_on_the_ox16c950_at_its_end() {
    for (model, efr) in AUTO_CTS {
        for (early, sent) in [(9, 1), (7, if model == C950 { 1 } else { 2 })] {
            let mut chip = sending(model, efr);
            chip.wait(BIT + CHAR - early);
            chip.set(Input::Cts, false);
            assert_eq!(chip.sent_in(3).len(), sent, "{model} {early}");
        }
    }
}

/// OX16C950 §15.3, X31 and X34.
#[test]
fn dsr_and_acr_bit_1_hold_the_transmitter_between_characters() {
    for acr in [0x02, 0x04] {
        let mut chip = Bench::later(C950, 0x00, 0x01);
        chip.load("abc");
        chip.wait(3 * BIT);
        chip.index(&[(ACR, acr)]);
        assert_eq!(chip.sent_in(5), b"a");
        if acr == 0x04 {
            chip.set(Input::Dsr, true)
        } else {
            chip.index(&[(ACR, 0)])
        }
        assert!(chip.wait_for(Lsr::TEMT) <= 2 * CHAR + BIT * 3 / 2);
        assert_eq!(chip.board.take_sent(), b"bc");
    }
}

/// OX16C950 §15.3, and X40.
#[test]
fn acr_bit_0_drops_the_characters_that_start_while_it_is_set() {
    let mut chip = Bench::later(C950, 0x32, 0x01);
    for acr in [0x81, 0x80] {
        chip.hold(Level::Space, BIT);
        chip.index(&[(ACR, acr)]);
        chip.play(if acr == 0x81 { "10000110 1" } else { "01000110 1" });
        if acr == 0x81 {
            chip.arrive_faulty(b'x');
            chip.arrive([OFF2, OFF1]);
        }
    }
    assert_eq!((chip.lsr(), chip.drain(), chip.read(ASR) & 0x11), (READY, b"a".to_vec(), 0x01));
}

/// S22, A6 and X42.
#[test]
fn in_loopback_auto_cts_obeys_mcr_except_on_the_16c650() {
    for model in WITH_EFR {
        let mut chip = Bench::later(model, 0x90, 0x01);
        chip.writes(&[(MCR, 0x1D), (THR, b'a')]);
        chip.wait(2 * CHAR);
        assert_eq!(
            (chip.read(MSR) & 0xF0, chip.twin().drain().len()),
            (0xE0, (model == C650).into())
        );
        chip.write(MCR, 0x1F);
        assert_eq!((chip.sent_in(2), chip.drain()), (vec![], b"a".to_vec()));
        assert_eq!(chip.uart.outputs(), Outputs::TXRDY);
    }
}

/// S22 and X42.
#[test]
fn in_loopback_auto_rts_shows_in_asr_and_not_in_msr() {
    for model in [C2550, C950] {
        let mut chip = Bench::later(model, 0xD0, 0x01);
        chip.write(MCR, 0x13);
        chip.load(text(16));
        chip.wait(17 * CHAR);
        assert_eq!((chip.read(MSR) & 0xF0, chip.twin().drain()), (0x30, text(16)));
        if model == C950 {
            chip.index(&[(ACR, 0x80)]);
            assert_eq!(chip.read(ASR) & 0x0C, 0x08);
        }
    }
}

/// OX16C950 §15.3, and X41.
#[test]
fn dtr_enables_an_rs485_driver_from_the_write_to_the_last_stop_bit() {
    for (acr, busy, mcr) in [(0x10, true, 0), (0x10, true, 1), (0x18, false, 0), (0x18, false, 1)] {
        let mut chip = Bench::later(C950, 0x00, 0x01);
        chip.write(MCR, mcr);
        chip.index(&[(ACR, acr | 0x02)]);
        assert_eq!(chip.is_on(Outputs::DTR), !busy);
        chip.load("ab");
        chip.wait(CHAR);
        assert_eq!(chip.is_on(Outputs::DTR), busy);
        chip.index(&[(ACR, acr)]);
        let released = chip.wait_until(|uart| uart.outputs().contains(Outputs::DTR) != busy);
        assert_eq!(released, BIT + 2 * CHAR);
    }
}

/// A9. A pin that is high is off.
#[test]
fn xfr_makes_rts_a_direction_line_and_the_interrupt_waits_for_the_stop_bit() {
    for (xfr, busy) in [(0x04, false), (0x24, true)] {
        let mut chip = Bench::later(C650, 0x10, 0x01);
        chip.writes(&[(XFR, xfr), (THR, 1), (THR, 2), (IER, 0x02)]);
        assert_eq!(chip.wait_until(|uart| uart.outputs().contains(Outputs::RTS) == busy), BIT);
        assert_eq!(chip.twin().wait_until(Uart::interrupt), 2 * CHAR);
        assert_eq!(chip.wait_until(|uart| uart.outputs().contains(Outputs::RTS) != busy), 2 * CHAR);
    }
}

/// X55.
#[test]
fn cka_bit_2_inverts_dtr() {
    let mut chip = Bench::new(C950);
    chip.index(&[(CKA, 0x04)]);
    let dtr = [0, 1].map(|mcr| (chip.write(MCR, mcr), chip.is_on(Outputs::DTR)).1);
    assert_eq!(dtr, [true, false]);
}
