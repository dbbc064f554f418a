//! How a port starts: with or without firmware, and after its machine has restarted its clock.

use crate::later::*;

const HOUR: Instant = Instant::from_nanos(3_600_000_000_000);

#[test]
fn sending_before_lcr_is_written_warns_once_for_each_reset() {
    for pacing in [Pacing::Real, Pacing::Instant] {
        let mut chip = Bench::cold(config(Model::NS16550A).pacing(pacing));
        chip.queue("x");
        for resets in 0..2 {
            chip.wait(24 * CHAR);
            assert_eq!(chip.board.warnings.len(), resets, "receiving is no cause");
            for _ in 0..2 {
                chip.load("a");
                chip.wait(24 * CHAR);
            }
            assert_eq!(chip.board.take_sent(), [b'a' & 0x1F; 2]);
            assert_eq!(chip.board.warnings, vec![Warning::FormatNotSet; resets + 1]);
            chip.reset();
        }
        // Five bits are no mistake if they were asked for.
        chip.writes(&[(LCR, 0x00), (THR, 1)]);
        chip.wait(24 * CHAR);
        assert_eq!((chip.board.take_sent(), chip.board.warnings.len()), (vec![1], 2));
    }
}

#[test]
fn after_firmware_every_model_is_ready_at_power_on_and_after_a_reset() {
    for &model in Model::ALL {
        let mut chip = Bench::cold(Config::new(model).after_firmware());
        let baud = if model == Model::INS8250 { "57600" } else { "115200" };
        let has_fifos = !OLD_PARTS.contains(&model) && model != Model::NS16550;
        for _ in 0..2 {
            assert_eq!(chip.uart.tx_baud().unwrap().to_string(), baud);
            assert_eq!(chip.reads([LCR, MCR, IER]), [0x03, 0x0B, 0x00]);
            assert_eq!(chip.uart.fifo_depth() > 1, has_fifos, "{model}");
            chip.load([0xE5]);
            chip.wait(CHAR);
            assert_eq!((chip.board.take_sent(), &chip.board.warnings), (vec![0xE5], &vec![]));
            chip.set_divisor(9);
            chip.uart = Uart::restore(chip.now, &chip.uart.snapshot(), &mut ()).unwrap();
            chip.reset();
        }
    }
}

#[test]
fn firmware_takes_the_nearest_divisor_within_the_rating() {
    let divisor = |config: Config, hertz| {
        Uart::new(config.clock(Hertz::new(hertz)).after_firmware()).unwrap().divisor()
    };
    let plain = Config::new(Model::NS16550A);
    assert_eq!([1, 24_000_000, 100_000_000].map(|hertz| divisor(plain, hertz)), [1, 13, 54]);
    assert_eq!(divisor(Config::new(Model::INS8250), 3_072_000), 4);
    assert_eq!(divisor(Config::new(C950).straps(Straps::empty()), 7_372_800), 1);
}

/// Sends a character from time zero, and says after how many cycles it had gone.
fn cycles_to_send(chip: &mut Bench) -> u64 {
    chip.now = Instant::ZERO;
    chip.write(LCR, 0x03);
    chip.set_divisor(1);
    chip.load("a");
    chip.wait_for(IDLE)
}

#[test]
fn a_reset_at_an_earlier_time_starts_a_new_time_line() {
    for &model in Model::ALL {
        let mut chip = Bench::later(model, 0, 0);
        chip.now = HOUR;
        chip.write(IER, 0x02);
        chip.queue("kept");
        chip.uart.reset(Instant::ZERO, &mut chip.board);
        assert_eq!((chip.uart.now(), &chip.board.edges[..]), (Instant::ZERO, &[true, false][..]));
        assert_eq!(chip.uart.input_room(), Uart::INPUT_CAPACITY - 4);
        assert_eq!(cycles_to_send(&mut chip), BIT + CHAR, "{model}");
        assert!(chip.board.warnings.is_empty());
    }
}

#[test]
fn the_clocks_on_the_pins_move_to_the_new_time_line() {
    let mut chip = Bench::new(Model::NS16550A);
    chip.now = HOUR;
    chip.set_divisor(1);
    chip.set_clock(ClockInput::Rclk, ClockSignal::new(Hertz::new(500_000), HOUR));
    chip.board.clocks.clear();
    chip.now = Instant::ZERO;
    chip.reset();
    let [(ClockOutput::Baudout, Some(baudout))] = chip.board.clocks[..] else { panic!() };
    assert_eq!(baudout.next_cycle(Instant::ZERO), Some(cycles(1)));
    chip.write(LCR, 0x03);
    chip.arrive("r");
    assert_eq!(chip.drain(), b"r");
}

#[test]
fn the_reset_pin_starts_a_new_time_line_too() {
    let (mut chip, mut bus) = (Bench::new(Model::NS16450), BusInterface::default());
    chip.uart.advance(HOUR, &mut ());
    for pins in [BusPins::IDLE | BusPins::RESET, BusPins::IDLE] {
        bus.update(Instant::ZERO, BusInputs::new(pins, 0, 0), &mut chip.uart, &mut ());
    }
    assert_eq!(cycles_to_send(&mut chip), BIT + CHAR);
}

#[test]
fn a_linked_chip_takes_its_partner_to_the_new_time_line() {
    let chip = Uart::new(Config::new(Model::NS16550A).after_firmware()).unwrap();
    let hosts = &mut [(), ()];
    let mut link = Link::new(HOUR, [chip.clone(), chip], hosts);
    link.write(HOUR, End::B, THR, b'b', hosts);
    link.reset(Instant::ZERO, End::A, hosts);
    link.write(Instant::ZERO, End::A, THR, b'a', hosts);
    let heard = [End::A, End::B].map(|end| link.read(cycles(CHAR), end, RBR, hosts));
    assert_eq!(heard, *b"ba");
}
