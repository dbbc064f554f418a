//! What lies between one end's pins and the lines, where its characters may be damaged.

use std::collections::VecDeque;
use std::time::Duration;

use startbit::{Instant, Level, Signal, Uart};

use super::earlier;
use super::fault::{Damage, Injector};

#[derive(Debug, Default)]
pub(super) struct Transceiver {
    /// What the end puts out, unless its driver is off, and what it was last given.
    pub(super) sent: Option<Signal>,
    pub(super) heard: Option<Signal>,
    /// Its line has yet to be given what it puts out.
    pub(super) is_new: bool,
    /// The level at which damage holds the line, and how that will change.
    forced: Option<Level>,
    changes: VecDeque<(Instant, Option<Level>)>,
    pub(super) injector: Option<Injector>,
    /// How many of the next characters are to vanish, and to be spoilt.
    pub(super) to_drop: u64,
    pub(super) to_spoil: u64,
    pub(super) flipped_bits: u64,
    pub(super) dropped: u64,
    /// Whether another driver is on together with this one, and whether that has been counted.
    collides: bool,
    is_counted: bool,
    pub(super) collisions: u64,
}

impl Transceiver {
    #[inline]
    pub(super) fn is_sound(&self) -> bool {
        self.forced.is_none() && self.changes.is_empty()
    }

    #[inline]
    pub(super) fn is_faulty(&self) -> bool {
        self.injector.is_some() || self.to_drop > 0 || self.to_spoil > 0
    }

    /// Lets the rest of the present character through as it is.
    #[inline]
    pub(super) fn mend(&mut self) {
        (self.forced, self.is_new) = (None, true);
        self.changes.clear();
    }

    /// Does whatever goes wrong with the character that `chip` has just begun, if it has.
    pub(super) fn spoil<const N: usize>(&mut self, chip: &Uart<N>, plugged: bool) {
        let frame = self.sent.filter(|frame| frame.next_edge(chip.now()).is_some());
        let (Some(frame), Some(baud)) = (frame, chip.tx_baud()) else { return };
        // The dice are thrown for every character, so that unplugging moves no later fault.
        let damage = self.injector.as_mut().map(|injector| {
            let fault = injector.choose();
            injector.damage(fault, chip.format())
        });
        let Damage { mut flips, lost, .. } = damage.unwrap_or_default();
        let count_down = |left: &mut u64| std::mem::replace(left, left.saturating_sub(1)) > 0;
        if count_down(&mut self.to_drop) || lost || !plugged {
            self.dropped += 1;
            self.forced = Some(Level::Mark);
            return;
        }
        flips |= u16::from(count_down(&mut self.to_spoil)) << 1;
        self.flipped_bits += u64::from(flips.count_ones());
        let [bits, seconds] = <[u64; 2]>::from(baud.ratio()).map(u128::from);
        let after = |half_bits: u32| {
            let nanos = u128::from(half_bits) * seconds * 500_000_000 / bits;
            chip.now() + Duration::from_nanos(nanos as u64)
        };
        // It goes a bit at a time, up to the last that is flipped.
        let count = u16::BITS - flips.leading_zeros();
        for bit in 0..count {
            let is_mark = frame.level_at(after(2 * bit + 1)) == Level::Mark;
            let level = Level::from(is_mark != (flips >> bit & 1 == 1));
            self.changes.push_back((after(2 * bit), Some(level)));
        }
        self.changes.push_back((after(2 * count), None));
    }
}

/// What is on the line of these drivers, and when that next changes by itself.
pub(super) fn resolve(
    drivers: &mut [Transceiver],
    now: Instant,
    time_has_passed: bool,
) -> (Option<Signal>, Option<Instant>) {
    let has_collision = drivers.iter().filter(|driver| driver.sent.is_some()).nth(1).is_some();
    let (mut line, mut next) = (None, None);
    for driver in drivers {
        // A hand-over within one instant is no collision.
        if time_has_passed {
            driver.collisions += u64::from(driver.collides && !driver.is_counted);
            driver.is_counted = driver.collides;
        }
        driver.collides = has_collision && driver.sent.is_some();
        while let Some(&(_, level)) = driver.changes.front().filter(|(at, _)| *at <= now) {
            driver.forced = level;
            driver.changes.pop_front();
        }
        next = earlier(next, driver.changes.front().map(|&(at, _)| at));
        let Some(signal) = driver.forced.map(Signal::from).or(driver.sent) else { continue };
        if !has_collision {
            line = Some(signal);
        } else {
            next = earlier(next, signal.next_edge(now));
            // Where drivers disagree, space wins.
            line = line.filter(|&line| line == Signal::SPACE).or(Some(signal.level_at(now).into()));
        }
    }
    (line, next)
}
