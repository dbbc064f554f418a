//! The driver's addresses, which it reaches by accessors or by pointers.
//!
//! For pointers there is plain memory at the chip's address. A hook comes before each load or store:
//! for a load it puts the register's value there, and a store's value is fetched at the next call.

use std::cell::{Cell, RefCell};
use std::io;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};

use startbit_sim::bench::{Port, Rig, harness};

use crate::mapping::Mapping;

const FLAGS: &str = "compile the driver with -fsanitize=thread and tsan-distinguish-volatile, \
    and link without them, as c-bench.md shows";

/// The bytes that eight registers take with the widest spacing.
const WIDEST: usize = 8 << 3;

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
    pub(crate) kind: Kind,
    pub(crate) is_volatile: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Load,
    Store,
    /// An atomic operation that does both.
    Update,
}

/// A store that the driver is about to make, or has just made.
#[derive(Clone, Copy)]
struct Store {
    offset: u8,
    address: usize,
    size: usize,
    /// What the cell held before, unless a later load has already come.
    before: Option<u32>,
}

impl Store {
    fn cell(self) -> Range<usize> {
        self.address..self.address + self.size
    }
}

pub(crate) struct Bus {
    pub(crate) port: Port,
    layout: Layout,
    /// How many bytes the registers take.
    length: usize,
    /// The memory at the chip's address, or why there is none.
    mapping: io::Result<Mapping>,
    store: Cell<Option<Store>>,
    is_used: Cell<bool>,
    /// Whether any access by a pointer was marked `volatile`, if there has been one.
    is_volatile: Cell<Option<bool>>,
    hint: RefCell<Option<String>>,
    /// The first address that an accessor was given and that is not the chip's, or any just past it.
    stray: Cell<Option<usize>>,
}

impl Bus {
    pub(crate) fn new(layout: Layout, rig: &Rig) -> Self {
        let length = usize::from(rig.model().offsets()) << layout.shift;
        Self {
            port: rig.port(),
            mapping: match (layout.is_memory(), HAS_HOOKS.load(Ordering::Relaxed)) {
                (true, true) => Mapping::new(layout.base, length),
                (true, false) => Err(io::Error::other("link without -fsanitize=thread")),
                (false, _) => Err(io::Error::other("it is an I/O port")),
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
            if within < WIDEST {
                self.stray.set(Some(address));
            }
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
        let Access { address, size, kind, is_volatile } = access;
        let Some(offset) = self.offset(address)? else {
            // GCC announces a struct's copy as a store and then a load, before it makes either.
            let is_unmade =
                |store: &Store| kind == Kind::Load && store.before == self.stored(*store);
            match self.store.get().filter(is_unmade) {
                Some(store) => self.store.set(Some(Store { before: None, ..store })),
                None => {
                    self.commit();
                    harness::touch(&self.port, address);
                    self.expect(address);
                }
            }
            return Ok(());
        };
        self.commit();
        self.check_memory()?;
        let mapping = self.mapping.as_ref().map_err(|error| {
            format!("no pointer can reach the chip at {:#X}: {error}", self.layout.base)
        })?;
        if size > 1 << self.layout.shift {
            let shift = self.layout.shift;
            return Err(format!(
                "{size} bytes at {address:#X} are more than one register, with reg-shift={shift}"
            ));
        }
        // GCC never calls a bit field volatile, so one access that is will do.
        self.is_volatile.set(Some(is_volatile).max(self.is_volatile.get()));
        let value = if kind == Kind::Load {
            self.port.read32(offset)
        } else {
            // The handler's turn is now: by the commit, the driver has gone on past its store.
            harness::preempt(&self.port);
            match kind {
                Kind::Update => harness::access(&self.port, offset, None),
                // A store to a bit field keeps the other bits, by a load that has no hook.
                _ => harness::peek(&self.port, offset),
            }
        };
        let cell = address..address + size;
        mapping.set(cell.clone(), value);
        if kind != Kind::Load {
            let before = (kind == Kind::Store).then(|| mapping.get(cell));
            self.store.set(Some(Store { offset, address, size, before }));
        }
        Ok(())
    }

    pub(crate) fn expect(&self, address: usize) {
        self.mapping.iter().for_each(|mapping| mapping.expect(address));
    }

    pub(crate) fn commit(&self) {
        let Some(store) = self.store.take() else { return };
        harness::access(&self.port, store.offset, self.stored(store));
        harness::preempt(&self.port);
    }

    fn stored(&self, store: Store) -> Option<u32> {
        self.mapping.as_ref().ok().map(|mapping| mapping.get(store.cell()))
    }

    /// A store that had no hook would otherwise be lost without a word.
    pub(crate) fn check_memory(&self) -> Result<(), String> {
        let Ok(mapping) = &self.mapping else { return Ok(()) };
        self.store.get().inspect(|store| _ = mapping.get(store.cell()));
        mapping.changed().map_or(Ok(()), |address| Err(unhooked(address)))
    }

    /// Returns the cause, if it is a mistake in the set-up.
    pub(crate) fn on_fault(&self, address: usize) -> Option<String> {
        let is_register = address.wrapping_sub(self.layout.base) < self.length;
        if is_register && self.mapping.is_err() {
            self.hint.replace(Some(format!("that is the chip's address; for pointers, {FLAGS}")));
        }
        (is_register && self.mapping.is_ok()).then(|| unhooked(address))
    }

    pub(crate) fn on_endless_loop(&self) {
        if !HAS_HOOKS.load(Ordering::Relaxed) {
            let hint = "a loop that waits for the handler must call startbit_rig_interrupt; or";
            self.hint.replace(Some(format!("{hint} {FLAGS}")));
        }
    }

    /// What may explain a failure.
    pub(crate) fn hints(&self) -> impl Iterator<Item = String> {
        let Layout { base, shift } = self.layout;
        let unused = (!self.is_used.get()).then(|| {
            let stray = self.stray.get().map(|address| format!(", but {address:#X} was"));
            format!("no register at address={base:#X} was reached{}", stray.unwrap_or_default())
        });
        let beyond = self.stray.get().filter(|address| address.wrapping_sub(base) < WIDEST);
        let beyond = beyond.map(|address| {
            format!("{address:#X} is just past the last register; is reg-shift={shift} right?")
        });
        let plain = (self.is_volatile.get() == Some(false)).then(|| {
            format!("no access was marked volatile, so some may be missing; declare them so, and {FLAGS}")
        });
        self.hint.take().or(unused).or(beyond).into_iter().chain(plain)
    }
}

fn unhooked(address: usize) -> String {
    format!(
        "an access to {address:#X} had no hook, as in inline assembly, `memcpy` or a file without \
         them; replace that accessor with startbit_rig_read or startbit_rig_write"
    )
}
