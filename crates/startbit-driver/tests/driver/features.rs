//! What some chips can do, and the error from the others.

use embedded_io::Write;
use startbit::registers::{ModemStatus, offset};
use startbit::{Character, Format, Input, Level, Model, Outputs, Signal, Uart};
use startbit_driver::{
    Buffered, Config, Driver, Error, Feature, FlowControl, Rate, Registers, Rs485, Slot,
};

use crate::support::{
    CHARACTER, Chip, Watched, chip, config, depth, driver, feed, good, received, seen, set_input,
};

fn format(text: &str) -> Format {
    text.parse().unwrap()
}

/// A driver for each model that has `feature`, after a check that the others refuse it.
fn drivers_with(feature: Feature, count: usize, config: Config) -> Vec<Driver<Chip>> {
    let mut drivers = Vec::new();
    for &model in Model::ALL {
        match Driver::new(chip(model), config) {
            Ok(driver) => drivers.push(driver),
            Err(error) => assert_eq!(error, Error::Unsupported { model: seen(model), feature }),
        }
    }
    assert_eq!(drivers.len(), count);
    drivers
}

fn is_on(driver: &Driver<Chip>, output: Outputs) -> bool {
    driver.registers().uart().outputs().contains(output)
}

fn tx_level(driver: &Driver<Chip>) -> Level {
    let uart = driver.registers().uart();
    uart.tx_line().level_at(uart.now())
}

#[test]
fn a_handshake_stops_both_directions() {
    for (flow, feature, count, input, output) in [
        (FlowControl::RtsCts, Feature::RtsCts, 7, Input::Cts, Outputs::RTS),
        (FlowControl::DtrDsr, Feature::DtrDsr, 1, Input::Dsr, Outputs::DTR),
    ] {
        for mut driver in drivers_with(feature, count, config().flow_control(flow)) {
            let model = driver.model();
            set_input(driver.registers_mut(), input, false);
            driver.send(1).unwrap();
            feed(driver.registers_mut(), 0..depth(model) - 4);
            assert!(
                driver.registers().host().sent.is_empty() && !is_on(&driver, output),
                "{model}"
            );

            set_input(driver.registers_mut(), input, true);
            assert_eq!(received(|| driver.receive()), good(0..depth(model) - 4));
            driver.flush().unwrap();
            assert!(driver.registers().host().sent == [1] && is_on(&driver, output), "{model}");
        }
    }
}

#[test]
fn the_driver_can_do_the_handshake_on_any_chip() {
    for &model in Model::ALL {
        let mut driver = driver(model, config().flow_control(FlowControl::SoftRtsCts));
        set_input(driver.registers_mut(), Input::Cts, false);
        assert_eq!(driver.send(1), Err(nb::Error::WouldBlock));

        let (mut input, mut output) = ([Slot::EMPTY; 8], [Slot::EMPTY; 8]);
        let mut port = Buffered::new(driver, &mut input, &mut output);
        port.send(1).unwrap();
        for byte in 0..6 {
            assert!(is_on(port.driver(), Outputs::RTS), "{model}");
            feed(port.registers_mut(), [byte]);
            port.registers_mut().wait(CHARACTER * 5);
            port.on_interrupt().unwrap();
        }
        assert!(
            port.driver().registers().host().sent.is_empty() && !is_on(port.driver(), Outputs::RTS)
        );
        assert_eq!(received(|| port.receive()), good(0..6));

        set_input(port.registers_mut(), Input::Cts, true);
        assert_eq!(port.on_interrupt(), Ok(true));
        port.registers_mut().wait(CHARACTER * 2);
        assert!(port.driver().registers().host().sent == [1] && is_on(port.driver(), Outputs::RTS));
    }
}

#[test]
fn xoff_stops_both_directions() {
    for mut driver in drivers_with(Feature::XonXoff, 3, config().flow_control(FlowControl::XonXoff))
    {
        let model = driver.model();
        feed(driver.registers_mut(), [0x13]);
        driver.send(1).unwrap();
        feed(driver.registers_mut(), vec![b'a'; depth(model).into()]);
        assert_eq!(driver.registers().host().sent, [0x13], "{model}");

        assert_eq!(received(|| driver.receive()).len(), depth(model).into());
        feed(driver.registers_mut(), [0x11]);
        driver.flush().unwrap();
        assert_eq!(driver.registers().host().sent, [0x13, 0x11, 1], "{model}");
    }
}

#[test]
fn nine_bits_pass_both_ways() {
    let words = [0x1A5, 0x0A5, 0x100, 0x1FF, 0x000];
    for mut driver in drivers_with(Feature::NineBits, 1, config().format(format("9N1"))) {
        words.into_iter().for_each(|word| driver.send(Character::new(word)).unwrap());
        feed(driver.registers_mut(), words.map(Character::new));
        driver.flush().unwrap();
        assert_eq!(driver.registers().host().sent, words);
        assert_eq!(received(|| driver.receive()), words.map(|word| Ok(Character::new(word))));
    }
}

#[test]
fn rs485_enables_the_transceiver_while_sending() {
    // A pin that is on is low.
    for (rs485, on_while_sending) in [(Rs485::ActiveHigh, false), (Rs485::ActiveLow, true)] {
        for mut driver in drivers_with(Feature::Rs485, 2, config().rs485(rs485)) {
            let pin = if driver.model() == Model::OX16C950 { Outputs::DTR } else { Outputs::RTS };
            driver.send(0).unwrap();
            driver.registers_mut().wait(CHARACTER / 2);
            assert_eq!(is_on(&driver, pin), on_while_sending);
            driver.flush().unwrap();
            assert_eq!(is_on(&driver, pin), !on_while_sending);
        }
    }
}

#[test]
fn an_irda_line_idles_low() {
    for mut driver in drivers_with(Feature::Irda, 3, config().irda(true)) {
        assert_eq!(tx_level(&driver), Level::Space);
        driver.configure(config()).unwrap();
        assert_eq!(tx_level(&driver), Level::Mark);
    }
}

#[test]
fn a_sleeping_chip_still_receives() {
    for &model in Model::ALL {
        let mut driver = driver(model, config());
        set_input(driver.registers_mut(), Input::Dcd, false);
        if !Feature::Sleep.is_supported_by(model) {
            assert_eq!(
                driver.set_sleep(true),
                Err(Error::Unsupported { model: seen(model), feature: Feature::Sleep })
            );
            continue;
        }
        driver.set_sleep(true).unwrap();
        assert!(driver.registers().uart().is_asleep(), "{model}");
        feed(driver.registers_mut(), [9]);
        assert_eq!(received(|| driver.receive()), good([9]));
        assert!(driver.registers().uart().is_asleep(), "{model} has not gone back to sleep");
        assert!(driver.modem_status().contains(ModemStatus::DDCD));
    }
}

#[test]
fn what_cannot_be_combined_is_refused_and_changes_nothing() {
    let mut driver = driver(Model::OX16C950, config());
    let nine_bits = config().format(format("9N1")).flow_control(FlowControl::XonXoff);
    assert_eq!(
        driver.configure(nine_bits),
        Err(Error::Conflict(Feature::NineBits, Feature::XonXoff))
    );
    let one_pin = config().rs485(Rs485::ActiveLow).flow_control(FlowControl::DtrDsr);
    assert_eq!(driver.configure(one_pin), Err(Error::Conflict(Feature::Rs485, Feature::DtrDsr)));
    assert_eq!(driver.configure(config().format(format("9E1"))), Err(Error::Format(format("9E1"))));
    assert_eq!((driver.config(), driver.registers().uart().format()), (config(), format("8N1")));
}

#[test]
fn a_break_follows_the_data_and_lasts_as_asked() {
    for &model in Model::ALL {
        let mut driver = driver(model, config());
        driver.send(0xFF).unwrap();
        driver.set_break(true).unwrap();
        assert!(driver.registers().host().sent == [0xFF] && tx_level(&driver) == Level::Space);
        driver.set_break(false).unwrap();

        let start = driver.registers().uart().now();
        driver.send_break(3).unwrap();
        let micros = driver.registers().uart().now().saturating_duration_since(start).as_micros();
        assert!((520..560).contains(&micros), "{model}: {micros} µs");
        assert!(driver.registers().host().sent == [0xFF] && tx_level(&driver) == Level::Mark);
    }
}

#[test]
fn modem_lines_move_and_a_change_that_interrupted_is_kept() {
    for &model in Model::ALL {
        let (mut input, mut output) = ([Slot::EMPTY; 1], [Slot::EMPTY; 1]);
        let mut port = Buffered::new(driver(model, config()), &mut input, &mut output);
        port.set_dtr(false);
        assert!(!is_on(port.driver(), Outputs::DTR) && is_on(port.driver(), Outputs::RTS));
        port.watch_modem(true);
        set_input(port.registers_mut(), Input::Dcd, false);
        assert_eq!([port.on_interrupt(), port.on_interrupt()], [Ok(true), Ok(false)]);
        let inputs = ModemStatus::CTS | ModemStatus::DSR;
        assert_eq!(
            [port.modem_status(), port.modem_status()],
            [inputs | ModemStatus::DDCD, inputs]
        );
    }
}

#[test]
fn the_self_test_passes_in_every_format_and_leaves_no_trace() {
    for &model in Model::ALL {
        for text in ["5N1.5", "6O1", "7E2", "8N1", "8S2"] {
            let mut driver = driver(model, config().format(format(text)));
            assert_eq!(driver.self_test(), Ok(()), "{model} {text}");
            assert!(driver.registers().host().sent.is_empty() && is_on(&driver, Outputs::DTR));
            assert!(!driver.modem_status().intersects(ModemStatus::DELTAS));
            feed(driver.registers_mut(), [5]);
            assert_eq!(received(|| driver.receive()), good([5]), "{model} {text}");
        }
    }
}

/// One register has a bit that always reads 0.
struct StuckBit(Chip, u8, u8);

impl Registers for StuckBit {
    fn read(&mut self, offset: u8) -> u8 {
        self.0.read(offset) & !if offset == self.1 { self.2 } else { 0 }
    }

    fn write(&mut self, offset: u8, value: u8) {
        self.0.write(offset, value);
    }
}

#[test]
fn the_self_test_finds_a_stuck_bit() {
    for (at, bit) in [(offset::RBR, 0x80), (offset::MSR, 0x40), (offset::LSR, 0x01)] {
        let mut driver = Driver::new(StuckBit(chip(Model::NS16550A), at, bit), config()).unwrap();
        assert_eq!(driver.self_test(), Err(Error::SelfTest));
        assert!(!driver.registers().0.uart().in_loopback());
    }
}

/// OX16C950 §11.1, MCR[6].
#[test]
fn irda_keeps_16_samples() {
    let rate = Rate::new(110);
    assert!(driver(Model::OX16C950, config().rate(rate)).divider().samples() < 16);
    let mut driver = driver(Model::OX16C950, config().rate(rate).irda(true));
    assert_eq!(driver.divider().samples(), 16);
    let wanted = Rate::new(230_400);
    assert_eq!(
        driver.set_rate(wanted),
        Err(Error::Unreachable { wanted, nearest: Rate::new(115_200) })
    );
}

const DIRECTION_PINS: [(Model, Outputs); 2] =
    [(Model::OX16C950, Outputs::DTR), (Model::ST16C650, Outputs::RTS)];

#[test]
fn starting_and_restarting_never_drive_an_rs485_bus() {
    for (model, pin) in DIRECTION_PINS {
        for (rs485, irda) in [Rs485::ActiveHigh, Rs485::ActiveLow]
            .into_iter()
            .flat_map(|rs485| [(rs485, false), (rs485, true)])
        {
            let mut chip = chip(model);
            let (uart, log) = chip.parts_mut();
            uart.set_rx(uart.now(), if irda { Signal::SPACE } else { Signal::MARK }, log);
            // A pin that is on is low. Power-on leaves it high until the driver can help it.
            let drives = |uart: &Uart| uart.outputs().contains(pin) == (rs485 == Rs485::ActiveLow);
            let mut bus = Watched(chip, |uart: &Uart| {
                let too_soon = rs485 == Rs485::ActiveHigh && uart.now().as_nanos() < 20_000;
                assert!(too_soon || !drives(uart), "{model}, {rs485:?}, at {}", uart.now());
            });
            for _ in 0..2 {
                let config = Config::new(Rate::new(9600)).rs485(rs485).irda(irda);
                let mut driver = Driver::new(&mut bus, config).unwrap();
                driver.configure(config).and_then(|()| driver.set_rate(Rate::new(9600))).unwrap();
                driver.registers_mut().0.wait(CHARACTER * 20);
                assert_eq!(received(|| driver.receive()), [], "{model}, {rs485:?}");
            }
        }
    }
}

#[test]
fn the_self_test_never_drives_an_rs485_bus() {
    for (model, pin) in DIRECTION_PINS {
        let mut high = driver(model, config().rs485(Rs485::ActiveHigh));
        assert_eq!(high.self_test(), Err(Error::Conflict(Feature::Rs485, Feature::SelfTest)));
        assert!(is_on(&high, pin), "{model}");

        let bus = Watched(chip(model), |uart: &Uart| assert!(!uart.outputs().contains(pin)));
        let mut low = Driver::new(bus, config().rs485(Rs485::ActiveLow)).unwrap();
        assert_eq!(low.self_test(), Ok(()), "{model}");
    }
}

#[test]
fn an_rs485_break_must_be_timed() {
    for mut driver in drivers_with(Feature::Rs485, 2, config().rs485(Rs485::ActiveHigh)) {
        assert_eq!(driver.set_break(true), Err(Error::UntimedBreak));
        assert_eq!(tx_level(&driver), Level::Mark);
        assert_eq!([driver.set_break(false), driver.send_break(2)], [Ok(()); 2]);
    }
    assert!(Error::UntimedBreak.to_string().contains("send_break"));
}

/// OX16C950 §10.4.
#[test]
fn the_950_does_not_sleep_in_irda_mode() {
    for mut driver in drivers_with(Feature::Irda, 3, config().irda(true)) {
        let conflict = Err(Error::Conflict(Feature::Irda, Feature::Sleep));
        let expected = if driver.model() == Model::OX16C950 { conflict } else { Ok(()) };
        assert_eq!([driver.set_sleep(true), driver.set_sleep(false)], [expected, Ok(())]);

        driver.configure(config()).and_then(|()| driver.set_sleep(true)).unwrap();
        assert_eq!(driver.configure(config().irda(true)), expected);
        assert_eq!(driver.config(), config().irda(expected.is_ok()));
    }
}
