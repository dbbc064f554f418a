//! THR, the transmit FIFO and the shift register, with their half of LSR, their interrupt and the
//! TXRDY pin (R11 to R14).

use super::interrupts::{Causes, Interrupts};
use super::ring::Fifo;
use crate::character::Character;
use crate::clock::{BIT, Clock, NEVER, Tick};
use crate::format::Format;
use crate::registers::LineStatus;
use crate::signal::Signal;
use crate::time::Instant;

/// R11: how long a byte stays in THR when the transmitter was idle.
const START_DELAY: Tick = BIT;

/// What the model and FCR select.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TxMode {
    pub(crate) fifo_mode: bool,
    pub(crate) depth: usize,
    /// F11: TXRDY signals blocks, not single characters.
    pub(crate) blocks: bool,
    /// F9: the interrupt for a lone byte comes late.
    pub(crate) late_thre: bool,
    /// R12: the bits of LSR that a write to THR clears.
    pub(crate) cleared_by_write: LineStatus,
}

impl TxMode {
    pub(crate) const CHARACTER_MODE: Self = Self {
        fifo_mode: false,
        depth: 1,
        blocks: false,
        late_thre: false,
        cleared_by_write: EMPTY,
    };
}

const EMPTY: LineStatus = LineStatus::THRE.union(LineStatus::TEMT);

/// What the shift register is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shifter {
    Empty,
    /// It is empty, and will be loaded when the start delay is over.
    Waking,
    /// Its character is on the line.
    Sending,
    /// The same, but loopback or a break has kept some of it from the TX pin.
    SendingUnseen,
    /// Its character is complete, and the host would not take it.
    Refused,
}

#[derive(Clone, Debug)]
pub(crate) struct Transmitter {
    fifo: Fifo,
    mode: TxMode,
    /// THRE and TEMT.
    status: LineStatus,
    /// The most characters that the FIFO has held since it was last empty.
    peak: usize,
    /// TXRDY was off when it was switched to blocks, and the FIFO has not been empty since.
    kept_off: bool,
    /// F9: when a THRE interrupt that was put off is raised.
    thre_due: Tick,
    shifter: Shifter,
    /// When the start delay or the last stop bit ends.
    due: Tick,
    /// What is in the shift register. It keeps the format that it started with (R10).
    character: Character,
    format: Format,
    began: Instant,
}

impl Transmitter {
    pub(crate) fn new() -> Self {
        Self {
            fifo: Fifo::new(),
            mode: TxMode::CHARACTER_MODE,
            status: EMPTY,
            peak: 0,
            kept_off: false,
            thre_due: NEVER,
            shifter: Shifter::Empty,
            due: NEVER,
            character: Character::new(0),
            format: Format::default(),
            began: Instant::ZERO,
        }
    }

    #[inline]
    pub(crate) const fn status(&self) -> LineStatus {
        self.status
    }

    /// The TXRDY pin (F10 and F11).
    #[inline]
    pub(crate) const fn is_ready(&self) -> bool {
        self.fifo.is_empty() || (self.mode.blocks && self.peak < self.mode.depth && !self.kept_off)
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
    pub(crate) const fn character(&self) -> Character {
        self.character
    }

    /// The format of the latest character.
    #[inline]
    pub(crate) const fn format(&self) -> Format {
        self.format
    }

    /// The characters in THR or the FIFO.
    #[inline]
    pub(crate) const fn waiting(&self) -> usize {
        self.fifo.len()
    }

    /// When the shift register next needs attention.
    #[inline]
    pub(crate) const fn due(&self) -> Tick {
        self.due
    }

    #[inline]
    pub(crate) const fn thre_due(&self) -> Tick {
        self.thre_due
    }

    /// When the THRE interrupt will be raised, if nothing more is written.
    pub(crate) fn thre_forecast(&self, format: Format) -> Tick {
        match self.fifo.len() as Tick {
            0 => self.thre_due,
            _ if self.thre_comes_late() => self.due.saturating_add(format.frame_ticks() - BIT),
            waiting => self.due.saturating_add((waiting - 1) * format.frame_ticks()),
        }
    }

    /// When the last character will have left, if nothing more is written.
    pub(crate) fn idle_forecast(&self, format: Format) -> Tick {
        self.due.saturating_add(self.fifo.len() as Tick * format.frame_ticks())
    }

    /// The output of the shift register.
    #[inline]
    pub(crate) fn signal(&self, clock: &Clock) -> Signal {
        match self.shifter {
            Shifter::Sending | Shifter::SendingUnseen => {
                let start = self.due - self.format.frame_ticks();
                Signal::frame(*clock, start, self.began, self.format.frame(self.character.data()))
            }
            Shifter::Empty | Shifter::Waking | Shifter::Refused => Signal::MARK,
        }
    }

    /// The FIFO must be empty if the depth changes.
    pub(crate) fn configure(&mut self, mode: TxMode) {
        self.kept_off = !self.is_ready();
        self.mode = mode;
    }

    /// A write to THR while it has room.
    #[inline(always)]
    pub(crate) fn push(&mut self, character: Character, irq: &mut Interrupts) {
        if self.fifo.is_empty() {
            irq.clear(Causes::THRE);
            self.status -= self.mode.cleared_by_write;
            (self.thre_due, self.peak, self.kept_off) = (NEVER, 0, false);
        }
        self.fifo.push(character);
        self.peak = self.peak.max(self.fifo.len());
    }

    /// R13: a write to a full FIFO is lost, and one to a full THR replaces the waiting character.
    /// Returns the lost one.
    pub(crate) fn overflow(&mut self, character: Character) -> Character {
        if self.mode.fifo_mode {
            return character;
        }
        let old = self.fifo.pop();
        self.fifo.push(character);
        old.unwrap_or(character)
    }

    /// Begins the start delay.
    #[inline]
    pub(crate) fn wake(&mut self, now: Tick) {
        self.shifter = Shifter::Waking;
        self.due = now + START_DELAY;
    }

    /// Moves the next character to the shift register, if there is one, and starts it on the line.
    #[inline(always)]
    pub(crate) fn start_next(
        &mut self,
        now: Instant,
        format: Format,
        irq: &mut Interrupts,
    ) -> bool {
        if !self.load(format, irq) {
            return false;
        }
        self.shifter = Shifter::Sending;
        self.format = format;
        self.began = now;
        self.due += format.frame_ticks();
        true
    }

    /// [`Self::start_next`], for a character that waits and has the format of the last. It ends at
    /// `end`. If it empties the FIFO, [`Self::note_load`] must follow.
    #[inline(always)]
    pub(crate) fn follow_on(&mut self, now: Instant, end: Tick) {
        if let Some(character) = self.fifo.pop() {
            self.character = character.cut_to(self.format);
            (self.began, self.due) = (now, end);
        }
    }

    /// Moves the next character to the shift register, if there is one. Otherwise it goes idle.
    #[inline(always)]
    pub(crate) fn load(&mut self, format: Format, irq: &mut Interrupts) -> bool {
        let Some(character) = self.fifo.pop() else {
            self.release();
            return false;
        };
        self.character = character.cut_to(format);
        self.status -= LineStatus::TEMT;
        self.note_load(self.due.saturating_add(format.frame_ticks()), irq);
        true
    }

    /// A character that will be over at `end` has left the FIFO.
    #[inline(always)]
    pub(crate) fn note_load(&mut self, end: Tick, irq: &mut Interrupts) {
        if self.fifo.is_empty() {
            self.status |= LineStatus::THRE;
            if self.thre_comes_late() {
                self.thre_due = end - BIT;
            } else {
                irq.raise(Causes::THRE);
            }
        }
    }

    /// R14 and R25: the TX pin has stopped following the shift register.
    #[inline]
    pub(crate) fn hide(&mut self) {
        if self.shifter == Shifter::Sending {
            self.shifter = Shifter::SendingUnseen;
        }
    }

    /// Keeps `character` in the shift register until [`Self::release`].
    pub(crate) fn refuse(&mut self, character: Character) {
        self.character = character;
        self.status -= LineStatus::TEMT;
        self.shifter = Shifter::Refused;
        self.due = NEVER;
    }

    /// Empties the shift register without loading it again.
    #[inline]
    pub(crate) fn release(&mut self) {
        self.shifter = Shifter::Empty;
        self.due = NEVER;
        if self.fifo.is_empty() || !self.mode.cleared_by_write.contains(LineStatus::TEMT) {
            self.status |= LineStatus::TEMT;
        }
    }

    /// Raises the THRE interrupt that was put off.
    #[inline]
    pub(crate) fn raise_late_thre(&mut self, irq: &mut Interrupts) {
        self.thre_due = NEVER;
        irq.raise(Causes::THRE);
    }

    /// F2: a character in the shift register carries on.
    pub(crate) fn flush(&mut self, irq: &mut Interrupts) {
        if self.fifo.is_empty() {
            return;
        }
        self.fifo.clear();
        self.status |= LineStatus::THRE;
        irq.raise(Causes::THRE);
        if self.shifter == Shifter::Waking {
            self.release();
        }
    }

    #[inline]
    const fn thre_comes_late(&self) -> bool {
        self.mode.late_thre && self.peak < 2
    }
}
