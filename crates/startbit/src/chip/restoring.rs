//! What the blocks check their part of a snapshot against.

use crate::codec::{Loaded, Reader};
use crate::line::{Character, Framing, Tick};
use crate::model::{Behaviours, Features, Model};

/// What the blocks need to know of the chip that they are loaded into.
pub(crate) struct Restoring {
    pub(crate) model: Model,
    /// Whether characters take time.
    pub(crate) paced: bool,
    /// The most characters that a FIFO can hold, which may date from a deeper mode (X16).
    pub(crate) depth: u16,
    /// The latest tick of each direction.
    pub(crate) tx_tick: Tick,
    pub(crate) rx_tick: Tick,
}

impl Restoring {
    /// The longest that a countdown can be which runs only in real pacing.
    pub(crate) const fn if_paced(&self, ticks: Tick) -> Tick {
        if self.paced { ticks } else { 0 }
    }

    /// A framing that the model can have.
    pub(crate) fn framing(&self, from: &mut Reader<'_>) -> Loaded<Framing> {
        let early = self.model.does(Behaviours::EARLY_SAMPLES);
        Framing::load(self.model.has(Features::INDEXED), early, from)
    }

    /// Only a model with nine-bit frames can hold a character with a ninth bit.
    pub(crate) fn check_widths(
        &self,
        characters: impl IntoIterator<Item = Character>,
        from: &Reader<'_>,
    ) -> Loaded<()> {
        let possible =
            self.model.has(Features::INDEXED) || !characters.into_iter().any(Character::is_address);
        from.ensure(possible, "a character has a ninth bit, which the model lacks")
    }
}
