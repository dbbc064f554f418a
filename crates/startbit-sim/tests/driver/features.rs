//! The driver's other calls, as a far end sees them.

use std::time::Duration;

use startbit::registers::LineStatus;
use startbit::{Character, Model};
use startbit_driver::{Buffered, Driver, Feature, FlowControl, Rate, Rs485, Slot};
use startbit_sim::bench::{Bench, Flow, Sensing};

use crate::support::{BAUD, EVERY_START, Input, Mode, assert_same, good, keep, line, random_bytes};

fn models_with(feature: Feature) -> Vec<Model> {
    Model::ALL.iter().copied().filter(|&model| feature.is_supported_by(model)).collect()
}

#[test]
fn flow_control_saves_a_slow_reader_and_obeys_the_far_end() {
    let text: Vec<u8> = (b' '..=b'~').cycle().take(1500).collect();
    for (flow_control, flow, models) in [
        (FlowControl::SoftRtsCts, Flow::RtsCts, Model::ALL.to_vec()),
        (FlowControl::RtsCts, Flow::RtsCts, models_with(Feature::RtsCts)),
        (FlowControl::DtrDsr, Flow::DtrDsr, models_with(Feature::DtrDsr)),
        (FlowControl::XonXoff, Flow::XonXoff, models_with(Feature::XonXoff)),
    ] {
        let (far_end, config) = line("8N1");
        Bench::new()
            .models(models)
            .starts(EVERY_START)
            .far_end(far_end.flow(flow).overshoot(1))
            .run(|rig| {
                let driver = Driver::new(rig.port(), config.flow_control(flow_control)).unwrap();
                let (mut receive_buffer, mut send_buffer) = ([Slot::EMPTY; 64], [Slot::EMPTY; 300]);
                let mut port = Buffered::new(driver, &mut receive_buffer, &mut send_buffer);
                let serve = |port: &mut Buffered<_>| {
                    while rig.interrupt() {
                        port.on_interrupt().unwrap();
                    }
                };

                rig.hold(true);
                rig.wait(Duration::from_millis(1));
                text[..300].iter().for_each(|&byte| port.send(byte).unwrap());
                serve(&mut port);
                assert_eq!(rig.take_received(), []);
                rig.hold(false);
                serve(&mut port);
                assert_same(&rig.take_received(), &text[..300]);

                // The application reads only when the line has come to a stop.
                rig.send(&text);
                let mut input = Input::new();
                for _ in 0..text.len() {
                    serve(&mut port);
                    while keep(&mut input, port.receive()) {}
                }
                assert_same(&input, &good(&text));
            });
    }
}

#[test]
fn irda_and_rs485_carry_data() {
    let (bytes, mode) = (random_bytes(6, 300), Mode::Interrupt(Sensing::Edge));
    let (far_end, config) = line("8N1");
    for (feature, far_end, config) in [
        (Feature::Irda, far_end.clone().irda(true), config.irda(true)),
        (Feature::Rs485, far_end, config.rs485(Rs485::ActiveHigh)),
    ] {
        mode.bench(far_end).models(models_with(feature)).run(|rig| {
            // Until the chip is in IrDA mode, the far end may make something of its idle line.
            let talk = || {
                rig.take_received();
                rig.send(&bytes);
            };
            assert_same(&mode.exchange(rig, config, &bytes, talk), &good(&bytes));
            assert_same(&rig.take_received(), &bytes);
        });
    }
}

#[test]
fn nine_bits_pass_both_ways() {
    let (far_end, config) = line("9N1");
    let characters: Vec<_> = (0..100).map(|index| Character::new(index * 171)).collect();
    Bench::new().models([Model::OX16C950]).starts(EVERY_START).far_end(far_end).run(|rig| {
        let mut driver = Driver::new(rig.port(), config).unwrap();
        rig.send_wide(characters.iter().map(|character| character.data()));
        characters.iter().for_each(|&character| driver.send(character).unwrap());
        rig.settle();
        assert_eq!(rig.take_received_characters(), characters);
        characters.iter().for_each(|&character| assert_eq!(driver.receive(), Ok(character)));
    });
}

#[test]
fn a_self_test_a_break_and_a_new_rate_each_wait_their_turn() {
    let (far_end, config) = line("8N1");
    Bench::new().all_models().starts(EVERY_START).far_end(far_end).run(|rig| {
        let mut driver = Driver::new(rig.port(), config).unwrap();
        nb::block!(driver.send(b'a')).unwrap();
        driver.self_test().unwrap();
        nb::block!(driver.send(b'b')).unwrap();
        driver.send_break(2).unwrap();
        nb::block!(driver.send(b'c')).unwrap();
        driver.set_rate(Rate::new(BAUD / 8)).unwrap();
        driver.configure(config).unwrap();
        nb::block!(driver.send(b'd')).unwrap();
        rig.settle();
        let heard = rig.take_received_characters().into_iter().map(|character| {
            if character.errors().contains(LineStatus::BI) {
                '|'
            } else {
                char::from(character.byte())
            }
        });
        assert_eq!(heard.collect::<String>(), "ab|cd");
    });
}

#[test]
fn a_chip_that_sleeps_between_messages_loses_nothing() {
    let (far_end, config) = line("8N1");
    Bench::new().models(models_with(Feature::Sleep)).far_end(far_end).run(|rig| {
        let (mut receive_buffer, mut send_buffer) = ([Slot::EMPTY; 8], [Slot::EMPTY; 8]);
        let mut port = Buffered::new(
            Driver::new(rig.port(), config).unwrap(),
            &mut receive_buffer,
            &mut send_buffer,
        );
        port.set_sleep(true).unwrap();
        for message in [b"one", b"two"] {
            assert!(rig.chip().is_asleep());
            rig.send(message);
            while rig.interrupt() {
                port.on_interrupt().unwrap();
                while let Ok(character) = port.receive() {
                    port.send(character).unwrap();
                }
            }
            assert_eq!(rig.take_received(), message);
        }
    });
}
