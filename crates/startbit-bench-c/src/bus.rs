//! The driver's addresses, which it reaches by accessors or by pointers.
//!
//! For pointers there is plain memory at the chip's address. A hook comes before each load or store:
//! for a load it puts the register's value there, and a store's value is fetched at the next call.

use std::cell::{Cell, RefCell};
use std::io;
use std::sync::atomic::{AtomicBool, Ordering};

use startbit_sim::bench::{Port, Rig, harness};

const FLAGS: &str = "compile the driver with -fsanitize=thread and tsan-distinguish-volatile, \
    and link without them, as c-bench.md shows";

/// Set by the start-up code of each file that has hooks.
pub(crate) static HAS_HOOKS: AtomicBool = AtomicBool::new(false);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Layout {
    pub(crate) base: usize,
    pub(crate) shift: u32,
}

/// A PC's COM1.
impl Default for Layout {
    fn default() -> Self {
        Self { base: 0x3F8, shift: 0 }
    }
}

impl Layout {
    /// A lower address is an I/O port.
    pub(crate) fn is_memory(self) -> bool {
        self.base > 0xFFFF
    }
}

/// A load or a store by a pointer.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Access {
    pub(crate) address: usize,
    pub(crate) size: usize,
    pub(crate) is_store: bool,
    pub(crate) is_volatile: bool,
}

/// A store that the driver is about to make, or has just made.
#[derive(Clone, Copy)]
struct Store {
    offset: u8,
    cell: Memory,
    /// What the cell held before, unless a later load has already come.
    before: Option<u32>,
}

/// Mapped bytes that stand for a register: 1, 2, 4 or 8.
#[derive(Clone, Copy)]
struct Memory(*mut u8, usize);

impl Memory {
    fn get(self) -> u32 {
        let mut bytes = [0; 8];
        // SAFETY: see the type.
        unsafe { self.0.copy_to(bytes.as_mut_ptr(), self.1) };
        u64::from_le_bytes(bytes) as u32
    }

    fn set(self, value: u32) {
        // SAFETY: see the type.
        unsafe { self.0.copy_from(u64::from(value).to_le_bytes().as_ptr(), self.1) };
    }
}

pub(crate) struct Bus {
    pub(crate) port: Port,
    layout: Layout,
    /// How many bytes the registers take.
    length: usize,
    mapping: io::Result<()>,
    store: Cell<Option<Store>>,
    is_used: Cell<bool>,
    /// Whether any access by a pointer was marked `volatile`, if there has been one.
    is_volatile: Cell<Option<bool>>,
    hint: RefCell<Option<String>>,
    /// The first address that an accessor was given, and that is not the chip's.
    stray: Cell<Option<usize>>,
}

impl Bus {
    pub(crate) fn new(layout: Layout, rig: &Rig) -> Self {
        let length = usize::from(rig.model().offsets()) << layout.shift;
        let is_needed = layout.is_memory() && HAS_HOOKS.load(Ordering::Relaxed);
        Self {
            port: rig.port(),
            mapping: if is_needed {
                map(layout.base, length)
            } else {
                Err(io::Error::other("it is an I/O port"))
            },
            store: Cell::new(None),
            is_used: Cell::new(false),
            is_volatile: Cell::new(None),
            hint: RefCell::default(),
            stray: Cell::new(None),
            layout,
            length,
        }
    }

    /// The register at an address, if that is the chip's.
    fn offset(&self, address: usize) -> Result<Option<u8>, String> {
        let (Layout { base, shift }, within) =
            (self.layout, address.wrapping_sub(self.layout.base));
        if within >= self.length {
            return Ok(None);
        }
        if within.trailing_zeros() < shift {
            return Err(format!(
                "{address:#X} is between registers, with address={base:#X} and reg-shift={shift}"
            ));
        }
        self.is_used.set(true);
        Ok(Some((within >> shift) as u8))
    }

    /// An accessor's write of `value`, or else its read. Another device's address reads as 0.
    pub(crate) fn access(&self, address: usize, value: Option<u32>) -> Result<u32, String> {
        match (self.offset(address)?, value) {
            (Some(offset), None) => return Ok(self.port.read32(offset)),
            (Some(offset), Some(value)) => self.port.write32(offset, value),
            (None, _) => {
                self.stray.set(self.stray.get().or(Some(address)));
                self.port.interruptible();
            }
        }
        Ok(0)
    }

    /// What comes before any load or store in a file with hooks.
    pub(crate) fn hook(&self, access: Access) -> Result<(), String> {
        let Access { address, size, is_store, is_volatile } = access;
        let Some(offset) = self.offset(address)? else {
            // GCC announces a struct's copy as a store and then a load, before it makes either.
            let is_unmade = |store: &Store| !is_store && store.before == Some(store.cell.get());
            match self.store.get().filter(is_unmade) {
                Some(store) => self.store.set(Some(Store { before: None, ..store })),
                None => self.pass(),
            }
            return Ok(());
        };
        self.commit();
        if let Err(error) = &self.mapping {
            return Err(format!(
                "no pointer can reach the chip at {:#X}: {error}",
                self.layout.base
            ));
        } else if size > 1 << self.layout.shift {
            let shift = self.layout.shift;
            return Err(format!(
                "{size} bytes at {address:#X} are more than one register, with reg-shift={shift}"
            ));
        }
        // GCC never calls a bit field volatile, so one access that is will do.
        self.is_volatile.set(Some(is_volatile).max(self.is_volatile.get()));
        let (port, cell) = (&self.port, Memory(address as *mut u8, size));
        if is_store {
            // A store to a bit field keeps the other bits, by a load that has no hook.
            cell.set(harness::peek(port, offset));
            self.store.set(Some(Store { offset, cell, before: Some(cell.get()) }));
        } else {
            cell.set(port.read32(offset));
        }
        Ok(())
    }

    /// The driver is at an access to other memory.
    pub(crate) fn pass(&self) {
        self.commit();
        self.port.interruptible();
    }

    pub(crate) fn commit(&self) {
        if let Some(Store { offset, cell, .. }) = self.store.take() {
            self.port.write32(offset, cell.get());
        }
    }

    pub(crate) fn on_fault(&self, address: usize) {
        if address.wrapping_sub(self.layout.base) < self.length {
            self.hint.replace(Some(format!("that is the chip's address; for pointers, {FLAGS}")));
        }
    }

    pub(crate) fn on_endless_loop(&self) {
        if !HAS_HOOKS.load(Ordering::Relaxed) {
            let hint = "a loop that waits for the handler must call startbit_rig_interrupt; or";
            self.hint.replace(Some(format!("{hint} {FLAGS}")));
        }
    }

    /// What may explain a failure.
    pub(crate) fn hints(&self) -> impl Iterator<Item = String> {
        let unused = (!self.is_used.get()).then(|| {
            let stray = self.stray.get().map(|address| format!(", but {address:#X} was"));
            let base = self.layout.base;
            format!("no register at address={base:#X} was reached{}", stray.unwrap_or_default())
        });
        let plain = (self.is_volatile.get() == Some(false)).then(|| {
            format!("no access was marked volatile, so some may be missing; declare them so, and {FLAGS}")
        });
        self.hint.take().or(unused).into_iter().chain(plain)
    }
}

fn map(base: usize, length: usize) -> io::Result<()> {
    let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_FIXED_NOREPLACE;
    // SAFETY: the flags refuse memory that is in use.
    let is_mapped = unsafe {
        let lead = base % libc::sysconf(libc::_SC_PAGESIZE) as usize;
        let (page, access) = ((base - lead) as *mut _, libc::PROT_READ | libc::PROT_WRITE);
        libc::mmap(page, lead + length, access, flags, -1, 0) == page
    };
    if is_mapped { Ok(()) } else { Err(io::Error::last_os_error()) }
}
