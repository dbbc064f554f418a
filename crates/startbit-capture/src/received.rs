//! What the decoder gives.

use startbit::Format;
use startbit::registers::LineStatus;

/// One character, as the chip's RBR and LSR gave it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Received {
    pub(crate) time: f64,
    pub(crate) value: u16,
    pub(crate) status: LineStatus,
    pub(crate) suspect: bool,
    pub(crate) line: usize,
    pub(crate) rate: f64,
    pub(crate) format: Format,
    pub(crate) follows_change: bool,
}

impl Received {
    /// When the start bit began, on the file's own time axis and in its
    /// [`TimeUnit`](crate::TimeUnit). With IrDA, this is when its pulse began.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// The data bits, of which a ninth comes from LSR. A break is 0.
    pub fn data(&self) -> u16 {
        self.value
    }

    /// Whether the parity bit was wrong (PE).
    pub fn has_parity_error(&self) -> bool {
        self.status.contains(LineStatus::PE)
    }

    /// Whether the stop bit was space (FE), as it is in a break too.
    pub fn has_framing_error(&self) -> bool {
        self.status.contains(LineStatus::FE)
    }

    /// Whether the line was at space for a whole frame (BI).
    pub fn is_break(&self) -> bool {
        self.status.contains(LineStatus::BI)
    }

    /// Whether it comes from a part of a sigrok session that fails its checksum, and so may be
    /// wrong. Without [`Options::salvage`](crate::Options::salvage), such characters are given only
    /// if no sound ones came before, and only up to the first error flag.
    pub fn is_suspect(&self) -> bool {
        self.suspect
    }

    /// Which of the decoder's [lines](crate::Decoder::lines) it came on.
    pub fn line(&self) -> usize {
        self.line
    }

    /// Whether it is the first since its line changed its rate.
    /// [`Settings::as_of`](crate::Settings::as_of) gives the new one.
    pub fn follows_change(&self) -> bool {
        self.follows_change
    }
}
