//! What a test holds during a run: time, interrupts and the far end.

use std::mem;
use std::rc::Rc;
use std::time::Duration;

use startbit::{Character, Hertz, Input, Instant, Model, Outputs, Uart};

use super::failure::Stop;
use super::machine::Machine;
use super::preemption::Touch;
use super::processor::Processor;
use super::{Failure, Fault, Flow, Port, Problem, Start, last_words};
use crate::warnings::Warning;

/// One run of a test.
///
/// Methods that look at something that changes take the time of one access, so a loop that waits
/// for a change ends.
#[derive(Debug)]
pub struct Rig(Rc<Processor>);

impl Rig {
    pub(super) fn new(processor: Processor) -> Self {
        let processor = Rc::new(processor);
        last_words::watch(&processor);
        Self(processor)
    }

    pub(super) fn finish(&self, cause: Option<Stop>) -> Result<(), Failure> {
        self.0.finish(cause)
    }

    #[track_caller]
    fn look<T>(&self, see: impl FnOnce(&mut Machine) -> T) -> T {
        self.0.drive(Machine::spend);
        self.0.preempt(Touch::Memory);
        see(&mut self.0.machine.borrow_mut())
    }

    fn change(&self, change: impl FnOnce(&mut Machine)) {
        let mut machine = self.0.machine.borrow_mut();
        change(&mut machine);
        machine.update();
        let now = machine.now;
        machine.preemption.arm(now);
    }

    fn require(&self, check: impl FnOnce(&Machine) -> Result<(), String>) {
        self.0.drive(|machine| check(machine).map_err(|why| Stop(Problem::Setup, why)));
    }

    /// The registers, for the driver.
    pub fn port(&self) -> Port {
        Port(Rc::clone(&self.0))
    }

    /// The model of this run.
    pub fn model(&self) -> Model {
        self.0.run.model
    }

    /// The state that the chip started in.
    pub fn start(&self) -> Start {
        self.0.run.start
    }

    /// The chip's clock.
    pub fn clock(&self) -> Hertz {
        self.0.machine.borrow().settings.clock
    }

    /// The time.
    #[track_caller]
    pub fn now(&self) -> Instant {
        self.look(|machine| machine.now)
    }

    /// A copy of the chip as it is now, to look inside.
    #[track_caller]
    pub fn chip(&self) -> Uart {
        self.look(|machine| {
            machine.update();
            machine.uart.clone()
        })
    }

    /// The chip's output pins that are on.
    #[track_caller]
    pub fn outputs(&self) -> Outputs {
        self.look(|machine| machine.uart.outputs())
    }

    /// The warnings so far, allowed or not.
    #[track_caller]
    pub fn warnings(&self) -> Vec<Warning> {
        self.look(Machine::warnings_so_far)
    }

    /// The seed of this run.
    pub fn seed(&self) -> u64 {
        self.0.run.seed
    }

    /// Has the bench call `handler` for each interrupt, as a processor would. Unless interrupts are
    /// [masked](Port::set_masked), it breaks in before or after any access, and runs during any wait.
    ///
    /// Now and then, by the seed, the main code [stalls](super::Bench::stalls) until the next interrupt.
    /// The first run that fails is then replayed with fewer stalls, to find the place that matters.
    pub fn set_handler(&self, handler: impl FnMut() + 'static) {
        let replaced =
            self.0.handler.try_borrow_mut().map(|mut old| old.replace(Box::new(handler)));
        match replaced {
            Ok(_) => self.change(Machine::leave_handler),
            Err(_) => self.require(|_| Err("a handler cannot replace itself".to_owned())),
        }
    }

    /// Lets time pass. With no [handler](Self::set_handler), an interrupt waits until
    /// [`Self::interrupt`] is called.
    pub fn wait(&self, time: Duration) {
        if time.is_zero() {
            self.0.drive(Machine::spend);
        }
        let end = self.0.machine.borrow().now + time;
        while self.0.serve(|machine| machine.await_handler_until(end)) {}
        self.0.drive(|machine| machine.wait(end.saturating_duration_since(machine.now)));
    }

    /// Lets time pass until both ends have sent all that they can.
    pub fn settle(&self) {
        while self.0.serve(Machine::await_handler) {}
        self.0.drive(Machine::settle);
    }

    /// Waits for the next interrupt, with its latency. It returns false once both ends are quiet and
    /// none is coming. Otherwise call the handler, unless [the bench does](Self::set_handler).
    #[must_use]
    pub fn interrupt(&self) -> bool {
        if self.0.is_interruptible() {
            return self.0.serve(Machine::await_handler);
        }
        let is_ours = self.0.has_handler();
        let came = self.0.drive(|machine| {
            if is_ours {
                machine.spend()?;
                return machine.await_handler();
            }
            machine.leave_handler();
            Ok(machine.await_handler()? && machine.enter_handler().map(|()| true)?)
        });
        came.unwrap_or(false)
    }

    /// Has the far end send `bytes`, after whatever it has yet to send. This returns at once.
    pub fn send(&self, bytes: impl AsRef<[u8]>) {
        self.send_wide(bytes.as_ref().iter().map(|&byte| byte.into()));
    }

    /// As [`Self::send`], for characters of up to nine bits.
    pub fn send_wide(&self, values: impl IntoIterator<Item = u16>) {
        let values: Vec<_> = values.into_iter().collect();
        self.change(|machine| values.into_iter().for_each(|data| machine.peer.enqueue(data, None)));
    }

    /// As [`Self::send`], for one character with a fault.
    pub fn send_faulty(&self, byte: u8, fault: Fault) {
        self.require(|machine| machine.settings.far_end.check_fault(fault));
        self.change(|machine| machine.peer.enqueue(byte.into(), Some(fault)));
    }

    /// How many characters the far end has yet to start.
    #[track_caller]
    pub fn unsent(&self) -> usize {
        self.look(|machine| machine.peer.unsent())
    }

    /// Takes what a driver should report of the characters that the far end has started: each with
    /// its error. A break is a 0 with BI, to which a chip may add FE and PE.
    #[track_caller]
    pub fn take_expected(&self) -> Vec<Character> {
        self.look(|machine| mem::take(&mut machine.peer.expected))
    }

    /// Takes the bytes that the far end has received.
    #[track_caller]
    pub fn take_received(&self) -> Vec<u8> {
        self.take_received_characters().into_iter().map(Character::byte).collect()
    }

    /// As [`Self::take_received`], with ninth bits and errors.
    #[track_caller]
    pub fn take_received_characters(&self) -> Vec<Character> {
        self.look(|machine| mem::take(&mut machine.peer.ear.heard))
    }

    /// Has the far end set one of the chip's modem inputs.
    pub fn set_input(&self, input: Input, on: bool) {
        self.change(|machine| machine.set_input(input, on));
    }

    /// Has the far end ask the chip to stop, or to go on, by its [`Flow`]. It must have one.
    pub fn hold(&self, stop: bool) {
        let flow = self.0.machine.borrow().settings.far_end.flow;
        match flow {
            Flow::RtsCts => self.set_input(Input::Cts, !stop),
            Flow::DtrDsr => self.set_input(Input::Dsr, !stop),
            Flow::XonXoff => self.change(|machine| machine.peer.send_flow_character(stop)),
            Flow::None => self.require(|_| Err("`hold` needs a far end with a flow".to_owned())),
        }
    }

    /// Pulls the cable: both receivers see an idle line, and the modem inputs go off.
    pub fn unplug(&self) {
        self.change(|machine| machine.plugged = false);
    }

    /// Puts the cable back.
    pub fn plug_in(&self) {
        self.change(|machine| machine.plugged = true);
    }
}
