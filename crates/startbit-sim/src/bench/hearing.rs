//! Decides whether the far end has misheard the chip through the driver's fault.

use std::time::Duration;

use startbit::registers::{LineControl, LineStatus, Register};
use startbit::{Character, Format, Instant, Uart};

use super::FarEnd;
use crate::describe::half_bits_heard;
use crate::warnings::Access;

/// Rates that differ by no more than this share understand each other in any format.
const SAFE_DIFFERENCE: f64 = 0.03;
/// Rates that differ by more give garbage, though not always with an error.
const HOPELESS_DIFFERENCE: f64 = 0.05;

/// A rate and a format.
#[derive(Clone, Copy, Debug, Default)]
struct Line {
    baud: f64,
    format: Format,
}

impl Line {
    fn differs_from(self, baud: f64, margin: f64) -> bool {
        (self.baud / baud - 1.0).abs() > margin
    }
}

#[derive(Debug, Default)]
pub(super) struct Hearing {
    /// The far end as the driver should take it to be, and the rate that its clock really gives.
    far: Line,
    far_baud: f64,
    /// How the chip sent its latest character.
    near: Option<Line>,
    /// Until when a break is one that the driver has asked for.
    break_until: Instant,
    /// The cable has been out, and the far end may not be back in step.
    disturbed: bool,
    /// A complaint that waits in case the far end has an error to name, and one that is ready.
    suspicion: Option<String>,
    complaint: Option<String>,
    has_complained: bool,
}

impl Hearing {
    pub(super) fn new(far_end: &FarEnd) -> Self {
        let far = Line { baud: far_end.baud.into(), format: far_end.format };
        Self { far, far_baud: far_end.true_baud(), ..Self::default() }
    }

    /// What is wrong. A run gets one complaint, since one wrong setting spoils every character.
    /// `has_heard_all` says that the far end is in the middle of no character.
    pub(super) fn take_complaint(
        &mut self,
        has_heard_all: impl FnOnce() -> bool,
    ) -> Option<String> {
        if self.has_complained {
            return None;
        }
        let complaint =
            self.complaint.take().or_else(|| self.suspicion.take_if(|_| has_heard_all()));
        self.has_complained = complaint.is_some();
        complaint
    }

    pub(super) fn on_access(&mut self, access: &Access) {
        let bit = match (access.register, access.write) {
            (Register::Lcr, true) => LineControl::BREAK.bits(),
            // That bit's shadow (D19).
            (Register::Sbcr, true) => 1,
            _ => return,
        };
        if access.value & bit != 0 {
            self.break_until = Instant::MAX;
        } else if self.break_until == Instant::MAX {
            let character = f64::from(self.far.format.half_bits()) / 2.0 / self.far_baud;
            self.break_until = access.at + Duration::from_secs_f64(character);
        }
    }

    /// `is_quiet` says that neither end of the chip's line is in the middle of a character.
    pub(super) fn on_cable(&mut self, connected: bool, is_quiet: impl FnOnce() -> bool) {
        self.disturbed = !connected || (self.disturbed && !is_quiet());
    }

    /// The chip has put a new signal on the cable.
    pub(super) fn on_line(&mut self, uart: &Uart) {
        if uart.is_transmitting()
            && self.break_until != Instant::MAX
            && let Some(baud) = uart.tx_baud()
        {
            self.near = Some(Line { baud: baud.as_f64(), format: uart.format() });
        }
    }

    /// The chip has finished a character. A receiver has no way to flag some that it gets wrong,
    /// such as one that is over so soon that the idle line passes for its last bits.
    pub(super) fn on_sent(&mut self, data: u16) {
        let Some(near) = self.near else { return };
        let rates = [self.far.baud, self.far_baud];
        let is_hopeless =
            rates.into_iter().all(|baud| near.differs_from(baud, HOPELESS_DIFFERENCE))
                || near.format.half_bits() < half_bits_heard(self.far.format);
        if is_hopeless && self.suspicion.is_none() {
            self.suspicion =
                Some(self.explain(&format!("the far end cannot make out {data:#04X}")));
        }
    }

    /// The far end has heard a character with an error.
    pub(super) fn on_error(&mut self, at: Instant, character: Character) {
        let (data, errors) = (character.data(), character.errors());
        let is_break = errors.contains(LineStatus::BI);
        if (is_break && at <= self.break_until) || self.is_explained_by_a_fault() {
            return;
        }
        let kind = if errors.contains(LineStatus::FE) { "framing" } else { "parity" };
        let what = match is_break {
            true => "the far end heard a break that LCR had not asked for".to_owned(),
            false => format!("the far end heard {data:#04X} with a {kind} error"),
        };
        self.complaint = self.complaint.take().or(Some(self.explain(&what)));
    }

    /// A pulled cable or the far end's bad clock is an excuse only for a chip that is set up right.
    fn is_explained_by_a_fault(&self) -> bool {
        let Some(near) = self.near else { return self.disturbed };
        let meaning = |line: Line| (line.format.data_bits(), line.format.parity());
        meaning(near) == meaning(self.far)
            && !near.differs_from(self.far.baud, SAFE_DIFFERENCE)
            && (self.disturbed || near.differs_from(self.far_baud, SAFE_DIFFERENCE))
    }

    fn explain(&self, what: &str) -> String {
        let far = format!("it expects {:.0} baud {}", self.far_baud, self.far.format);
        match self.near {
            Some(Line { baud, format }) => {
                format!("{what}; {far}, and the chip sent at {baud:.0} baud {format}")
            }
            None => format!("{what}; {far}"),
        }
    }
}
