//! A format, as one direction of a chip counts it in ticks.

use crate::codec::{Field, Loaded, Reader};
use crate::line::character::Character;
use crate::line::clock::Tick;
use crate::line::format::{Format, Parity};
use crate::registers::{LineControl, LineStatus};

/// The ticks in a bit, unless the OX16C950 is told otherwise.
pub(crate) const SAMPLES: u8 = 16;

/// The ticks in the longest frame, which has twelve bits.
pub(crate) const LONGEST_FRAME: Tick = 12 * SAMPLES as Tick;

/// What a character takes with it from its start bit (R10).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(align(8))] // so that a copy is one move
pub(crate) struct Framing {
    /// The bits of a [`Character`] that the format carries: its data bits, and the errors.
    mask: u16,
    parity: Parity,
    /// The place of the first stop bit, where the start bit is bit 0.
    pub(crate) stop_position: u8,
    /// The ticks in a bit, in a whole frame, and up to the sample of the first stop bit.
    pub(crate) samples: u8,
    frame: u8,
    to_mid_stop: u8,
    /// The receiver is disabled (X40).
    unwanted: bool,
}

impl Framing {
    /// Half a stop bit is rounded up to a whole tick, so in 1× mode 1.5 become 2 (X53).
    /// With `early`, each bit is sampled a tick before its middle.
    pub(crate) fn new(format: Format, samples: u8, early: bool, unwanted: bool) -> Self {
        let to_middle = samples / 2 - u8::from(early);
        let stop_position = format.stop_position();
        Self {
            mask: ((1 << format.data_bits()) - 1) | !Character::DATA,
            parity: format.parity(),
            stop_position,
            samples,
            frame: (u16::from(format.half_bits()) * u16::from(samples)).div_ceil(2) as u8,
            to_mid_stop: stop_position * samples + to_middle,
            unwanted,
        }
    }

    #[inline]
    pub(crate) const fn bit(self) -> Tick {
        self.samples as Tick
    }

    /// From the first tick of a bit to its sample.
    #[inline]
    pub(crate) const fn to_middle(self) -> Tick {
        (self.to_mid_stop - self.stop_position * self.samples) as Tick
    }

    /// Half a bit, and at least one tick.
    #[inline]
    pub(crate) const fn half_bit(self) -> Tick {
        self.bit().div_ceil(2)
    }

    #[inline]
    pub(crate) const fn frame(self) -> Tick {
        self.frame as Tick
    }

    #[inline]
    pub(crate) const fn to_mid_stop(self) -> Tick {
        self.to_mid_stop as Tick
    }

    #[inline]
    pub(crate) const fn data_mask(self) -> u16 {
        self.mask & Character::DATA
    }

    /// Without the data bits that the format does not carry.
    #[inline]
    pub(crate) const fn cut(self, character: Character) -> Character {
        Character(character.0 & self.mask)
    }

    /// The levels of a frame, start bit lowest, with mark from the stop bit up.
    #[inline]
    pub(crate) fn encode(self, character: Character) -> u16 {
        let frame = character.data() << 1 | u16::MAX << self.stop_position;
        match self.parity.bit_for(character.data()) {
            Some(true) => frame | 1 << (self.stop_position - 1),
            _ => frame,
        }
    }

    /// The character in the samples of a frame.
    #[inline]
    pub(crate) fn decode(self, frame: u16) -> Character {
        let character = self.decode_stopped(frame);
        if frame >> self.stop_position & 1 == 1 {
            return character;
        }
        self.mark(character.with_errors(character.errors() | LineStatus::FE))
    }

    /// [`Self::decode`], without a look at the stop bit.
    #[inline(always)]
    pub(crate) fn decode_stopped(self, frame: u16) -> Character {
        let character = Character::new(frame >> 1 & self.data_mask());
        let parity = || frame >> (self.stop_position - 1) & 1 == 1;
        self.mark(match self.parity.bit_for(character.data()) {
            Some(wanted) if wanted != parity() => character.with_errors(LineStatus::PE),
            _ => character,
        })
    }

    /// A break, which also has PE where the format wants a parity bit of 1.
    pub(crate) fn decode_break(self) -> Character {
        let zero = self.decode(0);
        self.mark(zero.with_errors(zero.errors() | LineStatus::BI))
    }

    /// A character that came by no line, with only the errors that this format can show.
    pub(crate) fn possible_errors(self, character: Character) -> Character {
        let errors = character.errors();
        if errors.contains(LineStatus::BI) {
            Character::BREAK.with_errors(self.decode_break().errors())
        } else if self.parity == Parity::None {
            character.with_errors(errors - LineStatus::PE)
        } else {
            character
        }
    }

    /// As a receiver with this framing hands it on.
    #[inline]
    pub(crate) const fn mark(self, character: Character) -> Character {
        if self.unwanted { character.unwanted() } else { character }
    }
}

/// Snapshots.
impl Framing {
    pub(crate) fn saved(self) -> impl Field {
        let data_bits = self.data_mask().count_ones() as u8;
        let mut lcr =
            LineControl::from_bits_retain(data_bits.min(8) - 5) | self.parity.line_control();
        lcr.set(LineControl::STB, self.frame > (self.stop_position + 1) * self.samples);
        (lcr.bits(), data_bits == 9, self.samples, self.unwanted)
    }

    /// Only a `flexible` chip has nine bits, other sample counts or a disabled receiver.
    pub(crate) fn load(flexible: bool, early: bool, from: &mut Reader<'_>) -> Loaded<Self> {
        let format_bits = LineControl::all() - LineControl::BREAK - LineControl::DLAB;
        let lcr = from.flags(format_bits, "a character's format has unknown bits")?;
        let (nine_bits, bit, unwanted) = from.get()?;
        let possible = match flexible {
            true => matches!(bit, 1 | 4..=SAMPLES),
            false => (nine_bits, bit, unwanted) == (false, SAMPLES, false),
        };
        from.ensure(possible, "a character has a framing that the model lacks")?;
        Ok(Self::new(Format::selected(lcr, nine_bits), bit, early, unwanted))
    }
}
