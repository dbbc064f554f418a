//! Makes entries by looking at chips, and hands them to the sinks.

use std::collections::BTreeMap;
use std::io;

use startbit::{Baud, Format, Input, Instant, Outputs, Pacing, Uart};

use super::portrait::Portrait;
use super::probe::Probe;
use super::trace::{Chip, Direction, Entry, Pin, Sink, What};
use super::warnings::Warning;
use crate::describe::half_bits_heard;

/// The most entries in a trace. An IrDA break has no end of edges.
const MAX_ENTRIES: u64 = 50_000_000;

/// Both lines, the pins, INT, and both levels.
const ASPECTS: usize = Pin::ALL.len() + 5;

pub(crate) struct Tracer<S: ?Sized> {
    /// Those that have not failed, each with its index.
    sinks: Vec<(usize, Box<S>)>,
    errors: Vec<(usize, io::Error)>,
    /// What was last said of each chip.
    shown: Vec<[Option<What>; ASPECTS]>,
    framings: Vec<Framing>,
    /// For each chip whose clock has restarted, the nanoseconds by which the trace is ahead of it.
    ahead: BTreeMap<usize, u64>,
    entries: u64,
    latest: Instant,
}

/// A chip's settings, and whether they have changed under a character on TX or on RX.
#[derive(Clone, Default)]
struct Framing {
    settings: (Format, Option<Baud>, Option<Baud>, bool),
    is_uneven: [bool; 2],
}

impl Framing {
    fn follow<const N: usize>(&mut self, uart: &Uart<N>) {
        let settings = (uart.format(), uart.tx_baud(), uart.rx_baud(), uart.in_loopback());
        if std::mem::replace(&mut self.settings, settings) != settings {
            self.is_uneven = [uart.is_transmitting(), uart.is_receiving()];
        }
    }
}

impl<S: Sink + ?Sized> Tracer<S> {
    pub(super) fn new(sinks: Vec<Box<S>>, chips: &[Chip]) -> Self {
        let shown =
            if sinks.is_empty() { Vec::new() } else { vec![Default::default(); chips.len()] };
        let mut tracer = Self {
            sinks: sinks.into_iter().enumerate().collect(),
            errors: Vec::new(),
            framings: vec![Framing::default(); shown.len()],
            shown,
            ahead: BTreeMap::new(),
            entries: 0,
            latest: Instant::ZERO,
        };
        tracer.each_sink(|sink| sink.begin(chips));
        tracer
    }

    #[inline]
    pub(crate) fn is_on(&self) -> bool {
        !self.sinks.is_empty()
    }

    /// Returns the sinks' errors, each with its sink's index.
    pub(crate) fn end(&mut self, at: Instant) -> Vec<(usize, io::Error)> {
        self.each_sink(|sink| sink.end(at));
        self.sinks.clear();
        std::mem::take(&mut self.errors)
    }

    /// The time in the trace that is `at` to a chip.
    pub(crate) fn time_of(&self, chip: usize, at: Instant) -> Instant {
        let ahead = self.ahead.get(&chip).copied().unwrap_or(0);
        Instant::from_nanos(at.as_nanos().saturating_add(ahead))
    }

    /// What was `old` to a chip is now `new`, which is no later.
    pub(crate) fn turn_back(&mut self, chip: usize, old: Instant, new: Instant) {
        self.ahead.insert(chip, self.time_of(chip, old).as_nanos() - new.as_nanos());
    }

    pub(super) fn warning(&mut self, now: Instant, chip: usize, warning: &Warning) {
        let at = self.time_of(chip, warning.at());
        let is_late = at < self.time_of(chip, now).max(self.latest);
        let earlier = if is_late { format!("at {at}, ") } else { String::new() };
        let text = format!("{earlier}{} ({})", warning.message(), warning.section());
        self.record(now, chip, What::Warning(text));
    }

    /// Records whatever has changed on a chip. It must be looked at after each of its events.
    pub(super) fn observe<const N: usize>(
        &mut self,
        chip: usize,
        uart: &Uart<N>,
        probe: &mut Probe,
    ) {
        let now = uart.now();
        for mut what in probe.characters.replace(Vec::new()).unwrap_or_default() {
            if let What::Character { direction, began: at, format, .. } = &mut what {
                let is_uneven =
                    std::mem::take(&mut self.framings[chip].is_uneven[*direction as usize]);
                *format = (!is_uneven && !uart.in_loopback()).then(|| uart.format());
                *at = self.time_of(chip, began(uart, *direction));
            }
            self.record(now, chip, what);
        }
        self.framings[chip].follow(uart);
        for (index, what) in aspects(uart).enumerate() {
            if self.shown[chip][index].replace(what.clone()).as_ref() != Some(&what) {
                self.record(now, chip, what);
            }
        }
        let at = self.time_of(chip, now).max(self.latest);
        self.sinks.iter_mut().for_each(|(_, sink)| sink.look(at, chip, &|| Portrait::of(uart)));
    }

    pub(crate) fn line(&mut self, at: Instant, line: usize, is_done: bool) {
        self.sinks.iter_mut().for_each(|(_, sink)| sink.line(at, line, is_done));
    }

    pub(crate) fn record(&mut self, at: Instant, chip: usize, what: What) {
        let at = self.time_of(chip, at).max(self.latest);
        self.latest = at;
        self.entries += 1;
        if self.entries > MAX_ENTRIES {
            let full = || {
                io::Error::other(format!("the trace stops at {at}, after {MAX_ENTRIES} entries"))
            };
            return self.each_sink(|sink| sink.end(at).and(Err(full())));
        }
        let entry = Entry { at, chip, what };
        self.each_sink(|sink| sink.record(&entry));
    }

    fn each_sink(&mut self, mut call: impl FnMut(&mut S) -> io::Result<()>) {
        self.sinks.retain_mut(|(index, sink)| {
            call(sink).map_err(|error| self.errors.push((*index, error))).is_ok()
        });
    }
}

/// When the start bit began of a character that has just been sent or received.
fn began<const N: usize>(uart: &Uart<N>, direction: Direction) -> Instant {
    let format = uart.format();
    let (baud, half_bits) = match direction {
        Direction::Tx => (uart.tx_baud(), format.half_bits()),
        // A character is taken in the middle of its first stop bit.
        Direction::Rx => (uart.rx_baud(), half_bits_heard(format) - 1),
    };
    let nanos = baud.filter(|_| uart.pacing() == Pacing::Real).map_or(0, |baud| {
        let [bits, seconds] = <[u64; 2]>::from(baud.ratio()).map(u128::from);
        (u128::from(half_bits) * seconds * 1_000_000_000 + bits) / (2 * bits)
    });
    Instant::from_nanos(u128::from(uart.now().as_nanos()).saturating_sub(nanos) as u64)
}

fn aspects<const N: usize>(uart: &Uart<N>) -> impl Iterator<Item = What> {
    let on = (!uart.interrupt_floats()).then(|| uart.interrupt());
    let rest = [
        What::Line(Direction::Tx, uart.tx_line().level_at(uart.now())),
        What::Line(Direction::Rx, uart.rx_line().level_at(uart.now())),
        What::Level(Direction::Tx, uart.tx_level()),
        What::Level(Direction::Rx, uart.rx_level()),
        What::Interrupt { on, cause: uart.pending_cause() },
    ];
    rest.into_iter().chain(Pin::ALL.iter().map(|&pin| What::Pin(pin, is_on(uart, pin))))
}

pub(super) fn is_on<const N: usize>(uart: &Uart<N>, pin: Pin) -> bool {
    let output = |output| uart.outputs().contains(output);
    match pin {
        Pin::Cts => uart.input(Input::Cts),
        Pin::Dsr => uart.input(Input::Dsr),
        Pin::Dcd => uart.input(Input::Dcd),
        Pin::Ri => uart.input(Input::Ri),
        Pin::Rts => output(Outputs::RTS),
        Pin::Dtr => output(Outputs::DTR),
        Pin::Out1 => output(Outputs::OUT1),
        Pin::Out2 => output(Outputs::OUT2),
        Pin::Txrdy => output(Outputs::TXRDY),
        Pin::Rxrdy => output(Outputs::RXRDY),
    }
}
