//! An interrupt-driven port with a single owner.

use startbit::Character;
use startbit::registers::ModemStatus;

use super::pump::{Buffers, Pump, PumpOf, Steps, handle_interrupt};
use crate::port::Port;
use crate::{Config, Driver, Error, Rate, Registers, Slot};

/// A [`Driver`] whose interrupt handler moves characters between the chip and two buffers.
///
/// It is a [`Shared`](crate::Shared) port in one piece and without the lock, for a platform that has
/// a lock of its own. A blocking call serves the chip itself while it waits, so it cannot deadlock
/// with the handler. With the receive buffer full, input stays in the chip, where flow control
/// stops the sender or an overrun is reported at its place.
///
/// ```
/// # use std::time::Duration;
/// # use startbit::{Model, Uart};
/// use startbit_driver::{Buffered, Config, Driver, Rate, Simulated, Slot};
///
/// # let chip = Uart::new(startbit::Config::new(Model::NS16450))?;
/// # let registers = Simulated::new(chip, (), Duration::from_micros(1));
/// let (mut input, mut output) = ([Slot::EMPTY; 256], [Slot::EMPTY; 256]);
/// let driver = Driver::new(registers, Config::new(Rate::new(9600)))?;
/// let mut port = Buffered::new(driver, &mut input, &mut output);
///
/// // In the interrupt handler:
/// port.on_interrupt()?;
///
/// // Elsewhere:
/// if let Ok(character) = port.receive() {
///     let _ = port.send(character);
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Buffered<'a, R> {
    driver: Driver<R>,
    buffers: Buffers<&'a mut [Slot], &'a mut [Slot]>,
}

impl<'a, R: Registers> Buffered<'a, R> {
    /// Turns the chip's interrupts on, and OUT2, which lets them out on a PC and on some chips.
    /// The first may come before this returns, so keep the handler out until it can reach the value.
    ///
    /// # Panics
    ///
    /// If either buffer has no length.
    pub fn new(driver: Driver<R>, input: &'a mut [Slot], output: &'a mut [Slot]) -> Self {
        assert!(!input.is_empty() && !output.is_empty(), "each buffer needs at least one slot");
        let mut port = Self { driver, buffers: Buffers::new(input, output) };
        port.step(|pump| pump.start());
        port
    }

    /// Serves the chip. Call it from the interrupt handler, whether the controller is triggered by
    /// edge or by level. It says whether this chip had a cause, for the sake of a shared line.
    ///
    /// It returns with INT low, or with a new edge made for what is still pending.
    ///
    /// # Errors
    ///
    /// [`Error::Absent`] or [`Error::StuckInterrupt`]. Errors in the data come from
    /// [`receive`](Self::receive), each at its place.
    pub fn on_interrupt(&mut self) -> Result<bool, Error> {
        handle_interrupt(|is_last| self.step(|pump| pump.serve_cause(is_last)))
    }

    /// The next character in the buffer, with its own [`errors`](Character::errors).
    ///
    /// # Errors
    ///
    /// `WouldBlock` while there is none, or [`Error::Overrun`] once at the place where characters
    /// are missing.
    pub fn receive(&mut self) -> nb::Result<Character, Error> {
        self.try_receive()
    }

    sending_and_controls!();

    /// The driver inside, to ask for its model and settings.
    pub const fn driver(&self) -> &Driver<R> {
        &self.driver
    }

    /// As [`Driver::registers_mut`].
    pub const fn registers_mut(&mut self) -> &mut R {
        self.driver.registers_mut()
    }

    /// Turns the interrupts off. What is still in the buffers is dropped, so flush and read first.
    pub fn into_polled(mut self) -> Driver<R> {
        self.step(|pump| pump.stop());
        self.driver
    }
}

impl<'a, R: Registers> Steps for Buffered<'a, R> {
    type Bus = R;
    type Input = &'a mut [Slot];
    type Output = &'a mut [Slot];

    fn step<T>(&mut self, step: impl FnOnce(&mut PumpOf<'_, Self>) -> T) -> T {
        step(&mut Pump { driver: &mut self.driver, buffers: &mut self.buffers })
    }
}
