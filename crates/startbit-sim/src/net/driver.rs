//! The line driver of one end: it takes a signal from the TX pin, and may damage it on the way.

use std::collections::VecDeque;
use std::time::Duration;

use startbit::{Baud, Instant, Level, Signal, Uart};

use super::fault::{Damage, Injector};

#[derive(Debug)]
pub(super) struct Driver {
    pub(super) is_on: bool,
    /// What it puts on the line while it is on.
    pub(super) signal: Signal,
    /// What takes the place of that, and when: a damaged character goes a bit at a time.
    later: VecDeque<(Instant, Signal)>,
    pub(super) injector: Option<Injector>,
    pub(super) flipped_bits: u64,
    pub(super) dropped: u64,
    /// Whether another driver is on together with it, and whether that has been counted.
    pub(super) collides: bool,
    is_counted: bool,
    pub(super) collisions: u64,
}

impl Driver {
    pub(super) fn new() -> Self {
        Self {
            is_on: false,
            signal: Signal::MARK,
            later: VecDeque::new(),
            injector: None,
            flipped_bits: 0,
            dropped: 0,
            collides: false,
            is_counted: false,
            collisions: 0,
        }
    }

    /// Puts out `signal` as it is.
    #[inline]
    pub(super) fn replace(&mut self, signal: Signal) {
        self.signal = signal;
        self.later.clear();
    }

    /// Puts out a new signal from `chip`, with whatever goes wrong.
    #[inline]
    pub(super) fn send(&mut self, now: Instant, signal: Signal, chip: &Uart, plugged: bool) {
        self.replace(signal);
        if self.injector.is_some() || !plugged {
            self.spoil(now, chip, plugged);
        }
    }

    fn spoil(&mut self, now: Instant, chip: &Uart, plugged: bool) {
        let frame = self.signal;
        let (Some(_), Some(baud)) = (frame.next_edge(now), chip.tx_baud()) else { return };
        // The dice are thrown for every character, so that unplugging moves no later fault.
        let damage = self.injector.as_mut().map(|injector| {
            let fault = injector.choose();
            injector.damage(fault, chip.format())
        });
        let Damage { flips, lost, .. } = damage.unwrap_or_default();
        if lost || !plugged {
            self.dropped += 1;
            return self.replace(Signal::MARK);
        }
        self.flipped_bits += u64::from(flips.count_ones());
        let bits = u16::BITS - flips.leading_zeros();
        for bit in 0..bits {
            let is_mark = frame.level_at(now + half_bits(2 * bit + 1, baud)) == Level::Mark;
            let level = Level::from(is_mark != (flips >> bit & 1 == 1));
            self.later.push_back((now + half_bits(2 * bit, baud), level.into()));
        }
        self.later.push_back((now + half_bits(2 * bits, baud), frame));
    }

    #[inline]
    pub(super) fn advance(&mut self, now: Instant) {
        while let Some(&(_, signal)) = self.later.front().filter(|(at, _)| *at <= now) {
            self.signal = signal;
            self.later.pop_front();
        }
    }

    /// When the line must next be worked out afresh. In a collision, that is at every edge.
    #[inline]
    pub(super) fn next_edge(&self, now: Instant) -> Option<Instant> {
        let later = self.later.front().map(|&(at, _)| at);
        later.or_else(|| self.collides.then(|| self.signal.next_edge(now))?)
    }

    #[inline]
    pub(super) fn count_collision(&mut self) {
        self.collisions += u64::from(self.collides && !self.is_counted);
        self.is_counted = self.collides;
    }
}

/// How long so many half bits last, rounded down.
fn half_bits(count: u32, baud: Baud) -> Duration {
    let (bits, seconds) = baud.ratio();
    let nanos = u128::from(count) * u128::from(seconds) * 500_000_000 / u128::from(bits);
    Duration::from_nanos(nanos.try_into().unwrap_or(u64::MAX))
}
