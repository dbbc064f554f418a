//! How a cable behaves, and what it shows.

use std::fmt;

use startbit_sim::trace::Sink;

use super::faults::Faults;
use super::wiring::Wiring;
use crate::log::Log;

/// How a [`Cable`](crate::Cable) or a [`Bus`](crate::Bus) behaves, and what it shows.
#[derive(Default)]
#[must_use]
pub struct CableOptions {
    pub(super) instant: bool,
    pub(super) faults: Faults,
    pub(super) wiring: Option<Wiring>,
    pub(super) monitor: Option<Log>,
    pub(super) trace: Option<Box<dyn Sink + Send>>,
}

impl CableOptions {
    /// A sound cable, on which data takes the time that it takes on a wire.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets whether data moves as fast as it can. Wrong settings and faults still spoil it.
    pub fn instant(self, instant: bool) -> Self {
        Self { instant, ..self }
    }

    /// Sets what goes wrong.
    pub fn faults(self, faults: Faults) -> Self {
        Self { faults, ..self }
    }

    /// Sets which pins of a cable are joined.
    pub fn wiring(self, wiring: Wiring) -> Self {
        Self { wiring: Some(wiring), ..self }
    }

    /// Shows what each end receives, and each change of settings or modem lines.
    pub fn monitor(self, log: Log) -> Self {
        Self { monitor: Some(log), ..self }
    }

    /// Records the pins of all the chips. The cable waits for the sink, so that should not block.
    pub fn trace(self, sink: impl Sink + Send + 'static) -> Self {
        Self { trace: Some(Box::new(sink)), ..self }
    }
}

impl fmt::Debug for CableOptions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CableOptions")
            .field("instant", &self.instant)
            .field("faults", &self.faults)
            .field("wiring", &self.wiring)
            .finish_non_exhaustive()
    }
}
