//! The wire from one chip's TX pin to the other's RX pin, and what happens to a signal on it.

use std::time::Duration;

use startbit::{Instant, Level, Signal, Uart};

use super::faults::Faults;
use super::totals::Totals;

#[derive(Debug)]
pub(super) struct Wire {
    dice: fastrand::Rng,
    bit_errors: f64,
    drops: f64,
    pub(super) plugged: bool,
    damage: Option<Damage>,
    pub(super) totals: Totals,
}

/// A frame with flipped bits, which is played a bit at a time.
#[derive(Debug)]
struct Damage {
    frame: Signal,
    began: Instant,
    bit_nanos: f64,
    /// The start bit is bit 0.
    flips: u16,
    next_bit: u8,
}

impl Wire {
    pub(super) fn new(faults: &Faults, direction: usize) -> Self {
        Self {
            dice: faults.dice(direction),
            bit_errors: faults.bit_errors,
            drops: faults.drops,
            plugged: true,
            damage: None,
            totals: Totals::default(),
        }
    }

    /// The sender has put out a new signal. Returns what the receiver gets.
    #[inline]
    pub(super) fn carry(&mut self, now: Instant, sender: &Uart) -> Signal {
        self.damage = None;
        if self.plugged && self.bit_errors == 0.0 && self.drops == 0.0 {
            sender.tx_line()
        } else {
            self.spoil(now, sender)
        }
    }

    /// The cable has been pulled out or put back. Returns what the receiver gets.
    pub(super) fn replug(&mut self, plugged: bool, sender: &Uart) -> Signal {
        (self.plugged, self.damage) = (plugged, None);
        if plugged { sender.tx_line() } else { Signal::MARK }
    }

    #[inline]
    pub(super) fn next_event(&self) -> Option<Instant> {
        self.damage.as_ref().map(|damage| damage.time_of(f64::from(damage.next_bit)))
    }

    /// What the receiver gets from `now` on, if that changes.
    #[inline]
    pub(super) fn advance(&mut self, now: Instant) -> Option<Signal> {
        self.next_event().filter(|&next| next <= now)?;
        let damage = self.damage.as_mut()?;
        let (bit, flips) = (damage.next_bit, damage.flips >> damage.next_bit);
        if flips == 0 {
            return self.damage.take().map(|damage| damage.frame);
        }
        damage.next_bit += 1;
        let is_mark = damage.frame.level_at(damage.time_of(f64::from(bit) + 0.5)) == Level::Mark;
        Some(Level::from(is_mark != (flips & 1 == 1)).into())
    }

    fn spoil(&mut self, now: Instant, sender: &Uart) -> Signal {
        let frame = sender.tx_line();
        let (Some(_), Some(baud)) = (frame.next_edge(now), sender.tx_baud()) else {
            return if self.plugged { frame } else { Signal::MARK };
        };
        // The dice are thrown for every character, so that unplugging moves no later fault.
        let is_dropped = self.dice.f64() < self.drops;
        let bits = 0..sender.format().half_bits() / 2;
        let flips: u16 = bits.map(|bit| u16::from(self.dice.f64() < self.bit_errors) << bit).sum();
        if is_dropped || !self.plugged {
            self.totals.dropped += 1;
            return Signal::MARK;
        }
        self.totals.flipped_bits += u64::from(flips.count_ones());
        let bit_nanos = 1e9 / baud.as_f64();
        self.damage = Some(Damage { frame, began: now, bit_nanos, flips, next_bit: 0 });
        self.advance(now).unwrap_or(frame)
    }
}

impl Damage {
    fn time_of(&self, bits: f64) -> Instant {
        self.began + Duration::from_nanos((bits * self.bit_nanos) as u64)
    }
}
