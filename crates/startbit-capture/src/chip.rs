//! Picks the chip that can receive a line, and has the driver set it up.

use std::time::Duration;

use startbit::{Config, Format, Hertz, Instant, Model, Parity, Signal, StopBits, Uart};
use startbit_driver::{Driver, Rate, Simulated};

use crate::{Error, ErrorKind};

/// The chip always runs at this clock with a divisor of 1, and the capture's time is stretched to
/// suit. That is the same as fitting a crystal of exactly 16 times the rate, whatever the rate.
const CLOCK: Hertz = Hertz::new(10_000_000);
pub(crate) const BIT_NANOS: f64 = 1600.0;
const RATE: Rate = Rate::new((CLOCK.get() / 16) as u32);
/// One cycle of the clock, so that the set-up ends in the phase in which it began.
const ACCESS_TIME: Duration = Duration::from_nanos(100);

/// A 16550A, or an OX16C950 for what a 16550A lacks: nine data bits and IrDA.
pub(crate) struct Chip {
    pub uart: Uart,
    /// The chip's time when it was ready, which stands for the start of the capture.
    pub origin: Instant,
    /// What RX carries between characters, and what it carries for a 0 bit.
    pub idle: Signal,
    pub active: Signal,
    /// How many bits after its start a break is reported.
    pub break_delay: f64,
}

impl Chip {
    pub fn new(format: Format, irda: bool) -> Result<Self, Error> {
        let format = receivable(format)?;
        let (model, break_delay) = match format.data_bits() == 9 || irda {
            true => (Model::OX16C950, stop_position(format) + 0.5),
            false => (Model::NS16550A, f64::from(format.half_bits()) / 2.0),
        };
        let (idle, active) =
            if irda { (Signal::SPACE, Signal::MARK) } else { (Signal::MARK, Signal::SPACE) };

        let mut uart =
            Uart::new(Config::new(model).clock(CLOCK)).expect("both chips accept 10 MHz");
        uart.set_rx(Instant::ZERO, idle, &mut ());
        let config = startbit_driver::Config::new(RATE).clock(CLOCK).format(format).irda(irda);
        // Nothing is sent, so there is no FIFO to measure.
        let config = config.fifo_depth(1);
        let driver = Driver::new(Simulated::new(uart, (), ACCESS_TIME), config)
            .map_err(|error| Error::new(ErrorKind::Setting, error.to_string()))?;
        let (uart, ()) = driver.release().into_parts();
        Ok(Self { origin: uart.now(), uart, idle, active, break_delay })
    }
}

/// The format in which a chip receives `format`. Only the first stop bit is checked, so one serves
/// where LCR lacks the number asked for. A ninth data bit is not LCR's business.
pub(crate) fn receivable(format: Format) -> Result<Format, Error> {
    let (bits, parity) = (format.data_bits(), format.parity());
    let in_lcr = |&stop: &_| {
        Format::new(bits.min(8), parity, stop).is_ok_and(|it| it.line_control().is_some())
    };
    let stop = Some(format.stop_bits()).filter(in_lcr).unwrap_or(StopBits::One);
    Format::new(bits, parity, stop).ok().filter(|_| bits < 9 || parity == Parity::None).ok_or_else(
        || {
            let cause =
                format!("the chips cannot receive {format}: nine data bits allow no parity");
            Error::new(ErrorKind::Setting, cause)
        },
    )
}

/// How many bits come between the start bit and the stop bit.
pub(crate) fn payload_bits(format: Format) -> u8 {
    format.data_bits() + u8::from(format.parity() != Parity::None)
}

/// The number of the first stop bit, if the start bit is 0.
pub(crate) fn stop_position(format: Format) -> f64 {
    f64::from(1 + payload_bits(format))
}
