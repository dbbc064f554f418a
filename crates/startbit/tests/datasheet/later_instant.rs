//! The later chips' features in instant pacing. No time passes in any of these.

use crate::later::*;

fn instant(model: Model, efr: u8, fcr: u8) -> Bench {
    Bench::set_up(config(model).pacing(Pacing::Instant), efr, fcr)
}

/// S17, S19 and X31.
#[test]
fn every_hold_keeps_output_back_until_it_is_lifted() {
    type Step = fn(&mut Bench);
    let holds: [(Model, u8, Step, Step); 5] = [
        (C2550, 0x80, |_| (), |chip| chip.set(Input::Cts, true)),
        (C750, 0, |chip| chip.write(MCR, 0x20), |chip| chip.set(Input::Cts, true)),
        (C950, 0, |chip| chip.index(&[(ACR, 0x04)]), |chip| chip.set(Input::Dsr, true)),
        (C950, 0, |chip| chip.index(&[(ACR, 0x02)]), |chip| chip.index(&[(ACR, 0)])),
        (C650, 0x03, |chip| _ = chip.queue([OFF1, OFF2]), |chip| _ = chip.queue([ON1, ON2])),
    ];
    for (model, efr, hold, lift) in holds {
        let mut chip = instant(model, efr, 0x01);
        hold(&mut chip);
        chip.load("ab");
        assert_eq!((chip.board.take_sent(), chip.lsr()), (vec![], Lsr::empty()), "{model}");
        lift(&mut chip);
        assert_eq!((chip.board.take_sent(), chip.lsr()), (b"ab".to_vec(), IDLE), "{model}");
    }
}

/// S15, A3 and X32.
#[test]
fn rts_and_xoff_follow_the_level_at_once() {
    for model in WITH_EFR {
        let mut chip = instant(model, 0x58, 0x01);
        chip.queue(text(16));
        assert_eq!((chip.is_on(Outputs::RTS), chip.board.take_sent()), (false, vec![OFF1]));
        assert_eq!(chip.drain(), text(16));
        assert_eq!((chip.is_on(Outputs::RTS), chip.board.take_sent()), (true, vec![ON1]));
    }
}

/// X24, X25 and A4. The FIFO never fills, and a driver must still be asked for more.
#[test]
fn every_transmit_trigger_interrupts_after_each_write() {
    for (model, acr) in [(C650, 0x00), (C950, 0x00), (C950, 0x20)] {
        let mut chip = instant(model, 0x10, 0x39);
        if model == C950 {
            chip.index(&[(ACR, acr)]);
        }
        chip.write(IER, 0x02);
        for _ in 0..3 {
            assert_eq!([chip.cause(), chip.cause()], [0x02, 0x01]);
            chip.load("a");
        }
    }
}

/// X43 and X44.
#[test]
fn nine_bits_pass_both_ways() {
    let mut chip = instant(C950, 0x10, 0x01);
    chip.index(&[(NMR, 0x03)]);
    chip.writes(&[(IER, 0x04), (SCR, 1), (THR, 0x42)]);
    chip.uart.receive_character(chip.now, Character::new(0x143), &mut chip.board).unwrap();
    assert_eq!(chip.board.sent, [(Instant::ZERO, 0x142)]);
    assert_eq!(chip.reads([IIR, LSR, RBR]), [0xC6, 0x65, 0x43]);
}

/// S21 and X40.
#[test]
fn special_characters_interrupt_and_a_disabled_receiver_drops_input() {
    let mut chip = instant(C950, 0x30, 0x01);
    chip.write(IER, 0x20);
    for (acr, cause, kept) in [(0x01, 0x01, 0), (0x00, 0x10, 2)] {
        chip.index(&[(ACR, acr)]);
        chip.queue([b'a', OFF2]);
        assert_eq!((chip.cause(), chip.drain().len()), (cause, kept));
    }
}

/// X56 and X41.
#[test]
fn irda_passes_whole_characters_and_rs485_is_released_at_once() {
    let mut chip = instant(C950, 0x10, 0x01);
    chip.index(&[(ACR, 0x10)]);
    chip.writes(&[(MCR, 0x40), (THR, b'a')]);
    chip.queue("b");
    assert_eq!((chip.board.take_sent(), chip.drain()), (b"a".to_vec(), b"b".to_vec()));
    assert!(!chip.is_on(Outputs::DTR));
}

/// X29 and A11.
#[test]
fn input_ends_sleep() {
    for model in [C950, C650] {
        let mut chip = instant(model, 0x10, 0x01);
        chip.write(IER, 0x10);
        chip.queue("a");
        assert_eq!((chip.uart.is_asleep(), chip.uart.interrupt()), (false, model == C650));
        assert_eq!((chip.reads([IIR, RBR]), chip.uart.is_asleep()), ([0xC1, b'a'], true));
    }
}

/// Both ends send at once, so each has to stop and restart the other.
#[test]
fn linked_chips_with_flow_control_lose_nothing_in_both_directions() {
    for model in WITH_EFR {
        for efr in [0xD0, 0x1A, 0x1F] {
            let mut cable = Cable::new([0; 2].map(|_| instant(model, efr, 0x81)));
            let (data, mut got) = (text(1600), [Vec::new(), Vec::new()]);
            let mut chunks = [data.chunks(16), data.chunks(16)];
            for _ in 0..2000 {
                for end in [End::A, End::B] {
                    if cable.lsr(end).contains(Lsr::THRE) {
                        cable.load(end, chunks[end as usize].next().unwrap_or_default());
                    }
                    got[end as usize].extend(cable.take(end, 3));
                }
            }
            let lengths = got.each_ref().map(Vec::len);
            assert!(got.iter().all(|got| *got == data), "{model} {efr:#X}: {lengths:?}");
        }
    }
}

/// S19 and X38.
#[test]
fn xon_crosses_a_link_to_a_full_fifo() {
    for (model, depth) in [(C2550, 16), (C950, 128)] {
        let mut cable = Cable::new([0x12, 0x10].map(|efr| instant(model, efr, 0x01)));
        cable.load(End::B, &[OFF1]);
        cable.load(End::B, &text(depth));
        cable.load(End::A, b"a");
        assert_eq!(cable.take(End::B, 9), b"");
        cable.load(End::B, &[ON1]);
        assert_eq!(cable.take(End::B, 9), b"a", "{model}");
    }
}

/// S19.
#[test]
fn xoff_on_the_pin_passes_the_characters_that_wait_for_room() {
    let mut chip = Bench::set_up(config(C2550).pacing(Pacing::Instant), 0x12, 0x00);
    chip.arrive([b'a', b'b', OFF1]);
    chip.load("x");
    assert_eq!((chip.board.take_sent(), chip.drain()), (vec![], b"ab".to_vec()));
}

/// S20.
#[test]
fn the_halves_of_a_sequence_on_the_pin_wait_their_turn() {
    type Bytes<'a> = &'a [u8];
    let cases: [(Bytes<'_>, Bytes<'_>, Bytes<'_>, bool); 4] = [
        (b"ab", &[OFF1, b'z'], &[b'a', b'b', OFF1, b'z'], false),
        (&[b'a', b'b', OFF2], &[OFF1, b'z'], &[b'a', b'b', OFF2, OFF1, b'z'], false),
        (b"ab", &[OFF1, b'z', OFF2], &[b'a', b'b', OFF1, b'z', OFF2], false),
        (b"ab", &[OFF1, OFF2, b'z'], b"abz", true),
    ];
    for (model, depth) in [(C650, 32), (C2550, 16)] {
        for (queued, on_the_pin, read, halted) in cases {
            let mut chip = instant(model, 0x13, 0x01);
            chip.queue(vec![b'.'; depth]);
            chip.queue(queued);
            chip.arrive(on_the_pin);
            assert_eq!(chip.drain()[depth..], *read, "{model}");
            chip.load("x");
            assert_eq!(chip.board.take_sent().is_empty(), halted, "{model}: {read:x?}");
        }
    }
}
