//! Registers in the address space.

#![allow(unsafe_code)]

use core::ptr::NonNull;

use startbit::Model;

use super::{ADDRESS_LINES, Registers};

/// Memory-mapped registers, each reached by one access of type `W` and held in its low byte.
///
/// ```no_run
/// use core::ptr::NonNull;
///
/// use startbit_driver::Mmio;
///
/// let base = NonNull::new(0x1000_0000 as *mut u32).unwrap();
/// // SAFETY: this board has a UART there, with a 32-bit register every four bytes.
/// let registers = unsafe { Mmio::new(base, 4) };
/// ```
#[derive(Debug)]
pub struct Mmio<W> {
    base: NonNull<W>,
    stride: usize,
    /// How many words of 32 bits from `base` on are registers, if there are more than eight.
    words: u8,
}

// SAFETY: `new` demands sole use of the registers, from whichever thread holds the value.
unsafe impl<W: Width> Send for Mmio<W> {}

impl<W: Width> Mmio<W> {
    /// The registers that begin at `base`, and lie `stride` bytes apart.
    ///
    /// # Safety
    ///
    /// For as long as the value lives, all eight addresses must be valid for volatile reads and
    /// writes of `W` from any thread, and nothing else may use them.
    ///
    /// # Panics
    ///
    /// If the registers would overlap or be misaligned.
    pub unsafe fn new(base: NonNull<W>, stride: usize) -> Self {
        assert!(stride >= size_of::<W>(), "the stride is less than a register's width");
        let aligned = base.is_aligned() && stride.is_multiple_of(align_of::<W>());
        assert!(aligned, "the registers are not aligned to their width");
        Self { base, stride, words: 0 }
    }

    fn address(&self, offset: u8) -> *mut W {
        self.base.as_ptr().wrapping_byte_add(usize::from(offset & ADDRESS_LINES) * self.stride)
    }

    fn word(&self, offset: u8) -> Option<*mut u32> {
        (offset < self.words).then(|| self.base.as_ptr().cast::<u32>().wrapping_add(offset.into()))
    }
}

impl Mmio<u32> {
    /// All the registers of a DesignWare UART: 64 words from `base` on. With [`new`](Self::new), the
    /// driver reaches only the first eight.
    ///
    /// # Safety
    ///
    /// As for `new`, but for all 256 bytes.
    ///
    /// # Panics
    ///
    /// If `base` is misaligned.
    pub unsafe fn designware(base: NonNull<u32>) -> Self {
        // SAFETY: the caller vouches for these eight, and for more.
        let eight = unsafe { Self::new(base, size_of::<u32>()) };
        Self { words: Model::DW_APB.offsets(), ..eight }
    }
}

impl<W: Width> Registers for Mmio<W> {
    fn read(&mut self, offset: u8) -> u8 {
        // SAFETY: this is one of the eight addresses that the caller of `new` vouched for.
        let word = unsafe { self.address(offset).read_volatile() };
        word.into() as u8
    }

    fn write(&mut self, offset: u8, value: u8) {
        // SAFETY: as in `read`.
        unsafe { self.address(offset).write_volatile(value.into()) }
    }

    fn read_extended(&mut self, offset: u8) -> Option<u32> {
        // SAFETY: this is one of the words that the caller of `designware` vouched for.
        self.word(offset).map(|word| unsafe { word.read_volatile() })
    }

    fn write_extended(&mut self, offset: u8, value: u32) {
        if let Some(word) = self.word(offset) {
            // SAFETY: as in `read_extended`.
            unsafe { word.write_volatile(value) }
        }
    }
}

/// The size of a bus access: `u8`, `u16`, `u32` or `u64`.
pub trait Width: sealed::Sealed + Copy + From<u8> + Into<u64> {}

impl<W: sealed::Sealed + Copy + From<u8> + Into<u64>> Width for W {}

mod sealed {
    pub trait Sealed {}

    impl Sealed for u8 {}
    impl Sealed for u16 {}
    impl Sealed for u32 {}
    impl Sealed for u64 {}
}
