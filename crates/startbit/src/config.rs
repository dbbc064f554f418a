//! How a chip is fitted into its board.

use crate::model::Model;
use crate::time::Hertz;

/// Whether characters take time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Pacing {
    /// A character takes as long as on a wire.
    #[default]
    Real,
    /// A character takes no time, so the host needs neither a clock nor a timer and may pass
    /// [`Instant::ZERO`](crate::Instant::ZERO) to every call. Input waits for room, and characters
    /// below the trigger level time out at once.
    Instant,
}

/// What stands between the chip's INT pin and [`Host::interrupt`](crate::Host::interrupt).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Wiring {
    /// Nothing: the host sees the pin.
    #[default]
    Direct,
    /// A PC's gate, which lets the interrupt through only while the OUT2 pin is on.
    Pc,
}

/// When the far end sends what [`Uart::receive`](crate::Uart::receive) has queued.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum InputFlow {
    /// It waits while the receiver is full or in loopback, so it never causes an overrun.
    #[default]
    WaitForRoom,
    /// It also starts a character only while RTS is on. This keeps what was typed ahead safe from
    /// a guest that flushes the receiver as it starts.
    WaitForRts,
    /// It sends regardless, like a cable with three wires, and a slow guest meets overruns. In
    /// instant pacing there is no line rate to keep up with, so this acts as `WaitForRoom`.
    Unchecked,
}

/// A model and its surroundings, for [`Uart::new`](crate::Uart::new).
///
/// ```
/// use startbit::{Config, Hertz, Model, Pacing, Uart};
///
/// let config = Config::new(Model::NS16550A).clock(Hertz::new(24_000_000)).pacing(Pacing::Instant);
/// let uart = Uart::new(config)?;
/// # Ok::<(), startbit::ConfigError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[must_use]
pub struct Config {
    pub(crate) model: Model,
    pub(crate) clock: Hertz,
    pub(crate) pacing: Pacing,
    pub(crate) wiring: Wiring,
    pub(crate) input_flow: InputFlow,
    pub(crate) connected: bool,
}

impl Config {
    /// The PC's crystal, with which divisor 1 gives 115200 baud.
    pub const DEFAULT_CLOCK: Hertz = Hertz::new(1_843_200);

    /// The fastest input clock that the engine takes. It is enough for 60 Mbaud, and keeps cycles
    /// more than a nanosecond apart.
    pub const MAX_CLOCK: Hertz = Hertz::new(960_000_000);

    /// `model` with the PC's crystal, real pacing, direct wiring, and a far end that is connected
    /// and waits for room.
    pub const fn new(model: Model) -> Self {
        Self {
            model,
            clock: Self::DEFAULT_CLOCK,
            pacing: Pacing::Real,
            wiring: Wiring::Direct,
            input_flow: InputFlow::WaitForRoom,
            connected: true,
        }
    }

    /// Sets the input clock. One above the part's rating works, and gives a warning.
    pub const fn clock(mut self, clock: Hertz) -> Self {
        self.clock = clock;
        self
    }

    /// Sets whether characters take time.
    pub const fn pacing(mut self, pacing: Pacing) -> Self {
        self.pacing = pacing;
        self
    }

    /// Sets how the interrupt reaches the host.
    pub const fn wiring(mut self, wiring: Wiring) -> Self {
        self.wiring = wiring;
        self
    }

    /// Sets when queued input is sent.
    pub const fn input_flow(mut self, input_flow: InputFlow) -> Self {
        self.input_flow = input_flow;
        self
    }

    /// Sets whether CTS, DSR and DCD are on at power-on.
    pub const fn connected(mut self, connected: bool) -> Self {
        self.connected = connected;
        self
    }

    pub(crate) const fn check(&self) -> Result<(), ConfigError> {
        match self.clock.get() {
            0 => Err(ConfigError::ClockStopped),
            hertz if hertz > Self::MAX_CLOCK.get() => Err(ConfigError::ClockTooFast),
            _ => Ok(()),
        }
    }
}

/// Why a [`Config`] makes no chip.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ConfigError {
    /// The input clock is 0 Hz.
    #[error("the input clock must be at least 1 Hz")]
    ClockStopped,
    /// The input clock is above [`Config::MAX_CLOCK`].
    #[error("the input clock must be at most {}", Config::MAX_CLOCK)]
    ClockTooFast,
}
