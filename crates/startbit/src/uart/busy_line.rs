//! A shortcut that is never taken gives the right result too. These show that a busy line takes each.

use crate::registers::offset::{FCR, LCR, LSR, RBR, THR};
use crate::{Config, Instant, Model, Pacing, Uart, Watch};

fn chip(pacing: Pacing) -> Uart {
    let mut uart = Uart::new(Config::new(Model::NS16550A).pacing(pacing)).unwrap();
    uart.write(Instant::ZERO, LCR, 0x03, &mut ());
    uart.write(Instant::ZERO, FCR, 0x01, &mut ());
    uart
}

/// A chip that is sending its first character of six.
fn sender() -> Uart {
    let mut uart = chip(Pacing::Real);
    b"stream".iter().for_each(|&byte| uart.write(Instant::ZERO, THR, byte, &mut ()));
    while uart.tx_level() == 6 {
        uart.advance(uart.next_event(Watch::All).unwrap(), &mut ());
    }
    uart
}

#[test]
fn the_common_accesses_skip_decoding() {
    let [real, instant] = [Pacing::Real, Pacing::Instant].map(|pacing| chip(pacing).shortcuts);
    assert!(real.lsr.leads_to(LSR) && real.rbr.leads_to(RBR) && real.thr.leads_to(THR));
    assert!(instant.rbr_at_once.leads_to(RBR) && instant.thr_at_once.leads_to(THR));
    assert!(real.plain && real.rx_pin && !instant.backlog);
}

#[test]
fn characters_stream_out() {
    let mut uart = sender();
    assert!(uart.stream_out(&mut ()));
    assert_eq!(uart.tx_level(), 4);
    assert!(uart.stream_out_many(Instant::from_nanos(1_000_000_000), &mut ()));
    assert_eq!(uart.tx_level(), 0);
}

#[test]
fn queued_characters_stream_in() {
    let mut uart = chip(Pacing::Real);
    assert!(uart.quick_receive(b"in", &mut ()));
    assert!(uart.stream_in_queued(&mut ()) && uart.stream_in_queued(&mut ()));
    assert_eq!(uart.rx_level(), 2);
}

#[test]
fn a_frame_on_the_pin_streams_in() {
    let (sender, mut uart) = (sender(), chip(Pacing::Real));
    uart.set_rx(sender.now(), sender.tx_line(), &mut ());
    assert!(uart.stream_in_sampled(&mut ()));
    assert_eq!(uart.peek(RBR), b's');
}
