//! What the suite needs of a UART, and our own models as such a one.

use std::io;
use std::time::Duration;

use startbit::{Config, ConfigError, Hertz, Instant, Model, Uart};

/// One channel of a UART. Any error ends the run.
#[expect(clippy::missing_errors_doc, reason = "they are the implementor's")]
pub trait Target {
    /// Reads the register at `offset`, which is below 8, or below 64 if a `dw-apb` is claimed.
    fn read(&mut self, offset: u8) -> io::Result<u32>;

    /// Writes the register at `offset`. The write has happened when this returns.
    fn write(&mut self, offset: u8, value: u32) -> io::Result<()>;

    /// Lets at least this much time pass.
    fn wait(&mut self, time: Duration) -> io::Result<()>;

    /// Pulses the master reset pin, and tells whether there is one.
    fn reset(&mut self) -> io::Result<bool> {
        Ok(false)
    }

    /// The present time from any origin, if the target is *live*: its time runs by itself.
    ///
    /// A live target is taken for a real chip. It is never reset or taken out of loopback, its
    /// settings are put back at the end, and a check that was held up is not judged.
    fn now(&self) -> Option<Duration> {
        None
    }
}

/// One of our models, with nothing on its pins.
#[derive(Debug)]
pub struct Simulated {
    uart: Uart<256>,
    now: Instant,
    /// Whether its reset pin is within reach.
    pub(super) can_reset: bool,
}

impl Simulated {
    /// Switches the chip on.
    ///
    /// # Errors
    ///
    /// If there can be no such chip, or no such clock.
    pub fn new(model: Model, clock: Hertz) -> Result<Self, ConfigError> {
        let uart = Uart::new_sized(Config::new(model).clock(clock))?;
        Ok(Self { uart, now: Instant::ZERO, can_reset: true })
    }
}

impl Target for Simulated {
    fn read(&mut self, offset: u8) -> io::Result<u32> {
        Ok(self.uart.read32(self.now, offset, &mut ()))
    }

    fn write(&mut self, offset: u8, value: u32) -> io::Result<()> {
        self.uart.write32(self.now, offset, value, &mut ());
        Ok(())
    }

    fn wait(&mut self, time: Duration) -> io::Result<()> {
        self.now += time;
        Ok(())
    }

    fn reset(&mut self) -> io::Result<bool> {
        if self.can_reset {
            self.uart.reset(self.now, &mut ());
        }
        Ok(self.can_reset)
    }
}
