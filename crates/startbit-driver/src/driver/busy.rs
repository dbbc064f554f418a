//! Changes the rate and format of a DesignWare UART, which refuses that while it is busy.
//!
//! It is busy while a character is on either line or is unread (D9). So the driver moves the input
//! to its backlog, and writes in a pause. If none comes, loopback makes one.

use core::time::Duration;

use startbit::Character;
use startbit::registers::offset::{self, dw};
use startbit::registers::{FifoControl, InterruptEnable, LineControl, LineStatus, ModemControl};

use super::IDLE;
use crate::bus::Named;
use crate::deadline::Deadline;
use crate::designware::{Build, is_busy, reset_ier};
use crate::receiver::{MOST_PLACES, Receiver};
use crate::setup::Setup;
use crate::{Driver, Error, FlowControl, Registers, Slot};

/// A character may begin between the look at USR and the last write.
const TRIES: usize = 3;
/// So many characters' time outlasts one that is on its way.
const OUTLAST: u8 = 2;
/// How long a sender may go on after RTS is off: a 16550A's FIFO, and then a pause.
const OVERSHOOT: u8 = 18 + OUTLAST;

/// Room for a full FIFO, and for what arrives during the wait for a pause.
pub(super) const BACKLOG: usize = MOST_PLACES as usize + OVERSHOOT as usize + 4;

impl<R: Registers> Driver<R> {
    /// Gives the chip the rate and format of `new`. The transmitter is idle, and a break ends.
    pub(super) fn change_line(&mut self, new: &Setup, build: Build) -> Result<(), Error> {
        if self.has_line && (new.lcr, new.divider) == (self.setup.lcr, self.setup.divider) {
            if self.registers.lcr().contains(LineControl::BREAK) {
                self.set_break_bit(LineControl::empty())?;
            }
            return Ok(());
        }
        let outputs = self.outputs;
        let outcome = self.write_line(new);
        // The rate must be whole before RTS lets the sender go on.
        if let Some(shift) = build.fraction_shift.filter(|_| outcome.is_ok()) {
            self.registers.write_extended(dw::DLF, u32::from(new.divider.fraction()) << shift);
        }
        if self.outputs != outputs {
            let has_looped = self.outputs.contains(ModemControl::LOOP);
            self.outputs = outputs;
            self.write_mcr();
            if has_looped {
                self.registers.msr();
            }
        }
        outcome?;
        if !core::mem::replace(&mut self.has_line, true) {
            // Only now is IER sure to be in reach.
            self.ier = reset_ier(&mut self.registers);
            self.room = 0;
        }
        Ok(())
    }

    /// LCR's break bit gets through while the chip is busy, but the write interrupts (D10 and D11).
    /// Its shadow does not (D19).
    pub(super) fn change_break_bit(&mut self, bit: LineControl, build: Build) -> Result<(), Error> {
        if build.has_shadows() {
            self.registers.write_extended(dw::SBCR, (!bit.is_empty()).into());
            return Ok(());
        }
        let rescued = self.rescue_input();
        self.registers.set_lcr(self.setup.lcr | bit);
        is_busy(&mut self.registers);
        rescued.map(drop)
    }

    fn write_line(&mut self, new: &Setup) -> Result<(), Error> {
        for _ in 0..TRIES {
            if !self.await_pause(new)? {
                break;
            }
            if self.try_line(new) {
                return Ok(());
            }
        }
        self.write_line_in_loopback(new)
    }

    /// Says whether the chip is known to be idle. Where RTS can stop the sender, this waits until it
    /// has, so that no character meets the wrong rate.
    fn await_pause(&mut self, new: &Setup) -> Result<bool, Error> {
        let flow = self.setup.config.flow_control;
        let handshakes = matches!(flow, FlowControl::RtsCts | FlowControl::SoftRtsCts);
        if handshakes {
            self.set_outputs(ModemControl::RTS, false);
        }
        let (pause, patience) = if handshakes { (OUTLAST, OVERSHOOT) } else { (0, OUTLAST) };
        let (pause, mut patience) = (self.timer(pause, new), self.timer(patience, new));
        let mut quiet = pause;
        loop {
            let now = self.registers.uptime();
            let has_arrived = self.rescue_input()?;
            let busy = is_busy(&mut self.registers);
            if has_arrived || busy == Some(true) {
                quiet = pause;
            }
            if busy != Some(true) && quiet.has_passed(now, false) {
                return Ok(busy.is_some());
            }
            if patience.has_passed(now, false) {
                return Ok(false);
            }
        }
    }

    /// Loopback cuts the receiver off. It finishes its character, which is then worthless.
    fn write_line_in_loopback(&mut self, new: &Setup) -> Result<(), Error> {
        self.note_modem_changes();
        self.set_outputs(ModemControl::LOOP, true);
        // Half of a new divisor may double a character's time, and earlier software may have left any.
        let work = if self.has_line {
            self.time_of(2 * OUTLAST, new)
        } else {
            self.setup.config.longest_character(u16::MAX, 1)
        };
        let mut deadline = self.deadline(work);
        let mut outlast = self.timer(OUTLAST, new);
        let mut patience = self.timer(3 * OUTLAST, new);
        let mut has_lost = false;
        let outcome = loop {
            let now = self.registers.uptime();
            has_lost |= self.flush_input()?;
            let busy =
                is_busy(&mut self.registers).unwrap_or_else(|| !outlast.has_passed(now, false));
            if !busy {
                if self.try_line(new) {
                    break Ok(());
                }
                self.check_answers()?;
            }
            // This may be a critical section, and an idle chip that still refuses always will.
            let is_refused = patience.has_passed(now, false) && !busy && self.has_line;
            if is_refused || deadline.has_passed(now, false) {
                // A build may lack a bit of LCR. It has then taken the others, and DLAB with them.
                let old = self.setup;
                self.try_line(&old);
                break Err(Error::Timeout);
            }
        };
        // With USR in reach, only a line that never pauses leads here.
        if has_lost || is_busy(&mut self.registers).is_some() {
            self.keep(Slot::GAP);
        }
        outcome
    }

    /// Stops at the first write that does not read back: with DLAB refused, the divisor would go to
    /// THR and IER.
    fn try_line(&mut self, new: &Setup) -> bool {
        let [low, high] = new.divider.divisor().to_le_bytes();
        let (open, shut) = ((new.lcr | LineControl::DLAB).bits(), new.lcr.bits());
        [(offset::LCR, open), (offset::DLL, low), (offset::DLM, high), (offset::LCR, shut)]
            .into_iter()
            .all(|(at, value)| self.registers.takes(at, value))
    }

    /// LCR may hold anything just now, so this asks the scratch register.
    fn check_answers(&mut self) -> Result<(), Error> {
        if self.registers.has_scratch() { Ok(()) } else { Err(Error::Absent) }
    }

    /// Moves the chip's input to the backlog, and says whether there was any.
    fn rescue_input(&mut self) -> Result<bool, Error> {
        let has_input = self.poll()?.contains(LineStatus::DR);
        if has_input && self.registers.lcr().contains(LineControl::DLAB) {
            // The character hides behind DLAB, and keeps DLAB from being cleared (D10).
            self.flush_input()?;
            self.keep(Slot::GAP);
        }
        for _ in 0..BACKLOG {
            let Some(slot) = self.fetch_from_chip()? else { break };
            self.receiver.consume();
            self.keep(slot);
        }
        Ok(has_input)
    }

    /// Drops what is in the FIFO, and says whether there was anything.
    fn flush_input(&mut self) -> Result<bool, Error> {
        let has_input = self.read_lsr()?.contains(LineStatus::DR);
        if has_input {
            self.setup.write_fcr(&mut self.registers, FifoControl::RX_RESET);
            self.receiver = Receiver::default();
        }
        Ok(has_input)
    }

    /// Real cores can show a receive time-out with no data, until RBR is read (Linux's
    /// `dw8250_handle_irq`). That read takes a character which has arrived since the look at LSR.
    /// Only USR can tell of that, and only while the transmitter does not keep it busy too (D9).
    pub(crate) fn end_false_timeout(&mut self) -> Result<(), Error> {
        if self.setup.build.is_none() {
            return Ok(());
        }
        let is_arriving = self.poll()?.contains(IDLE) && is_busy(&mut self.registers) == Some(true);
        if self.poll()?.intersects(LineStatus::DR | LineStatus::BI) {
            return Ok(());
        }
        let rbr = self.registers.read(offset::RBR);
        if is_arriving && is_busy(&mut self.registers) == Some(false) {
            let character = Character::new(rbr.into()).with_errors(self.read_lsr()?);
            // Without ELCOLR, that read has cleared its errors (D15).
            let is_whole = self.is_enabled(InterruptEnable::ELCOLR);
            self.keep(if is_whole { Slot::holding(character) } else { Slot::GAP });
        }
        Ok(())
    }

    /// A full backlog ends with a gap, as a full FIFO does.
    fn keep(&mut self, slot: Slot) {
        let slot = if self.backlog.len() + 1 < BACKLOG { slot } else { Slot::GAP };
        if slot != Slot::GAP || self.backlog.back() != Some(Slot::GAP) {
            self.backlog.push(slot);
        }
    }

    /// How long so many characters last at the slower rate, since a refusal may have left either.
    fn time_of(&self, characters: u8, new: &Setup) -> Duration {
        let [old, new] = [&self.setup, new].map(|setup| setup.config.time_of(characters.into()));
        old.max(new)
    }

    fn timer(&self, characters: u8, new: &Setup) -> Deadline {
        Deadline::new(Duration::ZERO, self.time_of(characters, new), self.poll_time())
    }
}
