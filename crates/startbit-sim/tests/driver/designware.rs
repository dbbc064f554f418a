//! The DesignWare UART's settings change while the far end talks.

use std::time::Duration;

use startbit::registers::{Cause, offset};
use startbit::{Hertz, Model};
use startbit_driver::{
    Buffered, Config, Driver, Error, FlowControl, Rate, Registers, Slot, Trigger,
};
use startbit_sim::bench::{Bench, FarEnd, Flow, Port, Rig, Start};
use startbit_sim::warnings::Kind;

use crate::support::{BAUD, EVERY_START, Input, Mode, assert_same, good, keep, line, random_bytes};

/// A little more than a character.
const CHARACTER: Duration = Duration::from_micros(180);

fn bench(far_end: FarEnd) -> Bench {
    Bench::new().models([Model::DW_APB]).far_end(far_end)
}

/// Runs on a fast and a slow bus, with each of several delays that together span a character.
fn at_every_phase(bench: impl Fn() -> Bench, test: impl Fn(&Rig, Duration)) {
    for (micros, step) in [1, 25].into_iter().flat_map(|it| (0..40).map(move |step| (it, step))) {
        let bench = bench().access_time(Duration::from_micros(micros));
        bench.run(|rig| test(rig, CHARACTER * 3 + CHARACTER * step / 40));
    }
}

fn receive_all<R: Registers>(rig: &Rig, driver: &mut Driver<R>) -> Input {
    let mut input = Input::new();
    while rig.unsent() > 0 {
        while keep(&mut input, driver.receive()) {}
    }
    rig.settle();
    while keep(&mut input, driver.receive()) {}
    input
}

#[track_caller]
fn assert_line(rig: &Rig, divisor: u16, lcr: u8) {
    let chip = rig.chip();
    assert_eq!((chip.divisor(), chip.peek(offset::LCR)), (divisor, lcr));
    assert!(!chip.in_loopback() && chip.pending_cause() != Some(Cause::Busy));
}

#[test]
fn a_line_that_never_pauses_costs_no_write_and_no_character_that_had_arrived() {
    let (far_end, config) = line("8N1");
    let bench = || bench(far_end.clone()).starts([Start::PowerOn]).allow(Kind::MidCharacter);
    at_every_phase(bench, |rig, delay| {
        let mut driver = Driver::new(rig.port(), config).unwrap();
        rig.send(random_bytes(1, 40));
        rig.wait(delay);
        driver.set_rate(Rate::new(BAUD / 2)).unwrap();
        assert_line(rig, 4, 0x03);
        assert!(rig.unsent() > 20);
        assert_same(&receive_all(rig, &mut driver)[..3], &good(&random_bytes(1, 3)));
        assert_eq!(rig.take_received(), []);
    });
}

#[test]
fn it_starts_on_a_line_that_never_pauses() {
    let (far_end, config) = line("8N1");
    let bench = || bench(far_end.clone()).starts(EVERY_START).allow(Kind::MidCharacter);
    at_every_phase(bench, |rig, delay| {
        rig.send([0xFF; 400]);
        rig.wait(delay);
        let mut driver = Driver::new(rig.port(), config).unwrap();
        assert_line(rig, 2, 0x03);
        assert!(receive_all(rig, &mut driver).ends_with(&good(&[0xFF; 100])));
        assert_eq!(rig.take_received(), []);
    });
}

/// A second stop bit is a new LCR, with which the receiver still understands the far end.
#[test]
fn with_a_handshake_a_new_format_loses_nothing() {
    let (far_end, config) = line("8N1");
    let bytes = random_bytes(2, 60);
    for flow in [FlowControl::RtsCts, FlowControl::SoftRtsCts] {
        let far_end = far_end.clone().flow(Flow::RtsCts).overshoot(16);
        let config = config.flow_control(flow);
        let bench = || bench(far_end.clone()).starts([Start::InUse]);
        at_every_phase(bench, |rig, delay| {
            let mut driver = Driver::new(rig.port(), config).unwrap();
            rig.send(&bytes);
            rig.wait(delay);
            driver.configure(config.format("8N2".parse().unwrap())).unwrap();
            assert_line(rig, 2, 0x07);
            assert_same(&receive_all(rig, &mut driver), &good(&bytes));
        });
    }
}

#[test]
fn what_keeps_the_rate_and_format_loses_nothing() {
    let (far_end, config) = line("8N1");
    let bytes = random_bytes(3, 40);
    let bench = || bench(far_end.clone()).starts([Start::InUse]);
    at_every_phase(bench, |rig, delay| {
        let mut driver = Driver::new(rig.port(), config).unwrap();
        rig.send(&bytes);
        rig.wait(delay);
        driver.configure(config.trigger(Trigger::Low)).unwrap();
        driver.set_rate(Rate::new(BAUD)).and_then(|()| driver.send_break(2)).unwrap();
        assert_line(rig, 2, 0x03);
        assert_same(&receive_all(rig, &mut driver), &good(&bytes));
    });
}

/// A bus that has only the usual registers.
struct Eight(Port);

impl Registers for Eight {
    fn read(&mut self, offset: u8) -> u8 {
        assert!(offset < 8);
        self.0.read(offset)
    }

    fn write(&mut self, offset: u8, value: u8) {
        assert!(offset < 8);
        self.0.write(offset, value);
    }
}

#[test]
fn eight_registers_carry_data_by_interrupt_and_survive_a_change_in_mid_stream() {
    let (far_end, config) = line("8N1");
    bench(far_end).allow(Kind::MidCharacter).run(|rig| {
        let (mut receive_buffer, mut send_buffer) = ([Slot::EMPTY; 512], [Slot::EMPTY; 1]);
        let driver = Driver::new(Eight(rig.port()), config).unwrap();
        let mut port = Buffered::new(driver, &mut receive_buffer, &mut send_buffer);
        rig.send([0xFF; 200]);
        rig.wait(CHARACTER * 7 / 2);
        port.configure(config.format("8N2".parse().unwrap())).unwrap();
        assert_line(rig, 2, 0x07);
        while rig.interrupt() {
            port.on_interrupt().unwrap();
        }
        let mut input = Input::new();
        while keep(&mut input, port.receive()) {}
        assert_same(&input[..4], &[good(&[0xFF; 3]), vec![Err(Error::Overrun)]].concat());
        assert!(input.ends_with(&good(&[0xFF; 100])));
    });
}

#[test]
fn a_deep_build_runs_at_a_rate_that_needs_the_fraction() {
    let (clock, baud, bytes) = (Hertz::new(24_000_000), 921_600, random_bytes(4, 2000));
    let bench = bench(FarEnd::new(baud, "8N1".parse().unwrap())).starts(EVERY_START).clock(clock);
    let bench = bench.models([Model::dw_apb(128, false)]).latency(Duration::from_micros(300));
    bench.run(|rig| {
        let mode = Mode::Interrupt(startbit_sim::bench::Sensing::Edge);
        let config = Config::new(Rate::new(baud)).clock(clock);
        assert_same(&mode.exchange(rig, config, &bytes, || rig.send(&bytes)), &good(&bytes));
        assert_same(&rig.take_received(), &bytes);
    });
}
