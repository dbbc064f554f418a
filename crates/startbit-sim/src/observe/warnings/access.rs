//! Makes an access, and notes what the chip was doing at that moment.

use std::time::Duration;

use startbit::registers::{Register, SoftwareReset};
use startbit::{Instant, Pacing, SharedWrite, Uart};

use crate::describe;

/// An access, and what the rules need to know of the chip around it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Access {
    pub(crate) at: Instant,
    pub(crate) register: Register,
    pub(crate) write: bool,
    /// What was on the bus, and its low byte.
    pub(crate) word: u32,
    pub(crate) value: u8,
    /// As it was before the access.
    pub(crate) mode: describe::Mode,
    /// It is a read of an empty receiver.
    pub(crate) empty: bool,
    pub(super) transmitting: bool,
    pub(super) receiving: bool,
    /// For a write that may change settings: whether the format or a rate has changed.
    pub(super) new_line: bool,
    pub(super) after: Option<State>,
}

/// What the rules need to know between accesses.
#[derive(Clone, Copy, Debug)]
pub(super) struct State {
    pub(super) character: Duration,
    pub(super) divisor_is_zero: bool,
    pub(super) in_loopback: bool,
    pub(super) has_fifos_on: bool,
}

impl State {
    pub(super) fn of<const N: usize>(uart: &Uart<N>) -> Self {
        let timed = uart.pacing() == Pacing::Real;
        let character = describe::character_time(uart.rx_baud().filter(|_| timed), uart.format());
        Self {
            character,
            divisor_is_zero: timed && uart.divisor() == 0,
            in_loopback: uart.in_loopback(),
            has_fifos_on: uart.fifo_depth() > 1,
        }
    }
}

impl Access {
    /// Makes the access: a write of `word`, or else a read.
    pub(crate) fn make32<const N: usize>(
        uart: &mut Uart<N>,
        now: Instant,
        offset: u8,
        word: Option<u32>,
        host: &mut (impl startbit::Host + ?Sized),
    ) -> Self {
        uart.advance(now, host);
        Self::watch(uart, offset, word.is_some(), |uart| match word {
            Some(word) => {
                uart.write32(now, offset, word, host);
                word
            }
            None => uart.read32(now, offset, host),
        })
    }

    /// Applies `write` to channel number `index`, which has caught up. It is an access only to a
    /// channel that it reaches.
    pub(crate) fn share<const N: usize>(
        uart: &mut Uart<N>,
        now: Instant,
        index: usize,
        write: &SharedWrite,
        host: &mut (impl startbit::Host + ?Sized),
    ) -> Option<Self> {
        let access = Self::watch(uart, write.offset(), true, |uart| {
            write.apply(now, index, uart, host);
            write.value()
        });
        write.reaches(index).then_some(access)
    }

    /// Has `act` make an access to a chip that has caught up, and give what was on the bus.
    pub(crate) fn watch<const N: usize>(
        uart: &mut Uart<N>,
        offset: u8,
        write: bool,
        act: impl FnOnce(&mut Uart<N>) -> u32,
    ) -> Self {
        let register =
            if write { uart.register_written_at(offset) } else { uart.register_read_at(offset) };
        let sets = write && !matches!(register, Register::Thr | Register::Ier | Register::Scr);
        let empty = register == Register::Rbr && uart.rx_level() == 0;
        let (transmitting, receiving) =
            (sets && uart.is_transmitting(), (sets || empty) && uart.is_receiving());
        let line = |uart: &Uart<N>| (uart.format(), uart.tx_baud(), uart.rx_baud());
        let (before, mode) = (sets.then(|| line(uart)), describe::Mode::of(uart));
        let word = act(uart);
        let value = word as u8;
        let new_line = before.is_some_and(|before| before != line(uart));
        let (at, after) = (uart.now(), sets.then(|| State::of(uart)));
        Self {
            at,
            register,
            write,
            word,
            value,
            mode,
            empty,
            transmitting,
            receiving,
            new_line,
            after,
        }
    }

    /// Whether it is a software reset of the whole chip.
    pub(super) fn resets(&self) -> bool {
        match self.register {
            Register::Csr => self.write && self.value == 0,
            Register::Srr => self.value & SoftwareReset::UART.bits() != 0,
            _ => false,
        }
    }
}
