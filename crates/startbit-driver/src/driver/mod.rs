//! The polled driver.

mod adopt;
mod busy;
mod controls;
mod self_test;
mod start;
mod transfer;

use core::mem::take;
use core::time::Duration;

use startbit::registers::{InterruptEnable, LineStatus, ModemControl, ModemStatus};
use startbit::{Character, Model};

use self::busy::BACKLOG;
use crate::bus::Named;
use crate::port::Port;
use crate::receiver::Receiver;
use crate::ring::Ring;
use crate::setup::Setup;
use crate::{Config, Divider, Error, Feature, Rate, Registers, Slot, identify};

/// Nothing is left to send. On an INS8250, bit 6 alone says nothing of THR.
pub(crate) const IDLE: LineStatus = LineStatus::THRE.union(LineStatus::TEMT);

/// A chip that has been identified and set up, and is served by polling.
///
/// Input waits in the chip until it is asked for, also while a blocking write goes on. To send and
/// receive at once, alternate [`send`](Self::send) and [`receive`](Self::receive), or use
/// [`Shared`](crate::Shared).
///
/// ```
/// use startbit_driver::{Config, Driver, Rate};
/// # use startbit::{Model, Uart};
/// # let chip = Uart::new(startbit::Config::new(Model::NS16550A))?;
/// # let access = std::time::Duration::from_micros(1);
/// # let registers = startbit_driver::Simulated::new(chip, (), access);
///
/// let mut port = Driver::new(registers, Config::new(Rate::new(9600)))?;
/// nb::block!(port.send(b'?'))?;
/// assert_eq!(port.receive(), Err(nb::Error::WouldBlock)); // no answer yet
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Driver<R> {
    pub(crate) registers: R,
    pub(crate) setup: Setup,
    /// Half of what a poll has taken, if the bus has been timed.
    measured_access: Option<Duration>,
    receiver: Receiver,
    /// Input that had to leave a DesignWare UART before it was asked for. It comes first.
    backlog: Ring<[Slot; BACKLOG]>,
    /// That chip has the rate and format of `setup`, and no longer those of earlier software.
    has_line: bool,
    /// How many characters the transmitter is known to have room for.
    pub(crate) room: u8,
    /// `write_ready` has said yes, so the next character goes even if CTS has gone off since.
    pub(crate) promised: bool,
    ier: InterruptEnable,
    /// MCR's four outputs and its loopback bit, or all of it if the port was adopted.
    outputs: ModemControl,
    /// The receive buffer is too full for RTS to be on, if the handshake is the driver's.
    throttled: bool,
    /// Changes that MSR has shown and the caller has not yet heard of.
    deltas: ModemStatus,
}

impl<R: Registers> Driver<R> {
    /// Identifies the chip and sets it up, with DTR and RTS on and its interrupts off.
    ///
    /// The chip may be in any state. What earlier software left in the transmitter is sent, unless
    /// it is held for [`Config::timeout`], and what it left in the receiver is dropped. Pass `&mut
    /// registers` to keep them if this fails.
    ///
    /// Old output is dropped if CTS or DSR is off and it has not left within the time-out, or if it
    /// outlasts that and a full FIFO's time too. On a line that is already busy, the first characters
    /// may be garbage. There is no software reset.
    ///
    /// # Loopback
    ///
    /// Unless the chip is a 750, a 950 or a DesignWare UART with CPR, this fills the receive FIFO in
    /// loopback until that overflows, which a model tells its `Host`. The transmitter never gets more
    /// than that, or than is usual for the kind, and a core with no loopback gets one character at a
    /// time. Without a clock, the bus is timed there too.
    ///
    /// So DTR and RTS go off for some twenty characters at the chip's top rate.
    /// [`Config::fifo_depth`] avoids that, but for two characters in which an IrDA receiver settles.
    /// With [`Rs485::ActiveHigh`](crate::Rs485::ActiveHigh) there is never any loopback, since it
    /// would turn the transceiver on.
    ///
    /// # Particular chips
    ///
    /// On a PC16552D this clears AFR, so that MF carries OUT2 and writes reach one channel. If they
    /// reached both until then, the other is left with DLAB set, which its own `new` clears.
    ///
    /// On an OX16C950 it keeps CKA bit 3, which takes the input clock from the CLKSEL pin, and clears
    /// the rest of CKA. It clocks the receiver from the baud generator, so RCLK need not be wired.
    ///
    /// # Errors
    ///
    /// [`Error::Absent`], or the reason why this chip cannot do what `config` asks.
    pub fn new(mut registers: R, config: Config) -> Result<Self, Error> {
        let (model, build) = identify::take_over(&mut registers, &config)?;
        let mut driver = Self::with_setup(registers, Setup::new(model, build, config)?);
        driver.start()?;
        Ok(driver)
    }

    fn with_setup(registers: R, setup: Setup) -> Self {
        Self {
            registers,
            setup,
            measured_access: None,
            receiver: Receiver::default(),
            backlog: Ring::new([Slot::EMPTY; BACKLOG]),
            has_line: false,
            room: 0,
            promised: false,
            ier: InterruptEnable::empty(),
            outputs: ModemControl::DTR | ModemControl::RTS,
            throttled: false,
            deltas: ModemStatus::empty(),
        }
    }

    /// Which chip this is, as far as its registers tell.
    ///
    /// | Chip | Is known by | What no register shows |
    /// |---|---|---|
    /// | 16C550 | MCR bit 5, without deep FIFOs or EFR | Any other 16550A with that bit is taken for one. |
    /// | 16C554 | The same | It is a [`Model::TL16C550`]. Each channel takes a driver of its own. |
    /// | PC16552D | AFR | Which channel this is |
    /// | DesignWare | CTR, or else IER bit 7 | Whether it is 16550-compatible. Each is taken to be one that can be busy. |
    pub const fn model(&self) -> Model {
        self.setup.model
    }

    /// How many characters the receive FIFO holds, or 1 if there is none in use. For 256 or more
    /// this gives 255, and [`model`](Self::model) has the number.
    pub const fn fifo_depth(&self) -> u8 {
        if self.setup.depth > u8::MAX as u16 { u8::MAX } else { self.setup.depth as u8 }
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
    /// A DesignWare UART takes a new rate or format only in a pause of its input. If there is none,
    /// DTR and RTS go off for a character's time, and [`Error::Overrun`] marks the place.
    ///
    /// # Errors
    ///
    /// The reason why this chip cannot do what `config` asks, or [`Error::Timeout`] if flow control
    /// holds the transmitter, or [`Error::Adopted`]. The old settings then stay.
    pub fn configure(&mut self, config: Config) -> Result<(), Error> {
        self.change_config(config)
    }

    /// [`configure`](Self::configure) for the rate alone, with fewer writes.
    ///
    /// # Errors
    ///
    /// [`Error::AboveRating`], [`Error::Unreachable`], [`Error::Timeout`] or [`Error::Adopted`].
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
    /// [`Error::Timeout`] if flow control holds the transmitter, or [`Error::UntimedBreak`] with
    /// RS-485, where only [`send_break`](Self::send_break) enables the transceiver.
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
    /// [`Error::Unsupported`], or [`Error::Conflict`] on an OX16C950 in IrDA mode.
    pub fn set_sleep(&mut self, allowed: bool) -> Result<(), Error> {
        Feature::Sleep.require(self.model())?;
        self.setup.check_sleep(allowed)?;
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
}
