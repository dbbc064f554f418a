//! A fast path that is never taken gives the right result too. These show that a busy line takes each.

use crate::registers::Register;
use crate::registers::offset::{FCR, ICR, IER, IIR, LCR, LSR, MSR, RBR, SCR, THR};
use crate::{ClockInput, ClockSignal, Config, Hertz, Instant, Model, Pacing, Uart, Watch};

/// A host that has been up for a year.
const START: Instant = Instant::from_nanos(365 * 86_400 * 1_000_000_000);

fn write_all(uart: &mut Uart, writes: &[(u8, u8)]) {
    writes.iter().for_each(|&(offset, value)| uart.write(START, offset, value, &mut ()));
}

fn opened(config: Config) -> Uart {
    let mut uart = Uart::new(config).unwrap();
    uart.advance(START, &mut ());
    write_all(&mut uart, &[(LCR, 0x03), (FCR, 0x01)]);
    uart
}

fn chip(pacing: Pacing) -> Uart {
    opened(Config::new(Model::NS16550A).pacing(pacing))
}

fn run_one_event(uart: &mut Uart) {
    uart.advance(uart.next_event(Watch::All).unwrap(), &mut ());
}

/// Has a chip start on its first character of six.
fn sending(mut uart: Uart) -> Uart {
    write_all(&mut uart, &b"stream".map(|byte| (THR, byte)));
    run_one_event(&mut uart);
    uart
}

fn sender() -> Uart {
    sending(chip(Pacing::Real))
}

#[test]
fn the_common_accesses_skip_decoding() {
    let [real, instant] = [Pacing::Real, Pacing::Instant].map(|pacing| chip(pacing).fast);
    assert!(real.lsr.admits(LSR) && real.rbr.admits(RBR) && real.thr.admits(THR));
    assert!(instant.rbr_instant.admits(RBR) && instant.thr_instant.admits(THR));
    assert!(real.characters && real.pins && real.iir.admits(IIR) && real.msr.admits(MSR));
}

#[test]
fn every_model_is_polled_and_read_quickly() {
    for &model in Model::ALL {
        let uart = opened(Config::new(model));
        assert_eq!(uart.poll(LSR), Some(0x60), "list the flags of {model} in fast_paths.rs");
        assert!(uart.fast.rbr.admits(RBR), "{model}");
    }
}

#[test]
fn characters_stream_out() {
    let mut uart = sender();
    assert!(uart.stream_out(&mut ()));
    assert_eq!(uart.tx_level(), 4);
    assert!(uart.stream_out_many(Instant::MAX, &mut ()));
    assert_eq!(uart.tx_level(), 0);
}

#[test]
fn queued_characters_stream_in() {
    let mut uart = chip(Pacing::Real);
    assert!(uart.fast_receive(b"in", &mut ()));
    assert!(uart.stream_in_queued(&mut ()) && uart.stream_in_queued(&mut ()));
    assert_eq!(uart.rx_level(), 2);
}

#[test]
fn the_schedule_moves_on_with_the_last_character_out() {
    for ier in [0x00, 0x02] {
        let mut uart = chip(Pacing::Real);
        write_all(&mut uart, &[(IER, ier)]);
        let mut uart = sending(uart);
        assert!(uart.stream_out_many(Instant::MAX, &mut ()));
        assert_eq!(uart.schedule.tx.tick, uart.tx.due());
    }
}

#[test]
fn input_that_fills_the_fifo_goes_straight_into_it() {
    assert!(chip(Pacing::Instant).fast_receive(&[0; 16], &mut ()));
    assert!(!chip(Pacing::Instant).fast_receive(&[0; 17], &mut ()));
}

#[test]
fn a_frame_that_follows_the_last_is_already_on_the_schedule() {
    let (mut sender, mut uart) = (sender(), chip(Pacing::Real));
    uart.set_rx(sender.now(), sender.tx_line(), &mut ());
    for _ in 0..5 {
        run_one_event(&mut sender);
        uart.advance(sender.now(), &mut ());
        uart.rx_pin = sender.plain_frame().unwrap();
        assert!(uart.expect_next_frame());
    }
    run_one_event(&mut uart);
    assert_eq!([(); 6].map(|()| uart.read(START, RBR, &mut ())), *b"stream");
}

/// With sixteen samples a bit, any phase will do. With one, it must be the sender's.
#[test]
fn a_frame_is_in_step_if_each_sample_must_fall_in_its_bit() {
    const CRYSTAL: Hertz = Hertz::new(1_000_000);
    for (cks, lag, in_step) in
        [(0x00, 0, true), (0x00, 500, true), (0x88, 0, true), (0x88, 500, false)]
    {
        let [sender, mut uart] = [0, lag].map(|phase| {
            let mut uart = Uart::new(Config::new(Model::OX16C950).clock(CRYSTAL)).unwrap();
            let clock = ClockSignal::new(CRYSTAL, Instant::from_nanos(phase));
            uart.set_clock(Instant::from_nanos(3000), ClockInput::Rclk, clock, &mut ());
            let index = Register::Cks.index().unwrap();
            write_all(&mut uart, &[(LCR, 0x03), (FCR, 0x01), (SCR, index), (ICR, cks)]);
            uart
        });
        let sender = sending(sender);
        uart.set_rx(sender.now(), sender.tx_line(), &mut ());
        assert_eq!(uart.stream_in_sampled(&mut ()), in_step, "CKS {cks:#04X}, {lag} ns");
        assert_eq!(uart.peek(RBR) == b's', in_step);
    }
}

#[test]
#[cfg(debug_assertions)]
#[should_panic = "is_reported"]
fn a_fast_path_that_forgets_to_tell_the_host_is_found_out() {
    let mut uart = chip(Pacing::Real);
    write_all(&mut uart, &[(IER, 0x01)]);
    uart.irq.raise(crate::chip::interrupts::Causes::DATA);
    uart.advance(START, &mut ());
}
