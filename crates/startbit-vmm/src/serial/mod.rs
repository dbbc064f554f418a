//! The serial port, under the paths that `vm-superio` gives it.

mod events;
mod extras;
pub(crate) mod snapshot;
mod state;

use std::io::{self, Write};
use std::{fmt, mem};

use startbit::registers::offset::{DLL, DLM, FCR, IIR, LCR, LSR, MCR, RBR, SCR, THR};
use startbit::registers::{Cause, FifoControl, LineControl, ModemControl, Register};
use startbit::{Config, ConfigError, Instant, Pacing, Uart};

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
    Ok(uart)
}

/// A serial port: a 16550A with no timing, unless [`Options`] choose another chip.
///
/// It starts as firmware leaves it, at 9600 baud 8N1 with OUT2, CTS, DSR, DCD and the FIFOs on.
/// The guest's output goes to `W`, and its interrupts to `T`.
#[derive(Debug)]
pub struct Serial<T: Trigger, EV: SerialEvents, W: Write> {
    uart: Uart,
    port: Port<T, EV, W>,
    /// The guest has had an interrupt for the waiting input, and has read neither IIR nor RBR since.
    announced: bool,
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
        if offset == THR {
            self.uart.write(NOW, THR, value, &mut self.port);
        } else {
            self.write_control(offset, value);
        }
        self.port.finish()
    }

    /// A read by the guest, `offset` registers from the base. One beyond 7 gives 0.
    ///
    /// A read can cause an interrupt. If the trigger then fails, the next call that can return the
    /// error tries again.
    #[inline(always)]
    pub fn read(&mut self, offset: u8) -> u8 {
        match offset {
            LSR => self.uart.read(NOW, LSR, &mut self.port),
            RBR => self.read_data(),
            _ => self.read_control(offset),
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
        let input = &input[..input.len().min(self.fifo_capacity())];
        if input.is_empty() {
            return Err(Error::FullFifo);
        }
        let was_on = self.uart.interrupt();
        let taken = self.uart.receive(NOW, input, &mut self.port);
        self.announce(was_on);
        self.port.finish().map(|()| taken)
    }

    /// A port around a restored chip. The guest may have missed the edge of a standing interrupt.
    fn revive(uart: Uart, port: Port<T, EV, W>) -> Result<Self, Error<T::E>> {
        if uart.interrupt() {
            port.trigger.trigger().map_err(Error::Trigger)?;
        }
        let mut serial = Self { uart, port, announced: false };
        serial.announce(false);
        Ok(serial)
    }

    #[inline]
    fn waiting(&self) -> usize {
        usize::from(self.uart.rx_level()) + Uart::INPUT_CAPACITY - self.uart.input_room()
    }

    #[inline(always)]
    fn read_data(&mut self) -> u8 {
        let is_rbr = self.uart.register_read_at(RBR) == Register::Rbr;
        let had_input = self.uart.rx_level() > 0;
        let value = self.uart.read(NOW, RBR, &mut self.port);
        if is_rbr {
            self.announced = false;
            if self.uart.rx_level() == 0 {
                // vm-superio shows all causes at once, so a guest made for it may not look again
                // for one that the input hid.
                if had_input && self.uart.interrupt() {
                    self.port.raise();
                }
                self.report_if_empty();
            }
            self.port.events.buffer_read();
        }
        value
    }

    #[inline(never)]
    fn read_control(&mut self, offset: u8) -> u8 {
        self.announced &= offset != IIR;
        if offset > SCR { 0 } else { self.uart.read(NOW, offset, &mut self.port) }
    }

    #[inline(never)]
    fn write_control(&mut self, offset: u8, value: u8) {
        if offset > SCR {
            return;
        }
        let (had_input, was_on) = (self.waiting() > 0, self.uart.interrupt());
        self.uart.write(NOW, offset, value, &mut self.port);
        if had_input {
            // A VMM that stopped reading its terminal when the port was full waits for this.
            self.report_if_empty();
        }
        if !was_on {
            self.announce(was_on);
        }
    }

    #[inline]
    fn report_if_empty(&mut self) {
        if self.waiting() == 0 {
            self.announced = false;
            self.port.events.in_buffer_empty();
        }
    }

    /// As in vm-superio, new input interrupts even if the line `was_on` already, unless the guest has
    /// yet to answer the last such interrupt.
    #[inline]
    fn announce(&mut self, was_on: bool) {
        let for_input = matches!(self.uart.pending_cause(), Some(Cause::Data | Cause::Timeout));
        if for_input && self.uart.interrupt() && !mem::replace(&mut self.announced, true) && was_on
        {
            self.port.raise();
        }
    }
}
