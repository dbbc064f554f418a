//! A whole part: its channels, and the pins that the processor drives.

pub(crate) mod bus_pins;
pub(crate) mod channels;
pub(crate) mod sharing;
