//! The calls that a guest makes for every character, each in tiers.
//!
//! The first tier calls nothing, so it saves no registers. The next is for a lean chip, and the last
//! takes any chip and reports any mistake. Each is a function of its own that the one before jumps to,
//! and is `extern "C"` because a jump needs a callee that cannot unwind.

use std::mem::MaybeUninit;

use crate::constants::*;
use crate::convert::{self, WATCHES};
use crate::error::{attempt, need, status_of};
use crate::handle::startbit_uart;

type Chip<'a> = Option<&'a startbit_uart>;
type Out<'a, T> = Option<&'a mut MaybeUninit<T>>;

/// Puts a tier's result, if it has one, where the caller wants it.
#[inline(always)]
fn answer<T>(
    out: &mut MaybeUninit<T>,
    tier: impl FnOnce() -> Option<T>,
) -> Option<startbit_status> {
    attempt(|| tier().map(|value| _ = out.write(value)))
}

#[inline(always)]
pub(crate) fn read(
    uart: Chip<'_>,
    now: startbit_time,
    offset: u8,
    value: Out<'_, u8>,
) -> startbit_status {
    match (uart, value) {
        (Some(uart), Some(value)) => answer(value, || uart.read_quietly(now, offset))
            .unwrap_or_else(|| read_lean(uart, now, offset, value)),
        (uart, value) => read_any(uart, now, offset, value),
    }
}

#[inline(never)]
extern "C" fn read_lean(
    uart: &startbit_uart,
    now: startbit_time,
    offset: u8,
    value: &mut MaybeUninit<u8>,
) -> startbit_status {
    answer(value, || {
        uart.lean(
            now,
            #[inline(always)]
            |uart, now, host| uart.read(now, offset, host),
        )
    })
    .unwrap_or_else(|| read_any(Some(uart), now, offset, Some(value)))
}

#[cold]
#[inline(never)]
extern "C" fn read_any(
    uart: Chip<'_>,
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

#[inline(always)]
pub(crate) fn write(uart: Chip<'_>, now: startbit_time, offset: u8, value: u8) -> startbit_status {
    attempt(|| {
        uart?.lean(
            now,
            #[inline(always)]
            |uart, now, host| uart.write(now, offset, value, host),
        )
    })
    .unwrap_or_else(|| write_any(uart, now, offset, value))
}

#[cold]
#[inline(never)]
extern "C" fn write_any(
    uart: Chip<'_>,
    now: startbit_time,
    offset: u8,
    value: u8,
) -> startbit_status {
    status_of(|| {
        need(uart, "uart")?.access(now, |uart, now, host| uart.write(now, offset, value, host))
    })
}

#[inline(always)]
pub(crate) fn advance(uart: Chip<'_>, now: startbit_time) -> startbit_status {
    attempt(|| uart?.lean_advance(now)).unwrap_or_else(|| advance_any(uart, now))
}

#[cold]
#[inline(never)]
extern "C" fn advance_any(uart: Chip<'_>, now: startbit_time) -> startbit_status {
    status_of(|| need(uart, "uart")?.advance(convert::now(now)?))
}

#[inline(always)]
pub(crate) fn next_event(
    uart: Chip<'_>,
    watch: u32,
    at: Out<'_, startbit_time>,
) -> startbit_status {
    match (uart, watch, at) {
        (Some(uart), STARTBIT_WATCH_BUS, Some(at)) => {
            answer(at, || uart.known_event()).unwrap_or_else(|| next_event_alone(uart, watch, at))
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
    answer(at, || uart.find_event()).unwrap_or_else(|| next_event_any(Some(uart), watch, Some(at)))
}

#[cold]
#[inline(never)]
extern "C" fn next_event_any(
    uart: Chip<'_>,
    watch: u32,
    at: Out<'_, startbit_time>,
) -> startbit_status {
    status_of(|| {
        let next = need(uart, "uart")?.next_event(WATCHES.get(watch, "watch")?)?;
        need(at, "at")?.write(convert::time_or_never(next));
        Ok(())
    })
}
