//! What can go wrong with a character, and the dice that decide whether it does.

use fastrand::Rng;
use startbit::Format;

/// Something that goes wrong with one character.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Fault {
    /// Its parity bit is wrong. The format must have one.
    Parity,
    /// Its stop bit is wrong. Not with IrDA.
    Framing,
    /// A break of two characters' length comes before it.
    Break,
    /// Noise inverts one of its data bits.
    Noise,
    /// A spike of an eighth of a bit comes before it, which a receiver ignores. Not with IrDA.
    Glitch,
    /// The cable is out for as long as it takes, so it is lost and the modem inputs go off.
    Unplug,
}

/// All that is done to one character.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Damage {
    /// The bits to invert. The start bit is bit 0.
    pub(crate) flips: u16,
    /// Invert the parity bit, if there is one.
    pub(crate) bad_parity: bool,
    /// Hold three quarters of the first stop bit at space, and then rest for two more bits.
    pub(crate) bad_stop: bool,
    pub(crate) break_first: bool,
    pub(crate) glitch_first: bool,
    pub(crate) lost: bool,
}

/// The faults of one sender. What a seed gives depends on the order in which the dice are thrown.
#[derive(Debug)]
pub(crate) struct Injector {
    dice: Rng,
    chances: Vec<(Fault, f64)>,
    /// The chance of each bit, if bits have dice of their own.
    bit_errors: Option<f64>,
}

impl Injector {
    pub(crate) fn new(dice: Rng, chances: Vec<(Fault, f64)>) -> Self {
        Self { dice, chances, bit_errors: None }
    }

    /// One that drops characters and flips bits, unless neither has a chance.
    pub(super) fn for_noise(seed: u64, drops: f64, bit_errors: f64) -> Option<Self> {
        let (dice, chances) = (Rng::with_seed(seed), vec![(Fault::Unplug, drops)]);
        (drops > 0.0 || bit_errors > 0.0).then_some(Self {
            dice,
            chances,
            bit_errors: Some(bit_errors),
        })
    }

    /// The fault of the next character: the first whose chance comes up.
    pub(crate) fn choose(&mut self) -> Option<Fault> {
        self.chances.iter().find(|&&(_, chance)| self.dice.f64() < chance).map(|&(fault, _)| fault)
    }

    /// What `fault` and the bit errors do to a character in `format`.
    pub(crate) fn damage(&mut self, fault: Option<Fault>, format: Format) -> Damage {
        let is = |kind| fault == Some(kind);
        let mut flips = if is(Fault::Noise) { 2 << self.dice.u8(..format.data_bits()) } else { 0 };
        if let Some(chance) = self.bit_errors {
            for bit in 0..format.half_bits() / 2 {
                flips ^= u16::from(self.dice.f64() < chance) << bit;
            }
        }
        Damage {
            flips,
            bad_parity: is(Fault::Parity),
            bad_stop: is(Fault::Framing),
            break_first: is(Fault::Break),
            glitch_first: is(Fault::Glitch),
            lost: is(Fault::Unplug),
        }
    }
}
