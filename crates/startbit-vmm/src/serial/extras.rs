//! What a port can do beyond `vm-superio`'s API.

use std::io::Write;

use startbit::{Character, Input, Uart};

use super::{Error, NOW, Serial, SerialEvents, preset};
use crate::port::Port;
use crate::{Options, OptionsError, Trigger};

impl<T: Trigger, EV: SerialEvents, W: Write> Serial<T, EV, W> {
    /// A port with another chip, or another way with a full writer.
    ///
    /// # Errors
    ///
    /// If the chip is impossible, or a size is out of range.
    pub fn with_options(
        options: Options,
        trigger: T,
        events: EV,
        out: W,
    ) -> Result<Self, OptionsError> {
        options.when_full.check()?;
        let uart = preset(options.chip)?;
        let port = Port::new(options.when_full, trigger, events, out);
        Ok(Self::around(uart, port))
    }

    /// The chip, to look at: its output pins, its format and rate, and the level of its interrupt.
    pub fn chip(&self) -> &Uart {
        &self.uart
    }

    /// Sends the guest a break, after the input that waits.
    ///
    /// # Errors
    ///
    /// If there is no room for one more byte, or the trigger fails.
    pub fn enqueue_break(&mut self) -> Result<(), Error<T::E>> {
        if self.fifo_capacity() == 0 {
            return Err(Error::FullFifo);
        }
        self.port.begin();
        let queued = self.uart.receive_character(NOW, Character::BREAK, &mut self.port);
        queued.map_err(|_| Error::FullFifo)?;
        self.announce_input();
        self.port.finish()
    }

    /// Drives CTS, DSR, RI or DCD.
    ///
    /// # Errors
    ///
    /// If the trigger fails, or the writer does with output that the pin had held back.
    pub fn set_input(&mut self, input: Input, on: bool) -> Result<(), Error<T::E>> {
        self.with_whole_bytes(|uart, port| uart.set_input(NOW, input, on, port));
        self.port.finish()
    }

    /// Whether output waits for a full writer. While it does, watch the writer for room, and then
    /// call [`Self::resume`].
    pub fn is_stalled(&self) -> bool {
        self.port.stalled
    }

    /// Gives the writer as much of the waiting output as it takes. It does no harm when none waits.
    ///
    /// # Errors
    ///
    /// If the trigger fails, or the writer does for another reason than being full.
    pub fn resume(&mut self) -> Result<(), Error<T::E>> {
        if self.port.stalled {
            self.port.begin();
            self.port.catch_up();
            let was_busy = self.uart.tx_level() > 0;
            self.with_whole_bytes(|uart, port| uart.resume(NOW, port));
            if was_busy {
                self.announced.thre = false;
                self.announce_thre();
            }
        }
        self.port.finish()
    }
}
