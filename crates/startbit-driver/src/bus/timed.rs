//! Registers with a clock beside them.

use core::fmt;
use core::time::Duration;

use super::Registers;

/// Any [`Registers`], and a clock by which the driver measures its time-outs.
///
/// ```no_run
/// # use core::ptr::NonNull;
/// use std::time::Instant;
///
/// use startbit_driver::{Config, Driver, Mmio, Rate, Timed};
///
/// # let registers = unsafe { Mmio::<u32>::new(NonNull::dangling(), 4) };
/// let boot = Instant::now();
/// let registers = Timed::new(registers, move || boot.elapsed());
/// let port = Driver::new(registers, Config::new(Rate::new(9600)))?;
/// # Ok::<(), startbit_driver::Error>(())
/// ```
#[derive(Clone)]
pub struct Timed<R, C = fn() -> Duration> {
    registers: R,
    clock: C,
}

impl<R: Registers, C: FnMut() -> Duration> Timed<R, C> {
    /// `clock` gives the time as [`Registers::uptime`] does.
    pub const fn new(registers: R, clock: C) -> Self {
        Self { registers, clock }
    }

    /// Gives the registers and the clock back.
    pub fn into_parts(self) -> (R, C) {
        (self.registers, self.clock)
    }
}

impl<R: Registers, C: FnMut() -> Duration> Registers for Timed<R, C> {
    fn read(&mut self, offset: u8) -> u8 {
        self.registers.read(offset)
    }

    fn write(&mut self, offset: u8, value: u8) {
        self.registers.write(offset, value);
    }

    fn read_extended(&mut self, offset: u8) -> Option<u32> {
        self.registers.read_extended(offset)
    }

    fn write_extended(&mut self, offset: u8, value: u32) {
        self.registers.write_extended(offset, value);
    }

    fn uptime(&mut self) -> Option<Duration> {
        Some((self.clock)())
    }
}

impl<R: fmt::Debug, C> fmt::Debug for Timed<R, C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Timed").field("registers", &self.registers).finish_non_exhaustive()
    }
}
