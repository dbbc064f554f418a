//! Characters in and out, by way of LSR.

use startbit::registers::{FifoControl, InterruptEnable, LineStatus, offset};
use startbit::{Character, Features};

use super::IDLE;
use crate::bus::Named;
use crate::port::Port;
use crate::receiver::Receiver;
use crate::{Driver, Error, Registers, Slot};

impl<R: Registers> Driver<R> {
    /// Reads LSR, and keeps all that it says of both directions.
    pub(crate) fn poll(&mut self) -> Result<LineStatus, Error> {
        if self.ier == InterruptEnable::SLEEP && self.setup.has(Features::XFR) {
            // A woken ST16C650A stays awake until IIR is read, and no handler will read it.
            self.registers.iir();
        }
        let status = self.read_lsr()?;
        self.receiver.note(status, &self.setup);
        Ok(status)
    }

    pub(super) fn read_lsr(&mut self) -> Result<LineStatus, Error> {
        let status = self.registers.lsr();
        if status.is_all() {
            // A live chip can show this too, but an empty socket shows nothing else.
            self.check_presence()?;
        }
        if status.contains(LineStatus::THRE) {
            self.room = self.setup.load;
        }
        Ok(status)
    }

    /// What comes next in the input, as far as the last read of LSR knew.
    pub(crate) fn fetch(&mut self) -> Result<Option<Slot>, Error> {
        match self.backlog.front() {
            Some(slot) => Ok(Some(slot)),
            None => self.fetch_from_chip(),
        }
    }

    pub(super) fn fetch_from_chip(&mut self) -> Result<Option<Slot>, Error> {
        // Without ELCOLR, a DesignWare UART's RBR clears an overrun that LSR has yet to show (D15).
        let forgets = self.setup.build.is_some() && !self.is_enabled(InterruptEnable::ELCOLR);
        if forgets && self.receiver.wants_rbr() {
            self.poll()?;
        }
        if self.receiver.wants_rbr() {
            let rbr = self.registers.read(offset::RBR);
            let status = self.read_lsr()?;
            self.receiver.accept(rbr, status, &self.setup);
        }
        Ok(self.receiver.peek())
    }

    /// There is room.
    pub(crate) fn load(&mut self, character: Character) {
        let [byte, ninth] = character.data().to_le_bytes();
        if self.setup.nine_bits() {
            self.registers.write(offset::SCR, ninth);
        }
        self.registers.write(offset::THR, byte);
        self.room -= 1;
        self.promised = false;
    }

    pub(crate) fn drop_input(&mut self) -> Result<(), Error> {
        if self.setup.depth > 1 {
            self.setup.write_fcr(&mut self.registers, FifoControl::RX_RESET);
        }
        self.receiver = Receiver::default();
        self.backlog.clear();
        if self.read_lsr()?.contains(LineStatus::DR) {
            self.registers.read(offset::RBR);
        }
        Ok(())
    }

    /// Only a chip with FIFOs can hold anything back by itself.
    pub(crate) fn drop_unsent(&mut self) {
        if self.setup.depth > 1 {
            self.setup.write_fcr(&mut self.registers, FifoControl::TX_RESET);
        }
    }
}

impl<R: Registers> Port for Driver<R> {
    type Bus = R;

    fn with_driver<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        work(self)
    }

    fn keep_moving(&mut self) -> Result<(), Error> {
        Ok(())
    }

    fn peek(&mut self) -> Result<Option<Slot>, Error> {
        if let Some(slot) = self.fetch()? {
            return Ok(Some(slot));
        }
        self.poll()?;
        self.fetch()
    }

    fn consume(&mut self) {
        if self.backlog.pop().is_none() {
            self.receiver.consume();
        }
    }

    fn has_room(&mut self) -> Result<bool, Error> {
        if self.room == 0 {
            self.poll()?;
        }
        Ok(self.room > 0 && (self.promised || !self.is_held()))
    }

    fn put(&mut self, character: Character) -> Result<(), Error> {
        self.load(character);
        Ok(())
    }

    fn is_idle(&mut self) -> Result<bool, Error> {
        Ok(self.poll()?.contains(IDLE))
    }
}
