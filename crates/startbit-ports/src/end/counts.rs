//! What a driver counts, as `TIOCGICOUNT` gives it.

use startbit::Character;
use startbit::registers::{LineStatus, ModemStatus};

/// The modem inputs, in the order of their counts.
const LINES: [ModemStatus; 4] =
    [ModemStatus::CTS, ModemStatus::DSR, ModemStatus::RI, ModemStatus::DCD];

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Counts {
    /// The changes of CTS, DSR, RI and DCD. A ring counts as it ends.
    pub(crate) lines: [u64; 4],
    pub(crate) sent: u64,
    pub(crate) received: u64,
    pub(crate) parity_errors: u64,
    pub(crate) framing_errors: u64,
    pub(crate) breaks: u64,
    pub(crate) overruns: u64,
}

impl Counts {
    /// A break counts as neither kind of error.
    #[inline]
    pub(super) fn receive(&mut self, character: Character) {
        let errors = character.errors();
        self.received += 1;
        if errors.contains(LineStatus::BI) {
            self.breaks += 1;
        } else {
            self.parity_errors += u64::from(errors.contains(LineStatus::PE));
            self.framing_errors += u64::from(errors.contains(LineStatus::FE));
        }
    }

    pub(super) fn change(&mut self, changed: ModemStatus) {
        for (count, line) in self.lines.iter_mut().zip(LINES) {
            *count += u64::from(changed.contains(line));
        }
    }

    /// How often any of `lines` has changed.
    pub(super) fn changes_of(&self, lines: ModemStatus) -> u64 {
        let counts = self.lines.iter().zip(LINES);
        counts.filter(|&(_, line)| lines.contains(line)).map(|(count, _)| count).sum()
    }
}
