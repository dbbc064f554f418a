//! The wait of a last close.
//!
//! On a real port, `close` returns when the data has gone, and then DTR falls. A pty's returns at
//! once, so here it is the next program's calls that wait.

use std::time::{Duration, Instant};

use super::line::Line;

/// How long flow control may hold the data before it is dropped: Linux's `closing_wait`.
const HELD: Duration = Duration::from_secs(30);

/// How long the next program waits for data that the far end has no room for.
const STALLED: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, Debug)]
pub(super) enum Closing {
    Over,
    Sending {
        /// The place in the outbox at which the last program's data ends.
        end: u64,
        /// How far it had got when it last moved, and when that was.
        taken: u64,
        moved: Instant,
    },
    /// DTR and RTS are off for a moment, although the next program has come.
    Pause,
}

impl Line {
    pub(super) fn begin_closing(&mut self) {
        let (taken, moved) = match self.closing {
            Closing::Sending { taken, moved, .. } => (taken, moved),
            _ => (self.outbox.taken(), Instant::now()),
        };
        self.closing = Closing::Sending { end: self.outbox.end(), taken, moved };
    }

    /// The place in the outbox at which the present program's unsent data begins.
    pub(super) fn own_start(&self) -> u64 {
        match self.closing {
            Closing::Sending { end, .. } => end.clamp(self.outbox.taken(), self.outbox.end()),
            _ => self.outbox.taken(),
        }
    }

    /// Learns whether the transmitter is at work. Returns whether that has changed the outputs.
    pub(super) fn settle(&mut self, sending: bool) -> bool {
        self.sending = sending;
        let now_taken = self.outbox.taken();
        let is_sent = self.own_start() == now_taken;
        match &mut self.closing {
            Closing::Over => false,
            Closing::Sending { end, .. } if is_sent && (!sending || now_taken > *end) => {
                let falls = self.is_attached() && !self.keeps_outputs;
                self.closing = if falls { Closing::Pause } else { Closing::Over };
                falls
            }
            Closing::Sending { taken, moved, .. } => {
                if std::mem::replace(taken, now_taken) != now_taken {
                    *moved = Instant::now();
                }
                false
            }
            Closing::Pause => {
                self.closing = Closing::Over;
                true
            }
        }
    }

    /// Whether the last close is over, or has waited long enough.
    pub(super) fn has_closed(&mut self) -> bool {
        let Closing::Sending { moved, .. } = self.closing else {
            return matches!(self.closing, Closing::Over);
        };
        if !self.is_held() {
            return moved.elapsed() > STALLED + 3 * self.settings().character_time();
        }
        if moved.elapsed() > HELD {
            let count = self.outbox.skip_to(self.own_start());
            self.note_unsent(count, "flow control held them for 30 s after the program left");
        }
        false
    }
}
