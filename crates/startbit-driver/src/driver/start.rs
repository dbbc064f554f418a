//! Puts the receiver in step, and measures what no register reveals: the FIFO and the bus.

use core::time::Duration;

use startbit::Features;
use startbit::registers::{LineStatus, ModemControl, ModemStatus, offset};

use super::IDLE;
use crate::bus::Named;
use crate::deadline::Deadline;
use crate::designware::Build;
use crate::port::Port;
use crate::setup::MOST_DEPTH;
use crate::{Driver, Error, Registers, Rs485};

/// The bus is timed over so many characters, lest the processor be taken away during one.
const TIMED_CHARACTERS: usize = 3;
/// A character that is gone in fewer polls says nothing of the bus: an emulator's takes no time.
const FEWEST_POLLS: u32 = 4;
/// An access on the fastest of buses.
const FAST_ACCESS: Duration = Duration::from_nanos(10);

impl<R: Registers> Driver<R> {
    /// Brings a chip that has just been taken over to the driver's settings.
    pub(super) fn start(&mut self) -> Result<(), Error> {
        let mut setup = self.setup;
        let config = setup.config;
        setup.write_defaults(&mut self.registers);

        // The receiver may be in the middle of its own character, or of the break that an idle IrDA
        // line has looked like so far.
        let unsettled = config.irda || self.registers.mcr().contains(ModemControl::LOOP);
        // A chip that has a deep mode has vouched for its depth by showing that.
        let vouches =
            setup.has(Features::DEEP_FIFOS) || setup.build.and_then(Build::depth).is_some();
        let sizes = setup.depth > 1 && !vouches;
        let times = config.access_time.is_none() && self.registers.uptime().is_none();
        let measures = config.fifo_depth.is_none();
        // Loopback holds the pins high, which would turn such a transceiver on.
        let loops = config.rs485 != Rs485::ActiveHigh;

        if loops && (unsettled || (measures && (sizes || times))) {
            self.outputs |= ModemControl::LOOP;
            self.apply(setup.at_top_rate())?;
            let depth = match self.measure(times, measures && sizes) {
                // A loopback that does not work is for the self-test to report.
                Err(Error::Timeout) => {
                    self.drop_unsent();
                    None
                }
                outcome => outcome?,
            };
            if measures && sizes {
                setup = setup.with_depth(depth);
            }
            self.outputs -= ModemControl::LOOP;
            self.apply(setup)?;
        } else {
            self.apply(setup)?;
            // A character that the old settings had all but stopped now comes to its end.
            self.drain()?;
            if unsettled {
                self.sit_out(config.time_of(2))?;
            }
        }
        self.drop_input()?;
        self.modem_status();
        Ok(())
    }

    /// In loopback. Gives the FIFO's depth, if that is wanted and can be found.
    fn measure(&mut self, times: bool, sizes: bool) -> Result<Option<u8>, Error> {
        if !self.loops_back() {
            return Ok(None);
        }
        self.settle_receiver()?;
        if times {
            self.time_bus()?;
        }
        if sizes { self.size_fifo() } else { Ok(None) }
    }

    /// Whether CTS follows RTS. A core that has no loopback would put every character on the line.
    fn loops_back(&mut self) -> bool {
        [false, true].map(|on| {
            self.set_outputs(ModemControl::RTS, on);
            self.registers.msr().contains(ModemStatus::CTS)
        }) == [false, true]
    }

    /// Takes half of what an access seems to last, so that a time-out errs on the long side.
    fn time_bus(&mut self) -> Result<(), Error> {
        let mut most = 0;
        for _ in 0..TIMED_CHARACTERS {
            most = most.max(self.loop_character()?.0);
            self.drop_input()?;
        }
        if most >= FEWEST_POLLS {
            self.measured_access = Some(self.setup.config.time_of(1) / most / 2);
        }
        Ok(())
    }

    /// Fills the receive FIFO until it overflows, and counts what it holds.
    fn size_fifo(&mut self) -> Result<Option<u8>, Error> {
        for _ in 0..MOST_DEPTH {
            if self.loop_character()?.1.contains(LineStatus::OE) {
                break;
            }
        }
        let mut depth = 0;
        while depth < MOST_DEPTH && self.read_lsr()?.contains(LineStatus::DR) {
            self.registers.read(offset::RBR);
            depth += 1;
        }
        Ok((depth > 0).then_some(depth))
    }

    /// Sends one character. Gives the number of polls that it took, and every bit that they showed.
    fn loop_character(&mut self) -> Result<(u32, LineStatus), Error> {
        let (mut polls, mut seen) = (0_u32, LineStatus::empty());
        self.load(self.all_ones());
        self.wait_until(|driver| {
            let status = driver.read_lsr()?;
            (polls, seen) = (polls.saturating_add(1), seen | status);
            Ok(status.contains(IDLE))
        })?;
        Ok((polls, seen))
    }

    /// Lets at least `time` pass, with nothing sent.
    fn sit_out(&mut self, time: Duration) -> Result<(), Error> {
        let access_time = self.setup.config.access_time.unwrap_or(FAST_ACCESS);
        let mut deadline = Deadline::new(Duration::ZERO, time, access_time);
        while !deadline.has_passed(self.registers.uptime(), false) {
            self.read_lsr()?;
        }
        Ok(())
    }
}
