//! Finds the clocks of a capture, and the wires that change in step with one.

use super::Fit;
use crate::source::Ticks;
use crate::survey::View;

/// How many edges of a clock are studied, and how many of a wire beside it.
const CLOCK_EDGES: usize = 1 << 14;
const DATA_EDGES: usize = 256;
const FEWEST_EDGES: usize = 12;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Role {
    /// Most of its pulses are about this many ticks apart, and about half as long.
    Clock { period: f64, has_data: bool },
    /// It changes in step with the wire of this number.
    Data { clock: usize },
}

impl Role {
    /// Whether the wire is part of a bus. A lone clock could still be a run of 0x55.
    pub fn is_on_bus(self) -> bool {
        !matches!(self, Self::Clock { has_data: false, .. })
    }
}

pub(crate) fn roles(views: &[View<'_>]) -> Vec<Option<Role>> {
    let opening = |view: &View<'_>| {
        let changes = &view.changes[..view.changes.len().min(CLOCK_EDGES)];
        // The first may be only the level that the wire opens with.
        View { changes, ..*view }.edges(false).into_iter().skip(1).collect::<Vec<_>>()
    };
    let wires: Vec<_> = views.iter().map(opening).collect();
    let periods: Vec<_> = wires.iter().map(|edges| period(edges)).collect();
    let clocks =
        || periods.iter().enumerate().filter_map(|(index, period)| Some((index, (*period)?)));
    let clock_of = |data: &Vec<Ticks>| {
        let pacing = clocks().filter(|&(clock, period)| keeps_step(data, &wires[clock], period));
        pacing.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(clock, _)| clock)
    };
    let paced: Vec<_> = wires.iter().map(clock_of).collect();
    let role = |wire: usize| {
        let has_data = paced.contains(&Some(wire));
        let data = paced[wire].map(|clock| Role::Data { clock });
        data.or(periods[wire].map(|period| Role::Clock { period, has_data }))
    };
    (0..wires.len()).map(role).collect()
}

/// Whether a wire runs at a rate of USB, and another mirrors it except at the ends of packets.
/// The two wires of RS-485 mirror each other throughout.
pub(crate) fn is_usb(fit: &Fit, wire: usize, views: &[View<'_>]) -> bool {
    let is_partner = |other: &View<'_>| {
        let own = &views[wire].changes[..views[wire].changes.len().min(CLOCK_EDGES)];
        let reach = (0.4 * fit.grid.bit) as Ticks;
        let mirrored = own.iter().filter(|change| {
            let next = other.changes.partition_point(|near| near.at + reach < change.at);
            let near = other.changes.get(next).filter(|near| near.at <= change.at + reach);
            near.is_some_and(|near| near.state != change.state)
        });
        let mirrored = mirrored.count();
        mirrored >= FEWEST_EDGES && (own.len() / 10..own.len() * 31 / 32).contains(&mirrored)
    };
    [1.5e6, 12e6].contains(&fit.rate) && views.iter().any(is_partner)
}

fn quantile(mut values: Vec<Ticks>, share: f64) -> f64 {
    let index = (values.len() as f64 * share) as usize;
    *values.select_nth_unstable(index).1 as f64
}

fn period(edges: &[Ticks]) -> Option<f64> {
    if edges.len() < FEWEST_EDGES {
        return None;
    }
    let cycles =
        || edges.windows(3).step_by(2).map(|cycle| (cycle[1] - cycle[0], cycle[2] - cycle[0]));
    let usual = quantile(cycles().map(|(_, period)| period).collect(), 0.5);
    let duty = quantile(cycles().map(|(pulse, _)| pulse).collect(), 0.5) / usual;
    let near = cycles().map(|(_, period)| period as f64);
    let near: Vec<_> = near.filter(|period| (period - usual).abs() <= 0.2 * usual + 1.0).collect();
    let regular = near.len() * 3 >= cycles().count() * 2 && (0.22..=0.78).contains(&duty);
    regular.then(|| near.iter().sum::<f64>() / near.len() as f64)
}

/// Whether `data` changes while the clock runs, at one phase of it, and as fast as data would.
/// A serial line in a simulation keeps step with a clock too, but is many times slower.
fn keeps_step(data: &[Ticks], clock: &[Ticks], period: f64) -> bool {
    let recorded = data.iter().take_while(|&&at| at <= clock[clock.len() - 1]).take(DATA_EDGES);
    let places: Vec<_> =
        recorded.map(|&at| (at, clock.partition_point(|&edge| edge < at))).collect();
    if places.len() < FEWEST_EDGES {
        return false;
    }
    let (mut running, mut at_one_level, mut at_one_edge) = (0, 0, 0);
    for &(at, next) in &places {
        let distance = |index: &usize| clock[*index].abs_diff(at);
        let nearest =
            [next.saturating_sub(1), next].into_iter().min_by_key(distance).unwrap_or(next);
        running += usize::from(distance(&nearest) as f64 <= 2.0 * period);
        at_one_level += next % 2;
        at_one_edge += nearest % 2;
    }
    let most = |count: usize| count * 4 >= places.len() * 3;
    let lopsided = |count: usize| most(count) || most(places.len() - count);
    let between: Vec<_> = places.windows(2).map(|pair| (pair[1].1 - pair[0].1) as Ticks).collect();
    let slower = between.iter().sum::<Ticks>() * 2 >= between.len() as Ticks * 3;
    most(running)
        && (lopsided(at_one_level) || lopsided(at_one_edge))
        && slower
        && quantile(between, 0.1) <= 6.0
}
