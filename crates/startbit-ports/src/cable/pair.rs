//! Two stations on a net, as the cable's loop sees them.

use std::time::Duration;

use startbit::Instant;
use startbit_sim::Analyzer;
use startbit_sim::net::{Net, Wires, earlier};

use super::monitor::{ARROWS, Monitor};
use super::options::CableOptions;
use super::station::Station;
use super::stations::Stations;
use super::totals::Totals;
use crate::end::{Port, name_of};
use crate::error::Error;
use crate::log::Log;

/// The most events between two looks at the ports. They send less than a port has read ahead.
const SLICE: usize = 2048;

/// The shortest time between two lines in the log about faults.
const REPORT_INTERVAL: Duration = Duration::from_secs(1);

#[derive(Debug)]
pub(super) struct Pair {
    net: Net,
    stations: Stations,
    /// The flipped bits and dropped characters that the log has been told of, and when it may be next.
    reported: [(u64, u64); 2],
    may_report: Instant,
}

impl Pair {
    pub(super) fn new(ports: [Port; 2], options: CableOptions, log: &Log) -> Self {
        let CableOptions { faults, monitor, trace, .. } = options;
        let [first, second] = ports.each_ref().map(Port::first_settings);
        let [a, b] = ports;
        let both = [
            Station::new(a, first.or(second).unwrap_or_default(), faults.clock_error),
            Station::new(b, second.or(first).unwrap_or_default(), 0.0),
        ];
        let chips = [0, 1].map(|end| (name_of(end), &both[end].uart));
        let analyzer = trace.map(|sink| Analyzer::new(&chips, vec![sink]));
        let (log, monitor) = (log.clone(), monitor.map(Monitor::new));
        let stations = Stations { both, plugged: true, log, monitor, analyzer, checked: None };
        let mut net = Net::new(Wires::null_modem());
        for end in 0..2 {
            net.add_noise(end, faults.dice(end).get_seed(), faults.drops, faults.bit_errors);
        }
        Self { net, stations, reported: [(0, 0); 2], may_report: Instant::ZERO }
    }

    pub(super) fn now(&self) -> Instant {
        self.net.now()
    }

    pub(super) fn port(&self, end: usize) -> &Port {
        &self.stations.both[end].port
    }

    pub(super) fn port_mut(&mut self, end: usize) -> &mut Port {
        &mut self.stations.both[end].port
    }

    pub(super) fn ports(&self) -> impl Iterator<Item = &Port> {
        self.stations.both.iter().map(|station| &station.port)
    }

    pub(super) fn ports_mut(&mut self) -> impl Iterator<Item = &mut Port> {
        self.stations.both.iter_mut().map(|station| &mut station.port)
    }

    pub(super) fn next_event(&self) -> Option<Instant> {
        self.net.next_event(&self.stations)
    }

    /// When the monitor or the log next has something to say.
    pub(super) fn next_report(&self) -> Option<Instant> {
        let faults = (self.fault_counts() != self.reported).then_some(self.may_report);
        earlier(faults, self.stations.monitor.as_ref().and_then(Monitor::next_expiry))
    }

    /// Runs a slice of the events up to `target`, or with `beyond`, of all events. Returns whether
    /// none is left.
    pub(super) fn run_until(&mut self, target: Instant, beyond: bool) -> bool {
        let limit = if beyond { Instant::MAX } else { target };
        let is_done = self.net.run(&mut self.stations, limit, SLICE);
        if is_done {
            self.net.step(&mut self.stations, target);
        }
        is_done
    }

    /// Acts on what the programs have done, and gives them what has arrived.
    pub(super) fn exchange(&mut self) {
        let now = self.now();
        self.carry_pins();
        self.ports_mut().for_each(Port::flush);
        // What was flushed has made room, which RTS may show.
        self.carry_pins();
        self.net.step(&mut self.stations, now);
        self.carry_pins();
        if let Some(monitor) = &mut self.stations.monitor {
            monitor.expire(now);
        }
        if now >= self.may_report {
            self.report_faults();
        }
    }

    pub(super) fn set_plugged(&mut self, plugged: bool) {
        self.report_faults();
        let text = if plugged { "plugged in" } else { "unplugged" };
        self.stations.log.line(format_args!("the cable is {text}"));
        let now = self.now();
        self.stations.note(now, "", text);
        self.stations.plugged = plugged;
        self.net.step(&mut self.stations, now);
    }

    /// Whether an end's transmitter has nothing under way.
    pub(super) fn is_idle(&self, end: usize) -> bool {
        self.stations.both[end].is_idle()
    }

    /// Ends the trace and counts what is left, whatever the `outcome` of the run.
    pub(super) fn close(mut self, outcome: Result<(), Error>) -> Result<[Totals; 2], Error> {
        self.report_faults();
        let Stations { both, log, monitor, analyzer, .. } = &mut self.stations;
        if let Some(monitor) = monitor {
            monitor.expire(Instant::MAX);
        }
        let mut totals = both.each_ref().map(|station| station.totals);
        for (end, station) in both.iter_mut().enumerate() {
            (totals[end].flipped_bits, totals[end].dropped) = self.net.damage(end);
            (totals[end].unsent, totals[1 - end].unread) = station.port.close(0);
        }
        let uarts = both.iter().map(|station| &station.uart);
        let traced = analyzer.as_mut().map_or(Ok(()), |analyzer| analyzer.finish(uarts));
        let traced = traced.map_err(|error| Error::new("cannot write all of the trace", error));
        let failures = both.iter_mut().filter_map(|station| station.port.take_failure());
        let mut failures = failures.chain(outcome.err()).chain(traced.err());
        let first = failures.next();
        failures.for_each(|error| log.line(format_args!("error: {error}")));
        first.map_or(Ok(totals), |error| Err(error.with_totals(totals)))
    }

    fn carry_pins(&mut self) {
        let (now, outputs) = (self.now(), self.stations.both.each_ref().map(Station::outputs));
        for end in 0..2 {
            let inputs = self.net.inputs(end, |from| outputs[from]);
            for (name, output) in
                self.stations.both[end].set_pins(now, outputs[end], inputs).iter_names()
            {
                let state = if outputs[end].contains(output) { "on" } else { "off" };
                self.stations.note(now, name_of(end), format_args!("{name} {state}"));
            }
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
                self.stations.log.line(format_args!("{arrow}: {name} {count}"));
                self.may_report = self.now() + REPORT_INTERVAL;
            }
        }
        self.reported = counts;
    }
}
