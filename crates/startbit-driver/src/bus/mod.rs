//! The ways to reach a chip's registers.

mod mmio;
#[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
mod port_io;
mod simulated;
mod timed;

use core::time::Duration;

use startbit::registers::{
    EnhancedFeatures, FifoControl, InterruptEnable, InterruptId, LineControl, LineStatus,
    ModemControl, ModemStatus, Register, offset,
};

pub use self::mmio::{Mmio, Width};
#[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
pub use self::port_io::PortIo;
pub use self::simulated::Simulated;
pub use self::timed::Timed;

/// A chip has three address lines, so no offset reaches outside it.
const ADDRESS_LINES: u8 = 0b111;

/// A chip's eight registers, however they are reached, and any that it has above them.
///
/// ```
/// use startbit_driver::{Config, Driver, Error, Rate, Registers};
///
/// /// A bus with nothing on it, whose lines float high.
/// struct EmptySocket;
///
/// impl Registers for EmptySocket {
///     fn read(&mut self, _offset: u8) -> u8 {
///         0xFF
///     }
///     fn write(&mut self, _offset: u8, _value: u8) {}
/// }
///
/// let driver = Driver::new(EmptySocket, Config::new(Rate::new(9600)));
/// assert_eq!(driver.err(), Some(Error::Absent));
/// ```
pub trait Registers {
    /// Reads the register at `offset`, from 0 to 7.
    fn read(&mut self, offset: u8) -> u8;

    /// Writes the register at `offset`, from 0 to 7.
    fn write(&mut self, offset: u8, value: u8);

    /// Reads all 32 bits of a DesignWare UART's register at `offset`, from 8 to 63, which is its
    /// address divided by 4. By default the bus has only eight registers, and this gives `None`.
    fn read_extended(&mut self, offset: u8) -> Option<u32> {
        let _ = offset;
        None
    }

    /// Writes such a register. By default this does nothing, and the driver calls it only where
    /// [`read_extended`](Self::read_extended) gives values.
    fn write_extended(&mut self, offset: u8, value: u32) {
        let _ = (offset, value);
    }

    /// The time since any fixed moment, if there is a clock. The driver measures its time-outs by
    /// it, and reads it only while it waits. It may be coarse and may wrap, but should run on while
    /// interrupts are masked. By default there is none: see [`Config::timeout`](crate::Config::timeout).
    fn uptime(&mut self) -> Option<Duration> {
        None
    }
}

impl<R: Registers + ?Sized> Registers for &mut R {
    fn read(&mut self, offset: u8) -> u8 {
        (**self).read(offset)
    }

    fn write(&mut self, offset: u8, value: u8) {
        (**self).write(offset, value);
    }

    fn read_extended(&mut self, offset: u8) -> Option<u32> {
        (**self).read_extended(offset)
    }

    fn write_extended(&mut self, offset: u8, value: u32) {
        (**self).write_extended(offset, value);
    }

    fn uptime(&mut self) -> Option<Duration> {
        (**self).uptime()
    }
}

/// The registers by name and type.
pub(crate) trait Named: Registers {
    fn iir(&mut self) -> InterruptId {
        InterruptId::from_bits(self.read(offset::IIR))
    }

    fn lcr(&mut self) -> LineControl {
        LineControl::from_bits_retain(self.read(offset::LCR))
    }

    fn mcr(&mut self) -> ModemControl {
        ModemControl::from_bits_retain(self.read(offset::MCR))
    }

    fn lsr(&mut self) -> LineStatus {
        LineStatus::from_bits_retain(self.read(offset::LSR))
    }

    fn msr(&mut self) -> ModemStatus {
        ModemStatus::from_bits_retain(self.read(offset::MSR))
    }

    fn set_ier(&mut self, ier: InterruptEnable) {
        self.write(offset::IER, ier.bits());
    }

    fn set_fcr(&mut self, fcr: FifoControl) {
        self.write(offset::FCR, fcr.bits());
    }

    fn set_lcr(&mut self, lcr: LineControl) {
        self.write(offset::LCR, lcr.bits());
    }

    fn set_mcr(&mut self, mcr: ModemControl) {
        self.write(offset::MCR, mcr.bits());
    }

    /// Writes a register, and says whether it reads back.
    fn takes(&mut self, offset: u8, value: u8) -> bool {
        self.write(offset, value);
        self.read(offset) == value
    }

    fn has_scratch(&mut self) -> bool {
        [0x55, 0xAA].into_iter().all(|pattern| self.takes(offset::SCR, pattern))
    }

    /// Whether MCR has the bit for automatic flow control, which this leaves clear.
    fn has_flow_bit(&mut self) -> bool {
        let mcr = self.mcr() - ModemControl::FLOW;
        let has_it = self.takes(offset::MCR, (mcr | ModemControl::FLOW).bits());
        self.set_mcr(mcr);
        has_it
    }

    /// Leaves the bank with EFR open.
    fn open_bank_and_set_efr(&mut self, efr: EnhancedFeatures) {
        self.set_lcr(LineControl::ENHANCED_BANK);
        self.write(offset::EFR, efr.bits());
    }

    /// Needs DLAB.
    fn set_divisor(&mut self, [low, high]: [u8; 2]) {
        self.write(offset::DLL, low);
        self.write(offset::DLM, high);
    }

    /// Points the OX16C950's window at one of its indexed registers (§6).
    fn select(&mut self, register: Register) {
        self.write(offset::SCR, register.index().expect("the driver names only indexed registers"));
    }

    fn set_indexed(&mut self, register: Register, value: u8) {
        self.select(register);
        self.write(offset::ICR, value);
    }
}

impl<R: Registers + ?Sized> Named for R {}
