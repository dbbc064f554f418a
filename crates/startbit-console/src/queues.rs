//! The chip's host: what waits to go in, and what has come out.

use alloc::collections::VecDeque;

use startbit::{Character, Full, Host, Instant, Warning};

#[derive(Clone, Debug, Default)]
pub(crate) struct Queues {
    pub(crate) input: VecDeque<Character>,
    pub(crate) output: VecDeque<u8>,
    /// The last character that the chip was given, while a flush should not lose it.
    pub(crate) lent: Option<Character>,
    /// What has happened since these were last cleared.
    pub(crate) has_risen: bool,
    pub(crate) has_received: bool,
    pub(crate) has_sent: bool,
    pub(crate) warning: Option<Warning>,
}

impl Queues {
    pub(crate) const LIMIT: usize = 16 << 20;
}

impl Host for Queues {
    #[inline]
    fn transmit(&mut self, _: Instant, character: Character) -> Result<(), Full> {
        self.has_sent |= self.output.len() < Self::LIMIT;
        (self.output.len() < Self::LIMIT)
            .then(|| self.output.push_back(character.byte()))
            .ok_or(Full)
    }

    #[inline]
    fn received(&mut self, _: Instant, _: Character) {
        self.has_received = true;
    }

    #[inline]
    fn interrupt(&mut self, _: Instant, on: bool) {
        self.has_risen |= on;
    }

    fn warn(&mut self, _: Instant, warning: Warning) {
        self.warning.get_or_insert(warning);
    }
}
