//! The baud generator (INS8250 §8.3).

use core::num::NonZeroU32;

use crate::baud::Baud;
use crate::clock::{BIT, Clock};
use crate::time::{Hertz, Instant};

/// R5: 9600 baud with the PC's crystal.
const POWER_ON_DIVISOR: u16 = 12;

/// Divides the input clock down to the 16× clock.
#[derive(Clone, Debug)]
pub(crate) struct Generator {
    input: Hertz,
    latch: u16,
    output: Clock,
}

impl Generator {
    pub(crate) fn new(input: Hertz) -> Self {
        let output = Clock::crystal(input).divided(divisor(POWER_ON_DIVISOR), Instant::ZERO, 0);
        Self { input, latch: POWER_ON_DIVISOR, output }
    }

    /// The 16× clock.
    #[inline]
    pub(crate) const fn clock(&self) -> &Clock {
        &self.output
    }

    /// DLL and DLM.
    pub(crate) const fn latch(&self) -> [u8; 2] {
        self.latch.to_le_bytes()
    }

    /// R9: the counter starts again at once, so the next tick is a whole divisor away.
    pub(crate) fn load(&mut self, now: Instant, latch: [u8; 2]) {
        self.latch = u16::from_le_bytes(latch);
        let latest = self.output.tick_at(now);
        self.output = Clock::crystal(self.input).divided(divisor(self.latch), now, latest);
    }

    pub(crate) fn baud(&self) -> Baud {
        Baud::new(self.input.get(), BIT * u64::from(divisor(self.latch).get()))
    }
}

/// R8: a counter that is loaded with 0 goes all the way round.
fn divisor(latch: u16) -> NonZeroU32 {
    const FULL_CIRCLE: NonZeroU32 = NonZeroU32::new(1 << u16::BITS).unwrap();
    NonZeroU32::new(latch.into()).unwrap_or(FULL_CIRCLE)
}
