//! The polled driver.

use core::mem::{replace, take};

use startbit::registers::{
    FifoControl, InterruptEnable, LineControl, LineStatus, ModemControl, ModemStatus, offset,
};
use startbit::{Character, Features, Model};

use crate::bus::Named;
use crate::port::Port;
use crate::receiver::Receiver;
use crate::setup::Setup;
use crate::{Config, Divider, Error, Feature, Rate, Registers, Slot, identify};

/// Nothing is left to send. On an INS8250, bit 6 alone says nothing of THR.
pub(crate) const IDLE: LineStatus = LineStatus::THRE.union(LineStatus::TEMT);

/// A chip that has been identified and set up, and is served by polling.
///
/// Input waits in the chip until it is asked for, also while a blocking write goes on. To send and
/// receive at once, alternate [`send`](Self::send) and [`receive`](Self::receive), or use
/// [`Buffered`](crate::Buffered).
#[derive(Debug)]
pub struct Driver<R> {
    pub(crate) registers: R,
    pub(crate) setup: Setup,
    /// The polls in one wait.
    patience: u64,
    receiver: Receiver,
    /// How many characters the transmitter is known to have room for.
    pub(crate) room: u8,
    ier: InterruptEnable,
    /// MCR's four outputs, and its loopback bit.
    pub(crate) outputs: ModemControl,
    /// The receive buffer is too full for RTS to be on, if the handshake is the driver's.
    throttled: bool,
    /// Changes that MSR has shown and the caller has not yet heard of.
    pub(crate) deltas: ModemStatus,
}

impl<R: Registers> Driver<R> {
    /// Identifies the chip and sets it up, with DTR and RTS on and its interrupts off.
    ///
    /// The chip may be in any state. What earlier software left in the transmitter gets
    /// [`Config::timeout`] to leave, and what it left in the receiver is dropped. Pass `&mut
    /// registers` to keep them if this fails.
    ///
    /// # Errors
    ///
    /// [`Error::Absent`], or the reason why this chip cannot do what `config` asks.
    pub fn new(mut registers: R, config: Config) -> Result<Self, Error> {
        let model = identify::take_over(&mut registers, &config)?;
        let setup = Setup::new(model, config)?;
        setup.write_defaults(&mut registers);
        let looped = registers.mcr() & ModemControl::LOOP;
        let mut driver = Self {
            registers,
            setup,
            patience: 0,
            receiver: Receiver::default(),
            room: 0,
            ier: InterruptEnable::empty(),
            outputs: ModemControl::DTR | ModemControl::RTS | looped,
            throttled: false,
            deltas: ModemStatus::empty(),
        };
        driver.adopt(setup);
        // A character that a divisor of 0 had all but stopped now comes to its end.
        driver.drain()?;
        if !looped.is_empty() {
            driver.settle_receiver()?;
            driver.set_outputs(ModemControl::LOOP, false);
        }
        driver.drop_input()?;
        driver.registers.msr();
        Ok(driver)
    }

    /// Which chip this is.
    pub const fn model(&self) -> Model {
        self.setup.model
    }

    /// The settings in force.
    pub const fn config(&self) -> Config {
        self.setup.config
    }

    /// The baud generator's setting, with the true rate and its error.
    pub const fn divider(&self) -> Divider {
        self.setup.divider
    }

    /// Sends what is waiting, and then changes the settings. Unread input stays, and a break ends.
    ///
    /// # Errors
    ///
    /// The reason why this chip cannot do what `config` asks, or [`Error::Timeout`] if flow control
    /// holds the transmitter. The old settings then stay.
    pub fn configure(&mut self, config: Config) -> Result<(), Error> {
        self.change_config(config)
    }

    /// [`configure`](Self::configure) for the rate alone, with fewer writes.
    ///
    /// # Errors
    ///
    /// [`Error::Unreachable`] or [`Error::Timeout`].
    pub fn set_rate(&mut self, rate: Rate) -> Result<(), Error> {
        self.change_rate(rate)
    }

    /// Hands the chip a byte, or a [`Character`] of nine bits.
    ///
    /// # Errors
    ///
    /// `WouldBlock` while the transmitter is full, or [`Error::Absent`].
    pub fn send(&mut self, character: impl Into<Character>) -> nb::Result<(), Error> {
        self.try_send(character.into())
    }

    /// The next character, with its own [`errors`](Character::errors).
    ///
    /// # Errors
    ///
    /// `WouldBlock` while there is none, [`Error::Overrun`] once at the place where characters are
    /// missing, or [`Error::Absent`].
    pub fn receive(&mut self) -> nb::Result<Character, Error> {
        self.try_receive()
    }

    /// Sends what is waiting, and then a break that lasts as long as so many characters. A receiver
    /// needs two to be sure of it.
    ///
    /// # Errors
    ///
    /// [`Error::Timeout`] if flow control holds the transmitter. The break ends even so.
    pub fn send_break(&mut self, characters: u16) -> Result<(), Error> {
        self.timed_break(characters)
    }

    /// Begins a break once all that is waiting has been sent, or ends one.
    ///
    /// # Errors
    ///
    /// [`Error::Timeout`] if flow control holds the transmitter.
    pub fn set_break(&mut self, on: bool) -> Result<(), Error> {
        self.change_break(on)
    }

    /// Turns DTR on or off. Flow control on that line can only take it away.
    pub fn set_dtr(&mut self, on: bool) {
        self.set_outputs(ModemControl::DTR, on);
    }

    /// Turns RTS on or off. Flow control on that line can only take it away.
    pub fn set_rts(&mut self, on: bool) {
        self.set_outputs(ModemControl::RTS, on);
    }

    /// The modem inputs, and which of them have changed since the last call.
    pub fn modem_status(&mut self) -> ModemStatus {
        self.registers.msr() | take(&mut self.deltas)
    }

    /// Lets the chip stop its clock whenever it is idle. It wakes by itself to send and receive.
    /// A change on a modem input keeps it awake until [`modem_status`](Self::modem_status) is called.
    ///
    /// # Errors
    ///
    /// [`Error::Unsupported`].
    pub fn set_sleep(&mut self, allowed: bool) -> Result<(), Error> {
        Feature::Sleep.require(self.model())?;
        self.note_modem_changes();
        self.set_enabled(InterruptEnable::SLEEP, allowed);
        Ok(())
    }

    /// The bus.
    pub const fn registers(&self) -> &R {
        &self.registers
    }

    /// The bus, for what the driver does not offer. A read of LSR or RBR takes input away from the
    /// driver, and it does not learn of writes.
    pub const fn registers_mut(&mut self) -> &mut R {
        &mut self.registers
    }

    /// Gives the bus back, and leaves the chip as it is.
    pub fn release(self) -> R {
        self.registers
    }

    pub(crate) const fn patience(&self) -> u64 {
        self.patience
    }

    /// The transmitter is idle.
    pub(crate) fn adopt(&mut self, setup: Setup) {
        self.remember(setup);
        let outputs = self.driven_outputs();
        setup.write(&mut self.registers, outputs);
    }

    /// The transmitter is idle, and only the rate is new.
    pub(crate) fn adopt_rate(&mut self, setup: Setup) {
        self.remember(setup);
        let outputs = self.driven_outputs();
        setup.write_rate(&mut self.registers, outputs);
    }

    fn remember(&mut self, setup: Setup) {
        // A full FIFO, the shift register, and one more for the start delay and the rate's error.
        self.patience = setup.config.polls(setup.depth + setup.depth / 16 + 2);
        self.setup = setup;
    }

    pub(crate) fn set_break_bit(&mut self, bit: LineControl) {
        self.registers.set_lcr(self.setup.lcr | bit);
    }

    pub(crate) fn set_outputs(&mut self, outputs: ModemControl, on: bool) {
        self.outputs.set(outputs, on);
        self.registers.set_mcr(self.setup.mcr(self.driven_outputs()));
    }

    fn driven_outputs(&self) -> ModemControl {
        let stops = self.throttled && self.setup.soft_handshake();
        if stops { self.outputs - ModemControl::RTS } else { self.outputs }
    }

    pub(crate) fn throttle(&mut self, on: bool) {
        if replace(&mut self.throttled, on) != on && self.setup.soft_handshake() {
            self.registers.set_mcr(self.setup.mcr(self.driven_outputs()));
        }
    }

    /// Whether the driver itself must wait for CTS.
    pub(crate) fn is_held(&mut self) -> bool {
        self.setup.soft_handshake() && !self.note_modem_changes().contains(ModemStatus::CTS)
    }

    pub(crate) const fn is_enabled(&self, bits: InterruptEnable) -> bool {
        self.ier.contains(bits)
    }

    pub(crate) fn set_enabled(&mut self, bits: InterruptEnable, on: bool) {
        let before = self.ier;
        self.ier.set(bits, on);
        if self.ier != before {
            self.registers.set_ier(self.ier);
        }
    }

    /// Takes INT low for a moment, so that whatever is still pending makes a new edge.
    pub(crate) fn renew_interrupt(&mut self) {
        self.registers.set_ier(InterruptEnable::empty());
        self.registers.set_ier(self.ier);
    }

    pub(crate) fn note_modem_changes(&mut self) -> ModemStatus {
        let status = self.registers.msr();
        self.deltas |= status & ModemStatus::DELTAS;
        status
    }

    pub(crate) fn check_presence(&mut self) -> Result<(), Error> {
        let holds_format = self.registers.lcr() - LineControl::BREAK == self.setup.lcr;
        if holds_format { Ok(()) } else { Err(Error::Absent) }
    }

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

    fn read_lsr(&mut self) -> Result<LineStatus, Error> {
        let status = self.registers.lsr();
        if status.is_all() {
            // A live chip can show this too, but an empty socket shows nothing else.
            self.check_presence()?;
        }
        if status.contains(LineStatus::THRE) {
            self.room = self.setup.depth;
        }
        Ok(status)
    }

    /// What comes next in the input, as far as the last read of LSR knew.
    pub(crate) fn fetch(&mut self) -> Result<Option<Slot>, Error> {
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
    }

    pub(crate) fn drop_input(&mut self) -> Result<(), Error> {
        if self.setup.depth > 1 {
            self.setup.write_fcr(&mut self.registers, FifoControl::RX_RESET);
        }
        self.receiver = Receiver::default();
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

    fn driver(&mut self) -> &mut Self {
        self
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
        self.receiver.consume();
    }

    fn has_room(&mut self) -> Result<bool, Error> {
        if self.room == 0 {
            self.poll()?;
        }
        Ok(self.room > 0 && !self.is_held())
    }

    fn put(&mut self, character: Character) -> Result<(), Error> {
        self.load(character);
        Ok(())
    }

    fn is_idle(&mut self) -> Result<bool, Error> {
        Ok(self.poll()?.contains(IDLE))
    }
}
