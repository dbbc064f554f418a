//! C's callbacks as a [`Host`].

use std::ffi::c_void;

use startbit::{
    Character, ClockOutput, ClockSignal, Full, Host, Instant, Outputs, Signal, Warning,
};

use crate::constants::startbit_time;
use crate::convert::{self, CLOCK_OUTPUTS};
use crate::error::Text;
use crate::structs::{startbit_host, startbit_signal};

impl Host for startbit_host {
    fn transmit(&mut self, at: Instant, character: Character) -> Result<(), Full> {
        let taken =
            self.transmit.is_none_or(|call| call(self.context, at.as_nanos(), character.data()));
        if taken { Ok(()) } else { Err(Full) }
    }

    fn received(&mut self, at: Instant, character: Character) {
        if let Some(call) = self.received {
            call(self.context, at.as_nanos(), character.data(), character.errors().bits().into());
        }
    }

    fn interrupt(&mut self, at: Instant, on: bool) {
        if let Some(call) = self.interrupt {
            call(self.context, at.as_nanos(), on);
        }
    }

    fn outputs(&mut self, at: Instant, outputs: Outputs) {
        if let Some(call) = self.outputs {
            call(self.context, at.as_nanos(), outputs.bits().into());
        }
    }

    fn line(&mut self, at: Instant, signal: Signal) {
        if let Some(call) = self.line {
            call(self.context, at.as_nanos(), &startbit_signal(signal));
        }
    }

    fn clock(&mut self, at: Instant, pin: ClockOutput, clock: Option<ClockSignal>) {
        if let (Some(call), Some(pin)) = (self.clock, CLOCK_OUTPUTS.number_of(pin)) {
            call(self.context, at.as_nanos(), pin, clock.map_or(0.0, |clock| clock.hertz()));
        }
    }

    fn input_wanted(&mut self, at: Instant) {
        if let Some(call) = self.input_wanted {
            call(self.context, at.as_nanos());
        }
    }

    fn warn(&mut self, at: Instant, warning: Warning) {
        if let Some(call) = self.warn {
            let text = Text::new(warning);
            call(self.context, at.as_nanos(), convert::warning_kind(warning), text.as_ptr());
        }
    }
}

/// A host that does not listen to each character's arrival, the output pins or the TX line. With
/// those left out when compiling, the chip does not work them out.
pub(crate) struct Lean {
    transmit: extern "C-unwind" fn(*mut c_void, startbit_time, u16) -> bool,
    interrupt: extern "C-unwind" fn(*mut c_void, startbit_time, bool),
    pub(crate) all: startbit_host,
}

impl Lean {
    pub(crate) fn new(all: startbit_host) -> Self {
        extern "C-unwind" fn take(_: *mut c_void, _: startbit_time, _: u16) -> bool {
            true
        }
        extern "C-unwind" fn ignore(_: *mut c_void, _: startbit_time, _: bool) {}
        Self {
            transmit: all.transmit.unwrap_or(take),
            interrupt: all.interrupt.unwrap_or(ignore),
            all,
        }
    }

    /// Whether it makes every call that `all` would.
    pub(crate) const fn is_whole(&self) -> bool {
        self.all.received.is_none() && self.all.outputs.is_none() && self.all.line.is_none()
    }
}

impl Host for Lean {
    #[inline(always)]
    fn transmit(&mut self, at: Instant, character: Character) -> Result<(), Full> {
        (self.transmit)(self.all.context, at.as_nanos(), character.data()).then_some(()).ok_or(Full)
    }

    #[inline(always)]
    fn interrupt(&mut self, at: Instant, on: bool) {
        (self.interrupt)(self.all.context, at.as_nanos(), on);
    }

    fn clock(&mut self, at: Instant, pin: ClockOutput, clock: Option<ClockSignal>) {
        self.all.clock(at, pin, clock);
    }

    #[inline]
    fn input_wanted(&mut self, at: Instant) {
        self.all.input_wanted(at);
    }

    #[cold]
    fn warn(&mut self, at: Instant, warning: Warning) {
        self.all.warn(at, warning);
    }
}
