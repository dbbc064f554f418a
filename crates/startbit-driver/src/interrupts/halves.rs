//! The main code's side of a port that is split.

use core::future::poll_fn;
use core::task::Poll;

use startbit::Character;
use startbit::registers::ModemStatus;

use super::pump::{PumpOf, Steps};
use super::shared::Half;
use crate::port::Port;
use crate::{Config, Error, Rate, Registers, Shared, Slot, io};

/// The half of a [`Shared`] port that receives. It implements `Read` of [`embedded_io`],
/// [`embedded_io_async`] and [`embedded_hal_nb::serial`].
#[derive(Debug)]
pub struct Reader<'a, R, const INPUT: usize = 256, const OUTPUT: usize = 256>(
    pub(super) &'a Shared<R, INPUT, OUTPUT>,
);

/// The half of a [`Shared`] port that sends, and has the settings and the modem lines. It implements
/// `Write` of [`embedded_io`], [`embedded_io_async`], [`embedded_hal_nb::serial`] and [`core::fmt`].
#[derive(Debug)]
pub struct Writer<'a, R, const INPUT: usize = 256, const OUTPUT: usize = 256>(
    pub(super) &'a Shared<R, INPUT, OUTPUT>,
);

impl<R: Registers, const INPUT: usize, const OUTPUT: usize> Reader<'_, R, INPUT, OUTPUT> {
    /// As [`Buffered::receive`](crate::Buffered::receive).
    ///
    /// # Errors
    ///
    /// As there.
    pub fn receive(&mut self) -> nb::Result<Character, Error> {
        self.try_receive()
    }
}

impl<R: Registers, const INPUT: usize, const OUTPUT: usize> Writer<'_, R, INPUT, OUTPUT> {
    sending_and_controls!();
}

/// `read` has no time-out, and is cancel-safe: it takes input only in the poll that completes it.
impl<R: Registers, const INPUT: usize, const OUTPUT: usize> embedded_io_async::Read
    for Reader<'_, R, INPUT, OUTPUT>
{
    async fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Error> {
        if !buffer.is_empty() {
            poll_fn(|task| self.0.poll_ready(Half::Reader, task)).await?;
        }
        io::read(self, buffer)
    }
}

/// `write` and `flush` have no time-out, and are cancel-safe: `write` queues bytes only in the poll
/// that completes it.
impl<R: Registers, const INPUT: usize, const OUTPUT: usize> embedded_io_async::Write
    for Writer<'_, R, INPUT, OUTPUT>
{
    async fn write(&mut self, bytes: &[u8]) -> Result<usize, Error> {
        if !bytes.is_empty() {
            // A flush may have been cancelled.
            self.step(|pump| pump.buffers.flushes = false);
            poll_fn(|task| self.0.poll_ready(Half::Writer, task)).await?;
        }
        io::write(self, bytes)
    }

    /// No interrupt marks the last stop bit. So the task sleeps until the FIFO is empty, or on an
    /// ST16C650A nearly so, and then yields and polls for the rest.
    async fn flush(&mut self) -> Result<(), Error> {
        self.step(|pump| pump.begin_flush())?;
        poll_fn(|task| self.0.poll_ready(Half::Writer, task)).await?;
        poll_fn(|task| {
            if self.is_idle()? {
                return Poll::Ready(Ok(()));
            }
            self.with_driver(|driver| driver.check_presence())?;
            task.waker().wake_by_ref();
            Poll::Pending
        })
        .await
    }
}

macro_rules! steps_in_sections {
    ($($half:ident),*) => {$(
        impl<R: Registers, const INPUT: usize, const OUTPUT: usize> Steps
            for $half<'_, R, INPUT, OUTPUT>
        {
            type Bus = R;
            type Input = [Slot; INPUT];
            type Output = [Slot; OUTPUT];

            fn step<T>(&mut self, step: impl FnOnce(&mut PumpOf<'_, Self>) -> T) -> T {
                self.0.step(step)
            }
        }
    )*};
}

steps_in_sections!(Reader, Writer);
