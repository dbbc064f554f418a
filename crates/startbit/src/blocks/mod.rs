//! The blocks of the chip, as in the datasheets' diagram.
//!
//! A block owns its state and counts in ticks of the 16× clock. [`Uart`](crate::Uart) wires the
//! blocks together and talks to the host. A number such as R15 or F4 names a rule in
//! `docs/chips/classic.md`.

pub(crate) mod far_end;
pub(crate) mod generator;
pub(crate) mod interrupts;
pub(crate) mod modem;
pub(crate) mod ratings;
pub(crate) mod receiver;
pub(crate) mod ring;
pub(crate) mod rx_buffer;
pub(crate) mod sampler;
pub(crate) mod transmitter;
