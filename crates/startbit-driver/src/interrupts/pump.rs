//! Moves characters between the chip and two buffers, in steps.
//!
//! Each step leaves DLAB clear, IER equal to the driver's copy, and all that LSR has shown on
//! record. So the handler and the main code may take turns between any two of them.

use startbit::Character;
use startbit::registers::{Cause, InterruptEnable, LineStatus, ModemControl, ModemStatus};

use crate::bus::Named;
use crate::port::Port;
use crate::ring::{Ring, Store};
use crate::{Driver, Error, Registers, Slot, designware};

/// How many causes one call of the handler serves before it lets other work in.
const MOST_CAUSES: usize = 64;

const RECEIVER: InterruptEnable = InterruptEnable::DATA.union(InterruptEnable::LINE_STATUS);

/// What an interrupt-driven port has beyond its [`Driver`].
#[derive(Debug)]
pub(super) struct Buffers<I, O> {
    input: Ring<I>,
    output: Ring<O>,
    /// The caller wants an interrupt for each change on a modem input.
    watches_modem: bool,
    /// Output waits for CTS, whose return must interrupt.
    held: bool,
    /// A task waits for the output to leave the FIFO too, which must interrupt.
    pub(super) flushes: bool,
}

impl<I: Store, O: Store> Buffers<I, O> {
    pub(super) const fn new(input: I, output: O) -> Self {
        Self {
            input: Ring::new(input),
            output: Ring::new(output),
            watches_modem: false,
            held: false,
            flushes: false,
        }
    }

    pub(super) const fn has_input(&self) -> bool {
        !self.input.is_empty()
    }

    pub(super) fn wants_output(&self) -> bool {
        !self.flushes && !self.output.is_full()
    }
}

/// A port for the length of one step.
pub(crate) struct Pump<'a, R, I, O> {
    pub(super) driver: &'a mut Driver<R>,
    pub(super) buffers: &'a mut Buffers<I, O>,
}

impl<R: Registers, I: Store, O: Store> Pump<'_, R, I, O> {
    pub(super) fn start(&mut self) {
        self.driver.set_outputs(ModemControl::OUT2, true);
        self.resume_input();
    }

    /// Turns the interrupts off, and empties the buffers.
    pub(super) fn stop(&mut self) {
        self.driver
            .set_enabled(RECEIVER | InterruptEnable::THRE | InterruptEnable::MODEM_STATUS, false);
        self.driver.throttle(false);
        self.driver.set_outputs(ModemControl::OUT2, false);
        let Buffers { input, output, watches_modem, held, flushes } = self.buffers;
        input.clear();
        output.clear();
        (*watches_modem, *held, *flushes) = (false, false, false);
    }

    /// Serves the first of the pending causes, and says whether there was any. After the last that
    /// the handler has time for, the rest get a new edge.
    pub(super) fn serve_cause(&mut self, is_last: bool) -> Result<bool, Error> {
        // Levels 5 and 6 are never enabled, so the low bits tell all.
        match self.driver.registers.iir().cause(false) {
            None => return Ok(false),
            Some(Cause::ModemStatus) => {
                self.driver.note_modem_changes();
            }
            Some(Cause::Thre) => {
                self.driver.room = self.driver.room.max(self.driver.setup.early_room());
                if self.driver.setup.may_have_tx_trigger() {
                    // A FIFO that stays below it interrupts again only when enabled anew
                    // (OX16C950 §10.3).
                    self.driver.set_enabled(InterruptEnable::THRE, false);
                }
                self.buffers.flushes &= !self.buffers.output.is_empty();
            }
            Some(Cause::Busy) => {
                // It ranks lowest, so all else has been served. Only a read of USR ends it (D11).
                designware::is_busy(&mut self.driver.registers).ok_or(Error::StuckInterrupt)?;
            }
            Some(Cause::Timeout) => self.driver.end_false_timeout()?,
            Some(_) => {}
        }
        // Whatever the cause, LSR decides: on the old parts, that read of IIR may have ended a
        // THRE interrupt without reporting it.
        self.keep_moving()?;
        if is_last {
            self.driver.check_presence()?;
            self.driver.renew_interrupt();
        }
        Ok(true)
    }

    /// Sets [`Buffers::flushes`], until the chip says that its FIFO is empty or nearly so.
    pub(super) fn begin_flush(&mut self) -> Result<(), Error> {
        self.buffers.flushes = true;
        self.keep_moving()
    }

    pub(super) fn set_sleep(&mut self, allowed: bool) -> Result<(), Error> {
        self.driver.set_sleep(allowed)?;
        // As in `modem_status`.
        self.load_transmitter();
        Ok(())
    }

    pub(super) fn modem_status(&mut self) -> ModemStatus {
        let status = self.driver.modem_status();
        if self.buffers.held {
            // That read may have ended the interrupt for the return of CTS.
            self.load_transmitter();
        }
        status
    }

    pub(super) fn watch_modem(&mut self, on: bool) {
        self.buffers.watches_modem = on;
        self.driver.set_enabled(InterruptEnable::MODEM_STATUS, on || self.buffers.held);
    }

    fn keep_moving(&mut self) -> Result<(), Error> {
        if self.driver.poll()?.contains(LineStatus::THRE) && self.buffers.output.is_empty() {
            self.buffers.flushes = false;
        }
        self.unload_receiver()?;
        self.load_transmitter();
        Ok(())
    }

    fn consume(&mut self) {
        self.buffers.input.pop();
        self.regulate();
        if !self.driver.is_enabled(RECEIVER) {
            self.resume_input();
        }
    }

    fn put(&mut self, character: Character) -> Result<(), Error> {
        self.buffers.output.push(Slot::holding(character));
        if self.driver.is_enabled(InterruptEnable::THRE) {
            return Ok(());
        }
        // Some real parts miss the interrupt for a THR that was empty all along, so look first.
        if self.driver.room == 0 {
            self.driver.poll()?;
        }
        self.load_transmitter();
        Ok(())
    }

    /// Moves what LSR last showed into the buffer, and masks the receiver while that is full.
    fn unload_receiver(&mut self) -> Result<(), Error> {
        let input = &mut self.buffers.input;
        while !input.is_full() {
            let Some(slot) = self.driver.fetch()? else { break };
            self.driver.consume();
            input.push(slot);
        }
        self.driver.set_enabled(RECEIVER, !input.is_full());
        self.regulate();
        Ok(())
    }

    /// Stops the sender with a quarter of the buffer left, and lets it go with a quarter in use.
    fn regulate(&mut self) {
        let (used, capacity) = (self.buffers.input.len(), self.buffers.input.capacity());
        if used <= capacity / 4 {
            self.driver.throttle(false);
        } else if used >= capacity - capacity / 4 {
            self.driver.throttle(true);
        }
    }

    /// The driver may hold a character or a gap for which no interrupt will come.
    fn resume_input(&mut self) {
        if self.unload_receiver().is_err() {
            // The chip has gone, which the next call that can fail will report.
            self.driver.set_enabled(RECEIVER, true);
        }
    }

    /// Fills the room that is known of, and asks for an interrupt if there is more to do.
    fn load_transmitter(&mut self) {
        let Buffers { output, watches_modem, held, flushes, .. } = self.buffers;
        *held = !output.is_empty() && self.driver.is_held();
        while self.driver.room > 0 && !*held {
            let Some(slot) = output.pop() else { break };
            self.driver.load(slot.character());
        }
        self.driver.set_enabled(InterruptEnable::THRE, (*flushes || !output.is_empty()) && !*held);
        self.driver.set_enabled(InterruptEnable::MODEM_STATUS, *watches_modem || *held);
    }
}

/// The work of an interrupt handler, given a way to call [`Pump::serve_cause`].
pub(super) fn handle_interrupt(
    mut serve_cause: impl FnMut(bool) -> Result<bool, Error>,
) -> Result<bool, Error> {
    for turn in 1..=MOST_CAUSES {
        if !serve_cause(turn == MOST_CAUSES)? {
            return Ok(turn > 1);
        }
    }
    Ok(true)
}

pub(crate) type PumpOf<'a, S> =
    Pump<'a, <S as Steps>::Bus, <S as Steps>::Input, <S as Steps>::Output>;

/// A way to have a port to oneself for one step.
pub(crate) trait Steps {
    type Bus: Registers;
    type Input: Store;
    type Output: Store;

    fn step<T>(&mut self, step: impl FnOnce(&mut PumpOf<'_, Self>) -> T) -> T;
}

/// Only one owner takes input, and only one gives output. So what `peek` and `has_room` have said
/// still holds at the next step, whatever the handler has done.
impl<S: Steps> Port for S {
    type Bus = S::Bus;

    fn with_driver<T>(&mut self, work: impl FnOnce(&mut Driver<S::Bus>) -> T) -> T {
        self.step(|pump| work(pump.driver))
    }

    fn keep_moving(&mut self) -> Result<(), Error> {
        self.step(|pump| pump.keep_moving())
    }

    fn collect_backlog(&mut self) {
        self.step(|pump| pump.resume_input());
    }

    fn peek(&mut self) -> Result<Option<Slot>, Error> {
        Ok(self.step(|pump| pump.buffers.input.front()))
    }

    fn consume(&mut self) {
        self.step(|pump| pump.consume());
    }

    fn has_room(&mut self) -> Result<bool, Error> {
        Ok(self.step(|pump| !pump.buffers.output.is_full()))
    }

    fn put(&mut self, character: Character) -> Result<(), Error> {
        self.step(|pump| pump.put(character))
    }

    fn queued(&mut self) -> usize {
        self.step(|pump| pump.buffers.output.len())
    }

    fn is_idle(&mut self) -> Result<bool, Error> {
        self.step(|pump| Ok(pump.buffers.output.is_empty() && pump.driver.is_idle()?))
    }
}
