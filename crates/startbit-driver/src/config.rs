//! What the caller asks of a chip.

use core::time::Duration;

use startbit::{Format, Hertz, Parity, StopBits};

use crate::Rate;
use crate::solver::FEWEST_SAMPLES;

const EIGHT_N_ONE: Format = match Format::new(8, Parity::None, StopBits::One) {
    Ok(format) => format,
    Err(_) => unreachable!(),
};

/// What a poll counts as on a bus that has not been timed.
const DEFAULT_ACCESS_TIME: Duration = Duration::from_nanos(50);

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
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[must_use]
pub struct Config {
    pub(crate) rate: Rate,
    #[cfg_attr(feature = "defmt", defmt(Display2Format))]
    pub(crate) clock: Hertz,
    #[cfg_attr(feature = "defmt", defmt(Display2Format))]
    pub(crate) format: Format,
    pub(crate) flow_control: FlowControl,
    pub(crate) rs485: Rs485,
    pub(crate) irda: bool,
    pub(crate) trigger: Trigger,
    pub(crate) beyond_rating: bool,
    pub(crate) min_samples: u8,
    pub(crate) fifo_depth: Option<u8>,
    pub(crate) timeout: Duration,
    pub(crate) access_time: Option<Duration>,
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
            fifo_depth: None,
            timeout: Duration::from_secs(1),
            access_time: None,
        }
    }

    /// The baud rate.
    pub const fn rate(self, rate: Rate) -> Self {
        Self { rate, ..self }
    }

    /// The chip's input clock, which no register reveals. A chip counts as rated for any clock that
    /// it is given, as an SoC's 16550A is for 48 or 100 MHz.
    pub const fn clock(self, clock: Hertz) -> Self {
        Self { clock, ..self }
    }

    /// Data bits, parity and stop bits. The OX16C950 also has 9N1 and 9N2.
    pub const fn format(self, format: Format) -> Self {
        Self { format, ..self }
    }

    /// How each end stops the other.
    pub const fn flow_control(self, flow_control: FlowControl) -> Self {
        Self { flow_control, ..self }
    }

    /// Has the chip enable an RS-485 transceiver while it sends.
    pub const fn rs485(self, rs485: Rs485) -> Self {
        Self { rs485, ..self }
    }

    /// Sends and receives IrDA pulses in place of levels. The two kinds of line idle at opposite
    /// levels, so changing this on a running driver may give one false character. A bit then
    /// always has 16 samples.
    pub const fn irda(self, irda: bool) -> Self {
        Self { irda, ..self }
    }

    /// How full the receive FIFO gets before it interrupts. The default is [`Trigger::High`].
    pub const fn trigger(self, trigger: Trigger) -> Self {
        Self { trigger, ..self }
    }

    /// Allows a rate above what the part is rated for, such as 115200 baud on an INS8250.
    pub const fn beyond_rating(self, allowed: bool) -> Self {
        Self { beyond_rating: allowed, ..self }
    }

    /// The fewest clocks in a bit on the OX16C950, as
    /// [`Solver::min_samples`](crate::Solver::min_samples).
    /// More of them tolerate more noise and mismatch. The default is 4.
    pub const fn min_samples(self, samples: u8) -> Self {
        Self { min_samples: samples, ..self }
    }

    /// How many characters each FIFO holds, from 2 to 128. [`Driver::new`](crate::Driver::new) then
    /// measures neither the FIFO nor the bus, and so spares DTR and RTS its moment of loopback.
    /// Chips without working FIFOs hold one character, whatever this says.
    pub const fn fifo_depth(self, depth: u8) -> Self {
        Self { fifo_depth: Some(depth), ..self }
    }

    /// How long a blocking call waits for the far end. The default is a second. A wait for the
    /// transmitter also gets the time that a full FIFO takes to send, and begins anew whenever CTS
    /// or DSR lets it go on.
    ///
    /// That is real time if the registers have a clock: see [`Timed`](crate::Timed). Without one, the
    /// driver counts its polls as [`access_time`](Self::access_time) each. It counts a FIFO's time
    /// at a nanosecond a poll, so a transmitter that is working never times out on any bus. With
    /// [`FlowControl::XonXoff`], a given or measured access time counts for that too.
    pub const fn timeout(self, timeout: Duration) -> Self {
        Self { timeout, ..self }
    }

    /// The least time that a register access takes, for time-outs without a clock. By default
    /// [`Driver::new`](crate::Driver::new) times the bus against the baud generator, or takes 50 ns
    /// where it cannot.
    pub const fn access_time(self, access_time: Duration) -> Self {
        Self { access_time: Some(access_time), ..self }
    }

    /// What a poll counts as until the bus has been timed.
    pub(crate) fn first_access_time(&self) -> Duration {
        self.access_time.unwrap_or(DEFAULT_ACCESS_TIME)
    }

    /// The most that a character of any format can last, with this divisor and prescaler.
    pub(crate) fn longest_character(&self, divisor: u16, prescaler: u8) -> Duration {
        const CLOCKS_FOR_EACH_DIVISOR: u64 = 13 * 16;
        let clocks = CLOCKS_FOR_EACH_DIVISOR * u64::from(divisor) * u64::from(prescaler);
        Duration::from_nanos((clocks * 1_000_000_000).checked_div(self.clock.get()).unwrap_or(0))
    }

    /// How long so many characters last.
    pub(crate) fn time_of(&self, characters: u16) -> Duration {
        let half_bits = u64::from(characters) * u64::from(self.format.half_bits());
        let nanos_at_one_millibaud = half_bits * Rate::SCALE * 1_000_000_000 / 2;
        Duration::from_nanos(nanos_at_one_millibaud / self.rate.millibaud())
    }
}

/// Flow control in both directions. Except for `SoftRtsCts`, the chip does it by itself, whatever
/// the processor is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum FlowControl {
    /// Neither end waits.
    None,
    /// RTS goes off as the receive FIFO fills, and the transmitter waits for CTS.
    RtsCts,
    /// RTS and CTS by the driver, on any chip. It loads the transmitter only while CTS is on, so a
    /// FIFO's worth may still follow. An interrupt-driven port takes RTS away while its receive
    /// buffer is three quarters full; the polled driver leaves RTS to its caller.
    SoftRtsCts,
    /// As `RtsCts`, on DTR and DSR.
    DtrDsr,
    /// DC3 stops the sender and DC1 lets it go on. Neither is received as data.
    XonXoff,
}

/// The level of the pin that enables an RS-485 transceiver: DTR# on the OX16C950, and RTS# on the
/// ST16C650A.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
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
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Trigger {
    /// One character, or 8 on the ST16C650A.
    Lowest,
    /// A quarter of the FIFO, or half on the ST16C650A.
    Low,
    /// Half of the FIFO, or three quarters on the ST16C650A.
    High,
    /// Seven eighths of the FIFO, or all but two characters on the DesignWare UART.
    Highest,
}
