//! Fills in the settings that the caller left out.

use std::collections::HashSet;

use crate::analog::Histogram;
use crate::channel::{self, Channel, Tap, Wire};
use crate::detect::{self, Fit, Known};
use crate::source::{End, TimeUnit, Timebase};
use crate::survey::{Recording, Survey};
use crate::{Capture, Error, ErrorKind, Options, Settings};

const MOST_WIRES: usize = 256;
const MOST_ANALOG_WIRES: usize = 16;
const MOST_ALTERNATIVES: usize = 4;
/// How much a name such as TX adds to a wire's appeal.
const NAME_BONUS: f64 = 1.5;

#[derive(Debug)]
pub(crate) struct Choice {
    pub tap: Tap,
    pub settings: Settings,
    pub alternatives: Vec<Settings>,
    pub confidence: Confidence,
    /// The whole line, if detection has had to read it anyway.
    pub replay: Option<(Recording, End)>,
}

/// Where a decoder's settings came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Confidence {
    /// The caller gave them.
    Given,
    /// Some were worked out, and most of the signal fits them.
    Detected,
    /// They are the best there are, but most of the signal does not fit them.
    Doubtful,
}

/// A wire that might be the serial line.
struct Candidate {
    wire: Wire,
    threshold: Option<f64>,
    recording: Recording,
    fits: Vec<Fit>,
}

impl Candidate {
    fn appeal(&self) -> f64 {
        let bonus = if channel::sounds_serial(&self.wire.name) { NAME_BONUS } else { 1.0 };
        self.fits.first().map_or(0.0, |fit| fit.appeal() * bonus)
    }

    fn settings(&self, unit: TimeUnit) -> impl Iterator<Item = Settings> {
        self.fits.iter().map(move |fit| self.settings_of(fit, unit))
    }

    fn settings_of(&self, fit: &Fit, unit: TimeUnit) -> Settings {
        let &Fit { rate, format, inverted, irda, .. } = fit;
        let (channel, threshold) = (self.wire.name.clone(), self.threshold);
        Settings { channel, rate, unit, format, inverted, irda, threshold }
    }

    /// The IrDA settings that this wire seems to need, if they were not asked for.
    fn overlooked_irda(&self, end: &End, timebase: Timebase, known: Known) -> Option<Settings> {
        let fit = (!known.irda).then(|| detect::as_irda(&self.recording, end, timebase))??;
        Some(self.settings_of(&fit, timebase.unit))
    }
}

pub(crate) fn choose(capture: &mut Capture, options: &Options) -> Result<Choice, Error> {
    let mut wires = match &options.channel {
        Some(name) => vec![channel::find(capture.channels(), name)?],
        None => likely_wires(capture.channels()),
    };
    if options.threshold.is_some() {
        wires.iter_mut().for_each(|wire| capture.source.allow_volts(&mut wire.tap));
        if !wires.iter().any(|wire| wire.tap.analog) {
            return Err(Error::new(ErrorKind::Setting, "a threshold needs an analog channel"));
        }
    }
    let thresholds = thresholds(capture, &wires, options.threshold);
    let unit = capture.timebase.unit;
    let rate = options.baud.filter(|_| unit == TimeUnit::Seconds);
    let known =
        Known { rate, format: options.format, inverted: options.inverted, irda: options.irda };

    // With one wire and a rate, there is something to decode even if nothing fits.
    let plain = rate.filter(|_| wires.len() == 1).map(|rate| Choice {
        tap: wires[0].tap,
        settings: Settings {
            channel: wires[0].name.clone(),
            rate,
            unit,
            format: options.format.unwrap_or_default(),
            inverted: options.inverted.unwrap_or(false),
            irda: options.irda,
            threshold: thresholds[0],
        },
        alternatives: Vec::new(),
        confidence: Confidence::Given,
        replay: None,
    });
    let Some(plain) = plain else { return detect(capture, wires, &thresholds, known) };
    let wire = wires[0].clone();
    if options.channel.is_some() && options.format.is_some() {
        return Ok(glance(capture, wire, plain, known));
    }
    detect(capture, wires, &thresholds, known).or_else(|_| {
        Ok(glance(capture, wire, Choice { confidence: Confidence::Doubtful, ..plain }, known))
    })
}

/// Looks at the opening of a line whose settings are not detected, in case it is IrDA.
fn glance(capture: &mut Capture, wire: Wire, choice: Choice, known: Known) -> Choice {
    if known.irda {
        return choice;
    }
    let threshold = choice.settings.threshold;
    let mut survey = Survey::glance(threshold);
    let end = capture.scan(&[wire.tap], &mut survey);
    let recording = survey.recordings.swap_remove(0);
    let line = Candidate { wire, threshold, recording, fits: Vec::new() };
    Choice {
        alternatives: line.overlooked_irda(&end, capture.timebase, known).into_iter().collect(),
        replay: (!line.recording.overflowed).then_some((line.recording, end)),
        ..choice
    }
}

/// One name for each single wire, or for as many as can be studied, serial-sounding names first.
fn likely_wires(channels: &[Channel]) -> Vec<Wire> {
    let named = |serial| {
        channels.iter().filter(move |channel| channel::sounds_serial(channel.name()) == serial)
    };
    let (mut seen, mut analog) = (HashSet::new(), 0);
    let wires = named(true).chain(named(false)).filter_map(Channel::wire);
    wires
        .filter(|wire| seen.insert(wire.tap.signal))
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
        capture.scan(&analog, &mut histograms);
    }
    let mut measured = histograms.iter().map(Histogram::midpoint);
    wires.iter().map(|wire| wire.tap.analog.then(|| given.or_else(|| measured.next()))?).collect()
}

fn detect(
    capture: &mut Capture,
    wires: Vec<Wire>,
    thresholds: &[Option<f64>],
    known: Known,
) -> Result<Choice, Error> {
    let taps: Vec<_> = wires.iter().map(|wire| wire.tap).collect();
    let mut survey = Survey::new(thresholds);
    let end = capture.scan(&taps, &mut survey);
    let timebase = capture.timebase;
    let surveyed = wires.into_iter().zip(thresholds).zip(survey.recordings);
    let mut candidates: Vec<_> = surveyed
        .map(|((wire, &threshold), recording)| {
            let fits = detect::fits(&recording, &end, timebase, known);
            Candidate { wire, threshold, recording, fits }
        })
        .collect();
    candidates.sort_by(|a, b| b.appeal().total_cmp(&a.appeal()));

    let irda_on = |candidate: &Candidate| candidate.overlooked_irda(&end, timebase, known);
    let first = candidates.first();
    let Some((best, settings)) = first.and_then(|c| Some((c, c.settings(timebase.unit).next()?)))
    else {
        let irda = candidates.iter().find_map(irda_on);
        return Err(end.damage.unwrap_or_else(|| nothing_fits(&candidates, irda)));
    };
    let suspects = if best.fits[0].is_convincing() { &candidates[..1] } else { &candidates };
    let irda = suspects.iter().find_map(irda_on);
    let other_wires = candidates[1..].iter().filter(|other| {
        let named = channel::sounds_serial(&other.wire.name);
        let partner = |fit: &Fit| named && !fit.is_doubtful() && fit.has_rate_of(&best.fits[0]);
        other.fits.first().is_some_and(|fit| fit.is_convincing() || partner(fit))
    });
    let other_wires = other_wires.filter_map(|other| other.settings(timebase.unit).next());
    let other_fits = best.settings(timebase.unit).skip(1).take(MOST_ALTERNATIVES);
    let alternatives =
        irda.into_iter().chain(other_fits).chain(other_wires.take(MOST_ALTERNATIVES)).collect();

    let best = candidates.swap_remove(0);
    let doubtful = best.fits[0].is_doubtful();
    // Damage that one of several wires ran into may spare the chosen one.
    let whole = !best.recording.overflowed && (end.damage.is_none() || taps.len() == 1);
    Ok(Choice {
        tap: best.wire.tap,
        settings,
        alternatives,
        confidence: if doubtful { Confidence::Doubtful } else { Confidence::Detected },
        replay: whole.then_some((best.recording, end)),
    })
}

fn nothing_fits(candidates: &[Candidate], irda: Option<Settings>) -> Error {
    if let Some(Settings { channel, .. }) = irda {
        return Error::new(ErrorKind::Pulses, format!("\"{channel}\" looks like IrDA pulses"));
    }
    let still = |candidate: &Candidate| candidate.recording.changes().nth(1).is_none();
    let cause = match candidates {
        [] => "it has only vectors: name one bit as the channel".to_owned(),
        [only] if still(only) => format!("\"{}\" never changes", only.wire.name),
        [only] => format!("no rate and format find a character on \"{}\"", only.wire.name),
        _ if candidates.iter().all(still) => "no channel ever changes".to_owned(),
        _ => "no channel looks like a serial line".to_owned(),
    };
    Error::new(ErrorKind::Undetected, cause)
}
