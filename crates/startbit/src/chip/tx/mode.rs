//! What the registers ask of the transmitter.

use crate::line::{Coding, Framing};

/// When the transmit interrupt comes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TxInterrupt {
    /// When the FIFO empties. With `late`, that for a lone byte waits for its last stop bit (F9).
    Empty { late: bool },
    /// When the count drops below this level (X25). Only a write that brings it back ends it.
    Below(u16),
    /// When the count drops below this level after it was above, and when the FIFO empties (A4).
    BelowOrEmpty(u16),
    /// When the shift register is empty too (X24 and A9).
    Idle,
}

/// How the TXRDY pin behaves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TxReady {
    /// On while the FIFO is empty (F10).
    Empty,
    /// On from when it is empty until it is full (F11).
    Blocks,
    /// On while it has room (S13).
    Room,
}

/// What the model and its registers select.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TxMode {
    /// What the next character starts with.
    pub(crate) framing: Framing,
    pub(crate) coding: Coding,
    pub(crate) depth: u16,
    /// A write with no room loses the old character, not the new (R13).
    pub(crate) replaces: bool,
    /// LSR bit 6 looks at the shift register alone (R12).
    pub(crate) tsre: bool,
    pub(crate) interrupt: TxInterrupt,
    pub(crate) ready: TxReady,
    pub(crate) breaking: bool,
    pub(crate) looped: bool,
    /// DTR carries the bit clock (X54).
    pub(crate) on_bit_clock: bool,
}
