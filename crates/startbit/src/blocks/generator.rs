//! The baud generator (INS8250 §8.3).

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
        let output = Clock::crystal(input).divided(POWER_ON_DIVISOR.into(), Instant::ZERO, 0);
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
        self.output = Clock::crystal(self.input).divided(self.divisor(), now, latest);
    }

    pub(crate) fn baud(&self) -> Baud {
        Baud::new(self.input.get(), BIT * u64::from(self.divisor()))
    }

    /// R8: a counter that is loaded with 0 goes all the way round.
    fn divisor(&self) -> u32 {
        match self.latch {
            0 => 1 << u16::BITS,
            divisor => divisor.into(),
        }
    }
}
