//! Chips, the cables between them, and a far end for each.
//!
//! Chips with no cable between them cannot affect each other. So time passes for a chip only when
//! it or one of its group is next touched, and a wait costs nothing however many chips there are. A
//! trace needs every change in the order of time, so it keeps an agenda of the chips that are busy.

mod group;
mod watch;

use std::cell::{Ref, RefCell};
use std::collections::{BTreeSet, VecDeque};
use std::mem;
use std::rc::Rc;

use startbit::{
    Character, Config, Host, Instant, Level, Link, Outputs, Pacing, Signal, SnapshotError,
};

use self::group::{Bus, Group, Hosts};
use crate::net::Wires;
use crate::net::sender::{Burst, Sender};
use crate::observe::Observer;
use crate::time::Time;
use crate::trace::Sink;

/// The deepest FIFO that a script may ask for.
pub(crate) const MAX_FIFO_DEPTH: usize = 256;

pub(crate) type Uart = startbit::Uart<MAX_FIFO_DEPTH>;

/// A chip's number, in the order in which they were added.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ChipId(pub(crate) usize);

struct Chip {
    /// Its group, the chips in that, and its place among them.
    group: Rc<RefCell<Group>>,
    members: Rc<[ChipId]>,
    index: usize,
    sender: Sender,
    /// In instant pacing, what has been sent and has found no room in the chip's input queue.
    held: VecDeque<Character>,
    /// Its time on the agenda.
    due: Option<Instant>,
}

impl Chip {
    fn uart(&self) -> Ref<'_, Uart> {
        Ref::map(self.group.borrow(), |group| group.uart(self.index))
    }
}

pub(crate) struct World<'a> {
    /// The time, and the nanosecond that the chips have reached. They differ only within a wait.
    now: Time,
    instant: Instant,
    observer: Observer<dyn Sink + 'a>,
    /// The chips that a trace must look at, in the order of their next changes.
    agenda: BTreeSet<(Instant, usize)>,
    /// The line that is being run, and for each wait so far when it ended and its line.
    line: usize,
    waits: Vec<(Instant, usize)>,
    chips: Vec<Chip>,
}

impl<'a> World<'a> {
    pub(crate) fn now(&self) -> Time {
        self.now
    }

    pub(crate) fn new(observer: Observer<dyn Sink + 'a>) -> Self {
        let (now, agenda, waits, chips) = Default::default();
        Self { now, instant: Instant::ZERO, observer, agenda, line: 0, waits, chips }
    }

    pub(crate) fn wait_until(&mut self, time: Time) {
        self.trace_until(time.instant());
        (self.now, self.instant) = (time, time.instant());
        self.waits.push((self.instant, self.line));
    }

    /// Switches a part on.
    pub(crate) fn add(&mut self, config: Config) {
        let mut uart = Uart::new_sized(config).expect("the parser has made one");
        uart.reset(self.instant, &mut ());
        for id in (self.chips.len()..).take(uart.model().channels()).map(ChipId) {
            self.observer.add(&uart);
            let group = Rc::new(Group::Alone(Box::new(uart.clone())).into());
            let (sender, held, due) = Default::default();
            self.chips.push(Chip { group, members: [id].into(), index: 0, sender, held, due });
            self.observe(id);
        }
    }

    /// Joins two different chips, neither of which has a cable yet.
    pub(crate) fn connect(&mut self, ids: [ChipId; 2]) {
        let uarts = ids.map(|id| self.copy(id));
        let mut hosts = Hosts { ids: &ids, probes: &mut self.observer.probes };
        let link = Link::new(self.instant, uarts, &mut hosts.both());
        self.regroup(ids.into(), Group::Cable(Box::new(link)));
    }

    /// Joins different chips, none of which has a cable yet. Each comes with its enable pin.
    pub(crate) fn connect_bus(&mut self, chips: &[(ChipId, Outputs)], echo: bool) {
        let (ids, enables): (Vec<_>, Vec<_>) = chips.iter().copied().unzip();
        let uarts = ids.iter().map(|&id| self.copy(id)).collect();
        let mut bus = Bus::new(uarts, Wires::rs485(enables, echo));
        bus.step(self.instant, &mut Hosts { ids: &ids, probes: &mut self.observer.probes });
        self.regroup(ids.into(), Group::Bus(Box::new(bus)));
    }

    fn copy(&mut self, id: ChipId) -> Uart {
        self.play_edges(id);
        self.chips[id.0].uart().clone()
    }

    fn regroup(&mut self, members: Rc<[ChipId]>, group: Group) {
        let group = Rc::new(RefCell::new(group));
        for (index, id) in members.iter().enumerate() {
            let chip = &mut self.chips[id.0];
            (chip.group, chip.members, chip.index) = (group.clone(), members.clone(), index);
        }
        self.observe(members[0]);
    }

    /// Replaces every chip with one that was restored from its snapshot.
    pub(crate) fn restore_all(&mut self) -> Result<(), SnapshotError> {
        for id in (0..self.chips.len()).map(ChipId) {
            self.inspect(id, |_| ());
            let Chip { group, index, .. } = &self.chips[id.0];
            group.borrow_mut().restore(self.instant, *index)?;
            self.schedule(id);
        }
        Ok(())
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

    /// The output pins that the channels of a `part` share, and that any of them has on.
    pub(crate) fn shared_outputs(&mut self, part: &[ChipId]) -> Outputs {
        part.iter().map(|&id| self.inspect(id, Uart::shared_outputs)).collect()
    }

    /// What a chip has sent since this was last asked.
    pub(crate) fn take_sent(&mut self, id: ChipId) -> Vec<u16> {
        self.inspect(id, |_| ());
        mem::take(&mut self.observer.probes[id.0].sent)
    }

    /// How many collisions a chip has been in since this was last asked.
    pub(crate) fn take_collisions(&mut self, id: ChipId) -> u64 {
        self.inspect(id, |_| ());
        let Chip { group, index, .. } = &self.chips[id.0];
        let Group::Bus(bus) = &mut *group.borrow_mut() else { return 0 };
        bus.net.take_collisions(*index)
    }

    /// Holds a chip's RX pin at `level`, in place of whatever its far end had yet to put there.
    pub(crate) fn hold_rx(&mut self, id: ChipId, level: Level) {
        self.with(id, |uart, now, host| uart.set_rx(now, level.into(), host));
        self.chips[id.0].sender = Sender::default();
        self.schedule(id);
    }

    /// Has a chip's far end send something.
    pub(crate) fn send(&mut self, id: ChipId, burst: Burst) {
        let (pacing, deaf) = self.inspect(id, |uart| (uart.pacing(), uart.in_loopback()));
        if burst.frame.damage.bad_parity {
            let monitor = &mut self.observer.probes[id.0].monitor;
            monitor.label = self.line;
            monitor.on_bad_parity(self.instant, burst.frame.format);
        }
        if pacing == Pacing::Real {
            self.chips[id.0].sender.queue(self.now, burst);
            return self.inspect(id, |_| ());
        }
        self.with(id, |uart, now, host| uart.set_rx(now, Signal::MARK, host));
        if !deaf {
            let characters = burst.values.iter().map(|&value| burst.frame.received(value));
            self.chips[id.0].held.extend(characters);
            self.top_up(id);
            self.observe(id);
        }
    }

    fn top_up(&mut self, id: ChipId) {
        while let Some(&next) = self.chips[id.0].held.front()
            && let Ok(()) = self.call_at(self.instant, id, |uart, now, host| {
                uart.receive_character(now, next, host)
            })
        {
            self.chips[id.0].held.pop_front();
        }
    }

    /// Gives a chip and its partners their far ends' edges up to now, in the order of time.
    fn play_edges(&mut self, id: ChipId) {
        loop {
            let members = self.chips[id.0].members.iter();
            let edges = members.filter_map(|&id| Some((self.chips[id.0].sender.next_edge()?, id)));
            let Some((at, id)) = edges.min_by_key(|&(at, _)| at) else { return };
            let Some(level) = self.chips[id.0].sender.take_edge(self.instant) else { return };
            self.call_at(at, id, |uart, now, host| uart.set_rx(now, level.into(), host));
        }
    }

    fn call_at<T>(
        &mut self,
        at: Instant,
        id: ChipId,
        call: impl FnOnce(&mut Uart, Instant, &mut dyn Host) -> T,
    ) -> T {
        let Chip { group, members, index, .. } = &self.chips[id.0];
        let hosts = Hosts { ids: members, probes: &mut self.observer.probes };
        group.borrow_mut().call(at, *index, hosts, call)
    }
}
