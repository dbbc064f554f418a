//! The wires that might be serial lines, and what can be said for each.

use itertools::{Itertools, izip};

use crate::analog::Histogram;
use crate::channel::{Channel, Wire};
use crate::detect::{self, Fit, Known, Reading, Role};
use crate::source::{End, Timebase};
use crate::survey::Recording;
use crate::{Capture, Settings, names};

const MOST_WIRES: usize = 256;
const MOST_ANALOG_WIRES: usize = 16;
/// What it adds to the odds that the caller has named the channel, the rate or the format.
const ASKED_FOR: f64 = 2.0;
/// A quiet wire beside a bus is most often its reset, select or interrupt.
const BESIDE_A_BUS: f64 = 2.0;
const ON_A_BUS: f64 = 8.0;
const LIKE_A_CLOCK: f64 = 2.0;
/// The two directions of a link nearly always have the same settings.
const LIKE_ITS_PARTNER: f64 = 3.0;

pub(crate) struct Candidate {
    pub wire: Wire,
    pub threshold: Option<f64>,
    pub recording: Recording,
    pub reading: Option<Reading>,
    pub role: Option<Role>,
    /// The log of the odds that it is a serial line.
    pub odds: f64,
}

impl Candidate {
    pub fn is_still(&self) -> bool {
        self.recording.changes.len() < 2
    }

    /// How much the wire looks like the one that somebody meant to record.
    pub fn appeal(&self) -> f64 {
        /// Beyond these odds, the more interesting of two lines wins.
        const CERTAIN: f64 = 8.0;
        let interest = self.reading.as_ref().map_or(0.0, |reading| reading.plainest().appeal());
        let bonus = if names::odds(&self.wire.name) > 0.0 { 1.5 } else { 1.0 };
        if self.odds > 0.0 { self.odds.min(CERTAIN) * interest * bonus } else { self.odds }
    }

    pub fn settings(&self, fit: &Fit, timebase: Timebase) -> Settings {
        let &Fit { rate, format, inverted, irda, .. } = fit;
        let (channel, threshold) = (self.wire.name.clone(), self.threshold);
        Settings { channel, rate, unit: timebase.unit, format, inverted, irda, threshold }
    }
}

/// The wires of a capture, as one pass has found them.
pub(crate) struct Candidates {
    pub all: Vec<Candidate>,
    pub end: End,
    pub timebase: Timebase,
    pub known: Known,
}

impl Candidates {
    /// A `glance` keeps too little of each wire to study.
    pub fn scan(
        capture: &mut Capture,
        wires: Vec<Wire>,
        threshold: Option<f64>,
        known: Known,
        glance: bool,
    ) -> Self {
        let thresholds = thresholds(capture, &wires, threshold);
        let taps: Vec<_> = wires.iter().map(|wire| wire.tap).collect();
        let record = |&threshold: &_| Recording::new(threshold, wires.len(), glance);
        let mut recordings: Vec<_> = thresholds.iter().map(record).collect();
        let end = capture.source.scan(&taps, &mut recordings);
        let all = izip!(wires, thresholds, recordings).map(|(wire, threshold, recording)| {
            Candidate { wire, threshold, recording, reading: None, role: None, odds: f64::MIN }
        });
        Self { all: all.collect(), end, timebase: capture.timebase, known }
    }

    /// Reads each wire, and weighs whether it is serial. `named` says that the caller chose them.
    pub fn study(&mut self, named: bool) {
        let views: Vec<_> = self.all.iter().map(|wire| wire.recording.view(&self.end)).collect();
        let roles = detect::roles(&views);
        let has_bus = roles.iter().flatten().any(|role| role.is_on_bus());
        let asked =
            [named, self.known.rate.is_some(), self.known.format.is_some(), self.known.irda];
        let asked = ASKED_FOR * asked.into_iter().map(f64::from).sum::<f64>();
        // The more wires there are to choose from, the likelier it is that one frames by accident.
        let hints = self.all.iter().filter(|wire| !wire.is_still() && !named);
        let hints: Vec<_> = hints.map(|wire| names::odds(&wire.wire.name)).collect();
        let prior = |hint: f64| {
            let peers = hints.iter().filter(|&&other| other >= hint).count().max(1);
            asked + hint - (peers as f64).ln() - BESIDE_A_BUS * f64::from(has_bus && hint <= 0.0)
        };

        let weigh = |index: usize, fit: &Fit| {
            let role = roles[index];
            let signal = match role {
                // Bytes with gaps between them frame by accident.
                Some(role) if role.is_on_bus() && !fit.is_text() => {
                    fit.odds().min(ON_A_BUS) - ON_A_BUS
                }
                _ if !fit.is_text() && detect::is_usb(fit, index, &views) => -ON_A_BUS,
                Some(Role::Clock { .. }) if !fit.is_dmx => fit.odds() - LIKE_A_CLOCK,
                _ => fit.odds(),
            };
            signal + prior(names::odds(&self.all[index].wire.name))
        };
        let read = |(index, wire): (usize, &Candidate)| {
            let reading = detect::read(&wire.recording, &self.end, self.timebase, self.known);
            let odds = reading.as_ref().map_or(f64::MIN, |read| weigh(index, read.plainest()));
            (reading, roles[index], odds)
        };
        let findings: Vec<_> = self.all.iter().enumerate().map(read).collect();
        for (wire, finding) in self.all.iter_mut().zip(findings) {
            (wire.reading, wire.role, wire.odds) = finding;
        }
    }

    /// The IrDA settings that a wire seems to need, if they were not asked for.
    pub fn overlooked_irda(&self, wire: &Candidate) -> Option<Settings> {
        let fit =
            (!self.known.irda).then(|| detect::as_irda(&wire.recording, &self.end, self.timebase));
        Some(wire.settings(&fit??, self.timebase))
    }

    /// How a wire reads with the settings of `partner`, and the odds of that, unless its own suit
    /// it better. The other direction may say too little to show them.
    pub fn as_reply(&self, wire: &Candidate, partner: &Fit, named: bool) -> Option<(Reading, f64)> {
        let &Fit { rate, format, inverted, irda, .. } = partner;
        let known =
            Known { rate: Some(rate), format: Some(format), inverted: Some(inverted), irda };
        let mut reading = detect::read(&wire.recording, &self.end, self.timebase, known)?;
        if reading.fit.faults > 0 || wire.role.is_some_and(Role::is_on_bus) {
            return None;
        }
        if let Some(own) = &wire.reading {
            reading = reading.against(own, LIKE_ITS_PARTNER)?;
        }
        let hint = names::odds(&wire.wire.name) + 2.0 * ASKED_FOR * f64::from(named);
        let odds = reading.fit.odds() + hint + if hint > 0.0 { LIKE_ITS_PARTNER } else { 0.0 };
        Some((reading, odds))
    }
}

/// One name for each single wire, or for as many as can be studied, serial-sounding names first.
pub(crate) fn likely_wires(channels: &[Channel]) -> Vec<Wire> {
    let named = |serial| {
        channels.iter().filter(move |channel| (names::odds(channel.name()) > 0.0) == serial)
    };
    let mut analog = 0;
    let wires = named(true).chain(named(false)).filter_map(Channel::wire);
    wires
        .unique_by(|wire| wire.tap.signal)
        .filter(|wire| {
            analog += usize::from(wire.tap.analog);
            !wire.tap.analog || analog <= MOST_ANALOG_WIRES
        })
        .take(MOST_WIRES)
        .collect()
}

/// Where to cut each wire that is analog.
fn thresholds(capture: &mut Capture, wires: &[Wire], given: Option<f64>) -> Vec<Option<f64>> {
    let mut histograms = Vec::new();
    let analog: Vec<_> = wires.iter().map(|wire| wire.tap).filter(|tap| tap.analog).collect();
    if given.is_none() && !analog.is_empty() {
        histograms.resize_with(analog.len(), Histogram::new);
        // Any damage is met again, and reported, when the line is played.
        capture.source.scan(&analog, &mut histograms);
    }
    let mut measured = histograms.iter().map(Histogram::midpoint);
    wires.iter().map(|wire| wire.tap.analog.then(|| given.or_else(|| measured.next()))?).collect()
}
