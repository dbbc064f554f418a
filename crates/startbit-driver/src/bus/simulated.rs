//! The registers of a model.

use core::time::Duration;

use startbit::{Host, Instant, Uart};

use super::Registers;

/// A model [`Uart`] on a bus where each access takes time, so that a polling loop gets somewhere.
#[derive(Clone, Debug)]
pub struct Simulated<H = ()> {
    uart: Uart,
    host: H,
    access_time: Duration,
}

impl<H: Host> Simulated<H> {
    /// Puts `uart` on the bus, at its own present time. `host` hears all that it does.
    pub const fn new(uart: Uart, host: H, access_time: Duration) -> Self {
        Self { uart, host, access_time }
    }

    /// Lets time pass with no access.
    pub fn wait(&mut self, duration: Duration) {
        self.uart.advance(self.uart.now() + duration, &mut self.host);
    }

    /// The chip.
    pub const fn uart(&self) -> &Uart {
        &self.uart
    }

    /// The host.
    pub const fn host(&self) -> &H {
        &self.host
    }

    /// The chip and its host, to give it input or to move its pins.
    pub const fn parts_mut(&mut self) -> (&mut Uart, &mut H) {
        (&mut self.uart, &mut self.host)
    }

    /// Takes the chip and its host off the bus.
    pub fn into_parts(self) -> (Uart, H) {
        (self.uart, self.host)
    }

    fn end_of_access(&self) -> Instant {
        self.uart.now() + self.access_time
    }
}

impl<H: Host> Registers for Simulated<H> {
    fn read(&mut self, offset: u8) -> u8 {
        self.uart.read(self.end_of_access(), offset, &mut self.host)
    }

    fn write(&mut self, offset: u8, value: u8) {
        self.uart.write(self.end_of_access(), offset, value, &mut self.host);
    }

    fn read_extended(&mut self, offset: u8) -> Option<u32> {
        let exists = offset < self.uart.model().offsets();
        exists.then(|| self.uart.read32(self.end_of_access(), offset, &mut self.host))
    }

    fn write_extended(&mut self, offset: u8, value: u32) {
        if offset < self.uart.model().offsets() {
            self.uart.write32(self.end_of_access(), offset, value, &mut self.host);
        }
    }

    /// The chip's own time. Where accesses take none, this takes a microsecond, so that waits end.
    fn uptime(&mut self) -> Option<Duration> {
        if self.access_time.is_zero() {
            self.wait(Duration::from_micros(1));
        }
        Some(Duration::from_nanos(self.uart.now().as_nanos()))
    }
}
