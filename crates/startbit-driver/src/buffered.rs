//! The interrupt-driven driver.

use startbit::Character;
use startbit::registers::{Cause, InterruptEnable, ModemControl, ModemStatus};

use crate::bus::Named;
use crate::designware;
use crate::port::Port;
use crate::ring::Ring;
use crate::{Config, Driver, Error, Rate, Registers, Slot};

/// How many causes one call of the handler serves before it lets other work in.
const MOST_CAUSES: usize = 64;

const RECEIVER: InterruptEnable = InterruptEnable::DATA.union(InterruptEnable::LINE_STATUS);

/// A [`Driver`] whose interrupt handler moves characters between the chip and two buffers.
///
/// Share it with the handler as your platform shares anything, for instance in a
/// `critical_section::Mutex`. A blocking call serves the chip itself while it waits, so it cannot
/// deadlock with the handler. With the receive buffer full, input stays in the chip, where flow
/// control stops the sender or an overrun is reported at its place.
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
    input: Ring<&'a mut [Slot]>,
    output: Ring<&'a mut [Slot]>,
    /// The caller wants an interrupt for each change on a modem input.
    watches_modem: bool,
    /// Output waits for CTS, whose return must interrupt.
    held: bool,
}

impl<'a, R: Registers> Buffered<'a, R> {
    /// Turns the chip's interrupts on, and OUT2, which lets them out on a PC and on some chips.
    /// The first may come before this returns, so keep the handler out until it can reach the value.
    ///
    /// # Panics
    ///
    /// If either buffer has no length.
    pub fn new(mut driver: Driver<R>, input: &'a mut [Slot], output: &'a mut [Slot]) -> Self {
        assert!(!input.is_empty() && !output.is_empty(), "each buffer needs at least one slot");
        driver.set_outputs(ModemControl::OUT2, true);
        let mut port = Self {
            driver,
            input: Ring::new(input),
            output: Ring::new(output),
            watches_modem: false,
            held: false,
        };
        port.resume_input();
        port
    }

    /// Serves the chip. Call it from the interrupt handler, whether the controller is triggered by
    /// edge or by level. It says whether this chip had a cause, for the sake of a shared line.
    ///
    /// It returns with INT low, or with a new edge made for what is still pending.
    ///
    /// # Errors
    ///
    /// [`Error::Absent`] or [`Error::StuckInterrupt`]. Errors in the data come from [`receive`](Self::receive), each at its place.
    pub fn on_interrupt(&mut self) -> Result<bool, Error> {
        for served in 0..MOST_CAUSES {
            // Levels 5 and 6 are never enabled, so the low bits tell all.
            match self.driver.registers.iir().cause(false) {
                None => return Ok(served > 0),
                Some(Cause::ModemStatus) => {
                    self.driver.note_modem_changes();
                }
                Some(Cause::Thre) => {
                    self.driver.room = self.driver.room.max(self.driver.setup.early_room())
                }
                Some(Cause::Busy) => {
                    // It ranks lowest, so all else has been served. Only a read of USR ends it (D11).
                    designware::is_busy(&mut self.driver.registers).ok_or(Error::StuckInterrupt)?;
                }
                Some(_) => {}
            }
            // Whatever the cause, LSR decides: on the old parts, that read of IIR may have ended a
            // THRE interrupt without reporting it.
            self.keep_moving()?;
        }
        self.driver.check_presence()?;
        self.driver.renew_interrupt();
        Ok(true)
    }

    /// Queues a byte, or a [`Character`] of nine bits.
    ///
    /// # Errors
    ///
    /// `WouldBlock` while the buffer is full, or [`Error::Absent`].
    pub fn send(&mut self, character: impl Into<Character>) -> nb::Result<(), Error> {
        self.try_send(character.into())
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

    /// As [`Driver::configure`].
    ///
    /// # Errors
    ///
    /// As there.
    pub fn configure(&mut self, config: Config) -> Result<(), Error> {
        self.change_config(config)
    }

    /// As [`Driver::set_rate`].
    ///
    /// # Errors
    ///
    /// As there.
    pub fn set_rate(&mut self, rate: Rate) -> Result<(), Error> {
        self.change_rate(rate)
    }

    /// As [`Driver::send_break`].
    ///
    /// # Errors
    ///
    /// As there.
    pub fn send_break(&mut self, characters: u16) -> Result<(), Error> {
        self.timed_break(characters)
    }

    /// As [`Driver::set_break`].
    ///
    /// # Errors
    ///
    /// As there.
    pub fn set_break(&mut self, on: bool) -> Result<(), Error> {
        self.change_break(on)
    }

    /// As [`Driver::set_sleep`].
    ///
    /// # Errors
    ///
    /// As there.
    pub fn set_sleep(&mut self, allowed: bool) -> Result<(), Error> {
        self.driver.set_sleep(allowed)?;
        // As in `modem_status`.
        self.load_transmitter();
        Ok(())
    }

    /// As [`Driver::set_dtr`].
    pub fn set_dtr(&mut self, on: bool) {
        self.driver.set_dtr(on);
    }

    /// As [`Driver::set_rts`].
    pub fn set_rts(&mut self, on: bool) {
        self.driver.set_rts(on);
    }

    /// As [`Driver::modem_status`].
    pub fn modem_status(&mut self) -> ModemStatus {
        let status = self.driver.modem_status();
        if self.held {
            // That read may have ended the interrupt for the return of CTS.
            self.load_transmitter();
        }
        status
    }

    /// Whether a change on a modem input interrupts. At first it does not.
    pub fn watch_modem(&mut self, on: bool) {
        self.watches_modem = on;
        self.driver.set_enabled(InterruptEnable::MODEM_STATUS, on || self.held);
    }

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
        self.driver
            .set_enabled(RECEIVER | InterruptEnable::THRE | InterruptEnable::MODEM_STATUS, false);
        self.driver.throttle(false);
        self.driver.set_outputs(ModemControl::OUT2, false);
        self.driver
    }

    /// Moves what LSR last showed into the buffer, and masks the receiver while that is full.
    fn unload_receiver(&mut self) -> Result<(), Error> {
        while !self.input.is_full() {
            let Some(slot) = self.driver.fetch()? else { break };
            self.driver.consume();
            self.input.push(slot);
        }
        self.driver.set_enabled(RECEIVER, !self.input.is_full());
        self.regulate();
        Ok(())
    }

    /// Stops the sender with a quarter of the buffer left, and lets it go with a quarter in use.
    fn regulate(&mut self) {
        let (used, quarter) = (self.input.len(), self.input.capacity() / 4);
        if used <= quarter {
            self.driver.throttle(false);
        } else if used >= self.input.capacity() - quarter {
            self.driver.throttle(true);
        }
    }

    /// The driver may hold a character or a gap for which no interrupt will come.
    fn resume_input(&mut self) {
        if self.unload_receiver().is_err() {
            // The chip has gone, which the next call that can fail will report.
            self.driver.set_enabled(RECEIVER, true);
        }
    }

    /// Fills the room that is known of, and asks for an interrupt if there is more to send.
    fn load_transmitter(&mut self) {
        self.held = !self.output.is_empty() && self.driver.is_held();
        while self.driver.room > 0 && !self.held {
            let Some(slot) = self.output.pop() else { break };
            self.driver.load(slot.character());
        }
        self.driver.set_enabled(InterruptEnable::THRE, !self.output.is_empty() && !self.held);
        self.driver.set_enabled(InterruptEnable::MODEM_STATUS, self.watches_modem || self.held);
    }
}

impl<R: Registers> Port for Buffered<'_, R> {
    type Bus = R;

    fn driver(&mut self) -> &mut Driver<R> {
        &mut self.driver
    }

    fn keep_moving(&mut self) -> Result<(), Error> {
        self.driver.poll()?;
        self.unload_receiver()?;
        self.load_transmitter();
        Ok(())
    }

    fn collect_backlog(&mut self) {
        self.resume_input();
    }

    fn peek(&mut self) -> Result<Option<Slot>, Error> {
        Ok(self.input.front())
    }

    fn consume(&mut self) {
        self.input.pop();
        self.regulate();
        if !self.driver.is_enabled(RECEIVER) {
            self.resume_input();
        }
    }

    fn has_room(&mut self) -> Result<bool, Error> {
        Ok(!self.output.is_full())
    }

    fn put(&mut self, character: Character) -> Result<(), Error> {
        self.output.push(Slot::holding(character));
        if self.driver.is_enabled(InterruptEnable::THRE) {
            return Ok(());
        }
        // Some real parts miss the interrupt for a THR that was empty all along, so look first.
        if self.driver.room == 0 {
            self.driver.poll()?;
        }
        self.load_transmitter();
        Ok(())
    }

    fn is_idle(&mut self) -> Result<bool, Error> {
        Ok(self.output.is_empty() && self.driver.is_idle()?)
    }

    /// The buffer may hold more than one wait allows for, so each step forward starts a new one.
    fn drain(&mut self) -> Result<(), Error> {
        while !self.output.is_empty() {
            let waiting = self.output.len();
            self.wait_until(|port| Ok(port.output.len() < waiting))?;
        }
        self.wait_until(Self::is_idle)
    }
}
