//! The edges of one character, as a far end sends it.

use startbit::registers::LineStatus;
use startbit::{Character, Format};

use super::fault::Damage;

/// Everything on the line lasts a whole number of sixteenths of a bit.
pub(crate) const BIT: u64 = 16;

/// Each edge's time in sixteenths of a bit, and whether the line goes high.
type Edges = Vec<(u64, bool)>;

/// The IrDA pulse of a 0 bit that begins at `start`.
fn pulse(start: u64) -> [(u64, bool); 2] {
    [(start + 7, true), (start + 10, false)]
}

/// How characters are put on the line.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Frame {
    pub(crate) format: Format,
    pub(crate) damage: Damage,
    pub(crate) irda: bool,
}

impl Frame {
    /// In sixteenths of a bit.
    pub(super) fn length(&self) -> u64 {
        let rest = if self.damage.bad_stop { 2 * BIT } else { 0 };
        self.lead_in().1 + u64::from(self.format.half_bits()) * BIT / 2 + rest
    }

    /// What a receiver with the same settings makes of `value`, when only data bits are flipped.
    pub(crate) fn received(&self, value: u16) -> Character {
        let data = value ^ self.damage.flips >> 1;
        let mut errors = LineStatus::empty();
        errors.set(LineStatus::PE, self.parity_bit(value) != self.format.parity_bit(data));
        errors.set(LineStatus::FE, self.damage.bad_stop);
        Character::new(data).with_errors(errors)
    }

    pub(super) fn edges(&self, value: u16) -> Edges {
        let (mut edges, start) = self.lead_in();
        let Damage { flips, bad_stop, .. } = self.damage;
        let data = (0..self.format.data_bits()).map(|bit| value >> bit & 1 == 1);
        let bits = [false].into_iter().chain(data).chain(self.parity_bit(value)).chain([!bad_stop]);
        let bits = (0..).zip(bits).map(|(n, bit)| (start + n * BIT, bit != (flips >> n & 1 == 1)));
        if self.irda {
            edges.push((start, false));
            edges.extend(bits.filter(|&(_, mark)| !mark).flat_map(|(start, _)| pulse(start)));
        } else {
            edges.extend(bits);
            edges.extend(edges.last().filter(|_| bad_stop).map(|(at, _)| (at + BIT * 3 / 4, true)));
            edges.dedup_by_key(|(_, level)| *level);
        }
        edges
    }

    fn parity_bit(&self, value: u16) -> Option<bool> {
        self.format.parity_bit(value).map(|bit| bit != self.damage.bad_parity)
    }

    /// What comes before the start bit, and how long that takes. A break lasts two characters.
    fn lead_in(&self) -> (Edges, u64) {
        let end = u64::from(self.format.half_bits()) * BIT;
        match self.damage {
            Damage { break_first: true, .. } if self.irda => {
                ((0..end).step_by(BIT as usize).flat_map(pulse).collect(), end + 2 * BIT)
            }
            Damage { break_first: true, .. } => (vec![(0, false), (end, true)], end + 2 * BIT),
            Damage { glitch_first: true, .. } => {
                (vec![(BIT, false), (BIT + BIT / 8, true)], 2 * BIT)
            }
            _ => (Vec::new(), 0),
        }
    }
}
