//! Parts whose FIFOs are not those of their kind.

use std::time::Duration;

use embedded_io::Write;
use startbit::registers::{ModemControl, offset};
use startbit::{Model, Outputs, Uart};
use startbit_driver::{Buffered, Config, Driver, Error, Rate, Registers, Rs485, Simulated, Slot};

use crate::support::{CHARACTER, Chip, Log, Watched, chip, config, driver, feed, good, received};

/// Every depth that each kind can have, with how many characters the driver should find.
fn derived() -> Vec<(Model, u8)> {
    let mut parts = Vec::new();
    for depth in (2..=34).chain([64, 127, 128]) {
        let plain = [1, 1, 2, depth.min(14)];
        parts.push((Model::NS16550A.with_fifos(depth, plain), depth));
        parts.push((Model::TL16C750.with_fifos(depth, plain), 64));
        parts.push((Model::OX16C950.with_fifos(depth, plain), 128));
        parts.push((Model::SC16C2550.with_fifos(depth, plain), depth));
        parts.push((Model::ST16C650.with_fifos(depth, Model::ST16C650.rx_triggers()), depth));
    }
    parts.retain(|&(model, _)| Uart::new(startbit::Config::new(model)).is_ok());
    parts.into_iter().map(|(model, depth)| (model, depth as u8)).collect()
}

fn assert_sends_all(model: Model, config: Config) {
    let bytes: Vec<u8> = (0..150).collect();
    let mut driver = driver(model, config);
    driver.write_all(&bytes).and_then(|()| driver.set_rate(Rate::new(57_600))).unwrap();
    driver.configure(config).unwrap();

    let (mut input, mut output) = ([Slot::EMPTY; 1], [Slot::EMPTY; 150]);
    let mut port = Buffered::new(driver, &mut input, &mut output);
    port.write_all(&bytes).unwrap();
    for _ in 0..bytes.len() * 4 {
        port.registers_mut().wait(CHARACTER / 3);
        port.on_interrupt().unwrap();
    }
    let sent = &port.driver().registers().host().sent;
    assert!(sent.iter().copied().eq((0..150).chain(0..150)), "{model:?}: {sent:?}");
}

#[test]
fn no_output_is_lost() {
    derived().into_iter().for_each(|(model, _)| assert_sends_all(model, config()));
}

#[test]
fn an_overrun_comes_behind_all_that_the_fifo_holds() {
    for (model, depth) in derived() {
        let mut driver = driver(model, config());
        assert_eq!(driver.fifo_depth(), depth, "{model:?}");
        feed(driver.registers_mut(), 0..depth + 1);
        assert_eq!(driver.receive(), Ok(0.into()));
        feed(driver.registers_mut(), [200]);
        let expected = [good(1..depth), vec![Err(Error::Overrun)], good([200])].concat();
        assert_eq!(received(|| driver.receive()), expected, "{model:?}");
    }
}

#[test]
fn a_650_that_must_not_enter_loopback_loses_nothing_either() {
    let model = Model::ST16C650.with_fifos(30, Model::ST16C650.rx_triggers());
    let config = config().rs485(Rs485::ActiveHigh);
    assert_sends_all(model, config);

    let mut driver = driver(model, config);
    feed(driver.registers_mut(), 0..31);
    assert_eq!(received(|| driver.receive()), [good(0..30), vec![Err(Error::Overrun)]].concat());
}

#[test]
fn a_depth_that_is_given_keeps_dtr_on() {
    let model = Model::NS16550A.with_fifos(4, [1, 2, 3, 4]);
    let config = Config::new(Rate::new(57_600)).fifo_depth(4);
    let running = driver(model, config).release();
    let bus = Watched(running, |uart: &Uart| assert!(uart.outputs().contains(Outputs::DTR)));
    assert_eq!(Driver::new(bus, config).unwrap().fifo_depth(), 4);
    assert_sends_all(model, config);
}

#[test]
fn measuring_is_brief_at_any_rate_and_sends_nothing() {
    for &model in Model::ALL {
        let mut chip = chip(model);
        Driver::new(&mut chip, config().rate(Rate::new(50))).unwrap();
        assert!(chip.uart().now().as_nanos() < 4_000_000 && chip.host().sent.is_empty(), "{model}");
    }
}

#[test]
fn a_bus_or_a_line_that_takes_no_time_is_no_obstacle() {
    let model = Model::NS16550A.with_fifos(4, [1, 2, 3, 4]);
    for pacing in [startbit::Pacing::Real, startbit::Pacing::Instant] {
        let uart = Uart::new(startbit::Config::new(model).pacing(pacing)).unwrap();
        let chip = Simulated::new(uart, Log::default(), Duration::ZERO);
        let mut driver = Driver::new(chip, config()).unwrap();
        driver.write_all(&[7; 9]).and_then(|()| driver.flush()).unwrap();
        assert_eq!((driver.fifo_depth(), &*driver.registers().host().sent), (4, &[7; 9][..]));
    }
}

/// A core whose MCR has no loopback bit.
struct NoLoopback(Chip);

impl Registers for NoLoopback {
    fn read(&mut self, at: u8) -> u8 {
        self.0.read(at)
    }

    fn write(&mut self, at: u8, value: u8) {
        let missing = if at == offset::MCR { ModemControl::LOOP.bits() } else { 0 };
        self.0.write(at, value & !missing);
    }
}

#[test]
fn a_core_without_loopback_sends_what_was_written_and_nothing_else() {
    for model in [Model::NS16450, Model::NS16550A, Model::NS16550A.with_fifos(4, [1, 2, 3, 4])] {
        let config = Config::new(Rate::new(57_600));
        let mut driver = Driver::new(NoLoopback(chip(model)), config).unwrap();
        driver.write_all(&[7; 20]).and_then(|()| driver.flush()).unwrap();
        assert_eq!(driver.registers().0.host().sent, [7; 20], "{model:?}");
    }
}
