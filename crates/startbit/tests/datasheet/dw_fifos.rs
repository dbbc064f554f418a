//! The DesignWare UART's levels, its flow control, and its other ways into the FIFOs.

use crate::later::*;

fn built(depth: u16, fcr: u8) -> Bench {
    Bench::later(Model::dw_apb(depth, false), 0, fcr)
}

/// D13 and D16.
#[test]
fn rts_goes_off_at_a_trigger_that_scales_and_comes_on_when_the_fifo_is_empty() {
    for (depth, triggers) in [(16, [1, 4, 8, 14]), (128, [1, 32, 64, 126])] {
        for (row, trigger) in (0..).zip(triggers) {
            let mut chip = built(depth, row << 6 | 1);
            chip.writes(&[(IER, 0x01), (MCR, 0x22)]);
            assert_eq!(chip.fill_until(|chip| !chip.is_on(Outputs::RTS)), trigger);
            assert_eq!(chip.read(IIR), 0xC4);
            chip.arrive("ab");
            assert_eq!(usize::from(chip.read(dw::RFL)), trigger + 2);
            assert_eq!(chip.empty_until(|chip| chip.is_on(Outputs::RTS)), 0);
        }
    }
}

/// D16 and T2 and T3.
#[test]
fn auto_cts_needs_the_fifos_and_never_interrupts() {
    for model in [Model::DW_APB, Model::TL16C550, Model::TL16C554] {
        let mut chip = Bench::new(model);
        chip.writes(&[(MCR, 0x28), (IER, 0x08), (THR, b'a')]);
        assert_eq!((chip.sent_in(1), chip.is_on(Outputs::RTS)), (b"a".to_vec(), false));
        chip.writes(&[(FCR, 0x01), (THR, b'b'), (THR, b'c')]);
        assert_eq!(chip.sent_in(2), b"");
        chip.set(Input::Cts, true);
        chip.wait(BIT + CHAR - BIT / 2 - 1);
        chip.set(Input::Cts, false);
        assert_eq!((chip.sent_in(2), chip.board.edges), (b"b".to_vec(), vec![]));
    }
}

/// D13 and D14.
#[test]
fn under_ptime_thre_means_full_and_the_interrupt_comes_at_the_threshold() {
    for (row, threshold) in (0..).zip([0, 2, 16, 32]) {
        let mut chip = built(64, row << 4 | 1);
        chip.write(IER, 0x82);
        assert_eq!(chip.lsr(), Lsr::TEMT);
        chip.load(count(threshold));
        assert!(chip.uart.interrupt());
        chip.load(count(64 - threshold));
        assert_eq!((chip.lsr(), chip.uart.interrupt()), (Lsr::THRE, false));
        chip.wait_until(Uart::interrupt);
        assert_eq!(usize::from(chip.read(dw::TFL)), threshold);
    }
}

/// D14.
#[test]
fn below_the_threshold_the_interrupt_comes_anew() {
    let renewals: [fn(&mut Bench); 4] = [
        |chip| chip.wait(BIT),
        |chip| chip.write(dw::SRR, 0x04),
        |chip| chip.writes(&[(IER, 0x80), (IER, 0x82)]),
        |chip| chip.writes(&[(IER, 0x02), (IER, 0x82)]),
    ];
    for renew in renewals {
        let mut chip = Bench::core(0x31);
        chip.write(IER, 0x82);
        chip.load("abc");
        assert_eq!(chip.reads([IIR, IIR]), [0xC2, 0xC1]);
        renew(&mut chip);
        assert_eq!(chip.read(IIR), 0xC2);
    }
}

/// D14.
#[test]
fn the_threshold_needs_ptime_and_ptime_needs_the_fifos() {
    for (fcr, ier) in [(0x39, 0x02), (0x00, 0x82)] {
        let mut chip = Bench::core(fcr);
        chip.write(IER, ier);
        assert_eq!(chip.lsr(), IDLE);
        chip.load("a");
        assert_eq!((chip.lsr(), chip.uart.interrupt()), (Lsr::empty(), false));
    }
}

/// D15.
#[test]
fn reading_rbr_clears_the_errors_unless_elcolr_is_set() {
    for (ier, after) in [(0x04, Lsr::empty()), (0x14, Lsr::FE)] {
        let mut chip = Bench::core(0x01);
        chip.write(IER, ier);
        chip.arrive_faulty(b'a');
        chip.arrive_faulty(b'b');
        chip.read(RBR);
        assert!(chip.twin().lsr().contains(Lsr::FE));
        chip.read(RBR);
        assert_eq!((chip.uart.interrupt(), chip.lsr() & Lsr::ERRORS), (!after.is_empty(), after));
    }
}

/// D17.
#[test]
fn htx_holds_the_fifo_but_not_a_character_that_has_started_nor_thr() {
    let mut chip = Bench::core(0x01);
    chip.load("a");
    chip.wait(BIT);
    chip.write(dw::HTX, 1);
    chip.load(count(17));
    assert_eq!((chip.sent_in(3), chip.reads([dw::HTX, dw::TFL])), (b"a".to_vec(), [1, 16]));
    chip.write(dw::HTX, 0);
    assert_eq!(chip.wait_until(|uart| uart.tx_level() == 15), BIT);
    assert_eq!(chip.sent_in(16), count(16));
    chip.writes(&[(FCR, 0x00), (dw::HTX, 1), (THR, b'z')]);
    assert_eq!(chip.sent_in(1), b"z");
}

/// D18.
#[test]
fn srr_empties_each_fifo_and_leaves_fcr_alone() {
    for (fcr, srr, levels) in [(0x91, 0x02, [0, 1]), (0x91, 0x04, [1, 0]), (0x00, 0x06, [0, 0])] {
        let mut chip = Bench::core(fcr);
        chip.arrive("a");
        chip.writes(&[(THR, 1), (dw::SRR, srr)]);
        assert_eq!(chip.reads([dw::RFL, dw::TFL]), levels);
        assert_eq!(chip.reads([dw::SRR, dw::SFE, dw::SRT]), [0, fcr & 1, fcr >> 6]);
    }
}

/// D20.
#[test]
fn far_empties_both_fifos_cuts_the_line_off_and_opens_tfr() {
    for fcr in [0x00, 0x01] {
        let mut chip = Bench::core(fcr);
        chip.arrive("a");
        chip.writes(&[(THR, b'b'), (dw::RFW, b'c')]);
        assert_eq!(chip.reads([dw::TFR, dw::TFL, dw::RFL]), [0, 1, 1]);
        chip.writes(&[(dw::FAR, 1), (THR, b'd'), (IER, 0x02)]);
        chip.arrive("ef");
        assert_eq!((chip.board.take_sent(), chip.lsr()), (vec![], Lsr::empty()));
        assert_eq!(chip.reads([dw::FAR, dw::TFR, dw::TFR]), [1, b'd', 0]);
        assert_eq!((chip.lsr(), chip.cause()), (IDLE, 0x02));
        chip.writes(&[(THR, 1), (dw::RFW, 1), (dw::FAR, 0)]);
        assert_eq!(chip.lsr(), IDLE);
    }
}

/// D20.
#[test]
fn rfw_adds_a_character_with_all_that_follows() {
    let mut chip = Bench::core(0x41);
    chip.writes(&[(dw::FAR, 1), (IER, 0x05)]);
    for (value, error) in [(0x141, Lsr::PE), (0x242, Lsr::FE)] {
        chip.write32(dw::RFW, value);
        assert_eq!((chip.cause(), chip.lsr()), (0x06, READY | error | Lsr::FIFO_ERROR));
        assert_eq!(chip.wait_until(Uart::interrupt), 4 * CHAR + BIT / 2);
        assert_eq!(chip.read(RBR), value as u8);
    }
    (0..17).for_each(|value| chip.write32(dw::RFW, value));
    assert_eq!((chip.lsr(), chip.drain()), (READY | Lsr::OE, count(16)));
}

/// D21.
#[test]
fn under_ptime_txrdy_comes_on_at_the_threshold() {
    for (fcr, off_at) in [(0x21, 5), (0x29, 16)] {
        let mut chip = Bench::core(fcr);
        chip.write(IER, 0x80);
        while chip.is_on(Outputs::TXRDY) {
            chip.load("a");
        }
        assert_eq!(chip.read(dw::TFL), off_at);
        chip.wait_until(|uart| uart.outputs().contains(Outputs::TXRDY));
        assert_eq!(chip.read(dw::TFL), 4);
    }
}
