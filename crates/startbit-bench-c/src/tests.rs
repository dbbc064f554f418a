//! The header and the options. `cargo xtask c-bench` has the tests that need a C compiler.

use std::path::Path;
use std::time::Duration;
use std::{env, fs};

use startbit::{Hertz, Model, Straps, Wiring};
use startbit_sim::bench::{Bench, FarEnd, Fault, Flow, Sensing, Start};
use startbit_sim::warnings::Kind;

use crate::bus::Layout;
use crate::options::Options;

#[test]
fn the_header_is_current() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR"));
    let config = cbindgen::Config::from_file(folder.join("cbindgen.toml")).unwrap();
    let builder = cbindgen::Builder::new().with_config(config).with_src(folder.join("src/lib.rs"));
    let header = builder.generate().unwrap();
    let path = folder.join("include/startbit-bench.h");
    if env::var_os("UPDATE_HEADER").is_some() {
        header.write_to_file(&path);
    }
    let mut current = Vec::new();
    header.write(&mut current);
    assert!(fs::read(path).unwrap() == current, "it is stale; its second part says what to run");
}

fn assert_gives(text: &str, bench: Bench) -> Options {
    let options = Options::parse(text).unwrap();
    assert_eq!(format!("{:#?}", options.bench), format!("{bench:#?}"));
    options
}

#[test]
fn no_options_give_the_rust_benchs_defaults() {
    let options = assert_gives(" ", Bench::new());
    assert_eq!((options.layout, options.keep_going), (Layout { base: 0x3F8, shift: 0 }, false));
}

#[test]
fn each_option_sets_its_condition() {
    let text = "models=16550a,dw-apb fifo-size=64 compatible starts=customised,In_Use seeds=40 \
        keep-going address=0x1000_0000 reg-shift=2 clock=24MHz straps=fifosel,intsel access-time=50ns \
        sensing=level latency=1.5ms jitter=2us stalls=off baud=1.152e5 format=7e1 clock-error=-2% \
        flow=rts-cts overshoot=3 irda faults=parity:0.5,noise:0.25 allow=Overrun,empty-read \
        patience=5s time-limit=1h watchdog=0";
    let far_end = FarEnd::new(115_200, "7E1".parse().unwrap())
        .clock_error(-2.0)
        .flow(Flow::RtsCts)
        .overshoot(3)
        .irda(true)
        .fault(Fault::Parity, 0.5)
        .fault(Fault::Noise, 0.25);
    let bench = Bench::new()
        .models([Model::NS16550A, Model::dw_apb(64, true)])
        .starts([Start::Customised, Start::InUse])
        .seeds(0..=39)
        .wiring(Wiring::Direct)
        .clock(Hertz::new(24_000_000))
        .straps(Straps::FIFOSEL | Straps::INTSEL)
        .access_time(Duration::from_nanos(50))
        .sensing(Sensing::Level)
        .latency(Duration::from_micros(1500))
        .jitter(Duration::from_micros(2))
        .stalls(false)
        .far_end(far_end)
        .allow(Kind::Overrun)
        .allow(Kind::EmptyRead)
        .patience(Duration::from_secs(5))
        .time_limit(Duration::from_secs(3600));
    let options = assert_gives(text, bench);
    assert_eq!(options.layout, Layout { base: 0x1000_0000, shift: 2 });
    assert_eq!((options.keep_going, options.watchdog), (true, Duration::ZERO));
}

#[test]
fn the_usual_models_are_those_that_are_rated_for_the_rate() {
    let at = |baud| Bench::new().far_end(FarEnd::new(baud, "8N1".parse().unwrap()));
    assert_gives("baud=115200", at(115_200).models(Model::ALL[1..8].iter().copied()));
    assert_gives("baud=99000000", at(99_000_000).models([Model::OX16C950]));
    assert_gives("baud=115200 models=ins8250", at(115_200).models([Model::INS8250]));
}

#[test]
fn a_replays_words_overrule_the_programs() {
    let replay = Bench::new().models([Model::NS16450]).seed(7);
    assert_gives("models=all fifo-size=64 seeds=40 models=16450 seed=7", replay);
    assert_gives("seed=7 seeds=40", Bench::new().seeds(0..=39));
}

#[test]
fn a_bad_option_is_named_with_what_it_takes() {
    for (text, message) in [
        ("modles=all", "\"modles\" is no option"),
        ("starts=warm", "starts=\"warm\": expected one of PowerOn, InUse, Customised"),
        ("models=16550a,baud=9600", "models=\"16550a,baud=9600\": "),
        ("seeds=0", "seeds=\"0\": expected 1 or more"),
        ("address=1016", "expected a hexadecimal address"),
        ("latency=10", "latency=\"10\": time unit needed"),
        ("latency=18446744073709551615s1000ms", "expected at most 11 digits"),
        ("baud=134.5", "expected a whole number of baud"),
        ("faults=noise", "expected a chance"),
        ("vcd", "expected a folder"),
    ] {
        let error = format!("{:#}", Options::parse(text).unwrap_err());
        assert!(error.contains(message), "{text}: {error}");
    }
}
