//! The chip: its blocks, wired together.
//!
//! This file holds the state and the general path, and `view` what can be seen of them. The rest:
//!
//! - `bus` decodes accesses, and `read` and `write` carry them out.
//! - `controls` holds what the guest has written, `meaning` says what that selects, and `change`
//!   brings the blocks into line with it. `reset` starts afresh.
//! - `transmit` and `receive` move the characters, `handshake` drives and senses the modem pins, and
//!   `sleep` says when the chip rests. `typed_ahead` holds input back for a guest that is not ready.
//! - `schedule` runs time, and `shortcuts` has quicker ways through the common cases.
//! - `snapshot` saves and restores it all.

mod bus;
#[cfg(test)]
mod busy_line;
mod change;
mod controls;
mod handshake;
mod meaning;
mod read;
mod receive;
mod reset;
mod schedule;
mod shortcuts;
mod sleep;
mod snapshot;
mod stream;
mod transmit;
mod typed_ahead;
mod view;
mod write;

pub use schedule::Watch;

use self::controls::RegisterFile;
use self::meaning::Meaning;
use self::schedule::Schedule;
use self::shortcuts::Shortcuts;
use crate::chip::clocks::Clocks;
use crate::chip::rx::input::InputQueue;
use crate::chip::flow::{Flow, FlowRules};
use crate::chip::rx::guest::Guest;
use crate::chip::interrupts::Interrupts;
use crate::chip::modem::Modem;
use crate::chip::ratings::Ratings;
use crate::chip::rx::receiver::Receiver;
use crate::chip::rx::buffer::RxBuffer;
use crate::chip::rx::sampler::Breaks;
use crate::chip::tx::Transmitter;
use crate::line::clock::{NEVER, Tick};
use crate::model::config::{Config, ConfigError, Pacing, Straps};
use crate::line::format::Format;
use crate::line::framing::{Framing, SAMPLES};
use crate::host::Host;
use crate::model::Behaviours;
use crate::line::pins::Outputs;
use crate::registers::ModemControl;
use crate::line::signal::{Coding, Signal};
use crate::line::time::Instant;

/// One UART.
///
/// Each method that takes `now` first catches up to that time, and tells `host` what has happened
/// meanwhile. The chip's own events at `now` come before the call's effect. A time that is earlier
/// than one already seen counts as that one, except in [`reset`](Self::reset).
///
/// Methods that take `&self` show the chip as of the latest time that it has seen.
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
pub struct Uart {
    config: Config,
    now: Instant,
    controls: RegisterFile,
    rx_pin: Signal,
    /// F4: when the receive FIFO times out, if it is on and holds anything then.
    timeout: Tick,
    /// S23: the transmitter's tick at which the break bit was last set.
    break_began: Tick,
    /// S17: what CTS was in the middle of the stop bit that is now ending, if it has changed since.
    cts_sample: Option<bool>,
    /// The reset pin is on, and so the receiver is deaf.
    held_in_reset: bool,

    clocks: Clocks,
    tx: Transmitter,
    receiver: Receiver,
    rx: RxBuffer,
    far_end: InputQueue,
    guest: Guest,
    modem: Modem,
    flow: Flow,
    irq: Interrupts,
    ratings: Ratings,

    // These follow from the rest, and keep the common accesses short.
    settings: Settings,
    schedule: Schedule,
    shortcuts: Shortcuts,
}

const _: () = assert!(size_of::<Uart>() <= 1536, "a chip is to take at most 1.5 KiB");

/// What every character needs of [`Meaning`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Settings {
    tx: Framing,
    rx: Framing,
    timeout: u16,
    coding: Coding,
    flow: FlowRules,
    plain: bool,
    /// The output pins that the chip has, and that nothing else has taken over.
    pins: Outputs,
}

impl Uart {
    /// A chip just after power-on, at [`Instant::ZERO`].
    ///
    /// Its registers hold the reset values: the format is 5N1, and the FIFOs and OUT2 are off.
    /// [`Config::after_firmware`] gives one that is ready for use.
    ///
    /// # Errors
    ///
    /// If the input clock is out of range, or a derived model is impossible.
    pub fn new(config: Config) -> Result<Self, ConfigError> {
        config.check()?;
        let framing = Framing::new(&config.model, Format::default(), SAMPLES);
        let mut uart = Self {
            config,
            now: Instant::ZERO,
            controls: RegisterFile::at_power_on(&config),
            rx_pin: Signal::MARK,
            timeout: NEVER,
            break_began: 0,
            cts_sample: None,
            held_in_reset: false,
            clocks: Clocks::new(config.clock),
            tx: Transmitter::new(framing),
            receiver: Receiver::new(0, Breaks::Usual),
            rx: RxBuffer::new(),
            far_end: InputQueue::new(),
            guest: Guest::READING,
            modem: Modem::new(config.connected),
            flow: Flow::default(),
            irq: Interrupts::default(),
            ratings: Ratings::empty(),
            settings: Settings {
                tx: framing,
                rx: framing,
                timeout: 0,
                coding: Coding::Levels,
                flow: FlowRules::default(),
                plain: true,
                pins: Outputs::empty(),
            },
            schedule: Schedule::IDLE,
            shortcuts: Shortcuts::NONE,
        };
        uart.reconfigure(&mut (), Self::master_reset);
        Ok(uart)
    }

    /// DTR, RTS, OUT1 and OUT2.
    #[inline]
    pub(crate) const fn modem_outputs(&self) -> Outputs {
        self.modem.outputs()
    }

    /// S7 and OX16C950 §10.
    fn int_is_enabled(&self) -> bool {
        !self.model().does(Behaviours::OUT2_ENABLES_INT)
            || self.config.straps.contains(Straps::INTSEL)
            || self.controls.mcr.contains(ModemControl::OUT2)
    }

    #[inline]
    const fn meaning(&self) -> Meaning<'_> {
        Meaning { config: &self.config, controls: &self.controls }
    }

    #[inline]
    fn is_instant(&self) -> bool {
        self.config.pacing == Pacing::Instant
    }

    /// Whether characters pass in and out with nothing to watch over them.
    #[inline]
    fn is_plain(&self) -> bool {
        self.settings.plain && self.flow.is_quiet()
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
    fn act<H: Host + ?Sized, T>(
        &mut self,
        host: &mut H,
        step: impl FnOnce(&mut Self, &mut H) -> T,
    ) -> T {
        let before = self.outputs();
        let result = step(self, host);
        self.settle(host);
        self.report_outputs(self.now, before, host);
        result
    }

    /// Does whatever has become possible or necessary, and reports the interrupt.
    #[inline(never)]
    fn settle<H: Host + ?Sized>(&mut self, host: &mut H) {
        let regulated = !self.shortcuts.plain;
        if self.is_instant() {
            // An edge-triggered guest needs to see an access end its interrupt.
            self.irq.report_fall(self.now, host);
            loop {
                if regulated {
                    self.regulate();
                }
                if !self.send_one_at_once(host) && !self.receive_one_at_once(host) {
                    break;
                }
            }
            self.time_out_at_once();
            if self.shortcuts.backlog == self.far_end.queue.is_empty() {
                self.find_shortcuts();
            }
        } else {
            if regulated {
                self.regulate();
            }
            self.wake_transmitter();
            self.start_far_end();
        }
        if regulated && self.is_plain() {
            self.find_shortcuts();
        }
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
        if self.ratings.intersects(kinds) {
            self.warn_of_ratings(kinds, host);
        }
    }

    #[cold]
    fn warn_of_ratings<H: Host + ?Sized>(&mut self, kinds: Ratings, host: &mut H) {
        let rates = self.rates();
        for warning in self.ratings.take(kinds, &self.config.model, &rates) {
            host.warn(self.now, warning);
        }
        self.find_shortcuts();
    }
}
