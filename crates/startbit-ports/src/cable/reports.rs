//! What the log says of faults, at most once a second.

use std::time::Duration;

use startbit::Instant;

use super::totals::Totals;
use crate::end::name_of;
use crate::log::Log;

const INTERVAL: Duration = Duration::from_secs(1);

/// One end's flipped bits, dropped characters, those cut off by RTS, overruns and collisions.
pub(super) type Tally = [u64; 5];

#[derive(Debug)]
pub(super) struct Reports {
    log: Log,
    /// What each end's sending is called, and what the log has been told of it.
    ends: Vec<(String, Tally)>,
    pub(super) may_report: Instant,
}

/// Of the dropped characters, `cut_off` were lost to RTS.
pub(super) fn tally(totals: Totals, cut_off: u64) -> Tally {
    [totals.flipped_bits, totals.dropped - cut_off, cut_off, totals.overruns, totals.collisions]
}

impl Reports {
    pub(super) fn new(arrows: impl Iterator<Item = String>, log: &Log) -> Self {
        let ends = arrows.map(|arrow| (arrow, Tally::default())).collect();
        Self { log: log.clone(), ends, may_report: Instant::ZERO }
    }

    pub(super) fn has_news(&self, tallies: impl Iterator<Item = Tally>) -> bool {
        !tallies.eq(self.ends.iter().map(|&(_, told)| told))
    }

    pub(super) fn report(&mut self, now: Instant, tallies: Vec<Tally>) {
        let (mut drivers, mut most) = (Vec::new(), 0);
        for (end, ((arrow, told), tally)) in self.ends.iter_mut().zip(tallies).enumerate() {
            let [flipped, dropped, cut_off, overruns, collisions] =
                std::array::from_fn(|index| tally[index] - told[index]);
            let name = name_of(end);
            let news = [
                (&**arrow, "flipped bits", flipped),
                (arrow, "dropped", dropped),
                (name, "RTS was off before their last stop bit, so characters lost", cut_off),
                (name, "its program is slow, so characters lost to overruns", overruns),
            ];
            for (who, what, count) in news.into_iter().filter(|&(.., count)| count > 0) {
                self.log.line(format_args!("{who}: {what} {count}"));
            }
            drivers.extend((collisions > 0).then_some(name));
            most = most.max(collisions);
            if std::mem::replace(told, tally) != tally {
                self.may_report = now + INTERVAL;
            }
        }
        if most > 0 {
            let drivers = drivers.join(" and ");
            self.log.line(format_args!("{drivers} drove the bus at once: collisions {most}"));
        }
    }
}
