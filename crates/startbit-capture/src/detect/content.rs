//! The cost of describing what a line's frames hold, given a format.

use startbit::{Format, Parity};

use super::rate::{DMX, MIDI};

/// The formats that are tried, by data bits and parity, with a guess at how often each is used.
pub(super) const FORMATS: [(u8, Parity, f64); 14] = [
    (8, Parity::None, 0.82),
    (8, Parity::Even, 0.06),
    (7, Parity::Even, 0.04),
    (8, Parity::Odd, 0.03),
    (7, Parity::Odd, 0.02),
    (7, Parity::None, 0.01),
    (8, Parity::Space, 0.004),
    (9, Parity::None, 0.0039),
    (5, Parity::None, 0.001),
    (6, Parity::None, 0.001),
    (5, Parity::Even, 0.0001),
    (5, Parity::Odd, 0.0001),
    (6, Parity::Even, 0.0001),
    (6, Parity::Odd, 0.0001),
];

/// Seven-bit formats exist to carry ASCII text.
const SEVEN_BITS_BUT_NOT_TEXT: f64 = 4.5;
/// The share in text of each character that is no part of it.
const UNPRINTABLE: f64 = 0.00015;

#[derive(Clone, Copy, Debug)]
pub(super) struct Content {
    pub cost: f64,
    pub is_text: bool,
    pub parity_errors: usize,
    pub seen: Payloads,
    /// Those that make up an eighth of the line or more.
    pub usual: Payloads,
    /// How often the commonest character comes.
    pub commonest: usize,
    /// Two readings that give the same characters have the same digest.
    pub digest: u64,
}

/// A set of the values between a start bit and a stop bit.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Payloads([u64; 8]);

impl Payloads {
    fn insert(&mut self, payload: u16) {
        self.0[usize::from(payload / 64)] |= 1 << (payload % 64);
    }

    pub fn len(&self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    pub fn iter(&self) -> impl Iterator<Item = u16> {
        (0..512).filter(|&payload| self.0[usize::from(payload / 64)] >> (payload % 64) & 1 == 1)
    }
}

impl Content {
    pub fn of(payloads: &[u16], format: Format, rate: f64) -> Self {
        // A ninth data bit mostly marks addresses, so it is described apart from the byte.
        let nine_bits = format.data_bits() == 9;
        let bits = format.data_bits().min(8);
        let mut counts = vec![0_u32; 1 << bits];
        let (mut parity_errors, mut seen, mut digest) = (0, Payloads::default(), 1_u64);
        for &payload in payloads {
            let data = payload & ((1 << bits) - 1);
            counts[usize::from(data)] += 1;
            let wrong =
                format.parity_bit(data).is_some_and(|bit| u16::from(bit) != payload >> bits);
            parity_errors += usize::from(wrong);
            seen.insert(payload);
            let value = if nine_bits { payload } else { data };
            digest = digest.wrapping_mul(1_000_003).wrapping_add(value.into());
        }

        // The data may be text or not, and may keep to a few characters or use them all.
        let urns = |weights: &[f64], share: &dyn Fn(usize) -> f64| {
            weights.iter().map(|&weight| urn_cost(&counts, weight, share)).fold(f64::MAX, f64::min)
        };
        let binary = urns(&[0.5, 16.0, 1024.0], &|value| binary_share(value, bits, rate))
            + if bits == 7 { SEVEN_BITS_BUT_NOT_TEXT } else { 0.0 };
        let text = if bits >= 7 { urns(&[0.5, 3.0, 16.0], &text_share) } else { f64::MAX };
        let exceptions = match nine_bits {
            true => {
                let ones = payloads.iter().filter(|&&payload| payload >> 8 == 1).count();
                exceptions_cost(ones, payloads.len(), 0.5)
            }
            false => exceptions_cost(parity_errors, payloads.len(), 0.05),
        };
        let cost = binary.min(text) + exceptions;
        let mut usual = Payloads::default();
        let is_usual = |payload: &u16| {
            counts[usize::from(*payload) % counts.len()] as usize * 8 >= payloads.len()
        };
        seen.iter().filter(is_usual).for_each(|payload| usual.insert(payload));
        let printable =
            |payload: &u16| text_share(usize::from(*payload) % counts.len()) > UNPRINTABLE;
        let is_text = text < binary && seen.iter().filter(printable).count() * 10 >= seen.len() * 9;
        let commonest = counts.iter().max().map_or(0, |&count| count as usize);
        Self { cost, is_text, parity_errors, seen, usual, commonest, digest }
    }
}

/// The log of the chance that a UART sends each of these once, as text or not.
pub(super) fn likelihood(seen: &Payloads, format: Format, rate: f64) -> f64 {
    let bits = format.data_bits();
    let sum = |share: &dyn Fn(usize) -> f64| -> f64 {
        seen.iter().map(|payload| share(usize::from(payload) % (1 << bits)).ln()).sum()
    };
    let text = if matches!(bits, 7 | 8) { sum(&text_share) } else { f64::MIN };
    sum(&|value| binary_share(value, bits, rate)).max(text)
}

/// The cost under a Pólya urn, in which a character gets likelier each time that it occurs. The
/// urn starts with `weight` characters, divided by `share`.
fn urn_cost(counts: &[u32], weight: f64, share: impl Fn(usize) -> f64) -> f64 {
    let used = counts.iter().enumerate().filter(|(_, count)| **count > 0);
    let drawn: f64 = used.map(|(value, &count)| ln_rising(weight * share(value), count)).sum();
    ln_rising(weight, counts.iter().sum()) - drawn
}

/// The log of x (x + 1) (x + 2) ..., with `factors` factors.
fn ln_rising(x: f64, factors: u32) -> f64 {
    // Products of this many stay in range, and save most of the logarithms.
    const BATCH: u32 = 32;
    let batch =
        |first| (first..factors.min(first + BATCH)).map(|i| x + f64::from(i)).product::<f64>();
    (0..factors).step_by(BATCH as usize).map(|first| batch(first).ln()).sum()
}

fn binary_share(value: usize, bits: u8, rate: f64) -> f64 {
    let favourites = match bits {
        // Active sensing and the timing clock, which is all that an idle instrument sends.
        8 if rate == MIDI => [(0xFE, 0.1), (0xF8, 0.1)],
        // Lamps that are off, or full on.
        8 if rate == DMX => [(0, 0.2), (0xFF, 0.1)],
        _ => [(0, 0.03), ((1 << bits) - 1, 0.01)],
    };
    let [(_, first), (_, second)] = favourites;
    let extra = favourites.iter().find(|(favourite, _)| *favourite == value);
    (1.0 - first - second) / f64::from(1 << bits) + extra.map_or(0.0, |(_, share)| *share)
}

fn text_share(value: usize) -> f64 {
    match value as u8 {
        b' ' | b'\r' | b'\n' => 0.04,
        byte if byte.is_ascii_alphanumeric() => 0.0115,
        byte if byte.is_ascii_graphic() => 0.0045,
        _ => UNPRINTABLE,
    }
}

/// The cost of saying which frames have a wrong parity bit, or a ninth bit of 1, if a share of up
/// to `highest` is believable.
fn exceptions_cost(count: usize, frames: usize, highest: f64) -> f64 {
    const ANY: f64 = 3.0;
    if count == 0 {
        return 0.0;
    }
    let rate = (count as f64 / frames as f64).min(highest);
    ANY - count as f64 * rate.ln() - (frames - count) as f64 * (1.0 - rate).ln()
}
