use crate::bench::*;

/// F1.
#[test]
fn switching_the_fifos_on_or_off_empties_them() {
    for (before, after) in [(0x00, 0x01), (0x01, 0x00)] {
        let mut chip = Bench::fifo(before);
        chip.arrive("r");
        chip.load("t");
        chip.write(FCR, before);
        assert_eq!(chip.lsr(), Lsr::DR);
        chip.write(FCR, after);
        assert_eq!(chip.lsr(), IDLE);
    }
}

/// F2.
#[test]
fn a_fifo_reset_spares_the_shift_registers() {
    let mut chip = Bench::fifo(0x01);
    chip.write(IER, 0x02);
    chip.load("1234");
    chip.arrive("x");
    chip.play("0 1111");
    chip.write(FCR, 0x07);
    assert_eq!((chip.lsr(), chip.read(IIR)), (Lsr::THRE, 0xC2));
    chip.play("0000 1 1111111111");
    assert_eq!((chip.drain(), chip.board.take_sent()), (vec![0x0F], b"12".to_vec()));
}

/// HelpPC on FCR, and F3.
#[test]
fn the_data_interrupt_stands_at_the_trigger_level() {
    for (fcr, level) in [(0x01, 1), (0x41, 4), (0x81, 8), (0xC1, 14)] {
        let mut chip = Bench::fifo(fcr);
        chip.write(IER, 0x01);
        chip.arrive(count(level - 1));
        assert_eq!(chip.read(IIR), 0xC1);
        chip.arrive("!");
        assert_eq!(chip.read(IIR), 0xC4);
        chip.read(RBR);
        assert_eq!(chip.read(IIR), 0xC1);
    }
}

/// F4 and F5.
#[test]
fn the_time_out_comes_four_frames_and_half_a_bit_after_the_last_character_or_read() {
    let mut chip = Bench::fifo(0xC1);
    chip.set_format("8N2");
    chip.write(IER, 0x01);
    chip.arrive("ab");
    let time_out = 4 * 11 * BIT + 8;
    assert_eq!(chip.wait_until(Uart::interrupt), time_out - (CHAR - ARRIVAL));
    chip.arrive("c");
    assert_eq!([chip.read(IIR), chip.read(IIR), chip.read(RBR)], [0xCC, 0xCC, b'a']);
    assert_eq!(chip.wait_until(Uart::interrupt), time_out);
    chip.drain();
    assert_eq!(chip.uart.next_event(Watch::All), None);
}

/// F5.
#[test]
fn the_time_out_runs_while_masked_and_outranks_the_trigger() {
    let mut chip = Bench::fifo(0x01);
    chip.arrive("a");
    chip.wait(5 * CHAR);
    chip.write(IER, 0x01);
    assert_eq!(chip.read(IIR), 0xCC);
}

/// F6 and F7.
#[test]
fn errors_wait_with_their_character() {
    let mut chip = Bench::fifo(0x01);
    chip.set_format("5E1");
    chip.write(IER, 0x04);
    ["0 10000 1 1", "0 01000 0 1", "0 11000 0 1"].into_iter().for_each(|bits| chip.play(bits));
    let ahead = READY | Lsr::FIFO_ERROR;
    assert_eq!((chip.read(IIR), chip.lsr(), chip.lsr(), chip.read(RBR)), (0xC1, ahead, ahead, 1));
    assert_eq!(
        (chip.read(IIR), chip.lsr(), chip.lsr(), chip.read(RBR)),
        (0xC6, ahead | Lsr::PE, READY, 2)
    );
    assert_eq!((chip.lsr(), chip.read(RBR)), (READY, 3));
}

/// F2 and F6.
#[test]
fn a_fifo_reset_leaves_errors_that_already_show() {
    let mut chip = Bench::fifo(0x01);
    chip.hold(Level::Space, CHAR);
    chip.write(FCR, 0x03);
    assert_eq!(chip.lsr(), IDLE | Lsr::BI | Lsr::FE);
}

/// F8.
#[test]
fn an_overrun_loses_the_new_character_and_its_errors() {
    let mut chip = Bench::fifo(0x01);
    chip.arrive(count(16));
    chip.hold(Level::Space, CHAR);
    assert_eq!((chip.lsr(), chip.drain(), chip.lsr()), (READY | Lsr::OE, count(16), IDLE));
}

/// F9.
#[test]
fn a_lone_byte_interrupts_at_its_stop_bit_and_a_pair_as_the_second_starts() {
    let mended = Model::NS16550A.without_quirks(Quirks::LATE_THRE);
    for (model, bytes, delay) in
        [(Model::NS16550A, 1, 9 * BIT), (Model::NS16550A, 2, 0), (mended, 1, 0)]
    {
        let mut chip = Bench::new(model);
        chip.write(FCR, 0x01);
        chip.write(IER, 0x02);
        chip.load(count(bytes));
        chip.wait_for(Lsr::THRE);
        assert_eq!(chip.wait_until(Uart::interrupt), delay);
    }
}

/// F10 and F11.
#[test]
fn rxrdy_signals_characters_or_blocks() {
    for (fcr, on_after_one) in [(0x41, true), (0x49, false)] {
        let mut chip = Bench::fifo(fcr);
        chip.arrive("a");
        assert_eq!(chip.is_on(Outputs::RXRDY), on_after_one);
        chip.arrive("bcd");
        let after_each_read = [0; 4].map(|_| (chip.read(RBR), chip.is_on(Outputs::RXRDY)).1);
        assert_eq!(after_each_read, [true, true, true, false]);
        chip.arrive("e");
        chip.wait(5 * CHAR);
        assert!(chip.is_on(Outputs::RXRDY));
    }
}

/// F10 and F11.
#[test]
fn txrdy_signals_characters_or_blocks() {
    for (fcr, off_at) in [(0x01, 1), (0x09, 16)] {
        let mut chip = Bench::fifo(fcr);
        chip.load(count(off_at - 1));
        assert!(chip.is_on(Outputs::TXRDY));
        chip.load("!");
        let back_on = chip.wait_until(|uart| uart.outputs().contains(Outputs::TXRDY));
        assert_eq!(back_on, BIT + (off_at as u64 - 1) * CHAR);
    }
    assert_eq!(Bench::new(Model::NS16450).uart.outputs(), Outputs::empty());
}

/// R4.
#[test]
fn the_first_16550_warns_once_when_its_fifos_carry_a_character() {
    for (model, warnings) in FIFO_PARTS.into_iter().zip([vec![Warning::UnreliableFifos], vec![]]) {
        let mut chip = Bench::new(model);
        chip.arrive("a");
        chip.write(FCR, 0x01);
        assert_eq!(chip.board.warnings, []);
        chip.arrive("bc");
        assert_eq!((chip.drain(), chip.board.warnings), (b"bc".to_vec(), warnings));
    }
}
