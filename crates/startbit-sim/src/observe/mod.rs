//! Watching chips, for warnings and for a trace. Nothing here changes what a chip does.

pub(crate) mod portrait;
mod probe;
pub mod trace;
mod tracer;
pub mod warnings;

use startbit::{Instant, Uart, Watch};

pub(crate) use self::probe::Probe;
use self::trace::{Chip, Sink, What};
use self::tracer::Tracer;
use self::warnings::{Access, Warning};
use crate::describe;

/// Watches chips, each of which must have its probe for a host.
#[derive(derive_more::Debug)]
pub(crate) struct Observer<S: ?Sized> {
    #[debug(skip)]
    pub(crate) probes: Vec<Probe>,
    #[debug(skip)]
    pub(crate) tracer: Tracer<S>,
    /// Those that have come to light, each with its chip.
    pub(crate) warnings: Vec<(usize, Warning)>,
}

impl<S: Sink + ?Sized> Observer<S> {
    pub(crate) fn new(sinks: Vec<Box<S>>, chips: &[Chip]) -> Self {
        Self { probes: Vec::new(), tracer: Tracer::new(sinks, chips), warnings: Vec::new() }
    }

    /// Starts to watch the next of its chips.
    pub(crate) fn add<const N: usize>(&mut self, uart: &Uart<N>) {
        self.probes.push(Probe::new(uart, self.tracer.is_on()));
    }

    /// When the trace must next look at a chip that is left alone.
    #[inline]
    pub(crate) fn next_change<const N: usize>(&self, uart: &Uart<N>) -> Option<Instant> {
        let lines = self.tracer.is_on().then(|| [uart.tx_line(), uart.rx_line()])?;
        let edges = lines.iter().filter_map(|line| line.next_edge(uart.now()));
        edges.chain(uart.next_event(Watch::All)).min()
    }

    pub(crate) fn on_access(&mut self, chip: usize, access: &Access) {
        self.probes[chip].monitor.on_access(access);
        if self.tracer.is_on() {
            let Access { at, register, write, value, word, mode, .. } = *access;
            let meaning = describe::meaning(register, word, mode);
            self.tracer.record(at, chip, What::Access { write, register, value, word, meaning });
        }
    }

    /// Comes after each call to a chip, and at each [change](Self::next_change).
    pub(crate) fn observe<const N: usize>(&mut self, chip: usize, uart: &Uart<N>, now: Instant) {
        match self.tracer.is_on() {
            true => self.tracer.observe(chip, uart, &mut self.probes[chip]),
            false => self.probes[chip].characters = None,
        }
        self.collect(chip, now);
    }

    /// Takes the warnings that a chip's monitor has by `now`.
    pub(crate) fn collect(&mut self, chip: usize, now: Instant) {
        for warning in self.probes[chip].monitor.take(now) {
            self.warn(chip, now, warning);
        }
    }

    pub(crate) fn warn(&mut self, chip: usize, now: Instant, warning: Warning) {
        self.tracer.warning(now, chip, &warning);
        self.warnings.push((chip, warning));
    }
}
