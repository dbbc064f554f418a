//! The quick way to unpack a member that is sound and fits in memory.
//!
//! An idle line in samples of two bytes or more is a chain of copies that overlap their own source.
//! zlib-rs makes those a byte at a time, and libdeflate is ten times faster. But libdeflate cannot
//! stream, and gives nothing of a damaged member.

use std::io::{self, Read};
use std::mem;

/// Unpacks into one buffer, and remembers what that holds.
#[derive(Debug, Default)]
pub(super) struct Inflater {
    packed: Vec<u8>,
    /// What the buffer was last unpacked from, and the size and checksum of the result.
    earlier: Vec<u8>,
    held: Option<(usize, u32)>,
}

impl Inflater {
    /// The most packed bytes that are worth their memory. Busier data has no long runs.
    pub const MOST_PACKED: u64 = 2 << 20;

    /// Says whether `packed` fills `buffer` exactly, with bytes whose checksum is `crc`.
    pub fn fill(&mut self, buffer: &mut [u8], mut packed: impl Read, crc: u32) -> io::Result<bool> {
        self.packed.clear();
        packed.read_to_end(&mut self.packed)?;
        // The chunks of a long pause are all alike.
        let wanted = Some((buffer.len(), crc));
        if self.held != wanted || self.packed != self.earlier {
            let size = libdeflater::Decompressor::new().deflate_decompress(&self.packed, buffer);
            self.held = size.ok().map(|size| (size, libdeflater::crc32(&buffer[..size])));
            mem::swap(&mut self.packed, &mut self.earlier);
        }
        Ok(self.held == wanted)
    }

    /// Must be called when anything else changes the buffer.
    pub fn forget(&mut self) {
        self.held = None;
    }
}
