//! The calls that a guest makes for every character, each in tiers.
//!
//! A tier does the call if it can, and otherwise changes nothing and jumps to the next. The early ones
//! are for a chip with nothing to catch up on, and have few registers to save. The last takes any
//! chip and reports any mistake. They are `extern "C"` because a jump needs a callee that cannot unwind.

use std::mem::MaybeUninit;

use startbit::registers::offset::{LSR, RBR, SCR};
use startbit::{Instant, Uart};

use crate::constants::*;
use crate::convert::{self, WATCHES, reachable};
use crate::error::{attempt, need, status_of};
use crate::handle::{Changed, startbit_uart};
use crate::host::Lean;

type Out<'a, T> = Option<&'a mut MaybeUninit<T>>;

/// Puts a tier's result, if it has one, where the caller wants it.
#[inline(always)]
fn answer<T>(
    out: &mut MaybeUninit<T>,
    tier: impl FnOnce() -> Option<T>,
) -> Option<startbit_status> {
    attempt(|| tier().map(|value| _ = out.write(value)))
}

/// `now`, if nothing is due by then. The compiler then drops the chip's own catching up.
#[inline(always)]
fn quiet(uart: &Uart, now: startbit_time) -> Option<Instant> {
    Some(Instant::from_nanos(now)).filter(|&now| now < uart.quiet_until())
}

/// A read by the guest, with its side effects. Only the low three bits of `offset` count, or six on
/// "dw-apb", whose wider registers give their low byte.
#[unsafe(no_mangle)]
pub extern "C" fn startbit_read(
    uart: Changed<'_>,
    now: startbit_time,
    offset: u8,
    value: Option<&mut MaybeUninit<u8>>,
) -> startbit_status {
    let poll = |uart: &mut Uart| uart.read_quietly(Instant::from_nanos(now), LSR);
    let (uart, value) = match (uart, value) {
        (Some(uart), Some(value)) => (uart, value),
        (uart, value) => return read_any(uart, now, offset, value),
    };
    if offset != LSR {
        return read_other(uart, now, offset, value);
    }
    answer(value, || uart.alone(poll)).unwrap_or_else(|| poll_late(uart, now, offset, value))
}

#[inline(never)]
extern "C" fn read_other(
    uart: &startbit_uart,
    now: startbit_time,
    offset: u8,
    value: &mut MaybeUninit<u8>,
) -> startbit_status {
    if offset == RBR {
        return read_data(uart, now, offset, value);
    }
    answer(value, || uart.alone(|uart| uart.read_quietly(Instant::from_nanos(now), offset)))
        .unwrap_or_else(|| read_lean(uart, now, offset, value))
}

#[inline(never)]
extern "C" fn read_data(
    uart: &startbit_uart,
    now: startbit_time,
    _: u8,
    value: &mut MaybeUninit<u8>,
) -> startbit_status {
    answer(value, || uart.change(|uart, host| Some(uart.read(quiet(uart, now)?, RBR, host))))
        .unwrap_or_else(|| read_lean(uart, now, RBR, value))
}

#[inline(never)]
extern "C" fn poll_late(
    uart: &startbit_uart,
    now: startbit_time,
    _: u8,
    value: &mut MaybeUninit<u8>,
) -> startbit_status {
    let poll = |chip: &mut Uart, host: &mut _| {
        uart.catch_up(chip, reachable(now)?, host);
        Some(chip.poll(LSR).unwrap_or_else(|| read_lsr(uart, chip, host)))
    };
    answer(value, || uart.lean(poll)).unwrap_or_else(|| read_any(Some(uart), now, LSR, Some(value)))
}

#[cold]
#[inline(never)]
fn read_lsr(uart: &startbit_uart, chip: &mut Uart, host: &mut Lean) -> u8 {
    uart.next_event.set(0);
    chip.read(chip.now(), LSR, host)
}

#[inline(never)]
extern "C" fn read_lean(
    uart: &startbit_uart,
    now: startbit_time,
    offset: u8,
    value: &mut MaybeUninit<u8>,
) -> startbit_status {
    answer(value, || uart.change(|uart, host| Some(uart.read(reachable(now)?, offset, host))))
        .unwrap_or_else(|| read_any(Some(uart), now, offset, Some(value)))
}

#[cold]
#[inline(never)]
extern "C" fn read_any(
    uart: Changed<'_>,
    now: startbit_time,
    offset: u8,
    value: Out<'_, u8>,
) -> startbit_status {
    status_of(|| {
        let (uart, value) = (need(uart, "uart")?, need(value, "value")?);
        value.write(uart.access(now, |uart, now, host| uart.read(now, offset, host))?);
        Ok(())
    })
}

/// A write by the guest. `offset` is as for a read.
#[unsafe(no_mangle)]
pub extern "C" fn startbit_write(
    uart: Changed<'_>,
    now: startbit_time,
    offset: u8,
    value: u8,
) -> startbit_status {
    let Some(uart) = uart else { return write_any(uart, now, offset, value) };
    let write = |chip: &mut Uart, host: &mut _| {
        let next = |chip: &Uart| chip.next_event_quietly().map_or(0, convert::time_or_never);
        chip.write_quietly(Instant::from_nanos(now), offset, value, host)
            .then(|| uart.next_event.set(next(chip)))
    };
    attempt(|| uart.lean(write)).unwrap_or_else(|| write_instant(uart, now, offset, value))
}

#[inline(never)]
extern "C" fn write_instant(
    uart: &startbit_uart,
    now: startbit_time,
    offset: u8,
    value: u8,
) -> startbit_status {
    attempt(|| {
        uart.change(|uart, host| {
            uart.advance(quiet(uart, now)?, host);
            uart.write_instantly(offset, value, host).then_some(())
        })
    })
    .unwrap_or_else(|| write_lean(uart, now, offset, value))
}

#[inline(never)]
extern "C" fn write_lean(
    uart: &startbit_uart,
    now: startbit_time,
    offset: u8,
    value: u8,
) -> startbit_status {
    attempt(|| {
        uart.change(|uart, host| reachable(now).map(|now| uart.write(now, offset, value, host)))
    })
    .unwrap_or_else(|| write_any(Some(uart), now, offset, value))
}

#[cold]
#[inline(never)]
extern "C" fn write_any(
    uart: Changed<'_>,
    now: startbit_time,
    offset: u8,
    value: u8,
) -> startbit_status {
    status_of(|| {
        need(uart, "uart")?.access(now, |uart, now, host| uart.write(now, offset, value, host))
    })
}

/// `startbit_read` of all 32 bits, which only "dw-apb" has any use for. `offset` counts registers, so
/// there it is the address divided by 4.
#[unsafe(no_mangle)]
pub extern "C" fn startbit_read32(
    uart: Changed<'_>,
    now: startbit_time,
    offset: u8,
    value: Option<&mut MaybeUninit<u32>>,
) -> startbit_status {
    let quiet =
        |uart: &mut Uart| uart.read_quietly(Instant::from_nanos(now), offset).map(u32::from);
    let (uart, value) = match (uart, value) {
        (Some(uart), Some(value)) => (uart, value),
        (uart, value) => return read32_any(uart, now, offset, value),
    };
    answer(value, || uart.alone(quiet)).unwrap_or_else(|| read32_lean(uart, now, offset, value))
}

#[inline(never)]
extern "C" fn read32_lean(
    uart: &startbit_uart,
    now: startbit_time,
    offset: u8,
    value: &mut MaybeUninit<u32>,
) -> startbit_status {
    answer(value, || uart.change(|uart, host| Some(uart.read32(reachable(now)?, offset, host))))
        .unwrap_or_else(|| read32_any(Some(uart), now, offset, Some(value)))
}

#[cold]
#[inline(never)]
extern "C" fn read32_any(
    uart: Changed<'_>,
    now: startbit_time,
    offset: u8,
    value: Out<'_, u32>,
) -> startbit_status {
    status_of(|| {
        let (uart, value) = (need(uart, "uart")?, need(value, "value")?);
        value.write(uart.access(now, |uart, now, host| uart.read32(now, offset, host))?);
        Ok(())
    })
}

/// `startbit_write` of all 32 bits. Those that the register lacks do nothing.
#[unsafe(no_mangle)]
pub extern "C" fn startbit_write32(
    uart: Changed<'_>,
    now: startbit_time,
    offset: u8,
    value: u32,
) -> startbit_status {
    if offset <= SCR {
        return startbit_write(uart, now, offset, value as u8);
    }
    status_of(|| {
        need(uart, "uart")?.access(now, |uart, now, host| uart.write32(now, offset, value, host))
    })
}

/// Catches up to `now`, as every call that takes a time does first.
#[unsafe(no_mangle)]
pub extern "C" fn startbit_advance(uart: Changed<'_>, now: startbit_time) -> startbit_status {
    let advance = |uart: &startbit_uart| {
        uart.lean(|chip, host| reachable(now).map(|now| uart.catch_up(chip, now, host)))
    };
    attempt(|| advance(uart?)).unwrap_or_else(|| advance_any(uart, now))
}

#[cold]
#[inline(never)]
extern "C" fn advance_any(uart: Changed<'_>, now: startbit_time) -> startbit_status {
    status_of(|| need(uart, "uart")?.access(now, |uart, now, host| uart.advance(now, host)))
}

/// Says when to call `startbit_advance`, or `STARTBIT_NEVER`. Ask again after each call that takes a
/// time. `watch` is a `STARTBIT_WATCH_` value; a linked chip answers for both, and watches all.
#[unsafe(no_mangle)]
pub extern "C" fn startbit_next_event(
    uart: Option<&startbit_uart>,
    watch: u32,
    at: Option<&mut MaybeUninit<startbit_time>>,
) -> startbit_status {
    match (uart, watch, at) {
        (Some(uart), STARTBIT_WATCH_BUS, Some(at)) => {
            answer(at, || uart.alone(|_| Some(uart.next_event.get()).filter(|&next| next != 0)))
                .unwrap_or_else(|| next_event_alone(uart, watch, at))
        }
        (uart, watch, at) => next_event_any(uart, watch, at),
    }
}

#[inline(never)]
extern "C" fn next_event_alone(
    uart: &startbit_uart,
    watch: u32,
    at: &mut MaybeUninit<startbit_time>,
) -> startbit_status {
    let find = |chip: &mut Uart| {
        uart.next_event.set(convert::time_or_never(chip.next_event_quietly()?));
        Some(uart.next_event.get())
    };
    answer(at, || uart.alone(find)).unwrap_or_else(|| next_event_any(Some(uart), watch, Some(at)))
}

#[cold]
#[inline(never)]
extern "C" fn next_event_any(
    uart: Changed<'_>,
    watch: u32,
    at: Out<'_, startbit_time>,
) -> startbit_status {
    status_of(|| {
        let next = need(uart, "uart")?.next_event(WATCHES.get(watch, "watch")?)?;
        need(at, "at")?.write(convert::time_or_never(next));
        Ok(())
    })
}
