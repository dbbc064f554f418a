//! The `uart_16550` crate, which was written for real hardware, gets no warning.

use startbit::Model;
use startbit_sim::bench::Bench;
use uart_16550::backend::Backend;
use uart_16550::{BaudRate, Config, Uart16550};

use crate::*;

struct Bus(Port);

#[allow(unsafe_code, reason = "the trait's methods are unsafe, though these do nothing that is")]
impl Backend for Bus {
    unsafe fn read(&mut self, offset: u8) -> u8 {
        self.0.read(offset)
    }

    unsafe fn write(&mut self, offset: u8, value: u8) {
        self.0.write(offset, value);
    }
}

#[test]
#[allow(unsafe_code)]
fn it_starts_tests_itself_and_echoes() {
    let models = [Model::NS16550A, Model::TL16C750, Model::SC16C2550, Model::OX16C950];
    Bench::new().models(models).run(|rig| {
        // SAFETY: the backend reaches only the model.
        let mut driver = unsafe { Uart16550::new_with_backend(Bus(rig.port())) };
        driver.init(Config { baud_rate: BaudRate::Baud9600, ..Config::default() }).unwrap();
        driver.test_loopback().unwrap();
        let mut text = [0; 40];
        rig.send([b'e'; 40]);
        driver.receive_bytes_exact(&mut text);
        driver.send_bytes_exact(&text);
        rig.settle();
        assert_eq!(rig.take_received(), [b'e'; 40]);
    });
}
