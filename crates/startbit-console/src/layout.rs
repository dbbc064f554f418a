//! Where the registers lie on a bus.

use alloc::format;
use alloc::string::String;

const MOST_SHIFT: u32 = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Layout {
    pub(crate) shift: u32,
    pub(crate) width: u32,
    pub(crate) offset: u32,
    pub(crate) is_big_endian: bool,
}

impl Layout {
    pub(crate) fn check(&self) -> Result<(), String> {
        let Self { shift, width, .. } = *self;
        if shift > MOST_SHIFT {
            Err(format!("reg-shift is {shift}, but must be at most {MOST_SHIFT}"))
        } else if ![1, 2, 4].contains(&width) {
            Err(format!("reg-io-width is {width}, but must be 1, 2 or 4"))
        } else if self.is_big_endian && width != 4 {
            Err("big-endian needs a reg-io-width of 4, as in Linux; or else use reg-offset".into())
        } else if width > 1 << shift {
            Err(format!("registers of {width} bytes need a reg-shift of {} or more", width.ilog2()))
        } else {
            Ok(())
        }
    }

    pub(crate) fn size(&self, registers: u8) -> u64 {
        u64::from(self.offset) + (u64::from(registers) << self.shift.min(MOST_SHIFT))
    }

    /// The register that has the byte at `address`, and which of its bytes that is, from the lowest.
    #[inline]
    pub(crate) fn decode(&self, address: u64, registers: u8) -> Option<(u8, usize)> {
        let address = address.checked_sub(self.offset.into())?;
        let register =
            u8::try_from(address >> self.shift).ok().filter(|&index| index < registers)?;
        let place = address as u32 & ((1 << self.shift) - 1);
        // Linux reads the DesignWare's own registers whole, whatever the width is.
        let byte = if self.is_big_endian { (self.width - 1).checked_sub(place)? } else { place };
        (byte < 4).then_some((register, byte as usize))
    }
}
