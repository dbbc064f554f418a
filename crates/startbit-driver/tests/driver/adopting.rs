//! What `Driver::adopt` refuses and what it leaves alone. The bench has it carry data.

use embedded_io::Write;
use startbit::registers::{LineStatus, offset};
use startbit::{Character, Input, Model, Uart};
use startbit_driver::{Buffered, Config, Driver, Error, FlowControl, Rate, Registers, Slot};

use crate::support::{
    CHARACTER, Watched, chip, config, depth, driver, feed, good, received, set_input,
};

#[test]
fn a_port_that_is_not_running_is_refused_and_not_written_to() {
    let left_with =
        [(offset::LCR, 0x00), (offset::LCR, 0x83), (offset::LCR, 0x43), (offset::MCR, 0x10)];
    for &model in Model::ALL {
        let stopped = left_with.map(|(at, value)| {
            let mut chip = driver(model, config()).release();
            chip.write(at, value);
            chip
        });
        for chip in stopped.into_iter().chain([chip(model)]) {
            let bus = Watched(chip, |_: &Uart| panic!("{model} is written to"));
            assert_eq!(Driver::adopt(bus, config()).err(), Some(Error::NotRunning), "{model}");
        }
    }
}

#[test]
fn an_empty_socket_is_absent() {
    /// A bus that gives this value, or with `true` the last that was written.
    struct Empty(u8, bool);

    impl Registers for Empty {
        fn read(&mut self, _: u8) -> u8 {
            self.0
        }

        fn write(&mut self, _: u8, value: u8) {
            if self.1 {
                self.0 = value;
            }
        }
    }

    for bus in [Empty(0x00, false), Empty(0xFF, false), Empty(0x03, true)] {
        assert_eq!(Driver::adopt(bus, config()).err(), Some(Error::Absent));
    }
}

#[test]
fn the_settings_are_the_boot_loaders_and_stay_so() {
    let left = config().format("7O2".parse().unwrap());
    let mut chip = driver(Model::TL16C750, left.flow_control(FlowControl::RtsCts)).release();
    let refusal = Driver::adopt(&mut chip, config().flow_control(FlowControl::RtsCts)).err();
    assert_eq!(refusal, Some(Error::Adopted));

    let mut port = Driver::adopt(chip, config()).unwrap();
    assert_eq!((port.model(), port.fifo_depth(), port.config()), (Model::NS16550A, 64, left));
    assert_eq!(port.set_rate(Rate::new(9600)), Err(Error::Adopted));
    assert_eq!(port.configure(config()), Err(Error::Adopted));
    assert_eq!(port.self_test(), Err(Error::Adopted));
    port.send_break(2).unwrap();
    port.set_dtr(false);
    let uart = port.registers().uart();
    assert_eq!((uart.peek(offset::MCR), uart.peek(offset::LCR), uart.divisor()), (0x22, 0x0E, 2));
}

#[test]
fn waiting_input_keeps_its_errors() {
    let bad = Character::new(2).with_errors(LineStatus::PE);
    for &model in Model::ALL {
        let mut chip = driver(model, config().format("8E1".parse().unwrap())).release();
        let count = usize::from(depth(model).min(2));
        feed(&mut chip, [bad, 3.into()].into_iter().take(count));
        let mut port = Driver::adopt(chip, config()).unwrap();
        assert_eq!(received(|| port.receive()), [Ok(bad), Ok(3.into())][..count], "{model}");
    }
}

#[test]
fn a_slow_full_fifo_is_waited_for_and_only_a_known_depth_is_filled() {
    let slow = Config::new(Rate::new(9600)).timeout(std::time::Duration::ZERO);
    for (model, given, load) in
        [(Model::OX16C950, None, 1), (Model::OX16C950, Some(128), 128), (Model::DW_APB, None, 16)]
    {
        let mut loader = driver(model, slow);
        loader.write_all(&[1; 128]).unwrap();
        let config = given.map_or(slow, |depth| slow.fifo_depth(depth));
        let mut port = Driver::adopt(loader.release(), config).unwrap();
        assert_eq!(port.write(&[2; 200]), Ok(load));
        port.flush().unwrap();
        assert_eq!(port.registers().host().sent, [vec![1; 128], vec![2; load]].concat());
        assert_eq!(received(|| port.receive()), good([]));
    }
}

#[test]
fn a_transmit_trigger_that_is_left_on_stalls_nothing() {
    let mut chip = driver(Model::OX16C950, config()).release();
    // TTL, and the bit of FCR that makes it count.
    for (at, value) in [(offset::SCR, 4), (offset::ICR, 64), (offset::FCR, 0x09)] {
        chip.write(at, value);
    }
    let (mut input, mut output) = ([Slot::EMPTY; 1], [Slot::EMPTY; 200]);
    let mut port = Buffered::new(Driver::adopt(chip, config()).unwrap(), &mut input, &mut output);
    (0..200).for_each(|byte| port.send(byte).unwrap());
    for _ in 0..250 {
        if port.driver().registers().uart().interrupt() {
            port.on_interrupt().unwrap();
        }
        port.registers_mut().wait(CHARACTER);
    }
    assert_eq!(port.driver().registers().host().sent, Vec::from_iter(0..200));
}

/// With MCR's bit for automatic flow control set, the return of CTS raises no interrupt.
#[test]
fn a_handshake_in_software_is_refused_where_it_would_miss_cts() {
    for &model in Model::ALL {
        let loader = Driver::new(chip(model), config().flow_control(FlowControl::RtsCts));
        let mut chip = loader.unwrap_or_else(|_| driver(model, config())).release();
        set_input(&mut chip, Input::Cts, false);
        let has_flow_bit = chip.read(offset::MCR) & 0x20 != 0;
        let driver = match Driver::adopt(chip, config().flow_control(FlowControl::SoftRtsCts)) {
            Err(Error::Adopted) if has_flow_bit => continue,
            outcome => outcome.unwrap(),
        };
        let (mut input, mut output) = ([Slot::EMPTY; 1], [Slot::EMPTY; 1]);
        let mut port = Buffered::new(driver, &mut input, &mut output);
        port.send(b'a').unwrap();
        set_input(port.registers_mut(), Input::Cts, true);
        assert_eq!(port.on_interrupt(), Ok(true), "{model}");
        port.registers_mut().wait(CHARACTER * 2);
        assert_eq!(port.driver().registers().host().sent, [0x61], "{model}");
    }
}
