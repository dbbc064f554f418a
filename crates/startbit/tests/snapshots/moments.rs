//! States that last so briefly, or need so much setting up, that a random instant seldom has them.

use startbit::registers::LineStatus as Lsr;

use crate::layout::Layout;
use crate::*;

/// The time after so many ticks at 9600 baud.
fn ticks(count: u64) -> Instant {
    Instant::from_cycles(count * 12, CLOCK) + Duration::from_nanos(1)
}

fn restored(uart: &Uart) -> Uart {
    let restored = Uart::restore(uart.now(), &uart.snapshot(), &mut ()).unwrap();
    assert_eq!(restored.snapshot(), uart.snapshot());
    restored
}

#[test]
fn a_character_keeps_its_errors() {
    let mut uart = opened(Config::new(Model::NS16550A));
    uart.receive_character(bits(0), Character::BREAK, &mut ()).unwrap();
    assert_eq!(Layout::of(&uart.snapshot()).values("input queue"), [0x1800]);
    let lsr = Lsr::from_bits_retain(restored(&uart).read(bits(11), LSR, &mut ()));
    assert_eq!(lsr & Lsr::ERRORS, Lsr::BI | Lsr::FE);
}

/// X40.
#[test]
fn a_character_that_began_while_the_receiver_was_disabled_is_still_dropped() {
    let mut uart = opened(Config::new(Model::OX16C950));
    write_all(&mut uart, &[(SCR, 0x00), (ICR, 0x01)]);
    assert_eq!(uart.receive(bits(0), b"xy", &mut ()), 2);
    uart.write(bits(5), ICR, 0x00, &mut ());
    assert_eq!(restored(&uart).read(bits(25), RBR, &mut ()), b'y');
}

/// The format can say the same of a character by itself.
#[test]
fn a_queued_character_with_bit_15_is_dropped() {
    let mut uart = opened(Config::new(Model::OX16C950));
    assert_eq!(uart.receive(bits(0), b"x", &mut ()), 1);
    let snapshot = uart.snapshot();
    let place = Layout::of(&snapshot).find("input queue").remove(0);
    let dropped = forge::with(&snapshot, &[(place, 0x8078)]);
    let mut uart = Uart::restore(bits(0), &dropped, &mut ()).unwrap();
    assert_eq!(*uart.snapshot(), dropped);
    uart.advance(bits(11), &mut ());
    assert_eq!((uart.rx_level(), uart.input_room()), (0, Uart::INPUT_CAPACITY));
}

/// R17: the stop bit's sample counts as the middle of a start bit, which is checked 6 ticks later.
#[test]
fn the_second_look_after_a_framing_error_keeps_its_place() {
    let mut uart = opened(Config::new(Model::NS16550A));
    for (bit, level) in [(0, Signal::SPACE), (1, Signal::MARK), (9, Signal::SPACE)] {
        uart.set_rx(ticks(16 * bit), level, &mut ());
    }
    uart.advance(ticks(16 * 9 + 10), &mut ());
    let snapshot = restored(&uart).snapshot();
    assert_eq!(Layout::of(&snapshot).values("receiving"), [6, 0x03, 0, 16, 0, 5]);
}

#[test]
fn an_irda_pulse_that_is_over_still_makes_its_start_bit() {
    let mut uart = enhanced(Model::SC16C2550, 0x10);
    uart.set_rx(ticks(0), Signal::SPACE, &mut ());
    write_all(&mut uart, &[(MCR, 0x40)]);
    uart.set_rx(ticks(40), Signal::MARK, &mut ());
    uart.set_rx(ticks(43), Signal::SPACE, &mut ());
    assert_eq!(restored(&uart).read(bits(20), RBR, &mut ()), 0xFF);
}

/// F11.
#[test]
fn txrdy_stays_as_it_was_in_a_block() {
    for (fcr, ready) in [([0x09, 0x09], true), ([0x01, 0x09], false)] {
        let mut uart = opened(Config::new(Model::NS16550A));
        write_all(&mut uart, &[(FCR, fcr[0]), (THR, 1), (THR, 2), (FCR, fcr[1])]);
        assert_eq!(restored(&uart).outputs().contains(Outputs::TXRDY), ready);
    }
}

#[test]
fn lsr_follows_from_the_fifos_and_the_shift_register() {
    for &model in Model::ALL {
        let mut uart = opened(Config::new(model));
        assert_eq!(restored(&uart).peek(LSR), 0x60, "{model}");
        write_all(&mut uart, &[(THR, 0)]);
        assert_eq!(restored(&uart).peek(LSR), uart.peek(LSR), "{model}");
    }
}

#[test]
fn the_generator_may_wait_for_a_clock_that_has_yet_to_start() {
    const CKA: u8 = 0x13;
    let mut uart = opened(Config::new(Model::OX16C950));
    uart.set_clock(bits(0), ClockInput::Clksel, ClockSignal::new(CLOCK, bits(100)), &mut ());
    write_all(&mut uart, &[(SCR, CKA), (ICR, 0x08), (THR, 0)]);
    assert_eq!(restored(&uart).next_event(Watch::All), uart.next_event(Watch::All));
}

#[test]
fn a_link_saves_an_end_that_nobody_has_touched_as_of_the_present() {
    let hosts = &mut [(), ()];
    let mut link = Link::new(bits(15), [busy(Model::NS16550A), busy(Model::NS16450)], hosts);
    link.read(ticks(16 * 15 + 3), End::A, SCR, hosts);
    let snapshot = link.snapshot();
    link.advance(ticks(16 * 15 + 3), hosts);
    assert_eq!(snapshot, link.snapshot());
}

#[test]
fn a_break_that_has_crossed_a_link_does_not_cross_again() {
    let chip = opened(Config::new(Model::NS16550A).pacing(Pacing::Instant));
    let hosts = &mut [(), ()];
    let mut link = Link::new(Instant::ZERO, [chip.clone(), chip], hosts);
    link.write(Instant::ZERO, End::A, LCR, 0x43, hosts);
    let link = Link::restore(Instant::ZERO, &link.snapshot(), hosts).unwrap();
    assert_eq!(link.uart(End::B).rx_level(), 1);
}
