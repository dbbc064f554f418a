//! Scripts, which are read and run. Neither snapshots nor traces may change what one reports.

#![no_main]

use std::io;

use startbit::Instant;
use startbit_sim::script::{Diagnostic, Event, Mistakes, Script};
use startbit_sim::trace::{Chip, Entry, Sink, Svg, Text, Vcd};

/// A few words can ask for millions of entries, so a trace stops after so many.
const MOST_ENTRIES: usize = 2000;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let script = match Script::parse(input) {
        Ok(script) => script,
        Err(mistakes) => return mistakes.iter().for_each(check),
    };
    let plain = run(&script, &mut []);
    let (text, vcd, svg) = (Text::new(io::sink()), Vcd::new(io::sink()), Svg::new(io::sink()));
    let sinks = [&mut { text } as &mut dyn Sink, &mut { vcd }, &mut { svg }];
    let traced = run(&script, &mut [&mut Short { sinks, entries: 0, latest: Instant::ZERO }]);
    assert_eq!(plain, traced, "a trace has made a difference");
    assert_eq!(plain, run(&script.check_snapshots(true), &mut []), "snapshots have made one");
});

fn run(script: &Script, sinks: &mut [&mut dyn Sink]) -> (Vec<Event>, Option<Mistakes>) {
    let mut events = Vec::new();
    let outcome = script.run_traced(sinks, |event| {
        match &event {
            Event::Failed(failure) => check(failure),
            Event::Warning { warning, .. } => assert!(!warning.to_string().is_empty()),
            _ => {}
        }
        events.push(event);
    });
    // A warning comes out when its chip is next looked at, which in a trace is sooner.
    events.sort_by_cached_key(|event| format!("{event:?}"));
    let mistakes = outcome.err();
    mistakes.iter().flat_map(Mistakes::iter).for_each(check);
    (events, mistakes)
}

fn check(diagnostic: &Diagnostic) {
    assert!(diagnostic.text().get(diagnostic.span()).is_some(), "{diagnostic:?}");
}

/// Passes on the start of a trace.
struct Short<'a> {
    sinks: [&'a mut dyn Sink; 3],
    entries: usize,
    latest: Instant,
}

impl Sink for Short<'_> {
    fn begin(&mut self, chips: &[Chip]) -> io::Result<()> {
        self.sinks.iter_mut().try_for_each(|sink| sink.begin(chips))
    }

    fn record(&mut self, entry: &Entry) -> io::Result<()> {
        assert!(entry.at >= self.latest, "{entry:?} comes after {}", self.latest);
        (self.entries, self.latest) = (self.entries + 1, entry.at);
        if self.entries > MOST_ENTRIES {
            self.end(entry.at)?;
            return Err(io::ErrorKind::StorageFull.into());
        }
        self.sinks.iter_mut().try_for_each(|sink| sink.record(entry))
    }

    fn end(&mut self, at: Instant) -> io::Result<()> {
        self.sinks.iter_mut().try_for_each(|sink| sink.end(at))
    }
}
