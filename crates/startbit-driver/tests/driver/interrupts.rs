//! The handler's hard cases.

use startbit::registers::offset;
use startbit::{Input, Model, Warning};
use startbit_driver::{Buffered, Driver, Registers, Slot};

use crate::support::{CHARACTER, Chip, chip, config, driver, feed};

#[test]
fn a_lost_thre_interrupt_stalls_nothing() {
    for model in [Model::INS8250, Model::NS16450] {
        let (mut input, mut output) = ([Slot::EMPTY; 4], [Slot::EMPTY; 4]);
        let mut port = Buffered::new(driver(model, config()), &mut input, &mut output);
        (1..=3).for_each(|byte| port.send(byte).unwrap());
        feed(port.registers_mut(), [9]);
        while port.driver().registers().uart().interrupt() {
            port.on_interrupt().unwrap();
            port.registers_mut().wait(CHARACTER * 2);
        }
        let log = port.driver().registers().host();
        assert_eq!((&log.warnings[..], &log.sent[..]), (&[Warning::LostThre][..], &[1, 2, 3][..]));
    }
}

/// DCD changes again after every read of MSR. The flag says that a write has taken INT low.
struct Chatter(Chip, bool);

impl Registers for Chatter {
    fn read(&mut self, at: u8) -> u8 {
        let value = self.0.read(at);
        let (uart, log) = self.0.parts_mut();
        if at == offset::MSR {
            [false, true]
                .into_iter()
                .for_each(|on| uart.set_input(uart.now(), Input::Dcd, on, log));
        }
        value
    }

    fn write(&mut self, at: u8, value: u8) {
        self.0.write(at, value);
        self.1 |= !self.0.uart().interrupt();
    }
}

#[test]
fn a_cause_that_never_ends_gets_a_new_edge_and_not_the_whole_processor() {
    let driver = Driver::new(Chatter(chip(Model::NS16550A), false), config()).unwrap();
    let (mut input, mut output) = ([Slot::EMPTY; 4], [Slot::EMPTY; 4]);
    let mut port = Buffered::new(driver, &mut input, &mut output);
    port.watch_modem(true);
    port.registers_mut().1 = false;
    assert_eq!(port.on_interrupt(), Ok(true));
    let Chatter(chip, has_been_low) = port.driver().registers();
    assert!(*has_been_low && chip.uart().interrupt());
}
