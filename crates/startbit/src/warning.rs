//! What the real chip would punish without a word.

use core::fmt;

use crate::line::{Baud, Character, Hertz};
use crate::registers::Register;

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
        /// Whether it was waiting in RBR, and the new character has taken its place. If not, it is
        /// the new one.
        replaced: bool,
    },
    /// An IIR read ended a THRE interrupt without reporting it. See
    /// [`Quirks::LOST_THRE`](crate::Quirks::LOST_THRE).
    LostThre,
    /// A character has gone through FIFOs that are faulty in the real part. It is given once each
    /// time they are switched on.
    UnreliableFifos,
    /// A character has been sent or received with an input clock above the model's rating. It is
    /// given once each time the rate is set, and not in instant pacing.
    #[non_exhaustive]
    ClockAboveRating {
        /// The input clock.
        clock: Hertz,
        /// [`Model::max_clock`](crate::Model::max_clock).
        rating: Hertz,
    },
    /// The same for a baud rate above the model's rating.
    #[non_exhaustive]
    BaudAboveRating {
        /// The rate of the faster direction.
        baud: Baud,
        /// [`Model::max_baud`](crate::Model::max_baud).
        rating: u32,
    },
    /// A character has been sent although nothing has written LCR since reset, so only its low five
    /// bits have gone. It is given once after each reset. See
    /// [`Config::after_firmware`](crate::Config::after_firmware).
    FormatNotSet,
    /// A DesignWare UART was busy, and has dropped a write that would have changed LCR or the
    /// divisor. See [`Quirks::BUSY_DETECT`](crate::Quirks::BUSY_DETECT).
    #[non_exhaustive]
    WriteRefused {
        /// LCR, DLL or DLM.
        register: Register,
        /// What was written.
        value: u8,
    },
}

/// The way out of a rating, for each kind of user.
const RAISE: &str =
    "raise the model's rating (`Model::rated_for`, `rated_hz` in C, or `rated=` in a script)";

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::TransmitOverflow { lost } => {
                write!(f, "{:#04X} is lost: THR was written while it was full", lost.data())
            }
            Self::Overrun { lost, .. } => {
                write!(f, "{:#04X} is lost: the receiver was not read in time", lost.data())
            }
            Self::LostThre => f.write_str("a THRE interrupt is lost behind a receiver interrupt"),
            Self::UnreliableFifos => {
                f.write_str("this part's FIFOs are in use, and are unreliable")
            }
            Self::ClockAboveRating { clock, rating } => write!(
                f,
                "the input clock of {clock} is above this part's rating of {rating}; lower it, or {RAISE}"
            ),
            Self::BaudAboveRating { baud, rating } => write!(
                f,
                "the rate of {baud} baud is above this part's rating of {rating}; lower it, or {RAISE}"
            ),
            Self::WriteRefused { register, value } => write!(
                f,
                "{value:#04X} is not written to {register}, since the chip is busy; let the transmitter finish and empty the receiver, until USR bit 0 is clear"
            ),
            Self::FormatNotSet => f.write_str(
                "only 5 bits of each byte are sent, since nothing has written LCR after reset; write 0x03 to it for 8N1, or have the port start as firmware leaves it (`Config::after_firmware`, or `STARTBIT_CONFIG_AFTER_FIRMWARE` in C)",
            ),
        }
    }
}
