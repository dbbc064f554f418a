//! The blocks of the chip, as in the datasheets' diagrams.
//!
//! A block owns its state, its share of the [mode](mode::Mode) and its rules, and counts in ticks of
//! a sampling clock. [`Uart`](crate::Uart) wires the blocks together and talks to the host.
//!
//! A code such as R15 cites a ruling in `docs/chips/`: R and F for the classic chips, S for the
//! SC16C2550, X for the OX16C950, A for the ST16C650A, B for the TL16C750, D for the DesignWare
//! UART, T for the TL16C550C, Q for the 16C554 and N for the PC16552D.

mod clocks;
mod fast_paths;
mod flow;
mod interrupts;
mod mode;
mod modem;
mod ratings;
mod register_file;
mod restoring;
mod ring;
mod rx;
pub(crate) mod schedule;
mod tx;
pub(crate) mod uart;
