//! Whether the guest listens, for [`InputFlow::WaitForGuest`](crate::InputFlow::WaitForGuest).
//!
//! This is no part of the real chip. No register says that a port is open, and a driver that sets one
//! up flushes it and reads RBR blindly, often more than once. So the far end first offers a single
//! character and keeps a copy. The rest follow when the guest has read that one.

use crate::codec::{Loaded, Reader, Writer};

/// So many reads of LSR, USR or RFL are a guest that polls. Linux makes five as it opens a port.
const ENOUGH_POLLS: u8 = 8;

/// What the sender can tell of the chip.
#[derive(Clone, Copy)]
pub(crate) struct Readiness {
    /// Reset or a test mode keeps everything from the receiver.
    pub(crate) deaf: bool,
    pub(crate) looped: bool,
    pub(crate) rts: bool,
    /// The guest has chosen a format, and is not at the divisor.
    pub(crate) set_up: bool,
    /// It has turned the data interrupt on.
    pub(crate) interrupts: bool,
    /// The receiver holds nothing.
    pub(crate) empty: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Stage {
    /// Input flows. With any other input flow, that is always so.
    Reading,
    /// It may be setting the port up, or have closed it.
    Unknown,
    /// The front of the input queue is in the receiver too.
    Offered,
    /// And LSR has shown it.
    Shown,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Guest {
    stage: Stage,
    /// Its reads of LSR since it last set the port up or closed it, up to enough.
    polls: u8,
}

impl Guest {
    pub(crate) const READING: Self = Self { stage: Stage::Reading, polls: ENOUGH_POLLS };
    pub(crate) const UNKNOWN: Self = Self { stage: Stage::Unknown, polls: 0 };

    #[inline]
    pub(crate) fn is_reading(self) -> bool {
        self.stage == Stage::Reading
    }

    /// Whether input flows, or a first character may be offered.
    #[inline(always)]
    pub(crate) fn takes_input(self, chip: Readiness) -> bool {
        self.is_reading() || (chip.set_up && self.listens(chip) && chip.empty && !self.has_offer())
    }

    const fn listens(self, chip: Readiness) -> bool {
        chip.interrupts || self.is_polling()
    }

    pub(crate) fn has_offer(self) -> bool {
        matches!(self.stage, Stage::Offered | Stage::Shown)
    }

    /// Whether it has been told of the offer, and has yet to read it.
    pub(crate) fn ignores_offer(self) -> bool {
        self.stage == Stage::Shown
    }

    /// Whether a read of LSR says anything about it.
    pub(crate) fn heeds_polls(self) -> bool {
        !self.is_polling() || self.stage == Stage::Offered
    }

    const fn is_polling(self) -> bool {
        self.polls == ENOUGH_POLLS
    }

    pub(crate) fn note_poll(&mut self) {
        self.polls = ENOUGH_POLLS.min(self.polls + 1);
        if self.has_offer() {
            self.stage = Stage::Shown;
        }
    }

    pub(crate) fn note_offer(&mut self) {
        self.stage = Stage::Offered;
    }

    /// The offer has been read. That shows nothing unless the guest still listens.
    pub(crate) fn note_read(&mut self, chip: Readiness) {
        if self.listens(chip) { *self = Self::READING } else { self.stage = Stage::Unknown }
    }

    /// It may have closed the port, and if it has stopped its `interrupts`, its polls were theirs.
    pub(crate) fn note_closing(&mut self, interrupts: bool) {
        if self.is_reading() {
            self.stage = Stage::Unknown;
        }
        if interrupts {
            self.polls = 0;
        }
    }
}

/// Snapshots.
impl Guest {
    const STAGES: [Stage; 4] = [Stage::Reading, Stage::Unknown, Stage::Offered, Stage::Shown];

    pub(crate) fn save(self, out: &mut Writer<'_>) {
        out.choice(self.stage, &Self::STAGES);
        out.put(self.polls);
    }

    pub(crate) fn load(from: &mut Reader<'_>) -> Loaded<Self> {
        let stage = from.choice(&Self::STAGES, "the guest is in no known state")?;
        let guest = Self { stage, polls: from.get()? };
        let possible = guest.is_polling() || (guest.polls < ENOUGH_POLLS && !guest.is_reading());
        from.ensure(possible, "the guest's polls are out of range").map(|()| guest)
    }
}
