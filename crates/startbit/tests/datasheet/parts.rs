//! The 16C554 and the PC16552D as whole parts.

use crate::later::*;

const NOW: Instant = Instant::ZERO;

fn quad() -> Quad {
    Quad::new(config(Model::TL16C554)).unwrap()
}

fn dual() -> Dual {
    Dual::new(config(Model::PC16552D)).unwrap()
}

fn write<const N: usize>(part: &mut Package<N>, channel: usize, writes: &[(u8, u8)]) {
    for &(offset, value) in writes {
        part.write(NOW, channel, offset, value, &mut [(); N]);
    }
}

fn peek<const N: usize>(part: &Package<N>, offset: u8) -> [u8; N] {
    part.channels().each_ref().map(|channel| channel.peek(offset))
}

/// One cycle of the bus, with these pins low. Gives what was on the data bus in it.
fn cycle<const N: usize>(part: &mut Package<N>, low: BusPins, offset: u8, value: u8) -> Option<u8> {
    let mut bus = BusInterface::default();
    let levels =
        [BusPins::IDLE - low, BusPins::IDLE].map(|pins| BusInputs::new(pins, offset, value));
    levels.map(|inputs| bus.update_package(NOW, inputs, part, &mut [(); N]).data)[0]
}

/// Q1 and Q5.
#[test]
fn a_write_reaches_every_selected_channel_and_a_read_takes_one() {
    let mut part = quad();
    part.write_selected(NOW, 0b0101, SCR, 1, &mut [(); 4]);
    cycle(&mut part, BusPins::CSC_N | BusPins::CSD_N | BusPins::WR_N, SCR, 2);
    assert_eq!(peek(&part, SCR), [1, 0, 2, 2]);
    assert_eq!(cycle(&mut part, BusPins::CSD_N | BusPins::RD_N, SCR, 0), Some(2));
    assert_eq!([0, 4].map(|channel| part.read(NOW, channel, SCR, &mut [(); 4])), [1; 2]);
    assert!(Dual::new(config(Model::TL16C554)).is_err());
}

/// Q2.
#[test]
fn int_floats_without_mcr_bit_3_unless_the_strap_is_high() {
    for straps in [Straps::default(), Straps::INTSEL, Straps::default() | Straps::INTSEL] {
        let mut chip = Bench::with(config(Model::TL16C554).straps(straps).wiring(Wiring::Pc));
        chip.write(IER, 0x02);
        let high = straps.contains(Straps::INTSEL);
        assert_eq!(
            (chip.uart.interrupt(), chip.uart.interrupt_floats(), chip.read(MCR)),
            (high, !high, 0)
        );
        chip.write(MCR, 0x08);
        assert!(chip.uart.interrupt());
    }
    assert!(Uart::new(config(Model::TL16C554).straps(Straps::FIFOSEL)).is_err());
}

/// Q3.
#[test]
fn txrdy_and_rxrdy_are_on_while_any_channel_has_them_on() {
    let mut part = quad();
    (0..3).for_each(|channel| write(&mut part, channel, &[(THR, 0)]));
    write(&mut part, 1, &[(MCR, 0x01), (LSR, 0x01)]);
    assert_eq!(part.outputs(0), Outputs::TXRDY | Outputs::RXRDY);
    write(&mut part, 3, &[(THR, 0)]);
    assert_eq!(part.outputs(1), Outputs::RXRDY | Outputs::DTR);
}

/// Q4.
#[test]
fn out1_and_out2_have_no_pins_but_show_in_loopback() {
    let mut chip = Bench::new(Model::TL16C554);
    chip.write(MCR, 0x0C);
    assert_eq!(
        (chip.uart.outputs(), chip.uart.clock(ClockOutput::Baudout)),
        (Outputs::TXRDY, None)
    );
    chip.write(MCR, 0x1C);
    assert_eq!(chip.msr(), Msr::RI | Msr::DCD | Msr::DDCD);
    assert!(!chip.uart.model().takes_clock(ClockInput::Rclk));
}

/// N1.
#[test]
fn chsl_picks_the_channel_and_reset_acts_on_both() {
    let (mut part, writing) = (dual(), BusPins::CSA_N | BusPins::WR_N);
    cycle(&mut part, writing, SCR, 1);
    cycle(&mut part, writing | BusPins::CHSL, SCR, 2);
    cycle(&mut part, BusPins::CSB_N | BusPins::WR_N, SCR, 3);
    assert_eq!(peek(&part, SCR), [1, 2]);
    assert_eq!(cycle(&mut part, BusPins::CSA_N | BusPins::CHSL | BusPins::RD_N, SCR, 0), Some(2));
    part.reset(NOW, &mut [(); 2]);
    assert_eq!(peek(&part, SCR), [0; 2]);
}

/// N2.
#[test]
fn afr_takes_the_place_of_iir_and_fcr_under_dlab() {
    let mut chip = Bench::new(Model::PC16552D);
    chip.writes(&[(IER, 0x02), (LCR, 0x80), (AFR, 0xAF)]);
    assert_eq!(chip.read(AFR), 0x07);
    chip.write(LCR, 0x03);
    assert_eq!(chip.read(IIR), 0x02);
    chip.reset();
    chip.write(LCR, 0x80);
    assert_eq!(chip.read(AFR), 0);
}

/// N3.
#[test]
fn with_afr_bit_0_every_write_reaches_both_and_each_decodes_it() {
    let mut part = dual();
    write(&mut part, 0, &[(LCR, 0x80), (AFR, 0x05)]);
    cycle(&mut part, BusPins::CSA_N | BusPins::CHSL | BusPins::WR_N, IER, 0x04);
    assert_eq!((part.channels()[0].divisor(), part.channels()[1].peek(IER)), (0x040C, 0x04));
    write(&mut part, 1, &[(LCR, 0x80)]);
    assert_eq!(peek(&part, AFR), [0x05, 0x01]);
    write(&mut part, 1, &[(AFR, 0x00), (SCR, 7)]);
    assert_eq!((peek(&part, AFR), peek(&part, SCR)), ([0, 0], [0, 7]));
}

/// N3.
#[test]
fn a_write_that_only_one_channel_takes_for_afr_changes_the_bit_of_both() {
    let mut part = dual();
    write(&mut part, 0, &[(LCR, 0x80), (AFR, 0x01)]);
    write(&mut part, 1, &[(FCR, 0x00), (SCR, 7)]);
    assert_eq!(peek(&part, SCR), [0, 7]);
}

/// N4.
#[test]
fn the_mf_pin_carries_the_one_signal_that_afr_selects() {
    let none = Outputs::empty();
    for (afr, pins, clock) in
        [(0, Outputs::OUT2, false), (2, none, true), (4, Outputs::RXRDY, false), (6, none, false)]
    {
        let mut chip = Bench::new(Model::PC16552D);
        chip.arrive("a");
        chip.writes(&[(MCR, 0x0C), (LCR, 0x83), (AFR, afr)]);
        assert_eq!(chip.uart.outputs() - Outputs::TXRDY, pins);
        assert_eq!(
            (chip.uart.clock(ClockOutput::Baudout).is_some(), chip.board.clocks.len()),
            (clock, clock.into())
        );
    }
    assert!(!Model::PC16552D.takes_clock(ClockInput::Rclk));
}
