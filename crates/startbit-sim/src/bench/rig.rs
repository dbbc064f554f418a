//! What a test holds during a run: the driver's side of the chip, and the far end's.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::time::Duration;
use std::{mem, panic, thread};

use startbit::{Character, Hertz, Input, Instant, Model, Outputs, Uart};
use startbit_driver::Registers;

use super::failure::Stop;
use super::machine::Machine;
use super::{Failure, Fault, Flow, Problem, Start, last_words};
use crate::warnings::Warning;

#[derive(Debug)]
pub(super) struct Shared {
    machine: RefCell<Machine>,
    /// Kept here, so that a test which catches the unwinding still fails.
    stop: RefCell<Option<Stop>>,
    floating_bus: Cell<u8>,
}

impl Shared {
    /// Unwinds out of the driver if the run must stop. Returns `None` to a destructor on the way.
    fn drive<T>(&self, action: impl FnOnce(&mut Machine) -> Result<T, Stop>) -> Option<T> {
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

    /// Why the run has ended early, if it has. `panic` is the message of a panic in it.
    fn ending(&self, panic: Option<&str>) -> Option<Stop> {
        let panicked = || panic.map(|text| Stop(Problem::Panic, format!("panic: {text}")));
        self.stop.try_borrow().ok()?.clone().or_else(panicked)
    }

    /// The report as it stands, for a run that may never reach [`Rig::finish`].
    pub(super) fn failure(&self, panic: Option<&str>) -> Option<Failure> {
        let machine = self.machine.try_borrow().ok()?;
        Some(machine.failure(machine.with_notes(self.ending(panic)?)))
    }
}

/// The message of a panic.
pub(super) fn text_of(payload: &(dyn Any + Send)) -> &str {
    let text = payload.downcast_ref::<String>().map(String::as_str);
    text.or(payload.downcast_ref::<&str>().copied()).unwrap_or("no message")
}

/// The chip's registers. Each access takes bus time. Clones reach the same chip.
#[derive(Clone, Debug)]
pub struct Port(Rc<Shared>);

impl Port {
    /// Reads the register at `offset`, from 0 to 7.
    pub fn read(&self, offset: u8) -> u8 {
        self.read32(offset) as u8
    }

    /// Writes the register at `offset`, from 0 to 7.
    pub fn write(&self, offset: u8, value: u8) {
        self.write32(offset, value.into());
    }

    /// Reads all 32 bits of a register. On the DesignWare UART, `offset` is its address divided by 4,
    /// from 0 to 63. The other models have three address lines, so there it wraps around at 8.
    pub fn read32(&self, offset: u8) -> u32 {
        self.0.drive(|machine| machine.access(offset, None)).unwrap_or_else(|| {
            // Every value comes up in turn, so a destructor's polling loop ends.
            self.0.floating_bus.replace(self.0.floating_bus.get().wrapping_add(1)).into()
        })
    }

    /// Writes all 32 bits of a register. `offset` is as for [`Self::read32`].
    pub fn write32(&self, offset: u8, value: u32) {
        self.0.drive(|machine| machine.access(offset, Some(value)));
    }

    fn reaches(&self, offset: u8) -> bool {
        offset < self.0.machine.borrow().run.model.offsets()
    }
}

impl Registers for Port {
    fn read(&mut self, offset: u8) -> u8 {
        Self::read(self, offset)
    }

    fn write(&mut self, offset: u8, value: u8) {
        Self::write(self, offset, value);
    }

    fn read_extended(&mut self, offset: u8) -> Option<u32> {
        self.reaches(offset).then(|| self.read32(offset))
    }

    fn write_extended(&mut self, offset: u8, value: u32) {
        if self.reaches(offset) {
            self.write32(offset, value);
        }
    }

    fn uptime(&mut self) -> Option<Duration> {
        Some(Duration::from_nanos(self.0.machine.borrow().now.as_nanos()))
    }
}

/// One run of a test.
///
/// Methods that look at something that changes take the time of one access, so a loop that waits
/// for a change ends.
#[derive(Debug)]
pub struct Rig(Rc<Shared>);

impl Rig {
    pub(super) fn new(machine: Machine) -> Self {
        let machine = RefCell::new(machine);
        let shared =
            Rc::new(Shared { machine, stop: RefCell::new(None), floating_bus: Cell::new(0) });
        last_words::watch(&shared);
        Self(shared)
    }

    pub(super) fn finish(self, panic: Option<Box<dyn Any + Send>>) -> Result<(), Failure> {
        let stop = self.0.ending(panic.as_deref().map(text_of));
        last_words::release();
        self.0.machine.borrow_mut().finish(stop)
    }

    fn look<T>(&self, see: impl FnOnce(&mut Machine) -> T) -> T {
        self.0.drive(Machine::spend);
        see(&mut self.0.machine.borrow_mut())
    }

    fn change(&self, change: impl FnOnce(&mut Machine)) {
        let mut machine = self.0.machine.borrow_mut();
        change(&mut machine);
        machine.update();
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
        self.0.machine.borrow().run.model
    }

    /// The state that the chip started in.
    pub fn start(&self) -> Start {
        self.0.machine.borrow().run.start
    }

    /// The chip's clock.
    pub fn clock(&self) -> Hertz {
        self.0.machine.borrow().settings.clock
    }

    /// The time.
    pub fn now(&self) -> Instant {
        self.look(|machine| machine.now)
    }

    /// A copy of the chip as it is now, to look inside.
    pub fn chip(&self) -> Uart {
        self.look(|machine| {
            machine.update();
            machine.uart.clone()
        })
    }

    /// The chip's output pins that are on.
    pub fn outputs(&self) -> Outputs {
        self.look(|machine| machine.uart.outputs())
    }

    /// The warnings so far, allowed or not.
    pub fn warnings(&self) -> Vec<Warning> {
        self.look(Machine::warnings_so_far)
    }

    /// Lets time pass. An interrupt waits until [`Self::interrupt`] is called.
    pub fn wait(&self, time: Duration) {
        self.0.drive(|machine| if time.is_zero() { machine.spend() } else { machine.wait(time) });
    }

    /// Lets time pass until both ends have sent all that they can.
    pub fn settle(&self) {
        self.0.drive(Machine::settle);
    }

    /// Waits for the next interrupt, with its latency. Call the handler if it returns true. It
    /// returns false once both ends are quiet and none is coming.
    #[must_use]
    pub fn interrupt(&self) -> bool {
        self.0.drive(Machine::interrupt).unwrap_or(false)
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
    pub fn unsent(&self) -> usize {
        self.look(|machine| machine.peer.unsent())
    }

    /// Takes what a driver should report of the characters that the far end has started: each with
    /// its error. A break is a 0 with BI, to which a chip may add FE and PE.
    pub fn take_expected(&self) -> Vec<Character> {
        self.look(|machine| mem::take(&mut machine.peer.expected))
    }

    /// Takes the bytes that the far end has received.
    pub fn take_received(&self) -> Vec<u8> {
        self.take_received_characters().into_iter().map(Character::byte).collect()
    }

    /// As [`Self::take_received`], with ninth bits and errors.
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
