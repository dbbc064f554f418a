//! The traits of `embedded-io`, `embedded-hal-nb` and `core::fmt`. They deal in bytes, so they send
//! a ninth bit of 0 and drop a received one.

use core::fmt;

use embedded_hal_nb::serial;
use startbit::Character;
use startbit::registers::LineStatus;

use crate::port::Port;
use crate::{Buffered, Driver, Error, Reader, Registers, Writer};

fn good_byte(character: Character) -> Result<u8, Error> {
    if character.errors().is_empty() {
        Ok(character.byte())
    } else {
        Err(Error::Damaged(character))
    }
}

/// Good bytes and an error never come from one call: the error waits for the next.
pub(crate) fn read(port: &mut impl Port, buffer: &mut [u8]) -> Result<usize, Error> {
    let Some((first, rest)) = buffer.split_first_mut() else { return Ok(0) };
    let slot = port.wait_for_input()?;
    port.consume();
    *first = good_byte(slot.received()?)?;
    let mut count = 1;
    for place in rest {
        let Ok(Some(slot)) = port.peek() else { break };
        let Ok(byte) = slot.received().and_then(good_byte) else { break };
        port.consume();
        *place = byte;
        count += 1;
    }
    Ok(count)
}

pub(crate) fn write(port: &mut impl Port, bytes: &[u8]) -> Result<usize, Error> {
    let Some((&first, rest)) = bytes.split_first() else { return Ok(0) };
    port.wait_until(Port::has_room)?;
    port.put(first.into())?;
    Ok(1 + rest.iter().take_while(|&&byte| port.try_send(byte.into()).is_ok()).count())
}

/// Implements each of the named groups of traits for a port with these generic parameters.
macro_rules! implement {
    ($generics:tt $port:ty: $($group:ident),*) => {
        $(implement!(@$group $generics $port);)*
    };
    (@errors [$($generics:tt)*] $port:ty) => {
        impl<$($generics)*> embedded_io::ErrorType for $port {
            type Error = Error;
        }

        impl<$($generics)*> serial::ErrorType for $port {
            type Error = Error;
        }
    };
    (@reading [$($generics:tt)*] $port:ty) => {
        impl<$($generics)*> embedded_io::Read for $port {
            fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Error> {
                read(self, buffer)
            }
        }

        impl<$($generics)*> embedded_io::ReadReady for $port {
            fn read_ready(&mut self) -> Result<bool, Error> {
                Ok(self.peek()?.is_some())
            }
        }

        impl<$($generics)*> serial::Read for $port {
            fn read(&mut self) -> nb::Result<u8, Error> {
                Ok(good_byte(self.try_receive()?)?)
            }
        }
    };
    (@writing [$($generics:tt)*] $port:ty) => {
        impl<$($generics)*> embedded_io::Write for $port {
            fn write(&mut self, bytes: &[u8]) -> Result<usize, Error> {
                write(self, bytes)
            }

            fn flush(&mut self) -> Result<(), Error> {
                self.drain()
            }
        }

        impl<$($generics)*> embedded_io::WriteReady for $port {
            fn write_ready(&mut self) -> Result<bool, Error> {
                self.promise_room()
            }
        }

        impl<$($generics)*> serial::Write for $port {
            fn write(&mut self, byte: u8) -> nb::Result<(), Error> {
                self.try_send(byte.into())
            }

            fn flush(&mut self) -> nb::Result<(), Error> {
                if self.is_idle()? { Ok(()) } else { Err(nb::Error::WouldBlock) }
            }
        }

        /// Sends the text as it is, so a terminal needs `\r\n`. It waits as `write_all` does.
        impl<$($generics)*> fmt::Write for $port {
            fn write_str(&mut self, text: &str) -> fmt::Result {
                embedded_io::Write::write_all(self, text.as_bytes()).map_err(|_| fmt::Error)
            }
        }
    };
}

implement!([R: Registers] Driver<R>: errors, reading, writing);
implement!([R: Registers] Buffered<'_, R>: errors, reading, writing);
implement!([R: Registers, const I: usize, const O: usize] Reader<'_, R, I, O>: errors, reading);
implement!([R: Registers, const I: usize, const O: usize] Writer<'_, R, I, O>: errors, writing);

impl embedded_io::Error for Error {
    fn kind(&self) -> embedded_io::ErrorKind {
        use embedded_io::ErrorKind;
        match self {
            Self::Absent | Self::NotRunning => ErrorKind::NotConnected,
            Self::Unsupported { .. } | Self::Adopted => ErrorKind::Unsupported,
            Self::Conflict(..)
            | Self::UntimedBreak
            | Self::Format(_)
            | Self::Clock(_)
            | Self::AboveRating { .. }
            | Self::Unreachable { .. } => ErrorKind::InvalidInput,
            Self::Timeout => ErrorKind::TimedOut,
            Self::Overrun | Self::Damaged(_) => ErrorKind::InvalidData,
            Self::SelfTest | Self::StuckInterrupt => ErrorKind::Other,
        }
    }
}

impl serial::Error for Error {
    fn kind(&self) -> serial::ErrorKind {
        use serial::ErrorKind;
        match self {
            Self::Overrun => ErrorKind::Overrun,
            Self::Damaged(character) if character.errors() == LineStatus::PE => ErrorKind::Parity,
            Self::Damaged(_) => ErrorKind::FrameFormat,
            _ => ErrorKind::Other,
        }
    }
}
