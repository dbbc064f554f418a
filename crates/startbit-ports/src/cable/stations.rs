//! What happens at the two ends of the cable in each step of its net.

use startbit::{Instant, Signal, Uart};
use startbit_sim::Analyzer;
use startbit_sim::net::{Ends, earlier};

use super::monitor::Monitor;
use super::station::Station;
use crate::end::{Item, Settings, name_of};
use crate::log::Log;

#[derive(Debug)]
pub(super) struct Stations {
    pub(super) both: [Station; 2],
    pub(super) plugged: bool,
    pub(super) log: Log,
    pub(super) monitor: Option<Monitor>,
    pub(super) analyzer: Option<Analyzer<'static>>,
    /// The settings with which data last flowed.
    pub(super) checked: Option<[Settings; 2]>,
}

impl Stations {
    pub(super) fn note(&mut self, now: Instant, who: &str, what: impl std::fmt::Display) {
        if let Some(monitor) = &mut self.monitor {
            monitor.note(now, who, what);
        }
    }

    fn sent(&self) -> u64 {
        self.both.iter().map(|station| station.totals.sent).sum()
    }

    /// Lets a station do one thing. Returns whether it, or the other, may be able to do more.
    #[inline]
    fn work(&mut self, now: Instant, from: usize) -> bool {
        let [a, b] = &mut self.both;
        let (station, other) = if from == 0 { (a, b) } else { (b, a) };
        let in_step = !(station.follows || other.follows) || station.settings == other.settings;
        if !in_step && station.follows && station.is_idle() {
            station.configure(now, other.settings);
            return true;
        }
        match station.work(now, in_step && other.port.room() > 0) {
            None => return false,
            Some(Item::Byte(_)) => {
                station.totals.sent += 1;
                return false;
            }
            Some(Item::Settings(settings)) => self.note(now, name_of(from), settings),
            Some(Item::Break) => self.note(now, name_of(from), "break on"),
            Some(Item::BreakEnd(_)) => self.note(now, name_of(from), "break off"),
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
}

impl Ends for Stations {
    #[inline]
    fn next_event(&self) -> Option<Instant> {
        let next = |station: &Station| {
            let edge = self.analyzer.as_ref().and_then(|it| it.next_change(&station.uart));
            earlier(station.next_event(), edge)
        };
        earlier(next(&self.both[0]), next(&self.both[1]))
    }

    fn advance(&mut self, now: Instant) {
        for to in 0..2 {
            let Some(character) = self.both[to].advance(now) else { continue };
            self.both[1 - to].totals.count(character);
            if let Some(monitor) = &mut self.monitor {
                monitor.character(now, 1 - to, character, self.both[to].settings);
            }
        }
        let sent = self.sent();
        while self.work(now, 0) | self.work(now, 1) {}
        // Only now, since the receiver may have taken new settings after the sender took its byte.
        let settings = self.both.each_ref().map(|station| station.settings);
        if self.sent() != sent && self.checked != Some(settings) {
            self.check_settings(settings);
        }
    }

    fn chip(&self, end: usize) -> &Uart {
        &self.both[end].uart
    }

    fn set_rx(&mut self, end: usize, now: Instant, signal: Signal) {
        self.both[end].set_rx(now, signal);
    }

    fn take_change(&mut self, end: usize) -> bool {
        self.both[end].take_signal()
    }

    fn is_plugged(&self) -> bool {
        self.plugged
    }

    fn observe(&mut self, now: Instant) {
        let Some(analyzer) = &mut self.analyzer else { return };
        for (index, station) in self.both.iter_mut().enumerate() {
            analyzer.access(index, &mut station.uart, now, &mut (), |_, _, _| ());
        }
    }
}
