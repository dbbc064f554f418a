//! Keeping the monitors and the trace up to date with the world.

use std::io;
use std::rc::Rc;

use startbit::{Instant, Uart};

use super::{ChipId, World};
use crate::net::earlier;
use crate::trace::What;
use crate::warnings::{Access, Warning};

impl World<'_> {
    /// A write of `value`, or else a read.
    pub(crate) fn access(&mut self, id: ChipId, offset: u8, value: Option<u8>) -> Access {
        self.play_edges(id);
        self.observer.probes[id.0].monitor.label = self.label;
        let access = self.call_at(self.instant, id, |uart, now, host| {
            Access::make(uart, now, offset, value, host)
        });
        self.observer.on_access(id.0, &access);
        self.top_up(id);
        self.observe(id);
        access
    }

    pub(crate) fn reset(&mut self, id: ChipId) {
        self.observer.tracer.record(self.instant, id.0, What::Reset);
        self.with(id, |uart, now, host| uart.reset(now, host));
        self.observer.probes[id.0].monitor.on_reset(&self.chips[id.0].uart());
        self.observe(id);
    }

    pub(crate) fn take_warnings(&mut self) -> Vec<(usize, Warning)> {
        std::mem::take(&mut self.observer.warnings)
    }

    /// Ends the run. Returns the sinks' errors.
    pub(crate) fn finish(&mut self) -> Vec<(usize, io::Error)> {
        for id in (0..self.chips.len()).map(ChipId) {
            let cause = self.inspect(id, Uart::pending_cause);
            self.observer.probes[id.0].monitor.finish(self.instant, cause);
            self.observe(id);
        }
        self.observer.tracer.end(self.instant)
    }

    /// Collects what a chip and its partners have to say.
    pub(super) fn observe(&mut self, id: ChipId) {
        for &id in Rc::clone(&self.chips[id.0].members).iter() {
            if self.observer.tracer.is_on() {
                self.call_at(self.instant, id, |uart, now, host| uart.advance(now, host));
            }
            let uart = self.chips[id.0].uart();
            self.observer.observe(id.0, &uart, uart.now());
            drop(uart);
            self.schedule(id);
        }
    }

    /// While there is a trace, stops at each change of any chip up to `end`.
    pub(super) fn trace_until(&mut self, end: Instant) {
        while self.observer.tracer.is_on()
            && let Some((at, id)) = self.agenda.take_due(end)
        {
            self.instant = at;
            self.inspect(id, |_| ());
        }
    }

    /// Notes when the trace must next look at a chip, after anything that may have changed that.
    pub(super) fn schedule(&mut self, id: ChipId) {
        if self.observer.tracer.is_on() {
            let chip = &self.chips[id.0];
            let change = earlier(chip.sender.next_edge(), self.observer.next_change(&chip.uart()));
            self.agenda.set(id, change);
        }
    }
}
