//! Measures the longest interrupt latency that each model survives at 115200 baud, with 11-bit frames.

use std::time::Duration;

use startbit::Model;
use startbit_driver::{Buffered, Config, Driver, Rate, Slot, Trigger};
use startbit_sim::bench::{Bench, FarEnd, Start};
use startbit_sim::warnings::Kind;

const BAUD: u32 = 115_200;

/// Several loads of the deepest FIFO.
const LENGTH: usize = 600;

fn survives(model: Model, trigger: Trigger, latency: Duration) -> bool {
    let format = "8E1".parse().expect("it is a format");
    let config = Config::new(Rate::new(BAUD)).format(format).trigger(trigger).beyond_rating(true);
    let bench = Bench::new()
        .models([model])
        .starts([Start::PowerOn])
        .far_end(FarEnd::new(BAUD, format))
        .latency(latency)
        .allow(Kind::AboveRating)
        .allow(Kind::Overrun);
    let mut received = 0;
    bench.run(|rig| {
        let (mut input, mut output) = ([Slot::default(); LENGTH], [Slot::default(); 1]);
        let driver = Driver::new(rig.port(), config).expect("every model can do this");
        let mut port = Buffered::new(driver, &mut input, &mut output);
        rig.send([0x55; LENGTH]);
        while rig.interrupt() {
            port.on_interrupt().expect("the chip is there");
        }
        received = std::iter::from_fn(|| port.receive().ok()).count();
    });
    received == LENGTH
}

/// In microseconds.
fn longest_latency(model: Model, trigger: Trigger) -> u64 {
    let (mut survived, mut failed) = (0, 20_000);
    while failed - survived > 1 {
        let latency = u64::midpoint(survived, failed);
        if survives(model, trigger, Duration::from_micros(latency)) {
            survived = latency;
        } else {
            failed = latency;
        }
    }
    survived
}

fn row(model: Model) -> String {
    let [lowest, highest] =
        [Trigger::Lowest, Trigger::Highest].map(|at| longest_latency(model, at));
    format!("| {model} | {lowest} µs | {highest} µs |")
}

fn main() {
    println!("| Model | Lowest trigger | Highest trigger |\n|---|---|---|");
    Model::ALL.iter().for_each(|&model| println!("{}", row(model)));
}

#[test]
fn the_manual_has_these_figures() {
    for row in Model::ALL.iter().map(|&model| row(model)) {
        assert!(include_str!("../../../docs/bench.md").contains(&row), "{row}");
    }
}
