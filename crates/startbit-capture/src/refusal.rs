//! Says why no wire is decoded, and what the wires look like.

use crate::candidate::{Candidate, Candidates};
use crate::detect::Role;
use crate::source::{TimeUnit, Timebase};
use crate::{Error, ErrorKind};

/// How many wires are described.
const SHOWN: usize = 8;

/// The error for these wires, of which the first comes nearest to a serial line.
pub(crate) fn of(mut found: Candidates, wires: &[usize]) -> Error {
    if let Some(damage) = found.end.damage.take() {
        return damage;
    }
    let refused: Vec<_> = wires.iter().map(|&wire| &found.all[wire]).collect();
    if let Some(irda) = refused.iter().find_map(|wire| found.overlooked_irda(wire)) {
        let cause = format!("\"{}\" looks like IrDA pulses", irda.channel);
        return Error::new(ErrorKind::Pulses, cause).with_nearest(Some(irda));
    }
    let undetected = |cause: &str| Error::new(ErrorKind::Undetected, cause);
    let verdict = match refused[..] {
        [] => return undetected("it has only vectors: name one bit as the channel"),
        [only] if only.is_still() => {
            return undetected(&format!("\"{}\" never changes", only.wire.name));
        }
        _ if refused.iter().all(|wire| wire.is_still()) => {
            return undetected("no channel ever changes");
        }
        [only] => format!("\"{}\" does not look like a serial line", only.wire.name),
        _ => "no channel looks like a serial line".to_owned(),
    };
    let cause = [verdict].into_iter().chain(descriptions(&found, wires).take(SHOWN));
    let nearest = refused[0]
        .reading
        .as_ref()
        .map(|reading| refused[0].settings(&reading.fit, found.timebase));
    undetected(&cause.collect::<Vec<_>>().join("; ")).with_nearest(nearest)
}

/// A phrase for each clock among these wires, or that paces one of them.
fn descriptions(found: &Candidates, wires: &[usize]) -> impl Iterator<Item = String> {
    found.all.iter().enumerate().filter_map(move |(index, clock)| {
        let Some(Role::Clock { period, .. }) = clock.role else { return None };
        let paced = |wire: &&Candidate| wire.role == Some(Role::Data { clock: index });
        let data = wires.iter().map(|&wire| &found.all[wire]).filter(paced);
        let mut data: Vec<_> = data.map(|wire| format!("\"{}\"", wire.wire.name)).collect();
        data.sort();
        let is_clock =
            format!("\"{}\" is a clock {}", clock.wire.name, pace(period, found.timebase));
        match &data[..] {
            [] => wires.contains(&index).then_some(is_clock),
            _ if data.len() > SHOWN => {
                Some(format!("{is_clock}, with a bus of {} wires beside it", data.len()))
            }
            _ => Some(format!("{is_clock}, with a bus on {} beside it", data.join(", "))),
        }
    })
}

fn pace(period: f64, timebase: Timebase) -> String {
    let digits = |number: f64| format!("{number:.2e}").parse().unwrap_or(number);
    match timebase.ticks_per_unit / period {
        rate if timebase.unit == TimeUnit::Samples => {
            format!("of {} samples a cycle", digits(rate.recip()))
        }
        hertz @ 1e6.. => format!("at {} MHz", digits(hertz / 1e6)),
        hertz @ 1e3.. => format!("at {} kHz", digits(hertz / 1e3)),
        hertz => format!("at {} Hz", digits(hertz)),
    }
}
