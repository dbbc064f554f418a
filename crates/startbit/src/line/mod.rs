//! Time, clocks, and what travels on a serial line. Nothing here knows of a chip.

mod baud;
mod character;
mod clock;
mod format;
mod framing;
mod pins;
mod quantity;
mod signal;
mod time;

pub use self::baud::Baud;
pub use self::character::Character;
pub use self::clock::ClockSignal;
pub(crate) use self::clock::{
    Clock, Deadline, FIRST_TICK, MAX_CLOCK, NEVER, Stride, TICK_CYCLE, Tick, age,
};
pub use self::format::{Format, FormatError, Parity, StopBits};
pub(crate) use self::framing::{Framing, LONGEST_FRAME, SAMPLES};
pub use self::pins::{ClockInput, ClockOutput, Input, Outputs};
pub use self::quantity::{Decimal, ParseQuantityError};
pub(crate) use self::signal::Coding;
pub use self::signal::{Level, Signal};
pub use self::time::{Hertz, Instant};
