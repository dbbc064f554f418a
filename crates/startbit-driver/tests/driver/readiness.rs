//! After a yes from `write_ready` or `read_ready`, the call that follows does not wait.

use embedded_io::{Read, ReadReady, Write, WriteReady};
use startbit::{Input, Model};
use startbit_driver::{Buffered, Driver, Error, FlowControl, Slot};

use crate::support::{CHARACTER, Chip, chip, config, driver, feed, set_input};

const FLOWS: [FlowControl; 5] = {
    use FlowControl::{DtrDsr, None, RtsCts, SoftRtsCts, XonXoff};
    [None, RtsCts, SoftRtsCts, DtrDsr, XonXoff]
};

fn hold(chip: &mut Chip, stop: bool) {
    set_input(chip, Input::Cts, !stop);
    set_input(chip, Input::Dsr, !stop);
    feed(chip, [if stop { 0x13 } else { 0x11 }]);
}

/// The far end stops and starts the output at random, always between the question and the call.
fn exercise<P>(port: &mut P, chip: fn(&mut P) -> &mut Chip, serve: fn(&mut P))
where
    P: Read<Error = Error> + ReadReady + Write + WriteReady,
{
    let (mut random, mut written) = (fastrand::Rng::with_seed(1), 0);
    for _ in 0..200 {
        let ready = [port.write_ready().unwrap(), port.read_ready().unwrap()];
        hold(chip(port), random.bool());
        serve(port);
        let start = chip(port).uart().now();
        if ready[0] {
            written += port.write(&[0x55; 3]).unwrap();
        }
        if ready[1] {
            assert_ne!(port.read(&mut [0; 3]), Err(Error::Timeout));
        }
        assert!(chip(port).uart().now() < start + CHARACTER / 4);
    }
    hold(chip(port), false);
    port.flush().unwrap();
    assert!(
        written > 0 && chip(port).host().sent.iter().filter(|&&it| it == 0x55).count() == written
    );
}

#[test]
fn in_every_flow_mode() {
    for &model in Model::ALL {
        for flow in FLOWS {
            let Ok(mut driver) = Driver::new(chip(model), config().flow_control(flow)) else {
                continue;
            };
            exercise(&mut driver, Driver::registers_mut, |_| ());

            driver.registers_mut().parts_mut().1.sent.clear();
            let (mut input, mut output) = ([Slot::EMPTY; 4], [Slot::EMPTY; 4]);
            let mut port = Buffered::new(driver, &mut input, &mut output);
            exercise(&mut port, Buffered::registers_mut, |port| _ = port.on_interrupt());
        }
    }
}

#[test]
fn a_yes_lets_one_character_past_cts_and_a_no_none() {
    let mut driver = driver(Model::NS16550A, config().flow_control(FlowControl::SoftRtsCts));
    assert_eq!(driver.write_ready(), Ok(true));
    set_input(driver.registers_mut(), Input::Cts, false);
    assert_eq!([driver.write(b"ab"), driver.write(b"b")], [Ok(1), Err(Error::Timeout)]);

    set_input(driver.registers_mut(), Input::Cts, true);
    assert_eq!(driver.write_ready(), Ok(true));
    set_input(driver.registers_mut(), Input::Cts, false);
    assert_eq!((driver.write_ready(), driver.send(0)), (Ok(false), Err(nb::Error::WouldBlock)));
}
