//! The VCD and SVG sinks, fed by scripts and read back by other parsers.

mod analyzer;
mod svg;
mod vcd;

use startbit_sim::script::Script;
use startbit_sim::trace::{Sink, Svg, Vcd};

fn run(script: &str, sink: &mut dyn Sink) {
    let script = Script::parse(script.as_bytes()).unwrap();
    let outcome = script.run_traced(&mut [sink], |_| {}).unwrap();
    assert!(outcome.sink_errors().next().is_none());
}

#[test]
fn a_writer_that_is_full_is_reported() {
    let (mut first, mut second) = ([0; 10], [0; 10]);
    let (mut vcd, mut svg) = (Vcd::new(&mut first[..]), Svg::new(&mut second[..]));
    let script = Script::parse(b"chip u 16450").unwrap();
    let outcome = script.run_traced(&mut [&mut vcd, &mut svg], |_| {}).unwrap();
    assert_eq!(outcome.sink_errors().count(), 2);
}
