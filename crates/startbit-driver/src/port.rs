//! What the polled and the buffered driver share: every wait, and all that is built on one.

use core::mem::replace;
use core::time::Duration;

use startbit::Character;
use startbit::registers::{InterruptEnable, LineControl};

use crate::setup::Setup;
use crate::{Config, Driver, Error, FlowControl, Rate, Registers, Rs485, Slot};

/// How often a wait makes sure that the chip is still there.
const POLLS_BETWEEN_CHECKS: u64 = 1024;

/// How often a handshake may begin a wait anew. That is more than once for each character in any
/// FIFO, and still a bound if the line chatters.
const MOST_RENEWALS: u8 = u8::MAX;

pub(crate) trait Port: Sized {
    type Bus: Registers;

    fn driver(&mut self) -> &mut Driver<Self::Bus>;

    /// Does what the interrupt handler would, which cannot run while the driver is borrowed.
    fn keep_moving(&mut self) -> Result<(), Error>;

    /// Takes the input that the driver has moved out of the chip, for which no interrupt comes.
    fn collect_backlog(&mut self) {}

    /// What comes next in the input.
    fn peek(&mut self) -> Result<Option<Slot>, Error>;

    /// Moves past what [`Self::peek`] gave.
    fn consume(&mut self);

    fn has_room(&mut self) -> Result<bool, Error>;

    /// There is room.
    fn put(&mut self, character: Character) -> Result<(), Error>;

    /// Whether the last stop bit has left.
    fn is_idle(&mut self) -> Result<bool, Error>;

    /// As [`Self::has_room`], and a yes holds until the next character.
    fn promise_room(&mut self) -> Result<bool, Error> {
        self.driver().promised = false;
        let ready = self.has_room()?;
        self.driver().promised = ready;
        Ok(ready)
    }

    /// Polls until `poll` gives something. `sends` says that this waits for the transmitter.
    fn wait_for<T>(
        &mut self,
        sends: bool,
        mut poll: impl FnMut(&mut Self) -> Result<Option<T>, Error>,
    ) -> Result<T, Error> {
        if let Some(value) = poll(self)? {
            return Ok(value);
        }
        let work = if sends { self.driver().setup.sending_time() } else { Duration::ZERO };
        let whole = self.driver().deadline(work);
        let (mut deadline, mut stopped, mut renewals) = (whole, false, 0);
        for polls in 1_u64.. {
            let driver = self.driver();
            let was_stopped = replace(&mut stopped, sends && driver.is_stopped()?);
            if was_stopped && !stopped && renewals < MOST_RENEWALS {
                (deadline, renewals) = (whole, renewals + 1);
            }
            // The chip gets one more look, since the processor may have been away all this time.
            let is_last = deadline.has_passed(driver.registers.uptime(), stopped);
            self.keep_moving()?;
            if let Some(value) = poll(self)? {
                return Ok(value);
            }
            if is_last || polls.is_multiple_of(POLLS_BETWEEN_CHECKS) {
                self.driver().check_presence()?;
            }
            if is_last {
                break;
            }
        }
        Err(Error::Timeout)
    }

    fn wait_for_input(&mut self) -> Result<Slot, Error> {
        self.wait_for(false, Self::peek)
    }

    /// Waits for the transmitter to get so far that `holds`.
    fn wait_until(
        &mut self,
        mut holds: impl FnMut(&mut Self) -> Result<bool, Error>,
    ) -> Result<(), Error> {
        self.wait_for(true, |port| Ok(holds(port)?.then_some(())))
    }

    /// Waits until all that was written has been sent.
    fn drain(&mut self) -> Result<(), Error> {
        self.wait_until(Self::is_idle)
    }

    fn try_receive(&mut self) -> nb::Result<Character, Error> {
        let slot = self.peek()?.ok_or(nb::Error::WouldBlock)?;
        self.consume();
        Ok(slot.received()?)
    }

    fn try_send(&mut self, character: Character) -> nb::Result<(), Error> {
        if !self.has_room()? {
            return Err(nb::Error::WouldBlock);
        }
        Ok(self.put(character)?)
    }

    fn change_config(&mut self, config: Config) -> Result<(), Error> {
        let old = self.driver().setup;
        let new = old.with_config(config)?;
        new.check_sleep(self.driver().is_enabled(InterruptEnable::SLEEP))?;
        self.drain()?;
        if old.config.flow_control == FlowControl::XonXoff
            && config.flow_control != FlowControl::XonXoff
        {
            // A chip that has sent Xoff now sends Xon, which must go at the old rate.
            let config = old.config.flow_control(FlowControl::None);
            self.driver().adopt(Setup { config, ..old })?;
            self.drain()?;
        }
        self.control(|driver| driver.adopt(new))
    }

    /// Makes a change for which a DesignWare UART must be rid of its input.
    fn control(
        &mut self,
        change: impl FnOnce(&mut Driver<Self::Bus>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let outcome = change(self.driver());
        self.collect_backlog();
        outcome
    }

    fn change_rate(&mut self, rate: Rate) -> Result<(), Error> {
        let old = self.driver().setup;
        let new = old.with_config(old.config.rate(rate))?;
        self.drain()?;
        self.control(|driver| driver.adopt_rate(new))
    }

    fn change_break(&mut self, on: bool) -> Result<(), Error> {
        if on {
            if self.driver().setup.config.rs485 != Rs485::Off {
                return Err(Error::UntimedBreak);
            }
            self.drain()?;
        }
        let bit = if on { LineControl::BREAK } else { LineControl::empty() };
        self.control(|driver| driver.set_break_bit(bit))
    }

    /// INS8250 §8.1: the transmitter runs on unseen during a break, and so can time it.
    fn timed_break(&mut self, characters: u16) -> Result<(), Error> {
        self.drain()?;
        self.control(|driver| driver.set_break_bit(LineControl::BREAK))?;
        let timed = (0..characters).try_for_each(|_| {
            self.wait_until(|port| port.driver().has_room())?;
            self.driver().put(Character::new(0))
        });
        let timed = timed.and_then(|()| self.drain());
        if timed.is_err() {
            self.driver().drop_unsent();
        }
        self.change_break(false)?;
        timed
    }
}
