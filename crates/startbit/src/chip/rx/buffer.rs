//! RBR and the receive FIFO, with their half of LSR, their interrupts, the time-out and
//! the RXRDY pin.

use crate::chip::interrupts::{Causes, Interrupts};
use crate::chip::restoring::Restoring;
use crate::chip::ring::Ring;
use crate::codec::{Loaded, Reader, Writer, countdown};
use crate::line::{Character, LONGEST_FRAME, NEVER, Tick};
use crate::model::FifoError;
use crate::registers::LineStatus;
use crate::warning::Warning;

/// What the model and its registers select. Without FIFOs, the levels are 1.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RxMode {
    pub(crate) fifo_mode: bool,
    pub(crate) depth: u16,
    /// The data interrupt stands from this many characters (F3).
    pub(crate) trigger: u16,
    /// The ticks from the last character in or out to the time-out (F4).
    pub(crate) timeout: u16,
    /// RXRDY signals blocks, not single characters (F11).
    pub(crate) blocks: bool,
    /// An overrun loses the old character, not the new (F8 and X18).
    pub(crate) replaces: bool,
    pub(crate) fifo_error: FifoError,
    /// A faulty character interrupts as it arrives, too (A9 and X46).
    pub(crate) early_errors: bool,
    /// A character whose ninth bit is 1 interrupts as a faulty one does (X46).
    pub(crate) addresses: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct RxBuffer<const N: usize> {
    fifo: Ring<N>,
    mode: RxMode,
    /// DR, the error bits and `FIFO_ERROR`.
    status: LineStatus,
    /// What RBR shows while it is empty (R7).
    last: u8,
    /// The trigger level or a time-out has come since the FIFO was last empty (F11).
    block_ready: bool,
    /// How many faulty characters wait behind the top one.
    faulty_behind: u16,
    /// The tick from which the time-out counts. It may have wrapped around.
    counted_from: Tick,
}

impl<const N: usize> RxBuffer<N> {
    pub(crate) const fn new(mode: RxMode) -> Self {
        Self {
            fifo: Ring::new(),
            mode,
            status: LineStatus::empty(),
            last: 0,
            block_ready: false,
            faulty_behind: 0,
            counted_from: NEVER - mode.timeout as Tick,
        }
    }

    #[inline]
    pub(crate) const fn status(&self) -> LineStatus {
        self.status
    }

    /// The RXRDY pin (F10 and F11).
    #[inline]
    pub(crate) const fn is_ready(&self) -> bool {
        if self.mode.blocks { self.block_ready } else { !self.fifo.is_empty() }
    }

    #[inline]
    pub(crate) const fn is_empty(&self) -> bool {
        self.fifo.is_empty()
    }

    /// Whether so many characters would cause no overrun. An empty FIFO is as ready as it can be.
    pub(crate) fn fits(&self, count: u16) -> bool {
        count.min(self.mode.depth) <= self.mode.depth.saturating_sub(self.fifo.len())
    }

    #[inline]
    pub(crate) const fn is_full(&self) -> bool {
        self.fifo.len() >= self.mode.depth
    }

    pub(crate) const fn depth(&self) -> u16 {
        self.mode.depth
    }

    pub(crate) const fn level(&self) -> u16 {
        self.fifo.len()
    }

    pub(crate) fn top(&self) -> Option<Character> {
        self.fifo.front()
    }

    pub(crate) fn contents(&self) -> impl Iterator<Item = Character> {
        self.fifo.iter()
    }

    pub(crate) const fn trigger(&self) -> u16 {
        self.mode.trigger
    }

    /// The data interrupt stands from the trigger level on (F3).
    #[inline(always)]
    const fn is_triggered(&self) -> bool {
        self.fifo.len() >= self.mode.trigger
    }

    /// How many more characters can come before one interrupts or finds no room, that one included.
    #[inline]
    pub(crate) fn until_noticed(&self, irq: &Interrupts) -> u16 {
        let interrupts = irq.is_enabled(Causes::DATA) && !self.is_triggered();
        let level = if interrupts { self.mode.trigger } else { self.mode.depth };
        level.min(self.mode.depth).saturating_sub(self.fifo.len())
    }

    /// Only a FIFO that holds something can time out (F4).
    #[inline]
    pub(crate) const fn can_time_out(&self) -> bool {
        self.mode.fifo_mode && !self.fifo.is_empty()
    }

    /// When the FIFO times out, unless a character comes or goes first.
    #[inline]
    pub(crate) const fn timeout_due(&self) -> Tick {
        if self.can_time_out() { self.timeout() } else { NEVER }
    }

    /// Whether reading LSR would change anything.
    #[inline]
    pub(crate) fn has_errors(&self, irq: &Interrupts) -> bool {
        !(self.status - LineStatus::DR).is_empty() || irq.is_pending(Causes::LINE_STATUS)
    }

    /// Whether reading RBR may yet bring errors to the top. LSR need not say so (X19).
    pub(crate) const fn has_faulty_behind_top(&self) -> bool {
        self.faulty_behind > 0
    }

    pub(crate) fn peek(&self) -> u8 {
        self.fifo.front().map_or(self.last, Character::byte)
    }

    /// A FIFO that holds more than its new depth keeps it all, and is full (X16).
    pub(crate) fn configure(&mut self, mode: RxMode, irq: &mut Interrupts) {
        self.block_ready = self.is_ready();
        let timeout = self.timeout();
        self.mode = mode;
        self.set_timeout(timeout);
        irq.clear(Causes::DATA);
        self.note_level(irq);
    }

    /// Stores a character for which there is room. Its errors show when it is at the top (F6), and
    /// `FIFO_ERROR` shows at once (F7).
    pub(crate) fn push(&mut self, character: Character, irq: &mut Interrupts) {
        if character.is_faulty() {
            self.status.set(LineStatus::FIFO_ERROR, self.mode.fifo_mode);
            self.faulty_behind += u16::from(!self.fifo.is_empty());
        }
        if self.mode.early_errors && self.interrupts_for(character) {
            irq.raise(Causes::LINE_STATUS);
        }
        if self.fifo.is_empty() {
            self.show(character, irq);
        }
        self.push_good(character, irq);
    }

    /// [`Self::push`], without a look at the errors. Says whether the trigger level is reached.
    #[inline(always)]
    pub(crate) fn push_good(&mut self, character: Character, irq: &mut Interrupts) -> bool {
        if self.fifo.is_empty() {
            self.status |= LineStatus::DR;
        }
        self.fifo.push(character);
        self.note_level(irq)
    }

    /// Stores good characters for which there is room.
    #[inline]
    pub(crate) fn extend(&mut self, bytes: &[u8], mask: u8, irq: &mut Interrupts) {
        self.fifo.extend(bytes, mask);
        self.status.set(LineStatus::DR, !self.fifo.is_empty());
        self.note_level(irq);
    }

    /// A character for which there is no room.
    pub(crate) fn overrun(&mut self, character: Character, irq: &mut Interrupts) -> Warning {
        self.flag(LineStatus::OE, irq);
        let replaced = self.mode.replaces;
        let old = replaced.then(|| self.fifo.pop()).flatten();
        if replaced {
            self.push(character, irq);
        }
        Warning::Overrun { lost: old.unwrap_or(character), replaced }
    }

    /// A read of RBR. It also ends a time-out (F5).
    pub(crate) fn pop(&mut self, irq: &mut Interrupts) -> u8 {
        let byte = self.pop_good();
        self.note_read(irq);
        let faulty = self.top().is_some_and(Character::is_faulty);
        self.faulty_behind -= u16::from(faulty);
        if let Some(top) = self.top() {
            self.show(top, irq);
        }
        if self.mode.fifo_error == FifoError::Gone && !faulty && !self.has_faulty_behind_top() {
            self.status -= LineStatus::FIFO_ERROR;
        }
        byte
    }

    /// [`Self::pop`], without a look at the errors or the interrupts.
    #[inline(always)]
    pub(crate) fn pop_good(&mut self) -> u8 {
        if self.fifo.len() == 1 {
            self.last = self.fifo.take_only().byte();
            self.note_empty();
        } else if let Some(character) = self.fifo.pop() {
            self.last = character.byte();
        }
        self.last
    }

    /// What a read of RBR does to the interrupts.
    #[inline(always)]
    pub(crate) fn note_read(&self, irq: &mut Interrupts) {
        if !self.is_triggered() {
            irq.clear(Causes::DATA);
        }
        irq.clear(Causes::TIMEOUT);
    }

    /// A character has come or gone at `tick`.
    #[inline(always)]
    pub(crate) fn restart_timeout(&mut self, tick: Tick) {
        self.counted_from = tick;
    }

    #[inline(always)]
    const fn timeout(&self) -> Tick {
        self.counted_from.wrapping_add(self.mode.timeout as Tick)
    }

    const fn set_timeout(&mut self, due: Tick) {
        self.counted_from = due.wrapping_sub(self.mode.timeout as Tick);
    }

    /// Times out, if that is due at `tick`.
    pub(crate) fn run(&mut self, tick: Tick, irq: &mut Interrupts) {
        if self.timeout_due() == tick {
            self.set_timeout(NEVER);
            self.time_out(irq);
        }
    }

    /// In instant pacing, the time-out stands whenever the FIFO holds too little for the trigger.
    #[inline(always)]
    pub(crate) const fn times_out_instantly(&self) -> bool {
        !self.is_triggered() && self.can_time_out()
    }

    #[inline]
    pub(crate) fn time_out_instantly(&mut self, irq: &mut Interrupts) {
        if self.times_out_instantly() { self.time_out(irq) } else { irq.clear(Causes::TIMEOUT) }
    }

    #[inline]
    fn time_out(&mut self, irq: &mut Interrupts) {
        irq.raise(Causes::TIMEOUT);
        self.block_ready = true;
    }

    /// What a read of LSR does (F6 and F7).
    pub(crate) fn acknowledge_errors(&mut self, irq: &mut Interrupts) {
        self.clear_errors(irq);
        let clears = match self.mode.fifo_error {
            FifoError::ReadWithNoneBehind => !self.has_faulty_behind_top(),
            FifoError::Read => true,
            FifoError::Gone => false,
        };
        if clears {
            self.status -= LineStatus::FIFO_ERROR;
        }
    }

    /// The part of that which spares `FIFO_ERROR`.
    pub(crate) fn clear_errors(&mut self, irq: &mut Interrupts) {
        self.status -= LineStatus::ERRORS;
        irq.clear(Causes::LINE_STATUS);
    }

    /// Clears what RBR shows while it is empty.
    pub(crate) fn forget_last(&mut self) {
        self.last = 0;
    }

    /// A write to LSR. In FIFO mode it cannot change DR or bit 7, and a character's own errors need a
    /// character to belong to (PC16550D §8.4).
    pub(crate) fn load_status(&mut self, status: LineStatus, irq: &mut Interrupts) {
        if !self.mode.fifo_mode {
            self.flush(irq);
            if status.contains(LineStatus::DR) {
                self.push(self.last.into(), irq);
            }
        }
        let only_overrun = self.mode.fifo_mode && self.fifo.is_empty();
        let writable = if only_overrun { LineStatus::OE } else { LineStatus::ERRORS };
        self.status = (self.status - writable) | (status & writable);
        irq.set(Causes::LINE_STATUS, self.status.intersects(LineStatus::ERRORS));
    }

    /// The error bits stay, since only a read of LSR clears them (F2).
    pub(crate) fn flush(&mut self, irq: &mut Interrupts) {
        if !self.mode.fifo_mode {
            // RBR is a latch, and keeps its contents (INS8250 §6.1).
            self.last = self.peek();
        }
        self.fifo.clear();
        self.faulty_behind = 0;
        self.note_empty();
        self.status -= LineStatus::FIFO_ERROR;
        irq.clear(Causes::DATA | Causes::TIMEOUT);
    }

    /// `top` has become the next character to be read.
    fn show(&mut self, top: Character, irq: &mut Interrupts) {
        if self.interrupts_for(top) {
            self.flag(top.errors(), irq);
        }
    }

    fn interrupts_for(&self, character: Character) -> bool {
        character.is_faulty() || (self.mode.addresses && character.is_address())
    }

    /// Errors add up until LSR is read (R16).
    #[inline]
    fn flag(&mut self, errors: LineStatus, irq: &mut Interrupts) {
        self.status |= errors;
        irq.raise(Causes::LINE_STATUS);
    }

    #[inline]
    fn note_level(&mut self, irq: &mut Interrupts) -> bool {
        let reached = self.is_triggered();
        if reached {
            self.block_ready = true;
            irq.raise(Causes::DATA);
        }
        reached
    }

    #[inline]
    fn note_empty(&mut self) {
        self.status -= LineStatus::DR;
        self.block_ready = false;
    }
}

/// Snapshots.
impl<const N: usize> RxBuffer<N> {
    pub(crate) fn save(&self, now: Tick, out: &mut Writer<'_>) {
        self.fifo.save(out);
        out.put(((self.status - LineStatus::DR).bits(), self.last, self.is_ready()));
        out.put(countdown(self.timeout_due(), now));
    }

    /// The mode must already be as the registers say.
    pub(crate) fn load(&mut self, chip: &Restoring, from: &mut Reader<'_>) -> Loaded<()> {
        self.fifo.load(chip.depth, from)?;
        let dropped = self.fifo.iter().any(Character::is_unwanted);
        from.ensure(!dropped, "the receive FIFO holds a character that was dropped")?;
        chip.check_widths(self.fifo.iter(), from)?;
        let mut errors = LineStatus::ERRORS;
        errors.set(LineStatus::FIFO_ERROR, self.mode.fifo_mode);
        self.status = from.flags(errors, "LSR has an error that the mode lacks")?;
        self.status.set(LineStatus::DR, !self.fifo.is_empty());
        (self.last, self.block_ready) = from.get()?;
        from.ensure(
            !(self.block_ready && self.fifo.is_empty()),
            "RXRDY is on with nothing to read",
        )?;
        self.faulty_behind = self.fifo.iter().skip(1).filter(|c| c.is_faulty()).count() as u16;
        let soon = 0..=if self.can_time_out() { chip.if_paced(5 * LONGEST_FRAME) } else { 0 };
        self.set_timeout(from.countdown(chip.rx_tick, soon, "the time-out is due too late")?);
        Ok(())
    }
}
