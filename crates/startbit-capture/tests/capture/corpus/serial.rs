//! Captures of serial lines, with the troubles and the company that real ones have.

use fastrand::Rng;
use startbit::Format;
use startbit_capture::Options;

use super::traffic::{self, Traffic};
use super::wires::{self, Wire, between, chance, pick};
use super::{Case, others};
use crate::support::decode;

/// How a transmitter keeps time.
struct Sender {
    clock: f64,
    /// The idle bits after each character: always these, and up to these more.
    spacing: (f64, f64),
    pause: f64,
}

impl Sender {
    fn new(rng: &mut Rng) -> Self {
        let error = pick(rng, &[0.0001, 0.0001, 0.002, 0.01, 0.025]);
        let odd = (between(rng, 0.05, 30.0), 0.0);
        let none = (0.0, 0.0);
        Self {
            clock: 1.0 + error * (2.0 * rng.f64() - 1.0),
            spacing: pick(rng, &[none, none, none, none, none, (1.0, 0.0), odd, (0.0, 4.0)]),
            pause: between(rng, 20.0, 5000.0),
        }
    }

    fn send(&self, rng: &mut Rng, wire: &mut Wire, traffic: &Traffic) {
        let format: Format = traffic.format.parse().unwrap();
        let bit = self.clock / traffic.baud;
        for message in &traffic.messages {
            if traffic.breaks > 0.0 {
                wire.hold(false, traffic.breaks * bit).hold(true, 3.0 * bit);
            }
            for &word in message {
                let data = (0..format.data_bits()).map(|place| word >> place & 1 == 1);
                let levels: Vec<_> =
                    [false].into_iter().chain(data).chain(format.parity_bit(word)).collect();
                for &level in &levels {
                    wire.hold(level, bit);
                }
                let stop = f64::from(format.half_bits()) / 2.0 - levels.len() as f64;
                wire.hold(true, (stop + self.spacing.0 + self.spacing.1 * rng.f64()) * bit);
            }
            wire.wait(self.pause * (1.0 + rng.f64()) * bit);
        }
    }
}

fn line(rng: &mut Rng, name: &str, traffic: &Traffic) -> Wire {
    let (mut wire, bit) = (Wire::new(name, true), traffic.baud.recip());
    if chance(rng, 0.06) {
        // Power comes on, and the line chatters.
        wire.first = false;
        wire.wait(between(rng, 50.0, 5000.0) * bit);
        for _ in 0..rng.usize(..40) {
            wire.hold(true, between(rng, 0.02, 3.0) * bit)
                .hold(false, between(rng, 0.02, 3.0) * bit);
        }
    }
    wire.hold(true, between(rng, 12.0, 5000.0) * bit);
    Sender::new(rng).send(rng, &mut wire, traffic);
    let (late, jitter) =
        (pick(rng, &[0.0, 0.0, 0.0, 0.05, 0.15]), pick(rng, &[0.0, 0.0, 0.01, 0.04]));
    wire.distort(rng, late * bit, jitter * bit);
    if chance(rng, 0.08) {
        for _ in 0..=wire.edges.len() / 100 {
            wire.spike(rng.f64() * wire.now, 0.05 * bit);
        }
    }
    wire.first ^= traffic.inverted;
    wire
}

pub fn case(rng: &mut Rng) -> Case {
    let (kind, make) = match rng.u8(..100) {
        0..6 => return changing(rng),
        6..8 => ("one or two characters", traffic::glimpse as traffic::Generator),
        _ => pick(rng, &traffic::KINDS),
    };
    let (traffic, named) = (make(rng), chance(rng, 0.5));
    let name = |known, anonymous| if named { known } else { anonymous };
    let mut wires = vec![line(rng, name("TX", "D0"), &traffic)];
    let (mut shortest, mut end) = (traffic.baud.recip(), wires[0].now);
    let mut lines = vec![traffic.clone()];
    match rng.u8(..10) {
        0 | 1 => {
            let reply = Traffic { messages: make(rng).messages, ..traffic.clone() };
            wires.push(line(rng, name("RX", "D1"), &reply));
            lines.push(reply);
        }
        2 => {
            let name = name("TX-", "D1").to_owned();
            wires.push(Wire { name, first: !wires[0].first, ..wires[0].clone() });
            lines.push(Traffic { inverted: !traffic.inverted, ..traffic.clone() });
        }
        3 | 4 => {
            let (busy, briefest) = pick(rng, &others::KINDS).1(rng);
            shortest = shortest.min(briefest);
            end = end.max(busy[0].now);
            wires.extend(if named { busy } else { others::anonymous(busy, 1) });
        }
        5 => {
            let mut control = Wire::new(name("RTS", "D1"), true);
            for _ in 0..rng.usize(..4) {
                control.hold(true, rng.f64() * end / 4.0).hold(false, rng.f64() * end / 4.0);
            }
            wires.push(control);
        }
        _ => {}
    }

    let (edges, long) = (&wires[0].edges, wires[0].edges.len() > 200);
    let start = match rng.u8(..10) {
        // The analyser triggered on the first edge.
        0 | 1 => edges[0],
        2 if long => edges[rng.usize(..50)] + rng.f64() / traffic.baud,
        _ => 0.0,
    };
    if long && chance(rng, 0.2) {
        end = edges[edges.len() - rng.usize(1..50)] + rng.f64() / traffic.baud;
    }
    let file = wires::record(&wires, wires::sample_rate(rng, shortest), start, end);
    let truth = wires.iter().zip(&lines).map(|(wire, line)| {
        let options = Options::new().channel(&wire.name).baud(line.baud).inverted(line.inverted);
        (wire.name.clone(), decode(&file, &options.format(line.format.parse().unwrap())).values())
    });
    let about = format!("{} baud, {}, inverted {}", traffic.baud, traffic.format, traffic.inverted);
    Case { kind, about, truth: truth.collect(), file }
}

/// A boot ROM and then a program, or a loader that speeds up after its handshake.
fn changing(rng: &mut Rng) -> Case {
    let (first, second) = match rng.u8(..3) {
        0 => (74_880.0, pick(rng, &[9600.0, 115_200.0])),
        1 => (115_200.0, pick(rng, &[9600.0, 230_400.0, 460_800.0, 921_600.0, 2e6])),
        _ => (9600.0, pick(rng, &[19_200.0, 38_400.0, 57_600.0, 115_200.0])),
    };
    let (mut wire, sender) = (Wire::new("D0", true), Sender::new(rng));
    let (mut sent, stretches) = (Vec::new(), pick(rng, &[2, 2, 3]));
    wire.wait(between(rng, 12.0, 5000.0) / first);
    for &baud in &[first, second, first][..stretches] {
        let make = pick(rng, &[traffic::log, traffic::log, traffic::commands, traffic::packets]);
        let traffic = Traffic { baud, format: "8N1", ..make(rng) };
        sender.send(rng, &mut wire, &traffic);
        sent.extend(traffic.messages.concat());
    }
    wire.first ^= chance(rng, 0.1);
    let (rate, end) = (wires::sample_rate(rng, 0.6 / first.max(second)), wire.now);
    Case {
        kind: "change of rate",
        about: format!("{first} and {second} baud"),
        file: wires::record(&[wire], rate, 0.0, end),
        truth: vec![("D0".to_owned(), sent)],
    }
}
