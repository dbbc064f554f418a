//! Stations on a net, moved through time together.

use std::fmt;

use startbit::Instant;
use startbit::registers::ModemStatus;
use startbit_sim::Analyzer;
use startbit_sim::net::{self, Net, Wires, earlier};

use super::following::settings_for;
use super::monitor::Monitor;
use super::options::CableOptions;
use super::reports::{Reports, Tally, tally};
use super::station::{DRIVING, Station};
use super::totals::Totals;
use crate::end::{Follows, Item, Port, Settings, name_of};
use crate::error::Error;
use crate::log::Log;

/// The most events between two looks at the ports. They send less than a port has read ahead.
const SLICE: usize = 2048;

#[derive(Debug)]
pub(super) struct Network {
    pub(super) stations: Vec<Station>,
    pub(super) net: Net,
    /// For each end, those that hear it.
    listeners: Vec<Vec<usize>>,
    is_bus: bool,
    hangs_up: bool,
    now: Instant,
    log: Log,
    monitor: Option<Monitor>,
    analyzer: Option<Analyzer<'static>>,
    reports: Reports,
    /// Each chip has the settings that it should. Until then, nothing is sent.
    is_aligned: bool,
    /// Whether the settings have been compared since they last changed, and whether data has flowed.
    is_checked: bool,
    has_sent: bool,
}

impl Network {
    pub(super) fn new(
        ports: Vec<Port>,
        wires: Wires,
        is_bus: bool,
        options: CableOptions,
        log: &Log,
    ) -> Self {
        let CableOptions { faults, monitor, trace, .. } = options;
        let ends = 0..ports.len();
        let errors = [faults.clock_error].into_iter().chain(std::iter::repeat(0.0));
        let mut stations: Vec<_> = ports
            .into_iter()
            .zip(errors)
            .map(|(port, error)| Station::new(port, error, is_bus))
            .collect();
        for end in ends.clone() {
            let settings = settings_for(&stations[end], &stations);
            stations[end].configure(Instant::ZERO, settings);
        }
        let listeners: Vec<Vec<_>> =
            ends.clone().map(|end| wires.listeners(end).collect()).collect();
        let mut net = Net::new(wires);
        for end in ends.clone() {
            net.add_noise(end, faults.noise(end), faults.drops, faults.bit_errors);
        }
        // On a bus, a star stands for all the others.
        let name = |end: Option<usize>| end.filter(|_| !is_bus).map_or("*", name_of);
        let sender = |to| listeners.iter().position(|heard_by| heard_by.contains(&to));
        let inward = ends.clone().map(|to| format!("{}>{}", name(sender(to)), name_of(to)));
        let outward = |from| format!("{}>{}", name_of(from), name(partner(&listeners, from)));
        let chips: Vec<_> = ends.clone().map(|end| (name_of(end), &stations[end].uart)).collect();
        Self {
            analyzer: trace.map(|sink| Analyzer::new(&chips, vec![sink])),
            monitor: monitor.map(|log| Monitor::new(inward, log)),
            reports: Reports::new(ends.map(outward), log),
            stations,
            net,
            listeners,
            is_bus,
            hangs_up: faults.hang_up,
            now: Instant::ZERO,
            log: log.clone(),
            is_aligned: true,
            is_checked: false,
            has_sent: false,
        }
    }

    pub(super) fn now(&self) -> Instant {
        self.now
    }

    pub(super) fn ports(&self) -> impl Iterator<Item = &Port> {
        self.stations.iter().map(|station| &station.port)
    }

    pub(super) fn ports_mut(&mut self) -> impl Iterator<Item = &mut Port> {
        self.stations.iter_mut().map(|station| &mut station.port)
    }

    /// The ends that hear `from`.
    pub(super) fn listeners(&self, from: usize) -> &[usize] {
        &self.listeners[from]
    }

    /// How many bytes have been read from all the programs.
    pub(super) fn written(&self) -> u64 {
        self.ports().map(|port| port.waiting().end).sum()
    }

    #[inline]
    pub(super) fn next_event(&self) -> Option<Instant> {
        self.stations.iter().fold(self.net.next_edge(), |next, station| {
            let edge =
                self.analyzer.as_ref().and_then(|analyzer| analyzer.next_change(&station.uart));
            earlier(next, earlier(station.next_event(), edge))
        })
    }

    /// When the monitor or the log next has something to say.
    pub(super) fn next_report(&self) -> Option<Instant> {
        let faults = self.reports.has_news(self.tallies()).then_some(self.reports.may_report);
        earlier(faults, self.monitor.as_ref().and_then(Monitor::next_expiry))
    }

    /// Runs a slice of the events up to `target`, or with `beyond`, of all events. Returns whether
    /// none is left.
    pub(super) fn run_until(&mut self, target: Instant, beyond: bool) -> bool {
        let limit = if beyond { Instant::MAX } else { target };
        let is_done = net::run(self, limit, SLICE, Self::next_event, Self::step);
        if is_done {
            self.step(self.now.max(target));
        }
        is_done
    }

    /// Acts on what the programs have done, and gives them what has arrived.
    pub(super) fn exchange(&mut self) {
        self.carry_pins();
        self.ports_mut().for_each(Port::flush);
        // What was flushed has made room, which RTS may show.
        self.carry_pins();
        // All take their new settings before any sends.
        self.is_aligned = false;
        while self.work_all() {}
        self.step(self.now);
        self.carry_pins();
        let mut has_changed = false;
        for (end, station) in self.stations.iter_mut().enumerate() {
            has_changed |= station.port.settle(!station.is_idle());
            station.collisions += self.net.take_collisions(end);
        }
        if let Some(monitor) = &mut self.monitor {
            monitor.expire(self.now);
        }
        if self.now >= self.reports.may_report {
            self.report_faults();
        }
        if has_changed {
            self.exchange();
        }
    }

    pub(super) fn set_plugged(&mut self, plugged: bool) {
        if self.net.wires().is_some() == plugged {
            return;
        }
        self.report_faults();
        let text = if plugged { "plugged in" } else { "unplugged" };
        self.log.line(format_args!("the cable is {text}"));
        self.note("", text);
        self.net.set_plugged(plugged);
        self.net.carry(self.now, |end, signal| self.stations[end].set_rx(self.now, signal));
        if self.hangs_up {
            self.ports_mut().for_each(|port| port.set_present(plugged));
        }
    }

    /// What one end has sent, and what it has received.
    pub(super) fn counters(&self, end: usize) -> Totals {
        let Station { port, cut_off, collisions, .. } = &self.stations[end];
        let (counts, (flipped_bits, dropped), (unsent, unread)) =
            (port.counts(), self.net.damage(end), port.losses());
        Totals {
            sent: counts.sent,
            received: counts.received,
            parity_errors: counts.parity_errors,
            framing_errors: counts.framing_errors,
            breaks: counts.breaks,
            overruns: counts.overruns,
            collisions: *collisions,
            flipped_bits,
            dropped: dropped + cut_off,
            unsent,
            unread,
        }
    }

    /// Ends the trace and counts what is left, whatever the `outcome` of the run.
    pub(super) fn close(mut self, outcome: Result<(), Error>) -> Result<Vec<Totals>, Error> {
        self.report_faults();
        if let Some(monitor) = &mut self.monitor {
            monitor.expire(Instant::MAX);
        }
        self.ports_mut().for_each(|port| port.close(0));
        let total = |from| {
            let to = if self.is_bus { Some(from) } else { partner(&self.listeners, from) };
            self.counters(from).heard_by(to.map(|to| self.counters(to)).unwrap_or_default())
        };
        let totals: Vec<_> = (0..self.stations.len()).map(total).collect();
        let uarts = self.stations.iter().map(|station| &station.uart);
        let traced = self.analyzer.as_mut().map_or(Ok(()), |analyzer| analyzer.finish(uarts));
        let traced = traced.map_err(|error| Error::new("cannot write all of the trace", error));
        let failures = self.stations.iter_mut().filter_map(|station| station.port.take_failure());
        let mut failures = failures.chain(outcome.err()).chain(traced.err());
        let first = failures.next();
        failures.for_each(|error| self.log.line(format_args!("error: {error}")));
        match first {
            Some(error) => Err(error.with_totals(totals)),
            None => Ok(totals),
        }
    }

    /// Does all that happens at `now`. Each chip has its own events before it sees the others'.
    fn step(&mut self, now: Instant) {
        self.now = now;
        for (to, station) in self.stations.iter_mut().enumerate() {
            if let (Some(character), Some(monitor)) = (station.advance(now), &mut self.monitor) {
                monitor.character(now, to, character, station.settings);
            }
        }
        while (!self.is_aligned && self.align()) | self.work_all() {}
        if std::mem::take(&mut self.has_sent) && !self.is_checked {
            self.check_settings();
        }
        if self.stations.iter_mut().fold(false, |any, station| any | station.has_turned(now)) {
            self.carry_pins();
        }
        for (end, station) in self.stations.iter_mut().enumerate() {
            if station.take_signal() {
                self.net.send(end, &station.uart);
                station.count_cut(now, self.net.drives(end, &station.uart));
            }
        }
        self.net.carry(now, |end, signal| self.stations[end].set_rx(now, signal));
        if let Some(analyzer) = &mut self.analyzer {
            for (index, station) in self.stations.iter_mut().enumerate() {
                analyzer.access(index, &mut station.uart, now, &mut (), |_, _, _| ());
            }
        }
    }

    /// Lets each station do one thing. Returns whether any may be able to do more.
    #[inline]
    fn work_all(&mut self) -> bool {
        let mut goes_on = false;
        for from in 0..self.stations.len() {
            if !self.stations[from].is_free() {
                continue;
            }
            let has_room = |&to: &usize| self.stations[to].port.room() > 0;
            let may_send = self.is_aligned && self.listeners[from].iter().all(has_room);
            match self.stations[from].work(self.now, may_send) {
                None => {}
                Some(Item::Byte(_)) => self.has_sent = true,
                Some(mark) => {
                    self.follow_mark(from, mark);
                    goes_on = true;
                }
            }
        }
        goes_on
    }

    #[cold]
    fn follow_mark(&mut self, end: usize, mark: Item) {
        let settings = match mark {
            Item::Settings(settings) => settings,
            Item::Doubt(settings) => self.settle_doubt(end, settings),
            Item::Break => return self.note(name_of(end), "break on"),
            Item::BreakEnd(_) => return self.note(name_of(end), "break off"),
            Item::Byte(_) => return,
        };
        let station = &mut self.stations[end];
        if std::mem::replace(&mut station.asked, settings) != settings {
            (station.asked_at, self.is_aligned) = (self.now, false);
            let settings = settings_for(&self.stations[end], &self.stations);
            self.stations[end].configure(self.now, settings);
            self.is_checked = false;
            self.note(name_of(end), settings);
        }
    }

    /// Bytes that may have been written before or after a change of rate go at the far end's.
    fn settle_doubt(&self, end: usize, new: Settings) -> Settings {
        let Station { asked: old, port, .. } = &self.stations[end];
        let others = self.listeners[end].iter().filter(|&&to| to != end);
        let mut far_ends = others.map(|&to| &self.stations[to].port);
        let Some(far) = far_ends.find(|far| far.follows() != Follows::All) else { return *old };
        let chosen = if far.settings().baud == new.baud { new } else { *old };
        port.say(format_args!(
            "cannot tell whether some bytes came before the change from {} to {} baud; sent at {}",
            old.baud, new.baud, chosen.baud
        ));
        chosen
    }

    /// Gives each chip that is idle the settings that it should have. Returns whether all now do.
    fn align(&mut self) -> bool {
        self.is_aligned = true;
        for end in 0..self.stations.len() {
            let settings = settings_for(&self.stations[end], &self.stations);
            let station = &mut self.stations[end];
            if station.settings != settings && station.is_idle() {
                station.configure(self.now, settings);
                self.is_checked = false;
            }
            self.is_aligned &= station.settings == settings;
        }
        self.is_aligned
    }

    /// A receiver looks at one stop bit only, so a difference there does no harm.
    #[cold]
    fn check_settings(&mut self) {
        self.is_checked = true;
        let shape = |of: Settings| (of.baud, of.format.data_bits(), of.format.parity());
        let mut used = self.stations.iter().filter(|one| !(self.is_bus && one.port.is_unused()));
        let Some(one) = used.next() else { return };
        if let Some(other) = used.find(|other| shape(other.settings) != shape(one.settings)) {
            let [one, other] =
                [one, other].map(|it| format!("{} has {}", it.port.name(), it.settings));
            self.log.line(format_args!("the settings differ: {one}, and {other}"));
        }
    }

    fn carry_pins(&mut self) {
        for end in 0..self.stations.len() {
            let wired = |wires: &Wires| wires.inputs(end, |from| self.stations[from].outputs());
            let mut inputs = self.net.wires().map(wired).unwrap_or_default();
            let station = &mut self.stations[end];
            if station.is_rung {
                inputs |= ModemStatus::RI;
            }
            let (outputs, drove) = (station.outputs(), self.net.drives(end, &station.uart));
            let changed = station.set_pins(self.now, outputs, inputs);
            if self.net.drives(end, &station.uart) != drove {
                self.net.follow_enable(end, &station.uart);
                station.count_cut(self.now, !drove);
            }
            for (name, output) in (changed - DRIVING).iter_names() {
                let state = if outputs.contains(output) { "on" } else { "off" };
                self.note(name_of(end), format_args!("{name} {state}"));
            }
        }
        self.net.carry(self.now, |end, signal| self.stations[end].set_rx(self.now, signal));
    }

    fn note(&mut self, who: &str, what: impl fmt::Display) {
        if let Some(monitor) = &mut self.monitor {
            monitor.note(self.now, who, what);
        }
    }

    fn tallies(&self) -> impl Iterator<Item = Tally> {
        self.stations.iter().enumerate().map(|(end, one)| tally(self.counters(end), one.cut_off))
    }

    fn report_faults(&mut self) {
        if self.reports.has_news(self.tallies()) {
            self.reports.report(self.now, self.tallies().collect());
        }
    }
}

/// The end of a cable that hears `from`: the other one, or else itself.
fn partner(listeners: &[Vec<usize>], from: usize) -> Option<usize> {
    listeners[from].iter().copied().max_by_key(|&to| to != from)
}
