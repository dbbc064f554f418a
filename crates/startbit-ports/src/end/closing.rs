//! The wait of a last close.
//!
//! On a real port, `close` returns when the data has gone, and then DTR falls. A pty's returns at
//! once, so here it is the next program's calls that wait.

use std::time::{Duration, Instant};

use startbit::Character;

use super::line::Line;

/// How long flow control may hold the data: Linux's `closing_wait`.
const HELD: Duration = Duration::from_secs(30);

/// How long the next program waits for data that the far end has no room for.
const STALLED: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, Debug)]
pub(super) enum Closing {
    Over,
    Sending(Sending),
    /// DTR and RTS are off for a moment, although the next program has come.
    Pause,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Sending {
    /// The place in the outbox at which the last program's data ends.
    end: u64,
    /// How far it had got when it last moved, and when that was.
    taken: u64,
    moved: Instant,
    /// Xoff has stopped it.
    pub(super) stopped: bool,
    /// The program had a whole port, and so knows what has been sent.
    was_whole: bool,
    /// None of the data can be the next program's, so nor can the replies to it.
    is_alone: bool,
}

impl Line {
    pub(super) fn begin_closing(&mut self, was_whole: bool, is_alone: bool) {
        let stopped = self.stopped && self.receipt.obeys_xoff() && self.outbox.has_bytes();
        // Linux drops what the program has itself stopped.
        if self.stopped && !stopped && was_whole {
            self.flush_output("the program left with its output stopped");
        }
        let (end, taken) = (self.outbox.end(), self.outbox.taken());
        let fresh = Sending { end, taken, moved: Instant::now(), stopped, was_whole, is_alone };
        self.closing = Closing::Sending(match self.closing {
            Closing::Sending(old) => Sending {
                end,
                was_whole: was_whole | old.was_whole,
                is_alone,
                stopped: stopped | old.stopped,
                ..old
            },
            _ => fresh,
        });
    }

    /// The place in the outbox at which the present program's unsent data begins.
    pub(super) fn own_start(&self) -> u64 {
        match self.closing {
            Closing::Sending(sending) => sending.end.clamp(self.outbox.taken(), self.outbox.end()),
            _ => self.outbox.taken(),
        }
    }

    /// Whether the data that is being sent is that of a program which had set its own format.
    pub(super) fn sends_for_whole(&self) -> bool {
        matches!(self.closing, Closing::Sending(Sending { was_whole: true, .. }))
    }

    /// Takes a character that a real port would have had during the close. Returns whether it has.
    #[inline]
    pub(super) fn takes_for_closing(&mut self, character: Character) -> bool {
        let is_kept = self.waits || !self.is_attached();
        let Closing::Sending(sending) = &mut self.closing else { return false };
        if let Some(stops) = self.receipt.flow_of(character) {
            sending.stopped = stops;
            return true;
        }
        let is_lost = sending.was_whole && sending.is_alone && !is_kept;
        self.unheard += u64::from(is_lost);
        self.undelivered += u64::from(is_lost);
        is_lost
    }

    /// Learns whether the transmitter is at work. Returns whether there is more to do at once.
    pub(super) fn settle(&mut self, is_sending: bool) -> bool {
        self.sending = is_sending;
        let (taken, own_start) = (self.outbox.taken(), self.own_start());
        let is_overdue = self.closing_deadline().is_some_and(|at| at <= Instant::now());
        match &mut self.closing {
            Closing::Over => return false,
            Closing::Pause => self.closing = Closing::Over,
            Closing::Sending(sending)
                if own_start == taken && (!is_sending || taken > sending.end) =>
            {
                let falls = sending.was_whole && !self.keeps_outputs;
                self.closing = if falls { Closing::Pause } else { Closing::Over };
                if self.is_attached() {
                    self.report_unheard();
                }
            }
            Closing::Sending(sending) if sending.taken != taken => {
                (sending.taken, sending.moved) = (taken, Instant::now());
                return false;
            }
            Closing::Sending(_) if !is_overdue => return false,
            Closing::Sending(sending) if !sending.was_whole => sending.stopped = false,
            Closing::Sending(sending) => {
                sending.moved = Instant::now();
                let count = self.outbox.skip_to(own_start);
                self.note_unsent(count, "flow control held them for 30 s after the program left");
            }
        }
        true
    }

    /// When flow control has held the last program's data for too long, if it holds that.
    pub(super) fn closing_deadline(&self) -> Option<Instant> {
        let Closing::Sending(sending) = self.closing else { return None };
        (sending.stopped || (sending.was_whole && self.is_held())).then(|| sending.moved + HELD)
    }

    /// Whether the last close is over, or has waited long enough.
    pub(super) fn has_closed(&self) -> bool {
        let Closing::Sending(sending) = self.closing else {
            return matches!(self.closing, Closing::Over);
        };
        let patience = STALLED + 3 * self.settings().character_time();
        self.closing_deadline().is_none() && sending.moved.elapsed() > patience
    }
}
