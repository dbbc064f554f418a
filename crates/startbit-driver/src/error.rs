//! What can go wrong.

use core::fmt;

use startbit::registers::LineStatus;
use startbit::{Character, Format, Hertz, Model};

use crate::Rate;

/// Why a call failed. A refused [`Config`](crate::Config) changes nothing, and after an error in
/// the received data the next call goes on with what follows it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Error {
    /// Nothing answers as a UART does, or it has stopped doing so.
    #[error("no UART answers at this address")]
    Absent,
    /// The chip lacks something that was asked for.
    #[error("the {model} has no {feature}")]
    Unsupported {
        /// The chip.
        #[cfg_attr(feature = "defmt", defmt(Display2Format))]
        model: Model,
        /// What it lacks.
        feature: Feature,
    },
    /// The chip has both, but not at once.
    #[error("{0} and {1} cannot be used together on this chip")]
    Conflict(Feature, Feature),
    /// The chip enables an RS-485 transceiver only while it has characters to send, so a break
    /// must come from [`Driver::send_break`](crate::Driver::send_break).
    #[error("an untimed break would not reach an RS-485 bus; use `send_break`")]
    UntimedBreak,
    /// No chip of the family has this format.
    #[error("no chip of the family has the format {0}")]
    Format(#[cfg_attr(feature = "defmt", defmt(Display2Format))] Format),
    /// The input clock is zero, or too fast for any divisor.
    #[error("the chip can make no rate from a clock of {0}")]
    Clock(#[cfg_attr(feature = "defmt", defmt(Display2Format))] Hertz),
    /// The chip can make this rate, but is not rated for it.
    #[error(
        "{wanted} baud is above the chip's rating of {rating}; lower it, or allow it with `beyond_rating(true)`"
    )]
    AboveRating {
        /// The rate that was asked for.
        wanted: Rate,
        /// The highest that the part is rated for.
        rating: Rate,
    },
    /// No setting comes within [`Solver::TOLERANCE_PPM`](crate::Solver::TOLERANCE_PPM).
    #[error("{wanted} baud is out of reach; the nearest rate is {nearest}")]
    Unreachable {
        /// The rate that was asked for.
        wanted: Rate,
        /// The nearest that the chip is able, and rated, to make from its clock.
        nearest: Rate,
    },
    /// Nothing arrived, or the transmitter was held, for the whole of
    /// [`Config::timeout`](crate::Config::timeout).
    #[error("timed out")]
    Timeout,
    /// Characters are missing at this point of the input, because they were not read in time.
    #[error("received characters were lost")]
    Overrun,
    /// The next character is a break, or has a parity or framing error.
    #[error(fmt = describe_damage)]
    Damaged(#[cfg_attr(feature = "defmt", defmt(Debug2Format))] Character),
    /// In loopback, a character or a modem line came back wrong or not at all.
    #[error("the loopback self-test failed")]
    SelfTest,
    /// A DesignWare UART has refused a write to LCR, and interrupts until USR is read. That needs
    /// [`Registers::read_extended`](crate::Registers::read_extended).
    #[error("the busy interrupt ends only with a read of USR; use `Mmio::designware`")]
    StuckInterrupt,
    /// [`Driver::adopt`](crate::Driver::adopt) has found the chip as a reset leaves it, or with DLAB,
    /// a break or loopback on. It has written nothing.
    #[error("nothing has left this UART running; set it up with `Driver::new`")]
    NotRunning,
    /// A port from [`Driver::adopt`](crate::Driver::adopt) keeps the boot loader's settings.
    #[error("an adopted port's settings cannot be changed; set it up with `Driver::new`")]
    Adopted,
}

fn describe_damage(character: &Character, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    let (data, errors) = (character.data(), character.errors());
    if errors.contains(LineStatus::BI) {
        return f.write_str("received a break");
    }
    let kind = if errors.contains(LineStatus::FE) { "framing" } else { "parity" };
    write!(f, "received {data:#04X} with a {kind} error")
}

/// Something that not every chip can do, or not together with everything else.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Feature {
    /// [`FlowControl::RtsCts`](crate::FlowControl::RtsCts).
    RtsCts,
    /// [`FlowControl::DtrDsr`](crate::FlowControl::DtrDsr).
    DtrDsr,
    /// [`FlowControl::XonXoff`](crate::FlowControl::XonXoff).
    XonXoff,
    /// A format with nine data bits.
    NineBits,
    /// [`Config::rs485`](crate::Config::rs485).
    Rs485,
    /// [`Config::irda`](crate::Config::irda).
    Irda,
    /// [`Driver::set_sleep`](crate::Driver::set_sleep).
    Sleep,
    /// [`Driver::self_test`](crate::Driver::self_test), which every chip has.
    SelfTest,
}

impl Feature {
    /// Whether `model` has it.
    pub const fn is_supported_by(self, model: Model) -> bool {
        use startbit::Features;
        model.features().contains(match self {
            Self::RtsCts => Features::AUTO_RTS_CTS,
            Self::DtrDsr | Self::NineBits => Features::INDEXED,
            Self::XonXoff => Features::EFR,
            Self::Rs485 => Features::RS485,
            Self::Irda => Features::IRDA,
            Self::Sleep => Features::SLEEP,
            Self::SelfTest => Features::empty(),
        })
    }

    pub(crate) const fn require(self, model: Model) -> Result<(), Error> {
        if self.is_supported_by(model) {
            Ok(())
        } else {
            Err(Error::Unsupported { model, feature: self })
        }
    }
}

impl fmt::Display for Feature {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::RtsCts => "automatic RTS/CTS flow control",
            Self::DtrDsr => "automatic DTR/DSR flow control",
            Self::XonXoff => "automatic Xon/Xoff flow control",
            Self::NineBits => "nine-bit mode",
            Self::Rs485 => "RS-485 direction control",
            Self::Irda => "IrDA mode",
            Self::Sleep => "sleep mode",
            Self::SelfTest => "the loopback self-test",
        })
    }
}
