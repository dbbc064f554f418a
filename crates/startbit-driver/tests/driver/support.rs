//! A model that remembers what it did.

use std::time::Duration;

use startbit::{Character, Full, Host, Input, InputFlow, Instant, Model, Uart, Warning};
use startbit_driver::{Config, Driver, Error, Rate, Registers, Simulated};

pub const ACCESS: Duration = Duration::from_micros(1);
/// A little more than a character at the rate of [`config`].
pub const CHARACTER: Duration = Duration::from_micros(200);

pub type Chip = Simulated<Log>;

#[derive(Debug, Default)]
pub struct Log {
    pub sent: Vec<u16>,
    pub warnings: Vec<Warning>,
}

impl Host for Log {
    fn transmit(&mut self, _: Instant, character: Character) -> Result<(), Full> {
        self.sent.push(character.data());
        Ok(())
    }

    fn warn(&mut self, _: Instant, warning: Warning) {
        self.warnings.push(warning);
    }
}

/// A chip with no clock, and what looks at it after each write.
pub struct Watched<F>(pub Chip, pub F);

impl<F: FnMut(&Uart)> Registers for Watched<F> {
    fn read(&mut self, offset: u8) -> u8 {
        self.0.read(offset)
    }

    fn write(&mut self, offset: u8, value: u8) {
        self.0.write(offset, value);
        self.1(self.0.uart());
    }

    fn read_extended(&mut self, offset: u8) -> Option<u32> {
        self.0.read_extended(offset)
    }

    fn write_extended(&mut self, offset: u8, value: u32) {
        self.0.write_extended(offset, value);
        self.1(self.0.uart());
    }
}

pub fn config() -> Config {
    Config::new(Rate::new(57_600)).access_time(ACCESS).timeout(Duration::from_millis(20))
}

pub fn chip_with(config: startbit::Config) -> Chip {
    Simulated::new(
        Uart::new(config.input_flow(InputFlow::Unchecked)).unwrap(),
        Log::default(),
        ACCESS,
    )
}

pub fn chip(model: Model) -> Chip {
    chip_with(startbit::Config::new(model))
}

pub fn driver(model: Model, config: Config) -> Driver<Chip> {
    Driver::new(chip(model), config).unwrap()
}

pub fn set_input(chip: &mut Chip, input: Input, on: bool) {
    let (uart, log) = chip.parts_mut();
    uart.set_input(uart.now(), input, on, log);
}

/// Sends the chip these characters, and waits until each has arrived.
pub fn feed(chip: &mut Chip, characters: impl IntoIterator<Item = impl Into<Character>>) {
    for character in characters {
        let (uart, log) = chip.parts_mut();
        assert!(uart.receive_character(uart.now(), character.into(), log).is_ok());
        chip.wait(CHARACTER * 3 / 2);
    }
}

/// All that can be received without waiting.
pub fn received(
    mut receive: impl FnMut() -> nb::Result<Character, Error>,
) -> Vec<Result<Character, Error>> {
    std::iter::from_fn(|| match receive() {
        Ok(character) => Some(Ok(character)),
        Err(nb::Error::Other(error)) => Some(Err(error)),
        Err(nb::Error::WouldBlock) => None,
    })
    .collect()
}

pub fn good(bytes: impl IntoIterator<Item = u8>) -> Vec<Result<Character, Error>> {
    bytes.into_iter().map(|byte| Ok(byte.into())).collect()
}

/// What the driver takes a model for.
pub fn seen(model: Model) -> Model {
    if model == Model::TL16C554 { Model::TL16C550 } else { model }
}

/// How many characters the driver lets the chip hold.
pub fn depth(model: Model) -> u8 {
    if model == Model::NS16550 { 1 } else { model.max_fifo_depth() as u8 }
}
