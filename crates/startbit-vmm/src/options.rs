//! The choices that `vm-superio` does not offer.

use startbit::{Config, ConfigError, Model};

/// What [`Serial::with_options`](crate::Serial::with_options) builds. The default is what
/// [`Serial::new`](crate::Serial::new) builds.
///
/// ```
/// # struct Irq;
/// # impl startbit_vmm::Trigger for Irq {
/// #     type E = ();
/// #     fn trigger(&self) -> Result<(), ()> { Ok(()) }
/// # }
/// use startbit_vmm::startbit::{Config, Model};
/// use startbit_vmm::{Options, Serial, WhenFull, serial::NoEvents};
///
/// let options = Options::default().chip(Config::new(Model::TL16C750)).when_full(WhenFull::HoldBack);
/// let com1 = Serial::with_options(options, Irq, NoEvents, std::io::stdout())?;
/// assert_eq!(com1.chip().model(), &Model::TL16C750);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub struct Options {
    pub(crate) chip: Config,
    pub(crate) when_full: WhenFull,
}

impl Default for Options {
    fn default() -> Self {
        Self { chip: Config::new(Model::NS16550A), when_full: WhenFull::Drop }
    }
}

impl Options {
    /// Which chip it is, and how it is wired. Its pacing is always instant, whatever `chip` says.
    pub const fn chip(self, chip: Config) -> Self {
        Self { chip, ..self }
    }

    /// What becomes of output while the writer is full.
    pub const fn when_full(self, when_full: WhenFull) -> Self {
        Self { when_full, ..self }
    }
}

/// What becomes of output while the writer is full: when it fails with
/// [`WouldBlock`](std::io::ErrorKind::WouldBlock), or takes nothing.
///
/// Any other failure of the writer loses one byte, and is returned as an error.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum WhenFull {
    /// The byte is lost, and the write returns the error, as in `vm-superio`.
    #[default]
    Drop,
    /// The guest sees a busy transmitter until [`Serial::resume`](crate::Serial::resume). A guest
    /// that waits for it loses nothing.
    HoldBack,
    /// The guest runs on, and up to this many bytes wait for the writer. Older ones are lost.
    KeepNewest(usize),
}

impl WhenFull {
    /// The most bytes that [`Self::KeepNewest`] can keep: 16 MiB.
    pub const MAX_KEPT: usize = 16 << 20;

    pub(crate) const fn check(self) -> Result<(), OptionsError> {
        match self {
            Self::KeepNewest(bytes) if bytes == 0 || bytes > Self::MAX_KEPT => {
                Err(OptionsError::Kept { bytes })
            }
            _ => Ok(()),
        }
    }

    /// How many bytes may wait outside the chip.
    pub(crate) const fn capacity(self) -> usize {
        match self {
            Self::KeepNewest(bytes) => bytes,
            Self::Drop | Self::HoldBack => 0,
        }
    }
}

/// Why [`Options`] were refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum OptionsError {
    /// The chip is impossible.
    #[error(transparent)]
    Chip(#[from] ConfigError),
    /// The size in [`WhenFull::KeepNewest`] is out of range.
    #[error("the output kept for a full writer is 1 to {} bytes, not {bytes}", WhenFull::MAX_KEPT)]
    #[non_exhaustive]
    Kept {
        /// The size that was asked for.
        bytes: usize,
    },
}
