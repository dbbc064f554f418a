//! Wires between any number of chips, and the loop that moves those through time together.
//!
//! [`Wires`] says what is joined to what. A [`Net`] holds what is on the wires, and does the faults.
//! The chips stay with their owner, who lends them to each call as [`Ends`].

mod driver;
pub(crate) mod fault;
pub(crate) mod frame;
pub(crate) mod sender;
mod wires;

use std::mem;

use startbit::registers::ModemStatus;
use startbit::{Instant, Level, Outputs, Signal, Uart};

use self::driver::Driver;
use self::fault::Injector;
pub(crate) use self::wires::INPUTS;
pub use self::wires::{Wires, input_changes};

/// How many edges of a collision are followed while no end does anything. Only an IrDA break has
/// more, and the line then stays at space.
const MAX_EDGES: u32 = 1024;

/// The chips on a [`Net`], numbered from 0, with whatever works them.
pub trait Ends {
    /// When any of them next does something by itself.
    fn next_event(&self) -> Option<Instant>;

    /// Has each do what is due at `now`. None has yet seen what the others do at that time.
    fn advance(&mut self, now: Instant);

    /// The chip at an end.
    fn chip(&self, end: usize) -> &Uart;

    /// Gives an end's RX pin a new signal.
    fn set_rx(&mut self, end: usize, now: Instant, signal: Signal);

    /// What an end's TX pin does.
    fn tx(&self, end: usize) -> Signal {
        self.chip(end).tx_line()
    }

    /// Whether an end's TX or its enable pin may have changed since this was last called. An end
    /// with [noise](Net::add_noise) must say so only once for each character.
    fn take_change(&mut self, _end: usize) -> bool {
        true
    }

    /// Whether the wires are in place. If not, every line is idle and every modem input is off.
    fn is_plugged(&self) -> bool {
        true
    }

    /// Comes last in a step, when all that happens at `now` has happened.
    fn observe(&mut self, _now: Instant) {}
}

/// What is on some [`Wires`].
#[derive(Debug)]
pub struct Net {
    wires: Wires,
    /// For each end, what it puts on its line, and what it was last given.
    drivers: Vec<Driver>,
    heard: Vec<Option<Signal>>,
    plugged: bool,
    now: Instant,
    /// When a line next changes with no end doing anything: in a damaged character, or a collision.
    next_edge: Option<Instant>,
}

impl Net {
    /// Sound wires, at [`Instant::ZERO`].
    pub fn new(wires: Wires) -> Self {
        let drivers = (0..wires.ends()).map(|_| Driver::new()).collect();
        let heard = vec![None; wires.ends()];
        Self { wires, drivers, heard, plugged: true, now: Instant::ZERO, next_edge: None }
    }

    /// Gives each character from `end` a chance of vanishing, and each of its bits one of flipping.
    pub fn add_noise(&mut self, end: usize, seed: u64, drops: f64, bit_errors: f64) {
        self.drivers[end].injector = Injector::for_noise(seed, drops, bit_errors);
    }

    /// How many bits from `end` have been flipped, and how many of its characters lost.
    pub fn damage(&self, end: usize) -> (u64, u64) {
        (self.drivers[end].flipped_bits, self.drivers[end].dropped)
    }

    /// How many collisions `end` has been in since this was last called.
    pub(crate) fn take_collisions(&mut self, end: usize) -> u64 {
        mem::take(&mut self.drivers[end].collisions)
    }

    /// [`Wires::inputs`], which are all off while the wires are unplugged.
    pub fn inputs(&self, end: usize, outputs: impl Fn(usize) -> Outputs) -> ModemStatus {
        if self.plugged { self.wires.inputs(end, outputs) } else { ModemStatus::empty() }
    }

    /// The time of the latest step.
    pub fn now(&self) -> Instant {
        self.now
    }

    /// When a step is next needed.
    pub fn next_event(&self, ends: &impl Ends) -> Option<Instant> {
        earlier(ends.next_event(), self.next_edge)
    }

    /// Steps to each event up to `limit`, but at most `most` times. Returns whether none is left.
    pub fn run(&mut self, ends: &mut impl Ends, limit: Instant, most: usize) -> bool {
        let mut edges = 0;
        for _ in 0..most {
            let event = ends.next_event();
            let next = earlier(event, self.next_edge.filter(|_| edges < MAX_EDGES));
            let Some(at) = next.filter(|&at| at <= limit) else { return true };
            edges = if next == event { 0 } else { edges + 1 };
            self.step(ends, at);
        }
        false
    }

    /// Does all that happens at `now`, before which there must be no event. Time never goes back.
    pub fn step(&mut self, ends: &mut impl Ends, now: Instant) {
        // Only as time passes, so that a hand-over within one instant is no collision.
        if now > self.now {
            self.drivers.iter_mut().for_each(Driver::count_collision);
            self.now = now;
        }
        ends.advance(self.now);
        self.carry(ends);
        ends.observe(self.now);
    }

    /// Takes what the ends put out to those that listen.
    fn carry(&mut self, ends: &mut impl Ends) {
        let (now, plugged) = (self.now, ends.is_plugged());
        let replugged = mem::replace(&mut self.plugged, plugged) != plugged;
        let has_edges = self.next_edge.take().is_some();
        for line in &self.wires.lines {
            let mut changed = replugged || has_edges;
            for &(end, enable) in &line.drivers {
                let driver = &mut self.drivers[end];
                if ends.take_change(end) {
                    driver.is_on = enable.is_empty() || ends.chip(end).outputs().contains(enable);
                    driver.send(now, ends.tx(end), ends.chip(end), plugged);
                    changed = true;
                } else if replugged {
                    driver.replace(ends.tx(end));
                }
                driver.advance(now);
            }
            if !changed {
                continue;
            }
            let drivers = line.drivers.iter().map(|&(end, _)| &self.drivers[end]);
            let mut signals = drivers.filter(|driver| driver.is_on).map(|driver| &driver.signal);
            let has_collision = signals.clone().nth(1).is_some();
            // With no driver, bias resistors hold a line idle. Where drivers disagree, space wins.
            let signal = match has_collision {
                true => Level::from(signals.all(|one| one.level_at(now) == Level::Mark)).into(),
                false => *signals.next().unwrap_or(&self.wires.idle),
            };
            for &(end, _) in &line.drivers {
                let driver = &mut self.drivers[end];
                driver.collides = has_collision && driver.is_on;
                self.next_edge = earlier(self.next_edge, driver.next_edge(now));
            }
            for &end in &line.listeners {
                let is_deaf = !plugged || (line.half_duplex && self.drivers[end].is_on);
                let signal = if is_deaf { &self.wires.idle } else { &signal };
                if self.heard[end].as_ref() != Some(signal) {
                    self.heard[end] = Some(*signal);
                    ends.set_rx(end, now, *signal);
                }
            }
        }
    }
}

/// The earlier of two times, where `None` is never.
#[inline]
pub fn earlier(one: Option<Instant>, other: Option<Instant>) -> Option<Instant> {
    match (one, other) {
        (Some(one), Some(other)) => Some(one.min(other)),
        _ => one.or(other),
    }
}
