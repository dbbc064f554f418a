//! The functions that take pointers which no Rust reference can stand for: buffers, strings, structs
//! of any size, and the handle that is to be freed.
//!
//! Each relies on the rule at the top of the header: a pointer is null, or valid for the whole call.

#![allow(clippy::missing_safety_doc, reason = "these comments go into the header, below its rules")]

use std::ffi::{CStr, c_void};
use std::mem::{MaybeUninit, offset_of};
use std::ptr::{self, NonNull};
use std::rc::Rc;
use std::slice;

use startbit::{Outputs, SharedWrite};

use crate::constants::*;
use crate::convert;
use crate::error::{Error, Result, need, status_of};
use crate::handle::{Changed, startbit_uart};
use crate::structs::{startbit_config, startbit_host, startbit_state};

/// A struct that later releases may lengthen.
///
/// # Safety
///
/// It is `repr(C)`, begins with its size as a `usize`, and is valid when any of its fields are zero.
unsafe trait Growing: Copy + Default {
    /// Where it ended in the first release. This never changes.
    const FIRST_SIZE: usize;
}

// SAFETY: it holds only numbers and raw pointers, `size` first.
unsafe impl Growing for startbit_config {
    const FIRST_SIZE: usize = offset_of!(Self, rx_triggers) + size_of::<[u8; 4]>();
}

// SAFETY: it holds only `size`, a raw pointer and optional functions.
unsafe impl Growing for startbit_host {
    const FIRST_SIZE: usize = offset_of!(Self, warn) + size_of::<fn()>();
}

// SAFETY: it holds only numbers and a raw pointer, `size` first.
unsafe impl Growing for startbit_state {
    const FIRST_SIZE: usize = offset_of!(Self, input_room) + size_of::<u32>();
}

/// One for each bit of a set of channels.
const MAX_CHANNELS: usize = u8::BITS as usize;

/// No struct will grow past this, so a larger `size` was never set.
const MAX_STRUCT_SIZE: usize = 4096;

/// The size that the caller's struct claims.
///
/// # Safety
///
/// `theirs` is null, or points to a `usize`.
unsafe fn claimed_size<T: Growing>(theirs: *const T, name: &str) -> Result<usize> {
    // SAFETY: as the caller promises.
    let size = *need(unsafe { theirs.cast::<usize>().as_ref() }, name)?;
    if (T::FIRST_SIZE..=MAX_STRUCT_SIZE).contains(&size) && size.is_multiple_of(align_of::<T>()) {
        return Ok(size);
    }
    Err(Error::argument(&format!("{name}->size"), size, format_args!("sizeof(startbit_{name})")))
}

/// A copy of the caller's struct. Fields that it lacks are zero, and those that we lack must be.
///
/// # Safety
///
/// `theirs` is null, or points to some release's `T` with as many bytes as it claims.
unsafe fn copy_in<T: Growing>(theirs: *const T, name: &str) -> Result<T> {
    // SAFETY: the struct begins with its size, has that many bytes, and has no padding.
    let bytes = unsafe { slice::from_raw_parts(theirs.cast::<u8>(), claimed_size(theirs, name)?) };
    let (known, newer) = bytes.split_at(bytes.len().min(size_of::<T>()));
    if newer.iter().any(|&byte| byte != 0) {
        let version = env!("CARGO_PKG_VERSION");
        return Err(Error::new(
            STARTBIT_ERROR_TOO_NEW,
            format_args!("`{name}` sets a field that startbit {version} does not have"),
        ));
    }
    let mut ours = T::default();
    // SAFETY: `known` is no longer than a `T`, and holds whole fields of one.
    unsafe { ptr::copy_nonoverlapping(known.as_ptr(), (&raw mut ours).cast(), known.len()) };
    Ok(ours)
}

/// The caller's bytes.
///
/// # Safety
///
/// `bytes` is null, or points to `length` bytes that stay as they are for `'a`.
unsafe fn borrow<'a>(bytes: *const c_void, length: usize) -> Result<&'a [u8]> {
    if length == 0 {
        return Ok(&[]);
    }
    if isize::try_from(length).is_err() {
        return Err(Error::argument("length", length, "the length of a buffer"));
    }
    let bytes = need(NonNull::new(bytes.cast_mut()), "bytes")?;
    // SAFETY: as the caller promises.
    Ok(unsafe { slice::from_raw_parts(bytes.as_ptr().cast(), length) })
}

/// The channels of a part, A first.
///
/// # Safety
///
/// `channels` is null, or points to `count` pointers that are each null or a live handle for `'a`.
unsafe fn part<'a>(
    channels: *const *mut startbit_uart,
    count: usize,
) -> Result<[Option<&'a startbit_uart>; MAX_CHANNELS]> {
    if !(1..=MAX_CHANNELS).contains(&count) {
        return Err(Error::argument("count", count, format_args!("from 1 to {MAX_CHANNELS}")));
    }
    need(NonNull::new(channels.cast_mut()), "channels")?;
    let mut part = [None; MAX_CHANNELS];
    for (index, channel) in part.iter_mut().enumerate().take(count) {
        // SAFETY: as the caller promises.
        *channel = Some(need(unsafe { channels.add(index).read().as_ref() }, "channels[i]")?);
    }
    Ok(part)
}

/// Makes a chip just after power-on, at time 0. Its format is 5N1, as on the real part.
///
/// Both structs are copied. `host` may be null, for no callbacks. On failure, `*uart` is null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn startbit_new(
    config: *const startbit_config,
    host: *const startbit_host,
    uart: Option<&mut MaybeUninit<*mut startbit_uart>>,
) -> startbit_status {
    status_of(|| {
        let handle = need(uart, "uart")?.write(ptr::null_mut());
        // SAFETY: the header's rule covers both structs.
        let (config, host) = unsafe {
            let host = (!host.is_null()).then(|| copy_in(host, "host")).transpose()?;
            (copy_in(config, "config")?, host.unwrap_or_default())
        };
        let name = need(NonNull::new(config.model.cast_mut()), "config->model")?;
        // SAFETY: `model` is a C string.
        let uart = convert::new_uart(&config, unsafe { CStr::from_ptr(name.as_ptr()) })?;
        *handle = Rc::into_raw(startbit_uart::new(uart, host)).cast_mut();
        Ok(())
    })
}

/// Frees a chip, and unlinks it first if need be. As with `free`, null does nothing. From a callback
/// this fails like any other call, and the chip lives on. Only the other chip's callbacks can run.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn startbit_free(uart: *mut startbit_uart) -> startbit_status {
    status_of(|| {
        // SAFETY: it is null or a live handle.
        let Some(handle) = (unsafe { uart.as_ref() }) else { return Ok(()) };
        handle.retire()?;
        // SAFETY: it came from `Rc::into_raw`, and `retire` has shown that no call is using it.
        drop(unsafe { Rc::from_raw(uart) });
        Ok(())
    })
}

/// Queues input for the guest, and says how many of the bytes there was room for. Keep the rest, and
/// offer them again later. They reach the receiver back to back, in its own rate and format.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn startbit_receive(
    uart: Changed<'_>,
    now: startbit_time,
    bytes: *const c_void,
    length: usize,
    taken: Option<&mut MaybeUninit<usize>>,
) -> startbit_status {
    status_of(|| {
        // SAFETY: the header's rule covers the buffer.
        let bytes = unsafe { borrow(bytes, length) }?;
        let (uart, taken) = (need(uart, "uart")?, need(taken, "taken")?);
        let lean =
            uart.change(|uart, host| Some(uart.receive(convert::reachable(now)?, bytes, host)));
        taken.write(match lean {
            Some(count) => count,
            None => uart.access(now, |uart, now, host| uart.receive(now, bytes, host))?,
        });
        Ok(())
    })
}

/// A write on the bus of a part, whose `count` channels are these handles, A first. Bit 0 of `selected`
/// stands for A. A PC16552D needs this call, since its AFR can send a write to both channels. No callback
/// may free a channel meanwhile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn startbit_write_part(
    channels: *const *mut startbit_uart,
    count: usize,
    now: startbit_time,
    selected: u8,
    offset: u8,
    value: u8,
) -> startbit_status {
    status_of(|| {
        // SAFETY: the header's rule covers the array and its handles.
        let mut channels = unsafe { part(channels, count) }?.into_iter().flatten().enumerate();
        let mut write = SharedWrite::begin(selected, offset, value.into());
        for (index, channel) in channels.clone() {
            write = channel.view(|uart| write.seen_by(index, uart))?;
        }
        channels.try_for_each(|(index, channel)| {
            channel.access(now, |uart, now, host| write.apply(now, index, uart, host))
        })
    })
}

/// Gives the `STARTBIT_OUTPUT_` pins that the channels of a part share, and that are on. A 16C554 has
/// one TXRDY and one RXRDY. Each channel's `outputs` callback tells only of its own share.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn startbit_shared_outputs(
    channels: *const *mut startbit_uart,
    count: usize,
    pins: Option<&mut MaybeUninit<u32>>,
) -> startbit_status {
    status_of(|| {
        // SAFETY: the header's rule covers the array and its handles.
        let channels = unsafe { part(channels, count) }?.into_iter().flatten();
        let on: Result<Outputs> =
            channels.map(|one| one.view(|uart| uart.shared_outputs())).collect();
        need(pins, "pins")?.write(on?.bits().into());
        Ok(())
    })
}

/// Fills in `state`, as of the latest time that the chip has seen. Set `state->size` first.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn startbit_get_state(
    uart: Option<&startbit_uart>,
    state: *mut startbit_state,
) -> startbit_status {
    status_of(|| {
        let mut ours = need(uart, "uart")?.view(convert::state)?;
        // SAFETY: the struct begins with its size.
        let size = unsafe { claimed_size(state, "state") }?;
        ours.size = ours.size.min(size);
        // SAFETY: the caller's struct has `size` bytes, and both have `ours.size`.
        unsafe {
            state.cast::<u8>().write_bytes(0, size);
            state.cast::<u8>().copy_from_nonoverlapping((&raw const ours).cast(), ours.size);
        }
        Ok(())
    })
}

/// Saves all of a chip's state, as of the latest time that it has seen, and gives its length. For a
/// linked chip, that is both chips and the cable.
///
/// `startbit_snapshot_max_size` bytes are always enough. If `capacity` is too small, the result is
/// `STARTBIT_ERROR_NO_ROOM` and `*length` is what is needed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn startbit_snapshot(
    uart: Option<&startbit_uart>,
    buffer: *mut c_void,
    capacity: usize,
    length: Option<&mut MaybeUninit<usize>>,
) -> startbit_status {
    status_of(|| {
        let snapshot = need(uart, "uart")?.snapshot()?;
        let length = *need(length, "length")?.write(snapshot.len());
        if length > capacity {
            return Err(Error::new(
                STARTBIT_ERROR_NO_ROOM,
                format_args!("the snapshot takes {length} bytes, not {capacity}"),
            ));
        }
        let buffer = need(NonNull::new(buffer.cast::<u8>()), "buffer")?;
        // SAFETY: the buffer has `capacity` bytes, which is at least `length`.
        unsafe { buffer.as_ptr().copy_from_nonoverlapping(snapshot.as_ptr(), length) };
        Ok(())
    })
}

/// Replaces all of a chip's state, its model and configuration too, with a snapshot. The chip carries
/// on from `now`, which may be any time, and its callbacks hear of the interrupt and the pins.
///
/// A linked chip takes the snapshot of a linked pair, and restores both. On failure nothing changes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn startbit_restore(
    uart: Changed<'_>,
    now: startbit_time,
    bytes: *const c_void,
    length: usize,
) -> startbit_status {
    status_of(|| {
        // SAFETY: the header's rule covers the buffer.
        let bytes = unsafe { borrow(bytes, length) }?;
        need(uart, "uart")?.restore(convert::now(now)?, bytes)
    })
}
