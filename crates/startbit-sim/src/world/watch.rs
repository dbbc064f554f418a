//! Keeping the monitors and the trace up to date with the world.

use std::io;

use startbit::Instant;

use super::{ChipId, World, parts};
use crate::trace::{self, What};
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
        self.observe(id);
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
            for warning in probe.monitor.take(uart.now()) {
                self.tracer.warning(self.instant, id.0, &warning);
                self.warnings.push((id, warning));
            }
            self.schedule(id);
        }
    }

    /// While there is a trace, stops at each change of any chip up to `end`.
    pub(super) fn trace_until(&mut self, end: Instant) {
        while self.tracer.is_on()
            && let Some((at, id)) = self.agenda.take_due(end)
        {
            self.instant = at;
            self.inspect(id, |_| ());
        }
    }

    /// Notes when the trace must next look at a chip, after anything that may have changed that.
    pub(super) fn schedule(&mut self, id: ChipId) {
        if self.tracer.is_on() {
            let edge = self.chips[id.0].sender.next_edge().map(|at| at.instant());
            let change = edge.into_iter().chain(trace::next_change(self.parts(id).0)).min();
            self.agenda.set(id, change);
        }
    }
}
