//! What the transmitter puts on the line, and when it next needs attention.

use super::mode::TxInterrupt::{Below, BelowOrEmpty, Idle};
use super::{Shifter, Transmitter};
use crate::chip::interrupts::{Causes, Interrupts};
use crate::line::{Clock, Coding, Instant, NEVER, Signal, Tick};

impl<const N: usize> Transmitter<N> {
    /// Whether the TX pin follows the shift register.
    #[inline]
    pub(crate) const fn reaches_pin(&self) -> bool {
        !self.mode.looped && !self.mode.breaking
    }

    /// What the TX pin does from now on.
    #[inline]
    pub(crate) fn pin(&self, clock: &Clock) -> Signal {
        if self.mode.looped {
            self.mode.coding.idle()
        } else {
            self.output(clock, self.mode.coding)
        }
    }

    /// The output ahead of the loopback switch, which a break holds at space (R14 and S23).
    #[inline]
    pub(crate) fn output(&self, clock: &Clock, coding: Coding) -> Signal {
        let began = (self.break_began, Instant::NEVER);
        match (self.mode.breaking, coding) {
            (false, _) if self.is_sending() => self.frame(clock, coding),
            (false, _) => coding.idle(),
            (true, Coding::Levels) => Signal::SPACE,
            (true, Coding::Pulses { .. }) => {
                Signal::frame(*clock, began, 0, self.mode.framing, coding)
            }
        }
    }

    /// The character that is being sent.
    #[inline]
    pub(crate) fn frame(&self, clock: &Clock, coding: Coding) -> Signal {
        let start = (self.due - self.framing.frame(), self.began);
        Signal::frame(*clock, start, self.framing.encode(self.character), self.framing, coding)
    }

    /// Whether the character on the line is past the middle of its last stop bit.
    pub(crate) fn is_ending(&self, now: Tick) -> bool {
        self.is_sending() && now + self.framing.half_bit() >= self.due
    }

    /// Whether the next character would have the framing of the last.
    pub(crate) fn keeps_framing(&self) -> bool {
        self.framing == self.mode.framing
    }

    /// A character starts one bit after it is first wanted (R11). While DTR carries the bit clock,
    /// it starts on the nearest cycle of that, so that a far end can sample by it (X54).
    pub(crate) const fn begin_start_delay(&mut self, now: Tick) {
        let bit = self.mode.framing.bit();
        self.shifter = Shifter::StartDelay;
        self.due = if self.mode.on_bit_clock {
            (now + bit / 2 + 1).next_multiple_of(bit)
        } else {
            now + bit
        };
    }

    /// When the shift register next needs attention.
    #[inline]
    pub(crate) const fn due(&self) -> Tick {
        self.due
    }

    /// When anything next happens. An interrupt that is masked need not be on time.
    #[inline]
    pub(crate) fn next_tick(&self, irq: &Interrupts) -> Tick {
        self.due.min(if irq.is_enabled(Causes::THRE) { self.thre_due } else { NEVER })
    }

    /// When it next interrupts or falls idle, if nothing more is written or held. Something must be
    /// [due](Self::due).
    #[inline(always)]
    pub(crate) fn forecast(&self, irq: &Interrupts) -> Tick {
        let (waiting, framing) = (self.fifo.len(), self.mode.framing);
        if waiting == 0 {
            return self.next_tick(irq);
        }
        let down_to = |level: u16| Tick::from(waiting - level) * framing.frame();
        // It comes no sooner than the load that takes the FIFO from the trigger level.
        let wait = match self.mode.interrupt {
            _ if !irq.is_enabled(Causes::THRE) => down_to(0),
            _ if self.thre_comes_late() => framing.frame() - framing.bit(),
            Idle => down_to(0),
            Below(level) | BelowOrEmpty(level) if waiting >= level => down_to(level),
            _ => down_to(1),
        };
        self.due + wait
    }
}
