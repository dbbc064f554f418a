//! Which fast paths are open.
//!
//! A fast path does just what the general path would, where little of the chip is in use. It is
//! closed unless every flag of the model is listed here, and no register bit is set with which the
//! characters must be watched. A bit can only mean something new by a new flag, so a new feature is
//! slow, and right, until someone has thought about it here.

use crate::chip::register_file::RegisterFile;
use crate::line::Stride;
use crate::model::{Behaviours, Features, Model, Quirks, all};
use crate::registers::{
    AdditionalControl as Acr, EnhancedFeatures as Efr, ExtraFeatures as Xfr,
    InterruptEnable as Ier, ModemControl as Mcr, NineBitMode as Nmr,
};

// The flags that the fast paths cope with, as far as `Allowed::by` lets them.
const FEATURES: Features = all!(Features: SCRATCH | FIFOS | DMA_PINS | RCLK | DEEP_FIFOS | EFR
    | AUTO_RTS_CTS | IRDA | SLEEP | PRESCALER | RS485 | XFR | INDEXED);
const QUIRKS: Quirks = all!(Quirks: LOST_THRE | REPEATED_THRE | WRITABLE_STATUS | TSRE
    | LOOPBACK_OUTPUTS | UNRELIABLE_FIFOS | LATE_THRE);
const BEHAVIOURS: Behaviours = all!(Behaviours: BANK_KEEPS_FORMAT | EFR_GATES_ALL
    | RESET_LOADS_DIVISOR | WRITABLE_LSR | RBR_KEEPS_OLD | THR_KEEPS_OLD | TXRDY_MEANS_ROOM
    | TIMEOUT_BY_WORD_LENGTH | TIMEOUT_FROM_STORE | PROMPT_TIMEOUT | EARLY_SAMPLES
    | THRE_ALSO_AT_EMPTY | XOFF_IS_LEVEL | NEXT_ENDS_SPECIAL | HANDSHAKE_LIKE_MODEM
    | AUTO_CTS_IS_QUIET | OUT2_ENABLES_INT | OPEN_SOURCE_INT | MCR_FLOW | FLOW_NEEDS_FIFOS
    | SAMPLES_CTS | NO_HANDSHAKE_IN_LOOPBACK | FLOW_SEQUENCES | LATE_XOFF | FAULTY_MATCHES
    | SPECIAL_MEANS_STORED | SHOWS_SLEEP | WAKING_INTERRUPTS | NO_OUT1);

/// How much the features in use leave to the fast paths. Each includes those before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Allowed {
    #[default]
    Nothing,
    /// Reads of LSR, IIR and MSR that change nothing.
    Polls,
    /// Characters too, which no flow control or the like has to see.
    Characters,
}

impl Allowed {
    pub(super) fn by(model: &Model, registers: &RegisterFile) -> Self {
        let known = FEATURES.contains(model.features())
            && QUIRKS.contains(model.quirks())
            && BEHAVIOURS.contains(model.design.behaviours);

        // There is no `..`, so that a new register must be placed. Those with `_` hold numbers, or
        // bits of which the blocks take care on every path.
        #[rustfmt::skip]
        let RegisterFile {
            ier, mcr, efr, xfr, acr, nmr,
            lcr: _, fcr: _, enhanced_bank: _, scratch: _, divisor: _, flow_characters: _, irpw: _,
            cpr: _, tcr: _, cks: _, cka: _, ttl: _, rtl: _, fcl: _, fch: _, mdm: _, dms: _,
        } = *registers;
        let sleep = if model.does(Behaviours::WAKING_INTERRUPTS) { Ier::SLEEP.bits() } else { 0 };
        let flow = if model.does(Behaviours::MCR_FLOW) { Mcr::FLOW.bits() } else { 0 };
        // The bits that are set, those that polls cope with, and those that characters do.
        let lists = [
            (ier.bits(), u8::MAX, !sleep),
            (mcr.bits(), u8::MAX, !flow),
            (efr.bits(), u8::MAX, Efr::ENHANCED.bits()),
            (xfr.bits(), u8::MAX, Xfr::IRDA_INVERT.bits()),
            (acr.bits(), u8::MAX, (Acr::OWN_LEVELS | Acr::ICR_READ | Acr::STATUS).bits()),
            (nmr.bits(), !Nmr::ENABLE.bits(), 0),
        ];
        let allowed = lists.map(|(set, polls, characters)| match known {
            true if set & !characters == 0 => Self::Characters,
            true if set & !polls == 0 => Self::Polls,
            _ => Self::Nothing,
        });
        allowed.into_iter().fold(Self::Characters, Self::min)
    }
}

/// An offset at which an access takes a fast path, or none. It is wider than an offset so that both
/// cases take one comparison.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Gate(u16);

impl Default for Gate {
    fn default() -> Self {
        Self::at(0, false)
    }
}

impl Gate {
    pub(super) const fn at(offset: u8, open: bool) -> Self {
        Self(if open { offset as u16 } else { u16::MAX })
    }

    #[inline(always)]
    pub(super) const fn admits(self, offset: u8) -> bool {
        self.0 == offset as u16
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct FastPaths {
    // These follow from the settings.
    pub(super) allowed: Allowed,
    /// The accesses that reach their usual registers, if allowed.
    pub(super) reaches_data: bool,
    pub(super) reaches_lsr: bool,
    pub(super) iir: Gate,
    pub(super) msr: Gate,

    // These follow from the blocks' state too.
    /// Characters are allowed, and flow control owes the line none.
    pub(super) characters: bool,
    /// And they pass by the pins, with no loopback or reset in between.
    pub(super) pins: bool,
    /// The receiver takes queued characters back to back, for as long as there is room.
    pub(super) input: bool,
    /// A read of LSR that changes nothing.
    pub(super) lsr: Gate,
    /// A read of RBR with no errors about, in instant pacing and in real pacing.
    pub(super) rbr_instant: Gate,
    pub(super) rbr: Gate,
    /// A write to THR that can go straight to the host, and one in real pacing.
    pub(super) thr_instant: Gate,
    pub(super) thr: Gate,
    /// From one character to the next, where they follow each other with nothing to watch for.
    pub(super) tx: Stride,
    pub(super) rx: Stride,
}
