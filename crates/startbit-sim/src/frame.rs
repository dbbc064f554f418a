//! The edges of one character, as a far end sends it.

use startbit::Format;

/// Everything on the line lasts a whole number of sixteenths of a bit.
pub(crate) const BIT: u64 = 16;

/// Where in a 0 bit an IrDA pulse begins and ends.
const PULSE: [(u64, bool); 2] = [(7, true), (10, false)];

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

    /// Each edge's time in sixteenths of a bit, and whether the line goes high.
    pub(crate) fn edges(&self, value: u16) -> Vec<(u64, bool)> {
        let data = (0..self.format.data_bits()).map(|bit| value >> bit & 1 == 1);
        let parity = self.format.parity_bit(value).map(|bit| bit != self.faults.bad_parity);
        let bits = [false].into_iter().chain(data).chain(parity).chain([!self.faults.bad_stop]);
        let mut edges: Vec<_> = (0..).step_by(BIT as usize).zip(bits).collect();
        if self.irda {
            let zeros = edges.into_iter().filter(|&(_, mark)| !mark);
            let pulses =
                zeros.flat_map(|(start, _)| PULSE.map(|(offset, high)| (start + offset, high)));
            return [(0, false)].into_iter().chain(pulses).collect();
        }
        if self.faults.bad_stop {
            edges.push((edges.len() as u64 * BIT - BIT / 4, true));
        }
        edges.dedup_by_key(|(_, level)| *level);
        edges
    }
}
