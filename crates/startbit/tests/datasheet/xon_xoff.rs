//! Flow control by characters.

use crate::later::*;

/// Whether a byte that is written now stays unsent.
fn is_halted(chip: &Bench) -> bool {
    let mut twin = chip.twin();
    twin.load("?");
    !twin.sent_in(4).contains(&b'?')
}

/// S15, S18, A2, A3, X32 and X35.
#[test]
fn one_xoff_and_one_xon_go_out_at_each_chips_levels() {
    for (model, table) in [
        (C2550, [(4, 1), (8, 4), (12, 8), (14, 10)]),
        (C650, [(8, 0), (16, 8), (24, 16), (28, 24)]),
        (C950, [(16, 0), (32, 15), (112, 31), (120, 111)]),
    ] {
        for (fcr, (stop, go)) in [0x01, 0x41, 0x81, 0xC1].into_iter().zip(table) {
            let mut chip = Bench::later(model, 0x18, fcr);
            assert_eq!(chip.fill_until(|chip| chip.sent_in(4) == [OFF1]), stop, "{model}");
            chip.arrive("x");
            assert_eq!(chip.sent_in(4), []);
            assert_eq!(chip.empty_until(|chip| chip.sent_in(4) == [ON1]), go, "{model}");
        }
    }
}

/// OX16C950 §15.6.
#[test]
fn fch_and_fcl_set_the_levels_for_xoff() {
    let mut chip = Bench::later(C950, 0x18, 0x01);
    chip.index(&[(ACR, 0x20), (FCH, 100), (FCL, 64)]);
    assert_eq!(chip.fill_until(|chip| chip.sent_in(1) == [OFF1]), 100);
    assert_eq!(chip.empty_until(|chip| chip.sent_in(1) == [ON1]), 63);
}

/// S18 and X37.
#[test]
fn efr_selects_the_characters_that_are_sent() {
    for model in WITH_EFR {
        let both: &[u8] = if model == C950 { &[OFF1, ON1] } else { &[OFF1, OFF2, ON1, ON2] };
        for (efr, sent) in
            [(0x10, &[][..]), (0x18, &[OFF1, ON1]), (0x14, &[OFF2, ON2]), (0x1C, both)]
        {
            let mut chip = Bench::later(model, efr, 0x01);
            chip.arrive(text(16));
            chip.wait(5 * CHAR);
            chip.drain();
            assert_eq!(chip.sent_in(3), sent, "{model} {efr:#X}");
        }
    }
}

/// S19, S20 and X37.
#[test]
fn efr_selects_the_characters_that_are_obeyed() {
    for model in WITH_EFR {
        let alone = model == C950;
        for (efr, halts) in [
            (0x10, [false, false, false]),
            (0x12, [true, false, true]),
            (0x11, [false, true, true]),
            (0x1B, [true, true, true]),
            (0x17, [true, true, true]),
            (0x13, [alone, alone, true]),
            (0x1F, [alone, alone, true]),
        ] {
            let halted = [&[OFF1][..], &[OFF2], &[OFF1, OFF2]].map(|xoff| {
                let mut chip = Bench::later(model, efr, 0x01);
                chip.arrive(xoff);
                let halted = is_halted(&chip);
                chip.arrive([ON1, ON2]);
                assert!(!is_halted(&chip));
                halted
            });
            assert_eq!(halted, halts, "{model} {efr:#X}");
        }
    }
}

/// S19 and X38.
#[test]
fn xoff_lets_a_character_end_and_neither_it_nor_xon_needs_room() {
    for (model, depth) in [(C2550, 16), (C650, 32), (C950, 128)] {
        let mut chip = Bench::later(model, 0x12, 0x01);
        chip.arrive(text(depth));
        chip.load("ab");
        chip.arrive([OFF1, OFF1]);
        assert_eq!(chip.sent_in(3), b"a");
        chip.arrive([ON1, ON1]);
        assert_eq!(
            (chip.sent_in(1), chip.lsr(), chip.drain()),
            (b"b".to_vec(), READY, text(depth))
        );
    }
}

/// S19 and X38.
#[test]
fn a_faulty_xoff_counts_only_on_the_ox16c950() {
    for model in WITH_EFR {
        let mut chip = Bench::later(model, 0x12, 0x01);
        chip.arrive_faulty(OFF1);
        assert_eq!((is_halted(&chip), chip.lsr() == IDLE), (model == C950, model == C950));
    }
}

/// S19 and X37.
#[test]
fn only_the_data_bits_are_compared_and_xon_wins_a_tie() {
    for model in WITH_EFR {
        for (xon, halted) in [(ON1, true), (OFF1, false)] {
            let mut chip = Bench::later(model, 0x12, 0x01);
            chip.writes(&[(LCR, 0xBF), (XON1, xon), (XOFF1, 0x80 | OFF1), (LCR, 0x02)]);
            chip.play("0 1100100 1");
            assert_eq!((is_halted(&chip), chip.lsr()), (halted, IDLE));
        }
    }
}

/// S20.
#[test]
fn half_a_sequence_waits_for_the_next_character() {
    for model in [C2550, C650] {
        let mut chip = Bench::later(model, 0x13, 0x01);
        chip.arrive([OFF2, OFF1]);
        chip.wait(100 * CHAR);
        assert_eq!(chip.drain(), [OFF2]);
        chip.arrive([b'a', ON1, OFF1, OFF2]);
        assert_eq!((chip.drain(), is_halted(&chip)), (vec![OFF1, b'a', ON1], true));
        chip.arrive([ON1]);
        chip.write(FCR, 0x03);
        chip.arrive([ON2]);
        assert_eq!((chip.drain(), is_halted(&chip)), (vec![ON2], true));
    }
}

/// S18 and X36.
#[test]
fn a_flow_character_passes_the_fifo_and_every_hold() {
    for (model, stop) in [(C2550, 4), (C650, 8), (C950, 16)] {
        let mut chip = Bench::later(model, 0x9A, 0x01);
        if model == C950 {
            chip.index(&[(ACR, 0x06)]);
        }
        chip.arrive([OFF1]);
        chip.load("a");
        chip.arrive(text(stop));
        assert_eq!(chip.sent_in(5), [OFF1]);
    }
}

/// S18 and X36.
#[test]
fn xoff_follows_the_present_character_and_a_sequence_stays_whole() {
    for (model, sent) in [(C2550, &[b'a', OFF1, OFF2, b'b'][..]), (C950, &[b'a', OFF1, b'b'])] {
        let mut chip = Bench::later(model, 0x1C, 0x01);
        chip.arrive(text(if model == C950 { 15 } else { 3 }));
        chip.load("ab");
        chip.arrive("x");
        assert_eq!(chip.sent_in(4), sent);
    }
}

/// S18 and X36.
#[test]
fn a_flow_character_clears_temt_but_not_thre() {
    for model in [C2550, C950] {
        let mut chip = Bench::later(model, 0x18, 0x00);
        chip.arrive("x");
        chip.wait(2 * BIT);
        assert_eq!(chip.lsr(), Lsr::DR | Lsr::THRE);
    }
}

/// S18, S19, X39, and OX16C950 §13.3.
#[test]
fn turning_flow_control_off_sends_xon_and_lifts_a_halt() {
    for model in WITH_EFR {
        let mut chip = Bench::later(model, 0x1A, 0x01);
        chip.arrive(text(16));
        chip.arrive([OFF1]);
        assert_eq!(chip.sent_in(4), [OFF1]);
        chip.set_efr(0x10);
        assert_eq!((chip.sent_in(2), is_halted(&chip)), (vec![ON1], false));
    }
}

/// OX16C950 §15.1, and X39.
#[test]
fn writing_zeros_to_asr_lifts_a_halt_and_sends_xon() {
    let mut chip = Bench::later(C950, 0x1A, 0x01);
    chip.index(&[(ACR, 0x80)]);
    chip.write(ASR, 0x00);
    assert_eq!(chip.sent_in(2), []);
    chip.arrive(text(16));
    chip.arrive([OFF1]);
    assert_eq!((chip.sent_in(1), chip.read(ASR) & 3), (vec![OFF1], 3));
    chip.write(ASR, 0x02);
    assert_eq!((chip.read(ASR) & 3, is_halted(&chip)), (2, false));
    chip.write(ASR, 0x00);
    assert_eq!(chip.sent_in(3), [ON1, OFF1]);
    chip.read(RBR);
    chip.write(ASR, 0x00);
    assert_eq!((chip.sent_in(3), chip.read(ASR) & 3), (vec![ON1], 0));
}

/// X38 and A9.
#[test]
fn with_xon_any_data_resumes_and_is_stored() {
    for (model, enable) in [(C950, (MCR, 0x20)), (C650, (XFR, 0x10))] {
        let mut chip = Bench::later(model, 0x12, 0x01);
        chip.writes(&[enable]);
        chip.arrive([OFF1, OFF1]);
        assert!(is_halted(&chip));
        chip.arrive("a");
        assert_eq!((is_halted(&chip), chip.drain()), (false, b"a".to_vec()));
    }
}

/// Cycles from the receive trigger to Xoff's start bit. The chip starts to send `phase` cycles ahead
/// of the character that reaches the trigger.
fn xoff_delay(data: &str, phase: u64) -> u64 {
    let mut chip = Bench::later(C650, 0x18, 0x01);
    chip.arrive(text(7));
    chip.load(data);
    chip.wait(phase);
    let reached = chip.now.as_nanos() / CYCLE + ARRIVAL;
    chip.arrive("x");
    chip.wait(6 * CHAR);
    let (end, _) = chip.board.sent.iter().find(|sent| sent.1 == OFF1.into()).unwrap();
    end.as_nanos() / CYCLE - CHAR - reached
}

/// A3.
#[test]
fn the_16c650_sends_xoff_two_characters_after_the_trigger() {
    assert_eq!(xoff_delay("", 0), 2 * CHAR);
}

/// A3 and S18.
#[test]
fn a_busy_16c650_sends_xoff_no_sooner() {
    for phase in 0..CHAR {
        let delay = xoff_delay("abcdefgh", phase);
        assert!((2 * CHAR..=3 * CHAR).contains(&delay), "{delay} cycles at phase {phase}");
    }
}

/// A3.
#[test]
fn the_16c650_drops_an_xoff_that_is_no_longer_needed() {
    for (reads, sent) in [(7, &[OFF1][..]), (8, &[])] {
        let mut chip = Bench::later(C650, 0x18, 0x01);
        chip.arrive(text(8));
        (0..reads).for_each(|_| _ = chip.read(RBR));
        assert_eq!(chip.sent_in(5), sent);
    }
}

/// S18, A1, X36, and OX16C950 §13.3.
#[test]
fn the_xon_for_flow_control_that_is_turned_off_passes_the_data_that_waits() {
    for model in WITH_EFR {
        let mut chip = Bench::later(model, 0x18, 0x01);
        chip.arrive(text(16));
        assert_eq!(chip.sent_in(4), [OFF1]);
        chip.load("abc");
        chip.wait(2 * BIT);
        chip.set_efr(0x10);
        assert_eq!(chip.sent_in(4), [b'a', ON1, b'b', b'c'], "{model}");
    }
}
