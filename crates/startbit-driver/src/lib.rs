//! A driver for the 8250 UART family.

#![no_std]

/// A chip's eight registers, however they are reached.
pub trait Registers {
    /// Reads the register at `offset`, from 0 to 7.
    fn read(&mut self, offset: u8) -> u8;

    /// Writes the register at `offset`, from 0 to 7.
    fn write(&mut self, offset: u8, value: u8);
}
