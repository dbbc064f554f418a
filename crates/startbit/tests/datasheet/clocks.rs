//! External clocks, clock outputs and isochronous mode.

use crate::later::*;

const ALL: [ClockOutput; 3] = [ClockOutput::Baudout, ClockOutput::Dtr, ClockOutput::Txrdy];

/// Whether an `a` whose bits last so many of the bench's cycles arrives whole.
fn hears(chip: &mut Bench, bit: u64) -> bool {
    "01000011011".chars().for_each(|level| chip.hold((level == '1').into(), bit));
    chip.wait(4 * CHAR);
    (chip.lsr(), chip.drain()) == (READY, b"a".to_vec())
}

/// INS8250 §6.1. Some parts have no such pin (S6, D3, Q4 and N4).
#[test]
fn rclk_gives_the_receiver_a_rate_of_its_own() {
    for &model in Model::ALL {
        let mut chip = Bench::new(model);
        chip.set_clock(ClockInput::Rclk, clock(250_000));
        let lacks = [C2550, Model::DW_APB, Model::TL16C554, Model::PC16552D].contains(&model);
        assert!(hears(&mut chip, if lacks { BIT } else { 2 * BIT }), "{model}");
        assert_rate(chip.twin().measure_baud(), 31_250.);
        chip.set_clock(ClockInput::Rclk, None);
        assert!(hears(&mut chip, BIT), "{model}");
    }
}

/// INS8250 §6.2.
#[test]
fn baudout_is_the_crystal_over_the_divisor() {
    let mut chip = Bench::new(Model::INS8250);
    chip.wait(3);
    chip.set_divisor(5);
    let baudout = chip.uart.clock(ClockOutput::Baudout);
    assert_eq!(chip.board.clocks.last(), Some(&(ClockOutput::Baudout, baudout)));
    assert_eq!(baudout.unwrap().hertz(), 100_000.);
    assert_eq!(baudout.unwrap().next_cycle(chip.now), Some(cycles(8)));
    assert_eq!(Bench::new(C2550).uart.clock(ClockOutput::Baudout), None);
}

/// OX16C950 §15.8.
#[test]
fn cks_selects_the_clock_of_each_direction() {
    for (cks, tx_baud, rx_bit) in [
        (0x00, 31_250., 2 * BIT),
        (0x01, 31_250., 4 * BIT),
        (0x02, 31_250., BIT),
        (0x03, 31_250., BIT),
        (0x42, 6_250., BIT),
        (0x43, 6_250., 5 * BIT),
        (0x09, 31_250., 4),
        (0xCB, 100_000., 5),
    ] {
        let mut chip = Bench::new(C950);
        chip.set_clock(ClockInput::Rclk, clock(250_000));
        chip.set_clock(ClockInput::Dsr, clock(125_000));
        chip.set_clock(ClockInput::Ri, clock(100_000));
        chip.index(&[(CKS, cks)]);
        assert_rate(chip.twin().measure_baud(), tx_baud);
        assert!(hears(&mut chip, rx_bit), "{cks:#X}");
    }
}

/// X54.
#[test]
fn a_side_without_a_clock_stands_still_until_it_gets_one() {
    for (cks, runs) in [(0x00, true), (0x04, false), (0x06, true), (0x01, false)] {
        let mut chip = Bench::new(C950);
        chip.index(&[(CKS, cks)]);
        assert_eq!((hears(&mut chip, BIT), chip.uart.rx_baud().is_some()), (runs, runs));
    }
    for (select, pin) in [((CKS, 0x40), ClockInput::Ri), ((CKA, 0x08), ClockInput::Clksel)] {
        let mut chip = Bench::new(C950);
        chip.index(&[select]);
        chip.load("a");
        assert_eq!((chip.sent_in(99), chip.uart.next_event(Watch::All)), (vec![], None));
        chip.set_clock(pin, clock(500_000));
        assert_eq!(chip.sent_in(1), b"a");
    }
}

/// X54.
#[test]
fn a_character_waits_out_a_gap_in_its_clock() {
    let mut chip = Bench::new(C950);
    chip.index(&[(CKS, 0x40)]);
    chip.set_clock(ClockInput::Ri, clock(500_000));
    chip.load([0x0F]);
    assert_eq!(chip.watch_tx(4), "1011");
    chip.set_clock(ClockInput::Ri, None);
    assert_eq!(chip.watch_tx(20), "1".repeat(20));
    chip.set_clock(ClockInput::Ri, clock(500_000));
    assert_eq!(chip.watch_tx(8), "11000011");
}

/// X55.
#[test]
fn clksel_replaces_the_crystal_ahead_of_the_divisor() {
    let mut chip = Bench::new(C950);
    chip.set_divisor(3);
    chip.set_clock(ClockInput::Clksel, clock(4_800_000));
    chip.index(&[(CKA, 0x1B)]);
    assert_rate(chip.measure_baud(), 100_000.);
    assert_eq!(chip.uart.clock(ClockOutput::Txrdy).unwrap().hertz(), 4_800_000.);
}

/// OX16C950 §15.8, X54 and X55. The divisor is 5, and a bit has 10 samples.
#[test]
fn bdout_dtr_and_txrdy_carry_clocks() {
    for (cks, cka, rates) in [
        (0x00, 0x00, [100_000, 0, 0]),
        (0x04, 0x10, [0, 0, 500_000]),
        (0x10, 0x00, [100_000, 10_000, 0]),
        (0x90, 0x00, [100_000, 100_000, 0]),
        (0x24, 0x00, [0, 100_000, 0]),
        (0x30, 0x00, [100_000, 100_000, 0]),
    ] {
        let mut chip = Bench::later(C950, 0, 0);
        chip.set_divisor(5);
        chip.index(&[(TCR, 10), (CKS, cks), (CKA, cka)]);
        let told =
            |pin| chip.board.clocks.iter().rfind(|call| call.0 == pin).and_then(|call| call.1);
        assert_eq!(ALL.map(|pin| told(pin).map_or(0, |clock| clock.hertz() as u32)), rates);
        assert_eq!(ALL.map(told), ALL.map(|pin| chip.uart.clock(pin)));
        assert_eq!(
            [chip.is_on(Outputs::DTR), chip.is_on(Outputs::TXRDY)],
            [rates[1] == 0, cka == 0]
        );
    }
}

/// OX16C950 §15.8: a far end can sample by DTR only if the bits keep step with it.
#[test]
fn the_bit_clock_on_dtr_keeps_one_phase_to_the_bits() {
    let mut chip = Bench::new(C950);
    chip.index(&[(CKS, 0x10)]);
    let phases = [0, 3, 5].map(|wait| {
        chip.wait(wait);
        chip.load([0xFF]);
        let start = chip.now.as_nanos() + chip.tx_edges(2 * CHAR * CYCLE)[0];
        let dtr = chip.uart.clock(ClockOutput::Dtr).unwrap();
        dtr.next_cycle(Instant::from_nanos(start)).unwrap().as_nanos() - start
    });
    assert_eq!(phases, [phases[0]; 3]);
}

/// OX16C950 §14.6.
#[test]
fn a_clock_on_a_modem_input_interrupts_unless_mdm_masks_it() {
    for (pin, delta) in [(ClockInput::Dsr, 0x02), (ClockInput::Ri, 0x04)] {
        for mdm in [0, delta] {
            let mut chip = Bench::later(C950, 0, 0);
            chip.index(&[(MDM, mdm)]);
            chip.write(IER, 0x08);
            chip.set_clock(pin, clock(100_000));
            for _ in 0..2 {
                chip.wait(5);
                assert_eq!((chip.uart.interrupt(), chip.read(MSR) & 0x0F), (mdm == 0, delta));
            }
        }
    }
}

/// X53.
#[test]
fn in_1x_mode_a_bit_is_one_clock_and_half_a_stop_bit_is_a_whole_one() {
    let mut chip = Bench::later(C950, 0, 0x01);
    chip.set_divisor(3);
    chip.index(&[(TCR, 8), (CKS, 0x8A)]);
    chip.writes(&[(LCR, 0x04), (THR, 0), (THR, 0)]);
    let edges = chip.tx_edges(CHAR * CYCLE);
    let bits: Vec<_> = edges.windows(2).map(|pair| (pair[1] - pair[0]) / (3 * CYCLE)).collect();
    assert_eq!(bits, [6, 2, 6]);
}

/// X53.
#[test]
fn in_1x_mode_one_low_sample_is_a_start_bit() {
    let mut chip = Bench::new(C950);
    chip.set_divisor(16);
    chip.index(&[(CKS, 0x0A)]);
    chip.wait(15);
    chip.hold(Level::Space, 2);
    chip.hold(Level::Mark, CHAR);
    assert_eq!((chip.lsr(), chip.drain()), (READY, vec![0xFF]));
}

/// OX16C950 §14.3.
#[test]
fn the_receiver_works_at_every_sampling_rate() {
    for tcr in 4..16 {
        let mut chip = Bench::new(C950);
        chip.index(&[(TCR, tcr)]);
        assert!(hears(&mut chip, tcr.into()), "{tcr}");
    }
}

/// OX16C950 §14.6. Each chip sends its clock on DTR, and receives by the other's on DSR.
#[test]
fn two_chips_run_isochronously_at_60_megabits() {
    let mut cable = Cable::new([60_000_000, 53_000_001].map(|crystal| {
        let mut chip = Bench::set_up(config(C950).clock(Hertz::new(crystal)), 0x10, 0x01);
        chip.index(&[(CKS, 0x99), (MDM, 0x02)]);
        chip
    }));
    for round in 0..100 {
        let data: Vec<_> =
            count(128).into_iter().map(|byte| byte.wrapping_mul(37) ^ round).collect();
        cable.load(End::A, &data);
        cable.load(End::B, &data);
        cable.wait(25_013);
        assert_eq!([cable.lsr(End::A), cable.lsr(End::B)], [READY; 2]);
        assert_eq!([cable.take(End::A, 200), cable.take(End::B, 200)], [data.clone(), data]);
    }
    let sent = &cable.boards[0].sent;
    assert_eq!(sent[120].0.as_nanos() - sent[0].0.as_nanos(), 20_000);
    assert!(cable.boards.iter().all(|board| board.warnings.is_empty()));
}

/// X53.
#[test]
fn the_prescaler_counts_in_1x_mode() {
    let mut chip = Bench::later(C950, 0x10, 0x00);
    chip.set_divisor(2);
    chip.write(MCR, 0x80);
    chip.index(&[(CPR, 0x14), (CKS, 0x8A)]);
    assert_rate(chip.measure_baud(), 100_000.);
}

#[test]
fn a_divided_clock_that_stands_still_gives_no_rate() {
    let mut chip = Bench::new(C950);
    chip.set_divisor(3);
    chip.index(&[(CKA, 0x08)]);
    assert_eq!((chip.uart.tx_baud(), chip.uart.clock(ClockOutput::Baudout)), (None, None));
}

#[test]
fn loopback_takes_the_clock_off_dtr_and_leaves_the_others() {
    let mut chip = Bench::new(C950);
    chip.index(&[(CKS, 0x10), (CKA, 0x10)]);
    chip.write(MCR, 0x10);
    assert_eq!(ALL.map(|pin| chip.uart.clock(pin).is_some()), [true, false, true]);
}

#[test]
fn a_frame_that_is_over_before_rclk_starts_is_not_heard() {
    let [mut sender, mut chip] = [(); 2].map(|()| Bench::new(Model::NS16450));
    chip.set_clock(ClockInput::Rclk, ClockSignal::new(Hertz::new(500_000), cycles(2 * CHAR)));
    sender.load("a");
    sender.wait(BIT);
    chip.uart.set_rx(sender.now, sender.uart.tx_line(), &mut ());
    chip.wait(5 * CHAR);
    assert_eq!(chip.lsr(), IDLE);
}

#[test]
fn a_clock_that_starts_on_dtr_crosses_a_cable_that_is_already_plugged_in() {
    let mut cable = Cable::new([(); 2].map(|()| Bench::later(C950, 0x10, 0x01)));
    for (end, cks) in [(End::A, 0x90), (End::B, 0x09)] {
        cable.link.write(cable.now, end, SCR, CKS, &mut cable.boards);
        cable.link.write(cable.now, end, ICR, cks, &mut cable.boards);
    }
    cable.load(End::A, b"clocked");
    cable.wait(CHAR * CYCLE);
    assert_eq!(cable.take(End::B, 10), b"clocked");
}

#[test]
fn a_clock_on_a_modem_input_wakes_nobody_once_the_pin_has_set_its_delta() {
    let mut chip = Bench::new(C950);
    chip.set_clock(ClockInput::Dsr, clock(1000));
    assert_eq!(chip.uart.next_event(Watch::All), Some(Instant::from_nanos(1_000_000)));
    chip.set(Input::Dsr, true);
    assert_eq!(chip.uart.next_event(Watch::All), None);
}

/// Every model has those two pins.
#[test]
fn a_clock_on_dtr_moves_both_dsr_and_dcd_at_the_other_end() {
    for &model in Model::ALL {
        let mut cable = Cable::new([Bench::new(C950), Bench::new(model)]);
        for (cks, deltas) in [(0x10, 0x0A), (0x10, 0x0A), (0x00, 0x00)] {
            cable.link.write(cable.now, End::A, SCR, CKS, &mut cable.boards);
            cable.link.write(cable.now, End::A, ICR, cks, &mut cable.boards);
            cable.link.read(cable.now, End::B, MSR, &mut cable.boards);
            cable.link =
                Link::restore(cable.now, &cable.link.snapshot(), &mut cable.boards).unwrap();
            cable.wait(BIT * CYCLE);
            assert_eq!(cable.link.uart(End::B).peek(MSR), deltas, "{model}");
        }
    }
}

#[test]
fn unplugging_takes_the_far_clock_off_a_chip_that_has_no_clock_pin() {
    let mut cable = Cable::new([Bench::new(C950), Bench::new(Model::NS16550A)]);
    cable.link.write(cable.now, End::A, SCR, CKS, &mut cable.boards);
    cable.link.write(cable.now, End::A, ICR, 0x10, &mut cable.boards);
    let [_, mut uart] = cable.link.into_uarts();
    uart.read(cable.now, MSR, &mut ());
    let later = Instant::from_nanos(cable.now.as_nanos() + 10 * BIT * CYCLE);
    assert_eq!(uart.read(later, MSR, &mut ()) & 0x0F, 0);
}

/// X55. In 1× mode, half a cycle is half a bit.
#[test]
fn cka_moves_the_edges_or_the_samples_by_half_a_cycle() {
    for (cka, tx_shift, rx_shift) in [(0, 0, 0), (1, 0, CYCLE / 2), (2, CYCLE / 2, 0)] {
        let mut chip = Bench::new(C950);
        chip.index(&[(CKS, 0x8A), (CKA, cka)]);
        let mut receiver = chip.twin();
        chip.load([0xFF]);
        assert_eq!(chip.tx_edges(20 * CYCLE), [CYCLE - tx_shift, 2 * CYCLE - tx_shift]);
        receiver.hold(Level::Space, 0);
        let stop_sample = receiver.uart.next_event(Watch::All).unwrap();
        assert_eq!(stop_sample.as_nanos(), 10 * CYCLE - rx_shift);
    }
}
