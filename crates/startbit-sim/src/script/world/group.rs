//! Chips that are wired together, and so must move through time together.

use startbit::{End, Host, Instant, Link, Signal, SnapshotError, Uart, Watch};

use super::ChipId;
use crate::net::{Ends, Net, Wires};
use crate::observe::Probe;

const ENDS: [End; 2] = [End::A, End::B];

#[derive(Debug)]
pub(super) enum Group {
    Alone(Box<Uart>),
    /// Only a link can carry a clock on DTR, or whole characters in instant pacing.
    Cable(Box<Link>),
    Bus(Vec<Uart>, Net),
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

    fn both(&mut self) -> [&mut Probe; 2] {
        self.probes.get_disjoint_mut([self.ids[0].0, self.ids[1].0]).expect("they are two chips")
    }
}

impl Group {
    pub(super) fn cable(now: Instant, uarts: [Uart; 2], mut hosts: Hosts<'_>) -> Self {
        Self::Cable(Box::new(Link::new(now, uarts, &mut hosts.both())))
    }

    pub(super) fn bus(now: Instant, mut uarts: Vec<Uart>, wires: Wires, hosts: Hosts<'_>) -> Self {
        let mut net = Net::new(wires);
        net.step(&mut Stations { uarts: &mut uarts, hosts }, now);
        Self::Bus(uarts, net)
    }

    pub(super) fn uart(&self, index: usize) -> &Uart {
        match self {
            Self::Alone(uart) => uart,
            Self::Cable(link) => link.uart(ENDS[index]),
            Self::Bus(uarts, _) => &uarts[index],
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
            Self::Bus(uarts, net) => {
                let mut stations = Stations { uarts, hosts };
                if net.now() < now {
                    net.run(&mut stations, now, usize::MAX);
                    net.step(&mut stations, now);
                }
                let result = call(&mut stations.uarts[index], now, stations.hosts.of(index));
                net.step(&mut stations, now);
                result
            }
        }
    }

    /// Replaces a chip with one that was restored from its snapshot. That goes by way of a host
    /// whose time is 0, as in a migration there and back.
    pub(super) fn restore(&mut self, now: Instant, index: usize) -> Result<(), SnapshotError> {
        let uart = match self {
            Self::Alone(uart) => uart,
            Self::Bus(uarts, _) => &mut uarts[index],
            // A link's snapshot holds both chips.
            Self::Cable(_) if index > 0 => return Ok(()),
            Self::Cable(link) => {
                let abroad = Link::restore(Instant::ZERO, &link.snapshot(), &mut [(), ()])?;
                return Link::restore(now, &abroad.snapshot(), &mut [(), ()])
                    .map(|new| **link = new);
            }
        };
        let abroad = Uart::restore(Instant::ZERO, &uart.snapshot(), &mut ())?;
        Uart::restore(now, &abroad.snapshot(), &mut ()).map(|new| *uart = new)
    }
}

/// The chips on a bus.
struct Stations<'a> {
    uarts: &'a mut [Uart],
    hosts: Hosts<'a>,
}

impl Ends for Stations<'_> {
    fn next_event(&self) -> Option<Instant> {
        self.uarts.iter().filter_map(|uart| uart.next_event(Watch::All)).min()
    }

    fn advance(&mut self, now: Instant) {
        for (index, uart) in self.uarts.iter_mut().enumerate() {
            uart.advance(now, self.hosts.of(index));
        }
    }

    fn chip(&self, end: usize) -> &Uart {
        &self.uarts[end]
    }

    fn set_rx(&mut self, end: usize, now: Instant, signal: Signal) {
        self.uarts[end].set_rx(now, signal, self.hosts.of(end));
    }
}
