//! The chip: its blocks, wired together.
//!
//! This file holds the state and the general path, and `view` and `inside` what can be seen of
//! them. The rest:
//!
//! - `bus` decodes accesses, and `read` and `write` carry them out. `busy` says when
//!   they are refused.
//! - `configure` brings the blocks into line with the registers, and `reset` starts afresh.
//! - `transmit` and `receive` move the characters, `handshake` joins the modem pins to flow control,
//!   and `sleep` says when the chip rests. `typed_ahead` holds input back for a guest that is not
//!   ready.
//! - `time` runs what is due. `fast_access` and `fast_events` are the fast paths, and `quiet`
//!   offers the shortest of them to wrappers.
//! - `save` is the chip's part of a snapshot.

mod bus;
mod busy;
mod configure;
mod fast_access;
mod fast_events;
mod handshake;
pub(crate) mod inside;
mod quiet;
mod read;
mod receive;
mod reset;
mod save;
mod sleep;
#[cfg(test)]
mod tests;
mod time;
mod transmit;
mod typed_ahead;
mod view;
mod write;

use crate::chip::clocks::Clocks;
use crate::chip::fast_paths::FastPaths;
use crate::chip::flow::Flow;
use crate::chip::interrupts::Interrupts;
use crate::chip::mode::Mode;
use crate::chip::modem::Modem;
use crate::chip::ratings::Ratings;
use crate::chip::register_file::RegisterFile;
use crate::chip::rx::buffer::RxBuffer;
use crate::chip::rx::input::{self, InputQueue};
use crate::chip::rx::receiver::Receiver;
use crate::chip::schedule::Schedule;
use crate::chip::tx::Transmitter;
use crate::host::Host;
use crate::line::{Instant, Outputs, Signal, Tick};
use crate::model::Model;
use crate::model::config::{Config, ConfigError, Pacing};

/// One UART.
///
/// Each method that takes `now` first catches up to that time, and tells `host` what has happened
/// meanwhile. The chip's own events at `now` come before the call's effect. A time that is earlier
/// than one already seen counts as that one, except in [`reset`](Self::reset).
///
/// Methods that take `&self` show the chip as of the latest time that it has seen.
///
/// `N` is the room in each FIFO. It needs naming only for FIFOs [deeper](Self::new_sized) than 128.
///
/// ```
/// use std::time::Duration;
///
/// use startbit::registers::offset::{LCR, LSR, RBR};
/// use startbit::{Config, Instant, Model, Uart};
///
/// let mut uart = Uart::new(Config::new(Model::NS16550A))?;
/// uart.write(Instant::ZERO, LCR, 0x03, &mut ()); // 8N1
/// uart.receive(Instant::ZERO, b"A", &mut ());
/// assert_eq!(uart.read(Instant::ZERO, LSR, &mut ()), 0x60); // it is still on the line
///
/// let later = Instant::ZERO + Duration::from_millis(2);
/// assert_eq!(uart.read(later, LSR, &mut ()), 0x61);
/// assert_eq!(uart.read(later, RBR, &mut ()), b'A');
/// # Ok::<(), startbit::ConfigError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Uart<const N: usize = { Model::MAX_FIFO_DEPTH as usize }> {
    pub(crate) config: Config,
    now: Instant,
    registers: RegisterFile,
    rx_pin: Signal,
    /// The reset pin is on, and so the receiver is deaf.
    held_in_reset: bool,

    clocks: Clocks,
    tx: Transmitter<N>,
    receiver: Receiver,
    rx: RxBuffer<N>,
    input: InputQueue,
    modem: Modem,
    flow: Flow,
    irq: Interrupts,
    ratings: Ratings,

    // These follow from the rest, and keep the common accesses short.
    schedule: Schedule,
    fast: FastPaths,
}

const _: () = assert!(size_of::<Uart>() <= 1536, "a chip is to take at most 1.5 KiB");

impl Uart {
    /// How many characters the input queue holds.
    pub const INPUT_CAPACITY: usize = input::CAPACITY;

    /// A chip just after power-on, at [`Instant::ZERO`].
    ///
    /// Its registers hold the reset values: the format is 5N1, and the FIFOs and OUT2 are off.
    /// [`Config::after_firmware`] gives one that is ready for use.
    ///
    /// # Errors
    ///
    /// If the input clock is out of range, or a derived model is impossible.
    pub fn new(config: Config) -> Result<Self, ConfigError> {
        Self::new_sized(config)
    }
}

impl<const N: usize> Uart<N> {
    /// [`Uart::new`], with room for FIFOs of `N` characters: a power of two from 128 to 2048.
    ///
    /// ```
    /// use startbit::{Config, Model, Uart};
    ///
    /// let config = Config::new(Model::NS16550A.with_fifos(2048, [1, 512, 1024, 2046]));
    /// assert!(Uart::new(config).is_err() && Uart::<2048>::new_sized(config).is_ok());
    /// ```
    ///
    /// # Errors
    ///
    /// As for that.
    pub fn new_sized(config: Config) -> Result<Self, ConfigError> {
        const { assert!(N.is_power_of_two() && 128 <= N && N <= 2048) };
        config.check(N as u16)?;
        let registers = RegisterFile::at_power_on(&config);
        let mode = Mode { config: &config, registers: &registers };
        let clocks = Clocks::new(config.clock);
        let mut uart = Self {
            config,
            now: Instant::ZERO,
            registers,
            rx_pin: Signal::MARK,
            held_in_reset: false,
            tx: Transmitter::new(mode.tx_mode(&clocks)),
            clocks,
            receiver: Receiver::new(0, mode.rx_framing(), config.model.design.breaks),
            rx: RxBuffer::new(mode.rx_mode()),
            input: InputQueue::new(config.input_flow),
            modem: Modem::new(config.connected),
            flow: Flow::default(),
            irq: Interrupts::default(),
            ratings: Ratings::empty(),
            schedule: Schedule::IDLE,
            fast: FastPaths::default(),
        };
        uart.reconfigure(&mut (), &Self::master_reset);
        Ok(uart)
    }

    /// DTR, RTS, OUT1 and OUT2.
    #[inline]
    pub(crate) const fn modem_outputs(&self) -> Outputs {
        self.modem.outputs()
    }

    #[inline]
    const fn mode(&self) -> Mode<'_> {
        Mode { config: &self.config, registers: &self.registers }
    }

    #[inline]
    fn is_instant(&self) -> bool {
        self.config.pacing == Pacing::Instant
    }

    #[inline]
    fn tx_tick(&self) -> Tick {
        self.clocks.tx.tick_at(self.now)
    }

    #[inline]
    fn rx_tick(&self) -> Tick {
        self.clocks.rx.tick_at(self.now)
    }

    /// The general path: does `step` and all that follows from it, and tells the host.
    #[inline(always)]
    fn apply<H: Host + ?Sized, T>(
        &mut self,
        host: &mut H,
        step: impl FnOnce(&mut Self, &mut H) -> T,
    ) -> T {
        let before = self.outputs();
        let result = step(self, host);
        self.propagate(host);
        self.report_outputs(self.now, before, host);
        result
    }

    /// Does whatever has become possible or necessary, opens the fast paths that the new state
    /// allows, and reports the interrupt.
    #[inline(never)]
    fn propagate<H: Host + ?Sized>(&mut self, host: &mut H) {
        let regulated = !self.fast.characters;
        if self.is_instant() {
            // An edge-triggered guest needs to see an access end its interrupt.
            self.irq.report_fall(self.now, host);
            loop {
                if regulated {
                    self.update_flow_control();
                }
                if !self.send_one_instant(host) && !self.receive_one_instant(host) {
                    break;
                }
            }
            self.rx.time_out_instantly(&mut self.irq);
        } else {
            if regulated {
                self.update_flow_control();
            }
            if self.could_start() {
                self.tx.begin_start_delay(self.tx_tick());
                self.schedule_tx();
            }
            self.start_input();
        }
        if regulated {
            self.schedule_rts();
        }
        self.fast = self.opened(self.fast);
        self.irq.report(self.now, host);
    }

    /// The outputs are compared rather than remembered, so that for a host that ignores them the
    /// compiler drops the work.
    #[inline(always)]
    fn report_outputs<H: Host + ?Sized>(&self, at: Instant, before: Outputs, host: &mut H) {
        if self.outputs() != before {
            host.outputs(at, self.outputs());
        }
    }

    /// A character is about to use the present settings, and gives the warnings of these `kinds`.
    #[inline]
    fn check_ratings<H: Host + ?Sized>(&mut self, kinds: Ratings, host: &mut H) {
        let due = self.ratings & kinds;
        if !due.is_empty() {
            self.ratings -= due;
            due.warnings(self.excess()).for_each(|warning| host.warn(self.now, warning));
        }
    }
}
