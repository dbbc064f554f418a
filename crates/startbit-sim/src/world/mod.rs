//! Chips, the cables between them, and a far end for each.
//!
//! Chips with no cable between them cannot affect each other. So time passes for a chip only when
//! it or its partner is next touched, and a wait costs nothing however many chips there are. A
//! trace needs every change in the order of time, so it keeps an agenda of the chips that are busy.

mod agenda;
mod rs485;
mod sender;
mod snapshots;
mod watch;

use std::collections::VecDeque;
use std::mem;
use std::rc::Rc;

use startbit::registers::LineStatus;
use startbit::{Character, End, Full, Host, Instant, Level, Link, Outputs, Pacing, Signal, Uart};

use self::agenda::Agenda;
use self::rs485::{Bus, Station};
pub(crate) use self::sender::Burst;
use self::sender::Sender;
use crate::probe::Probe;
use crate::time::Time;
use crate::trace::{Sink, Tracer};
use crate::warnings::Warning;

/// A chip's number, in the order in which they were added.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ChipId(pub(crate) usize);

/// Where a chip is.
#[derive(Debug)]
enum Place {
    Alone(Box<(Uart, Probe)>),
    Cabled { cable: usize, end: End },
    OnBus { bus: usize, station: usize },
}

#[derive(Debug)]
struct Chip<'a> {
    place: Place,
    sender: Sender<'a>,
    /// In instant pacing, what has been sent and has found no room in the chip's input queue.
    held: VecDeque<Character>,
}

#[derive(Debug)]
struct Cable {
    link: Link,
    probes: [Probe; 2],
    chips: Rc<[ChipId]>,
}

#[derive(Debug)]
pub(crate) struct World<'a> {
    /// The time, and the nanosecond that the chips have reached. They differ only within a wait.
    now: Time,
    instant: Instant,
    tracer: Tracer<dyn Sink + 'a>,
    agenda: Agenda,
    /// What the accesses that are being made are called in warnings.
    pub(crate) label: usize,
    /// Those that have come to light, and have yet to be taken.
    warnings: Vec<(ChipId, Warning)>,
    chips: Vec<Chip<'a>>,
    cables: Vec<Cable>,
    /// Each bus, and its chips.
    buses: Vec<(Bus, Rc<[ChipId]>)>,
}

impl<'a> World<'a> {
    pub(crate) fn now(&self) -> Time {
        self.now
    }

    pub(crate) fn new(tracer: Tracer<dyn Sink + 'a>) -> Self {
        let (chips, cables, buses, warnings) = Default::default();
        Self {
            now: Time::default(),
            instant: Instant::ZERO,
            tracer,
            agenda: Agenda::default(),
            label: 0,
            warnings,
            chips,
            cables,
            buses,
        }
    }

    pub(crate) fn wait_until(&mut self, time: Time) {
        self.trace_until(time.instant());
        (self.now, self.instant) = (time, time.instant());
    }

    /// Switches a chip on.
    pub(crate) fn add(&mut self, mut uart: Uart) {
        uart.reset(self.instant, &mut ());
        let probe = Probe::new(&uart, self.tracer.is_on());
        let place = Place::Alone(Box::new((uart, probe)));
        self.chips.push(Chip { place, sender: Sender::default(), held: VecDeque::new() });
        self.observe(ChipId(self.chips.len() - 1));
    }

    /// Joins two different chips, neither of which has a cable yet.
    pub(crate) fn connect(&mut self, chips: [ChipId; 2]) {
        let cable = self.cables.len();
        let [(a, a_probe), (b, b_probe)] = [End::A, End::B]
            .map(|end| self.relocate(chips[end as usize], Place::Cabled { cable, end }));
        let mut probes = [a_probe, b_probe];
        let link = Link::new(self.instant, [a, b], &mut probes);
        self.cables.push(Cable { link, probes, chips: chips.into() });
        self.observe(chips[0]);
    }

    /// Joins different chips, none of which has a cable yet. Each comes with its enable pin.
    pub(crate) fn connect_bus(&mut self, chips: &[(ChipId, Outputs)], echo: bool) {
        let bus = self.buses.len();
        let stations = chips.iter().enumerate().map(|(station, &(id, enable))| {
            let (uart, probe) = self.relocate(id, Place::OnBus { bus, station });
            Station::new(uart, probe, enable)
        });
        let stations = stations.collect();
        self.buses.push((
            Bus::new(self.instant, stations, echo),
            chips.iter().map(|&(id, _)| id).collect(),
        ));
        self.observe(chips[0].0);
    }

    fn relocate(&mut self, id: ChipId, place: Place) -> (Uart, Probe) {
        self.play_edges(id);
        match mem::replace(&mut self.chips[id.0].place, place) {
            Place::Alone(both) => *both,
            Place::Cabled { .. } | Place::OnBus { .. } => unreachable!("a chip gets one cable"),
        }
    }

    /// Does something to a chip, now.
    pub(crate) fn with<T>(
        &mut self,
        id: ChipId,
        call: impl FnOnce(&mut Uart, Instant, &mut dyn Host) -> T,
    ) -> T {
        self.play_edges(id);
        let result = self.call_at(self.instant, id, call);
        self.top_up(id);
        self.observe(id);
        result
    }

    /// Looks at a chip, now.
    pub(crate) fn inspect<T>(&mut self, id: ChipId, look: impl FnOnce(&Uart) -> T) -> T {
        self.with(id, |uart, now, host| {
            uart.advance(now, host);
            look(uart)
        })
    }

    /// What a chip has sent since this was last asked.
    pub(crate) fn take_sent(&mut self, id: ChipId) -> Vec<u16> {
        self.inspect(id, |_| ());
        mem::take(&mut self.parts(id).1.sent)
    }

    /// How many collisions a chip has been in since this was last asked.
    pub(crate) fn take_collisions(&mut self, id: ChipId) -> u64 {
        self.inspect(id, |_| ());
        let Place::OnBus { bus, station } = self.chips[id.0].place else { return 0 };
        mem::take(&mut self.buses[bus].0.stations[station].collisions)
    }

    fn parts(&mut self, id: ChipId) -> (&Uart, &mut Probe) {
        parts(&mut self.chips, &mut self.cables, &mut self.buses, id)
    }

    /// A chip, and those that are wired to it.
    fn group(&self, id: ChipId) -> impl Iterator<Item = ChipId> + use<> {
        let (alone, wired) = match self.chips[id.0].place {
            Place::Alone(_) => (Some(id), None),
            Place::Cabled { cable, .. } => (None, Some(Rc::clone(&self.cables[cable].chips))),
            Place::OnBus { bus, .. } => (None, Some(Rc::clone(&self.buses[bus].1))),
        };
        alone.into_iter().chain((0..).map_while(move |index| wired.as_ref()?.get(index).copied()))
    }

    /// Holds a chip's RX pin at `level`, in place of whatever its far end had yet to put there.
    pub(crate) fn hold_rx(&mut self, id: ChipId, level: Level) {
        self.with(id, |uart, now, host| uart.set_rx(now, level.into(), host));
        self.chips[id.0].sender = Sender::default();
        self.schedule(id);
    }

    /// Has a chip's far end send something.
    pub(crate) fn send(&mut self, id: ChipId, burst: Burst<'a>) {
        let (pacing, deaf) = self.inspect(id, |uart| (uart.pacing(), uart.in_loopback()));
        if burst.frame.faults.bad_parity {
            let (now, label) = (self.instant, self.label);
            let monitor = &mut self.parts(id).1.monitor;
            monitor.label = label;
            monitor.on_bad_parity(now, burst.frame.format);
        }
        if pacing == Pacing::Real {
            self.chips[id.0].sender.queue(self.now, burst);
            return self.inspect(id, |_| ());
        }
        self.with(id, |uart, now, host| uart.set_rx(now, Signal::MARK, host));
        if !deaf {
            let mut errors = LineStatus::empty();
            let has_parity = burst.frame.format.parity_bit(0).is_some();
            errors.set(LineStatus::PE, burst.frame.faults.bad_parity && has_parity);
            errors.set(LineStatus::FE, burst.frame.faults.bad_stop);
            let character = |&value: &u16| Character::new(value).with_errors(errors);
            self.chips[id.0].held.extend(burst.values.iter().map(character));
            self.top_up(id);
            self.observe(id);
        }
    }

    fn top_up(&mut self, id: ChipId) {
        while let Some(&character) = self.chips[id.0].held.front() {
            let taken = self.call_at(self.instant, id, |uart, now, host| {
                uart.receive_character(now, character, host)
            });
            match taken {
                Ok(()) => self.chips[id.0].held.pop_front(),
                Err(Full) => return,
            };
        }
    }

    /// Gives a chip and its partners their far ends' edges up to now, in the order of time.
    fn play_edges(&mut self, id: ChipId) {
        loop {
            let edges = self
                .group(id)
                .filter_map(|id| Some((self.chips[id.0].sender.next_edge()?.instant(), id)));
            let next = edges.min_by_key(|&(at, _)| at);
            let Some((at, id)) = next.filter(|&(at, _)| at <= self.instant) else { return };
            if let Some(level) = self.chips[id.0].sender.take_edge() {
                self.call_at(at, id, |uart, now, host| uart.set_rx(now, level.into(), host));
            }
        }
    }

    fn call_at<T>(
        &mut self,
        at: Instant,
        id: ChipId,
        call: impl FnOnce(&mut Uart, Instant, &mut dyn Host) -> T,
    ) -> T {
        match &mut self.chips[id.0].place {
            Place::Alone(both) => call(&mut both.0, at, &mut both.1),
            Place::Cabled { cable, end } => {
                let Cable { link, probes, .. } = &mut self.cables[*cable];
                link.access(at, *end, probes, |uart, now, host| call(uart, now, host))
            }
            Place::OnBus { bus, station } => self.buses[*bus]
                .0
                .access(at, *station, |station| call(&mut station.uart, at, &mut station.probe)),
        }
    }
}

/// A chip and its host, wherever they are.
fn parts<'w>(
    chips: &'w mut [Chip<'_>],
    cables: &'w mut [Cable],
    buses: &'w mut [(Bus, Rc<[ChipId]>)],
    id: ChipId,
) -> (&'w Uart, &'w mut Probe) {
    match &mut chips[id.0].place {
        Place::Alone(both) => (&both.0, &mut both.1),
        Place::Cabled { cable, end } => {
            let Cable { link, probes, .. } = &mut cables[*cable];
            (link.uart(*end), &mut probes[*end as usize])
        }
        Place::OnBus { bus, station } => {
            let Station { uart, probe, .. } = &mut buses[*bus].0.stations[*station];
            (uart, probe)
        }
    }
}
