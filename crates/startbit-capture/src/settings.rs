//! What the caller knows about a line, and what the decoder settles on.

use std::fmt;

use startbit::Format;

use crate::{Error, ErrorKind, Received, TimeUnit, chip};

/// What is known about the line. Whatever is left out is worked out from the signal.
///
/// ```
/// use startbit_capture::Options;
///
/// let options = Options::new().channel("TX").baud(9600.0).format("7E1".parse()?);
/// # Ok::<(), startbit::FormatError>(())
/// ```
#[derive(Clone, Debug, Default, derive_setters::Setters)]
#[setters(strip_option)]
#[must_use]
pub struct Options {
    #[setters(skip)]
    pub(crate) wanted: Wanted,
    /// The rate in bits a second. Without it, the decoder follows a line that changes its rate.
    pub(crate) baud: Option<f64>,
    /// The data bits, parity and stop bits. Nine data bits allow no parity.
    pub(crate) format: Option<Format>,
    /// Whether the line idles low, or with IrDA whether its pulses are low. With the channel, the
    /// rate and the format all given, the default is no.
    pub(crate) inverted: Option<bool>,
    /// Where to cut an analog channel. The default is midway between its two levels.
    pub(crate) threshold: Option<f64>,
    /// The samples in a second, for a file that does not say.
    pub(crate) sample_rate: Option<f64>,
    /// Whether the line carries IrDA SIR: a short pulse for each 0 bit. The default is no.
    pub(crate) irda: bool,
    /// Whether to decode all of a part of a sigrok session that fails its checksum. Otherwise
    /// see [`Received::is_suspect`](crate::Received::is_suspect). The damage is reported either way.
    pub(crate) salvage: bool,
}

/// Which channels to decode.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) enum Wanted {
    #[default]
    Best,
    All,
    Named(Vec<String>),
}

impl Options {
    /// Nothing is known.
    pub fn new() -> Self {
        Self::default()
    }

    /// The channel's name. In a VCD file it may start with scopes (`dut.tx`) and end with the
    /// index of a bit (`pins[3]`).
    pub fn channel(self, name: impl Into<String>) -> Self {
        self.channels([name])
    }

    /// Several channels, to be received as one conversation. The other options apply to each.
    pub fn channels(self, names: impl IntoIterator<Item: Into<String>>) -> Self {
        let names: Vec<_> = names.into_iter().map(Into::into).collect();
        Self { wanted: if names.is_empty() { Wanted::Best } else { Wanted::Named(names) }, ..self }
    }

    /// Every channel that looks like a serial line.
    pub fn all_channels(self) -> Self {
        Self { wanted: Wanted::All, ..self }
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        let refuse = |cause: &str| Err(Error::new(ErrorKind::Setting, cause));
        let out_of_range = |rate: f64| !(1e-6..=1e15).contains(&rate);
        if self.baud.is_some_and(out_of_range) {
            return refuse("the baud rate must be between 0.000001 and 10^15");
        }
        if self.sample_rate.is_some_and(out_of_range) {
            return refuse("the sample rate must be between 0.000001 and 10^15");
        }
        if self.threshold.is_some_and(|volts| !volts.is_finite()) {
            return refuse("the threshold must be a finite number");
        }
        self.format.map_or(Ok(()), |format| chip::receivable(format).map(drop))
    }
}

/// Everything needed to receive one line. It displays as `"TX" at 9600 baud, 8N1, inverted`.
#[derive(Clone, Debug, PartialEq)]
pub struct Settings {
    pub(crate) channel: String,
    /// Bits in one `unit`.
    pub(crate) rate: f64,
    pub(crate) unit: TimeUnit,
    pub(crate) format: Format,
    pub(crate) inverted: bool,
    pub(crate) irda: bool,
    pub(crate) threshold: Option<f64>,
}

impl Settings {
    /// The channel's full name, with control codes escaped.
    pub fn channel(&self) -> &str {
        &self.channel
    }

    /// The rate in bits a second, or `None` if the capture has no sample rate.
    pub fn baud(&self) -> Option<f64> {
        (self.unit == TimeUnit::Seconds).then_some(self.rate)
    }

    /// The length of a bit, in the [`time_unit`](Self::time_unit).
    pub fn bit_time(&self) -> f64 {
        self.rate.recip()
    }

    /// What times are counted in.
    pub fn time_unit(&self) -> TimeUnit {
        self.unit
    }

    /// The data bits, parity and stop bits.
    pub fn format(&self) -> Format {
        self.format
    }

    /// Whether the line carries IrDA pulses.
    pub fn is_irda(&self) -> bool {
        self.irda
    }

    /// Whether the line idles low, or with IrDA whether its pulses are low.
    pub fn is_inverted(&self) -> bool {
        self.inverted
    }

    /// The voltage at which the channel is cut, if it is analog.
    pub fn threshold(&self) -> Option<f64> {
        self.threshold
    }

    /// These settings, with the rate and format that their line had for `character`.
    pub fn as_of(&self, character: &Received) -> Self {
        Self { rate: character.rate, format: character.format, ..self.clone() }
    }
}

impl fmt::Display for Settings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\"{}\" at ", self.channel)?;
        match self.baud() {
            Some(baud) => write!(f, "{baud} baud")?,
            None => write!(f, "{:.2} samples a bit", self.bit_time())?,
        }
        write!(f, ", {}", self.format)?;
        if self.irda {
            f.write_str(", IrDA")?;
        }
        if self.inverted {
            f.write_str(", inverted")?;
        }
        self.threshold.map_or(Ok(()), |volts| write!(f, ", cut at {volts} V"))
    }
}
