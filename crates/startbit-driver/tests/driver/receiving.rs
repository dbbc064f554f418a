//! Errors at their places in the input.

use embedded_hal_nb::serial::{self, Error as _};
use embedded_io::{Read, Write};
use startbit::registers::LineStatus;
use startbit::{Character, Model};
use startbit_driver::{Buffered, Error, Slot};

use crate::support::{config, depth, driver, feed, good, received};

const BAD_PARITY: Character = Character::new(0x42).with_errors(LineStatus::PE);

#[test]
fn polling_the_transmitter_loses_no_error() {
    for &model in Model::ALL {
        let mut driver = driver(model, config().format("8E1".parse().unwrap()));
        for character in [BAD_PARITY, Character::new(1), Character::BREAK, Character::new(2)] {
            feed(driver.registers_mut(), [character]);
            driver.write_all(b"ab").and_then(|()| driver.flush()).unwrap();
            assert_eq!(received(|| driver.receive()), [Ok(character)], "{model}");
        }
    }
}

#[test]
fn an_overrun_comes_where_characters_are_missing() {
    for &model in Model::ALL {
        let (mut driver, depth) = (driver(model, config()), depth(model));
        feed(driver.registers_mut(), 0..depth + 2);
        let expected = if depth == 1 {
            [vec![Err(Error::Overrun)], good([2])].concat()
        } else {
            // A second gap opens while the first is still deep in the FIFO.
            assert_eq!(driver.receive(), Ok(0.into()));
            feed(driver.registers_mut(), [200, 201]);
            [good(1..depth), vec![Err(Error::Overrun), Ok(200.into()), Err(Error::Overrun)]]
                .concat()
        };
        assert_eq!(received(|| driver.receive()), expected, "{model}");
        feed(driver.registers_mut(), [7]);
        assert_eq!(received(|| driver.receive()), good([7]), "{model}");
    }
}

#[test]
fn read_gives_the_good_bytes_before_the_error_and_goes_on_after_it() {
    let mut driver = driver(Model::NS16550A, config().format("8E1".parse().unwrap()));
    feed(driver.registers_mut(), [1.into(), 2.into(), BAD_PARITY, 3.into(), BAD_PARITY]);
    let mut buffer = [0; 8];
    assert_eq!(driver.read(&mut buffer), Ok(2));
    assert_eq!(driver.read(&mut buffer[2..]), Err(Error::Damaged(BAD_PARITY)));
    assert_eq!(driver.read(&mut buffer[2..]), Ok(1));
    assert_eq!(buffer[..3], [1, 2, 3]);
    let error = serial::Read::read(&mut driver).map_err(|error| error.map(|error| error.kind()));
    assert_eq!(error, Err(nb::Error::Other(serial::ErrorKind::Parity)));
}

#[test]
fn a_full_buffer_leaves_input_in_the_chip_with_int_low() {
    for &model in Model::ALL {
        let (mut input, mut output) = ([Slot::EMPTY; 4], [Slot::EMPTY; 4]);
        let mut port = Buffered::new(driver(model, config()), &mut input, &mut output);
        let count = 4 + depth(model);
        for byte in 0..count {
            feed(port.registers_mut(), [byte]);
            port.on_interrupt().unwrap();
            assert!(!port.driver().registers().uart().interrupt(), "{model}");
        }
        let all = received(|| {
            port.on_interrupt()?;
            port.receive()
        });
        assert_eq!(all, good(0..count), "{model}");
    }
}
