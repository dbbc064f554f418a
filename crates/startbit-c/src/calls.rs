//! The other functions whose pointers all fit Rust's references, with null as `None`.

use std::ffi::c_char;
use std::mem::MaybeUninit;

use startbit::{ClockSignal, Hertz, Instant, Level, Signal, Snapshot};

use crate::constants::*;
use crate::convert::{self, CLOCK_INPUTS, CLOCK_OUTPUTS, INPUTS};
use crate::error::{self, Error, Result, need, status_of};
use crate::handle::{Changed, startbit_uart};
use crate::structs::startbit_signal;

/// What a read would give, with no side effect. This is for debuggers.
#[unsafe(no_mangle)]
pub extern "C" fn startbit_peek(
    uart: Option<&startbit_uart>,
    offset: u8,
    value: Option<&mut MaybeUninit<u8>>,
) -> startbit_status {
    status_of(|| {
        need(value, "value")?.write(need(uart, "uart")?.view(|uart| uart.peek(offset))?);
        Ok(())
    })
}

/// `startbit_peek` at all 32 bits.
#[unsafe(no_mangle)]
pub extern "C" fn startbit_peek32(
    uart: Option<&startbit_uart>,
    offset: u8,
    value: Option<&mut MaybeUninit<u32>>,
) -> startbit_status {
    status_of(|| {
        need(value, "value")?.write(need(uart, "uart")?.view(|uart| uart.peek32(offset))?);
        Ok(())
    })
}

/// Pulses the reset pin. Characters inside the chip are dropped, and those in the input queue stay.
/// A `now` before the chip's own time starts a new time line, for a linked chip's partner too.
#[unsafe(no_mangle)]
pub extern "C" fn startbit_reset(uart: Changed<'_>, now: startbit_time) -> startbit_status {
    status_of(|| need(uart, "uart")?.reset(convert::now(now)?))
}

/// Queues one character of up to nine bits, with `STARTBIT_LINE_` bits for its errors. If the queue is
/// full, the result is `STARTBIT_ERROR_NO_ROOM`.
#[unsafe(no_mangle)]
pub extern "C" fn startbit_receive_character(
    uart: Changed<'_>,
    now: startbit_time,
    data: u16,
    errors: u32,
) -> startbit_status {
    status_of(|| {
        let character = convert::character(data, errors)?;
        need(uart, "uart")?
            .access(now, |uart, now, host| uart.receive_character(now, character, host))?
            .map_err(|_| Error::new(STARTBIT_ERROR_NO_ROOM, "the input queue is full"))
    })
}

/// Offers `transmit` the character that it refused, if any. Call this when there is room again.
#[unsafe(no_mangle)]
pub extern "C" fn startbit_resume(uart: Changed<'_>, now: startbit_time) -> startbit_status {
    status_of(|| need(uart, "uart")?.access(now, |uart, now, host| uart.resume(now, host)))
}

/// Drives one `STARTBIT_INPUT_` pin. On means asserted, which on the package is low.
#[unsafe(no_mangle)]
pub extern "C" fn startbit_set_input(
    uart: Changed<'_>,
    now: startbit_time,
    pin: u32,
    on: bool,
) -> startbit_status {
    status_of(|| {
        let pin = INPUTS.get(pin, "pin")?;
        need(uart, "uart")?.access(now, |uart, now, host| uart.set_input(now, pin, on, host))
    })
}

/// Drives the RX pin, which the receiver samples as the real one does. An idle line is at mark.
#[unsafe(no_mangle)]
pub extern "C" fn startbit_set_rx(
    uart: Changed<'_>,
    now: startbit_time,
    mark: bool,
) -> startbit_status {
    let signal = Signal::from(Level::from(mark));
    status_of(|| need(uart, "uart")?.access(now, |uart, now, host| uart.set_rx(now, signal, host)))
}

/// Gives the level of a signal at `at`, and the time of its next edge or `STARTBIT_NEVER`. The `line`
/// callback may call this. The edges hold until that callback brings another signal. Those of an
/// IrDA break never end, so follow them only as far as you need.
#[unsafe(no_mangle)]
pub extern "C" fn startbit_signal_level(
    signal: Option<&startbit_signal>,
    at: startbit_time,
    mark: Option<&mut MaybeUninit<bool>>,
    until: Option<&mut MaybeUninit<startbit_time>>,
) -> startbit_status {
    status_of(|| report_level(need(signal, "signal")?.0, at, mark, until))
}

/// As `startbit_signal_level`, for the signal that is now on the TX pin.
#[unsafe(no_mangle)]
pub extern "C" fn startbit_tx_pin(
    uart: Option<&startbit_uart>,
    at: startbit_time,
    mark: Option<&mut MaybeUninit<bool>>,
    until: Option<&mut MaybeUninit<startbit_time>>,
) -> startbit_status {
    status_of(|| report_level(need(uart, "uart")?.view(|uart| uart.tx_line())?, at, mark, until))
}

fn report_level(
    signal: Signal,
    at: startbit_time,
    mark: Option<&mut MaybeUninit<bool>>,
    until: Option<&mut MaybeUninit<startbit_time>>,
) -> Result {
    let (mark, until, at) = (need(mark, "mark")?, need(until, "until")?, Instant::from_nanos(at));
    mark.write(signal.level_at(at) == Level::Mark);
    until.write(convert::time_or_never(signal.next_edge(at)));
    Ok(())
}

/// Puts a clock that starts now on a `STARTBIT_CLOCK_IN_` pin. `hz` is up to 960 MHz, 0 for a clock that
/// stands still, or `STARTBIT_NO_CLOCK`. A pin on which the model takes no clock is an error.
#[unsafe(no_mangle)]
pub extern "C" fn startbit_set_clock(
    uart: Changed<'_>,
    now: startbit_time,
    pin: u32,
    hz: u64,
) -> startbit_status {
    status_of(|| {
        let clock = convert::clock(hz, convert::now(now)?)?;
        set_clock(need(uart, "uart")?, now, pin, clock)
    })
}

/// Puts on a `STARTBIT_CLOCK_IN_` pin the exact rate and phase that a `STARTBIT_CLOCK_OUT_` pin of
/// `source` has. Call it again after the source's `clock` callback. A pin that either model lacks is
/// an error.
#[unsafe(no_mangle)]
pub extern "C" fn startbit_copy_clock(
    uart: Changed<'_>,
    now: startbit_time,
    pin: u32,
    source: Option<&startbit_uart>,
    source_pin: u32,
) -> startbit_status {
    status_of(|| {
        let source_pin = CLOCK_OUTPUTS.get(source_pin, "source_pin")?;
        let (model, clock) =
            need(source, "source")?.view(|source| (*source.model(), source.clock(source_pin)))?;
        if !model.gives_clock(source_pin) {
            return Err(convert::no_clock_pin("source_pin", &model, source_pin));
        }
        set_clock(need(uart, "uart")?, now, pin, clock)
    })
}

fn set_clock(
    uart: &startbit_uart,
    now: startbit_time,
    pin: u32,
    clock: Option<ClockSignal>,
) -> Result {
    let (pin, model) = (CLOCK_INPUTS.get(pin, "pin")?, uart.view(|uart| *uart.model())?);
    if !model.takes_clock(pin) {
        return Err(convert::no_clock_pin("pin", &model, pin));
    }
    uart.access(now, |uart, now, host| uart.set_clock(now, pin, clock, host))
}

/// Joins two chips with a null-modem cable: TX to RX, RTS to CTS, and DTR to DSR and DCD. Use each
/// handle as before. A call to either moves both through time, and may run the callbacks of both.
#[unsafe(no_mangle)]
pub extern "C" fn startbit_link(
    a: Changed<'_>,
    b: Changed<'_>,
    now: startbit_time,
) -> startbit_status {
    status_of(|| need(a, "a")?.link(need(b, "b")?, convert::now(now)?))
}

/// Unplugs a chip's cable. The inputs of both chips stay as it last drove them. Both are resumed,
/// so output that waited for room at the other end goes to `transmit`.
#[unsafe(no_mangle)]
pub extern "C" fn startbit_unlink(uart: Changed<'_>) -> startbit_status {
    status_of(|| need(uart, "uart")?.unlink())
}

/// The most bytes that a snapshot takes. It may grow in later releases.
#[unsafe(no_mangle)]
pub extern "C" fn startbit_snapshot_max_size() -> usize {
    Snapshot::MAX_SIZE
}

/// The time at which a CPU that runs at `hz` has done `cycles`. Convert the total, never a slice.
#[unsafe(no_mangle)]
pub extern "C" fn startbit_time_from_cycles(cycles: u64, hz: u64) -> startbit_time {
    Instant::from_cycles(cycles, Hertz::new(hz)).as_nanos()
}

/// The first cycle that is not before `at`, so that running to a deadline really reaches it.
/// `STARTBIT_NEVER` gives `UINT64_MAX`.
#[unsafe(no_mangle)]
pub extern "C" fn startbit_time_to_cycles(at: startbit_time, hz: u64) -> u64 {
    if at == STARTBIT_NEVER { u64::MAX } else { Instant::from_nanos(at).to_cycles(Hertz::new(hz)) }
}

/// The name of each model, from index 0 on, and then null.
#[unsafe(no_mangle)]
pub extern "C" fn startbit_model_name(index: usize) -> *const c_char {
    convert::model_name(index)
}

/// What a status means. It is never null.
#[unsafe(no_mangle)]
pub extern "C" fn startbit_status_text(status: startbit_status) -> *const c_char {
    error::status_text(status).as_ptr()
}

/// The cause of this thread's latest failure, or "". It lasts until the thread's next failure.
#[unsafe(no_mangle)]
pub extern "C" fn startbit_last_error() -> *const c_char {
    error::last_error()
}

/// The version of the library that is running, such as "0.1.0".
#[unsafe(no_mangle)]
pub extern "C" fn startbit_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}
