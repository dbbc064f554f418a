use crate::bench::*;

/// INS8250 §8.1 and Table II.
#[test]
fn a_frame_is_start_data_lowest_first_parity_and_stop() {
    let frames = [
        ("8N1", "0 11010011 1"),
        ("5N1", "0 11010 1"),
        ("6O1", "0 110100 0 1"),
        ("7E2", "0 1101001 0 11"),
        ("8E1", "0 11010011 1 1"),
        ("8M1", "0 11010011 1 1"),
        ("8S1", "0 11010011 0 1"),
    ];
    for (format, bits) in frames {
        let mut chip = Bench::new(Model::INS8250);
        let bits = bits.replace(' ', "");
        chip.set_format(format);
        chip.load([0xCB]);
        chip.wait(BIT);
        assert_eq!(chip.watch_tx(bits.len()), bits, "{format}");
        assert_eq!(chip.board.take_sent(), [0xCB & (0xFF >> (8 - chip.uart.format().data_bits()))]);
    }
}

/// R11 and R12.
#[test]
fn a_byte_starts_after_sixteen_cycles_and_the_next_follows_with_no_gap() {
    for (format, length) in [("8N1", 160), ("5N1.5", 120), ("8O2", 192)] {
        let mut chip = Bench::new(Model::NS16450);
        chip.set_format(format);
        chip.load([1]);
        assert_eq!(chip.lsr(), Lsr::empty());
        assert_eq!(chip.wait_for(Lsr::THRE), 16);
        chip.load([2]);
        assert_eq!(chip.wait_for(Lsr::THRE), length);
        assert_eq!(chip.wait_for(Lsr::TEMT), length);
        assert_eq!(chip.board.sent, [(cycles(16 + length), 1), (cycles(16 + 2 * length), 2)]);
    }
}

/// INS8250 §8.4, and R12.
#[test]
fn the_ins8250_shows_an_empty_shift_register_while_thr_is_full() {
    let lsr_after_write = |model| {
        let mut chip = Bench::new(model);
        chip.load("a");
        chip.lsr()
    };
    assert_eq!(lsr_after_write(Model::INS8250), Lsr::TEMT);
    assert_eq!(lsr_after_write(Model::INS8250.without_quirks(Quirks::TSRE)), Lsr::empty());
}

/// R13.
#[test]
fn a_full_thr_loses_the_old_byte_and_a_full_fifo_the_new() {
    for (fcr, written, sent, lost_byte) in [(0, 2, 1..2, 0), (1, 17, 0..16, 16)] {
        let mut chip = Bench::fifo(fcr);
        chip.load(count(written));
        chip.wait(20 * CHAR);
        assert_eq!(chip.board.take_sent(), sent.collect::<Vec<u8>>());
        assert!(
            matches!(chip.board.warnings[..], [Warning::TransmitOverflow { lost, .. }] if lost.data() == lost_byte)
        );
    }
}

/// INS8250 §8.1, and R14.
#[test]
fn a_break_hides_a_character_but_does_not_stop_it() {
    let mut chip = Bench::new(Model::NS16450);
    chip.load([0xFF]);
    chip.wait(3 * BIT);
    chip.write(LCR, 0x43);
    assert_eq!(chip.watch_tx(2), "00");
    chip.write(LCR, 0x03);
    assert_eq!(chip.tx(), Level::Mark);
    assert_eq!(chip.wait_for(Lsr::TEMT), 6 * BIT);
    assert_eq!(chip.board.take_sent(), []);
}

/// R9.
#[test]
fn a_new_divisor_stretches_the_rest_of_a_character() {
    let mut chip = Bench::new(Model::NS16450);
    chip.load([0x55]);
    chip.wait(BIT + 4 * BIT);
    chip.set_divisor(3);
    assert_eq!(chip.watch_tx(6), "000111");
    assert_eq!(chip.wait_for(Lsr::TEMT), 3 * 4 * BIT);
}

/// R10.
#[test]
fn a_new_format_waits_for_the_next_character() {
    let mut chip = Bench::fifo(0x01);
    chip.load([0xFF, 0xFF]);
    chip.wait(2 * BIT);
    chip.set_format("5N1");
    chip.wait(2 * CHAR);
    assert_eq!(chip.board.sent, [(cycles(11 * BIT), 0xFF), (cycles(18 * BIT), 0x1F)]);
}
