//! The processor of a run: it leaves a driver that must stop, and lets a handler break in.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::panic::{self, Location};
use std::thread;

use super::failure::{Run, Stop};
use super::machine::Machine;
use super::preemption::{Place, Touch};
use super::{Failure, Problem, last_words};

#[derive(derive_more::Debug)]
pub(super) struct Processor {
    pub(super) run: Run,
    pub(super) machine: RefCell<Machine>,
    /// Kept here, so that a test which catches the unwinding still fails.
    stop: RefCell<Option<Stop>>,
    pub(super) floating_bus: Cell<u8>,
    /// It is borrowed while it runs, and so never breaks into itself.
    #[debug(skip)]
    pub(super) handler: RefCell<Option<Box<dyn FnMut()>>>,
    pub(super) is_masked: Cell<bool>,
    /// Names a place in code that is not Rust.
    here: Option<fn() -> Place>,
}

impl Processor {
    pub(super) fn new(machine: Machine, here: Option<fn() -> Place>) -> Self {
        Self {
            run: machine.run,
            machine: RefCell::new(machine),
            stop: RefCell::new(None),
            floating_bus: Cell::new(0),
            handler: RefCell::new(None),
            is_masked: Cell::new(false),
            here,
        }
    }

    /// Whether the test has given the bench its handler.
    pub(super) fn has_handler(&self) -> bool {
        self.handler.try_borrow().map_or(true, |handler| handler.is_some())
    }

    pub(super) fn is_interruptible(&self) -> bool {
        !self.is_masked.get()
            && self.handler.try_borrow().is_ok_and(|handler| handler.is_some())
            && !thread::panicking()
    }

    /// Runs the handler, if interrupts are on and then `is_due` says so. Returns whether it ran.
    pub(super) fn serve(&self, is_due: impl FnOnce(&mut Machine) -> Result<bool, Stop>) -> bool {
        if !self.is_interruptible() || self.drive(is_due) != Some(true) {
            return false;
        }
        self.drive(Machine::enter_handler);
        self.set_preempted(true);
        self.handler.borrow_mut().iter_mut().for_each(|handler| handler());
        self.set_preempted(false);
        self.machine.borrow_mut().leave_handler();
        true
    }

    fn set_preempted(&self, on: bool) {
        self.is_masked.set(on);
        self.machine.borrow_mut().is_preempted = on;
    }

    /// A place at which the handler may break in.
    #[track_caller]
    pub(super) fn preempt(&self, touch: Touch) {
        let caller = Location::caller();
        let place = || self.here.map_or_else(|| Box::new(caller) as Place, |here| here());
        while self.serve(|machine| machine.preempt(touch, place)) {}
    }

    /// Unwinds out of the driver if the run must stop. Returns `None` to a destructor on the way.
    pub(super) fn drive<T>(
        &self,
        action: impl FnOnce(&mut Machine) -> Result<T, Stop>,
    ) -> Option<T> {
        if self.stop.borrow().is_none() {
            match action(&mut self.machine.borrow_mut()) {
                Ok(result) => return Some(result),
                Err(stop) => self.stop.replace(Some(stop)),
            };
        }
        if !thread::panicking() {
            if cfg!(panic = "abort") {
                self.failure(None).iter().for_each(last_words::print);
            }
            panic::resume_unwind(Box::new("the bench has stopped this run"));
        }
        None
    }

    /// Why the run has ended early, if it has. The bench's own reason comes before `cause`.
    fn ending(&self, cause: Option<Stop>) -> Option<Stop> {
        let Stop(problem, mut message) = self.stop.try_borrow().ok()?.clone().or(cause)?;
        if problem == Problem::Hang && self.is_masked.get() {
            let is_inside = self.machine.try_borrow().is_ok_and(|machine| machine.is_preempted);
            let why =
                if is_inside { "the handler has not returned" } else { "interrupts are masked" };
            message += &format!("\n  note: {why}");
        }
        Some(Stop(problem, message))
    }

    /// The report as it stands, for a run that may never reach [`Self::finish`].
    pub(super) fn failure(&self, panic: Option<&str>) -> Option<Failure> {
        let machine = self.machine.try_borrow().ok()?;
        Some(machine.failure(machine.with_notes(self.ending(panic.map(panicked))?)))
    }

    pub(super) fn finish(&self, cause: Option<Stop>) -> Result<(), Failure> {
        let stop = self.ending(cause);
        last_words::release();
        // The handler may hold a port, and so this processor.
        drop(self.handler.try_borrow_mut().map(|mut handler| handler.take()));
        match (self.machine.try_borrow_mut(), stop) {
            (Ok(mut machine), stop) => machine.finish(stop),
            // A C driver's stack can overflow in the middle of an access.
            (Err(_), stop) => {
                let stop = stop.unwrap_or_else(|| panicked("the run ended in an access"));
                Err(self.run.failure(startbit::Instant::ZERO, stop, Vec::new(), ""))
            }
        }
    }
}

pub(super) fn panicked(text: &str) -> Stop {
    Stop(Problem::Panic, format!("panic: {text}"))
}

/// The message of a panic.
pub(super) fn text_of(payload: &(dyn Any + Send)) -> &str {
    let text = payload.downcast_ref::<String>().map(String::as_str);
    text.or(payload.downcast_ref::<&str>().copied()).unwrap_or("no message")
}
