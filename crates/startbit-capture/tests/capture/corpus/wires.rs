//! Signals in continuous time, and the analyser that samples them.

use std::fmt::Write;

use fastrand::Rng;

#[derive(Clone)]
pub struct Wire {
    pub name: String,
    pub first: bool,
    /// When it toggles, in seconds.
    pub edges: Vec<f64>,
    pub now: f64,
}

impl Wire {
    pub fn new(name: &str, first: bool) -> Self {
        Self { name: name.to_owned(), first, edges: Vec::new(), now: 0.0 }
    }

    pub fn level(&self) -> bool {
        self.first != (self.edges.len() % 2 == 1)
    }

    pub fn hold(&mut self, level: bool, seconds: f64) -> &mut Self {
        if level != self.level() {
            self.edges.push(self.now);
        }
        self.now += seconds;
        self
    }

    pub fn wait(&mut self, seconds: f64) {
        self.now += seconds;
    }

    /// Makes each rising edge `late`, and moves every edge by up to `jitter`.
    pub fn distort(&mut self, rng: &mut Rng, late: f64, jitter: f64) {
        for (index, edge) in self.edges.iter_mut().enumerate() {
            let rises = self.first == (index % 2 == 1);
            *edge += f64::from(rises) * late + jitter * (rng.f64() - rng.f64());
        }
        self.edges.sort_by(f64::total_cmp);
    }

    pub fn spike(&mut self, at: f64, width: f64) {
        self.edges.extend([at, at + width]);
        self.edges.sort_by(f64::total_cmp);
    }
}

/// Wires that move together.
pub struct Bus<const N: usize>(pub [Wire; N]);

impl<const N: usize> Bus<N> {
    pub fn new(wires: [(&str, bool); N]) -> Self {
        Self(wires.map(|(name, level)| Wire::new(name, level)))
    }

    pub fn hold(&mut self, levels: [bool; N], seconds: f64) -> &mut Self {
        for (wire, level) in self.0.iter_mut().zip(levels) {
            wire.hold(level, seconds);
        }
        self
    }

    pub fn wait(&mut self, seconds: f64) {
        self.0.iter_mut().for_each(|wire| wire.wait(seconds));
    }
}

/// A number between these two, with each order of magnitude as likely as the next.
pub fn between(rng: &mut Rng, low: f64, high: f64) -> f64 {
    low * (high / low).powf(rng.f64())
}

pub fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

pub fn chance(rng: &mut Rng, share: f64) -> bool {
    rng.f64() < share
}

/// One of the rates that analysers offer, which gives the shortest pulse three samples or more.
pub fn sample_rate(rng: &mut Rng, shortest: f64) -> f64 {
    let megahertz = [0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 2.0, 4.0, 8.0, 12.0, 16.0, 24.0, 50.0, 100.0];
    let enough = megahertz.into_iter().map(|rate| rate * 1e6).filter(|rate| rate * shortest >= 3.0);
    enough.take(rng.usize(1..8)).last().unwrap_or(500e6)
}

/// A VCD file of the time from `start` to `end`.
pub fn record(wires: &[Wire], rate: f64, start: f64, end: f64) -> String {
    let mut file = format!("$timescale {} ps $end\n", 1e12 / rate);
    let mut changes = Vec::new();
    for (code, wire) in ('a'..).zip(wires) {
        writeln!(file, "$var wire 1 {code} {} $end", wire.name).unwrap();
        let edges = wire.edges.iter().take_while(|&&at| at < end);
        for (index, at) in [start].iter().chain(edges).enumerate() {
            let sample = ((at - start) * rate).ceil() as u64;
            changes.push((sample, u8::from(wire.first != (index % 2 == 1)), code));
        }
    }
    changes.sort_by_key(|change| change.0);
    file += "$enddefinitions $end\n";
    for (sample, level, code) in changes {
        writeln!(file, "#{sample} {level}{code}").unwrap();
    }
    file + &format!("#{}\n", ((end - start) * rate).ceil() + 1.0)
}
