//! What a host or a partner may count on while it waits.

use crate::later::*;

const NOW: Instant = Instant::ZERO;

#[test]
fn a_host_that_watches_the_bus_wakes_for_a_faulty_character_below_the_trigger() {
    let mut uart = Uart::new(Config::new(Model::NS16550A)).unwrap();
    for (offset, value) in [(LCR, 0x03), (FCR, 0xC1), (IER, 0x05)] {
        uart.write(NOW, offset, value, &mut ());
    }
    uart.receive_character(NOW, Character::new(1).with_errors(Lsr::FE), &mut ()).unwrap();
    assert_eq!(uart.receive(NOW, b"good ones", &mut ()), 9);
    uart.advance(uart.next_event(Watch::Bus).unwrap(), &mut ());
    assert_eq!((uart.interrupt(), uart.rx_level()), (true, 1));
}

#[test]
fn an_instant_sender_keeps_what_its_partner_has_no_room_for() {
    let chip = Uart::new(Config::new(Model::NS16450).pacing(Pacing::Instant)).unwrap();
    let hosts = &mut [(), ()];
    let mut link = Link::new(NOW, [chip.clone(), chip], hosts);
    (1..=3).for_each(|byte| link.write(NOW, End::A, THR, byte, hosts));
    assert_eq!(link.uart(End::B).input_room(), Uart::INPUT_CAPACITY);
    assert_eq!([link.uart(End::A).tx_level(), link.uart(End::B).rx_level()], [1, 1]);
}

/// Wakes as a host that watches the bus, until the chip is idle. Each wake must bring news, and the
/// interrupt must not have come before it. Returns how many there were.
#[track_caller]
fn wakes(mut chip: Bench) -> usize {
    let news = |chip: &Bench| {
        (chip.board.edges.len(), chip.board.input_wanted.len(), chip.uart.is_transmitting())
    };
    let wake = || {
        let (at, before) = (chip.uart.next_event(Watch::Bus)?, news(&chip));
        chip.uart.advance(Instant::from_nanos(at.as_nanos() - 1), &mut chip.board);
        assert_eq!(news(&chip), before, "{at} is late");
        chip.uart.advance(at, &mut chip.board);
        assert_ne!(news(&chip), before, "{at} is for nothing");
        Some(())
    };
    std::iter::from_fn(wake).count()
}

/// F9 puts off the interrupt for a lone byte.
#[test]
fn a_sender_wakes_its_host_for_the_interrupt_and_when_it_is_idle() {
    for (data, ier, expected) in [("a", 0x02, 2), ("abc", 0x02, 2), ("a", 0, 1), ("abc", 0, 1)] {
        let mut chip = Bench::fifo(0x01);
        chip.write(IER, ier);
        chip.load(data);
        assert_eq!(wakes(chip), expected, "{data} with IER {ier}");
    }
}

/// X24.
#[test]
fn an_interrupt_for_an_idle_transmitter_takes_one_wake() {
    let mut chip = Bench::later(C950, 0x10, 0x09);
    chip.index(&[(ACR, 0x20), (TTL, 0)]);
    chip.write(IER, 0x02);
    chip.load("abc");
    assert_eq!(wakes(chip), 1);
}

#[test]
fn a_receiver_wakes_its_host_at_the_trigger_only_if_that_interrupts() {
    for (ier, expected) in [(0x01, 2), (0x00, 1)] {
        let mut chip = Bench::fifo(0x41);
        chip.write(IER, ier);
        chip.queue(count(10));
        let mut woken = 0;
        while chip.uart.input_room() < Uart::INPUT_CAPACITY {
            chip.uart.advance(chip.uart.next_event(Watch::Bus).unwrap(), &mut chip.board);
            woken += 1;
        }
        assert_eq!(woken, expected, "IER {ier}");
    }
}

/// The next characters follow the first one's stop bit, and so come sooner than whole new frames.
#[test]
fn a_change_of_format_in_mid_character_does_not_make_the_wake_late() {
    let mut chip = Bench::fifo(0x41);
    chip.set_format("5N1");
    chip.write(IER, 0x01);
    chip.queue(count(5));
    chip.wait(BIT);
    chip.set_format("8E2");
    let mut twin = chip.twin();
    twin.wait_until(Uart::interrupt);
    while !chip.uart.interrupt() {
        chip.uart.advance(chip.uart.next_event(Watch::Bus).unwrap(), &mut chip.board);
    }
    assert_eq!(chip.uart.now(), twin.now);
}
