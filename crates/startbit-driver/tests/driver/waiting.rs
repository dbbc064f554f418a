//! No call hangs.

use std::time::Duration;

use embedded_io::{Read, Write};
use startbit::{Input, Model};
use startbit_driver::{Buffered, Config, Driver, Error, FlowControl, Rate, Registers, Slot};

use crate::support::{Chip, chip, config, driver};

/// A chip that can be pulled out, after which the bus reads as `empty`.
struct Socket {
    chip: Option<Chip>,
    empty: u8,
    reads: u32,
}

impl Registers for Socket {
    fn read(&mut self, offset: u8) -> u8 {
        self.reads += 1;
        assert!(self.reads < 10_000, "the driver polls an empty socket");
        self.chip.as_mut().map_or(self.empty, |chip| chip.read(offset))
    }

    fn write(&mut self, offset: u8, value: u8) {
        if let Some(chip) = &mut self.chip {
            chip.write(offset, value);
        }
    }
}

#[test]
fn an_empty_socket_is_found_at_once() {
    for empty in [0x00, 0xFF] {
        let socket = Socket { chip: None, empty, reads: 0 };
        assert_eq!(Driver::new(socket, Config::new(Rate::new(50))).err(), Some(Error::Absent));
    }
}

#[test]
fn a_chip_that_is_pulled_out_is_an_error() {
    for empty in [0x00, 0xFF] {
        let socket = Socket { chip: Some(chip(Model::NS16550A)), empty, reads: 0 };
        let mut driver = Driver::new(socket, config()).unwrap();
        driver.registers_mut().chip = None;
        assert_eq!(driver.read(&mut [0]), Err(Error::Absent));
        assert_eq!(driver.write_all(&[0; 64]), Err(Error::Absent));
        assert_eq!(driver.self_test(), Err(Error::Absent));

        let (mut input, mut output) = ([Slot::EMPTY; 4], [Slot::EMPTY; 4]);
        let mut port = Buffered::new(driver, &mut input, &mut output);
        assert_eq!(port.on_interrupt(), if empty == 0 { Err(Error::Absent) } else { Ok(false) });
        assert_eq!(port.flush(), Err(Error::Absent));
    }
}

#[test]
fn silence_and_a_held_transmitter_time_out() {
    let mut driver = driver(Model::TL16C750, config().flow_control(FlowControl::RtsCts));
    let (uart, log) = driver.registers_mut().parts_mut();
    uart.set_input(uart.now(), Input::Cts, false, log);
    assert_eq!(driver.read(&mut [0]), Err(Error::Timeout));
    assert_eq!(driver.send_break(2), Err(Error::Timeout));
    assert_eq!(driver.flush(), Ok(()), "the characters that timed the break are gone");
    assert_eq!(driver.write_all(&[0; 65]), Err(Error::Timeout));
    assert_eq!(driver.set_rate(Rate::new(300)), Err(Error::Timeout));
    assert_eq!(driver.divider().rate(), Rate::new(57_600));
}

#[test]
fn a_moving_transmitter_never_times_out_and_needs_no_handler() {
    for &model in Model::ALL {
        let (mut input, mut output) = ([Slot::EMPTY; 1], [Slot::EMPTY; 300]);
        let mut port =
            Buffered::new(driver(model, config().timeout(Duration::ZERO)), &mut input, &mut output);
        assert_eq!(port.write_all(&[0x55; 500]).and_then(|()| port.flush()), Ok(()), "{model}");
        assert_eq!(port.driver().registers().host().sent, [0x55; 500]);
    }
}
