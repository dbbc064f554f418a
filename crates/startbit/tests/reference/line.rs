//! The reference's frames and receiver, one cycle of the 16× clock at a time.

use std::collections::VecDeque;

use crate::chip::{Entry, bit};

const PE: u8 = 0x04;
const FE: u8 = 0x08;
const BI: u8 = 0x10;

/// A value of LCR, as a format.
#[derive(Clone, Copy, Default)]
pub struct Frame(u8);

impl Frame {
    pub fn of(lcr: u8) -> Self {
        Self(lcr)
    }

    fn data_bits(self) -> u32 {
        5 + u32::from(self.0 & 3)
    }

    pub fn mask(self) -> u8 {
        0xFF >> (8 - self.data_bits())
    }

    fn parity(self, data: u8) -> Option<bool> {
        let ones_are_odd = !bit(self.0, 5) && data.count_ones() % 2 == 1;
        bit(self.0, 3).then_some(ones_are_odd == bit(self.0, 4))
    }

    /// The cycle in which the first stop bit is sampled, counted from the start bit's first.
    pub fn stop_sample(self) -> u32 {
        16 * (1 + self.data_bits() + u32::from(bit(self.0, 3))) + 8
    }

    pub fn cycles(self) -> u32 {
        let stop = match (bit(self.0, 2), self.data_bits()) {
            (false, _) => 16,
            (true, 5) => 24,
            (true, _) => 32,
        };
        self.stop_sample() - 8 + stop
    }

    /// The level in each cycle of a character.
    pub fn levels(self, data: u8) -> VecDeque<bool> {
        let bits = (0..self.data_bits()).map(|number| bit(data, number as u8));
        let bits = [false].into_iter().chain(bits).chain(self.parity(data));
        let mut levels: VecDeque<_> = bits.flat_map(|level| [level; 16]).collect();
        levels.resize(self.cycles() as usize, true);
        levels
    }

    /// The character in the samples that follow the start bit.
    fn entry(self, samples: u16) -> Entry {
        let data = samples as u8 & self.mask();
        let after_data = |skip: u32| samples >> (self.data_bits() + skip) & 1 == 1;
        let parity_error = self.parity(data).is_some_and(|parity| parity != after_data(0));
        let stop = after_data(bit(self.0, 3).into());
        (data, if parity_error { PE } else { 0 } | if stop { 0 } else { FE })
    }

    pub fn break_entry(self) -> Entry {
        (0, self.entry(0).1 | BI)
    }
}

#[derive(Default)]
pub enum Receiver {
    #[default]
    Idle,
    /// `age` is in cycles since the start bit was seen, and that bit is checked at age `check`.
    Busy { frame: Frame, age: u32, check: u32, samples: u16 },
    /// After a break: how many cycles of mark there have been in a row.
    Broken { marks: u32 },
}

impl Receiver {
    pub fn cycle(&mut self, mark: bool, current: Frame) -> Option<Entry> {
        match self {
            Self::Idle if mark => {}
            Self::Idle => *self = Self::Busy { frame: current, age: 0, check: 8, samples: 0 },
            Self::Broken { marks: 7 } if mark => *self = Self::Idle,
            Self::Broken { marks } => *marks = if mark { *marks + 1 } else { 0 },
            Self::Busy { frame, age, check, samples } => {
                *age += 1;
                if *age % 16 == 8 && (24..=frame.stop_sample()).contains(age) {
                    *samples |= u16::from(mark) << (*age / 16 - 1);
                }
                let (frame, entry) = (*frame, frame.entry(*samples));
                if *age == *check && mark {
                    *self = Self::Idle;
                } else if *age >= frame.stop_sample() && mark {
                    *self = Self::Idle;
                    return Some(entry);
                } else if *age == frame.stop_sample() && *samples != 0 {
                    *self = Self::Busy { frame: current, age: 8, check: 14, samples: 0 };
                    return Some(entry);
                } else if *age == frame.cycles() - 1 {
                    *self = Self::Broken { marks: 0 };
                    return Some(frame.break_entry());
                }
            }
        }
        None
    }
}
