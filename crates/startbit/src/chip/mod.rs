//! The blocks of the chip, as in the datasheets' diagrams.
//!
//! A block owns its state and counts in ticks of a sampling clock. [`Uart`](crate::Uart) wires the
//! blocks together and talks to the host. A number such as R15 names a rule in `docs/chips/`: R and
//! F for the classic chips, S for the SC16C2550, X for the OX16C950, A for the ST16C650A and B for
//! the TL16C750.

pub(crate) mod clocks;
pub(crate) mod far_end;
pub(crate) mod flow;
pub(crate) mod guest;
pub(crate) mod infrared;
pub(crate) mod interrupts;
pub(crate) mod modem;
pub(crate) mod ratings;
pub(crate) mod receiver;
pub(crate) mod ring;
pub(crate) mod rx_buffer;
pub(crate) mod sampler;
pub(crate) mod transmitter;
