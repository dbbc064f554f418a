//! One run: the chip, the cable and the far end on their way through time, under a watchdog.

use std::time::Duration;

use fastrand::Rng;
use startbit::registers::{Cause, ModemStatus, Register};
use startbit::{Input, Instant, Model, Uart, Watch};

use super::hearing::Hearing;
use super::history::History;
use super::interrupts::Controller;
use super::old_fifos::OldFifos;
use super::peer::Peer;
use super::sides::{CHIP, Sides, Stall};
use super::{Failure, Problem, Settings, Start, notes};
use crate::describe;
use crate::net::{INPUTS, Net, Wires};
use crate::observe::Observer;
use crate::trace::{Chip, Sink};
use crate::warnings::{Access, Warning};

/// How often the handler may be called while no character moves.
const STORM: u32 = 1000;

/// Why a run cannot go on.
#[derive(Clone, Debug)]
pub(super) struct Stop(pub(super) Problem, pub(super) String);

fn hang(what: String) -> Stop {
    Stop(Problem::Hang, format!("hang: {what}"))
}

#[derive(Debug)]
pub(super) struct Machine {
    pub(super) settings: Settings,
    /// As the test has named it. The chip's may have a higher rating.
    pub(super) model: Model,
    pub(super) start: Start,
    pub(super) sides: Sides,
    net: Net,
    old_fifos: OldFifos,
    controller: Controller,
    history: History,
    now: Instant,
    /// The next time at which something happens by itself.
    next: Option<Instant>,
    /// What the handler left pending, if INT has been on ever since.
    left_pending: Option<Cause>,
}

impl Machine {
    pub(super) fn new(
        settings: Settings,
        model: Model,
        start: Start,
        sinks: Vec<Box<dyn Sink>>,
    ) -> Result<Self, String> {
        let mut uart = Uart::new(settings.config(model)).map_err(|error| error.to_string())?;
        start.prepare(&mut uart, settings.clock);
        let mut rng = Rng::with_seed(settings.seed);
        let peer = Peer::new(settings.far_end.clone(), rng.fork())?;
        let mut wires = Wires::null_modem();
        wires.idle = peer.level.into();
        let mut observer = Observer::new(sinks, &[Chip { name: "uart".to_owned(), model }]);
        observer.add(&uart);
        let mut machine = Self {
            net: Net::new(wires),
            old_fifos: OldFifos::new(&uart),
            controller: Controller::new(&settings, rng),
            now: uart.now(),
            next: None,
            history: History::default(),
            left_pending: None,
            sides: Sides {
                uart,
                peer,
                hearing: Hearing::new(&settings.far_end),
                observer,
                plugged: true,
                inputs: ModemStatus::CTS | ModemStatus::DSR | ModemStatus::DCD,
                stall: Stall::default(),
            },
            settings,
            model,
            start,
        };
        machine.update();
        Ok(machine)
    }

    pub(super) fn now(&self) -> Instant {
        self.now
    }

    /// Sets one of the far end's pins.
    pub(super) fn set_input(&mut self, input: Input, on: bool) {
        let bits = INPUTS.iter().filter(|&&(other, _)| other == input);
        bits.for_each(|&(_, bit)| self.sides.inputs.set(bit, on));
    }

    /// Does all that is due now, and carries its results along the cable.
    pub(super) fn update(&mut self) {
        self.net.step(&mut self.sides, self.now);
        self.observe();
        self.next = self.net.next_event(&self.sides);
    }

    fn observe(&mut self) {
        let Sides { uart, observer, .. } = &mut self.sides;
        let probe = &mut observer.probes[CHIP];
        let rose = std::mem::take(&mut probe.interrupt_edge);
        if rose || !uart.interrupt() {
            self.left_pending = None;
        }
        self.controller.sample(self.now, uart.interrupt(), rose);
        if self.old_fifos.come_into_use(uart) {
            probe.monitor.on_warning(self.now, startbit::Warning::UnreliableFifos);
        }
        observer.observe(CHIP, uart, self.now);
    }

    /// The warnings, with the losses that are still being counted.
    pub(super) fn warnings_so_far(&mut self) -> Vec<Warning> {
        self.sides.probe().monitor.count_losses(|_| true);
        self.observe();
        self.warnings().cloned().collect()
    }

    fn warnings(&self) -> impl Iterator<Item = &Warning> {
        self.sides.observer.warnings.iter().map(|(_, warning)| warning)
    }

    /// Lets time pass, up to `end` or the next event, whichever is first.
    fn step(&mut self, end: Instant) -> Result<(), Stop> {
        let limit = Instant::ZERO + self.settings.time_limit;
        let at = self.next.map_or(end, |next| next.min(end));
        if at > limit {
            let limit = self.settings.time_limit;
            return Err(hang(format!("the run has passed its time limit of {limit:?}")));
        }
        self.now = self.now.max(at);
        if self.next == Some(at) {
            self.update();
        }
        Ok(())
    }

    pub(super) fn wait(&mut self, time: Duration) -> Result<(), Stop> {
        let end = self.now + time;
        while self.now < end {
            self.step(end)?;
        }
        Ok(())
    }

    /// Takes the time of one access.
    pub(super) fn spend(&mut self) -> Result<(), Stop> {
        let Settings { access_time, patience, .. } = self.settings;
        if self.sides.stall.busy > patience {
            return Err(hang(format!(
                "no character has moved in {patience:?} of polling; if the driver has a longer time-out, raise `Bench::patience`"
            )));
        }
        self.sides.stall.busy = self.sides.stall.busy.saturating_add(access_time);
        self.wait(access_time)
    }

    /// A write of `value`, or else a read.
    pub(super) fn access(&mut self, offset: u8, value: Option<u8>) -> Result<u8, Stop> {
        self.spend()?;
        let Sides { uart, observer, hearing, stall, .. } = &mut self.sides;
        let access = Access::make(uart, self.now, offset, value, &mut observer.probes[CHIP]);
        observer.on_access(CHIP, &access);
        hearing.on_access(&access);
        self.old_fifos.on_access(&access);
        self.history.push(access);
        match access.register {
            Register::Thr => stall.deliveries = 0,
            Register::Rbr if !access.empty => *stall = Stall::default(),
            _ => {}
        }
        // Most accesses are polls, which change nothing outside the chip.
        if access.register == Register::Lsr && !access.write {
            self.observe();
        } else {
            self.update();
        }
        Ok(access.value)
    }

    /// Whether nothing more will happen by itself. An IrDA break has no end of traced edges.
    fn is_quiet(&self) -> bool {
        self.sides.uart.next_event(Watch::All).is_none() && self.sides.peer.next_event().is_none()
    }

    pub(super) fn settle(&mut self) -> Result<(), Stop> {
        self.spend()?;
        while !self.is_quiet() {
            self.step(Instant::MAX)?;
        }
        Ok(())
    }

    /// Waits until the handler is to start. Returns false if it never will.
    pub(super) fn interrupt(&mut self) -> Result<bool, Stop> {
        self.left_pending = self.unserved().filter(|_| self.sides.uart.interrupt());
        self.controller.leave_handler(self.now, self.sides.uart.interrupt());
        loop {
            match self.controller.due() {
                Some(due) if due <= self.now => break,
                Some(due) => self.step(due)?,
                None if !self.is_quiet() => self.step(Instant::MAX)?,
                None if self.sides.uart.interrupt() => {
                    return Err(hang(
                        "INT has stayed on, so an edge-triggered controller will never ask again; \
                         a handler must serve causes until IIR shows none"
                            .to_owned(),
                    ));
                }
                None => return self.spend().map(|()| false),
            }
        }
        self.sides.stall.deliveries += 1;
        if self.sides.stall.deliveries > STORM {
            let pending = describe::pending(self.sides.uart.pending_cause());
            let message = format!(
                "interrupt storm: the handler ran {STORM} times and nothing moved; {pending}"
            );
            return Err(Stop(Problem::Storm, message));
        }
        self.controller.enter_handler();
        Ok(true)
    }

    /// A later cause with a higher priority would hide the one that keeps INT on.
    fn unserved(&self) -> Option<Cause> {
        self.left_pending.or(self.sides.uart.pending_cause())
    }

    fn notes(&self) -> Vec<String> {
        let mut notes = notes::on_chip(&self.sides.uart, self.unserved(), &self.settings.far_end);
        if let Some(at) = self.sides.observer.probes[CHIP].monitor.stalled_since() {
            notes.push(format!("the chip lost a THRE interrupt at {at}, and has been idle since"));
        }
        if let unsent @ 1.. = self.sides.peer.unsent() {
            notes.push(format!("the far end has {unsent} characters left to send"));
        }
        notes
    }

    /// Ends the run, which `stop` has cut short if there is one.
    pub(super) fn finish(&mut self, stop: Option<Stop>) -> Result<(), Failure> {
        self.update();
        self.sides.judge_output(self.now, true);
        let stop = stop.map(|stop| self.with_notes(stop));
        let cause = self.unserved();
        self.sides.probe().monitor.finish(self.now, cause);
        self.observe();
        let trace_error = self.sides.observer.tracer.end(self.now).into_iter().next();
        Err(self.failure(match (stop, trace_error) {
            (Some(stop), _) => stop,
            _ if self.forbidden().next().is_some() => {
                Stop(Problem::Warnings, "there were warnings".to_owned())
            }
            (_, Some((_, error))) => Stop(Problem::Setup, format!("cannot write a trace: {error}")),
            (None, None) => return Ok(()),
        }))
    }

    /// Adds what looks wrong to the message of a hang or a panic.
    pub(super) fn with_notes(&self, Stop(problem, message): Stop) -> Stop {
        let notes = matches!(problem, Problem::Hang | Problem::Panic).then(|| self.notes());
        Stop(problem, notes.iter().flatten().fold(message, |all, note| all + "\n  note: " + note))
    }

    fn forbidden(&self) -> impl Iterator<Item = &Warning> {
        self.warnings().filter(|warning| !self.settings.allowed.contains(&warning.kind()))
    }

    pub(super) fn failure(&self, Stop(problem, message): Stop) -> Failure {
        let failure = Failure::new(self.model, self.start, self.settings.seed, problem, message);
        failure.after(self.now, self.forbidden().cloned().collect(), self.history.lines())
    }
}
