//! Fills in the settings that the caller left out, and decides which wires are serial lines.

use itertools::Itertools;

use crate::candidate::{self, Candidate, Candidates};
use crate::channel::{self, Wire};
use crate::detect::{Follower, Known, Reading};
use crate::settings::Wanted;
use crate::source::TimeUnit;
use crate::{Capture, Confidence, Decoder, Error, ErrorKind, Line, Options, Settings, refusal};

const MOST_ALTERNATIVES: usize = 4;
/// Below these odds, of 20 to 1, a line may well be something else.
const SURE: f64 = 3.0;
/// The most changes that two characters make, with the state before them.
const GLIMPSE: usize = 25;

pub(crate) fn choose(mut capture: Capture, options: &Options) -> Result<Decoder, Error> {
    let wires = wires(&capture, options)?;
    let rate = options.baud.filter(|_| capture.timebase.unit == TimeUnit::Seconds);
    let known =
        Known { rate, format: options.format, inverted: options.inverted, irda: options.irda };
    let named = matches!(options.wanted, Wanted::Named(_));
    let given = named && rate.is_some() && options.format.is_some();
    let mut found = Candidates::scan(&mut capture, wires, options.threshold, known, given);
    if !given {
        found.study(named);
    }

    let mut ranking: Vec<_> = (0..found.all.len()).collect();
    ranking.sort_by(|&a, &b| found.all[b].appeal().total_cmp(&found.all[a].appeal()));
    // With the wire and the rate settled, there is something to decode even if nothing fits.
    let measured = || found.all.iter().all(|wire| wire.reading.is_some());
    let forced = (rate.is_some() || (options.baud.is_some() && measured()))
        && (named || found.all.len() == 1);
    let best = ranking.first().copied().filter(|&best| forced || is_serial(&found, best));
    let Some(best) = best else { return Err(refusal::of(found, &ranking)) };
    read_replies(&mut found, best, named);

    let serial = |wire: &usize| *wire == best || found.all[*wire].odds > 0.0;
    let chosen: Vec<_> = match options.wanted {
        Wanted::Best => vec![best],
        Wanted::All => (0..found.all.len()).filter(serial).collect(),
        Wanted::Named(_) => (0..found.all.len()).collect(),
    };
    if let Some(&odd) =
        chosen.iter().find(|wire| !(forced || serial(wire) || found.all[**wire].is_still()))
    {
        return Err(refusal::of(found, &[odd]));
    }
    let mut lines: Vec<_> = chosen.iter().map(|&wire| line(&found, wire, best, given)).collect();
    if options.wanted == Wanted::Best {
        let others = ranking[1..].iter().filter(|wire| serial(wire)).map(|&wire| &found.all[wire]);
        let others = others
            .filter_map(|other| Some(other.settings(&other.reading.as_ref()?.fit, found.timebase)));
        lines[0].alternatives.extend(others.take(MOST_ALTERNATIVES));
    }
    let follow = |wire: &Candidate| Follower::new(wire.reading.as_ref()?, found.timebase, known);
    let feeds = chosen.iter().map(|&at| (found.all[at].wire.tap, follow(&found.all[at]))).collect();

    // Damage that one of several wires ran into may spare the chosen one.
    let sound = found.end.damage.is_none() || found.all.len() == 1;
    let recording = found.all.swap_remove(best).recording;
    let whole = sound && chosen.len() == 1 && !recording.overflowed;
    let replay = whole.then_some((recording, found.end));
    Ok(Decoder { capture, lines, feeds, replay, salvage: options.salvage })
}

fn wires(capture: &Capture, options: &Options) -> Result<Vec<Wire>, Error> {
    let mut wires = match &options.wanted {
        Wanted::Best | Wanted::All => candidate::likely_wires(capture.channels()),
        Wanted::Named(names) => {
            let found = names.iter().map(|name| channel::find(capture.channels(), name));
            found.process_results(|wires| wires.unique_by(|wire| wire.tap).collect())?
        }
    };
    if options.threshold.is_some() {
        wires.iter_mut().for_each(|wire| capture.source.allow_volts(&mut wire.tap));
        if !wires.iter().any(|wire| wire.tap.analog) {
            return Err(Error::new(ErrorKind::Setting, "a threshold needs an analog channel"));
        }
    }
    Ok(wires)
}

/// A character or two can prove nothing, so if they are all that there is, they need only be clean.
fn is_serial(found: &Candidates, wire: usize) -> bool {
    let Candidate { reading, odds, .. } = &found.all[wire];
    let glimpse = found.all.iter().all(|wire| wire.recording.changes.len() <= GLIMPSE);
    *odds > 0.0 || (glimpse && reading.as_ref().is_some_and(|reading| reading.fit.faults == 0))
}

/// Gives the settings of the `best` wire to the unsure ones that they suit.
fn read_replies(found: &mut Candidates, best: usize, named: bool) {
    let Some(Reading { fit, .. }) = found.all[best].reading else { return };
    for index in (0..found.all.len()).filter(|&index| index != best) {
        let wire = &found.all[index];
        let sure =
            |own: &Reading| wire.odds > SURE && own.rival.is_none() && own.fit.is_convincing();
        if !wire.reading.as_ref().is_some_and(sure)
            && let Some((reading, odds)) = found.as_reply(wire, &fit, named)
        {
            (found.all[index].reading, found.all[index].odds) = (Some(reading), odds);
        }
    }
}

fn line(found: &Candidates, wire: usize, best: usize, given: bool) -> Line {
    let (is_best, wire, known) = (wire == best, &found.all[wire], found.known);
    let settings = |fit| wire.settings(fit, found.timebase);
    // Pulses on another wire may be the line, if this one is not plainly it.
    let convincing = wire.reading.as_ref().is_none_or(|reading| reading.fit.is_convincing());
    let suspects = found.all.iter().filter(|_| is_best && !convincing);
    let irda = [wire].into_iter().chain(suspects).find_map(|wire| found.overlooked_irda(wire));
    let mut alternatives: Vec<_> = irda.into_iter().collect();

    let Some(reading) = &wire.reading else {
        let borrowed = found.all[best].reading.as_ref().map(|reading| settings(&reading.fit));
        let settings = borrowed.unwrap_or_else(|| Settings {
            channel: wire.wire.name.clone(),
            rate: known.rate.expect("a wire with no reading is only decoded at a given rate"),
            unit: found.timebase.unit,
            format: known.format.unwrap_or_default(),
            inverted: known.inverted.unwrap_or(false),
            irda: known.irda,
            threshold: wire.threshold,
        });
        let confidence = if given { Confidence::Given } else { Confidence::Doubtful };
        return Line { settings, confidence, rival: None, alternatives };
    };
    alternatives.extend(reading.alternatives.iter().take(MOST_ALTERNATIVES).map(settings));
    let confidence = match reading.rival {
        _ if wire.odds < SURE || reading.is_patchy() => Confidence::Doubtful,
        Some(_) => Confidence::Ambiguous,
        None => Confidence::Detected,
    };
    let rival = reading.rival.as_ref().map(settings);
    Line { settings: settings(&reading.fit), confidence, rival, alternatives }
}
