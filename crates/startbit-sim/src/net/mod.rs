//! Wires between any number of chips, and the loop that moves those through time together.
//!
//! [`Wires`] says what is joined to what, and a [`Net`] holds what is on the wires. The chips stay
//! with their owner, who has [`run`] step them from event to event. In a step, every chip is advanced
//! and [sends](Net::send), and only then is that [carried](Net::carry) to the others.

pub(crate) mod fault;
pub(crate) mod frame;
pub(crate) mod sender;
mod transceiver;
mod wires;

use std::mem;

use startbit::{Instant, Signal, Uart};

use self::fault::Injector;
use self::transceiver::{Transceiver, resolve};
pub use self::wires::{INPUTS, Wires};

/// Steps `chips` to each of their events up to `limit`, but at most `most_steps` times. Returns
/// whether none is left.
pub fn run<T>(
    chips: &mut T,
    limit: Instant,
    most_steps: usize,
    next_event: impl Fn(&T) -> Option<Instant>,
    mut step: impl FnMut(&mut T, Instant),
) -> bool {
    for _ in 0..most_steps {
        let Some(at) = next_event(chips).filter(|&at| at <= limit) else { return true };
        step(chips, at);
    }
    false
}

/// The earlier of two times, where `None` is never.
#[inline]
pub fn earlier(one: Option<Instant>, other: Option<Instant>) -> Option<Instant> {
    match (one, other) {
        (Some(one), Some(other)) => Some(one.min(other)),
        _ => one.or(other),
    }
}

/// What is on some [`Wires`].
#[derive(Debug)]
pub struct Net {
    wires: Wires,
    ends: Vec<Transceiver>,
    plugged: bool,
    /// Whether there may be anything to carry, and when there last was.
    is_busy: bool,
    carried: Instant,
    next_edge: Option<Instant>,
}

impl Net {
    /// Sound wires, plugged in.
    pub fn new(wires: Wires) -> Self {
        let ends = wires.enables.iter().map(|_| Transceiver::default()).collect();
        Self { wires, ends, plugged: true, is_busy: false, carried: Instant::ZERO, next_edge: None }
    }

    /// The wires, unless they are unplugged.
    pub fn wires(&self) -> Option<&Wires> {
        self.plugged.then_some(&self.wires)
    }

    /// Pulls the wires out, which leaves every line idle, or puts them back.
    pub fn set_plugged(&mut self, plugged: bool) {
        if mem::replace(&mut self.plugged, plugged) != plugged {
            self.ends.iter_mut().for_each(Transceiver::mend);
            self.is_busy = true;
        }
    }

    /// Gives each character from `end` a chance of vanishing, and each of its bits one of flipping.
    pub fn add_noise(&mut self, end: usize, seed: u64, drops: f64, bit_errors: f64) {
        self.ends[end].injector = Injector::for_noise(seed, drops, bit_errors);
    }

    /// Makes the next `count` characters from `end` vanish, after any that are already due to.
    pub fn drop_next(&mut self, end: usize, count: u64) {
        self.ends[end].to_drop = self.ends[end].to_drop.saturating_add(count);
    }

    /// Flips the first data bit in the next `count` characters from `end` that do not vanish.
    pub fn spoil_next(&mut self, end: usize, count: u64) {
        self.ends[end].to_spoil = self.ends[end].to_spoil.saturating_add(count);
    }

    /// How many bits from `end` have been flipped, and how many of its characters lost.
    pub fn damage(&self, end: usize) -> (u64, u64) {
        (self.ends[end].flipped_bits, self.ends[end].dropped)
    }

    /// How many collisions `end` has been in since this was last called.
    pub fn take_collisions(&mut self, end: usize) -> u64 {
        mem::take(&mut self.ends[end].collisions)
    }

    /// When a line next changes while no chip does anything: in a damaged character, or a collision.
    #[inline]
    pub fn next_edge(&self) -> Option<Instant> {
        self.next_edge
    }

    /// Takes a chip's TX and enable pin. Where there is noise, call it only once for each character.
    #[inline]
    pub fn send<const N: usize>(&mut self, end: usize, chip: &Uart<N>) {
        self.drive(end, self.drives(end, chip).then(|| chip.tx_line()));
        if self.ends[end].is_faulty() || !self.plugged {
            self.ends[end].spoil(chip, self.plugged);
        }
    }

    /// Takes a change of a chip's enable pin alone.
    pub fn follow_enable<const N: usize>(&mut self, end: usize, chip: &Uart<N>) {
        let drives = self.drives(end, chip);
        if drives != self.ends[end].sent.is_some() {
            self.drive(end, drives.then(|| chip.tx_line()));
        }
    }

    /// Whether the chip at `end` has its driver on.
    #[inline]
    pub fn drives<const N: usize>(&self, end: usize, chip: &Uart<N>) -> bool {
        let enable = self.wires.enables[end];
        enable.is_empty() || chip.outputs().contains(enable)
    }

    /// Has `end` put out `signal` as it is, or let go of its line.
    #[inline]
    pub(crate) fn drive(&mut self, end: usize, signal: Option<Signal>) {
        (self.ends[end].sent, self.is_busy) = (signal, true);
        self.ends[end].mend();
    }

    /// Ends a step. `set_rx` gets each end whose RX pin has a new signal.
    #[inline]
    pub fn carry(&mut self, now: Instant, mut set_rx: impl FnMut(usize, Signal)) {
        if !mem::take(&mut self.is_busy) {
            return;
        }
        let time_has_passed = mem::replace(&mut self.carried, now) < now;
        self.next_edge = None;
        for (drivers, listeners) in &self.wires.lines {
            let signal = match &mut self.ends[drivers.clone()] {
                // Most lines have one driver, and nothing wrong with its signal.
                [only] if only.is_sound() => match mem::take(&mut only.is_new) {
                    true => only.sent,
                    false => continue,
                },
                drivers => {
                    let (signal, edge) = resolve(drivers, now, time_has_passed);
                    self.next_edge = earlier(self.next_edge, edge);
                    self.is_busy = true;
                    signal
                }
            };
            for index in listeners.clone() {
                let end = &mut self.ends[index];
                let is_deaf =
                    !self.plugged || (self.wires.half_duplex[index] && end.sent.is_some());
                // With no driver, bias resistors hold a line idle.
                let signal = signal.as_ref().filter(|_| !is_deaf).unwrap_or(&self.wires.idle);
                if end.heard.as_ref() != Some(signal) {
                    set_rx(index, *end.heard.insert(*signal));
                }
            }
        }
    }
}
