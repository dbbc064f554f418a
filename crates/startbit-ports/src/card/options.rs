//! What a card is fitted with.

use startbit::{Config, InputFlow, Model, Pacing};

use super::Board;
use crate::log::Log;

/// What a [`Card`](crate::Card) is fitted with, and what it shows.
#[derive(Clone, Debug)]
#[must_use]
pub struct CardOptions {
    pub(super) model: Model,
    pub(super) board: Board,
    pacing: Pacing,
    far_end: InputFlow,
    pub(super) trace: Option<Log>,
}

impl CardOptions {
    /// `model` in real pacing, with a far end that waits for the guest. It is on the generic board,
    /// unless only [`Board::Lpss`] has its registers.
    pub fn new(model: Model) -> Self {
        Self {
            model,
            board: Board::for_model(&model),
            pacing: Pacing::Real,
            far_end: InputFlow::WaitForGuest,
            trace: None,
        }
    }

    /// Sets the board.
    pub fn board(self, board: Board) -> Self {
        Self { board, ..self }
    }

    /// Sets whether characters take no time.
    pub fn instant(self, instant: bool) -> Self {
        Self { pacing: if instant { Pacing::Instant } else { Pacing::Real }, ..self }
    }

    /// Sets when the chip is sent what the program at its end has written.
    pub fn far_end(self, far_end: InputFlow) -> Self {
        Self { far_end, ..self }
    }

    /// Shows every access, character and interrupt.
    pub fn trace(self, log: Log) -> Self {
        Self { trace: Some(log), ..self }
    }

    pub(super) fn config(&self) -> Config {
        let clock = self.board.clock();
        // The Tornado's chips are made for its clock.
        let model =
            if self.board == Board::Tornado { self.model.rated_for(clock) } else { self.model };
        let config = Config::new(model).clock(clock).pacing(self.pacing);
        config.input_flow(self.far_end).connected(false)
    }
}
