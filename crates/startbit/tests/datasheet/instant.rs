//! Instant pacing. No time passes in any of these.

use crate::bench::*;

fn instant(fcr: u8, ier: u8) -> Bench {
    let mut chip = Bench::with(config(Model::NS16550A).pacing(Pacing::Instant));
    chip.write(FCR, fcr);
    chip.write(IER, ier);
    chip
}

#[test]
fn output_leaves_at_once() {
    let mut chip = instant(0x00, 0x00);
    chip.load(count(50));
    assert_eq!((chip.lsr(), chip.board.take_sent()), (IDLE, count(50)));
    assert_eq!(chip.uart.next_event(Watch::All), None);
}

#[test]
fn input_longer_than_the_fifo_arrives_whole() {
    for fcr in [0x00, 0xC1] {
        let mut chip = instant(fcr, 0x00);
        assert_eq!(chip.queue(count(60)), 60);
        assert_eq!((chip.drain(), chip.lsr()), (count(60), IDLE));
        assert_eq!(chip.board.input_wanted.len(), 1);
    }
}

#[test]
fn a_cause_that_returns_within_an_access_gives_both_edges() {
    for offset in [THR, THR + 8] {
        let mut chip = instant(0x01, 0x02);
        chip.write(offset, b'a');
        assert_eq!(chip.board.edges, [true, false, true]);
    }
    for (fcr, offset) in [(0x00, RBR), (0xC1, RBR), (0xC1, RBR + 8)] {
        let mut chip = instant(fcr, 0x01);
        chip.queue("ab");
        assert_eq!([chip.read(offset), chip.read(offset)], *b"ab");
        assert_eq!(chip.board.edges, [true, false, true, false]);
    }
}

#[test]
fn a_line_that_another_cause_holds_does_not_fall() {
    let mut chip = instant(0x01, 0x03);
    chip.queue("r");
    chip.load("t");
    assert_eq!(chip.board.edges, [true]);
}

#[test]
fn the_time_out_stands_exactly_below_the_trigger_level() {
    let mut chip = instant(0x41, 0x01);
    let filling = [0; 4].map(|_| (chip.queue("x"), chip.read(IIR)).1);
    assert_eq!(filling, [0xCC, 0xCC, 0xCC, 0xC4]);
    chip.write(FCR, 0x81);
    assert_eq!(chip.read(IIR), 0xCC);
    chip.write(FCR, 0x01);
    assert_eq!(chip.read(IIR), 0xC4);
}

#[test]
fn loopback_overruns_so_that_a_driver_can_measure_the_fifo() {
    let mut chip = instant(0x01, 0x00);
    chip.write(MCR, 0x10);
    chip.queue("kept for later");
    chip.load(count(40));
    assert_eq!((chip.lsr(), chip.drain()), (READY | Lsr::OE, count(16)));
    chip.write(LCR, 0x43);
    assert_eq!((chip.lsr() & Lsr::BI, chip.drain()), (Lsr::BI, vec![0]));
    chip.write(MCR, 0x00);
    assert_eq!(chip.drain(), b"kept for later");
}

#[test]
fn characters_from_the_pin_keep_their_order_while_the_queue_waits_for_rts() {
    let config = config(Model::NS16450).pacing(Pacing::Instant).input_flow(InputFlow::WaitForRts);
    let mut chip = Bench::with(config);
    chip.arrive("ab");
    assert_eq!(chip.read(RBR), b'a');
    chip.arrive("c");
    chip.write(MCR, 0x02);
    assert_eq!(chip.drain(), b"bc");
}

#[test]
fn the_pin_goes_straight_to_the_receiver_once_the_queue_is_full() {
    let config = config(Model::NS16450).pacing(Pacing::Instant).input_flow(InputFlow::WaitForRts);
    let mut chip = Bench::with(config);
    chip.queue([b'.'; Uart::INPUT_CAPACITY]);
    chip.arrive("ab");
    assert_eq!((chip.lsr().contains(Lsr::OE), chip.drain()), (true, b"b".to_vec()));
}
