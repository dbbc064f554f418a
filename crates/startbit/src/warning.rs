//! What the real chip would punish without a word.

use core::fmt;

use crate::character::Character;

/// Something that the real chip would punish silently. The model behaves as the chip does, and
/// tells [`Host::warn`](crate::Host::warn).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Warning {
    /// The guest wrote to a full THR or transmit FIFO.
    #[non_exhaustive]
    TransmitOverflow {
        /// The character that will never be sent.
        lost: Character,
    },
    /// A character arrived while RBR or the receive FIFO was full.
    #[non_exhaustive]
    Overrun {
        /// The character that will never be read.
        lost: Character,
    },
    /// An IIR read ended a THRE interrupt without reporting it. See
    /// [`Quirks::LOST_THRE`](crate::Quirks::LOST_THRE).
    LostThre,
    /// A character has gone through FIFOs that are faulty in the real part. It is given once each
    /// time they are switched on.
    UnreliableFifos,
    /// A character has been sent or received with an input clock above the part's rating. It is
    /// given once each time the rate is set.
    ClockAboveRating,
    /// A character has been sent or received at a baud rate above the part's rating. It is given
    /// once each time the rate is set.
    BaudAboveRating,
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::TransmitOverflow { lost } => {
                write!(f, "{:#04X} is lost: THR was written while it was full", lost.data())
            }
            Self::Overrun { lost } => {
                write!(f, "{:#04X} is lost: the receiver was not read in time", lost.data())
            }
            Self::LostThre => f.write_str("a THRE interrupt is lost behind a receiver interrupt"),
            Self::UnreliableFifos => {
                f.write_str("this part's FIFOs are in use, and are unreliable")
            }
            Self::ClockAboveRating => f.write_str("the input clock is above this part's rating"),
            Self::BaudAboveRating => f.write_str("the baud rate is above this part's rating"),
        }
    }
}
