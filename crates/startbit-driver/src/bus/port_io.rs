//! Registers in the x86's I/O space.

#![allow(unsafe_code)]

use core::arch::asm;

use super::{ADDRESS_LINES, Registers};

/// Eight consecutive x86 I/O ports, such as COM1's at 0x3F8.
#[derive(Debug)]
pub struct PortIo {
    base: u16,
}

impl PortIo {
    /// The ports from `base` on.
    ///
    /// # Safety
    ///
    /// The eight ports must belong to a UART or to nothing, and nothing else may use them. Any
    /// thread that holds the value must have the privilege for port I/O.
    pub const unsafe fn new(base: u16) -> Self {
        Self { base }
    }

    fn port(&self, offset: u8) -> u16 {
        self.base.wrapping_add((offset & ADDRESS_LINES).into())
    }
}

// Neither access is marked `nomem`, so neither is moved out of a critical section.
impl Registers for PortIo {
    fn read(&mut self, offset: u8) -> u8 {
        let port = self.port(offset);
        let value;
        // SAFETY: this is one of the eight ports that the caller of `new` vouched for.
        unsafe {
            asm!("in al, dx", in("dx") port, out("al") value, options(nostack, preserves_flags))
        };
        value
    }

    fn write(&mut self, offset: u8, value: u8) {
        let port = self.port(offset);
        // SAFETY: as in `read`.
        unsafe {
            asm!("out dx, al", in("dx") port, in("al") value, options(nostack, preserves_flags))
        };
    }
}
