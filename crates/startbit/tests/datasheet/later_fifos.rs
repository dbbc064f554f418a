//! The FIFOs of the later chips: depths, triggers, time-outs, errors and DMA.

use crate::later::*;

/// OX16C950 Tables 3 and 10 with X17, SC16C2550 Table 10, A2, B2 and B3.
#[test]
fn each_mode_has_its_depth_its_iir_and_its_receive_triggers() {
    let fifosel = config(C950).straps(Straps::CLKSEL | Straps::FIFOSEL);
    for (config, efr, fcr, iir, depth, triggers) in [
        (config(C2550), 0x10, 0x31, 0xC1, 16, [1, 4, 8, 14]),
        (config(C650), 0x00, 0x01, 0xC1, 32, [8, 16, 24, 28]),
        (config(C650), 0x10, 0x01, 0xC1, 32, [8, 16, 24, 28]),
        (config(C750), 0x00, 0x20, 0x01, 1, [1; 4]),
        (config(C750), 0x00, 0x01, 0xC1, 16, [1, 4, 8, 14]),
        (config(C750), 0x00, 0x21, 0xE1, 64, [1, 16, 32, 56]),
        (fifosel, 0x10, 0x20, 0x01, 1, [1; 4]),
        (config(C950), 0x00, 0x01, 0xC1, 16, [1, 4, 8, 14]),
        (fifosel, 0x00, 0x21, 0xC1, 128, [1, 32, 64, 112]),
        (config(C950), 0x00, 0x21, 0xE1, 128, [1, 32, 64, 112]),
        (config(C950), 0x10, 0x21, 0xC1, 128, [16, 32, 112, 120]),
        (fifosel, 0x10, 0x01, 0xC1, 128, [16, 32, 112, 120]),
    ] {
        for (bits, trigger) in [0x00, 0x40, 0x80, 0xC0].into_iter().zip(triggers) {
            let mut chip = Bench::set_up(config, efr, fcr | bits);
            assert_eq!(chip.read(IIR), iir, "{config:?}");
            chip.write(IER, 0x01);
            assert_eq!(chip.fill_until(|chip| chip.uart.interrupt()), trigger, "{config:?}");
            assert_eq!(trigger + chip.fill_until(|chip| chip.lsr().contains(Lsr::OE)), depth + 1);
            assert_eq!(chip.empty_until(|chip| !chip.uart.interrupt()), trigger - 1);
            chip.load(text(130));
            assert_eq!(chip.sent_in(130).len(), depth);
        }
    }
}

/// B1 and X15.
#[test]
fn fcr_bit_5_changes_only_under_dlab() {
    for model in [C750, C950] {
        let mut chip = Bench::new(model);
        for (lcr, fcr, iir) in
            [(0, 0x21, 0xC1), (0x80, 0x21, 0xE1), (0x80, 0, 1), (0, 1, 0xE1), (0x80, 1, 0xC1)]
        {
            chip.writes(&[(LCR, lcr), (FCR, fcr)]);
            assert_eq!(chip.read(IIR), iir, "{model}");
        }
    }
}

/// B1 and X16.
#[test]
fn a_smaller_depth_keeps_the_data_and_fcr_bit_0_does_not() {
    for model in [C750, C950] {
        let mut chip = Bench::later(model, 0, 0x21);
        chip.arrive(text(20));
        chip.set_fcr(0x01);
        chip.arrive("x");
        assert_eq!((chip.lsr(), chip.twin().drain()), (READY | Lsr::OE, text(20)));
        chip.writes(&[(THR, 1), (FCR, 0x00)]);
        assert_eq!(chip.lsr(), IDLE);
    }
}

/// OX16C950 §15.5, X10, X21 and X22.
#[test]
fn rtl_sets_any_receive_trigger_in_any_fifo_mode() {
    for (efr, fcr, rtl, trigger) in
        [(0x10, 0xC1, 0, 1), (0x10, 1, 77, 77), (0x10, 1, 127, 127), (0, 1, 5, 5), (0x10, 0, 5, 1)]
    {
        let mut chip = Bench::later(C950, efr, fcr);
        chip.index(&[(ACR, 0x20), (RTL, rtl)]);
        chip.write(IER, 0x01);
        assert_eq!(chip.fill_until(|chip| chip.uart.interrupt()), trigger);
    }
}

/// Loads so many bytes, and gives the transmit FIFO's level at each transmit interrupt.
fn levels_at_interrupts(mut chip: Bench, bytes: usize) -> Vec<usize> {
    chip.load(text(bytes));
    chip.write(IER, 0x02);
    chip.cause();
    chip.wait(2 * BIT);
    let interrupts = |_: &usize| (chip.cause() & 0x0F == 0x02, chip.wait(CHAR)).0;
    (0..bytes).rev().filter(interrupts).collect()
}

/// OX16C950 Table 9 and §15.4, X24 and X25.
#[test]
fn the_ox16c950_interrupts_below_its_transmit_trigger_only_in_dma_mode_1() {
    for (efr, fcr, acr, level) in [
        (0x10, 0x09, 0x00, 15),
        (0x10, 0x19, 0x00, 31),
        (0x10, 0x29, 0x00, 63),
        (0x10, 0x39, 0x00, 111),
        (0x10, 0x39, 0x20, 49),
        (0x10, 0x31, 0x00, 0),
        (0x10, 0x31, 0x20, 0),
        (0x00, 0x29, 0x00, 0),
    ] {
        let mut chip = Bench::later(C950, efr, fcr);
        chip.index(&[(ACR, acr), (TTL, 50)]);
        assert_eq!(levels_at_interrupts(chip, 128), [level], "{fcr:#X} {acr:#X}");
    }
}

/// X25.
#[test]
fn only_a_write_that_reaches_the_trigger_ends_the_transmit_interrupt() {
    let mut chip = Bench::later(C950, 0x10, 0x09);
    chip.load(text(3));
    chip.write(IER, 0x02);
    chip.load(text(12));
    assert!(chip.uart.interrupt());
    chip.load("x");
    assert!(!chip.uart.interrupt());
}

/// OX16C950 §15.4, and X24.
#[test]
fn a_ttl_of_zero_interrupts_when_the_last_stop_bit_ends() {
    for (fcr, wait) in [(0x09, BIT + 2 * CHAR), (0x01, BIT + CHAR)] {
        let mut chip = Bench::later(C950, 0x10, fcr);
        chip.index(&[(ACR, 0x20)]);
        chip.load("ab");
        chip.write(IER, 0x02);
        assert_eq!(chip.wait_until(Uart::interrupt), wait);
    }
}

/// A2 and A4.
#[test]
fn the_16c650_interrupts_below_a_trigger_that_was_passed_and_again_when_empty() {
    for (fcr, trigger) in [(0x01, 16), (0x11, 8), (0x21, 24), (0x31, 30)] {
        let chip = || Bench::later(C650, 0x10, fcr);
        assert_eq!(levels_at_interrupts(chip(), 32), [trigger - 1, 0]);
        assert_eq!(levels_at_interrupts(chip(), trigger), [0]);
    }
    assert_eq!(levels_at_interrupts(Bench::later(C650, 0x00, 0x31), 32), [15, 0]);
}

/// S12, A4 and X25. The 16C750 keeps F9.
#[test]
fn a_lone_byte_interrupts_late_only_on_the_16c750() {
    for (model, wait) in [(C2550, BIT), (C650, BIT), (C950, BIT), (C750, CHAR)] {
        let mut chip = Bench::later(model, 0, 0x01);
        chip.write(IER, 0x02);
        assert!(chip.uart.interrupt());
        chip.load("a");
        assert_eq!(chip.wait_until(Uart::interrupt), wait, "{model}");
    }
}

/// S8, A5 and X23.
#[test]
fn the_time_out_counts_frames_and_on_the_16c650_data_bits() {
    for (model, format, bits) in [
        (C2550, "8N1", 40),
        (C2550, "8E2", 48),
        (C950, "8E2", 48),
        (C950, "5N1", 28),
        (C750, "8N1", 40),
        (C650, "8E2", 44),
        (C650, "5N1", 32),
    ] {
        let mut chip = Bench::later(model, 0, 0xC1);
        chip.set_format(format);
        chip.write(IER, 0x01);
        chip.queue([7]);
        chip.wait_for(Lsr::DR);
        let delay = if [C2550, C950].contains(&model) { 0 } else { BIT / 2 };
        assert_eq!(chip.wait_until(Uart::interrupt), bits * BIT + delay, "{model} {format}");
        assert_eq!(chip.reads([IIR, IIR, RBR, IIR]), [0xCC, 0xCC, 7, 0xC1]);
    }
}

/// S8 and X23.
#[test]
fn an_xon_restarts_the_time_out_except_on_the_ox16c950() {
    for (model, left) in [(C2550, 3 * CHAR + ARRIVAL - 1), (C950, 2 * CHAR + ARRIVAL)] {
        let mut chip = Bench::later(model, 0x12, 0xC1);
        chip.write(IER, 0x01);
        chip.arrive([b'a', ON1]);
        assert_eq!(chip.wait_until(Uart::interrupt), left);
    }
}

/// S12, X18 and X20. The others follow F8 and R13.
#[test]
fn in_byte_mode_some_parts_keep_the_older_character() {
    for (model, kept, sent) in
        [(C950, b"a", b"a"), (C2550, b"b", b"a"), (C650, b"b", b"b"), (C750, b"b", b"b")]
    {
        let mut chip = Bench::new(model);
        chip.arrive("ab");
        assert_eq!((chip.lsr(), chip.drain()), (READY | Lsr::OE, kept.to_vec()));
        chip.load("ab");
        assert_eq!(chip.sent_in(2), sent);
    }
}

/// S14 and X19.
#[test]
fn lsr_bit_7_is_a_level_on_the_sc16c2550_and_a_latch_on_the_ox16c950() {
    for (model, expected) in [
        (C2550, [0xE1, 0xE1, b'a', 0xE9, 0xE1, b'b', 0x61]),
        (C650, [0xE1, 0xE1, b'a', 0xE9, 0xE1, b'b', 0x61]),
        (C950, [0xE1, 0x61, b'a', 0x69, 0x61, b'b', 0x61]),
    ] {
        let mut chip = Bench::later(model, 0, 0x01);
        chip.arrive("a");
        chip.arrive_faulty(b'b');
        chip.arrive("c");
        assert_eq!(chip.reads([LSR, LSR, RBR, LSR, LSR, RBR, LSR]), expected, "{model}");
    }
}

/// OX16C950 §9.3, and X20.
#[test]
fn the_ox16c950_decides_a_break_at_the_first_stop_bit() {
    let mut chip = Bench::new(C950);
    chip.set_format("8N2");
    chip.hold(Level::Space, 0);
    assert_eq!(chip.wait_for(Lsr::DR), ARRIVAL);
    assert_eq!((chip.lsr(), chip.drain()), (READY | Lsr::BI | Lsr::FE, vec![0]));
    chip.wait(5 * CHAR);
    assert_eq!(chip.lsr(), IDLE);
}

/// SC16C2550 §7.1, and OX16C950 §9.1.
#[test]
fn the_later_chips_drop_a_false_start_bit() {
    for model in [C650, C750, C2550, C950] {
        let mut chip = Bench::new(model);
        chip.hold(Level::Space, 7);
        chip.hold(Level::Mark, 2 * CHAR);
        assert_eq!(chip.lsr(), IDLE);
    }
}

/// S13, and OX16C950 §8.1.
#[test]
fn in_dma_mode_1_txrdy_means_room() {
    for (model, depth) in [(C2550, 16), (C650, 32), (C950, 128)] {
        for (fcr, expected) in [(0x01, [false; 3]), (0x09, [true, false, true])] {
            let mut chip = Bench::later(model, 0x10, fcr);
            let after = [(depth - 1, 0), (1, 0), (0, BIT)].map(|(bytes, wait)| {
                chip.load(text(bytes));
                chip.wait(wait);
                chip.is_on(Outputs::TXRDY)
            });
            assert_eq!(after, expected, "{model}");
        }
    }
}

/// S13, and OX16C950 §8.1.
#[test]
fn in_dma_mode_1_rxrdy_lasts_from_the_trigger_or_a_time_out_until_empty() {
    for (model, trigger) in [(C2550, 4), (C650, 16), (C950, 32)] {
        for (fcr, level) in [(0x41, 1), (0x49, trigger)] {
            let mut chip = Bench::later(model, 0x10, fcr);
            assert_eq!(chip.fill_until(|chip| chip.is_on(Outputs::RXRDY)), level);
            assert_eq!(chip.empty_until(|chip| !chip.is_on(Outputs::RXRDY)), 0);
            chip.arrive("a");
            chip.wait(5 * CHAR);
            assert!(chip.is_on(Outputs::RXRDY));
        }
    }
}

/// X19.
#[test]
fn a_flush_clears_lsr_bit_7() {
    for model in WITH_EFR {
        let mut chip = Bench::later(model, 0, 0x01);
        chip.arrive("a");
        chip.arrive_faulty(b'b');
        chip.write(FCR, 0x03);
        assert_eq!(chip.lsr(), IDLE);
    }
}

/// B1 and F11.
#[test]
fn a_16c750_that_goes_back_to_16_bytes_keeps_txrdy_on_unless_that_fills_it() {
    for (bytes, on) in [(16, true), (17, false)] {
        let mut chip = Bench::new(C750);
        chip.writes(&[(LCR, 0x83), (FCR, 0x29), (LCR, 0x03)]);
        chip.load(text(bytes));
        chip.wait(2 * BIT);
        chip.writes(&[(LCR, 0x83), (FCR, 0x09), (LCR, 0x03)]);
        assert_eq!(chip.is_on(Outputs::TXRDY), on);
    }
}

/// X40.
#[test]
fn a_character_that_began_while_the_receiver_was_disabled_needs_no_room() {
    let mut chip = Bench::new(C950);
    chip.arrive("a");
    chip.index(&[(ACR, 0x01)]);
    chip.queue("b");
    chip.wait(BIT);
    chip.index(&[(ACR, 0x00)]);
    chip.wait(CHAR);
    assert_eq!((chip.uart.input_room(), chip.lsr()), (Uart::INPUT_CAPACITY, READY));
}
