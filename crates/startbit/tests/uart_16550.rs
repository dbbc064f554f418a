//! The `uart_16550` crate, a driver that was written for real hardware, runs on the model as it is.

use std::cell::RefCell;
use std::time::Duration;

use startbit::{Character, Config, Full, Host, InputFlow, Instant, Model, Uart, Warning};
use uart_16550::Uart16550;
use uart_16550::backend::Backend;

/// About what an access to an ISA port takes.
const ACCESS: Duration = Duration::from_micros(1);

const LENGTH: usize = 64 * 1024;

/// A driver that polls for ever fails the test here.
const DEADLINE: Instant = Instant::from_nanos(30_000_000_000);

#[derive(Default)]
struct FarEnd {
    to_send: Vec<u8>,
    sent: usize,
    received: Vec<u8>,
    warnings: Vec<Warning>,
}

impl Host for FarEnd {
    fn transmit(&mut self, _: Instant, character: Character) -> Result<(), Full> {
        self.received.push(character.byte());
        Ok(())
    }

    fn warn(&mut self, _: Instant, warning: Warning) {
        self.warnings.push(warning);
    }
}

struct Machine {
    uart: Uart,
    far_end: FarEnd,
    now: Instant,
}

impl Machine {
    fn take_bus_time(&mut self) {
        self.now += ACCESS;
        assert!(self.now < DEADLINE, "the driver hangs");
        if self.uart.input_room() > 0 {
            let rest = self.far_end.to_send[self.far_end.sent..].iter().take(16).copied();
            self.far_end.sent +=
                self.uart.receive(self.now, &rest.collect::<Vec<_>>(), &mut self.far_end);
        }
    }
}

struct Bus<'a>(&'a RefCell<Machine>);

#[allow(unsafe_code, reason = "the trait's methods are unsafe, though these do nothing that is")]
impl Backend for Bus<'_> {
    unsafe fn read(&mut self, offset: u8) -> u8 {
        let machine = &mut *self.0.borrow_mut();
        machine.take_bus_time();
        machine.uart.read(machine.now, offset, &mut machine.far_end)
    }

    unsafe fn write(&mut self, offset: u8, value: u8) {
        let machine = &mut *self.0.borrow_mut();
        machine.take_bus_time();
        machine.uart.write(machine.now, offset, value, &mut machine.far_end);
    }
}

fn machine(model: Model) -> RefCell<Machine> {
    // The far end does not wait, so a driver that fell behind would lose data.
    let uart = Uart::new(Config::new(model).input_flow(InputFlow::Unchecked)).unwrap();
    RefCell::new(Machine { uart, far_end: FarEnd::default(), now: Instant::ZERO })
}

#[allow(unsafe_code)]
fn driver(machine: &RefCell<Machine>) -> Uart16550<Bus<'_>> {
    // SAFETY: the backend reaches only the model.
    unsafe { Uart16550::new_with_backend(Bus(machine)) }
}

fn settings() -> uart_16550::Config {
    uart_16550::Config { baud_rate: uart_16550::BaudRate::Baud115200, ..Default::default() }
}

fn pattern(step: usize) -> Vec<u8> {
    (0..LENGTH).map(|index| (index * step + index / 251) as u8).collect()
}

#[test]
fn it_starts_the_chip_passes_its_self_test_and_moves_64_kib_each_way() {
    let machine = machine(Model::NS16550A);
    let mut driver = driver(&machine);
    driver.init(settings()).unwrap();
    driver.test_loopback().unwrap();
    driver.check_connected().unwrap();

    let (output, input) = (pattern(3), pattern(7));
    let start = machine.borrow().now;
    machine.borrow_mut().far_end.to_send = input.clone();
    let (mut written, mut read, mut buffer) = (0, 0, vec![0; LENGTH]);
    while machine.borrow().far_end.received.len() < LENGTH || read < LENGTH {
        written += driver.send_bytes(&output[written..]);
        read += driver.receive_bytes(&mut buffer[read..]);
        driver.lsr();
    }

    let machine = machine.borrow();
    assert!(buffer == input && machine.far_end.received == output);
    assert_eq!(machine.far_end.warnings, []);
    // Both directions ran at once and at the full rate: 655,360 bits at 115200 baud.
    assert_eq!(machine.now.saturating_duration_since(start).as_millis(), 5688);
}

#[test]
fn its_probe_misses_an_ins8250_as_it_would_a_real_one() {
    let machine = machine(Model::INS8250);
    assert_eq!(driver(&machine).init(settings()), Err(uart_16550::InitError::DeviceNotPresent));
}
