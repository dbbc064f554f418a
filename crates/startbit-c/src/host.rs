//! C's callbacks as a [`Host`].

use startbit::{
    Character, ClockOutput, ClockSignal, Full, Host, Instant, Outputs, Signal, Warning,
};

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
            call(self.context, at.as_nanos(), pin, convert::hertz(clock));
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
