//! The reference's frames and shift register, one cycle at a time.

use super::bit;

const PE: u8 = 0x04;
const FE: u8 = 0x08;
const BI: u8 = 0x10;

/// A received character.
#[derive(Clone, Copy, Default)]
pub struct Entry {
    pub data: u16,
    /// PE, FE and BI, as in LSR.
    pub errors: u8,
    /// It began while the receiver was disabled.
    pub unwanted: bool,
}

impl Entry {
    pub fn good(data: u16) -> Self {
        Self { data, ..Self::default() }
    }
}

/// The settings that a character takes from its start bit.
#[derive(Clone, Copy, Default)]
pub struct Frame {
    pub lcr: u8,
    pub nine_bits: bool,
    /// The cycles in a bit.
    pub samples: u32,
    /// The cycle of a bit in which it is sampled.
    pub middle: u32,
    pub unwanted: bool,
}

impl Frame {
    pub fn data_bits(self) -> u32 {
        if self.nine_bits { 9 } else { 5 + u32::from(self.lcr & 3) }
    }

    /// The bits of LCR that count.
    pub fn format(self) -> u8 {
        self.lcr
            & if self.nine_bits {
                0x04
            } else if self.has_parity() {
                0x3F
            } else {
                0x07
            }
    }

    pub fn mask(self) -> u16 {
        (1 << self.data_bits()) - 1
    }

    pub fn has_parity(self) -> bool {
        bit(self.lcr, 3) && !self.nine_bits
    }

    fn parity(self, data: u16) -> bool {
        let ones_are_odd = !bit(self.lcr, 5) && data.count_ones() % 2 == 1;
        ones_are_odd == bit(self.lcr, 4)
    }

    fn bits_before_stop(self) -> u32 {
        1 + self.data_bits() + u32::from(self.has_parity())
    }

    /// The cycle in which the first stop bit is sampled, counted from the start bit's first.
    pub fn stop_sample(self) -> u32 {
        self.samples * self.bits_before_stop() + self.middle
    }

    pub fn cycles(self) -> u32 {
        let more_stop = match (bit(self.lcr, 2), self.data_bits()) {
            (false, _) => 0,
            (true, 5) => self.samples.div_ceil(2),
            (true, _) => self.samples,
        };
        self.samples * (self.bits_before_stop() + 1) + more_stop
    }

    /// The level in one cycle of a character.
    pub fn level(self, data: u16, cycle: u64) -> bool {
        match cycle as u32 / self.samples {
            0 => false,
            position if position <= self.data_bits() => data >> (position - 1) & 1 == 1,
            position if position < self.bits_before_stop() => self.parity(data),
            _ => true,
        }
    }

    /// The character in the samples that follow the start bit.
    fn entry(self, samples: u16) -> Entry {
        let data = samples & self.mask();
        let after_data = |skip: u32| samples >> (self.data_bits() + skip) & 1 == 1;
        let parity_error = self.has_parity() && self.parity(data) != after_data(0);
        let stop = after_data(self.has_parity().into());
        Entry {
            data,
            errors: if parity_error { PE } else { 0 } | if stop { 0 } else { FE },
            unwanted: self.unwanted,
        }
    }

    pub fn break_entry(self) -> Entry {
        Entry { errors: self.entry(0).errors | BI, ..self.entry(0) }
    }
}

#[derive(Clone, Default)]
pub enum Receiver {
    #[default]
    Idle,
    /// `age` is in cycles since the start bit was seen, and that bit is checked at age `check`.
    Busy { frame: Frame, age: u32, check: u32, samples: u16 },
    /// After a break: how many more cycles of mark in a row it takes.
    Broken { marks: u32 },
}

impl Receiver {
    pub fn is_idle(&self) -> bool {
        matches!(self, Self::Idle)
    }

    /// Whether it has found a start bit, and is past the middle of bit `number`.
    pub fn is_past(&self, number: u32) -> bool {
        matches!(self, Self::Busy { frame, age, check, .. }
            if age >= check && *age >= frame.middle + number * frame.samples)
    }

    /// Whether all of a frame's samples have been space, and no mark has ended that.
    pub fn is_in_break(&self) -> bool {
        match self {
            Self::Idle => false,
            Self::Busy { frame, age, .. } => *age >= frame.stop_sample(),
            Self::Broken { .. } => true,
        }
    }

    /// It takes `recovery` cycles of mark to end a break.
    pub fn cycle(
        &mut self,
        mark: bool,
        current: Frame,
        (early_break, recovery): (bool, u32),
    ) -> Option<Entry> {
        let middle = current.middle;
        match self {
            Self::Idle if mark => {}
            Self::Idle => *self = Self::Busy { frame: current, age: 0, check: middle, samples: 0 },
            Self::Broken { marks: 1 } if mark => *self = Self::Idle,
            Self::Broken { marks } => *marks = if mark { *marks - 1 } else { recovery },
            Self::Busy { frame, age, check, samples } => {
                *age += 1;
                let (position, phase) = (*age / frame.samples, *age % frame.samples);
                if position > 0 && phase == frame.middle && *age <= frame.stop_sample() {
                    *samples |= u16::from(mark) << (position - 1);
                }
                let (frame, entry) = (*frame, frame.entry(*samples));
                let break_at = if early_break { frame.stop_sample() } else { frame.cycles() - 1 };
                if *age == *check && mark {
                    *self = Self::Idle;
                } else if *age >= frame.stop_sample() && mark {
                    *self = Self::Idle;
                    return Some(entry);
                } else if *age == frame.stop_sample() && *samples != 0 {
                    let check =
                        if middle == 0 { 0 } else { middle + (3 * current.samples).div_ceil(8) };
                    *self = Self::Busy { frame: current, age: middle, check, samples: 0 };
                    return Some(entry);
                } else if *age == break_at {
                    *self = Self::Broken { marks: recovery };
                    return Some(frame.break_entry());
                }
            }
        }
        None
    }
}
