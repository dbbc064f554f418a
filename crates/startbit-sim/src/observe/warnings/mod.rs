//! What real chips punish silently. `docs/warnings.md` says when each is given.

mod access;
mod dlab;
mod loss;
mod monitor;
pub(super) mod values;

use startbit::{Features, Instant, Model};

pub(crate) use self::access::Access;
pub(crate) use self::monitor::Monitor;

/// A kind of mistake.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// A write to a full THR or transmit FIFO.
    TransmitOverflow,
    /// A character that found the receiver full.
    Overrun,
    /// A read of an empty receiver in the middle of a transfer.
    EmptyRead,
    /// A new format or rate in the middle of a character.
    MidCharacter,
    /// A character in flight with a divisor of 0.
    DivisorZero,
    /// Data that was written with DLAB left set.
    DlabLeftSet,
    /// A lost THRE interrupt that the driver never made up for.
    LostThre,
    /// An interrupt that was never acknowledged.
    Unacknowledged,
    /// A character that went through a 16550's FIFOs.
    UnreliableFifos,
    /// A reserved or illegal value that was left in a register.
    ReservedValue,
    /// A clock or baud rate above the part's rating.
    AboveRating,
    /// A character that was sent with 5 bits, since nothing had written LCR.
    FormatNotSet,
    /// A parity fault that was asked for in a format with no parity bit.
    NoParityBit,
    /// A character that the bench's far end got wrong, with no injected fault to explain it.
    Misheard,
    /// A write to LCR or the divisor that a busy DesignWare UART dropped, unknown to the driver.
    WriteRefused,
}

/// A datasheet that warnings cite.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Sheet {
    National,
    Sc16c2550,
    Ox16c950,
    /// The UART chapter of Sophgo's *SG2042 Technical Reference Manual*.
    Sg2042,
}

/// The parts that National's sheets do not stand for.
const OWN_SHEETS: [(Model, Sheet); 3] = [
    (Model::SC16C2550, Sheet::Sc16c2550),
    (Model::OX16C950, Sheet::Ox16c950),
    (Model::DW_APB, Sheet::Sg2042),
];

impl Sheet {
    pub(super) fn of(model: &Model) -> Self {
        let own = OWN_SHEETS.iter().find(|(part, _)| part.name() == model.name());
        own.map_or(Self::National, |&(_, sheet)| sheet)
    }
}

impl Kind {
    /// Every kind.
    pub const ALL: &[Self] = &[
        Self::TransmitOverflow,
        Self::Overrun,
        Self::EmptyRead,
        Self::MidCharacter,
        Self::DivisorZero,
        Self::DlabLeftSet,
        Self::LostThre,
        Self::Unacknowledged,
        Self::UnreliableFifos,
        Self::ReservedValue,
        Self::AboveRating,
        Self::FormatNotSet,
        Self::NoParityBit,
        Self::Misheard,
        Self::WriteRefused,
    ];

    /// Where the datasheet that covers `model` speaks of it.
    fn section(self, model: &Model) -> &'static str {
        let has_fifos = model.features().contains(Features::FIFOS);
        let buffers = if has_fifos { "PC16550D §8.4" } else { "INS8250 §8.4" };
        // In the order of `Sheet`.
        let sections = match self {
            Self::TransmitOverflow => {
                [buffers, "SC16C2550 §7.1", "OX16C950 §8", "SG2042 UART §2.2"]
            }
            Self::Overrun => [buffers, "SC16C2550 §7.7", "OX16C950 §9.3", "SG2042 UART §2.10"],
            Self::EmptyRead => [buffers, "SC16C2550 §6.7", "OX16C950 §8", "SG2042 UART §2.10"],
            Self::MidCharacter => [
                "INS8250 §8.1 and §8.3",
                "SC16C2550 §6.8 and §7.5",
                "OX16C950 §9.2 and §14.1",
                "SG2042 UART §2.8 and §2.37",
            ],
            Self::Misheard => return "see docs/bench.md",
            Self::WriteRefused => return "SG2042 UART §2.8 and §2.20",
            Self::DivisorZero => {
                ["INS8250 §8.3", "SC16C2550 §6.8", "OX16C950 §12.1", "SG2042 UART §2.3"]
            }
            Self::FormatNotSet => {
                ["INS8250 Table I", "SC16C2550 §7.5", "OX16C950 §7.1", "SG2042 UART §1"]
            }
            Self::NoParityBit => {
                ["INS8250 §8.1", "SC16C2550 §7.5", "OX16C950 §9.2", "SG2042 UART §2.8"]
            }
            Self::DlabLeftSet => {
                ["INS8250 §8.1", "SC16C2550 §6.2", "OX16C950 §6", "SG2042 UART §2.8"]
            }
            Self::LostThre => ["HelpPC, programming considerations"; 4],
            Self::Unacknowledged => {
                ["INS8250 Table V", "SC16C2550 §7.4", "OX16C950 §10.3", "SG2042 UART §2.6"]
            }
            Self::UnreliableFifos => ["no datasheet admits it; see docs/chips/classic.md, R4"; 4],
            Self::ReservedValue if has_fifos => {
                ["see docs/chips", "SC16C2550 Table 7", "OX16C950 §6", "SG2042 UART §1"]
            }
            Self::ReservedValue => ["INS8250 Table II"; 4],
            Self::AboveRating if model.name() == Model::INS8250.name() => ["INS8250 §8.3"; 4],
            Self::AboveRating => {
                ["see docs/chips", "SC16C2550 §6", "OX16C950 Table 1", "SG2042 UART §1"]
            }
        };
        sections[Sheet::of(model) as usize]
    }
}

/// One mistake.
#[derive(Clone, Debug, PartialEq, Eq, derive_more::Display)]
#[display("at {at}: {message} ({section})")]
pub struct Warning {
    at: Instant,
    kind: Kind,
    message: String,
    section: &'static str,
    /// The label of the access that caused it, if one did.
    pub(crate) label: Option<usize>,
}

impl Warning {
    /// One that the chip's monitor has no way to see.
    pub(crate) fn new(at: Instant, kind: Kind, model: &Model, message: String) -> Self {
        Self { at, kind, message, section: kind.section(model), label: None }
    }

    /// When it happened, which may be well before it came to light.
    pub fn at(&self) -> Instant {
        self.at
    }

    /// What kind it is.
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// What happened, in one line.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The datasheet and section that speak of it.
    pub fn section(&self) -> &str {
        self.section
    }
}

/// When something happened, and the label of the access.
#[derive(Clone, Copy, Debug)]
struct Moment {
    at: Instant,
    label: Option<usize>,
}
