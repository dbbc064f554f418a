//! The plain memory at the chip's address, which the driver's pointers load from and store to.

use std::cell::RefCell;
use std::ops::Range;
use std::{io, slice};

pub(crate) struct Mapping {
    base: usize,
    /// Each byte as the bench last set or got it.
    known: RefCell<Vec<u8>>,
}

impl Mapping {
    pub(crate) fn new(base: usize, length: usize) -> io::Result<Self> {
        let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_FIXED_NOREPLACE;
        // SAFETY: the flags refuse memory that is in use.
        let is_mapped = unsafe {
            let lead = base % libc::sysconf(libc::_SC_PAGESIZE) as usize;
            let (page, access) = ((base - lead) as *mut _, libc::PROT_READ | libc::PROT_WRITE);
            libc::mmap(page, lead + length, access, flags, -1, 0) == page
        };
        if !is_mapped {
            return Err(io::Error::last_os_error());
        }
        Ok(Self { base, known: RefCell::new(vec![0; length]) })
    }

    /// Calls `visit` with the memory, and with what is known of it.
    fn with<T>(&self, visit: impl FnOnce(&mut [u8], &mut [u8]) -> T) -> T {
        let mut known = self.known.borrow_mut();
        // SAFETY: it is never unmapped, and the driver's thread is here.
        visit(unsafe { slice::from_raw_parts_mut(self.base as *mut u8, known.len()) }, &mut known)
    }

    /// The register's value in up to eight bytes at those addresses.
    pub(crate) fn get(&self, cell: Range<usize>) -> u32 {
        let (cell, mut bytes) = (cell.start - self.base..cell.end - self.base, [0; 8]);
        self.with(|memory, known| {
            bytes[..cell.len()].copy_from_slice(&memory[cell.clone()]);
            known[cell.clone()].copy_from_slice(&memory[cell]);
        });
        u64::from_le_bytes(bytes) as u32
    }

    pub(crate) fn set(&self, cell: Range<usize>, value: u32) {
        let cell = cell.start - self.base..cell.end - self.base;
        let bytes = &u64::from(value).to_le_bytes()[..cell.len()];
        self.with(|memory, known| {
            memory[cell.clone()].copy_from_slice(bytes);
            known[cell].copy_from_slice(bytes);
        });
    }

    /// The first address that has changed since the bench last set or got it.
    pub(crate) fn changed(&self) -> Option<usize> {
        let first =
            |memory: &[u8], known: &[u8]| memory.iter().zip(known).position(|(a, b)| a != b);
        Some(
            self.base
                + self.with(|memory, known| (memory != known).then(|| first(memory, known)))??,
        )
    }
}
