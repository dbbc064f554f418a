//! What `-fsanitize=thread` makes GCC and Clang call, in place of that sanitiser's own library.
//!
//! A load or a store either is to a register, or is a place where the handler may break in.

use std::ffi::{c_int, c_void};
use std::ptr;
use std::sync::atomic::{self, AtomicU8, AtomicU16, AtomicU32, AtomicU64, Ordering::SeqCst};

use startbit_sim::bench::Problem;

use crate::bus::Kind::{self, Load, Store, Update};
use crate::bus::{Access, HAS_HOOKS};
use crate::child;

fn access(address: usize, size: usize, kind: Kind, is_volatile: bool) {
    let Some(child) = child::interrupted() else { return };
    let access = Access { address, size, kind, is_volatile };
    child
        .guard(|child| child.bus.hook(access))
        .unwrap_or_else(|why| child.fail(Problem::Setup, why));
}

/// An atomic's cell may be a register too.
fn announce<T>(cell: &T, kind: Kind) {
    access(ptr::from_ref(cell).addr(), size_of::<T>(), kind, true);
}

/// A newer Clang's copy of a struct, which may be a register.
fn copy(to: *mut c_void, from: *const c_void, size: usize) {
    if size > 0 {
        access(to.addr(), size, Store, false);
        access(from.addr(), size, Load, false);
    }
}

/// The function that follows may have no hooks.
fn commit() {
    child::interrupted().inspect(|child| {
        child.guard(|child| {
            child.bus.commit();
            child.bus.expect(0);
        });
    });
}

macro_rules! hooks {
    ($([$($name:expr),+] ($($argument:tt: $type:ty),*) $(-> $result:ty)? $body:block)*) => {$(
        const _: () = {
            #[unsafe(export_name = concat!("__tsan_", $($name),+))]
            unsafe extern "C" fn hook($($argument: $type),*) $(-> $result)? $body
        };
    )*};
}

macro_rules! sized {
    ($($size:literal)*) => {$(
        sized!("", $size);
        sized!("unaligned_", $size);
    )*};
    ($kind:literal, $size:literal) => {
        hooks! {
            [$kind, "read", $size] (at: usize) { access(at, $size, Load, false) }
            [$kind, "write", $size] (at: usize) { access(at, $size, Store, false) }
            [$kind, "volatile_read", $size] (at: usize) { access(at, $size, Load, true) }
            [$kind, "volatile_write", $size] (at: usize) { access(at, $size, Store, true) }
        }
    };
}

/// These hooks take the operation's place. The last arguments are orderings.
macro_rules! atomics {
    ($($bits:literal $cell:ty, $word:ty;)*) => {$(
        atomics!($bits $cell, $word: "exchange" swap "fetch_add" fetch_add "fetch_sub" fetch_sub
            "fetch_and" fetch_and "fetch_or" fetch_or "fetch_xor" fetch_xor "fetch_nand" fetch_nand);
        atomics!($bits $cell, $word; "strong" "weak");
        hooks! {
            ["atomic", $bits, "_load"] (cell: &$cell, _: c_int) -> $word {
                announce(cell, Load);
                cell.load(SeqCst)
            }
            ["atomic", $bits, "_store"] (cell: &$cell, new: $word, _: c_int) {
                announce(cell, Store);
                cell.store(new, SeqCst);
            }
            ["atomic", $bits, "_compare_exchange_val"]
            (cell: &$cell, old: $word, new: $word, _: c_int, _: c_int) -> $word {
                announce(cell, Update);
                cell.compare_exchange(old, new, SeqCst, SeqCst).unwrap_or_else(|found| found)
            }
        }
    )*};
    ($bits:literal $cell:ty, $word:ty: $($name:literal $method:ident)*) => {
        hooks! {$(
            ["atomic", $bits, "_", $name] (cell: &$cell, value: $word, _: c_int) -> $word {
                announce(cell, Update);
                cell.$method(value, SeqCst)
            }
        )*}
    };
    ($bits:literal $cell:ty, $word:ty; $($strength:literal)*) => {
        hooks! {$(
            ["atomic", $bits, "_compare_exchange_", $strength]
            (cell: &$cell, old: &mut $word, new: $word, _: c_int, _: c_int) -> c_int {
                announce(cell, Update);
                let result = cell.compare_exchange(*old, new, SeqCst, SeqCst);
                result.inspect_err(|&found| *old = found).is_ok().into()
            }
        )*}
    };
}

sized!(1 2 4 8 16);
atomics!(8 AtomicU8, u8; 16 AtomicU16, u16; 32 AtomicU32, u32; 64 AtomicU64, u64;);

hooks! {
    ["init"] () { HAS_HOOKS.store(true, SeqCst) }
    ["func_entry"] (_: usize) { commit() }
    ["func_exit"] () { commit() }
    ["read_range"] (at: usize, size: usize) { access(at, size, Load, false) }
    ["write_range"] (at: usize, size: usize) { access(at, size, Store, false) }
    ["vptr_read"] (at: usize) { access(at, size_of::<usize>(), Load, false) }
    ["vptr_update"] (at: usize, _: usize) { access(at, size_of::<usize>(), Store, false) }
    ["atomic_thread_fence"] (_: c_int) { atomic::fence(SeqCst) }
    ["atomic_signal_fence"] (_: c_int) {}
    ["memcpy"] (to: *mut c_void, from: *const c_void, size: usize) -> *mut c_void {
        copy(to, from, size);
        // SAFETY: it stands for the driver's own call.
        unsafe { libc::memmove(to, from, size) }
    }
    ["memmove"] (to: *mut c_void, from: *const c_void, size: usize) -> *mut c_void {
        copy(to, from, size);
        // SAFETY: as above.
        unsafe { libc::memmove(to, from, size) }
    }
    ["memset"] (to: *mut c_void, byte: c_int, size: usize) -> *mut c_void {
        access(to.addr(), size, Store, false);
        // SAFETY: as above.
        unsafe { libc::memset(to, byte, size) }
    }
}
