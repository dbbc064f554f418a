//! Keeping the monitors and the trace up to date with the world.

use std::io;

use startbit::Instant;

use super::{ChipId, World, parts};
use crate::trace::{Tracer, What};
use crate::warnings::{Access, Warning};

impl World<'_> {
    /// A write of `value`, or else a read.
    pub(crate) fn access(&mut self, id: ChipId, offset: u8, value: Option<u8>) -> Access {
        self.play_edges(id);
        self.parts(id).1.monitor.label = self.label;
        let access = self.call_at(self.instant, id, |uart, now, host| {
            Access::make(uart, now, offset, value, host)
        });
        self.parts(id).1.monitor.on_access(&access);
        if self.tracer.is_on() {
            self.tracer.access(id.0, &access);
        }
        self.top_up(id);
        self.observe(id);
        access
    }

    pub(crate) fn reset(&mut self, id: ChipId) {
        self.tracer.record(self.instant, id.0, What::Reset);
        self.with(id, |uart, now, host| uart.reset(now, host));
        let (uart, probe) = self.parts(id);
        probe.monitor.on_reset(uart);
    }

    pub(crate) fn take_warnings(&mut self) -> Vec<(ChipId, Warning)> {
        std::mem::take(&mut self.warnings)
    }

    /// Ends the run. Returns the sinks' errors.
    pub(crate) fn finish(&mut self) -> Vec<(usize, io::Error)> {
        for id in (0..self.chips.len()).map(ChipId) {
            self.inspect(id, |_| ());
            let (uart, probe) = self.parts(id);
            probe.monitor.finish(uart.now(), uart.pending_cause());
            self.observe(id);
        }
        self.tracer.end(self.instant)
    }

    /// Collects what a chip and its partners have to say.
    pub(super) fn observe(&mut self, id: ChipId) {
        for id in self.group(id) {
            if self.tracer.is_on() {
                self.call_at(self.instant, id, |uart, now, host| uart.advance(now, host));
            }
            let (uart, probe) = parts(&mut self.chips, &mut self.cables, &mut self.buses, id);
            if self.tracer.is_on() {
                self.tracer.observe(id.0, uart, probe);
            }
            for warning in probe.monitor.take() {
                self.tracer.warning(self.instant, id.0, &warning);
                self.warnings.push((id, warning));
            }
        }
    }

    /// While there is a trace, moves all the chips through time together, stopping at each change.
    pub(super) fn trace_until(&mut self, end: Instant) {
        while self.tracer.is_on() && self.instant < end {
            let changes: Vec<_> =
                (0..self.chips.len()).map(|index| self.next_change(ChipId(index))).collect();
            self.instant = changes.iter().flatten().copied().fold(end, Instant::min);
            for (index, change) in changes.into_iter().enumerate() {
                if change == Some(self.instant) {
                    self.inspect(ChipId(index), |_| ());
                }
            }
        }
    }

    fn next_change(&mut self, id: ChipId) -> Option<Instant> {
        let edge = self.chips[id.0].sender.next_edge().map(|at| at.instant());
        edge.into_iter().chain(Tracer::next_change(self.parts(id).0)).min()
    }
}
