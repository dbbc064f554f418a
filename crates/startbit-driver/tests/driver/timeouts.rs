//! How long a wait lasts, with a clock and without.

use std::cell::RefCell;
use std::time::Duration;

use embedded_io::{Read, Write};
use startbit::registers::offset;
use startbit::{Input, Model, Uart};
use startbit_driver::{
    Buffered, Config, Driver, Error, FlowControl, Rate, Registers, Simulated, Slot, Timed,
};

use crate::support::{Chip, Log, feed, set_input};

const NANO: Duration = Duration::from_nanos(1);
const MICRO: Duration = Duration::from_micros(1);
const MILLI: Duration = Duration::from_millis(1);
const TIMEOUT: Duration = Duration::from_millis(10);
const XOFF: u8 = 0x13;

fn config(baud: u32) -> Config {
    Config::new(Rate::new(baud)).timeout(TIMEOUT)
}

fn chip(model: Model, access_time: Duration) -> Chip {
    Simulated::new(Uart::new(startbit::Config::new(model)).unwrap(), Log::default(), access_time)
}

fn age(chip: &Chip) -> Duration {
    Duration::from_nanos(chip.uart().now().as_nanos())
}

/// A chip with no clock, which the test can reach as well.
struct Bare<'a>(&'a RefCell<Chip>);

impl Registers for Bare<'_> {
    fn read(&mut self, offset: u8) -> u8 {
        self.0.borrow_mut().read(offset)
    }

    fn write(&mut self, offset: u8, value: u8) {
        self.0.borrow_mut().write(offset, value);
    }
}

/// How long a read of a silent line lasts.
fn silence(chip: &RefCell<Chip>, registers: impl Registers) -> Duration {
    let mut driver = Driver::new(registers, config(1200)).unwrap();
    let start = age(&chip.borrow());
    assert_eq!(driver.read(&mut [0]), Err(Error::Timeout));
    age(&chip.borrow()) - start
}

#[test]
fn a_read_lasts_for_the_timeout_alone_on_any_bus() {
    for &model in Model::ALL {
        for access_time in [Duration::ZERO, 20 * NANO, MICRO, 100 * MICRO] {
            let mut chip = chip(model, access_time);
            let mut driver = Driver::new(&mut chip, config(1200)).unwrap();
            let start = age(driver.registers());
            assert_eq!(driver.read(&mut [0]), Err(Error::Timeout));
            let polled = age(driver.registers()) - start;

            let (mut input, mut output) = ([Slot::EMPTY; 1], [Slot::EMPTY; 1]);
            let mut port = Buffered::new(driver, &mut input, &mut output);
            assert_eq!(port.read(&mut [0]), Err(Error::Timeout));
            for time in [polled, age(&chip) - start - polled] {
                assert!((TIMEOUT..TIMEOUT + MILLI).contains(&time), "{model}: {time:?}");
            }
        }
    }
}

#[test]
fn a_users_clock_may_be_coarse_or_wrap_or_stop() {
    let chip = RefCell::new(chip(Model::NS16550A, 100 * NANO));
    let millis = || age(&chip.borrow()).as_millis() as u32;
    for tick in [1, 4, 7] {
        let time = silence(&chip, Timed::new(Bare(&chip), || MILLI * (millis() / tick * tick)));
        assert!((TIMEOUT..=TIMEOUT + 2 * tick * MILLI).contains(&time), "{time:?}");
    }
    let time = silence(&chip, Timed::new(Bare(&chip), || MILLI * (millis() % 8)));
    assert!((TIMEOUT..TIMEOUT + 4 * MILLI).contains(&time), "{time:?}");

    let stopped = Timed::new(Bare(&chip), || MILLI);
    let mut driver = Driver::new(stopped, config(1200).timeout(100 * MICRO)).unwrap();
    assert_eq!(driver.read(&mut [0]), Err(Error::Timeout));
}

#[test]
fn without_a_clock_the_bus_is_timed_and_a_read_never_ends_early() {
    for &model in Model::ALL {
        for access_time in [10 * NANO, 200 * NANO, MICRO, 10 * MICRO] {
            let chip = RefCell::new(chip(model, access_time));
            let time = silence(&chip, Bare(&chip));
            assert!((TIMEOUT..3 * TIMEOUT).contains(&time), "{model}, {access_time:?}: {time:?}");
        }
    }
}

#[test]
fn a_slow_line_on_a_fast_bus_does_not_time_out() {
    let mut driver = Driver::new(chip(Model::OX16C950, 500 * NANO), config(1200)).unwrap();
    assert_eq!(driver.write_all(&[1; 200]).and_then(|()| driver.flush()), Ok(()));
}

#[test]
fn a_working_chip_outlasts_any_timeout_and_any_wrong_access_time() {
    for &model in Model::ALL {
        for flow in [FlowControl::None, FlowControl::SoftRtsCts] {
            let chip = RefCell::new(chip(model, 100 * NANO));
            let config = config(57_600).timeout(Duration::ZERO).access_time(MILLI);
            let mut driver = Driver::new(Bare(&chip), config.flow_control(flow)).unwrap();
            driver.write_all(&[1; 140]).unwrap();
            set_input(&mut chip.borrow_mut(), Input::Cts, false);
            driver.flush().unwrap();
            set_input(&mut chip.borrow_mut(), Input::Cts, true);
            driver.send_break(2).and_then(|()| driver.self_test()).unwrap();

            let (mut input, mut output) = ([Slot::EMPTY; 1], [Slot::EMPTY; 8]);
            let mut port = Buffered::new(driver, &mut input, &mut output);
            port.write_all(&[1; 60]).and_then(|()| port.flush()).unwrap();
            assert_eq!(chip.borrow().host().sent, [1; 200], "{model}");
        }
    }
}

#[test]
fn a_held_transmitter_gets_the_timeout_and_a_fifos_time() {
    for (flow, input) in [
        (FlowControl::RtsCts, Input::Cts),
        (FlowControl::SoftRtsCts, Input::Cts),
        (FlowControl::DtrDsr, Input::Dsr),
    ] {
        for (has_clock, most) in [(true, 36 * MILLI), (false, 250 * MILLI)] {
            let chip = RefCell::new(chip(Model::OX16C950, MICRO));
            let (mut bare, mut timed) =
                (Bare(&chip), Timed::new(Bare(&chip), || age(&chip.borrow())));
            let registers: &mut dyn Registers = if has_clock { &mut timed } else { &mut bare };
            let mut driver = Driver::new(registers, config(57_600).flow_control(flow)).unwrap();
            set_input(&mut chip.borrow_mut(), input, false);
            assert_eq!(driver.write_all(&[0; 129]), Err(Error::Timeout));
            let time = age(&chip.borrow());
            assert!((32 * MILLI..most).contains(&time), "{flow:?}: {time:?}");
        }
    }
}

#[test]
fn without_a_clock_an_xoff_costs_about_twice_what_it_does_with_one() {
    for model in [Model::ST16C650, Model::SC16C2550, Model::OX16C950] {
        let chip = RefCell::new(chip(model, MICRO));
        let config = config(57_600).flow_control(FlowControl::XonXoff);
        let mut driver = Driver::new(Bare(&chip), config.timeout(Duration::ZERO)).unwrap();
        assert_eq!(driver.write_all(&[1; 300]).and_then(|()| driver.flush()), Ok(()), "{model}");

        driver.configure(config).unwrap();
        feed(&mut chip.borrow_mut(), [XOFF]);
        let start = age(&chip.borrow());
        assert_eq!(driver.write_all(&[0; 129]), Err(Error::Timeout));
        let time = age(&chip.borrow()) - start;
        assert!((TIMEOUT..80 * MILLI).contains(&time), "{model}: {time:?}");
    }
}

#[test]
fn a_far_end_that_takes_a_little_at_a_time_is_waited_for() {
    let chip = RefCell::new(chip(Model::TL16C750, MICRO));
    // CTS is on for a third of a millisecond in every eight.
    let clock = || {
        let now = age(&chip.borrow());
        set_input(&mut chip.borrow_mut(), Input::Cts, now.as_micros() % 8000 < 300);
        now
    };
    let config = config(57_600).flow_control(FlowControl::RtsCts);
    let mut driver = Driver::new(Timed::new(Bare(&chip), clock), config).unwrap();
    assert_eq!(driver.write_all(&[0; 64]).and_then(|()| driver.flush()), Ok(()));
}

#[test]
fn a_boot_loaders_slow_fifo_is_not_cut_off() {
    for has_clock in [true, false] {
        let chip = RefCell::new(chip(Model::NS16550A, MICRO));
        let mut bare = Bare(&chip);
        let at_1200_baud = [(offset::LCR, 0x83), (offset::DLL, 96), (offset::LCR, 0x03)];
        let output = [(offset::FCR, 1)].into_iter().chain([(offset::THR, 9); 16]);
        at_1200_baud.into_iter().chain(output).for_each(|(at, value)| bare.write(at, value));

        let mut timed = Timed::new(Bare(&chip), || age(&chip.borrow()));
        let registers: &mut dyn Registers = if has_clock { &mut timed } else { &mut bare };
        Driver::new(registers, config(57_600).access_time(MILLI)).unwrap();
        assert_eq!(chip.borrow().host().sent, [9; 16]);
    }
}
