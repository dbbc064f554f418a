//! How a chip is fitted into its board.

use bitflags::bitflags;

use crate::line;
use crate::line::Hertz;
use crate::model::{Behaviours, Features, FifoLevels, Model, Quirks};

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
    /// As `WaitForRoom`, and it also waits while the guest has yet to set its port up or has closed
    /// it. So what is typed ahead arrives intact, whether or not the guest ever raises RTS.
    ///
    /// A guest counts as listening once it has written LCR, and enables the data interrupt or keeps
    /// reading LSR. It then gets one character, which is sent again if more setting up discards it.
    /// When it has read that one, the rest follow.
    WaitForGuest,
}

bitflags! {
    /// The OX16C950's strap pins that are tied high (OX16C950 Table 2).
    #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
    pub struct Straps: u8 {
        /// High makes the FIFOs 128 deep in every mode.
        const FIFOSEL = 1 << 0;
        /// Low turns the prescaler on at reset, dividing by 4.
        const CLKSEL = 1 << 1;
        /// Low makes INT float until MCR bit 3 is set.
        const INTSEL = 1 << 2;
    }
}

/// CLKSEL high and the others low.
impl Default for Straps {
    fn default() -> Self {
        Self::CLKSEL
    }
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
    pub(crate) straps: Straps,
    pub(crate) after_firmware: bool,
}

impl Config {
    /// The PC's crystal, with which divisor 1 gives 115200 baud.
    pub const DEFAULT_CLOCK: Hertz = Hertz::new(1_843_200);

    /// The fastest input clock that the engine takes. It is enough for 60 Mbaud, and keeps cycles
    /// more than a nanosecond apart.
    pub const MAX_CLOCK: Hertz = line::MAX_CLOCK;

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
            straps: Straps::CLKSEL,
            after_firmware: false,
        }
    }

    /// Sets the input clock. One above the model's [rating](Model::rated_for) works, and gives a
    /// warning.
    pub const fn clock(self, clock: Hertz) -> Self {
        Self { clock, ..self }
    }

    /// Sets whether characters take time.
    pub const fn pacing(self, pacing: Pacing) -> Self {
        Self { pacing, ..self }
    }

    /// Sets how the interrupt reaches the host.
    pub const fn wiring(self, wiring: Wiring) -> Self {
        Self { wiring, ..self }
    }

    /// Sets when queued input is sent.
    pub const fn input_flow(self, input_flow: InputFlow) -> Self {
        Self { input_flow, ..self }
    }

    /// Sets whether CTS, DSR and DCD are on at power-on.
    pub const fn connected(self, connected: bool) -> Self {
        Self { connected, ..self }
    }

    /// Sets the levels of the strap pins, on a model that has them.
    pub const fn straps(self, straps: Straps) -> Self {
        Self { straps, ..self }
    }

    /// Has the port start as firmware leaves it, at power-on and after each reset. This is for a
    /// machine that has no firmware, whose guest would otherwise send 5-bit words.
    ///
    /// That is 8N1 at 115200 baud, or as near as the clock and the part's rating allow. DTR, RTS and
    /// OUT2 are on, and so are FIFOs that can be trusted.
    pub const fn after_firmware(self) -> Self {
        Self { after_firmware: true, ..self }
    }

    /// Whether this makes a chip whose FIFOs have room for `most` characters.
    pub(crate) fn check(&self, most: u16) -> Result<(), ConfigError> {
        use ConfigError::*;
        let model = &self.model;
        let fifos @ FifoLevels { depth, rx_triggers, tx_triggers, .. } = model.fifos();
        let (has_fifos, (stop, go)) = (model.has(Features::FIFOS), fifos.flow_levels());
        let mut levels = [rx_triggers, stop, tx_triggers].into_iter().flatten();
        let lowest = if model.does(Behaviours::LATE_XOFF) { go } else { [0; 4] };
        let too_low = rx_triggers.into_iter().zip(lowest).find(|(level, above)| level <= above);
        let has_tx_triggers = tx_triggers != [1; 4] || model.has(Features::INDEXED);
        let conflicts = [
            (Quirks::WRITABLE_STATUS, has_fifos, "needs a chip without FIFOs"),
            (Quirks::LATE_THRE, !has_fifos, "needs a chip with FIFOs"),
            (Quirks::UNRELIABLE_FIFOS, !has_fifos, "needs a chip with FIFOs"),
            (Quirks::LATE_THRE, has_tx_triggers, "needs a chip without transmit triggers"),
            (Quirks::TSRE, model.has(Features::RS485), "would turn the RS-485 driver off too soon"),
        ];
        let conflict = conflicts.iter().find(|rule| rule.1 && model.quirks().contains(rule.0));
        let errors = [
            (self.clock.get() == 0).then_some(ClockStopped),
            (self.clock > Self::MAX_CLOCK).then_some(ClockTooFast),
            (self.straps != Straps::default() && !model.has(Features::INDEXED)).then_some(NoStraps),
            (!has_fifos && fifos != FifoLevels::NONE).then_some(NoFifos),
            (has_fifos && !(2..=most).contains(&depth)).then_some(FifoDepth { depth, most }),
            levels.find(|&level| level > depth).map(|level| LevelBeyondFifo { level, depth }),
            too_low.map(|(level, above)| TriggerTooLow { level, above }),
            conflict.map(|&(quirk, _, reason)| Quirk { quirk, reason }),
        ];
        errors.into_iter().flatten().next().map_or(Ok(()), Err)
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
    /// Straps were set for a model that has none.
    #[error("this model has no strap pins")]
    NoStraps,
    /// A [`Dual`](crate::Dual) was asked for with a model that has one channel.
    #[error("this model has only one channel")]
    OneChannel,
    /// A [`Package`](crate::Package) was asked for with another number of channels than the model's.
    #[error("this model has {channels} channels")]
    #[non_exhaustive]
    Channels {
        /// How many the model has.
        channels: usize,
    },
    /// FIFOs were given to a model that has no FCR to turn them on.
    #[error("this model has no FIFO control register; derive from one that has")]
    NoFifos,
    /// The FIFO depth is out of range.
    #[error("a FIFO holds 2 to {most} characters, not {depth}")]
    #[non_exhaustive]
    FifoDepth {
        /// The depth that was asked for.
        depth: u16,
        /// The most that this size of [`Uart`](crate::Uart) has room for.
        most: u16,
    },
    /// A trigger or flow control level could never be reached.
    #[error("a trigger or flow control level of {level} does not fit a FIFO of {depth}")]
    #[non_exhaustive]
    LevelBeyondFifo {
        /// The level.
        level: u16,
        /// The FIFO's depth.
        depth: u16,
    },
    /// A receive trigger is 0, or would send Xoff at a level that also sends Xon.
    #[error(
        "a receive trigger level of {level} is too low; it must be above {above}, where a stopped sender may go on"
    )]
    #[non_exhaustive]
    TriggerTooLow {
        /// The trigger level.
        level: u16,
        /// What it must exceed.
        above: u16,
    },
    /// A quirk makes no sense on this model.
    #[error("the quirk {} {reason}", quirk.iter_names().next().map_or("", |(name, _)| name))]
    #[non_exhaustive]
    Quirk {
        /// The quirk.
        quirk: Quirks,
        /// Why not, as the rest of a sentence.
        reason: &'static str,
    },
}
