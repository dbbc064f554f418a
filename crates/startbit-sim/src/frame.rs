//! The edges of one character, as a far end sends it.

use startbit::Format;

/// Everything on the line lasts a whole number of sixteenths of a bit.
pub(crate) const BIT: u64 = 16;

/// The IrDA pulse of a 0 bit that begins at `start`.
fn pulse(start: u64) -> [(u64, bool); 2] {
    [(start + 7, true), (start + 10, false)]
}

/// What to do wrong on purpose.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Faults {
    /// Invert the parity bit.
    pub(crate) bad_parity: bool,
    /// Hold three quarters of the first stop bit at space, and then rest for two more bits.
    pub(crate) bad_stop: bool,
}

/// How characters are put on the line.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Frame {
    pub(crate) format: Format,
    pub(crate) faults: Faults,
    pub(crate) irda: bool,
}

impl Frame {
    /// In sixteenths of a bit.
    pub(crate) fn length(&self) -> u64 {
        let rest = if self.faults.bad_stop { 2 * BIT } else { 0 };
        u64::from(self.format.half_bits()) * BIT / 2 + rest
    }

    /// The edges of a break that lasts so many bits.
    pub(crate) fn break_edges(&self, bits: u64) -> Vec<(u64, bool)> {
        match self.irda {
            true => (0..bits).flat_map(|bit| pulse(bit * BIT)).collect(),
            false => vec![(0, false), (bits * BIT, true)],
        }
    }

    /// Each edge's time in sixteenths of a bit, and whether the line goes high.
    pub(crate) fn edges(&self, value: u16) -> Vec<(u64, bool)> {
        let data = (0..self.format.data_bits()).map(|bit| value >> bit & 1 == 1);
        let parity = self.format.parity_bit(value).map(|bit| bit != self.faults.bad_parity);
        let bits = [false].into_iter().chain(data).chain(parity).chain([!self.faults.bad_stop]);
        let mut edges: Vec<_> = (0..).step_by(BIT as usize).zip(bits).collect();
        if self.irda {
            let zeros = edges.into_iter().filter(|&(_, mark)| !mark);
            let pulses = zeros.flat_map(|(start, _)| pulse(start));
            return [(0, false)].into_iter().chain(pulses).collect();
        }
        if self.faults.bad_stop {
            edges.push((edges.len() as u64 * BIT - BIT / 4, true));
        }
        edges.dedup_by_key(|(_, level)| *level);
        edges
    }
}
