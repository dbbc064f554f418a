//! THR, the transmit FIFO and the shift register, with their half of LSR, their interrupt and the
//! TXRDY pin (R11 to R14).

mod line;
pub(super) mod mode;
mod snapshot;

use self::mode::{TxInterrupt, TxMode, TxReady};
use crate::chip::interrupts::{Causes, Interrupts};
use crate::chip::ring::Ring;
use crate::line::{Character, Framing, Instant, NEVER, Tick};
use crate::registers::LineStatus;

const EMPTY: LineStatus = LineStatus::THRE.union(LineStatus::TEMT);

/// What the shift register is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shifter {
    Empty,
    /// It is empty, and will be loaded when the start delay is over.
    StartDelay,
    /// Its character is on the line.
    Sending,
    /// The same, but loopback or a break has kept some of it from the TX pin.
    SendingUnseen,
    /// Its character is complete, and the host would not take it.
    Refused,
}

#[derive(Clone, Debug)]
pub(crate) struct Transmitter<const N: usize> {
    fifo: Ring<N>,
    mode: TxMode,
    /// THRE and TEMT, and those of them that a write clears.
    status: LineStatus,
    cleared_by_write: LineStatus,
    /// The most characters that the FIFO has held since it was last empty, or at its threshold.
    peak: u16,
    /// The interrupt comes late unless the peak has reached this (F9).
    prompt_peak: u16,
    /// TXRDY was off when it was switched to blocks, and the FIFO has not been empty since.
    kept_off: bool,
    /// When a THRE interrupt that was put off is raised (F9).
    thre_due: Tick,
    shifter: Shifter,
    /// When the start delay or the last stop bit ends.
    due: Tick,
    /// What is in the shift register, the framing that it started with (R10), and when.
    character: Character,
    framing: Framing,
    began: Instant,
    /// A refused character that has left the shift register to loopback (R25).
    aside: Option<Character>,
    /// The tick at which the break bit was last set, from which an IrDA break pulses (S23).
    break_began: Tick,
}

impl<const N: usize> Transmitter<N> {
    pub(crate) const fn new(mode: TxMode) -> Self {
        Self {
            fifo: Ring::new(),
            mode,
            status: EMPTY,
            cleared_by_write: EMPTY,
            peak: 0,
            prompt_peak: 0,
            kept_off: false,
            thre_due: NEVER,
            shifter: Shifter::Empty,
            due: NEVER,
            character: Character::new(0),
            framing: mode.framing,
            began: Instant::ZERO,
            aside: None,
            break_began: 0,
        }
    }

    #[inline(always)]
    pub(crate) const fn mode(&self) -> &TxMode {
        &self.mode
    }

    #[inline]
    pub(crate) const fn status(&self) -> LineStatus {
        self.status
    }

    /// The TXRDY pin.
    #[inline]
    pub(crate) const fn is_ready(&self) -> bool {
        self.fifo.is_empty()
            || match self.mode.ready {
                TxReady::Empty => false,
                TxReady::Until(level) => self.peak < level && !self.kept_off,
                TxReady::Room => !self.is_full(),
            }
    }

    #[inline]
    pub(crate) const fn is_full(&self) -> bool {
        self.fifo.len() >= self.mode.depth
    }

    #[inline]
    pub(crate) const fn shifter(&self) -> Shifter {
        self.shifter
    }

    #[inline]
    pub(crate) const fn is_sending(&self) -> bool {
        matches!(self.shifter, Shifter::Sending | Shifter::SendingUnseen)
    }

    #[inline]
    pub(crate) const fn character(&self) -> Character {
        self.character
    }

    /// The characters in THR or the FIFO.
    #[inline]
    pub(crate) const fn waiting(&self) -> u16 {
        self.fifo.len()
    }

    /// Whether the interrupt is only about an empty FIFO, as the fast paths assume.
    pub(crate) const fn interrupts_at_empty(&self) -> bool {
        matches!(self.mode.interrupt, TxInterrupt::Empty { .. })
    }

    /// Whether turning the interrupt on would raise it (R22 and X25).
    const fn wants_data(&self) -> bool {
        match self.mode.interrupt {
            TxInterrupt::Below(level) | TxInterrupt::Threshold(level) => self.fifo.len() < level,
            TxInterrupt::Idle => self.status.contains(EMPTY),
            TxInterrupt::Empty { .. } | TxInterrupt::BelowOrEmpty(_) => self.fifo.is_empty(),
        }
    }

    const fn is_at_threshold(&self) -> bool {
        matches!(self.mode.interrupt, TxInterrupt::Threshold(_)) && self.wants_data()
    }

    /// TXRDY comes on at the threshold (D21). Says whether the FIFO is there.
    fn note_threshold(&mut self) -> bool {
        if self.is_at_threshold() {
            (self.peak, self.kept_off) = (self.fifo.len(), false);
        }
        self.is_at_threshold()
    }

    /// An interrupt that a new trigger level would not have raised is withdrawn.
    pub(crate) fn configure(&mut self, mode: TxMode, now: Tick, irq: &mut Interrupts) {
        let new_trigger = mode.interrupt != self.mode.interrupt;
        let was_at_threshold = self.is_at_threshold();
        self.kept_off = !self.is_ready();
        // A FIFO that was deeper has not been full just because it once held the new depth.
        if mode.depth < self.mode.depth {
            self.peak = self.peak.min(mode.depth - 1).max(self.fifo.len());
        }
        if mode.breaking && !self.mode.breaking {
            self.break_began = now;
        }
        self.mode = mode;
        self.cleared_by_write = if mode.tsre { LineStatus::THRE } else { EMPTY };
        self.prompt_peak =
            if mode.interrupt == (TxInterrupt::Empty { late: true }) { 2 } else { 0 };
        if new_trigger && !self.wants_data() {
            irq.clear(Causes::THRE);
        }
        if self.note_threshold() && !was_at_threshold {
            irq.raise(Causes::THRE);
        }
        self.hide_if_cut_off();
        if mode.looped && self.shifter == Shifter::Refused {
            // Nothing outside the chip may hold up loopback, so the character steps aside (R25).
            self.aside = Some(self.character);
            self.release(irq);
        } else if !self.is_sending() {
            self.take_refused_back();
        }
    }

    /// The guest has turned the interrupt on, which raises it if there is room (R22 and X25).
    pub(crate) fn rearm(&mut self, now: impl FnOnce() -> Tick, irq: &mut Interrupts) {
        if self.wants_data() {
            irq.raise(Causes::THRE);
            if self.thre_due != NEVER && self.thre_due <= now() {
                // It fell due while it was masked, and so was not on the schedule.
                self.thre_due = NEVER;
            }
        }
    }

    /// The FIFOs have gone on or off. The interrupt comes at once, even if it was put off (F9).
    pub(crate) fn note_switch(&mut self, irq: &mut Interrupts) {
        if self.wants_data() {
            self.raise_now(irq);
        }
    }

    /// Raises an interrupt that was put off until `tick`.
    pub(crate) fn run(&mut self, tick: Tick, irq: &mut Interrupts) {
        if self.thre_due == tick {
            self.raise_now(irq);
        }
    }

    /// A write to THR while it has room.
    pub(crate) fn push(&mut self, character: Character, irq: &mut Interrupts) {
        let was_pending = irq.is_pending(Causes::THRE);
        self.push_plain(character, irq);
        irq.set(Causes::THRE, was_pending && self.wants_data());
    }

    /// [`Self::push`], where the interrupt is only about an empty FIFO.
    #[inline(always)]
    pub(crate) fn push_plain(&mut self, character: Character, irq: &mut Interrupts) {
        if self.fifo.is_empty() {
            irq.clear(Causes::THRE);
            self.status -= self.cleared_by_write;
            (self.thre_due, self.peak, self.kept_off) = (NEVER, 1, false);
            self.fifo.push(character);
        } else {
            self.fifo.push(character);
            self.peak = self.peak.max(self.fifo.len());
        }
    }

    /// A write for which there is no room. Returns the character that is lost.
    pub(crate) fn overflow(&mut self, character: Character) -> Character {
        if !self.mode.replaces {
            return character;
        }
        let old = self.fifo.pop();
        self.fifo.push(character);
        old.unwrap_or(character)
    }

    /// Moves the next character from the FIFO to the shift register, if there is one.
    pub(crate) fn load_data(&mut self, irq: &mut Interrupts) -> bool {
        let Some(character) = self.fifo.pop() else { return false };
        self.load(character);
        self.note_leaving(irq);
        true
    }

    pub(crate) fn contents(&self) -> impl Iterator<Item = Character> {
        self.fifo.iter()
    }

    /// The character that is next to leave the FIFO.
    pub(crate) fn front(&self) -> Option<Character> {
        self.fifo.front()
    }

    /// Takes that out of a halted transmitter (D20).
    pub(crate) fn discard_front(&mut self, irq: &mut Interrupts) {
        if self.fifo.pop().is_some() {
            self.note_leaving(irq);
            if self.shifter == Shifter::Empty {
                self.release(irq);
            }
        }
    }

    /// A character has left the FIFO.
    #[inline(always)]
    fn note_leaving(&mut self, irq: &mut Interrupts) {
        let left = self.fifo.len();
        match self.mode.interrupt {
            TxInterrupt::Below(level) if left + 1 == level => irq.raise(Causes::THRE),
            TxInterrupt::BelowOrEmpty(level)
                if left == 0 || (left + 1 == level && self.peak > level) =>
            {
                irq.raise(Causes::THRE)
            }
            TxInterrupt::Empty { .. } if left == 0 => {
                self.note_empty(self.due.saturating_add(self.mode.framing.frame()), irq);
            }
            TxInterrupt::Threshold(level) if left < level => {
                self.note_threshold();
                irq.raise(Causes::THRE);
            }
            _ => {}
        }
        self.status.set(LineStatus::THRE, left == 0);
    }

    /// Puts a character into the shift register.
    pub(crate) fn load(&mut self, character: Character) {
        self.character = self.mode.framing.cut(character);
        self.status -= LineStatus::TEMT;
    }

    /// Starts the loaded character on the line, as the start delay or the last character ends.
    pub(crate) fn start(&mut self, now: Instant) {
        (self.shifter, self.framing, self.began) = (Shifter::Sending, self.mode.framing, now);
        self.due += self.framing.frame();
        self.hide_if_cut_off();
    }

    /// A character of which the TX pin has missed a part goes to no host (R14 and R25).
    fn hide_if_cut_off(&mut self) {
        if self.shifter == Shifter::Sending && !self.reaches_pin() {
            self.shifter = Shifter::SendingUnseen;
        }
    }

    /// Loads and starts a character that waits and has the framing of the last. It ends at `end`. If
    /// it empties the FIFO, [`Self::note_empty`] must follow.
    #[inline(always)]
    pub(crate) fn follow_on(&mut self, now: Instant, end: Tick) {
        let last = self.fifo.len() == 1;
        let character = if last { self.fifo.take_only() } else { self.fifo.take_first() };
        self.character = self.framing.cut(character);
        (self.began, self.due) = (now, end);
    }

    /// The last character has left the FIFO, and will be over at `end`. The interrupt is only about
    /// an empty FIFO. Says whether it was raised, and not put off.
    #[inline(always)]
    pub(crate) fn note_empty(&mut self, end: Tick, irq: &mut Interrupts) -> bool {
        self.status |= LineStatus::THRE;
        let late = self.thre_comes_late();
        if late {
            self.thre_due = end - self.mode.framing.bit();
        } else {
            irq.raise(Causes::THRE);
        }
        !late
    }

    /// Keeps `character` in the shift register until [`Self::release`].
    #[inline]
    pub(crate) fn refuse(&mut self, character: Character) {
        self.character = character;
        self.status -= LineStatus::TEMT;
        (self.shifter, self.due) = (Shifter::Refused, NEVER);
    }

    /// The character that the host has refused, wherever it waits.
    pub(crate) fn refused(&self) -> Option<Character> {
        self.aside.or((self.shifter == Shifter::Refused).then_some(self.character))
    }

    /// The host has taken that character.
    pub(crate) fn forget_refused(&mut self, irq: &mut Interrupts) {
        if self.aside.take().is_none() {
            self.release(irq);
        }
    }

    /// After loopback it comes back, and this says so. No other must be on the line.
    pub(crate) fn take_refused_back(&mut self) -> bool {
        let aside = self.aside.take_if(|_| !self.mode.looped);
        aside.map(|character| self.refuse(character)).is_some()
    }

    /// Empties the shift register without loading it again.
    pub(crate) fn release(&mut self, irq: &mut Interrupts) {
        (self.shifter, self.due) = (Shifter::Empty, NEVER);
        if (self.fifo.is_empty() || self.mode.tsre) && !self.status.contains(LineStatus::TEMT) {
            self.status |= LineStatus::TEMT;
            if self.mode.interrupt == TxInterrupt::Idle {
                irq.raise(Causes::THRE);
            }
        }
    }

    /// Raises the interrupt at once, in place of one that may have been put off.
    fn raise_now(&mut self, irq: &mut Interrupts) {
        self.thre_due = NEVER;
        irq.raise(Causes::THRE);
    }

    /// A character in the shift register carries on (F2).
    pub(crate) fn flush(&mut self, irq: &mut Interrupts) {
        if self.fifo.is_empty() {
            return;
        }
        let wanted_data = self.wants_data();
        self.fifo.clear();
        self.status |= LineStatus::THRE;
        if matches!(self.shifter, Shifter::Empty | Shifter::StartDelay) {
            self.release(irq);
        }
        if self.wants_data() && (!wanted_data || self.is_at_threshold()) {
            irq.raise(Causes::THRE);
        }
    }

    #[inline]
    const fn thre_comes_late(&self) -> bool {
        self.peak < self.prompt_peak
    }
}
