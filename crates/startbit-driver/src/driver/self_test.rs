//! The loopback self-test (INS8250 §8.7).

use startbit::Character;
use startbit::registers::{ModemControl, ModemStatus};

use crate::bus::Named;
use crate::port::Port;
use crate::{Driver, Error, Feature, FlowControl, Registers, Rs485};

/// Each data bit at both levels, beside neighbours at both.
const PATTERNS: [u16; 4] = [0x000, 0x1FF, 0x155, 0x0AA];

const LOOPED_LINES: [(ModemControl, ModemStatus); 4] = [
    (ModemControl::DTR, ModemStatus::DSR),
    (ModemControl::RTS, ModemStatus::CTS),
    (ModemControl::OUT1, ModemStatus::RI),
    (ModemControl::OUT2, ModemStatus::DCD),
];

impl<R: Registers> Driver<R> {
    /// Sends what is waiting, and then checks the data path and the modem lines in loopback, at the
    /// present rate and format. It takes the time of six characters.
    ///
    /// Unread input is dropped, and so is what arrives meanwhile. The far end sees DTR and RTS go
    /// off, or on an INS8250 go off and on.
    ///
    /// # Errors
    ///
    /// [`Error::SelfTest`], or [`Error::Timeout`] if flow control holds what was waiting.
    /// [`Error::Conflict`] with [`Rs485::ActiveHigh`]: loopback holds the direction pin high, so the
    /// transceiver would jam the bus. [`Error::Adopted`] after [`adopt`](Self::adopt).
    pub fn self_test(&mut self) -> Result<(), Error> {
        let (setup, outputs) = (self.setup, self.outputs);
        if setup.config.rs485 == Rs485::ActiveHigh {
            return Err(Error::Conflict(Feature::Rs485, Feature::SelfTest));
        }
        self.configure(setup.config.flow_control(FlowControl::None))?;
        self.note_modem_changes();

        let verdict = self.test_lines().and_then(|()| self.test_data());

        self.outputs = outputs;
        self.apply(setup)?;
        self.registers.msr();
        self.drop_input()?;
        verdict.map_err(|error| if error == Error::Absent { error } else { Error::SelfTest })
    }

    fn test_lines(&mut self) -> Result<(), Error> {
        for (output, input) in LOOPED_LINES {
            self.outputs = ModemControl::LOOP;
            self.set_outputs(output, true);
            if self.registers.msr() - ModemStatus::DELTAS != input {
                return Err(Error::SelfTest);
            }
        }
        Ok(())
    }

    pub(super) fn all_ones(&self) -> Character {
        Character::new((1 << self.setup.config.format.data_bits()) - 1)
    }

    /// In loopback, outlasts whatever character the receiver is in the middle of, and drops it. Two
    /// characters of all ones do that, and leave the receiver in step.
    pub(crate) fn settle_receiver(&mut self) -> Result<(), Error> {
        self.drop_input()?;
        for _ in 0..2 {
            self.wait_until(Self::has_room)?;
            self.load(self.all_ones());
            self.wait_until(|driver| {
                if driver.peek()?.is_some() {
                    driver.consume();
                }
                driver.is_idle()
            })?;
        }
        self.drop_input()
    }

    fn test_data(&mut self) -> Result<(), Error> {
        self.settle_receiver()?;
        let mask = self.all_ones().data();
        for pattern in PATTERNS.map(|pattern| Character::new(pattern & mask)) {
            self.load(pattern);
            self.drain()?;
            if self.wait_for_input()?.received() != Ok(pattern) {
                return Err(Error::SelfTest);
            }
            self.consume();
        }
        Ok(())
    }
}
