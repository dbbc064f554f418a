//! The plain memory at the chip's address, which the driver's pointers load from and store to.

use std::cell::{Cell, RefCell};
use std::ops::Range;
use std::{io, slice};

/// Closing takes two system calls. So after the first so many times, only one in so many is done.
const CLOSINGS: (u64, u64) = (512, 61);

pub(crate) struct Mapping {
    base: usize,
    pages: Range<usize>,
    is_open: Cell<bool>,
    /// How often it has been asked to close while it was open.
    closings: Cell<u64>,
    /// Each byte as the bench last set or got it.
    known: RefCell<Vec<u8>>,
}

impl Mapping {
    pub(crate) fn new(base: usize, length: usize) -> io::Result<Self> {
        let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_FIXED_NOREPLACE;
        // SAFETY: it has no effects.
        let size = unsafe { libc::sysconf(libc::_SC_PAGESIZE) } as usize;
        let pages = base - base % size..base.saturating_add(length + size - 1) / size * size;
        let start = pages.start as *mut _;
        // SAFETY: the flags refuse memory that is in use.
        if unsafe { libc::mmap(start, pages.len(), libc::PROT_NONE, flags, -1, 0) } != start {
            return Err(io::Error::last_os_error());
        }
        let (is_open, closings) = Default::default();
        Ok(Self { base, pages, is_open, closings, known: RefCell::new(vec![0; length]) })
    }

    /// The driver's next access is to `address`. Unless that is here, one that has no hook will fault.
    pub(crate) fn expect(&self, address: usize) {
        if self.pages.contains(&address) {
            self.set_open(true);
        } else if self.is_open.get() {
            let count = self.closings.replace(self.closings.get() + 1);
            self.set_open(count >= CLOSINGS.0 && !count.is_multiple_of(CLOSINGS.1));
        }
    }

    fn set_open(&self, open: bool) {
        if self.is_open.replace(open) != open {
            let access = if open { libc::PROT_READ | libc::PROT_WRITE } else { libc::PROT_NONE };
            // SAFETY: the pages are ours, and nothing borrows them.
            unsafe { libc::mprotect(self.pages.start as *mut _, self.pages.len(), access) };
        }
    }

    /// Calls `visit` with the memory, and with what is known of it.
    fn with<T>(&self, visit: impl FnOnce(&mut [u8], &mut [u8]) -> T) -> T {
        let mut known = self.known.borrow_mut();
        self.set_open(true);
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
