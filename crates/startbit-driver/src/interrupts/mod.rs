//! The interrupt-driven driver. [`pump`] has its logic, in steps that never wait. [`Buffered`] gives
//! them to a single owner, and [`Shared`] and its halves make each in a critical section.

/// The calls that [`Buffered`] and [`Writer`] have in common.
macro_rules! sending_and_controls {
    () => {
        /// Queues a byte, or a [`Character`] of nine bits.
        ///
        /// # Errors
        ///
        /// `WouldBlock` while the buffer is full, or [`Error::Absent`].
        pub fn send(&mut self, character: impl Into<Character>) -> nb::Result<(), Error> {
            self.try_send(character.into())
        }

        /// As [`Driver::configure`](crate::Driver::configure).
        ///
        /// # Errors
        ///
        /// As there.
        pub fn configure(&mut self, config: Config) -> Result<(), Error> {
            self.change_config(config)
        }

        /// As [`Driver::set_rate`](crate::Driver::set_rate).
        ///
        /// # Errors
        ///
        /// As there.
        pub fn set_rate(&mut self, rate: Rate) -> Result<(), Error> {
            self.change_rate(rate)
        }

        /// As [`Driver::send_break`](crate::Driver::send_break).
        ///
        /// # Errors
        ///
        /// As there.
        pub fn send_break(&mut self, characters: u16) -> Result<(), Error> {
            self.timed_break(characters)
        }

        /// As [`Driver::set_break`](crate::Driver::set_break).
        ///
        /// # Errors
        ///
        /// As there.
        pub fn set_break(&mut self, on: bool) -> Result<(), Error> {
            self.change_break(on)
        }

        /// As [`Driver::set_sleep`](crate::Driver::set_sleep).
        ///
        /// # Errors
        ///
        /// As there.
        pub fn set_sleep(&mut self, allowed: bool) -> Result<(), Error> {
            self.step(|pump| pump.set_sleep(allowed))
        }

        /// As [`Driver::set_dtr`](crate::Driver::set_dtr).
        pub fn set_dtr(&mut self, on: bool) {
            self.with_driver(|driver| driver.set_dtr(on));
        }

        /// As [`Driver::set_rts`](crate::Driver::set_rts).
        pub fn set_rts(&mut self, on: bool) {
            self.with_driver(|driver| driver.set_rts(on));
        }

        /// As [`Driver::modem_status`](crate::Driver::modem_status).
        pub fn modem_status(&mut self) -> ModemStatus {
            self.step(|pump| pump.modem_status())
        }

        /// Whether a change on a modem input interrupts. At first it does not.
        pub fn watch_modem(&mut self, on: bool) {
            self.step(|pump| pump.watch_modem(on));
        }
    };
}

mod buffered;
mod halves;
mod pump;
mod shared;

pub use self::buffered::Buffered;
pub use self::halves::{Reader, Writer};
pub use self::shared::Shared;
