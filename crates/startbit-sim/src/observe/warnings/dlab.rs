//! Tells data that went to the divisor by mistake from a new divisor, and from a probe of it.

use startbit::registers::Register;

use super::{Access, Moment};

#[derive(Debug, Default)]
pub(super) struct DlabWatch {
    /// A write to DLL that may have been meant for THR, and whether DLM has been written since.
    suspect: Option<(Moment, u8, bool)>,
    /// The writes to DLL since LCR was last written.
    writes: u32,
}

impl DlabWatch {
    /// Returns a write that has turned out to be data.
    ///
    /// A driver that means the divisor goes on to write LCR or to read the divisor back. One that
    /// means THR goes on to send more, or to look at the status.
    pub(super) fn on_access(&mut self, access: &Access, moment: Moment) -> Option<(Moment, u8)> {
        use Register::{Dll, Dlm, Drev, Dvid, Iir, Lcr, Lsr};
        match (access.register, access.write) {
            (Lcr, true) => *self = Self::default(),
            (Dll | Dlm | Drev | Dvid, false) => self.suspect = None,
            // After the first pair, this may as well be meant for IER.
            (Dlm, true) if self.writes > 1 => self.suspect.iter_mut().for_each(|it| it.2 = true),
            (Dlm, true) => self.suspect = None,
            (Lsr | Iir, false) => return self.finish(),
            (Dll, true) => {
                self.writes = self.writes.saturating_add(1);
                let last = self.suspect.replace((moment, access.value, false));
                return last.filter(|(.., paired)| !paired).map(|(at, value, _)| (at, value));
            }
            _ => {}
        }
        None
    }

    /// Returns a write that nothing has explained.
    pub(super) fn finish(&mut self) -> Option<(Moment, u8)> {
        self.suspect.take().map(|(moment, value, _)| (moment, value))
    }
}
