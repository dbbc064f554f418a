//! The numbers of the ABI. They are plain integers, since C may pass any value for an enum.

/// What a call came to. Later releases may add errors, so compare with `STARTBIT_OK`.
pub type startbit_status = i32;

/// Nanoseconds from any origin. A time before one that the chip has seen counts as that one, except
/// in `startbit_reset`.
pub type startbit_time = u64;

/// Success.
pub const STARTBIT_OK: startbit_status = 0;
/// A pointer that is needed is null.
pub const STARTBIT_ERROR_NULL: startbit_status = 1;
/// A number is out of range, or a struct's `size` is impossible.
pub const STARTBIT_ERROR_ARGUMENT: startbit_status = 2;
/// A struct uses a field that this release of the library does not have.
pub const STARTBIT_ERROR_TOO_NEW: startbit_status = 3;
/// The configuration makes no chip.
pub const STARTBIT_ERROR_CONFIG: startbit_status = 4;
/// The call came from a callback of the same chip, or of the one linked to it.
pub const STARTBIT_ERROR_IN_CALLBACK: startbit_status = 5;
/// The input queue is full, or the caller's buffer is too small.
pub const STARTBIT_ERROR_NO_ROOM: startbit_status = 6;
/// The chip is linked and must not be, or the reverse.
pub const STARTBIT_ERROR_LINK: startbit_status = 7;
/// The snapshot is truncated, corrupt, impossible, newer or of another kind.
pub const STARTBIT_ERROR_SNAPSHOT: startbit_status = 8;
/// A bug in the library. The chip, and one linked to it, can now only be freed.
pub const STARTBIT_ERROR_INTERNAL: startbit_status = 9;

/// The time of something that will not happen. As `now`, it is an error.
pub const STARTBIT_NEVER: startbit_time = u64::MAX;

/// A character takes as long as on a wire.
pub const STARTBIT_PACING_REAL: u32 = 0;
/// A character takes no time. Pass 0 as the time to every call, and set no timer.
pub const STARTBIT_PACING_INSTANT: u32 = 1;

/// The host sees the INT pin.
pub const STARTBIT_WIRING_DIRECT: u32 = 0;
/// The interrupt gets through only while OUT2 is on.
pub const STARTBIT_WIRING_PC: u32 = 1;

/// Queued input waits while the receiver is full, so it never overruns.
pub const STARTBIT_FLOW_WAIT_FOR_ROOM: u32 = 0;
/// Queued input also waits for RTS.
pub const STARTBIT_FLOW_WAIT_FOR_RTS: u32 = 1;
/// Queued input never waits, and a slow guest meets overruns.
pub const STARTBIT_FLOW_UNCHECKED: u32 = 2;
/// Queued input waits for room, and for a guest that has yet to set its port up or has closed it.
pub const STARTBIT_FLOW_WAIT_FOR_GUEST: u32 = 3;

/// CTS, DSR and DCD start off.
pub const STARTBIT_CONFIG_DISCONNECTED: u32 = 0x1;
/// The OX16C950's FIFOs are 128 deep in every mode.
pub const STARTBIT_CONFIG_FIFOSEL_HIGH: u32 = 0x2;
/// The OX16C950's prescaler is on at reset.
pub const STARTBIT_CONFIG_CLKSEL_LOW: u32 = 0x4;
/// The INT pin of an OX16C950 or a 16C554 does not wait for OUT2.
pub const STARTBIT_CONFIG_INTSEL_HIGH: u32 = 0x8;
/// The port starts as firmware leaves it, also after each reset: 8N1 at 115200 baud or the nearest
/// rate, with DTR, RTS, OUT2 and reliable FIFOs on.
pub const STARTBIT_CONFIG_AFTER_FIRMWARE: u32 = 0x10;

/// An IIR read that reports a receiver interrupt also ends a pending THRE interrupt.
pub const STARTBIT_QUIRK_LOST_THRE: u32 = 0x1;
/// Any IER write with the THRE bit set raises that interrupt while THR is empty.
pub const STARTBIT_QUIRK_REPEATED_THRE: u32 = 0x2;
/// Writes load the low bits of LSR and MSR.
pub const STARTBIT_QUIRK_WRITABLE_STATUS: u32 = 0x4;
/// LSR bit 6 looks at the shift register alone.
pub const STARTBIT_QUIRK_TSRE: u32 = 0x8;
/// The modem outputs go on following MCR in loopback.
pub const STARTBIT_QUIRK_LOOPBACK_OUTPUTS: u32 = 0x10;
/// Using the FIFOs gives a warning.
pub const STARTBIT_QUIRK_UNRELIABLE_FIFOS: u32 = 0x20;
/// In FIFO mode, the THRE interrupt for a lone byte waits until its last stop bit.
pub const STARTBIT_QUIRK_LATE_THRE: u32 = 0x40;
/// A busy DesignWare UART refuses writes to LCR and the divisor. Its 16550-compatible build lacks this.
pub const STARTBIT_QUIRK_BUSY_DETECT: u32 = 0x80;

/// Be on time for the interrupt, `input_wanted` and the end of output: about once a FIFO.
pub const STARTBIT_WATCH_BUS: u32 = 0;
/// Be on time for every callback: about once a character.
pub const STARTBIT_WATCH_ALL: u32 = 1;

/// Clear To Send.
pub const STARTBIT_INPUT_CTS: u32 = 0x1;
/// Data Set Ready.
pub const STARTBIT_INPUT_DSR: u32 = 0x2;
/// Ring Indicator.
pub const STARTBIT_INPUT_RI: u32 = 0x4;
/// Data Carrier Detect.
pub const STARTBIT_INPUT_DCD: u32 = 0x8;

/// Data Terminal Ready.
pub const STARTBIT_OUTPUT_DTR: u32 = 0x1;
/// Request To Send.
pub const STARTBIT_OUTPUT_RTS: u32 = 0x2;
/// A spare output.
pub const STARTBIT_OUTPUT_OUT1: u32 = 0x4;
/// A spare output, with which a PC gates the interrupt.
pub const STARTBIT_OUTPUT_OUT2: u32 = 0x8;
/// Asks a DMA controller for characters to send.
pub const STARTBIT_OUTPUT_TXRDY: u32 = 0x10;
/// Asks a DMA controller to fetch received characters.
pub const STARTBIT_OUTPUT_RXRDY: u32 = 0x20;

/// The receiver's clock. Without one, the pin is tied to BAUDOUT.
pub const STARTBIT_CLOCK_IN_RCLK: u32 = 0;
/// On the OX16C950, a clock for the receiver.
pub const STARTBIT_CLOCK_IN_DSR: u32 = 1;
/// On the OX16C950, a clock for the transmitter, or for both directions.
pub const STARTBIT_CLOCK_IN_RI: u32 = 2;
/// On the OX16C950, an input clock in place of the crystal.
pub const STARTBIT_CLOCK_IN_CLKSEL: u32 = 3;

/// The baud generator's output.
pub const STARTBIT_CLOCK_OUT_BAUDOUT: u32 = 16;
/// On the OX16C950, that or the transmitter's bit clock.
pub const STARTBIT_CLOCK_OUT_DTR: u32 = 17;
/// On the OX16C950, the input clock.
pub const STARTBIT_CLOCK_OUT_TXRDY: u32 = 18;

/// In place of a rate, takes the clock off a pin.
pub const STARTBIT_NO_CLOCK: u64 = u64::MAX;

/// A character has the wrong parity. This bit and the next two are as in LSR.
pub const STARTBIT_LINE_PARITY_ERROR: u32 = 0x4;
/// A character has no stop bit.
pub const STARTBIT_LINE_FRAMING_ERROR: u32 = 0x8;
/// A character stands for a break.
pub const STARTBIT_LINE_BREAK: u32 = 0x10;

/// No parity bit.
pub const STARTBIT_PARITY_NONE: u32 = 0;
/// Odd parity.
pub const STARTBIT_PARITY_ODD: u32 = 1;
/// Even parity.
pub const STARTBIT_PARITY_EVEN: u32 = 2;
/// The parity bit is always 1.
pub const STARTBIT_PARITY_MARK: u32 = 3;
/// The parity bit is always 0.
pub const STARTBIT_PARITY_SPACE: u32 = 4;

/// The interrupt line is on.
pub const STARTBIT_STATE_INTERRUPT: u32 = 0x1;
/// The INT pin is three-stated.
pub const STARTBIT_STATE_INTERRUPT_FLOATS: u32 = 0x2;
/// The guest has turned loopback on.
pub const STARTBIT_STATE_LOOPBACK: u32 = 0x4;
/// A character is on its way out. One that `transmit` has refused is not.
pub const STARTBIT_STATE_TRANSMITTING: u32 = 0x8;
/// A character or a break is on its way in.
pub const STARTBIT_STATE_RECEIVING: u32 = 0x10;
/// The chip has stopped its clock to save power.
pub const STARTBIT_STATE_ASLEEP: u32 = 0x20;
/// A DesignWare UART would refuse a write to LCR or the divisor.
pub const STARTBIT_STATE_BUSY: u32 = 0x40;

/// A warning that has no number of its own.
pub const STARTBIT_WARNING_OTHER: u32 = 0;
/// The guest wrote to a full THR or transmit FIFO.
pub const STARTBIT_WARNING_TRANSMIT_OVERFLOW: u32 = 1;
/// A character arrived while the receiver was full.
pub const STARTBIT_WARNING_OVERRUN: u32 = 2;
/// An IIR read ended a THRE interrupt without reporting it.
pub const STARTBIT_WARNING_LOST_THRE: u32 = 3;
/// FIFOs that are faulty in the real part are in use.
pub const STARTBIT_WARNING_UNRELIABLE_FIFOS: u32 = 4;
/// The input clock is above the part's rating.
pub const STARTBIT_WARNING_CLOCK_ABOVE_RATING: u32 = 5;
/// The baud rate is above the part's rating.
pub const STARTBIT_WARNING_BAUD_ABOVE_RATING: u32 = 6;
/// The guest sends 5-bit words, since nothing has written LCR. See `STARTBIT_CONFIG_AFTER_FIRMWARE`.
pub const STARTBIT_WARNING_FORMAT_NOT_SET: u32 = 7;
/// A busy DesignWare UART has dropped a write that would have changed LCR or the divisor.
pub const STARTBIT_WARNING_WRITE_REFUSED: u32 = 8;
