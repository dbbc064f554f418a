//! A rate and a format, and the RS-485 mode.

use std::fmt;
use std::ops::RangeInclusive;
use std::time::Duration;

use startbit::{Format, Outputs, Parity, StopBits};

/// A rate and a format, as a program asks for them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Settings {
    pub(crate) baud: u32,
    pub(crate) format: Format,
}

impl Settings {
    /// Up to the OX16C950's top rate at 16 samples a bit.
    pub(crate) const RATES: RangeInclusive<u32> = 1..=15_000_000;

    /// The format as these chips send it: the long stop is 1.5 bits after five data bits, else 2.
    pub(crate) fn chip_format(self) -> Format {
        let stop_bits = match (self.format.stop_bits(), self.format.data_bits()) {
            (StopBits::One, _) => StopBits::One,
            (_, 5) => StopBits::OneAndAHalf,
            _ => StopBits::Two,
        };
        self.with_format(None, None, Some(stop_bits)).format
    }

    pub(crate) fn character_time(self) -> Duration {
        Duration::from_millis(500) * self.chip_format().half_bits().into() / self.baud
    }

    /// With some parts of the format replaced. An impossible number of bits changes nothing.
    pub(crate) fn with_format(
        self,
        data_bits: Option<u8>,
        parity: Option<Parity>,
        stop_bits: Option<StopBits>,
    ) -> Self {
        let format = Format::new(
            data_bits.filter(|&bits| bits <= 8).unwrap_or(self.format.data_bits()),
            parity.unwrap_or(self.format.parity()),
            stop_bits.unwrap_or(self.format.stop_bits()),
        );
        Self { format: format.unwrap_or(self.format), ..self }
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self { baud: 115_200, format: Format::default() }
    }
}

impl fmt::Display for Settings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.baud, self.chip_format())
    }
}

/// What an end takes from those that it talks to, because its own program cannot say.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Follows {
    Nothing,
    /// Data bits and parity.
    Format,
    All,
}

/// The port turns a half-duplex line round by itself, with RTS.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Rs485 {
    /// RTS is on while sending, and not the other way round.
    pub(crate) rts_on_send: bool,
    pub(crate) hears_itself: bool,
    /// How long RTS leads the first start bit, and outlasts the last stop bit.
    pub(crate) delays: [Duration; 2],
}

impl Rs485 {
    /// Linux's limit.
    pub(crate) const LONGEST_DELAY: Duration = Duration::from_millis(100);

    pub(crate) fn steer(self, mut outputs: Outputs, sending: bool) -> Outputs {
        outputs.set(Outputs::RTS, sending == self.rts_on_send);
        outputs
    }
}
