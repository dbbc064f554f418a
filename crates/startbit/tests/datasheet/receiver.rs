use crate::bench::*;
use Level::{Mark, Space};

const BREAK: Lsr = READY.union(Lsr::BI).union(Lsr::FE);

/// R15.
#[test]
fn a_character_is_ready_in_the_middle_of_its_first_stop_bit() {
    let mut chip = Bench::new(Model::INS8250);
    chip.set_format("8N2");
    chip.play("0 01101001");
    assert_eq!(chip.wait_for(Lsr::DR), 1 + BIT / 2);
    chip.play("0 11110000 1");
    assert_eq!((chip.lsr(), chip.read(RBR)), (READY | Lsr::OE, 0x0F));
}

/// R15: the second look is eight cycles after the first.
#[test]
fn a_start_bit_must_last_past_its_middle() {
    for (length, received) in [(8, vec![]), (9, vec![0xFF])] {
        let mut chip = Bench::new(Model::INS8250);
        chip.hold(Space, length);
        chip.hold(Mark, 2 * CHAR);
        assert_eq!((chip.drain(), chip.lsr()), (received, IDLE));
    }
}

/// R15.
#[test]
fn only_the_middle_of_a_bit_counts() {
    for (glitch_at, byte) in [(7, 0xFF), (8, 0xFE), (9, 0xFF)] {
        let mut chip = Bench::new(Model::NS16450);
        chip.hold(Space, BIT);
        chip.hold(Mark, glitch_at);
        chip.hold(Space, 1);
        chip.hold(Mark, CHAR);
        assert_eq!(chip.drain(), [byte]);
    }
}

/// INS8250 §8.1 and §8.4. The data has three ones.
#[test]
fn parity_is_checked_in_each_of_the_four_ways() {
    for (format, right) in [("7O1", 0), ("7E1", 1), ("7M1", 1), ("7S1", 0)] {
        let mut chip = Bench::new(Model::NS16450);
        chip.set_format(format);
        chip.play(&format!("0 1110000 {right} 1"));
        assert_eq!((chip.lsr(), chip.read(RBR)), (READY, 0x07));
        chip.play(&format!("0 1110000 {} 1", 1 - right));
        assert_eq!((chip.lsr(), chip.read(RBR)), (READY | Lsr::PE, 0x07));
    }
}

/// R16 and F8.
#[test]
fn errors_add_up_until_lsr_is_read() {
    let mut chip = Bench::new(Model::NS16450);
    chip.set_format("5E1");
    chip.play("0 10000 0 1");
    chip.play("0 11000 0 1");
    assert_eq!(chip.read(RBR), 0x03);
    assert_eq!([chip.lsr(), chip.lsr()], [IDLE | Lsr::PE | Lsr::OE, IDLE]);
    assert!(matches!(chip.board.warnings[..], [Warning::Overrun { lost, .. }] if lost.data() == 1));
}

/// R17: the second look is six cycles after the stop bit's sample.
#[test]
fn a_bad_stop_bit_is_taken_for_the_next_start_bit() {
    for (space, received) in [(14, vec![0x01]), (15, vec![0x01, 0xFF])] {
        let mut chip = Bench::fifo(0x01);
        chip.play("0 10000000");
        chip.hold(Space, space);
        chip.hold(Mark, 2 * CHAR);
        assert_eq!(chip.lsr(), READY | Lsr::FE | Lsr::FIFO_ERROR);
        assert_eq!((chip.drain(), chip.lsr()), (received, IDLE));
    }
}

/// R18.
#[test]
fn space_is_a_break_only_if_it_lasts_the_whole_frame() {
    let odd_break = BREAK | Lsr::PE;
    let cases = [
        ("8N1", 159, READY | Lsr::FE),
        ("8N1", 160, BREAK),
        ("8N2", 175, READY | Lsr::FE),
        ("8O2", 192, odd_break),
    ];
    for (format, length, lsr) in cases {
        let mut chip = Bench::new(Model::NS16450);
        chip.set_format(format);
        chip.hold(Space, length);
        chip.hold(Mark, 2 * CHAR);
        assert_eq!((chip.lsr(), chip.read(RBR)), (lsr, 0), "{format} {length}");
    }
}

/// INS8250 §8.4, and R19.
#[test]
fn a_break_ends_after_half_a_bit_of_mark_or_on_later_parts_sooner() {
    for (&model, needed) in Model::ALL.iter().zip([8, 8, 2, 2, 2, 2, 2, 1, 2, 2, 2, 2]) {
        for mark in [needed - 1, needed] {
            let mut chip = Bench::new(model);
            chip.hold(Space, 9 * CHAR);
            assert_eq!(chip.drain(), [0]);
            chip.hold(Mark, mark);
            chip.hold(Space, 9 * CHAR);
            assert_eq!(chip.drain().len(), usize::from(mark == needed), "{model}");
        }
    }
}

/// R19.
#[test]
fn a_break_inside_a_character_gives_that_character_first() {
    let mut chip = Bench::fifo(0x01);
    chip.play("0 111");
    chip.hold(Space, 4 * CHAR);
    assert_eq!((chip.lsr(), chip.read(RBR)), (READY | Lsr::FE | Lsr::FIFO_ERROR, 0x07));
    assert_eq!((chip.lsr(), chip.drain()), (BREAK | Lsr::FIFO_ERROR, vec![0]));
}

/// R10.
#[test]
fn a_character_keeps_the_format_of_its_start_bit() {
    let mut chip = Bench::new(Model::NS16450);
    chip.play("0 10");
    chip.set_format("5E1");
    chip.play("000011 1");
    assert_eq!((chip.lsr(), chip.read(RBR)), (READY, 0xC1));
}

/// INS8250 §8.7, and R25.
#[test]
fn loopback_takes_a_character_time_and_ignores_the_pins() {
    let mut chip = Bench::new(Model::NS16450);
    chip.write(MCR, 0x10);
    chip.load([0x00]);
    chip.hold(Space, 2 * BIT);
    assert_eq!(chip.tx(), Mark);
    assert_eq!(chip.wait_for(Lsr::DR), ARRIVAL - BIT);
    chip.wait(BIT);
    assert_eq!((chip.lsr(), chip.read(RBR)), (READY, 0x00));
    chip.write(LCR, 0x43);
    chip.wait(CHAR);
    assert_eq!((chip.lsr(), chip.tx()), (BREAK, Mark));
    assert_eq!(chip.board.take_sent(), []);
}

#[test]
fn a_frame_from_a_sender_at_another_rate_leaves_the_line_idle_for_good() {
    let mut sender = Bench::with(config(Model::NS16450).clock(Hertz::new(501_000)));
    let mut chip = Bench::fifo(0x01);
    sender.load("a");
    sender.uart.advance(sender.uart.next_event(Watch::All).unwrap(), &mut ());
    chip.uart.set_rx(sender.uart.now(), sender.uart.tx_line(), &mut ());
    chip.wait(100_000 * BIT);
    chip.set_format("8N2");
    chip.wait(2 * CHAR);
    assert_eq!((chip.lsr(), chip.drain()), (READY, b"a".to_vec()));
}

/// S25 and R15. The edge comes just after a cycle, so the first look is a cycle late.
#[test]
fn the_sc16c2550_takes_its_samples_a_cycle_sooner() {
    for (model, needed) in [(Model::SC16C2550, 8), (Model::ST16C650, 9)] {
        let mut chip = Bench::new(model);
        chip.hold(Space, needed - 1);
        chip.hold(Mark, 2 * CHAR);
        chip.hold(Space, needed);
        chip.hold(Mark, 0);
        assert_eq!((chip.wait_for(Lsr::DR), chip.drain()), (9 * BIT, vec![0xFF]), "{model}");
    }
}
