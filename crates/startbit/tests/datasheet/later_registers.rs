//! The register banks, locks and resets of the later chips.

use crate::later::*;

/// SC16C2550 Table 7, OX16C950 §7.1 and Table 8, A1 and B1.
#[test]
fn reset_gives_each_later_chip_its_own_values() {
    for (model, scratch, divisor) in
        [(C2550, 0xFF, 7), (C650, 0xFF, 7), (C750, 0x5A, 7), (C950, 0x00, 1)]
    {
        let mut chip = Bench::later(model, 0xDF, 0xE9);
        chip.arrive("x");
        chip.set_divisor(7);
        chip.writes(&[(IER, 0xFF), (SCR, 0x5A), (THR, 0), (MCR, 0xFF)]);
        chip.reset();
        assert_eq!(chip.reads([IER, IIR, LCR, MCR, LSR, MSR, SCR]), [0, 1, 0, 0, 0x60, 0, scratch]);
        assert_eq!((chip.uart.outputs(), chip.tx()), (Outputs::TXRDY, Level::Mark), "{model}");
        chip.write(FCR, 0x01);
        assert_eq!(chip.read(IIR), 0xC1);
        chip.write(LCR, 0xBF);
        assert_eq!(chip.reads([DLL, DLM]), [divisor, 0], "{model}");
        if model != C750 {
            assert_eq!(chip.reads([EFR, XON1, XON2, XOFF1, XOFF2]), [0; 5], "{model}");
        }
    }
}

/// S1 and X2. The 16C750 has no such bank.
#[test]
fn only_lcr_0xbf_opens_the_enhanced_bank() {
    for model in WITH_EFR {
        let mut chip = Bench::later(model, 0x10, 0x00);
        chip.writes(&[(SCR, 0x77), (LCR, 0xBF)]);
        assert_eq!(chip.reads([0, 1, 2, 4, 5, 6, 7]), [1, 0, 0x10, ON1, ON2, OFF1, OFF2]);
        chip.write(LCR, 0x83);
        assert_eq!(chip.reads([0, 1, 2, 4, 5, 6, 7]), [1, 0, 0x01, 0x0B, 0x60, 0, 0x77]);
    }
    let mut chip = Bench::new(C750);
    chip.write(LCR, 0xBF);
    assert_eq!(chip.reads([IIR, LCR, LSR]), [0x01, 0xBF, 0x60]);
}

/// S2 and X1.
#[test]
fn lcr_0xbf_is_a_format_except_on_the_ox16c950() {
    for (model, lcr, bits) in [
        (C2550, 0xBF, "1011111111011"),
        (C650, 0xBF, "1011111111011"),
        (C950, 0x83, "1011111111111"),
    ] {
        let mut chip = Bench::new(model);
        chip.writes(&[(THR, 0xFF), (LCR, 0xBF)]);
        assert_eq!((chip.read(LCR), chip.watch_tx(13).as_str()), (lcr, bits), "{model}");
    }
}

/// S3, A1 and X9. The interrupt that IER raises keeps the OX16C950 awake, so its bit 4 reads 0.
#[test]
fn efr_bit_4_locks_the_high_bits_and_clearing_it_erases_nothing() {
    for (model, locked, unlocked, kept) in [
        (C2550, [0x0F, 0x1F], [0xFF, 0x5F], [0xF0, 0x40]),
        (C650, [0x0F, 0x1F], [0xFF, 0xFF], [0xF0, 0xE0]),
        (C950, [0x0F, 0x3F], [0xEF, 0xFF], [0xC0, 0xC0]),
    ] {
        let mut chip = Bench::new(model);
        for (efr, value, expected) in [(0, 0xFF, locked), (0x10, 0xFF, unlocked), (0, 0, kept)] {
            chip.set_efr(efr);
            chip.writes(&[(IER, value), (MCR, value)]);
            assert_eq!(chip.reads([IER, MCR]), expected, "{model}");
        }
    }
}

/// B4 and B7.
#[test]
fn the_16c750_has_six_bits_of_ier_and_mcr() {
    let mut chip = Bench::new(C750);
    chip.writes(&[(IER, 0xFF), (MCR, 0xFF)]);
    assert_eq!(chip.reads([IER, MCR]), [0x3F, 0x3F]);
}

/// S3 and X9.
#[test]
fn without_efr_bit_4_the_other_bits_sleep_only_on_the_ox16c950() {
    for (model, acts) in [(C2550, true), (C650, true), (C950, false)] {
        let mut chip = Bench::later(model, 0x90, 0x01);
        chip.write(MCR, 0x40);
        chip.set_efr(0x80);
        let infrared = chip.tx() == Level::Space;
        chip.load("a");
        assert_eq!((infrared, chip.sent_in(2).is_empty()), (acts, acts), "{model}");
    }
}

/// SC16C2550 Table 4.
#[test]
fn lsr_and_msr_of_the_later_chips_take_no_writes() {
    for model in [C650, C750, C2550, C950] {
        let mut chip = Bench::new(model);
        chip.writes(&[(SCR, 0x20), (LSR, 0x1F), (MSR, 0x0F)]);
        assert_eq!(chip.reads([LSR, MSR, SCR]), [0x60, 0x00, 0x20]);
    }
}

/// SC16C2550 Tables 14 to 16 with S4, and OX16C950 Tables 11 to 13.
#[test]
fn the_later_chips_have_the_classic_formats() {
    for model in [C650, C750, C2550, C950] {
        for (lcr, bits) in [
            (0x08, "1 0 10000 0 1 0"),
            (0x19, "1 0 100000 1 1 0"),
            (0x2A, "1 0 1000000 1 1 0"),
            (0x3F, "1 0 10000000 0 11 0"),
        ] {
            let (mut chip, bits) = (Bench::later(model, 0, 0x01), bits.replace(' ', ""));
            chip.writes(&[(LCR, lcr), (THR, 1), (THR, 1)]);
            assert_eq!(chip.watch_tx(bits.len()), bits, "{model} {lcr:#X}");
        }
    }
}

/// A8.
#[test]
fn the_16c650_shows_its_id_under_a_divisor_of_zero() {
    for (model, divisor, lcr, expected) in [
        (C650, 0, 0x80, [0x01, 0x04]),
        (C650, 0, 0xBF, [0, 0]),
        (C650, 2, 0x80, [2, 0]),
        (C2550, 0, 0x80, [0, 0]),
        (C950, 0, 0x80, [0, 0]),
    ] {
        let mut chip = Bench::new(model);
        chip.set_divisor(divisor);
        chip.write(LCR, lcr);
        assert_eq!(chip.reads([DLL, DLM]), expected, "{model}");
    }
}

/// OX16C950 Table 7, §7.1 and §15.7, and X5. ACR shows the bit that lets it be read.
#[test]
fn the_indexed_registers_start_with_their_reset_values_and_the_id() {
    let chip = Bench::cold(config(C950));
    let expected = [0x40, 0x20, 0, 0, 0, 0, 0, 0, 0x16, 0xC9, 0x50, 3, 0, 0, 0, 0, 1, 2, 0, 0];
    assert_eq!(std::array::from_fn(|index| chip.indexed(index as u8)), expected);
}

/// X4 and X6.
#[test]
fn indexed_registers_keep_only_their_own_bits() {
    let kept = [
        0xFF, 0x0F, 0xFF, 0x7F, 0x7F, 0x7F, 0x7F, 0x16, 0xC9, 0x50, 0x03, 0x00, 0x3F, 0x0F, 0x00,
        0x01, 0xC2, 0x00, 0x1F,
    ];
    for index in 1..=255 {
        let mut chip = Bench::new(C950);
        chip.index(&[(index, 0xFF)]);
        let expected = kept.get(usize::from(index) - 1).copied().unwrap_or(0);
        assert_eq!((chip.indexed(index), chip.read(LCR)), (expected, 0x03), "{index:#X}");
    }
    let mut chip = Bench::new(C950);
    chip.index(&[(TCR, 0x02)]);
    assert_eq!(chip.indexed(TCR), 0x02);
}

/// X3.
#[test]
fn a_read_through_the_window_leaves_lsr_alone() {
    let mut chip = Bench::new(C950);
    chip.arrive_faulty(b'a');
    chip.index(&[(ACR, 0x40)]);
    assert_eq!(chip.read(ICR), 0x40);
    chip.index(&[(ACR, 0x00)]);
    assert_eq!(chip.lsr(), READY | Lsr::FE);
}

/// OX16C950 §15.2 and §15.3, X2 and X8.
#[test]
fn acr_bit_7_shows_the_fifo_levels_and_yields_to_the_banks() {
    let mut chip = Bench::later(C950, 0x10, 0x01);
    chip.index(&[(ACR, 0x80)]);
    chip.arrive(text(128));
    chip.load(text(128));
    assert_eq!(chip.reads([RFL, TFL]), [0x80, 0x80]);
    chip.wait(BIT);
    assert_eq!(chip.reads([ASR, TFL]), [0x4C, 0x7F]);
    chip.write(LCR, 0x83);
    assert_eq!(chip.reads([1, 3, 4]), [0x00, 0x80, 0x7F]);
    chip.write(LCR, 0xBF);
    assert_eq!(chip.reads([1, 3, 4]), [0x00, 0x80, ON1]);
}

/// OX16C950 §15.1, and X7.
#[test]
fn asr_shows_the_strap_and_the_depth_even_in_byte_mode() {
    for (strap, efr, asr) in
        [(Straps::empty(), 0, 0x8C), (Straps::empty(), 0x10, 0xCC), (Straps::FIFOSEL, 0, 0xEC)]
    {
        let mut chip = Bench::set_up(config(C950).straps(Straps::CLKSEL | strap), efr, 0x00);
        chip.index(&[(ACR, 0x80)]);
        chip.write(ASR, 0xFF);
        assert_eq!(chip.read(ASR), asr);
    }
}

/// OX16C950 §7.2, and X12.
#[test]
fn a_software_reset_cuts_a_character_off_and_spares_only_cks_and_cka() {
    let mut chip = Bench::set_up(config(C950).straps(Straps::empty()), 0x10, 0x01);
    chip.index(&[(CKS, 0x02), (CKA, 0x03), (MDM, 0x0F), (CPR, 0x08), (TTL, 9)]);
    chip.load([0]);
    chip.wait(3 * BIT);
    assert_eq!(chip.tx(), Level::Space);
    chip.index(&[(CSR, 0)]);
    assert_eq!((chip.tx(), chip.reads([IIR, LCR, MCR, SCR])), (Level::Mark, [1, 0, 0x80, 0]));
    assert_eq!([CKS, CKA, MDM, CPR, TTL].map(|index| chip.indexed(index)), [2, 3, 0, 0x20, 0]);
    assert_eq!((chip.uart.in_enhanced_mode(), chip.sent_in(9)), (false, vec![]));
    chip.reset();
    assert_eq!([CKS, CKA].map(|index| chip.indexed(index)), [0, 0]);
}

/// OX16C950 §15.11, X9 and X14.
#[test]
fn rfc_shows_what_fcr_has_kept() {
    let mut chip = Bench::new(C950);
    for (efr, fcr, rfc) in [(0, 0xFF, 0xC9), (0x10, 0xFF, 0xF9), (0x10, 0, 0xF8), (0, 1, 0x31)] {
        chip.set_efr(efr);
        chip.write(FCR, fcr);
        assert_eq!(chip.indexed(RFC), rfc);
    }
}

/// OX16C950 §15.12, and X13.
#[test]
fn gds_is_clear_after_an_error_or_an_enabled_modem_change() {
    let mut chip = Bench::later(C950, 0x10, 0x01);
    chip.write(IER, 0x03);
    chip.arrive(text(20));
    chip.set(Input::Cts, true);
    assert_eq!(chip.indexed(GDS), 1);
    chip.write(IER, 0x08);
    assert_eq!([chip.indexed(GDS), chip.read(MSR), chip.indexed(GDS)], [0, 0x11, 1]);
    chip.arrive_faulty(b'a');
    assert_eq!([chip.indexed(GDS), chip.read(LSR), chip.indexed(GDS)], [0, 0xE1, 1]);
    chip.arrive(text(128));
    assert_eq!(chip.indexed(GDS), 0);
}

/// OX16C950 §15.13, and X13.
#[test]
fn dms_holds_the_dma_pins_off_and_still_shows_their_states() {
    let (rx, tx) = (Outputs::RXRDY, Outputs::TXRDY);
    for (dms, pins) in [(0x00, rx | tx), (0x40, tx), (0x80, rx)] {
        let mut chip = Bench::new(C950);
        chip.arrive("a");
        chip.index(&[(DMS, dms)]);
        assert_eq!((chip.uart.outputs(), chip.indexed(DMS)), (pins, dms | 0x03));
    }
}

/// S7, A7 and X11.
#[test]
fn a_one_in_mcr_turns_its_pin_on_and_the_sc16c2550_has_no_out1() {
    for model in [C650, C750, C2550, C950] {
        let mut chip = Bench::new(model);
        chip.write(MCR, 0x0F);
        assert!(chip.is_on(Outputs::DTR | Outputs::RTS | Outputs::OUT2));
        assert_eq!(chip.is_on(Outputs::OUT1), model != C2550);
    }
}
