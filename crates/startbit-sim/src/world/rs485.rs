//! A half-duplex RS-485 bus, with a transceiver for each chip.

use startbit::{Instant, Level, Outputs, Signal, Uart, Watch};

use crate::probe::Probe;

/// How many edges of a collision are followed while no chip does anything. Only an IrDA break has
/// more, and the bus then stays at space.
const MAX_EDGES: u32 = 1024;

/// A chip, and its transceiver.
#[derive(Debug)]
pub(super) struct Station {
    pub(super) uart: Uart,
    pub(super) probe: Probe,
    /// The pin that turns its driver on.
    enable: Outputs,
    /// What its receiver was last given.
    hears: Option<Signal>,
    /// Whether it is in a collision, and how many it has been in since that was last asked.
    colliding: bool,
    pub(super) collisions: u64,
}

impl Station {
    pub(super) fn new(uart: Uart, probe: Probe, enable: Outputs) -> Self {
        Self { uart, probe, enable, hears: None, colliding: false, collisions: 0 }
    }

    fn drives(&self) -> bool {
        self.uart.outputs().contains(self.enable)
    }
}

#[derive(Debug)]
pub(super) struct Bus {
    pub(super) stations: Vec<Station>,
    /// Whether a chip hears the bus while it drives it.
    echo: bool,
    now: Instant,
}

impl Bus {
    pub(super) fn new(now: Instant, stations: Vec<Station>, echo: bool) -> Self {
        let mut bus = Self { stations, echo, now };
        bus.step(now);
        bus
    }

    /// Does something to one station at `now`, with all of them brought up to that time.
    pub(super) fn access<T>(
        &mut self,
        now: Instant,
        index: usize,
        call: impl FnOnce(&mut Station) -> T,
    ) -> T {
        let mut edges = 0;
        while self.now < now {
            let events =
                self.stations.iter().filter_map(|station| station.uart.next_event(Watch::All));
            let event = events.min().map_or(now, |event| event.min(now));
            let edge = self.next_colliding_edge().filter(|&edge| edge < event && edges < MAX_EDGES);
            edges = if edge.is_some() { edges + 1 } else { 0 };
            self.count_collisions();
            self.step(edge.unwrap_or(event));
        }
        let result = call(&mut self.stations[index]);
        self.drive();
        result
    }

    fn drivers(&self) -> impl Iterator<Item = Signal> + Clone {
        self.stations
            .iter()
            .filter(|station| station.drives())
            .map(|station| station.uart.tx_line())
    }

    fn has_collision(&self) -> bool {
        self.drivers().nth(1).is_some()
    }

    fn next_colliding_edge(&self) -> Option<Instant> {
        self.has_collision()
            .then(|| self.drivers().filter_map(|line| line.next_edge(self.now)).min())?
    }

    /// Time is about to pass, so a hand-over within one instant is no collision.
    fn count_collisions(&mut self) {
        let has_collision = self.has_collision();
        for station in &mut self.stations {
            let colliding = has_collision && station.drives();
            station.collisions += u64::from(colliding && !station.colliding);
            station.colliding = colliding;
        }
    }

    fn step(&mut self, now: Instant) {
        self.now = now;
        for station in &mut self.stations {
            station.uart.advance(now, &mut station.probe);
        }
        self.drive();
    }

    /// With no driver, bias resistors hold the bus at mark. Where drivers disagree, space wins.
    fn drive(&mut self) {
        let signal = if self.has_collision() {
            Level::from(self.drivers().all(|line| line.level_at(self.now) == Level::Mark)).into()
        } else {
            self.drivers().next().unwrap_or(Signal::MARK)
        };
        for station in &mut self.stations {
            let heard = if station.drives() && !self.echo { Signal::MARK } else { signal };
            if station.hears.replace(heard) != Some(heard) {
                station.uart.set_rx(self.now, heard, &mut station.probe);
            }
        }
    }
}
