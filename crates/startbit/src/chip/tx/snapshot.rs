//! The transmitter's part of a snapshot.

use super::Shifter::{self, *};
use super::Transmitter;
use super::mode::TxInterrupt;
use crate::chip::restoring::Restoring;
use crate::codec::{Count, Loaded, Reader, Writer, countdown};
use crate::line::{Character, FIRST_TICK, Instant, LONGEST_FRAME, SAMPLES, Tick, age};
use crate::registers::LineStatus;

const SHIFTERS: [Shifter; 5] = [Empty, StartDelay, Sending, SendingUnseen, Refused];

impl<const N: usize> Transmitter<N> {
    pub(crate) fn save(&self, now: Tick, out: &mut Writer<'_>) {
        if self.mode.breaking {
            out.put(age(self.break_began, now));
        }
        self.fifo.save(out);
        out.put((Count(if self.fifo.is_empty() { 0 } else { self.peak }), self.is_ready()));
        out.put(countdown(self.thre_due, now));
        out.choice(self.shifter, &SHIFTERS);
        if self.is_loaded() {
            out.put(self.character);
        }
        if self.is_sending() {
            out.put(self.framing.saved());
        }
        out.put(countdown(self.due, now));
        out.put(self.aside);
    }

    /// The mode must already be as the registers say.
    pub(crate) fn load_saved(&mut self, chip: &Restoring, from: &mut Reader<'_>) -> Loaded<()> {
        if self.mode.breaking {
            let age = u64::try_from(from.get::<i64>()?).ok().filter(|&age| age < FIRST_TICK);
            self.break_began = chip.tx_tick - from.require(age, "a break's age is out of range")?;
        }
        self.fifo.load(chip.depth, from)?;
        let (Count(peak), ready): (_, bool) = from.get()?;
        from.ensure(peak >= self.fifo.len(), "the transmit FIFO holds more than it ever has")?;
        from.ensure(peak <= chip.depth, "the transmit FIFO has held more than it can")?;
        (self.peak, self.kept_off) = (peak, !ready);
        let late = self.mode.interrupt == TxInterrupt::Empty { late: true } && self.fifo.is_empty();
        let soon = 0..=if late { LONGEST_FRAME } else { 0 };
        self.thre_due = from.countdown(chip.tx_tick, soon, "a THRE interrupt is due too late")?;

        self.shifter = from.choice(&SHIFTERS, "the transmitter is in no known state")?;
        if self.is_loaded() {
            self.character = from.get()?;
        }
        if self.is_sending() {
            (self.framing, self.began) = (chip.framing(from)?, Instant::NEVER);
            let fits = self.framing.cut(self.character) == self.character;
            from.ensure(fits, "the character that is being sent does not fit its format")?;
        }
        let range = match self.shifter {
            Empty | Refused => 0..=0,
            StartDelay => 1..=chip.if_paced(2 * Tick::from(SAMPLES)),
            Sending | SendingUnseen => 1..=chip.if_paced(self.framing.frame()),
        };
        self.due =
            from.countdown(chip.tx_tick, range, "the transmitter's timing is out of range")?;
        self.aside = from.get_since(2)?;
        let twice = self.aside.is_some() && self.shifter == Refused;
        from.ensure(!twice, "the host has refused two characters")?;
        let all = || self.fifo.iter().chain([self.character]).chain(self.aside);
        from.ensure(!all().any(Character::is_faulty), "a character that is to be sent has errors")?;
        chip.check_widths(all(), from)?;

        let idle = !self.is_loaded() && (self.fifo.is_empty() || self.mode.tsre);
        self.status.set(LineStatus::THRE, self.fifo.is_empty());
        self.status.set(LineStatus::TEMT, idle);
        Ok(())
    }

    fn is_loaded(&self) -> bool {
        !matches!(self.shifter, Empty | StartDelay)
    }
}
