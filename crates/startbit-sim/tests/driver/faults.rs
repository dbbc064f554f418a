//! Each fault is reported on the character that it struck.

use std::time::Duration;

use startbit::Character;
use startbit::registers::LineStatus;
use startbit_driver::{Driver, Error};
use startbit_sim::bench::{Bench, Fault};
use startbit_sim::warnings::Kind;

use crate::support::{Input, Mode, assert_same, keep, line, random_bytes};

/// A chip may add FE and PE to a break.
fn plain_break(character: Character) -> Character {
    let is_break = character.errors().contains(LineStatus::BI);
    if is_break { character.with_errors(LineStatus::BI) } else { character }
}

fn check(faults: &[Fault], shown: LineStatus) {
    let (inward, outward) = (random_bytes(3, 600), random_bytes(4, 600));
    for mode in Mode::ALL {
        let (far_end, config) = line("8E1");
        let far_end = faults.iter().fold(far_end, |far_end, &fault| far_end.fault(fault, 0.08));
        mode.bench(far_end).run(|rig| {
            let input = mode.exchange(rig, config, &outward, || rig.send(&inward));
            let input: Vec<_> =
                input.into_iter().map(|received| plain_break(received.unwrap())).collect();
            assert_same(&input, &rig.take_expected());
            assert_eq!(
                input.iter().map(|character| character.errors()).collect::<LineStatus>(),
                shown
            );
            if faults.contains(&Fault::Unplug) {
                assert!(input.len() < inward.len());
            } else {
                assert_same(&rig.take_received(), &outward);
            }
        });
    }
}

#[test]
fn parity_errors() {
    check(&[Fault::Parity], LineStatus::PE);
}

#[test]
fn framing_errors() {
    check(&[Fault::Framing], LineStatus::FE);
}

#[test]
fn breaks() {
    check(&[Fault::Break], LineStatus::BI);
}

#[test]
fn noise_shows_as_a_parity_error() {
    check(&[Fault::Noise], LineStatus::PE);
}

#[test]
fn glitches_show_as_nothing() {
    check(&[Fault::Glitch], LineStatus::empty());
}

#[test]
fn a_pulled_cable_loses_only_its_own_characters() {
    check(&[Fault::Unplug], LineStatus::empty());
}

#[test]
fn faults_of_every_kind_together() {
    let faults = [Fault::Parity, Fault::Framing, Fault::Break, Fault::Noise, Fault::Glitch];
    check(&faults, LineStatus::PE | LineStatus::FE | LineStatus::BI);
}

/// The far end counts, and the application dawdles at random.
#[test]
fn an_overrun_is_reported_wherever_the_count_jumps_and_nowhere_else() {
    let (far_end, config) = line("8N1");
    let bench = Bench::new()
        .all_models()
        .far_end(far_end)
        .access_time(Duration::from_micros(10))
        .allow(Kind::Overrun);
    bench.run(|rig| {
        let mut driver = Driver::new(rig.port(), config).unwrap();
        let (mut random, mut input) = (fastrand::Rng::with_seed(5), Input::new());
        rig.send((0..=255).cycle().take(10_000).collect::<Vec<u8>>());
        while rig.unsent() > 0 {
            let most = if random.u8(..50) == 0 { 20_000 } else { 200 };
            rig.wait(Duration::from_micros(random.u64(..most)));
            keep(&mut input, driver.receive());
        }
        assert!(input.contains(&Err(Error::Overrun)));
        let (mut next, mut reported) = (0, false);
        for (at, received) in input.into_iter().enumerate() {
            let Ok(character) = received else {
                reported = true;
                continue;
            };
            assert_eq!(character.byte() != next, reported, "at {at}");
            (next, reported) = (character.byte().wrapping_add(1), false);
        }
    });
}
