//! One run: the chip, the cable and the far end on their way through time, under a watchdog.

mod handler;

use std::time::Duration;

use fastrand::Rng;
use startbit::registers::{Cause, Register};
use startbit::{Host, Input, Instant, Uart, Watch};

use super::failure::{Run, Stop};
use super::hearing::Hearing;
use super::history::History;
use super::interrupts::Controller;
use super::old_fifos::OldFifos;
use super::peer::Peer;
use super::preemption::Preemption;
use super::{Failure, Problem, Settings, notes};
use crate::net::{self, INPUTS, Net, Wires, earlier};
use crate::observe::Observer;
use crate::trace::{Chip, Sink};
use crate::warnings::{Access, Kind, Warning};

/// The two ends of the net. The observer watches only the first.
const CHIP: usize = 0;
const PEER: usize = 1;

fn hang(what: String) -> Stop {
    Stop(Problem::Hang, format!("hang: {what}"))
}

#[derive(Debug)]
pub(super) struct Machine {
    pub(super) settings: Settings,
    pub(super) run: Run,
    pub(super) uart: Uart,
    pub(super) peer: Peer,
    pub(super) plugged: bool,
    net: Net,
    hearing: Hearing,
    old_fifos: OldFifos,
    controller: Controller,
    pub(super) preemption: Preemption,
    /// The test's handler has broken in, and has not returned.
    pub(super) is_preempted: bool,
    observer: Observer<dyn Sink>,
    history: History,
    pub(super) now: Instant,
    /// When the time limit runs out.
    limit: Instant,
    /// The next time at which something happens by itself.
    next: Option<Instant>,

    /// The far end's pins, in the order of `INPUTS`.
    inputs: [bool; 4],
    /// The bus time and the interrupts since something last moved.
    busy: Duration,
    deliveries: u32,
    /// What the handler left pending, if INT has been on ever since.
    left_pending: Option<Cause>,
}

impl Machine {
    pub(super) fn new(
        settings: Settings,
        run: Run,
        sinks: Vec<Box<dyn Sink>>,
    ) -> Result<Self, String> {
        let mut uart = Uart::new(settings.config(run.model)).map_err(|error| error.to_string())?;
        run.start.prepare(&mut uart, settings.clock);
        let mut rng = Rng::with_seed(run.seed);
        let peer = Peer::new(settings.far_end.clone(), rng.fork())?;
        let mut observer = Observer::new(sinks, &[Chip { name: "uart".into(), model: run.model }]);
        observer.add(&uart);
        let mut wires = Wires::null_modem();
        wires.idle = peer.level.into();
        let mut machine = Self {
            net: Net::new(wires),
            hearing: Hearing::new(&settings.far_end),
            old_fifos: OldFifos::new(&uart),
            preemption: Preemption::new(run),
            is_preempted: false,
            controller: Controller::new(&settings, rng),
            now: uart.now(),
            limit: uart.now() + settings.time_limit,
            next: None,
            history: History::default(),
            plugged: true,
            inputs: [true, true, true, false],
            busy: Duration::ZERO,
            deliveries: 0,
            left_pending: None,
            settings,
            run,
            uart,
            peer,
            observer,
        };
        machine.update();
        Ok(machine)
    }

    /// Sets one of the far end's pins.
    pub(super) fn set_input(&mut self, input: Input, on: bool) {
        let index = INPUTS.iter().position(|&(other, _)| other == input);
        index.into_iter().for_each(|index| self.inputs[index] = on);
    }

    /// Does all that is due now, and carries its results along the cable.
    pub(super) fn update(&mut self) {
        let now = self.now;
        self.uart.advance(now, &mut self.observer.probes[CHIP]);
        self.peer.advance(now, self.plugged.then(|| self.uart.outputs()));
        self.judge_output(false);
        let connected = self.plugged && !self.peer.pulls_cable;
        for ((input, _), on) in INPUTS.into_iter().zip(self.inputs.map(|on| on && connected)) {
            if self.uart.input(input) != on {
                self.uart.set_input(now, input, on, &mut self.observer.probes[CHIP]);
                self.deliveries = 0;
            }
        }
        self.net.set_plugged(connected);
        self.net.send(CHIP, &self.uart);
        self.net.drive(PEER, Some(self.peer.level.into()));
        self.net.carry(now, |end, signal| {
            if end == CHIP {
                self.uart.set_rx(now, signal, &mut self.observer.probes[CHIP]);
                (self.busy, self.deliveries) = (Duration::ZERO, 0);
            } else {
                self.peer.listen(now, signal);
                self.hearing.on_line(&self.uart);
            }
        });
        let is_quiet = || !self.uart.is_transmitting() && !self.peer.receiver.is_receiving();
        self.hearing.on_cable(connected, is_quiet);
        self.observe();
        let chip =
            self.observer.next_change(&self.uart).or_else(|| self.uart.next_event(Watch::All));
        self.next = earlier(chip, self.peer.next_event());
    }

    /// Looks at what has left the chip, and at what the far end has made of it.
    fn judge_output(&mut self, is_over: bool) {
        for (at, character) in self.peer.ear.damaged.drain(..) {
            self.hearing.on_error(at, character);
        }
        if let Some(&data) = self.observer.probes[CHIP].sent.first() {
            self.hearing.on_sent(data);
            self.observer.probes[CHIP].sent.clear();
            self.note_progress();
        }
        if let Some(complaint) =
            self.hearing.take_complaint(|| is_over || !self.peer.receiver.is_receiving())
        {
            let warning = Warning::new(self.now, Kind::Misheard, self.uart.model(), complaint);
            self.observer.warn(CHIP, self.now, warning);
        }
    }

    fn observe(&mut self) {
        let rose = std::mem::take(&mut self.observer.probes[CHIP].interrupt_edge);
        if rose || !self.uart.interrupt() {
            self.left_pending = None;
        }
        self.controller.sample(self.now, self.uart.interrupt(), rose);
        if self.old_fifos.come_into_use(&self.uart) {
            self.observer.probes[CHIP].warn(self.now, startbit::Warning::UnreliableFifos);
        }
        self.observer.observe(CHIP, &self.uart, self.now);
    }

    /// The warnings, with the losses that are still being counted.
    pub(super) fn warnings_so_far(&mut self) -> Vec<Warning> {
        self.observer.probes[CHIP].monitor.count_losses(|_| true);
        self.observe();
        self.observer.warnings.iter().map(|(_, warning)| warning.clone()).collect()
    }

    fn note_progress(&mut self) {
        (self.busy, self.deliveries) = (Duration::ZERO, 0);
    }

    /// Lets time pass, up to `end` or the next event, whichever is first.
    fn step(&mut self, end: Instant) -> Result<(), Stop> {
        self.run_until(self.next.map_or(end, |next| next.min(end)))
    }

    pub(super) fn wait(&mut self, time: Duration) -> Result<(), Stop> {
        self.run_until(self.now + time)
    }

    fn run_until(&mut self, end: Instant) -> Result<(), Stop> {
        let step = |machine: &mut Self, at| {
            machine.now = at;
            machine.update();
        };
        net::run(self, end.min(self.limit), usize::MAX, |machine| machine.next, step);
        if end > self.limit {
            let limit = self.settings.time_limit;
            return Err(hang(format!("the run has passed its time limit of {limit:?}")));
        }
        self.now = end;
        Ok(())
    }

    /// Takes the time of one access.
    pub(super) fn spend(&mut self) -> Result<(), Stop> {
        self.spend_time(self.settings.access_time)
    }

    pub(super) fn spend_time(&mut self, time: Duration) -> Result<(), Stop> {
        let patience = self.settings.patience;
        if self.busy > patience {
            return Err(hang(format!(
                "no character has moved in {patience:?} of polling; if the driver has a longer time-out, raise the bench's `patience`"
            )));
        }
        self.busy = self.busy.saturating_add(time);
        self.wait(time)
    }

    /// A write of `value`, or else a read.
    pub(super) fn access(&mut self, offset: u8, value: Option<u32>) -> Result<u32, Stop> {
        self.spend()?;
        let access = Access::make32(
            &mut self.uart,
            self.now,
            offset,
            value,
            &mut self.observer.probes[CHIP],
        );
        self.observer.on_access(CHIP, &access);
        self.hearing.on_access(&access);
        self.old_fifos.on_access(&access);
        self.history.push(access, self.is_preempted);
        match access.register {
            Register::Thr => self.deliveries = 0,
            Register::Rbr if !access.empty => self.note_progress(),
            _ => {}
        }
        // Most accesses are polls, which change nothing outside the chip.
        if access.register == Register::Lsr && !access.write {
            self.observe();
        } else {
            self.update();
        }
        Ok(access.word)
    }

    /// Whether nothing more will happen by itself. An IrDA break has no end of traced edges.
    fn is_quiet(&self) -> bool {
        self.uart.next_event(Watch::All).is_none() && self.peer.next_event().is_none()
    }

    pub(super) fn settle(&mut self) -> Result<(), Stop> {
        self.spend()?;
        while !self.is_quiet() {
            self.step(Instant::MAX)?;
        }
        Ok(())
    }

    /// A later cause with a higher priority would hide the one that keeps INT on.
    fn unserved(&self) -> Option<Cause> {
        self.left_pending.or(self.uart.pending_cause())
    }

    fn notes(&self) -> Vec<String> {
        let mut notes = notes::on_chip(&self.uart, self.unserved(), &self.settings.far_end);
        if let Some(at) = self.observer.probes[CHIP].monitor.stalled_since() {
            notes.push(format!("the chip lost a THRE interrupt at {at}, and has been idle since"));
        }
        if self.peer.unsent() > 0 {
            notes.push(format!("the far end has {} characters left to send", self.peer.unsent()));
        }
        notes
    }

    /// Ends the run, which `stop` has cut short if there is one.
    pub(super) fn finish(&mut self, stop: Option<Stop>) -> Result<(), Failure> {
        self.update();
        self.judge_output(true);
        let stop = stop.map(|stop| self.with_notes(stop));
        let cause = self.unserved();
        self.observer.probes[CHIP].monitor.finish(self.now, cause);
        self.observe();
        let trace_error = self.observer.tracer.end(self.now).into_iter().next();
        Err(self.failure(match (stop, trace_error) {
            (Some(stop), _) => stop,
            _ if self.forbidden().next().is_some() => {
                self.with_notes(Stop(Problem::Warnings, "there were warnings".to_owned()))
            }
            (_, Some((_, error))) => Stop(Problem::Setup, format!("cannot write a trace: {error}")),
            (None, None) => return Ok(()),
        }))
    }

    /// Adds where the handler broke in, and to the message of a hang or a panic what looks wrong.
    pub(super) fn with_notes(&self, Stop(problem, message): Stop) -> Stop {
        let is_unexplained = matches!(problem, Problem::Hang | Problem::Panic | Problem::Crash);
        let notes = is_unexplained.then(|| self.notes()).into_iter().flatten();
        let notes = self.preemption.note().into_iter().chain(notes);
        Stop(problem, notes.fold(message, |all, note| all + "\n  note: " + &note))
    }

    fn forbidden(&self) -> impl Iterator<Item = &Warning> {
        let warnings = self.observer.warnings.iter().map(|(_, warning)| warning);
        warnings.filter(|warning| !self.settings.allowed.contains(&warning.kind()))
    }

    pub(super) fn failure(&self, stop: Stop) -> Failure {
        let warnings = self.forbidden().cloned().collect();
        let mut failure = self.run.failure(self.now, stop, warnings, &self.history.text());
        failure.0.stalls = self.preemption.stalls;
        failure
    }
}
