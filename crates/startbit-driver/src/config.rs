//! What the caller asks of a chip.

use core::time::Duration;

use startbit::{Format, Hertz, Parity, StopBits};

use crate::Rate;
use crate::solver::FEWEST_SAMPLES;

const EIGHT_N_ONE: Format = match Format::new(8, Parity::None, StopBits::One) {
    Ok(format) => format,
    Err(_) => unreachable!(),
};

/// The line's settings, and what the driver must know of the board.
///
/// ```
/// use startbit::Hertz;
/// use startbit_driver::{Config, FlowControl, Rate};
///
/// let config = Config::new(Rate::new(921_600))
///     .clock(Hertz::new(14_745_600))
///     .format("8E1".parse()?)
///     .flow_control(FlowControl::RtsCts);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub struct Config {
    pub(crate) rate: Rate,
    pub(crate) clock: Hertz,
    pub(crate) format: Format,
    pub(crate) flow_control: FlowControl,
    pub(crate) rs485: Rs485,
    pub(crate) irda: bool,
    pub(crate) trigger: Trigger,
    pub(crate) beyond_rating: bool,
    pub(crate) min_samples: u8,
    timeout: Duration,
    access_time: Duration,
}

impl Config {
    /// 8N1 at `rate`, with no flow control, on a chip with the PC's 1.8432 MHz clock.
    pub const fn new(rate: Rate) -> Self {
        Self {
            rate,
            clock: startbit::Config::DEFAULT_CLOCK,
            format: EIGHT_N_ONE,
            flow_control: FlowControl::None,
            rs485: Rs485::Off,
            irda: false,
            trigger: Trigger::High,
            beyond_rating: false,
            min_samples: FEWEST_SAMPLES,
            timeout: Duration::from_secs(1),
            access_time: Duration::from_nanos(50),
        }
    }

    /// The baud rate.
    pub const fn rate(mut self, rate: Rate) -> Self {
        self.rate = rate;
        self
    }

    /// The chip's input clock, which no register reveals.
    pub const fn clock(mut self, clock: Hertz) -> Self {
        self.clock = clock;
        self
    }

    /// Data bits, parity and stop bits. The OX16C950 also has 9N1 and 9N2.
    pub const fn format(mut self, format: Format) -> Self {
        self.format = format;
        self
    }

    /// How each end stops the other.
    pub const fn flow_control(mut self, flow_control: FlowControl) -> Self {
        self.flow_control = flow_control;
        self
    }

    /// Has the chip enable an RS-485 transceiver while it sends.
    pub const fn rs485(mut self, rs485: Rs485) -> Self {
        self.rs485 = rs485;
        self
    }

    /// Sends and receives IrDA pulses in place of levels. The two kinds of line idle at opposite
    /// levels, so changing this on a running driver may give one false character. A bit then
    /// always has 16 samples.
    pub const fn irda(mut self, irda: bool) -> Self {
        self.irda = irda;
        self
    }

    /// How full the receive FIFO gets before it interrupts. The default is [`Trigger::High`].
    pub const fn trigger(mut self, trigger: Trigger) -> Self {
        self.trigger = trigger;
        self
    }

    /// Allows a clock or a rate above what the part is rated for, such as 115200 baud on an INS8250.
    pub const fn beyond_rating(mut self, allowed: bool) -> Self {
        self.beyond_rating = allowed;
        self
    }

    /// The fewest clocks in a bit on the OX16C950, as
    /// [`Solver::min_samples`](crate::Solver::min_samples).
    /// More of them tolerate more noise and mismatch. The default is 4.
    pub const fn min_samples(mut self, samples: u8) -> Self {
        self.min_samples = samples;
        self
    }

    /// How long a blocking call waits for the far end, on top of the time that a full FIFO takes to
    /// send. The default is a second.
    ///
    /// The driver has no clock, so it counts its polls as [`access_time`](Self::access_time) each.
    pub const fn timeout(mut self, timeout: Duration) -> Self {
        self.timeout = timeout;
        self
    }

    /// The least time that a register access takes. The default is 50 ns. A slower bus makes every
    /// time-out longer in proportion: on ISA, say a microsecond.
    pub const fn access_time(mut self, access_time: Duration) -> Self {
        self.access_time = access_time;
        self
    }

    /// The polls that last for the time-out and so many characters more.
    pub(crate) fn polls(&self, characters: u8) -> u64 {
        let half_bits = u128::from(characters) * u128::from(self.format.half_bits());
        let nanos_at_one_millibaud = Duration::from_secs(Rate::SCALE).as_nanos() * half_bits / 2;
        self.polls_for_nanos(nanos_at_one_millibaud / u128::from(self.rate.millibaud()))
    }

    /// The polls that last for the time-out and so many input clocks more.
    pub(crate) fn polls_for_clocks(&self, clocks: u64) -> u64 {
        let nanos_at_one_hertz = Duration::from_secs(clocks).as_nanos();
        self.polls_for_nanos(nanos_at_one_hertz.checked_div(self.clock.get().into()).unwrap_or(0))
    }

    fn polls_for_nanos(&self, nanos: u128) -> u64 {
        let polls = (self.timeout.as_nanos() + nanos) / self.access_time.as_nanos().max(1) + 1;
        polls.try_into().unwrap_or(u64::MAX)
    }
}

/// Flow control in both directions. Except for `SoftRtsCts`, the chip does it by itself, whatever
/// the processor is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FlowControl {
    /// Neither end waits.
    None,
    /// RTS goes off as the receive FIFO fills, and the transmitter waits for CTS.
    RtsCts,
    /// RTS and CTS by the driver, on any chip. It loads the transmitter only while CTS is on, so a
    /// FIFO's worth may still follow. [`Buffered`](crate::Buffered) takes RTS away while its
    /// receive buffer is three quarters full; the polled driver leaves RTS to its caller.
    SoftRtsCts,
    /// As `RtsCts`, on DTR and DSR.
    DtrDsr,
    /// DC3 stops the sender and DC1 lets it go on. Neither is received as data.
    XonXoff,
}

/// The level of the pin that enables an RS-485 transceiver: DTR# on the OX16C950, and RTS# on the
/// ST16C650A.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Rs485 {
    /// The pin is a modem line.
    Off,
    /// It is high while the chip sends.
    ActiveHigh,
    /// It is low while the chip sends.
    ActiveLow,
}

/// One of a chip's four receive trigger levels. A higher one means fewer interrupts, and less time
/// to answer each. Chips without working FIFOs ignore it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Trigger {
    /// One character, or 8 on the ST16C650A.
    Lowest,
    /// A quarter of the FIFO, or half on the ST16C650A.
    Low,
    /// Half of the FIFO, or three quarters on the ST16C650A.
    High,
    /// Seven eighths of the FIFO.
    Highest,
}
