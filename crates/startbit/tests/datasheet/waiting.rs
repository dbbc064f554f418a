//! What a host or a partner may count on while it waits.

use startbit::registers::LineStatus;
use startbit::registers::offset::{FCR, IER, LCR, THR};
use startbit::{Character, Config, End, Instant, Link, Model, Pacing, Uart, Watch};

const NOW: Instant = Instant::ZERO;

#[test]
fn a_host_that_watches_the_bus_wakes_for_a_faulty_character_below_the_trigger() {
    let mut uart = Uart::new(Config::new(Model::NS16550A)).unwrap();
    for (offset, value) in [(LCR, 0x03), (FCR, 0xC1), (IER, 0x05)] {
        uart.write(NOW, offset, value, &mut ());
    }
    uart.receive_character(NOW, Character::new(1).with_errors(LineStatus::FE), &mut ()).unwrap();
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
