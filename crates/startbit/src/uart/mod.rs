//! The chip: its blocks, wired together.
//!
//! This file holds the state and what can be seen of it. The files beside it hold what changes it:
//! `bus` decodes accesses, `control` applies new settings, `transmit` and `receive` move the
//! characters, `schedule` runs time, and `shortcuts` has quicker ways through the common cases.

mod bus;
mod control;
mod receive;
mod schedule;
mod shortcuts;
mod transmit;

pub use schedule::Watch;

use self::schedule::Schedule;
use self::shortcuts::Shortcuts;
use crate::baud::Baud;
use crate::blocks::far_end::FarEnd;
use crate::blocks::generator::Generator;
use crate::blocks::interrupts::Interrupts;
use crate::blocks::modem::Modem;
use crate::blocks::ratings::Ratings;
use crate::blocks::receiver::Receiver;
use crate::blocks::rx_buffer::RxBuffer;
use crate::blocks::transmitter::Transmitter;
use crate::clock::{NEVER, Tick};
use crate::config::{Config, ConfigError, Pacing};
use crate::format::Format;
use crate::host::Host;
use crate::model::{Features, Model};
use crate::pins::{Input, Outputs};
use crate::registers::{FifoControl, LineControl};
use crate::signal::Signal;
use crate::time::Instant;

/// One UART.
///
/// Each method that takes `now` first catches up to that time, and tells `host` what has happened
/// meanwhile. The chip's own events at `now` come before the call's effect. A time that is earlier
/// than one already seen counts as that one.
///
/// Methods that take `&self` show the chip as of the latest time that it has seen.
#[derive(Clone, Debug)]
pub struct Uart {
    config: Config,
    now: Instant,

    lcr: LineControl,
    fcr: FifoControl,
    scratch: u8,
    rx_pin: Signal,
    /// F4: when the receive FIFO times out, if it is on and holds anything then.
    timeout: Tick,

    generator: Generator,
    tx: Transmitter,
    receiver: Receiver,
    rx: RxBuffer,
    far_end: FarEnd,
    modem: Modem,
    irq: Interrupts,
    ratings: Ratings,

    // These follow from the rest, and keep the common accesses short.
    format: Format,
    schedule: Schedule,
    shortcuts: Shortcuts,
}

impl Uart {
    /// A chip just after power-on, at [`Instant::ZERO`].
    ///
    /// Its registers hold the reset values, not what firmware would leave: the format is 5N1, and
    /// the FIFOs and OUT2 are off. The divisor is 12.
    ///
    /// # Errors
    ///
    /// If the input clock is 0 or above [`Config::MAX_CLOCK`].
    pub fn new(config: Config) -> Result<Self, ConfigError> {
        config.check()?;
        let mut uart = Self {
            config,
            now: Instant::ZERO,
            lcr: LineControl::empty(),
            fcr: FifoControl::empty(),
            scratch: 0,
            rx_pin: Signal::MARK,
            timeout: NEVER,
            generator: Generator::new(config.clock),
            tx: Transmitter::new(),
            receiver: Receiver::new(0),
            rx: RxBuffer::new(),
            far_end: FarEnd::new(),
            modem: Modem::new(config.connected),
            irq: Interrupts::default(),
            ratings: Ratings::empty(),
            format: Format::default(),
            schedule: Schedule::IDLE,
            shortcuts: Shortcuts::NONE,
        };
        uart.reconfigure(&mut (), Self::clear);
        Ok(uart)
    }

    /// Drives a modem input.
    pub fn set_input<H: Host + ?Sized>(
        &mut self,
        now: Instant,
        input: Input,
        on: bool,
        host: &mut H,
    ) {
        self.advance(now, host);
        self.modem.set_input(input, on, &mut self.irq);
        self.irq.report(self.now, host);
    }

    /// Which chip this is.
    pub const fn model(&self) -> &Model {
        &self.config.model
    }

    /// Whether characters take time.
    pub const fn pacing(&self) -> Pacing {
        self.config.pacing
    }

    /// The latest time that the chip has seen.
    pub const fn now(&self) -> Instant {
        self.now
    }

    /// The format that the guest has set.
    pub const fn format(&self) -> Format {
        self.format
    }

    /// The rate that the guest has set.
    pub fn baud(&self) -> Baud {
        self.generator.baud()
    }

    /// Whether the guest has cut the chip off from the line, and turned it back on itself.
    #[inline]
    pub const fn in_loopback(&self) -> bool {
        self.modem.in_loopback()
    }

    /// The level of the interrupt line, after the board's [`Wiring`](crate::Wiring).
    #[inline]
    pub fn interrupt(&self) -> bool {
        self.irq.line()
    }

    /// The output pins that are on.
    #[inline]
    pub fn outputs(&self) -> Outputs {
        let mut outputs = self.modem.outputs();
        if self.model().features().contains(Features::DMA_PINS) {
            outputs.set(Outputs::TXRDY, self.tx.is_ready());
            outputs.set(Outputs::RXRDY, self.rx.is_ready());
        }
        outputs
    }

    /// DTR, RTS, OUT1 and OUT2.
    #[inline]
    pub(crate) const fn modem_outputs(&self) -> Outputs {
        self.modem.outputs()
    }

    #[inline]
    fn is_instant(&self) -> bool {
        self.config.pacing == Pacing::Instant
    }

    /// The latest tick of the 16× clock.
    #[inline]
    fn tick(&self) -> Tick {
        self.generator.clock().tick_at(self.now)
    }

    /// Does `step`, and tells the host which pins it changed.
    #[inline(always)]
    fn reporting<H: Host + ?Sized, T>(
        &mut self,
        host: &mut H,
        step: impl FnOnce(&mut Self, &mut H) -> T,
    ) -> T {
        let before = self.outputs();
        let result = step(self, host);
        self.irq.report(self.now, host);
        self.report_outputs(self.now, before, host);
        result
    }

    /// The outputs are compared rather than remembered, so that for a host that ignores them the
    /// compiler drops the work.
    #[inline(always)]
    fn report_outputs<H: Host + ?Sized>(&self, at: Instant, before: Outputs, host: &mut H) {
        if self.outputs() != before {
            host.outputs(at, self.outputs());
        }
    }

    /// A character is about to use the present settings.
    #[inline]
    fn check_ratings<H: Host + ?Sized>(&mut self, host: &mut H) {
        if !self.ratings.is_empty() {
            self.report_ratings(host);
        }
    }

    #[cold]
    fn report_ratings<H: Host + ?Sized>(&mut self, host: &mut H) {
        self.ratings.report(self.now, host);
        self.find_shortcuts();
    }
}
