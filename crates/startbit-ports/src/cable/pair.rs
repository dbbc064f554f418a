//! Two stations on a net, moved through time together.

use std::time::Duration;

use startbit::Instant;
use startbit_sim::Analyzer;
use startbit_sim::net::{self, Net, Wires, earlier};

use super::monitor::{ARROWS, Monitor};
use super::options::CableOptions;
use super::station::Station;
use super::totals::Totals;
use crate::end::{Item, Port, Settings, name_of};
use crate::error::Error;
use crate::log::Log;

/// The most events between two looks at the ports. They send less than a port has read ahead.
const SLICE: usize = 2048;

/// The shortest time between two lines in the log about faults.
const REPORT_INTERVAL: Duration = Duration::from_secs(1);

#[derive(Debug)]
pub(super) struct Pair {
    stations: [Station; 2],
    net: Net,
    /// Each from the station of the same index. The net counts the faults.
    totals: [Totals; 2],
    now: Instant,
    log: Log,
    monitor: Option<Monitor>,
    analyzer: Option<Analyzer<'static>>,
    /// The settings with which data last flowed.
    checked: Option<[Settings; 2]>,
    /// The flipped bits and dropped characters that the log has been told of, and when it may be next.
    reported: [(u64, u64); 2],
    may_report: Instant,
}

impl Pair {
    pub(super) fn new(ports: [Port; 2], options: CableOptions, log: &Log) -> Self {
        let CableOptions { faults, monitor, trace, .. } = options;
        let [first, second] = ports.each_ref().map(Port::first_settings);
        let [a, b] = ports;
        let stations = [
            Station::new(a, first.or(second).unwrap_or_default(), faults.clock_error),
            Station::new(b, second.or(first).unwrap_or_default(), 0.0),
        ];
        let mut net = Net::new(Wires::null_modem());
        for end in 0..2 {
            net.add_noise(end, faults.dice(end).get_seed(), faults.drops, faults.bit_errors);
        }
        let chips = [0, 1].map(|index| (name_of(index), &stations[index].uart));
        Self {
            analyzer: trace.map(|sink| Analyzer::new(&chips, vec![sink])),
            stations,
            net,
            totals: Default::default(),
            now: Instant::ZERO,
            log: log.clone(),
            monitor: monitor.map(Monitor::new),
            checked: None,
            reported: [(0, 0); 2],
            may_report: Instant::ZERO,
        }
    }

    pub(super) fn now(&self) -> Instant {
        self.now
    }

    pub(super) fn port(&self, end: usize) -> &Port {
        &self.stations[end].port
    }

    pub(super) fn port_mut(&mut self, end: usize) -> &mut Port {
        &mut self.stations[end].port
    }

    pub(super) fn ports(&self) -> impl Iterator<Item = &Port> {
        self.stations.iter().map(|station| &station.port)
    }

    pub(super) fn ports_mut(&mut self) -> impl Iterator<Item = &mut Port> {
        self.stations.iter_mut().map(|station| &mut station.port)
    }

    #[inline]
    pub(super) fn next_event(&self) -> Option<Instant> {
        let next = |index: usize| {
            let station = &self.stations[index];
            let edge =
                self.analyzer.as_ref().and_then(|analyzer| analyzer.next_change(&station.uart));
            earlier(station.next_event(), edge)
        };
        earlier(earlier(next(0), next(1)), self.net.next_edge())
    }

    /// When the monitor or the log next has something to say.
    pub(super) fn next_report(&self) -> Option<Instant> {
        let faults = (self.fault_counts() != self.reported).then_some(self.may_report);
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
        self.step(self.now);
        self.carry_pins();
        if let Some(monitor) = &mut self.monitor {
            monitor.expire(self.now);
        }
        if self.now >= self.may_report {
            self.report_faults();
        }
    }

    pub(super) fn set_plugged(&mut self, plugged: bool) {
        self.report_faults();
        let text = if plugged { "plugged in" } else { "unplugged" };
        self.log.line(format_args!("the cable is {text}"));
        self.note("", text);
        self.net.set_plugged(plugged);
        self.net.carry(self.now, |end, signal| self.stations[end].set_rx(self.now, signal));
    }

    /// Whether an end's transmitter has nothing under way.
    pub(super) fn is_idle(&self, end: usize) -> bool {
        self.stations[end].is_idle()
    }

    /// Ends the trace and counts what is left, whatever the `outcome` of the run.
    pub(super) fn close(mut self, outcome: Result<(), Error>) -> Result<[Totals; 2], Error> {
        self.report_faults();
        if let Some(monitor) = &mut self.monitor {
            monitor.expire(Instant::MAX);
        }
        let mut totals = self.totals;
        for (end, station) in self.stations.iter_mut().enumerate() {
            (totals[end].flipped_bits, totals[end].dropped) = self.net.damage(end);
            (totals[end].unsent, totals[1 - end].unread) = station.port.close(0);
        }
        let uarts = self.stations.iter().map(|station| &station.uart);
        let traced = self.analyzer.as_mut().map_or(Ok(()), |analyzer| analyzer.finish(uarts));
        let traced = traced.map_err(|error| Error::new("cannot write all of the trace", error));
        let failures = self.stations.iter_mut().filter_map(|station| station.port.take_failure());
        let mut failures = failures.chain(outcome.err()).chain(traced.err());
        let first = failures.next();
        failures.for_each(|error| self.log.line(format_args!("error: {error}")));
        first.map_or(Ok(totals), |error| Err(error.with_totals(totals)))
    }

    /// Does all that happens at `now`. Both chips have their own events before they see the other's.
    fn step(&mut self, now: Instant) {
        self.now = now;
        for to in 0..2 {
            let Some(character) = self.stations[to].advance(now) else { continue };
            self.totals[1 - to].count(character);
            if let Some(monitor) = &mut self.monitor {
                monitor.character(now, 1 - to, character, self.stations[to].settings);
            }
        }
        let sent = self.sent();
        while self.work(0) | self.work(1) {}
        // Only now, since the receiver may have taken new settings after the sender took its byte.
        let settings = self.stations.each_ref().map(|station| station.settings);
        if self.sent() != sent && self.checked != Some(settings) {
            self.check_settings(settings);
        }
        for (end, station) in self.stations.iter_mut().enumerate() {
            if station.take_signal() {
                self.net.send(end, &station.uart);
            }
        }
        self.net.carry(now, |end, signal| self.stations[end].set_rx(now, signal));
        if let Some(analyzer) = &mut self.analyzer {
            for (index, station) in self.stations.iter_mut().enumerate() {
                analyzer.access(index, &mut station.uart, now, &mut (), |_, _, _| ());
            }
        }
    }

    fn sent(&self) -> u64 {
        self.totals.iter().map(|totals| totals.sent).sum()
    }

    /// Lets a station do one thing. Returns whether it, or the other, may be able to do more.
    #[inline]
    fn work(&mut self, from: usize) -> bool {
        let [a, b] = &mut self.stations;
        let (station, other) = if from == 0 { (a, b) } else { (b, a) };
        let in_step = !(station.follows || other.follows) || station.settings == other.settings;
        if !in_step && station.follows && station.is_idle() {
            station.configure(self.now, other.settings);
            return true;
        }
        match station.work(self.now, in_step && other.port.room() > 0) {
            None => return false,
            Some(Item::Byte(_)) => {
                self.totals[from].sent += 1;
                return false;
            }
            Some(Item::Settings(settings)) => self.note(name_of(from), settings),
            Some(Item::Break) => self.note(name_of(from), "break on"),
            Some(Item::BreakEnd(_)) => self.note(name_of(from), "break off"),
        }
        true
    }

    /// A receiver looks at one stop bit only, so a difference there does no harm.
    #[cold]
    fn check_settings(&mut self, settings: [Settings; 2]) {
        self.checked = Some(settings);
        let [a, b] = settings;
        let shape = |of: Settings| (of.baud, of.format.data_bits(), of.format.parity());
        if shape(a) != shape(b) {
            self.log.line(format_args!("the settings differ: a has {a}, and b has {b}"));
        }
    }

    fn carry_pins(&mut self) {
        let outputs = self.stations.each_ref().map(Station::outputs);
        for index in 0..2 {
            let inputs = self.net.wires().map(|wires| wires.inputs(index, |end| outputs[end]));
            let changed =
                self.stations[index].set_pins(self.now, outputs[index], inputs.unwrap_or_default());
            for (name, output) in changed.iter_names() {
                let state = if outputs[index].contains(output) { "on" } else { "off" };
                self.note(name_of(index), format_args!("{name} {state}"));
            }
        }
    }

    fn note(&mut self, who: &str, what: impl std::fmt::Display) {
        if let Some(monitor) = &mut self.monitor {
            monitor.note(self.now, who, what);
        }
    }

    fn fault_counts(&self) -> [(u64, u64); 2] {
        [0, 1].map(|end| self.net.damage(end))
    }

    fn report_faults(&mut self) {
        let counts = self.fault_counts();
        for (from, arrow) in ARROWS.into_iter().enumerate() {
            let (now, before) = (counts[from], self.reported[from]);
            let news = [("flipped bits", now.0 - before.0), ("dropped", now.1 - before.1)];
            for (name, count) in news.into_iter().filter(|&(_, count)| count > 0) {
                self.log.line(format_args!("{arrow}: {name} {count}"));
                self.may_report = self.now + REPORT_INTERVAL;
            }
        }
        self.reported = counts;
    }
}
