//! Time, clocks, and what travels on a serial line. Nothing here knows of a chip.

pub(crate) mod baud;
pub(crate) mod character;
pub(crate) mod clock;
pub(crate) mod format;
pub(crate) mod framing;
pub(crate) mod pins;
pub(crate) mod quantity;
pub(crate) mod signal;
pub(crate) mod time;
