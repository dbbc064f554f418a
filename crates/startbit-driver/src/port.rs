//! What the polled and the interrupt-driven ports share: every wait, and all that is built on one.
//!
//! A handler may run between any two calls of a [`Port`]'s required methods, but not within one.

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

    fn with_driver<T>(&mut self, work: impl FnOnce(&mut Driver<Self::Bus>) -> T) -> T;

    /// Does what the interrupt handler would, which may be masked.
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

    /// How many characters have yet to reach the chip.
    fn queued(&mut self) -> usize {
        0
    }

    /// Whether the last stop bit has left.
    fn is_idle(&mut self) -> Result<bool, Error>;

    fn setup(&mut self) -> Setup {
        self.with_driver(|driver| driver.setup)
    }

    /// As [`Self::has_room`], and a yes holds until the next character.
    fn promise_room(&mut self) -> Result<bool, Error> {
        self.with_driver(|driver| driver.promised = false);
        let ready = self.has_room()?;
        self.with_driver(|driver| driver.promised = ready);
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
        let whole = self.with_driver(|driver| {
            driver.deadline(if sends { driver.setup.sending_time() } else { Duration::ZERO })
        });
        let (mut deadline, mut stopped, mut renewals) = (whole, false, 0);
        for polls in 1_u64.. {
            let is_stopped = sends && self.with_driver(Driver::is_stopped)?;
            let was_stopped = replace(&mut stopped, is_stopped);
            if was_stopped && !stopped && renewals < MOST_RENEWALS {
                (deadline, renewals) = (whole, renewals + 1);
            }
            // The chip gets one more look, since the processor may have been away all this time.
            let is_last = self.with_driver(|driver| {
                deadline.has_passed(driver.registers.uptime(), stopped || driver.may_wait_for_xon())
            });
            self.keep_moving()?;
            if let Some(value) = poll(self)? {
                return Ok(value);
            }
            if is_last || polls.is_multiple_of(POLLS_BETWEEN_CHECKS) {
                self.with_driver(Driver::check_presence)?;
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

    /// Waits until all that was written has been sent. A buffer may hold more than one wait allows
    /// for, so each step forward starts a new one.
    fn drain(&mut self) -> Result<(), Error> {
        while let queued @ 1.. = self.queued() {
            self.wait_until(|port| Ok(port.queued() < queued))?;
        }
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
        let old = self.setup();
        let new = old.with_config(config)?;
        new.check_sleep(self.with_driver(|driver| driver.is_enabled(InterruptEnable::SLEEP)))?;
        self.drain()?;
        if old.config.flow_control == FlowControl::XonXoff
            && config.flow_control != FlowControl::XonXoff
        {
            // A chip that has sent Xoff now sends Xon, which must go at the old rate.
            let config = old.config.flow_control(FlowControl::None);
            self.with_driver(|driver| driver.apply(Setup { config, ..old }))?;
            self.drain()?;
        }
        self.control(|driver| driver.apply(new))
    }

    /// Makes a change for which a DesignWare UART must be rid of its input.
    fn control(
        &mut self,
        change: impl FnOnce(&mut Driver<Self::Bus>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let outcome = self.with_driver(change);
        self.collect_backlog();
        outcome
    }

    fn change_rate(&mut self, rate: Rate) -> Result<(), Error> {
        let old = self.setup();
        let new = old.with_config(old.config.rate(rate))?;
        self.drain()?;
        self.control(|driver| driver.apply_rate(new))
    }

    fn change_break(&mut self, on: bool) -> Result<(), Error> {
        if on {
            if self.setup().config.rs485 != Rs485::Off {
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
            self.wait_until(|port| port.with_driver(Driver::has_room))?;
            self.with_driver(|driver| driver.put(Character::new(0)))
        });
        let timed = timed.and_then(|()| self.drain());
        if timed.is_err() {
            self.with_driver(Driver::drop_unsent);
        }
        self.change_break(false)?;
        timed
    }
}
