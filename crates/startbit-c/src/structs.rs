//! The structs of the ABI. Each begins with its size, and has no padding in which a later field could
//! hide. All zeros is a valid value of each.

use std::ffi::{c_char, c_void};

use startbit::Signal;

use crate::constants::startbit_time;

/// What a serial line does from some time on. See `startbit_signal_level`.
#[derive(Debug)]
pub struct startbit_signal(pub(crate) Signal);

/// A model and its surroundings. Zero it, and set `size` and `model`; zero is each field's default.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct startbit_config {
    /// `sizeof(startbit_config)`.
    pub size: usize,
    /// A name such as "16550a", in any letter case. `startbit_model_name` lists them.
    pub model: *const c_char,
    /// The input clock, up to 960 MHz. The default is the PC's 1843200.
    pub clock_hz: u64,
    /// A `STARTBIT_PACING_` value.
    pub pacing: u32,
    /// A `STARTBIT_WIRING_` value.
    pub wiring: u32,
    /// A `STARTBIT_FLOW_` value.
    pub input_flow: u32,
    /// `STARTBIT_CONFIG_` bits.
    pub flags: u32,
    /// `STARTBIT_QUIRK_` bits to add to the model's.
    pub with_quirks: u32,
    /// `STARTBIT_QUIRK_` bits to take away.
    pub without_quirks: u32,
    /// The depth of the FIFOs, up to 128, in place of the model's. The trigger levels of "dw-apb"
    /// scale with it.
    pub fifo_depth: u32,
    /// The four receive trigger levels, in place of the model's.
    pub rx_triggers: [u8; 4],
    /// Raises the model's ratings to this input clock and its rates, as for a system on a chip.
    pub rated_hz: u64,
}

/// The board around a chip. Zero it, and set `size` and the callbacks that you need.
///
/// Callbacks run inside your calls, in the order of their times. `at` is when the thing happened,
/// which is in the past while the chip catches up. A callback must return: no `longjmp`, and no
/// exception.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct startbit_host {
    /// `sizeof(startbit_host)`.
    pub size: usize,
    /// The first argument of every callback.
    pub context: *mut c_void,
    /// The last stop bit of a character has left. Return true to take it. After false, the guest sees
    /// a busy transmitter until `startbit_resume`.
    pub transmit:
        Option<extern "C-unwind" fn(context: *mut c_void, at: startbit_time, data: u16) -> bool>,
    /// The interrupt line has changed.
    pub interrupt: Option<extern "C-unwind" fn(context: *mut c_void, at: startbit_time, on: bool)>,
    /// The input queue has run empty. Call `startbit_receive` once the present call has returned.
    pub input_wanted: Option<extern "C-unwind" fn(context: *mut c_void, at: startbit_time)>,
    /// An output pin has changed, and these `STARTBIT_OUTPUT_` bits are now on.
    pub outputs: Option<extern "C-unwind" fn(context: *mut c_void, at: startbit_time, pins: u32)>,
    /// The receiver has completed a character, stored or not, with these `STARTBIT_LINE_` bits.
    pub received: Option<
        extern "C-unwind" fn(context: *mut c_void, at: startbit_time, data: u16, errors: u32),
    >,
    /// The TX pin follows `signal` from now on. The pointer lasts until the callback returns.
    pub line: Option<
        extern "C-unwind" fn(context: *mut c_void, at: startbit_time, signal: &startbit_signal),
    >,
    /// The `STARTBIT_CLOCK_OUT_` pin has a new rate or phase. With no clock, `hz` is 0.
    pub clock:
        Option<extern "C-unwind" fn(context: *mut c_void, at: startbit_time, pin: u32, hz: f64)>,
    /// Something has happened that the real chip would punish silently. `kind` is a
    /// `STARTBIT_WARNING_` value. The text lasts until the callback returns.
    pub warn: Option<
        extern "C-unwind" fn(
            context: *mut c_void,
            at: startbit_time,
            kind: u32,
            text: *const c_char,
        ),
    >,
}

/// What can be seen of a chip. Set `size`, and pass it to `startbit_get_state`.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct startbit_state {
    /// `sizeof(startbit_state)`. The library leaves here how many bytes it has filled.
    pub size: usize,
    /// The model's name, which lasts for ever.
    pub model: *const c_char,
    /// The latest time that the chip has seen.
    pub now: startbit_time,
    /// The transmitter's rate, or 0 while its clock stands still.
    pub tx_baud: f64,
    /// The receiver's rate, or 0 while its clock stands still.
    pub rx_baud: f64,
    /// `STARTBIT_STATE_` bits.
    pub flags: u32,
    /// The `STARTBIT_INPUT_` pins that are on.
    pub inputs: u32,
    /// The `STARTBIT_OUTPUT_` pins that are on.
    pub outputs: u32,
    /// 5 to 9.
    pub data_bits: u32,
    /// A `STARTBIT_PARITY_` value.
    pub parity: u32,
    /// The stop bits in halves: 2, 3 or 4.
    pub stop_half_bits: u32,
    /// How many characters each FIFO holds in the present mode. With the FIFOs off, that is 1.
    pub fifo_depth: u32,
    /// How many characters wait in THR or the transmit FIFO.
    pub tx_level: u32,
    /// How many characters wait in RBR or the receive FIFO.
    pub rx_level: u32,
    /// How many more characters `startbit_receive` would take.
    pub input_room: u32,
}
