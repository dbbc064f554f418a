//! C's callbacks as a [`Host`].

use std::ffi::c_void;

use startbit::{
    Character, ClockOutput, ClockSignal, Full, Host, Instant, Outputs, Signal, Warning,
};

use crate::constants::startbit_time;
use crate::convert::{self, CLOCK_OUTPUTS};
use crate::error::Text;
use crate::structs::{startbit_host, startbit_signal};

/// A host's callbacks. Without `ALL`, those for each character's arrival, the output pins and the
/// TX line are left out when compiling, and so the chip does not work them out.
#[derive(Clone, Copy)]
pub(crate) struct Callbacks<const ALL: bool> {
    /// These two are called for every character, and so are never null.
    transmit: extern "C-unwind" fn(*mut c_void, startbit_time, u16) -> bool,
    interrupt: extern "C-unwind" fn(*mut c_void, startbit_time, bool),
    host: startbit_host,
}

pub(crate) type Lean = Callbacks<false>;
pub(crate) type Whole = Callbacks<true>;

impl<const ALL: bool> Callbacks<ALL> {
    pub(crate) fn new(host: startbit_host) -> Self {
        extern "C-unwind" fn take(_: *mut c_void, _: startbit_time, _: u16) -> bool {
            true
        }
        extern "C-unwind" fn ignore(_: *mut c_void, _: startbit_time, _: bool) {}
        let (transmit, interrupt) = (host.transmit, host.interrupt);
        Self { transmit: transmit.unwrap_or(take), interrupt: interrupt.unwrap_or(ignore), host }
    }

    /// Whether [`Lean`] makes every call that the host listens to.
    pub(crate) const fn is_lean(&self) -> bool {
        self.host.received.is_none() && self.host.outputs.is_none() && self.host.line.is_none()
    }
}

impl<const ALL: bool> Host for Callbacks<ALL> {
    #[inline(always)]
    fn transmit(&mut self, at: Instant, character: Character) -> Result<(), Full> {
        (self.transmit)(self.host.context, at.as_nanos(), character.data())
            .then_some(())
            .ok_or(Full)
    }

    fn received(&mut self, at: Instant, character: Character) {
        if ALL && let Some(call) = self.host.received {
            call(
                self.host.context,
                at.as_nanos(),
                character.data(),
                character.errors().bits().into(),
            );
        }
    }

    #[inline(always)]
    fn interrupt(&mut self, at: Instant, on: bool) {
        (self.interrupt)(self.host.context, at.as_nanos(), on);
    }

    fn outputs(&mut self, at: Instant, outputs: Outputs) {
        if ALL && let Some(call) = self.host.outputs {
            call(self.host.context, at.as_nanos(), outputs.bits().into());
        }
    }

    fn line(&mut self, at: Instant, signal: Signal) {
        if ALL && let Some(call) = self.host.line {
            call(self.host.context, at.as_nanos(), &startbit_signal(signal));
        }
    }

    fn clock(&mut self, at: Instant, pin: ClockOutput, clock: Option<ClockSignal>) {
        if let (Some(call), Some(pin)) = (self.host.clock, CLOCK_OUTPUTS.number_of(pin)) {
            call(self.host.context, at.as_nanos(), pin, clock.map_or(0.0, |clock| clock.hertz()));
        }
    }

    fn input_wanted(&mut self, at: Instant) {
        if let Some(call) = self.host.input_wanted {
            call(self.host.context, at.as_nanos());
        }
    }

    #[cold]
    fn warn(&mut self, at: Instant, warning: Warning) {
        if let Some(call) = self.host.warn {
            let text = Text::new(warning);
            call(self.host.context, at.as_nanos(), convert::warning_kind(warning), text.as_ptr());
        }
    }
}
