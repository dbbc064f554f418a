//! When the handler runs.

use startbit::Instant;
use startbit::registers::{InterruptEnable, Register, offset};

use super::{Machine, hang};
use crate::bench::Problem;
use crate::bench::failure::Stop;
use crate::bench::preemption::{Place, Touch};
use crate::describe;

/// How often the handler may be called while no character moves.
const STORM: u32 = 1000;

impl Machine {
    fn is_handler_due(&self) -> bool {
        self.controller.due.is_some_and(|due| due <= self.now)
    }

    /// Lets time pass towards the handler's start, but not beyond `end`.
    fn approach_handler(&mut self, end: Instant) -> Result<(), Stop> {
        self.step(self.controller.due.map_or(end, |due| due.min(end)))
    }

    /// Waits until the handler is to start. Returns false if it never will.
    pub(in crate::bench) fn await_handler(&mut self) -> Result<bool, Stop> {
        while !self.is_handler_due() {
            if self.controller.due.is_some() || !self.is_quiet() {
                self.approach_handler(Instant::MAX)?;
            } else if self.uart.interrupt() {
                return Err(hang(
                    "INT has stayed on, so an edge-triggered controller will never ask again; \
                     a handler must serve causes until IIR shows none"
                        .to_owned(),
                ));
            } else {
                return self.spend().map(|()| false);
            }
        }
        Ok(true)
    }

    /// The same, but returns false at `end`.
    pub(in crate::bench) fn await_handler_until(&mut self, end: Instant) -> Result<bool, Stop> {
        while !self.is_handler_due() && self.now < end {
            self.approach_handler(end)?;
        }
        Ok(self.is_handler_due() && self.now <= end)
    }

    /// The main code is at `place`, with interrupts on. Returns whether the handler is to break in.
    pub(in crate::bench) fn preempt(
        &mut self,
        touch: Touch,
        place: impl Fn() -> Place,
    ) -> Result<bool, Stop> {
        if self.preemption.is_stall_due(touch) && self.settings.stalls {
            let (from, level) = (self.now, self.uart.rx_level());
            // A receiver with no interrupt is polled, and must not be kept waiting.
            let is_polled = self.uart.register_read_at(offset::IER) != Register::Ier
                || self.uart.peek(offset::IER) & InterruptEnable::DATA.bits() == 0;
            let most = self.uart.fifo_depth().min(if is_polled { level + 1 } else { u16::MAX });
            let may_go_on = |machine: &Self| !machine.is_quiet() && machine.uart.rx_level() < most;
            while !self.is_handler_due() && (self.controller.due.is_some() || may_go_on(self)) {
                self.approach_handler(Instant::MAX)?;
            }
            self.preemption.on_stall(from, self.now, &place);
        }
        let is_due = self.is_handler_due();
        if is_due {
            self.preemption.on_break_in(self.now, place());
        }
        Ok(is_due)
    }

    pub(in crate::bench) fn enter_handler(&mut self) -> Result<(), Stop> {
        self.deliveries += 1;
        if self.deliveries > STORM {
            let pending = describe::pending(self.uart.pending_cause());
            let message = format!(
                "interrupt storm: the handler ran {STORM} times and nothing moved; {pending}"
            );
            return Err(Stop(Problem::Storm, message));
        }
        self.controller.enter_handler();
        Ok(())
    }

    pub(in crate::bench) fn leave_handler(&mut self) {
        self.left_pending = self.unserved().filter(|_| self.uart.interrupt());
        self.controller.leave_handler(self.now, self.uart.interrupt());
        self.preemption.arm(self.now);
    }
}
