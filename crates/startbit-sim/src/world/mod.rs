//! Chips, the cables between them, and a far end for each.
//!
//! Chips with no cable between them cannot affect each other. So time passes for a chip only when
//! it or its partner is next touched, and a wait costs nothing however many chips there are.

mod rs485;
mod sender;
mod time;

use std::collections::VecDeque;
use std::mem;

use startbit::registers::LineStatus;
use startbit::{
    Character, End, Full, Host, Instant, Level, Link, Outputs, Pacing, Signal, Uart, Warning,
};

use self::rs485::{Bus, Station};
use self::sender::Sender;
pub(crate) use self::sender::{Burst, Faults};
pub(crate) use self::time::{Decimal, Rate, Time};

/// A chip's number, in the order in which they were added.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ChipId(pub(crate) usize);

/// Keeps what a chip has sent, and its latest warning.
#[derive(Debug, Default)]
struct Recorder {
    sent: Vec<u16>,
    warning: Option<(Instant, Warning)>,
}

impl Host for Recorder {
    fn transmit(&mut self, _: Instant, character: Character) -> Result<(), Full> {
        self.sent.push(character.data());
        Ok(())
    }

    fn warn(&mut self, at: Instant, warning: Warning) {
        self.warning = Some((at, warning));
    }
}

/// Where a chip is.
#[derive(Debug)]
enum Place {
    Alone(Box<Uart>, Recorder),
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
    recorders: [Recorder; 2],
    chips: [ChipId; 2],
}

#[derive(Debug, Default)]
pub(crate) struct World<'a> {
    now: Time,
    chips: Vec<Chip<'a>>,
    cables: Vec<Cable>,
    /// Each bus, and its chips.
    buses: Vec<(Bus, Vec<ChipId>)>,
}

impl<'a> World<'a> {
    pub(crate) fn now(&self) -> Time {
        self.now
    }

    pub(crate) fn wait_until(&mut self, time: Time) {
        self.now = time;
    }

    /// Switches a chip on.
    pub(crate) fn add(&mut self, mut uart: Uart) {
        uart.reset(self.now.instant(), &mut ());
        let place = Place::Alone(Box::new(uart), Recorder::default());
        self.chips.push(Chip { place, sender: Sender::default(), held: VecDeque::new() });
    }

    /// Joins two different chips, neither of which has a cable yet.
    pub(crate) fn connect(&mut self, chips: [ChipId; 2]) {
        let cable = self.cables.len();
        let [(a, a_recorder), (b, b_recorder)] = [End::A, End::B]
            .map(|end| self.relocate(chips[end as usize], Place::Cabled { cable, end }));
        let mut recorders = [a_recorder, b_recorder];
        let link = Link::new(self.now.instant(), [a, b], &mut recorders);
        self.cables.push(Cable { link, recorders, chips });
    }

    /// Joins different chips, none of which has a cable yet. Each comes with its enable pin.
    pub(crate) fn connect_bus(&mut self, chips: &[(ChipId, Outputs)], echo: bool) {
        let bus = self.buses.len();
        let stations = chips.iter().enumerate().map(|(station, &(id, enable))| {
            let (uart, recorder) = self.relocate(id, Place::OnBus { bus, station });
            Station::new(uart, recorder, enable)
        });
        let stations = stations.collect();
        self.buses.push((
            Bus::new(self.now.instant(), stations, echo),
            chips.iter().map(|&(id, _)| id).collect(),
        ));
    }

    fn relocate(&mut self, id: ChipId, place: Place) -> (Uart, Recorder) {
        self.play_edges(id);
        match mem::replace(&mut self.chips[id.0].place, place) {
            Place::Alone(uart, recorder) => (*uart, recorder),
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
        let result = self.call_at(self.now.instant(), id, call);
        self.top_up(id);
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
        mem::take(&mut self.recorder(id).sent)
    }

    /// A chip's latest warning, if it has given one since this was last asked.
    pub(crate) fn take_warning(&mut self, id: ChipId) -> Option<(Instant, Warning)> {
        self.recorder(id).warning.take()
    }

    /// How many collisions a chip has been in since this was last asked.
    pub(crate) fn take_collisions(&mut self, id: ChipId) -> u64 {
        self.inspect(id, |_| ());
        let Place::OnBus { bus, station } = self.chips[id.0].place else { return 0 };
        mem::take(&mut self.buses[bus].0.stations[station].collisions)
    }

    fn recorder(&mut self, id: ChipId) -> &mut Recorder {
        self.inspect(id, |_| ());
        match &mut self.chips[id.0].place {
            Place::Alone(_, recorder) => recorder,
            Place::Cabled { cable, end } => &mut self.cables[*cable].recorders[*end as usize],
            Place::OnBus { bus, station } => &mut self.buses[*bus].0.stations[*station].recorder,
        }
    }

    /// Holds a chip's RX pin at `level`, in place of whatever its far end had yet to put there.
    pub(crate) fn hold_rx(&mut self, id: ChipId, level: Level) {
        self.with(id, |uart, now, host| uart.set_rx(now, level.into(), host));
        self.chips[id.0].sender = Sender::default();
    }

    /// Has a chip's far end send something.
    pub(crate) fn send(&mut self, id: ChipId, burst: Burst<'a>) {
        let (pacing, deaf) = self.inspect(id, |uart| (uart.pacing(), uart.in_loopback()));
        if pacing == Pacing::Real {
            return self.chips[id.0].sender.queue(self.now, burst);
        }
        self.with(id, |uart, now, host| uart.set_rx(now, Signal::MARK, host));
        if !deaf {
            let mut errors = LineStatus::empty();
            errors.set(LineStatus::PE, burst.faults.bad_parity);
            errors.set(LineStatus::FE, burst.faults.bad_stop);
            let character = |&value: &u16| Character::new(value).with_errors(errors);
            self.chips[id.0].held.extend(burst.values.iter().map(character));
            self.top_up(id);
        }
    }

    fn top_up(&mut self, id: ChipId) {
        while let Some(&character) = self.chips[id.0].held.front() {
            let taken = self.call_at(self.now.instant(), id, |uart, now, host| {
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
        let group = match self.chips[id.0].place {
            Place::Alone(..) => vec![id],
            Place::Cabled { cable, .. } => self.cables[cable].chips.to_vec(),
            Place::OnBus { bus, .. } => self.buses[bus].1.clone(),
        };
        loop {
            let edges = group
                .iter()
                .filter_map(|&id| Some((self.chips[id.0].sender.next_edge()?.instant(), id)));
            let next = edges.min_by_key(|&(at, _)| at);
            let Some((at, id)) = next.filter(|&(at, _)| at <= self.now.instant()) else { return };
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
            Place::Alone(uart, recorder) => call(uart, at, recorder),
            Place::Cabled { cable, end } => {
                let Cable { link, recorders, .. } = &mut self.cables[*cable];
                link.access(at, *end, recorders, |uart, now, host| call(uart, now, host))
            }
            Place::OnBus { bus, station } => self.buses[*bus]
                .0
                .access(at, *station, |station| call(&mut station.uart, at, &mut station.recorder)),
        }
    }
}
