//! Chips that are wired together, and so must move through time together.

use startbit::{End, Host, Instant, Link, SnapshotError, Watch};

use super::{ChipId, MAX_FIFO_DEPTH, Uart};
use crate::net::{self, Net, Wires, earlier};
use crate::observe::Probe;

/// How many edges of a collision are followed while no chip does anything. Only an IrDA break has
/// more, and the bus then stays at space.
const MAX_EDGES: u32 = 1024;

const ENDS: [End; 2] = [End::A, End::B];

pub(super) enum Group {
    Alone(Box<Uart>),
    /// Only a link can carry a clock on DTR, or whole characters in instant pacing.
    Cable(Box<Link<MAX_FIFO_DEPTH>>),
    Bus(Box<Bus>),
}

/// A group's chips by their numbers in the world, and the probes of all chips.
pub(super) struct Hosts<'a> {
    pub(super) ids: &'a [ChipId],
    pub(super) probes: &'a mut [Probe],
}

impl Hosts<'_> {
    fn of(&mut self, index: usize) -> &mut Probe {
        &mut self.probes[self.ids[index].0]
    }

    pub(super) fn both(&mut self) -> [&mut Probe; 2] {
        self.probes.get_disjoint_mut([self.ids[0].0, self.ids[1].0]).expect("they are two chips")
    }
}

impl Group {
    pub(super) fn uart(&self, index: usize) -> &Uart {
        match self {
            Self::Alone(uart) => uart,
            Self::Cable(link) => link.uart(ENDS[index]),
            Self::Bus(bus) => &bus.uarts[index],
        }
    }

    /// Does something to one chip at `now`, with the others brought up to that time.
    pub(super) fn call<T>(
        &mut self,
        now: Instant,
        index: usize,
        mut hosts: Hosts<'_>,
        call: impl FnOnce(&mut Uart, Instant, &mut dyn Host) -> T,
    ) -> T {
        match self {
            Self::Alone(uart) => call(uart, now, hosts.of(index)),
            Self::Cable(link) => {
                link.access(now, ENDS[index], &mut hosts.both(), |uart, now, host| {
                    call(uart, now, host)
                })
            }
            Self::Bus(bus) => {
                let step = |bus: &mut Bus, at| bus.step(at, &mut hosts);
                net::run(&mut **bus, now, usize::MAX, Bus::next_step, step);
                if bus.now < now {
                    bus.step(now, &mut hosts);
                }
                let result = call(&mut bus.uarts[index], now, hosts.of(index));
                bus.step(now, &mut hosts);
                result
            }
        }
    }

    /// Replaces a chip with one that was restored from its snapshot. That goes by way of a host
    /// whose time is 0, as in a migration there and back.
    pub(super) fn restore(&mut self, now: Instant, index: usize) -> Result<(), SnapshotError> {
        let uart = match self {
            Self::Alone(uart) => uart,
            Self::Bus(bus) => &mut bus.uarts[index],
            // A link's snapshot holds both chips.
            Self::Cable(_) if index > 0 => return Ok(()),
            Self::Cable(link) => {
                let abroad: Link<MAX_FIFO_DEPTH> =
                    Link::restore_sized(Instant::ZERO, &link.snapshot(), &mut [(), ()])?;
                return Link::restore_sized(now, &abroad.snapshot(), &mut [(), ()])
                    .map(|new| **link = new);
            }
        };
        migrate(&migrate(uart, Instant::ZERO)?, now).map(|new| *uart = new)
    }
}

fn migrate(uart: &Uart, now: Instant) -> Result<Uart, SnapshotError> {
    let mut buffer = [0; 4 * MAX_FIFO_DEPTH + 2048];
    let length = uart.snapshot_into(&mut buffer);
    Uart::restore_sized(now, &buffer[..length], &mut ())
}

pub(super) struct Bus {
    uarts: Vec<Uart>,
    pub(super) net: Net,
    now: Instant,
    /// The next event of any chip, and how many edges have been followed since the last.
    next_event: Option<Instant>,
    edges: u32,
}

impl Bus {
    pub(super) fn new(uarts: Vec<Uart>, wires: Wires) -> Self {
        Self { uarts, net: Net::new(wires), now: Instant::ZERO, next_event: None, edges: 0 }
    }

    fn next_step(&self) -> Option<Instant> {
        earlier(self.next_event, self.net.next_edge().filter(|_| self.edges < MAX_EDGES))
    }

    pub(super) fn step(&mut self, now: Instant, hosts: &mut Hosts<'_>) {
        let is_edge = self.net.next_edge() == Some(now) && self.next_event != Some(now);
        (self.now, self.edges) = (now, if is_edge { self.edges + 1 } else { 0 });
        for (end, uart) in self.uarts.iter_mut().enumerate() {
            uart.advance(now, hosts.of(end));
            self.net.send(end, uart);
        }
        self.net.carry(now, |end, signal| self.uarts[end].set_rx(now, signal, hosts.of(end)));
        self.next_event = self.uarts.iter().filter_map(|uart| uart.next_event(Watch::All)).min();
    }
}
