//! Data both ways at once, with nothing lost.

use std::time::Duration;

use startbit::{Hertz, Model};
use startbit_driver::{Config, Rate};
use startbit_sim::bench::{Bench, FarEnd, Sensing, Start};

use crate::support::{Mode, assert_same, good, line, random_bytes};

const MIB: usize = 1 << 20;

fn transfer(bench: &Bench, mode: Mode, config: Config, count: usize) {
    let (inward, outward) = (random_bytes(1, count), random_bytes(2, count));
    bench.run(|rig| {
        assert_same(&mode.exchange(rig, config, &outward, || rig.send(&inward)), &good(&inward));
        assert_same(&rig.take_received(), &outward);
    });
}

fn transfer_a_mebibyte(mode: Mode) {
    let (far_end, config) = line("8N1");
    transfer(&mode.bench(far_end).starts([Start::InUse]), mode, config, MIB);
}

#[test]
fn a_mebibyte_passes_both_ways_polled() {
    transfer_a_mebibyte(Mode::Polled);
}

#[test]
fn a_mebibyte_passes_both_ways_by_interrupt() {
    transfer_a_mebibyte(Mode::Interrupt(Sensing::Edge));
}

/// A far end that is off rate slides the two directions past each other, so the receiver's
/// interrupts meet the transmitter's in every order. That is when the old parts lose THRE.
#[test]
fn every_start_and_trigger_works_with_a_far_end_that_drifts() {
    for mode in Mode::ALL {
        for percent in [-2.0, 0.0, 2.0] {
            let (far_end, config) = line("8O1");
            transfer(&mode.bench(far_end.clock_error(percent)), mode, config, 1000);
        }
    }
}

#[test]
fn every_trigger_level_works() {
    use startbit_driver::Trigger::{High, Highest, Low, Lowest};
    let mode = Mode::Interrupt(Sensing::Edge);
    for level in [Lowest, Low, High, Highest] {
        let (far_end, config) = line("8N1");
        transfer(&mode.bench(far_end), mode, config.trigger(level), 500);
    }
}

#[test]
fn the_950_runs_at_its_top_rate_and_with_a_fractional_prescaler() {
    let (clock, mode) = (Hertz::new(60_000_000), Mode::Interrupt(Sensing::Level));
    for baud in [15_000_000, 115_200] {
        let bench = mode
            .bench(FarEnd::new(baud, "8N1".parse().unwrap()))
            .models([Model::OX16C950])
            .clock(clock);
        let bench = bench.access_time(Duration::from_nanos(50)).jitter(Duration::from_micros(10));
        transfer(&bench, mode, Config::new(Rate::new(baud)).clock(clock), 2000);
    }
}

#[test]
fn an_socs_16550a_needs_only_its_clock() {
    for (megahertz, baud) in [(48, 115_200), (48, 3_000_000), (100, 115_200), (100, 6_250_000)] {
        let clock = Hertz::new(megahertz * 1_000_000);
        let config = Config::new(Rate::new(baud)).clock(clock);
        let bench = Bench::new().models([Model::NS16550A]).clock(clock);
        let bench = bench.far_end(FarEnd::new(baud, "8N1".parse().unwrap()));
        let bench = bench.access_time(Duration::from_nanos(100)).latency(Duration::from_micros(1));
        transfer(&bench, Mode::Interrupt(Sensing::Level), config, 100);
    }
}
