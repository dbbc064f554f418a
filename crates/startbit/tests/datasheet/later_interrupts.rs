//! Interrupt levels 5 and 6, the INT pin, and sleep.

use crate::later::*;

/// SC16C2550 Table 11 with S9, and OX16C950 Table 14.
#[test]
fn six_levels_come_in_order_and_never_mix() {
    for model in [C2550, C950] {
        let mut chip = Bench::later(model, 0x30, 0x00);
        chip.set(Input::Cts, true);
        chip.write(IER, 0xEF);
        chip.set(Input::Cts, false);
        chip.arrive([OFF2]);
        chip.read(RBR);
        chip.arrive_faulty(b'a');
        let served = [LSR, RBR, SCR, MSR, SCR, SCR, SCR].map(|end| chip.reads([IIR, end])[0]);
        assert_eq!(served, [0x06, 0x04, 0x02, 0x00, 0x10, 0x20, 0x01], "{model}");
    }
}

/// S10, A6 and X26.
#[test]
fn an_xoff_interrupts_until_xon_and_on_the_sc16c2550_a_read_does_not_end_it() {
    for (model, second) in [(C2550, 0x10), (C650, 0x01), (C950, 0x01)] {
        let mut chip = Bench::later(model, 0x12, 0x01);
        chip.write(IER, 0x20);
        chip.arrive([OFF1]);
        assert_eq!([chip.cause(), chip.cause()], [0x10, second], "{model}");
        chip.arrive([OFF1, ON1]);
        assert_eq!(chip.cause(), 0x01);
    }
}

/// S21, A6, and OX16C950 §13.2.
#[test]
fn a_special_character_is_stored_interrupts_and_halts_nothing() {
    for (model, after_next) in [(C2550, 0x10), (C650, 0x01), (C950, 0x10)] {
        let mut chip = Bench::later(model, 0x30, 0x01);
        chip.write(IER, 0x20);
        chip.arrive([OFF1, OFF2]);
        assert_eq!([chip.cause(), chip.cause()], [0x10, 0x01]);
        chip.load("a");
        assert_eq!((chip.sent_in(1), chip.drain()), (b"a".to_vec(), vec![OFF1, OFF2]));
        chip.arrive([OFF2, b'b']);
        assert_eq!(chip.cause(), after_next, "{model}");
    }
}

/// S21, and OX16C950 §13.3.
#[test]
fn a_special_character_that_is_also_xoff_is_stored_only_by_the_ox16c950() {
    for model in WITH_EFR {
        let mut chip = Bench::later(model, 0x31, 0x01);
        chip.arrive([OFF2]);
        chip.load("a");
        assert_eq!((chip.sent_in(2).len(), chip.drain().len()), (0, usize::from(model == C950)));
    }
}

/// S11 and X26.
#[test]
fn a_masked_edge_or_special_character_is_forgotten() {
    for model in [C2550, C950] {
        let mut chip = Bench::later(model, 0x30, 0x01);
        chip.arrive([OFF2]);
        chip.writes(&[(MCR, 0x08), (IER, 0xE0)]);
        assert_eq!(chip.cause(), 0x01);
    }
}

/// OX16C950 §15.1, and X26.
#[test]
fn asr_tells_a_special_character_from_xoff_whatever_ier_holds() {
    let mut chip = Bench::later(C950, 0x32, 0x01);
    chip.index(&[(ACR, 0x80)]);
    chip.arrive([OFF2, OFF1]);
    assert_eq!(chip.reads([ASR, ASR]), [0xDD, 0xCD]);
}

/// S3, S11, A6 and X27. The rows give IIR after the edge, after an IIR read, and after an MSR read.
#[test]
fn cts_or_rts_going_off_raises_level_6() {
    for (model, efr, expected) in [
        (C2550, 0x10, [0x20, 0x01, 0x20]),
        (C950, 0x10, [0x20, 0x01, 0x20]),
        (C650, 0xD0, [0x20, 0x20, 0x01]),
        (C650, 0x10, [0x01; 3]),
        (C2550, 0xC0, [0x01; 3]),
        (C950, 0xC0, [0x01; 3]),
    ] {
        for ier in [0x80, 0x40] {
            let mut chip = Bench::later(model, 0x10, 0x01);
            chip.write(IER, ier);
            chip.set_efr(efr);
            chip.set(Input::Cts, true);
            assert_eq!(chip.cause(), 0x01);
            if ier == 0x80 {
                chip.set(Input::Cts, false)
            } else {
                chip.write(MCR, 0x08)
            }
            let mut twin = chip.twin();
            twin.read(MSR);
            assert_eq!([chip.cause(), chip.cause(), twin.cause()], expected, "{model} {efr:#X}");
        }
    }
}

/// X27.
#[test]
fn auto_rts_raises_level_6_too() {
    for (model, stop) in [(C2550, 4), (C650, 16), (C950, 16)] {
        let mut chip = Bench::later(model, 0x50, 0x01);
        chip.write(IER, 0x40);
        assert_eq!(chip.fill_until(|chip| chip.cause() == 0x20), stop);
    }
}

/// OX16C950 §15.10, and X28.
#[test]
fn mdm_keeps_a_change_from_interrupting_or_waking_but_not_from_msr() {
    for (input, bit) in [(Input::Cts, 1), (Input::Dsr, 2), (Input::Ri, 4), (Input::Dcd, 8)] {
        for (mdm, masked) in [(bit, true), (0x0F - bit, false)] {
            let mut chip = Bench::later(C950, 0x10, 0x00);
            chip.index(&[(MDM, mdm)]);
            chip.write(IER, 0x18);
            chip.set(input, true);
            chip.set(input, false);
            assert_eq!((chip.uart.interrupt(), chip.uart.is_asleep()), (!masked, masked));
            assert_eq!(chip.read(MSR), bit);
        }
    }
}

/// B6.
#[test]
fn auto_cts_keeps_cts_from_interrupting_on_the_16c750() {
    let mut chip = Bench::later(C750, 0, 0x01);
    chip.writes(&[(MCR, 0x20), (IER, 0x08)]);
    chip.set(Input::Cts, true);
    assert_eq!(chip.reads([IIR, MSR]), [0xC1, 0x11]);
    chip.set(Input::Dsr, true);
    assert_eq!(chip.read(IIR), 0xC0);
}

/// S7, A7, and OX16C950 §10. The rows say whether INT floats when idle, and when asked for.
#[test]
fn int_floats_as_mcr_and_the_strap_say() {
    let intsel = config(C950).straps(Straps::CLKSEL | Straps::INTSEL);
    for (config, mcr, idle, asking) in [
        (config(C2550), 0x00, true, true),
        (config(C2550), 0x08, false, false),
        (config(C2550), 0x18, false, false),
        (config(C950), 0x00, true, true),
        (config(C950), 0x08, false, false),
        (intsel, 0x00, false, false),
        (config(C650), 0x00, false, false),
        (config(C650), 0x20, true, false),
        (config(C750), 0x00, false, false),
    ] {
        let mut chip = Bench::set_up(config, 0x10, 0x00);
        chip.write(MCR, mcr);
        assert_eq!(chip.uart.interrupt_floats(), idle, "{config:?} {mcr:#X}");
        chip.write(IER, 0x02);
        assert_eq!((chip.uart.interrupt_floats(), chip.uart.interrupt()), (asking, !asking));
        assert_eq!(chip.read(IIR), 0x02);
    }
}

/// A9.
#[test]
fn xfr_bit_3_reports_an_error_as_it_arrives() {
    for (efr, xfr, cause) in [(0x10, 0x08, 0x06), (0x10, 0x00, 0x01), (0x00, 0x08, 0x01)] {
        let mut chip = Bench::later(C650, efr, 0x01);
        chip.writes(&[(XFR, xfr), (IER, 0x04)]);
        chip.arrive("a");
        chip.arrive_faulty(b'b');
        assert_eq!(chip.cause(), cause);
    }
}

/// OX16C950 §10.4, and X29.
#[test]
fn the_ox16c950_sleeps_only_while_every_condition_holds() {
    type Step = fn(&mut Bench);
    let steps: [(Step, Step); 8] = [
        (|chip| chip.load("a"), |chip| chip.wait(BIT + CHAR)),
        (|chip| chip.hold(Level::Space, 0), |chip| chip.hold(Level::Mark, BIT)),
        (|chip| chip.play("01"), |chip| _ = (chip.wait(CHAR), chip.drain())),
        (|chip| chip.arrive("a"), |chip| assert_eq!(chip.drain(), b"a")),
        (|chip| chip.write(MCR, 0x10), |chip| chip.write(MCR, 0x00)),
        (|chip| chip.set(Input::Dcd, true), |chip| _ = chip.msr()),
        (|chip| chip.write(IER, 0x12), |chip| _ = chip.cause()),
        (|chip| chip.write(MCR, 0x40), |chip| chip.write(MCR, 0x00)),
    ];
    for (row, (wake, calm)) in steps.into_iter().enumerate() {
        let mut chip = Bench::later(C950, 0x10, 0x01);
        chip.write(IER, 0x10);
        for (step, asleep) in [(wake, false), (calm, true)] {
            step(&mut chip);
            assert_eq!(
                (chip.uart.is_asleep(), chip.read(IER) & 0x10 != 0),
                (asleep, asleep),
                "{row}"
            );
        }
    }
}

/// OX16C950 §10.4: SIN must be high, even after the break has been read.
#[test]
fn a_line_at_space_keeps_the_ox16c950_awake() {
    let mut chip = Bench::later(C950, 0x10, 0x01);
    chip.write(IER, 0x10);
    chip.hold(Level::Space, 3 * CHAR);
    assert_eq!(chip.reads([LSR, RBR, IER]), [0xF9, 0, 0x00]);
    chip.hold(Level::Mark, BIT);
    assert_eq!(chip.read(IER), 0x10);
}

/// X29 and B7.
#[test]
fn ier_bit_5_asks_for_sleep_outside_enhanced_mode() {
    for (model, efr, ier, asleep) in [
        (C950, 0x00, 0x20, true),
        (C950, 0x00, 0x10, true),
        (C950, 0x10, 0x20, false),
        (C750, 0x00, 0x20, true),
        (C2550, 0x10, 0x20, false),
    ] {
        let mut chip = Bench::later(model, efr, 0x01);
        chip.write(IER, ier);
        assert_eq!((chip.uart.is_asleep(), chip.read(IER)), (asleep, ier), "{model}");
    }
}

/// S24, A11 and B7.
#[test]
fn the_other_chips_sleep_unseen_and_lose_nothing() {
    for model in [C2550, C650, C750] {
        let mut chip = Bench::later(model, 0x10, 0x01);
        chip.write(IER, 0x10);
        assert!(chip.uart.is_asleep());
        chip.load("a");
        assert_eq!((chip.uart.is_asleep(), chip.read(IER)), (false, 0x10));
        assert_eq!((chip.sent_in(1), chip.cause()), (b"a".to_vec(), 0x01));
        assert!(chip.uart.is_asleep());
        chip.arrive("b");
        assert_eq!((chip.drain(), chip.uart.interrupt()), (b"b".to_vec(), model == C650));
    }
}

/// A11.
#[test]
fn waking_the_16c650_turns_int_on_until_iir_is_read() {
    let causes: [fn(&mut Bench); 4] = [
        |chip| chip.load("a"),
        |chip| chip.hold(Level::Space, 1),
        |chip| chip.set(Input::Dsr, true),
        |chip| _ = chip.queue("a"),
    ];
    for wake in causes {
        let mut chip = Bench::later(C650, 0x10, 0x01);
        chip.write(IER, 0x10);
        wake(&mut chip);
        assert_eq!((chip.uart.interrupt(), chip.read(IIR)), (true, 0xC1));
        assert_eq!(chip.board.edges, [true, false]);
    }
}

/// X28.
#[test]
fn mdm_does_not_mask_level_6() {
    let mut chip = Bench::later(C950, 0x10, 0x00);
    chip.index(&[(MDM, 0x0F)]);
    chip.write(IER, 0x88);
    chip.set(Input::Cts, true);
    chip.set(Input::Cts, false);
    assert_eq!(chip.cause(), 0x20);
}

/// X26 and X38. The second is an Xoff too, which needs no room.
#[test]
fn a_special_character_that_finds_no_room_on_the_ox16c950_is_not_noted() {
    for (efr, lsr, cause, asr) in [(0x30, 0x63, 0x01, 0x00), (0x31, 0x61, 0x10, 0x01)] {
        let mut chip = Bench::later(C950, efr, 0x00);
        chip.write(IER, 0x20);
        chip.arrive([b'a', OFF2]);
        assert_eq!(chip.reads([LSR, IIR]), [lsr, cause]);
        chip.index(&[(ACR, 0x80)]);
        assert_eq!(chip.read(ASR) & 0x11, asr);
    }
}
