//! The input queue, and the sender that clocks it into the receiver.
//!
//! This is no part of the real chip. It stands for whatever is at the other end of the cable, for
//! hosts that have bytes and no line. It always uses the receiver's rate and format, so its
//! characters need no sampling: each arrives when the sampler would have completed it.

use super::guest::{Guest, Readiness};
use crate::chip::restoring::Restoring;
use crate::chip::ring::Ring;
use crate::codec::{Loaded, Reader, Writer, countdown};
use crate::host::Host;
use crate::line::{Character, Framing, Instant, LONGEST_FRAME, NEVER, Tick};
use crate::model::Features;
use crate::model::config::InputFlow;

pub(crate) const CAPACITY: usize = 64;

#[derive(Clone, Debug)]
pub(crate) struct InputQueue {
    /// The front character stays here while it is on the line, so that a reset cannot lose it.
    pub(crate) queue: Ring<CAPACITY>,
    flow: InputFlow,
    pub(crate) guest: Guest,
    /// When the front character arrives.
    due: Tick,
    /// The earliest arrival that leaves the last character its stop bits.
    line_free: Tick,
    /// The front character is complete, and waits for room.
    held: bool,
    /// The framing that the front character started with, if the receiver's has changed since
    /// (R10).
    old_framing: Option<Framing>,
}

impl InputQueue {
    pub(crate) const fn new(flow: InputFlow) -> Self {
        let (queue, guest) = (Ring::new(), Guest::READING);
        Self { queue, flow, guest, due: NEVER, line_free: 0, held: false, old_framing: None }
    }

    #[inline]
    pub(crate) const fn due(&self) -> Tick {
        self.due
    }

    #[inline]
    pub(crate) const fn is_held(&self) -> bool {
        self.held
    }

    /// Whether characters wait, and none of them is on its way.
    #[inline]
    pub(crate) const fn is_stalled(&self) -> bool {
        !self.queue.is_empty() && self.due == NEVER
    }

    /// Starts the front character, or lets it in if it was held.
    #[inline]
    pub(crate) fn start(&mut self, now: Tick, framing: Framing) {
        let still_to_go = if self.held { 0 } else { framing.to_mid_stop() };
        self.due = self.line_free.max(now + 1 + still_to_go);
        self.held = false;
    }

    #[inline]
    pub(crate) const fn old_framing(&self) -> Option<Framing> {
        self.old_framing
    }

    /// The receiver's framing has changed from `old`.
    pub(crate) fn keep_framing(&mut self, old: Framing) {
        if self.due != NEVER || self.held {
            self.old_framing.get_or_insert(old);
        }
    }

    /// The front character, as a receiver that now has `framing` would get it.
    #[inline]
    pub(crate) fn next(&self, framing: Framing) -> Option<Character> {
        let framing = self.old_framing.unwrap_or(framing);
        self.queue.front().map(|character| framing.mark(framing.cut(character)))
    }

    /// The middle of bit `place` of the character that is on its way. The start bit is bit 0.
    pub(crate) fn middle_of(&self, place: u8, framing: Framing) -> Tick {
        let framing = self.old_framing.unwrap_or(framing);
        let ahead = Tick::from(framing.stop_position - place) * framing.bit();
        match self.due {
            NEVER if self.held => 0,
            NEVER => NEVER,
            due => due.saturating_sub(ahead),
        }
    }

    /// Keeps back the character that is due.
    pub(crate) fn hold(&mut self) {
        self.due = NEVER;
        self.held = true;
    }

    /// Hands over the character that is due, unless it is faulty. The next is due one `frame` later.
    #[inline(always)]
    pub(crate) fn take_good(&mut self, frame: Tick) -> Option<Character> {
        if self.queue.first().is_faulty() {
            return None;
        }
        let character = self.queue.take_first();
        self.due += frame;
        if self.queue.is_empty() {
            (self.line_free, self.due) = (self.due, NEVER);
        }
        Some(character)
    }

    /// The character that is due has ended, but stays in the queue. The next may follow a frame later.
    pub(crate) fn end(&mut self, framing: Framing) {
        let frame = self.old_framing.take().unwrap_or(framing).frame();
        (self.line_free, self.due) = (self.due + frame, NEVER);
    }

    /// Takes the front character off the line, to be sent again from its start bit.
    pub(crate) fn abort(&mut self) {
        (self.due, self.line_free, self.held, self.old_framing) = (NEVER, 0, false, None);
    }
}

/// When characters are sent, by the [`InputFlow`].
impl InputQueue {
    #[inline(always)]
    pub(crate) fn may_start(&self, chip: Readiness) -> bool {
        let by_rts = self.flow == InputFlow::WaitForRts;
        !chip.deaf && if by_rts { chip.rts } else { self.guest.takes_input(chip) }
    }

    /// Whether a character that is complete may come in.
    pub(crate) fn may_end(&self, chip: Readiness, fits: bool) -> bool {
        self.flow == InputFlow::Unchecked || (self.guest.takes_input(chip) && !chip.looped && fits)
    }

    /// Whether characters may both start and, given room, come in.
    #[inline(always)]
    pub(crate) fn is_open(&self, chip: Readiness) -> bool {
        !chip.looped && self.may_start(chip)
    }

    /// The front character has been read, or needs no reading.
    pub(crate) fn pop(&mut self, now: Instant, host: &mut (impl Host + ?Sized)) {
        self.queue.pop();
        if self.queue.is_empty() {
            host.input_wanted(now);
        }
    }

    /// The guest is setting the port up, so what it was offered, and what is on its way, will be sent
    /// again. Says whether the receiver has such an offer to take back.
    pub(crate) fn note_set_up(&mut self) -> bool {
        if self.flow != InputFlow::WaitForGuest {
            return false;
        }
        self.abort();
        core::mem::replace(&mut self.guest, Guest::UNKNOWN).has_offer()
    }

    /// The guest has turned off its data interrupt, or else RTS or DTR.
    pub(crate) fn note_closing(&mut self, interrupts: bool) {
        if self.flow == InputFlow::WaitForGuest {
            self.guest.note_closing(interrupts);
        }
    }
}

/// Snapshots.
impl InputQueue {
    pub(crate) fn save(&self, now: Tick, out: &mut Writer<'_>) {
        self.queue.save(out);
        out.put(countdown(self.due, now));
        out.put(countdown(if self.due == NEVER { self.line_free } else { NEVER }, now));
        out.put((self.held, self.old_framing.map(Framing::saved)));
    }

    pub(crate) fn load(&mut self, chip: &Restoring, from: &mut Reader<'_>) -> Loaded<()> {
        self.queue.load(CAPACITY as u16, from)?;
        let drops = self.queue.iter().any(Character::is_unwanted);
        let reason = "input is to be dropped by a model that cannot disable its receiver";
        from.ensure(!drops || chip.model.has(Features::INDEXED), reason)?;
        let soon = || 0..=chip.if_paced(LONGEST_FRAME);
        self.due = from.countdown(chip.rx_tick, soon(), "queued input is due too late")?;
        let line_free = from.countdown(chip.rx_tick, soon(), "a stop bit lasts too long")?;
        self.line_free = if line_free == NEVER { 0 } else { line_free };
        self.held = from.get()?;
        self.old_framing = from.get::<bool>()?.then(|| chip.framing(from)).transpose()?;
        let possible = match (self.due != NEVER, self.held) {
            (false, false) => self.old_framing.is_none(),
            (true, true) => false,
            _ => chip.paced && !self.queue.is_empty(),
        };
        from.ensure(possible, "the input queue contradicts its character on the line")
    }
}
