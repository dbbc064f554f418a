//! Keeping the monitors and the trace up to date with the world.

use std::rc::Rc;
use std::{io, mem};

use startbit::registers::Register;
use startbit::{Host, Instant, SharedWrite};

use super::{ChipId, Uart, World};
use crate::describe;
use crate::net::earlier;
use crate::trace::What;
use crate::warnings::{Access, Warning};

impl World<'_> {
    pub(crate) fn run_line<T>(&mut self, line: usize, action: impl FnOnce(&mut Self) -> T) -> T {
        self.line = line;
        self.observer.tracer.line(self.instant, line, false);
        let result = action(self);
        self.observer.tracer.line(self.instant, line, true);
        result
    }

    pub(crate) fn read(&mut self, id: ChipId, offset: u8) -> Access {
        self.access(id, |uart, now, host| Access::make32(uart, now, offset, None, host))
    }

    /// A write to the channels of a `part` that are `selected`, where bit 0 stands for the first.
    pub(crate) fn write(&mut self, part: &[ChipId], selected: u8, offset: u8, value: u32) {
        let mut write = SharedWrite::begin(selected, offset, value);
        for (index, id) in part.iter().enumerate() {
            write = write.seen_by(index, &self.chips[id.0].uart());
        }
        for (index, &id) in part.iter().enumerate() {
            if !write.reaches(index) {
                self.with(id, |uart, now, host| write.apply(now, index, uart, host));
                continue;
            }
            self.access(id, |uart, now, host| {
                uart.advance(now, host);
                Access::watch(uart, offset, true, |uart| {
                    write.apply(now, index, uart, host);
                    value
                })
            });
        }
    }

    fn access(
        &mut self,
        id: ChipId,
        make: impl FnOnce(&mut Uart, Instant, &mut dyn Host) -> Access,
    ) -> Access {
        self.play_edges(id);
        self.observer.probes[id.0].monitor.label = self.line;
        let access = self.call_at(self.instant, id, make);
        self.observer.on_access(id.0, &access);
        self.top_up(id);
        self.observe(id);
        access
    }

    /// A register's value in words, as the chip's present mode has it.
    pub(crate) fn describe(&mut self, id: ChipId, register: Register, value: u32) -> String {
        describe::value(register, value, self.inspect(id, describe::Mode::of))
    }

    pub(crate) fn reset(&mut self, id: ChipId) {
        self.observer.tracer.record(self.instant, id.0, What::Reset);
        self.with(id, |uart, now, host| uart.reset(now, host));
        self.observer.probes[id.0].monitor.on_reset(&self.chips[id.0].uart());
        self.observe(id);
    }

    /// Each comes with its chip, after the line of the access or the wait in which it happened.
    pub(crate) fn take_warnings(&mut self) -> impl Iterator<Item = (usize, usize, Warning)> {
        mem::take(&mut self.observer.warnings).into_iter().map(|(chip, warning)| {
            let wait = self.waits.get(self.waits.partition_point(|&(end, _)| end < warning.at()));
            (warning.label.or(wait.map(|&(_, line)| line)).unwrap_or(self.line), chip, warning)
        })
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
            && let Some(&(at, chip)) = self.agenda.first().filter(|&&(at, _)| at <= end)
        {
            self.instant = at;
            self.inspect(ChipId(chip), |_| ());
        }
    }

    /// Notes when the trace must next look at a chip, after anything that may have changed that.
    pub(super) fn schedule(&mut self, id: ChipId) {
        if self.observer.tracer.is_on() {
            let chip = &mut self.chips[id.0];
            let change = earlier(chip.sender.next_edge(), self.observer.next_change(&chip.uart()));
            if let Some(old) = mem::replace(&mut chip.due, change) {
                self.agenda.remove(&(old, id.0));
            }
            self.agenda.extend(change.map(|at| (at, id.0)));
        }
    }
}
