//! The serial port, under the paths that `vm-superio` gives it.

mod edges;
mod events;
mod extras;
pub(crate) mod snapshot;
mod state;

use std::io::{self, Write};
use std::{fmt, mem};

use startbit::registers::offset::{DLL, DLM, FCR, IIR, LCR, MCR, MSR, RBR, SCR, THR};
use startbit::registers::{FifoControl, LineControl, ModemControl, Register};
use startbit::{Config, ConfigError, Instant, Pacing, Quirks, Uart};

use self::edges::Announced;
pub use self::events::{NoEvents, SerialEvents};
pub use self::state::SerialState;
use crate::port::Port;
use crate::{Options, Trigger};

/// In instant pacing, time stands still.
const NOW: Instant = Instant::ZERO;

/// How much input may wait, in the chip's FIFO and its queue together. More would make states that
/// `vm-superio` refuses.
const INPUT_ROOM: usize = 64;

const EIGHT_BITS: LineControl = LineControl::WLS0.union(LineControl::WLS1);

/// 9600 baud.
const PRESET_DIVISOR: u8 = 12;

/// A chip as firmware leaves it.
fn preset(config: Config) -> Result<Uart, ConfigError> {
    let mut uart = Uart::new(config.pacing(Pacing::Instant))?;
    for (offset, value) in [
        (LCR, LineControl::DLAB.bits()),
        (DLL, PRESET_DIVISOR),
        (DLM, 0),
        (LCR, EIGHT_BITS.bits()),
        (MCR, ModemControl::OUT2.bits()),
        (FCR, FifoControl::ENABLE.bits()),
        (SCR, 0),
    ] {
        uart.write(NOW, offset, value, &mut ());
    }
    // A DesignWare UART starts with the deltas of the lines that are on.
    uart.read(NOW, MSR, &mut ());
    Ok(uart)
}

/// Whether a break is on the TX pin. Its level cannot tell, since an IrDA line idles at space, and
/// another register may hide LCR.
fn sends_break(uart: &Uart) -> bool {
    let mut idle = uart.clone();
    idle.write(NOW, LCR, EIGHT_BITS.bits(), &mut ());
    idle.tx_line() != uart.tx_line()
}

/// A serial port: a 16550A with no timing, unless [`Options`] choose another chip.
///
/// It starts as firmware leaves it, at 9600 baud 8N1 with OUT2, CTS, DSR, DCD and the FIFOs on.
/// The guest's output goes to `W`, and its interrupts to `T`. The [crate's example](crate) runs one.
#[derive(Debug)]
pub struct Serial<T: Trigger, EV: SerialEvents, W: Write> {
    uart: Uart,
    port: Port<T, EV, W>,
    announced: Announced,
    /// What the events last heard of a break, or would have.
    in_break: bool,
}

/// Why a call failed. `E` is the [`Trigger`]'s error.
#[derive(Debug)]
pub enum Error<E> {
    /// The interrupt could not be raised, in two tries. The call has had its other effects.
    Trigger(E),
    /// The writer failed.
    IOError(io::Error),
    /// There is no room for the input.
    FullFifo,
}

impl<E: fmt::Display> fmt::Display for Error<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Trigger(error) => write!(f, "cannot raise the serial port's interrupt: {error}"),
            Self::IOError(error) => write!(f, "cannot write the serial port's output: {error}"),
            Self::FullFifo => f.write_str("the serial port has no room for the input"),
        }
    }
}

impl<E: std::error::Error> std::error::Error for Error<E> {}

impl<T: Trigger, W: Write> Serial<T, NoEvents, W> {
    /// A port that reports no events.
    pub fn new(trigger: T, out: W) -> Self {
        Self::with_events(trigger, NoEvents, out)
    }
}

impl<T: Trigger, EV: SerialEvents, W: Write> Serial<T, EV, W> {
    /// A port that reports to `events`.
    pub fn with_events(trigger: T, events: EV, out: W) -> Self {
        Self::with_options(Options::default(), trigger, events, out)
            .expect("the default options are valid")
    }

    /// A port that goes on from `state`, whether this crate saved it or `vm-superio` did. If an
    /// interrupt is pending, it is triggered.
    ///
    /// # Errors
    ///
    /// If the state holds more input than a port can, or the trigger fails.
    pub fn from_state(
        state: &SerialState,
        trigger: T,
        events: EV,
        out: W,
    ) -> Result<Self, Error<T::E>> {
        let uart = state.to_chip().ok_or(Error::FullFifo)?;
        Self::revive(uart, Port::new(Options::default().when_full, trigger, events, out))
    }

    /// The registers, the waiting input and the pending interrupts. [`SerialState`] says what it
    /// leaves out.
    pub fn state(&self) -> SerialState {
        SerialState::of(self.uart.clone())
    }

    /// The writer.
    pub fn writer(&self) -> &W {
        &self.port.out
    }

    /// The writer, to change or replace.
    pub fn writer_mut(&mut self) -> &mut W {
        &mut self.port.out
    }

    /// Gives up the port, with any output that still waits in it, and returns the writer.
    pub fn into_writer(self) -> W {
        self.port.out
    }

    /// The trigger.
    pub fn interrupt_evt(&self) -> &T {
        &self.port.trigger
    }

    /// What the events go to.
    pub fn events(&self) -> &EV {
        &self.port.events
    }

    /// A write by the guest, `offset` registers from the base. One beyond 7 does nothing.
    ///
    /// # Errors
    ///
    /// If the trigger or the writer fails. The guest can go on in either case.
    #[inline(always)]
    pub fn write(&mut self, offset: u8, value: u8) -> Result<(), Error<T::E>> {
        if self.port.wary || !self.uart.write_instantly(offset, value, &mut self.port) {
            return self.write_warily(offset, value);
        }
        if self.port.wary {
            return self.finish_output();
        }
        Ok(())
    }

    /// A read by the guest, `offset` registers from the base. One beyond 7 gives 0.
    ///
    /// A read can cause an interrupt. If the trigger then fails, the next call that can return the
    /// error tries again.
    #[inline(always)]
    pub fn read(&mut self, offset: u8) -> u8 {
        let level = self.uart.rx_level();
        if let Some(lsr) = self.uart.poll(offset) {
            lsr
        } else if let Some(byte) = self.uart.read_instantly(offset, &mut self.port) {
            self.note_data_read(level > 0, level <= 1);
            byte
        } else if offset == IIR {
            self.announced = Announced::default();
            self.uart.read(NOW, IIR, &mut self.port)
        } else {
            self.read_control(offset)
        }
    }

    /// How many more bytes [`Self::enqueue_raw_bytes`] would take: 64, less those that wait.
    #[inline]
    pub fn fifo_capacity(&self) -> usize {
        INPUT_ROOM.saturating_sub(self.waiting())
    }

    /// Gives the guest input, and returns how many of the bytes there was room for. In loopback,
    /// that is none.
    ///
    /// # Errors
    ///
    /// If there is no room at all, or the trigger fails. In the second case, the input was taken.
    pub fn enqueue_raw_bytes(&mut self, input: &[u8]) -> Result<usize, Error<T::E>> {
        if input.is_empty() || self.uart.in_loopback() {
            return Ok(0);
        }
        if self.waiting() >= INPUT_ROOM {
            return Err(Error::FullFifo);
        }
        let input = &input[..input.len().min(self.fifo_capacity())];
        self.port.begin();
        let taken = self.with_whole_bytes(|uart, port| uart.receive(NOW, input, port));
        self.announce_input();
        self.port.finish().map(|()| taken)
    }

    /// A port around a restored chip. The guest may have missed the edge of a standing interrupt.
    fn revive(uart: Uart, port: Port<T, EV, W>) -> Result<Self, Error<T::E>> {
        if uart.interrupt() {
            port.trigger.trigger().map_err(Error::Trigger)?;
        }
        let mut serial = Self::around(uart, port);
        serial.announced.input = serial.input_interrupts();
        Ok(serial)
    }

    fn around(uart: Uart, port: Port<T, EV, W>) -> Self {
        Self { in_break: sends_break(&uart), uart, port, announced: Announced::default() }
    }

    /// Makes a `call` that may move data. Drivers pass through an LCR of DLAB alone as they set the
    /// divisor, and do not mean its five data bits.
    #[inline]
    fn with_whole_bytes<R>(&mut self, call: impl FnOnce(&mut Uart, &mut Port<T, EV, W>) -> R) -> R {
        let Self { uart, port, .. } = self;
        let in_passing = uart.register_read_at(DLL) == Register::Dll
            && uart.register_read_at(IIR) == Register::Iir
            && uart.register_read_at(LCR) == Register::Lcr
            && uart.peek(LCR) == LineControl::DLAB.bits();
        if in_passing {
            uart.write(NOW, LCR, (LineControl::DLAB | EIGHT_BITS).bits(), port);
        }
        let result = call(uart, port);
        if in_passing {
            uart.write(NOW, LCR, LineControl::DLAB.bits(), port);
        }
        result
    }

    #[inline]
    fn waiting(&self) -> usize {
        usize::from(self.uart.rx_level()) + Uart::INPUT_CAPACITY - self.uart.input_room()
    }

    #[inline(always)]
    fn note_data_read(&mut self, had_input: bool, drained: bool) {
        self.port.wary = true;
        self.announced.input = false;
        if drained {
            // vm-superio shows all causes at once, so a guest made for it may not look again for
            // one that the input hid.
            if had_input && self.uart.interrupt() {
                self.port.raise();
            }
            self.report_if_empty();
        }
        self.port.events.buffer_read();
    }

    #[inline(never)]
    fn read_control(&mut self, offset: u8) -> u8 {
        let is_data = offset == RBR && self.uart.register_read_at(RBR) == Register::Rbr;
        let had_input = self.uart.rx_level() > 0;
        let value = if offset > SCR { 0 } else { self.uart.read(NOW, offset, &mut self.port) };
        if is_data {
            self.note_data_read(had_input, self.uart.rx_level() == 0);
        }
        value
    }

    #[inline(never)]
    fn write_warily(&mut self, offset: u8, value: u8) -> Result<(), Error<T::E>> {
        self.port.begin();
        if offset != THR {
            self.write_control(offset, value);
            return self.port.finish();
        }
        self.uart.write(NOW, THR, value, &mut self.port);
        self.finish_output()
    }

    #[inline(never)]
    fn write_control(&mut self, offset: u8, value: u8) {
        // A 16550A takes writes to LSR, but a guest made for vm-superio expects them to do nothing.
        let stray = self.uart.register_written_at(offset) == Register::Lsr
            && !self.uart.model().quirks().contains(Quirks::WRITABLE_STATUS);
        if offset > SCR || stray {
            return;
        }
        let (had_input, line) = (self.waiting() > 0, self.uart.tx_line());
        let is_ier = self.uart.register_written_at(offset) == Register::Ier;
        if matches!(offset, FCR | MCR) {
            self.with_whole_bytes(|uart, port| uart.write(NOW, offset, value, port));
        } else {
            self.uart.write(NOW, offset, value, &mut self.port);
        }
        if self.uart.tx_line() != line {
            let on = sends_break(&self.uart);
            if mem::replace(&mut self.in_break, on) != on {
                self.port.events.break_changed(on);
            }
        }
        if had_input {
            // A VMM that stopped reading its terminal when the port was full waits for this.
            self.report_if_empty();
        }
        if is_ier || self.port.raised {
            self.announce_input();
        }
        if is_ier {
            self.announce_thre();
        }
    }

    #[inline]
    fn report_if_empty(&mut self) {
        if self.waiting() == 0 {
            self.announced.input = false;
            self.port.events.in_buffer_empty();
        }
    }
}
