//! The chip's host: it takes output to the writer and interrupts to the trigger.

use std::collections::VecDeque;
use std::io::{self, ErrorKind, Write};
use std::mem;
use std::panic::AssertUnwindSafe;

use startbit::{Character, Full, Host, Instant, Outputs, Warning};

use crate::serial::{Error, SerialEvents};
use crate::{Trigger, WhenFull};

#[derive(Debug)]
pub(crate) struct Port<T, EV, W> {
    pub(crate) trigger: T,
    pub(crate) events: EV,
    pub(crate) out: W,
    pub(crate) when_full: WhenFull,
    /// What [`WhenFull::KeepNewest`] keeps, oldest first.
    pub(crate) kept: VecDeque<u8>,
    /// The writer has been full, and something waits for it.
    pub(crate) stalled: bool,
    /// The guest has been interrupted since [`Self::begin`].
    pub(crate) raised: bool,
    /// The next write to THR needs a closer look: one of the next two is set, or another cause than
    /// THRE may hold the line. It is always set unless `when_full` is `Drop`. So a write that goes
    /// well needs only one test.
    pub(crate) wary: bool,
    /// The trigger has failed. Its error is not kept, since that need not be `Send`.
    owes_interrupt: bool,
    /// The writer's first failure that has yet to be returned. It is only ever moved out, and so
    /// need not make a `Serial` less unwind-safe than `vm-superio`'s.
    failure: AssertUnwindSafe<Option<io::Error>>,
}

fn is_full(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::WriteZero)
}

impl<T: Trigger, EV: SerialEvents, W: Write> Port<T, EV, W> {
    pub(crate) fn new(when_full: WhenFull, trigger: T, events: EV, out: W) -> Self {
        Self {
            trigger,
            events,
            out,
            when_full,
            kept: VecDeque::with_capacity(when_full.capacity()),
            stalled: false,
            raised: false,
            wary: true,
            owes_interrupt: false,
            failure: AssertUnwindSafe(None),
        }
    }

    #[inline(always)]
    pub(crate) fn raise(&mut self) {
        self.raised = true;
        if self.trigger.trigger().is_err() {
            (self.wary, self.owes_interrupt) = (true, true);
        }
    }

    /// Begins a call that may owe the guest an edge.
    #[inline(always)]
    pub(crate) const fn begin(&mut self) {
        self.raised = false;
    }

    /// Ends a call that can fail.
    #[inline(always)]
    pub(crate) fn finish(&mut self) -> Result<(), Error<T::E>> {
        self.wary = true;
        if self.owes_interrupt || self.failure.is_some() { self.report() } else { Ok(()) }
    }

    #[cold]
    fn report(&mut self) -> Result<(), Error<T::E>> {
        let failure = self.failure.take();
        if mem::take(&mut self.owes_interrupt) {
            self.trigger.trigger().map_err(Error::Trigger)?;
        }
        failure.map_or(Ok(()), |error| Err(Error::IOError(error)))
    }

    /// Gives the writer what it can take of the kept bytes.
    pub(crate) fn catch_up(&mut self) {
        self.stalled = false;
        while !self.kept.is_empty() {
            match self.out.write(self.kept.as_slices().0) {
                Ok(0) => break,
                Ok(taken) => self.kept.drain(..taken).for_each(|_| self.events.out_byte()),
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) if is_full(&error) => break,
                Err(error) => {
                    self.kept.pop_front();
                    self.lose(error);
                    break;
                }
            }
        }
        self.stalled = !self.kept.is_empty();
        self.flush();
    }

    /// The writer has the bytes already, so a failure here must not make anyone send them again.
    fn flush(&mut self) {
        match self.out.flush() {
            Ok(()) => {}
            Err(error) if is_full(&error) => self.stalled = true,
            Err(error) => self.note(error),
        }
    }

    /// Sends to a writer that may be full.
    #[inline(never)]
    fn offer(&mut self, byte: u8) -> Result<(), Full> {
        if !self.kept.is_empty() {
            self.catch_up();
        }
        if !self.kept.is_empty() {
            return self.put_off(byte);
        }
        self.stalled = false;
        match self.out.write_all(&[byte]) {
            Ok(()) => {
                self.events.out_byte();
                self.flush();
            }
            Err(error) if is_full(&error) => return self.put_off(byte),
            Err(error) => self.lose(error),
        }
        Ok(())
    }

    fn put_off(&mut self, byte: u8) -> Result<(), Full> {
        self.stalled = true;
        let WhenFull::KeepNewest(capacity) = self.when_full else { return Err(Full) };
        if self.kept.len() == capacity {
            self.kept.pop_front();
            self.events.tx_lost_byte();
        }
        self.kept.push_back(byte);
        Ok(())
    }

    #[cold]
    fn lose(&mut self, error: io::Error) {
        self.events.tx_lost_byte();
        self.note(error);
    }

    fn note(&mut self, error: io::Error) {
        self.wary = true;
        self.failure.get_or_insert(error);
    }
}

impl<T: Trigger, EV: SerialEvents, W: Write> Host for Port<T, EV, W> {
    #[inline(always)]
    fn transmit(&mut self, _: Instant, character: Character) -> Result<(), Full> {
        if self.wary && self.when_full != WhenFull::Drop {
            return self.offer(character.byte());
        }
        match self.out.write_all(&[character.byte()]).and_then(|()| self.out.flush()) {
            Ok(()) => self.events.out_byte(),
            Err(error) => self.lose(error),
        }
        Ok(())
    }

    #[inline(always)]
    fn interrupt(&mut self, _: Instant, on: bool) {
        if on {
            self.raise();
        }
    }

    #[inline(always)]
    fn outputs(&mut self, _: Instant, outputs: Outputs) {
        self.events.outputs_changed(outputs);
    }

    #[inline]
    fn warn(&mut self, _: Instant, warning: Warning) {
        if matches!(warning, Warning::TransmitOverflow { .. }) {
            self.events.tx_lost_byte();
        }
        self.events.chip_warning(warning);
    }
}
