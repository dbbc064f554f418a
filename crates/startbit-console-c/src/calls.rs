//! The calls of a console by itself.

use std::ffi::{c_char, c_void};
use std::mem::MaybeUninit;
use std::sync::{Arc, Mutex};

use ::startbit_console::{Com, Console};
use startbit::{Character, Hertz, Instant};

use crate::handle::{self, Handle, Result, State, at, guarded, startbit_console, text, with};

/// The first of the eight I/O ports of each of a PC's serial ports, whose description is "16550a,pc".
pub const STARTBIT_COM1_PORT: u16 = 0x3F8;
pub const STARTBIT_COM2_PORT: u16 = 0x2F8;
pub const STARTBIT_COM3_PORT: u16 = 0x3E8;
pub const STARTBIT_COM4_PORT: u16 = 0x2E8;
/// Their interrupts.
pub const STARTBIT_COM1_IRQ: u8 = 4;
pub const STARTBIT_COM2_IRQ: u8 = 3;
pub const STARTBIT_COM3_IRQ: u8 = 4;
pub const STARTBIT_COM4_IRQ: u8 = 3;

const _: () = assert!(matches!(
    [Com::COM1, Com::COM2, Com::COM3, Com::COM4],
    [
        Com { port: STARTBIT_COM1_PORT, irq: STARTBIT_COM1_IRQ },
        Com { port: STARTBIT_COM2_PORT, irq: STARTBIT_COM2_IRQ },
        Com { port: STARTBIT_COM3_PORT, irq: STARTBIT_COM3_IRQ },
        Com { port: STARTBIT_COM4_PORT, irq: STARTBIT_COM4_IRQ },
    ]
));

/// Makes a console, as firmware would have left it: 8N1 at 115200 baud. The description is a model and
/// its options, as in "16550a" or "dw-apb,clock-frequency=24MHz,fifo-size=64". The other options are
/// reg-shift=N, reg-io-width=N, reg-offset=N, big-endian, compatible, pc and timed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn startbit_console_new(
    description: *const c_char,
) -> Option<Box<startbit_console>> {
    guarded(|| {
        // SAFETY: the header's rule covers the string.
        let console =
            Console::new(unsafe { handle::string(description, "description") }?.parse()?)?;
        let state = State { console, attached: None, lent: Default::default() };
        Ok(Some(Box::new(startbit_console(Arc::new(Mutex::new(state))))))
    })
}

/// Frees a console. If it is attached, its output is sent first. As with `free`, null does nothing.
#[unsafe(no_mangle)]
pub extern "C" fn startbit_console_free(console: Option<Box<startbit_console>>) {
    console.iter().for_each(|console| with(Some(console), State::detach));
}

/// How many bytes of the bus it takes, from its base.
#[unsafe(no_mangle)]
pub extern "C" fn startbit_console_size(console: Option<&startbit_console>) -> u64 {
    with(console, |state| Ok(state.console.description().size()))
}

/// The guest's load of 1 to 8 bytes at `offset` from the base, in the description's byte order.
#[unsafe(no_mangle)]
pub extern "C" fn startbit_console_read(
    console: Handle<'_>,
    now: u64,
    offset: u64,
    size: usize,
) -> u64 {
    at(console, now, |console, now| {
        let mut bytes = [0; 8];
        let part = sized(&mut bytes, size)?;
        console.read(now, offset, part);
        if console.description().is_big_endian() {
            part.reverse();
        }
        Ok(u64::from_le_bytes(bytes))
    })
}

/// The guest's store.
#[unsafe(no_mangle)]
pub extern "C" fn startbit_console_write(
    console: Handle<'_>,
    now: u64,
    offset: u64,
    size: usize,
    value: u64,
) -> bool {
    at(console, now, |console, now| {
        let mut bytes = value.to_le_bytes();
        let part = sized(&mut bytes, size)?;
        if console.description().is_big_endian() {
            part.reverse();
        }
        console.write(now, offset, part);
        Ok(true)
    })
}

fn sized(bytes: &mut [u8; 8], size: usize) -> Result<&mut [u8]> {
    let part = bytes.get_mut(..size).filter(|part| !part.is_empty());
    Ok(part.ok_or_else(|| format!("`size` is {size}, but must be 1 to 8 bytes"))?)
}

/// The level of the interrupt line.
#[unsafe(no_mangle)]
pub extern "C" fn startbit_console_interrupt(console: Option<&startbit_console>) -> bool {
    with(console, |state| Ok(state.console.interrupt()))
}

/// Whether the interrupt has had a new cause since this was last called, even if the line was on
/// already. Use it in place of the level for a controller that latches, or for a guest such as xv6
/// that never reads IIR.
#[unsafe(no_mangle)]
pub extern "C" fn startbit_console_take_pulse(console: Handle<'_>) -> bool {
    with(console, |state| Ok(state.console.take_pulse()))
}

/// Pulses the reset pin. Waiting input and output is kept. An earlier `now` starts a new time line.
#[unsafe(no_mangle)]
pub extern "C" fn startbit_console_reset(console: Handle<'_>, now: u64) -> bool {
    at(console, now, |console, now| {
        console.reset(now);
        Ok(true)
    })
}

/// Keeps bytes until the guest is ready for them, and returns how many it took. 16 MiB may wait.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn startbit_console_input(
    console: Handle<'_>,
    now: u64,
    bytes: *const c_void,
    length: usize,
) -> usize {
    at(console, now, |console, now| {
        // SAFETY: the header's rule covers the buffer.
        Ok(console.input(now, unsafe { handle::borrow(bytes, length) }?))
    })
}

/// Puts a break among the input, as for Linux's SysRq.
#[unsafe(no_mangle)]
pub extern "C" fn startbit_console_input_break(console: Handle<'_>, now: u64) -> bool {
    at(console, now, |console, now| Ok(console.input_characters(now, [Character::BREAK]) == 1))
}

/// Takes the oldest output, and returns its length. While 16 MiB wait, the guest sees a busy transmitter.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn startbit_console_take_output(
    console: Handle<'_>,
    now: u64,
    buffer: *mut c_void,
    capacity: usize,
) -> usize {
    at(console, now, |console, now| {
        if buffer.is_null() {
            return Err("`buffer` is null".into());
        }
        console.advance(now);
        let mut bytes = vec![0; capacity.min(console.output_waiting())];
        console.take_output(now, &mut bytes);
        // SAFETY: the buffer has `capacity` bytes.
        unsafe { handle::give(&bytes, buffer) };
        Ok(bytes.len())
    })
}

/// Gives the rate, and a format such as "8N1", if they have changed since the start or since this last
/// returned true. The text lasts until the next call with this console.
#[unsafe(no_mangle)]
pub extern "C" fn startbit_console_take_settings(
    console: Handle<'_>,
    baud: Option<&mut MaybeUninit<f64>>,
    format: Option<&mut MaybeUninit<*const c_char>>,
) -> bool {
    with(console, |state| {
        let (baud, format) = baud.zip(format).ok_or("`baud` or `format` is null")?;
        let Some(settings) = state.console.take_settings() else { return Ok(false) };
        state.lent.0 = text(settings.format);
        baud.write(settings.baud.as_f64());
        format.write(state.lent.0.as_ptr());
        Ok(true)
    })
}

/// The first thing since this was last called that the real chip would have punished silently, or
/// null. The text lasts until the next call with this console.
#[unsafe(no_mangle)]
pub extern "C" fn startbit_console_take_warning(console: Handle<'_>) -> *const c_char {
    with(console, |state| {
        let Some(warning) = state.console.take_warning() else { return Ok(std::ptr::null()) };
        state.lent.0 = text(warning);
        Ok(state.lent.0.as_ptr())
    })
}

/// Brings a timed console up to `now`, and takes in what an end has for it.
#[unsafe(no_mangle)]
pub extern "C" fn startbit_console_advance(console: Handle<'_>, now: u64) -> bool {
    at(console, now, |console, now| {
        console.advance(now);
        Ok(true)
    })
}

/// When to call `startbit_console_advance`. It is `UINT64_MAX` unless the console is timed and busy.
#[unsafe(no_mangle)]
pub extern "C" fn startbit_console_next_event(console: Option<&startbit_console>) -> u64 {
    with(console, |state| Ok(state.console.next_event())).map_or(u64::MAX, Instant::as_nanos)
}

/// Changes the input clock, and with it the rate. It is from 1 Hz to 960 MHz.
#[unsafe(no_mangle)]
pub extern "C" fn startbit_console_set_clock(console: Handle<'_>, now: u64, hz: u64) -> bool {
    at(console, now, |console, now| Ok(console.set_clock(now, Hertz::new(hz)).map(|()| true)?))
}

/// The name of each property of its device-tree node, from index 0 on, and then null. `reg` and the
/// interrupt are the board's to add. The value is as `fdt_property` takes it. Both last until the next
/// call with this console.
#[unsafe(no_mangle)]
pub extern "C" fn startbit_console_property(
    console: Handle<'_>,
    index: usize,
    value: Option<&mut MaybeUninit<*const c_void>>,
    length: Option<&mut MaybeUninit<usize>>,
) -> *const c_char {
    with(console, |state| {
        let (value, length) = value.zip(length).ok_or("`value` or `length` is null")?;
        let Some(property) = state.console.properties().nth(index) else {
            return Ok(std::ptr::null());
        };
        state.lent = (text(property.name), property.value.to_bytes());
        value.write(state.lent.1.as_ptr().cast());
        length.write(state.lent.1.len());
        Ok(state.lent.0.as_ptr())
    })
}

/// Saves the chip if `capacity` is enough, and returns the length that this takes. The input and the
/// output that wait are not in it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn startbit_console_snapshot(
    console: Option<&startbit_console>,
    buffer: *mut c_void,
    capacity: usize,
) -> usize {
    with(console, |state| {
        let bytes = state.console.snapshot();
        if !buffer.is_null() && bytes.len() <= capacity {
            // SAFETY: the buffer has `capacity` bytes.
            unsafe { handle::give(&bytes, buffer) };
        }
        Ok(bytes.len())
    })
}

/// Replaces the chip with a snapshot's, which carries on from `now`. On failure nothing changes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn startbit_console_restore(
    console: Handle<'_>,
    now: u64,
    bytes: *const c_void,
    length: usize,
) -> bool {
    at(console, now, |console, now| {
        // SAFETY: the header's rule covers the buffer.
        console.restore(now, unsafe { handle::borrow(bytes, length) }?)?;
        Ok(true)
    })
}

/// The cause of this thread's latest failure, or "". It lasts until the thread's next failure.
#[unsafe(no_mangle)]
pub extern "C" fn startbit_console_last_error() -> *const c_char {
    handle::last_error()
}
