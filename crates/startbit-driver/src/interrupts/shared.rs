//! The interrupt handler's side of a port that is split.

use core::cell::RefCell;
use core::task::{Context, Poll, Waker};
use core::{fmt, mem, ptr};

use critical_section::Mutex;

use super::halves::{Reader, Writer};
use super::pump::{Buffers, Pump, handle_interrupt};
use crate::{Driver, Error, Registers, Slot};

/// A port that an interrupt handler shares with a [`Reader`] and a [`Writer`]. Its buffers hold
/// `INPUT` and `OUTPUT` characters, of two bytes each.
///
/// ```
/// use embedded_io::{Read, Write};
/// use startbit_driver::{Driver, Error, Mmio, Shared};
///
/// static UART: Shared<Mmio<u32>> = Shared::new();
///
/// fn interrupt_handler() {
///     let _ = UART.on_interrupt();
/// }
///
/// fn echo(driver: Driver<Mmio<u32>>) -> Result<(), Error> {
///     let (mut reader, mut writer) = UART.split(driver);
///     let mut bytes = [0; 64];
///     loop {
///         match reader.read(&mut bytes) {
///             Ok(count) => writer.write_all(&bytes[..count])?,
///             Err(Error::Timeout) => {}
///             Err(error) => return Err(error),
///         }
///     }
/// }
/// ```
///
/// Every access to the chip is made in a [`critical_section`], so the program must link an
/// implementation of that. The handler and the halves may then break into each other anywhere, and
/// run on different cores if that implementation allows it. No wait for the transmitter or for input
/// holds a section. But a DesignWare UART's new rate or format takes one, for up to some twenty
/// characters, or several times that if the registers have no clock.
pub struct Shared<R, const INPUT: usize = 256, const OUTPUT: usize = 256> {
    state: Mutex<RefCell<State<R, INPUT, OUTPUT>>>,
}

struct State<R, const INPUT: usize, const OUTPUT: usize> {
    /// It is there for as long as the halves are.
    driver: Option<Driver<R>>,
    buffers: Buffers<[Slot; INPUT], [Slot; OUTPUT]>,
    /// For each [`Half`], the task that sleeps until it is ready.
    sleepers: [Option<Waker>; 2],
}

#[derive(Clone, Copy)]
pub(super) enum Half {
    Reader,
    Writer,
}

impl<R, const INPUT: usize, const OUTPUT: usize> State<R, INPUT, OUTPUT> {
    fn pump(&mut self) -> Pump<'_, R, [Slot; INPUT], [Slot; OUTPUT]> {
        let driver = self.driver.as_mut().expect("only a port that is split makes steps");
        Pump { driver, buffers: &mut self.buffers }
    }

    fn is_ready(&self, half: Half) -> bool {
        match half {
            Half::Reader => self.buffers.has_input(),
            Half::Writer => self.buffers.wants_output(),
        }
    }
}

impl<R: Registers, const INPUT: usize, const OUTPUT: usize> Shared<R, INPUT, OUTPUT> {
    /// Buffers with no chip yet. A length of 0 does not compile.
    pub const fn new() -> Self {
        const { assert!(INPUT > 0 && OUTPUT > 0, "each buffer needs at least one slot") };
        let buffers = Buffers::new([Slot::EMPTY; INPUT], [Slot::EMPTY; OUTPUT]);
        let state = State { driver: None, buffers, sleepers: [None, None] };
        Self { state: Mutex::new(RefCell::new(state)) }
    }

    /// Takes the chip, and turns on its interrupts and OUT2, which lets them out on a PC and on some
    /// chips. The handler may be installed before or after this.
    ///
    /// # Panics
    ///
    /// If this holds a chip already.
    #[must_use]
    pub fn split(
        &self,
        driver: Driver<R>,
    ) -> (Reader<'_, R, INPUT, OUTPUT>, Writer<'_, R, INPUT, OUTPUT>) {
        self.lock(|state| {
            assert!(state.driver.is_none(), "the port is split already");
            state.driver = Some(driver);
            state.pump().start();
        });
        (Reader(self), Writer(self))
    }

    /// Turns the interrupts off and gives the chip back. What is still in the buffers is dropped, so
    /// flush and read first.
    ///
    /// # Panics
    ///
    /// If either half is another port's.
    pub fn join(
        &self,
        reader: Reader<'_, R, INPUT, OUTPUT>,
        writer: Writer<'_, R, INPUT, OUTPUT>,
    ) -> Driver<R> {
        assert!(ptr::eq(self, reader.0) && ptr::eq(self, writer.0), "a half is another port's");
        self.lock(|state| {
            state.pump().stop();
            state.driver.take().expect("the pump has just had it")
        })
    }

    /// As [`Buffered::on_interrupt`](crate::Buffered::on_interrupt), and wakes the tasks that can go
    /// on. It takes a critical section for each cause. Without a chip, it says that there was none.
    ///
    /// # Errors
    ///
    /// As there.
    pub fn on_interrupt(&self) -> Result<bool, Error> {
        let outcome = handle_interrupt(|is_last| {
            self.lock(|state| Ok(state.driver.is_some() && state.pump().serve_cause(is_last)?))
        });
        if outcome.is_err() {
            // They look for the chip before they sleep again.
            let sleepers = self.lock(|state| mem::take(&mut state.sleepers));
            sleepers.into_iter().flatten().for_each(Waker::wake);
        }
        outcome
    }

    pub(super) fn step<T>(
        &self,
        step: impl FnOnce(&mut Pump<'_, R, [Slot; INPUT], [Slot; OUTPUT]>) -> T,
    ) -> T {
        self.lock(|state| step(&mut state.pump()))
    }

    /// Ready once the reader has input, or once the writer has room and no flush is under way.
    pub(super) fn poll_ready(&self, half: Half, task: &Context<'_>) -> Poll<Result<(), Error>> {
        let mut waker = Some(task.waker().clone());
        // The look and the waker share a section, so no interrupt can fall between them.
        self.lock(|state| {
            if state.is_ready(half) {
                return Poll::Ready(Ok(()));
            }
            state.pump().driver.check_presence()?;
            mem::swap(&mut state.sleepers[half as usize], &mut waker);
            Poll::Pending
        })
    }

    /// A blocking call on one half serves the chip too, so any step may have to wake the other's
    /// task. A waker is foreign code, and runs outside the section.
    fn lock<T>(&self, work: impl FnOnce(&mut State<R, INPUT, OUTPUT>) -> T) -> T {
        let (outcome, due) = critical_section::with(|section| {
            let mut state = self.state.borrow_ref_mut(section);
            let outcome = work(&mut state);
            let due = [Half::Reader, Half::Writer].map(|half| {
                let is_ready = state.is_ready(half);
                state.sleepers[half as usize].take_if(|_| is_ready)
            });
            (outcome, due)
        });
        due.into_iter().flatten().for_each(Waker::wake);
        outcome
    }
}

impl<R: Registers, const INPUT: usize, const OUTPUT: usize> Default for Shared<R, INPUT, OUTPUT> {
    fn default() -> Self {
        Self::new()
    }
}

impl<R, const INPUT: usize, const OUTPUT: usize> fmt::Debug for Shared<R, INPUT, OUTPUT> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Shared").finish_non_exhaustive()
    }
}
