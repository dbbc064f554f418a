//! The driver's side of the chip.

use std::rc::Rc;
use std::time::Duration;

use startbit_driver::Registers;

use super::preemption::Touch;
use super::processor::Processor;

/// An access to the chip takes as long as this many to memory.
const MEMORY_SPEED: u32 = 10;

/// The chip's registers. Each access takes bus time. Clones reach the same chip.
#[derive(Clone, Debug)]
pub struct Port(pub(super) Rc<Processor>);

impl Port {
    /// Reads the register at `offset`, from 0 to 7.
    #[track_caller]
    pub fn read(&self, offset: u8) -> u8 {
        self.read32(offset) as u8
    }

    /// Writes the register at `offset`, from 0 to 7.
    #[track_caller]
    pub fn write(&self, offset: u8, value: u8) {
        self.write32(offset, value.into());
    }

    /// Reads all 32 bits of a register. On the DesignWare UART, `offset` is its address divided by 4,
    /// from 0 to 63. The other models have three address lines, so there it wraps around at 8.
    #[track_caller]
    pub fn read32(&self, offset: u8) -> u32 {
        self.access(offset, None).unwrap_or_else(|| {
            // Every value comes up in turn, so a destructor's polling loop ends.
            self.0.floating_bus.replace(self.0.floating_bus.get().wrapping_add(1)).into()
        })
    }

    /// Writes all 32 bits of a register. `offset` is as for [`Self::read32`].
    #[track_caller]
    pub fn write32(&self, offset: u8, value: u32) {
        self.access(offset, Some(value));
    }

    /// Masks interrupts, or unmasks them, and returns whether they were masked. Call it where the
    /// driver would use `cli` and `sti`, or a critical section. They are masked in the handler.
    #[track_caller]
    pub fn set_masked(&self, masked: bool) -> bool {
        self.spend_a_little(Touch::Memory);
        let was_masked = self.0.is_masked.replace(masked);
        self.0.preempt(Touch::Memory);
        was_masked
    }

    /// Marks an access to memory that the [handler](super::Rig::set_handler) shares, as one more
    /// place where it may break in. If it may, that takes a tenth of an access's time.
    #[track_caller]
    pub fn interruptible(&self) {
        if self.0.is_interruptible() {
            self.spend_a_little(Touch::Memory);
        }
    }

    #[track_caller]
    pub(super) fn spend_a_little(&self, touch: Touch) {
        self.0.drive(|machine| machine.spend_time(machine.settings.access_time / MEMORY_SPEED));
        self.0.preempt(touch);
    }

    #[track_caller]
    fn access(&self, offset: u8, value: Option<u32>) -> Option<u32> {
        self.0.preempt(Touch::Chip);
        let word = self.0.drive(|machine| machine.access(offset, value));
        self.0.preempt(Touch::Chip);
        word
    }

    fn reaches(&self, offset: u8) -> bool {
        offset < self.0.run.model.offsets()
    }
}

impl Registers for Port {
    #[track_caller]
    fn read(&mut self, offset: u8) -> u8 {
        Self::read(self, offset)
    }

    #[track_caller]
    fn write(&mut self, offset: u8, value: u8) {
        Self::write(self, offset, value);
    }

    #[track_caller]
    fn read_extended(&mut self, offset: u8) -> Option<u32> {
        if self.reaches(offset) { Some(self.read32(offset)) } else { None }
    }

    #[track_caller]
    fn write_extended(&mut self, offset: u8, value: u32) {
        if self.reaches(offset) {
            self.write32(offset, value);
        }
    }

    fn uptime(&mut self) -> Option<Duration> {
        Some(Duration::from_nanos(self.0.machine.borrow().now.as_nanos()))
    }
}
