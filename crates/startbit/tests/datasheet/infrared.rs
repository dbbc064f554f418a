//! IrDA pulses, sent and received.

use crate::later::*;

fn infrared(model: Model) -> Bench {
    let mut chip = Bench::later(model, 0x10, 0x01);
    chip.hold(Level::Space, 0);
    chip.write(MCR, 0x40);
    chip
}

/// Plays a pulse of `width` cycles in each 0 bit.
fn flash(chip: &mut Bench, bits: &str, pulse: Level, width: u64) {
    let rest = Level::from(pulse == Level::Space);
    for bit in bits.chars().filter(|&bit| bit != ' ') {
        chip.hold(if bit == '0' { pulse } else { rest }, width);
        chip.hold(rest, BIT - width);
    }
}

/// S23 and X56.
#[test]
fn each_zero_is_a_high_pulse_from_7_to_10_sixteenths() {
    for model in WITH_EFR {
        let mut chip = infrared(model);
        assert_eq!(chip.tx(), Level::Space);
        chip.load([0b0111_1010, 0xFF]);
        // After the start delay: the start bit, data bits 0, 2 and 7, and the next start bit.
        let pulses = [1, 2, 4, 9, 11].map(|bit| [7, 10].map(|cycle| (bit * BIT + cycle) * CYCLE));
        assert_eq!(chip.tx_edges(3 * CHAR * CYCLE), pulses.as_flattened(), "{model}");
    }
}

/// S23 and X56.
#[test]
fn a_break_is_a_pulse_in_every_bit() {
    for model in WITH_EFR {
        let mut chip = infrared(model);
        chip.write(LCR, 0x43);
        let pulses = (0..40).flat_map(|bit| [7, 10].map(|cycle| (bit * BIT + cycle) * CYCLE));
        assert_eq!(chip.tx_edges(4 * CHAR * CYCLE), pulses.collect::<Vec<_>>());
        chip.write(LCR, 0x03);
        assert_eq!((chip.tx(), chip.tx_edges(CHAR * CYCLE)), (Level::Space, vec![]));
    }
}

/// S23 and X56.
#[test]
fn a_rising_edge_is_a_zero_whatever_the_width_and_a_steady_level_is_idle() {
    for model in WITH_EFR {
        for width in [1, 3, 15] {
            let mut chip = infrared(model);
            chip.wait(3 * CHAR);
            flash(&mut chip, "0 10000110 1 0 00000000 1", Level::Mark, width);
            assert_eq!((chip.lsr(), chip.drain()), (READY, vec![b'a', 0]));
            chip.hold(Level::Mark, 9 * CHAR);
            assert_eq!((chip.lsr(), chip.drain()), (READY, vec![0xFF]));
        }
    }
}

/// X56.
#[test]
fn two_chips_exchange_pulses_and_a_break() {
    let mut cable = Cable::new([infrared(C950), infrared(C2550)]);
    cable.load(End::A, b"ping");
    cable.load(End::B, b"pong");
    cable.wait(5 * CHAR * CYCLE);
    assert_eq!([cable.take(End::B, 9), cable.take(End::A, 9)], [b"ping", b"pong"]);
    cable.link.write(cable.now, End::A, LCR, 0x43, &mut cable.boards);
    cable.wait(3_600_000_000_000);
    assert_eq!((cable.lsr(End::B) & Lsr::BI, cable.take(End::B, 9)), (Lsr::BI, vec![0]));
}

/// S22 and X42.
#[test]
fn loopback_bypasses_the_coder() {
    for model in WITH_EFR {
        let mut chip = infrared(model);
        chip.writes(&[(MCR, 0x50), (THR, b'a')]);
        assert_eq!((chip.tx_edges(2 * CHAR * CYCLE), chip.drain()), (vec![], b"a".to_vec()));
    }
}

/// A10. The divisor is 4, and the prescaler makes a bit four times as long again.
#[test]
fn irpw_sets_the_pulse_width_in_input_clocks() {
    for (mcr, irpw, clocks) in [(0x40, 0, 12), (0x40, 1, 1), (0x40, 20, 20), (0xC0, 20, 20)] {
        let mut chip = infrared(C650);
        chip.set_divisor(4);
        chip.writes(&[(MCR, mcr), (IRPW, irpw), (THR, 0xFF)]);
        let edges = chip.tx_edges(20 * CHAR * CYCLE);
        assert_eq!((edges.len(), edges[1] - edges[0]), (2, clocks * CYCLE));
    }
}

/// A1 and A9.
#[test]
fn xfr_and_irpw_are_locked_by_efr_and_cleared_by_reset() {
    let width = |chip: &mut Bench| {
        chip.load([0xFF]);
        let edges = chip.tx_edges(2 * CHAR * CYCLE);
        (edges[1] - edges[0]) / CYCLE
    };
    let mut chip = infrared(C650);
    chip.writes(&[(IRPW, 5), (XFR, 0x24)]);
    chip.set_efr(0x00);
    chip.writes(&[(IRPW, 1), (XFR, 0x00), (MCR, 0x02)]);
    assert_eq!((width(&mut chip), chip.is_on(Outputs::RTS)), (5, false));
    chip.reset();
    chip.set_efr(0x10);
    chip.write(MCR, 0x42);
    assert_eq!((width(&mut chip), chip.is_on(Outputs::RTS)), (3, true));
}

/// A9.
#[test]
fn xfr_bit_1_makes_the_receiver_take_low_pulses() {
    let mut chip = infrared(C650);
    chip.write(XFR, 0x02);
    chip.hold(Level::Mark, 2 * CHAR);
    flash(&mut chip, "0 10000110 1", Level::Space, 3);
    assert_eq!((chip.lsr(), chip.drain()), (READY, b"a".to_vec()));
}

/// A9.
#[test]
fn xfr_bit_0_mutes_the_receiver_while_the_chip_sends() {
    for (xfr, heard) in [(0x00, &b"ab"[..]), (0x01, b"b")] {
        let mut chip = infrared(C650);
        chip.writes(&[(XFR, xfr), (THR, b'x')]);
        flash(&mut chip, "1 0 10000110 1 1 0 01000110 1", Level::Mark, 3);
        assert_eq!(chip.drain(), heard);
    }
}

/// S23: it is the rising edge that counts.
#[test]
fn a_pulse_counts_though_its_sender_is_cut_off_as_it_rises() {
    let [mut sender, mut chip] = [C950; 2].map(infrared);
    sender.load([0x00]);
    sender.wait(BIT);
    chip.wait(BIT);
    chip.uart.set_rx(chip.now, sender.uart.tx_line(), &mut ());
    chip.wait(7);
    chip.hold(Level::Space, 2 * CHAR);
    assert_eq!(chip.drain(), [0xFF]);
}

/// S23 and R19: a bit and two cycles of space from the last pulse, and then two cycles of mark.
#[test]
fn a_break_of_any_length_ends_by_its_last_pulse() {
    for pulses in [100, 16_384, 100_000] {
        for (phase, since_pulse) in [(0, 9), (6, 15), (7, 0), (8, 1), (12, 5)] {
            let [mut sender, mut chip] = [C2550; 2].map(infrared);
            sender.write(LCR, 0x43);
            chip.uart.set_rx(chip.now, sender.uart.tx_line(), &mut ());
            chip.wait(pulses * BIT + phase);
            chip.hold(Level::Space, 0);
            let rest = chip.wait_until(|uart| !uart.is_receiving());
            assert_eq!(since_pulse + rest, BIT + 4, "{pulses} pulses and {phase} cycles");
            assert_eq!((chip.lsr().contains(Lsr::BI), chip.drain()), (true, vec![0]));
        }
    }
}

#[test]
fn a_character_may_follow_a_long_break_at_once() {
    for model in WITH_EFR {
        let mut cable = Cable::new([model; 2].map(infrared));
        cable.link.write(cable.now, End::A, LCR, 0x43, &mut cable.boards);
        cable.wait(20_000 * BIT * CYCLE);
        cable.link.write(cable.now, End::A, LCR, 0x03, &mut cable.boards);
        cable.load(End::A, b"a");
        cable.wait(2 * CHAR * CYCLE);
        assert_eq!(cable.take(End::B, 9), b"\0a", "{model}");
    }
}

/// A9. The chip goes first, so it is listening when the edge comes.
#[test]
fn a_pulse_counts_from_the_instant_at_which_half_duplex_listens_again() {
    for (early, heard) in [(0, &[0xFF][..]), (1, &[])] {
        let [mut chip, partner] = [C650; 2].map(infrared);
        chip.writes(&[(XFR, 0x01), (THR, b'x')]);
        let mut cable = Cable::new([chip, partner]);
        cable.wait((CHAR - 7 - early) * CYCLE);
        cable.load(End::B, &[0xFF]);
        cable.wait(2 * CHAR * CYCLE);
        assert_eq!(cable.take(End::A, 9), heard);
    }
}

/// S23 and X56. The frame with two stop bits lasts long enough to meet a gap between pulses.
#[test]
fn a_break_is_one_break_from_any_sender_that_is_near_enough_for_data() {
    for model in WITH_EFR {
        for (percent, format) in (96..=104).flat_map(|percent| [(percent, "8N1"), (percent, "8E2")])
        {
            let config = config(C950).clock(Hertz::new(5_000 * percent));
            let mut chips = [Bench::set_up(config, 0x10, 0x01), infrared(model)];
            chips[0].write(MCR, 0x40);
            chips.iter_mut().for_each(|chip| chip.set_format(format));
            let mut cable = Cable::new(chips);
            let lcr = cable.link.uart(End::A).peek(LCR);
            cable.link.write(cable.now, End::A, LCR, lcr | 0x40, &mut cable.boards);
            cable.wait((500 * BIT + 8) * CYCLE * 100 / percent);
            cable.link.write(cable.now, End::A, LCR, lcr, &mut cable.boards);
            cable.load(End::A, b"U");
            cable.wait(3 * CHAR * CYCLE);
            let heard = (cable.lsr(End::B) & Lsr::BI, cable.take(End::B, 9));
            assert_eq!(heard, (Lsr::BI, b"\0U".to_vec()), "{model} at {percent}%, {format}");
        }
    }
}
