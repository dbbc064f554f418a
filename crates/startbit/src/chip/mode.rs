//! What the values of the registers select. All of it is a pure function of those values, the model
//! and its straps.

use super::controls::RegisterFile;
use crate::chip::clocks::Routing;
use crate::chip::flow::{FlowRules, Pairs};
use crate::chip::rx::buffer::{FifoError, RxMode};
use crate::chip::tx::{TxInterrupt, TxMode, TxReady};
use crate::line::clock::Tick;
use crate::model::config::{Config, Pacing, Straps};
use crate::line::format::Format;
use crate::line::framing::{Framing, SAMPLES};
use crate::model::{Features, FifoLevels, Quirks, Behaviours};
use crate::registers::{
    AdditionalControl as Acr, ClockSelect, EnhancedFeatures as Efr, ExtraFeatures as Xfr,
    FifoControl as Fcr, InterruptEnable, ModemControl as Mcr, ModemStatus, NineBitMode,
};

/// A prescaler of 1, in eighths.
const NO_PRESCALER: u8 = 8;

/// What drives RTS or DTR.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Drive {
    Mcr,
    /// MCR, unless the receive FIFO is too full.
    Flow,
    /// An RS-485 enable, which is on either while the transmitter works or while it does not.
    Direction {
        on_while_busy: bool,
    },
    /// The pin carries a clock.
    Clock,
}

/// The registers of one chip, to be asked what they mean.
#[derive(Clone, Copy)]
pub(super) struct Meaning<'a> {
    pub(super) config: &'a Config,
    pub(super) controls: &'a RegisterFile,
}

impl Meaning<'_> {
    fn does(self, behaviours: Behaviours) -> bool {
        self.config.model.does(behaviours)
    }

    fn has_quirk(self, quirk: Quirks) -> bool {
        self.config.model.quirks().contains(quirk)
    }

    fn is_instant(self) -> bool {
        self.config.pacing == Pacing::Instant
    }

    pub(super) fn enhanced(self) -> bool {
        self.controls.efr.contains(Efr::ENHANCED)
    }

    /// X9: whether the enhanced bits lie dormant.
    fn dormant(self) -> bool {
        self.does(Behaviours::EFR_GATES_ALL) && !self.enhanced()
    }

    fn efr(self) -> Efr {
        if self.dormant() { Efr::empty() } else { self.controls.efr }
    }

    pub(super) fn fifo_mode(self) -> bool {
        self.controls.fcr.contains(Fcr::ENABLE)
    }

    pub(super) fn nine_bits(self) -> bool {
        self.controls.nmr.contains(NineBitMode::ENABLE)
    }

    pub(super) fn irda(self) -> bool {
        self.controls.mcr.contains(Mcr::IRDA) && !self.dormant()
    }

    // Clocks and frames.

    pub(super) fn routing(self) -> Routing {
        let RegisterFile { mcr, cpr, cks, cka, divisor, .. } = *self.controls;
        // X51: a prescaler below 1 is 1.
        let prescaler =
            if mcr.contains(Mcr::PRESCALE) { cpr.max(NO_PRESCALER) } else { NO_PRESCALER };
        Routing { divisor: u16::from_le_bytes(divisor), prescaler, cks, cka }
    }

    pub(super) fn format(self) -> Format {
        if self.nine_bits() {
            Format::nine_bits(self.controls.lcr)
        } else {
            self.controls.lcr.into()
        }
    }

    /// OX16C950 Table 16, and X53.
    fn framing(self, isochronous: ClockSelect) -> Framing {
        let samples = match self.controls.tcr {
            _ if self.controls.cks.contains(isochronous) => 1,
            samples @ 4.. => samples,
            _ => SAMPLES,
        };
        Framing::new(&self.config.model, self.format(), samples)
    }

    pub(super) fn tx_framing(self) -> Framing {
        self.framing(ClockSelect::TX_1X)
    }

    pub(super) fn rx_framing(self) -> Framing {
        self.framing(ClockSelect::RX_1X).dropping(self.controls.acr.contains(Acr::RX_DISABLE))
    }

    /// F4 and A5: the ticks to the time-out. On most parts, its interrupt takes half a bit more.
    pub(super) fn timeout(self) -> Tick {
        let framing = self.rx_framing();
        let wait = match self.does(Behaviours::TIMEOUT_BY_WORD_LENGTH) {
            true => (4 * u64::from(self.format().data_bits()) + 12) * framing.bit(),
            false => 4 * framing.frame(),
        };
        wait + if self.does(Behaviours::PROMPT_TIMEOUT) { 0 } else { framing.half_bit() }
    }

    // FIFOs.

    /// B2 and X17: whether FCR bit 5 is what selects the deep FIFOs just now.
    pub(super) fn fcr_selects_depth(self) -> bool {
        let overridden = self.enhanced() || self.config.straps.contains(Straps::FIFOSEL);
        self.config.model.has(Features::DEEP_FIFOS) && !overridden
    }

    /// The FIFOs that FCR bit 0 would turn on (OX16C950 Table 3).
    pub(super) fn fifos_when_on(self) -> FifoLevels {
        let design = self.config.model.design();
        let deep = !self.fcr_selects_depth() || self.controls.fcr.contains(Fcr::DEEP);
        let enhanced = design.enhanced_fifos.filter(|_| self.enhanced());
        enhanced.or(design.deep_fifos.filter(|_| deep)).unwrap_or(self.config.model.fifos())
    }

    fn fifos(self) -> FifoLevels {
        if self.fifo_mode() { self.fifos_when_on() } else { FifoLevels::NONE }
    }

    /// X10: whether TTL, RTL, FCL and FCH count.
    fn own_levels(self) -> bool {
        self.fifo_mode() && self.controls.acr.contains(Acr::OWN_LEVELS)
    }

    fn dma_blocks(self) -> bool {
        self.fifo_mode() && self.controls.fcr.contains(Fcr::DMA_MODE)
    }

    fn rx_trigger(self) -> u8 {
        match self.own_levels() {
            true => self.controls.rtl.max(1),
            false => self.fifos().rx_triggers[self.controls.fcr.rx_trigger_index()],
        }
    }

    pub(super) fn rx_mode(self) -> RxMode {
        RxMode {
            fifo_mode: self.fifo_mode(),
            depth: self.fifos().depth,
            trigger: self.rx_trigger(),
            blocks: self.dma_blocks(),
            replaces: !self.fifo_mode() && !self.does(Behaviours::RBR_KEEPS_OLD),
            fifo_error: match () {
                () if self.does(Behaviours::FIFO_ERROR_IS_LEVEL) => FifoError::Gone,
                () if self.does(Behaviours::FIFO_ERROR_CLEARS_ON_READ) => FifoError::Read,
                () => FifoError::ReadWithNoneBehind,
            },
            early_errors: self.controls.xfr.contains(Xfr::EARLY_ERRORS) || self.nine_bits(),
            addresses: self
                .controls
                .nmr
                .contains(NineBitMode::ENABLE | NineBitMode::ADDRESS_INTERRUPT),
        }
    }

    pub(super) fn tx_mode(self) -> TxMode {
        TxMode {
            depth: self.fifos().depth,
            replaces: !self.fifo_mode() && !self.does(Behaviours::THR_KEEPS_OLD),
            tsre: self.has_quirk(Quirks::TSRE),
            interrupt: self.tx_interrupt(),
            ready: match self.dma_blocks() {
                false => TxReady::Empty,
                true if self.does(Behaviours::TXRDY_MEANS_ROOM) => TxReady::Room,
                true => TxReady::Blocks,
            },
        }
    }

    /// In instant pacing the FIFO seldom fills to a trigger level, so it would seldom drop below.
    fn tx_interrupt(self) -> TxInterrupt {
        let from_table = self.fifos().tx_triggers[self.controls.fcr.tx_trigger_index()];
        let also_at_empty = self.does(Behaviours::THRE_ALSO_AT_EMPTY);
        let level = match () {
            () if self.controls.xfr.contains(Xfr::RS485) => 0,
            () if also_at_empty => from_table,
            () if !self.dma_blocks() => 1,
            () if self.own_levels() => self.controls.ttl,
            () => from_table,
        };
        let late = self.has_quirk(Quirks::LATE_THRE) && self.fifo_mode() && !self.is_instant();
        match level {
            0 => TxInterrupt::Idle,
            _ if level == 1 || self.is_instant() => TxInterrupt::Empty { late },
            _ if also_at_empty => TxInterrupt::BelowOrEmpty(level),
            _ => TxInterrupt::Below(level),
        }
    }

    // Flow control.

    /// Whether auto-RTS or auto-CTS is on, as `bit` of EFR or as MCR has it.
    fn automatic(self, bit: Efr) -> bool {
        let mcr = self.controls.mcr;
        let by_mcr = self.does(Behaviours::MCR_FLOW) && !self.enhanced() && mcr.contains(Mcr::FLOW);
        let unable = (self.does(Behaviours::FLOW_NEEDS_FIFOS) && !self.fifo_mode())
            || (self.does(Behaviours::NO_HANDSHAKE_IN_LOOPBACK) && mcr.contains(Mcr::LOOP));
        (by_mcr || self.efr().contains(bit)) && !unable
    }

    /// The inputs that must be on for a data character to start.
    pub(super) fn awaited_inputs(self) -> ModemStatus {
        let mut inputs = ModemStatus::empty();
        inputs.set(ModemStatus::CTS, self.automatic(Efr::AUTO_CTS));
        inputs.set(ModemStatus::DSR, self.controls.acr.contains(Acr::AUTO_DSR));
        inputs
    }

    /// The deltas of MSR that do not interrupt (B6 and X28).
    pub(super) fn quiet_deltas(self) -> ModemStatus {
        let quiet_cts =
            self.does(Behaviours::AUTO_CTS_IS_QUIET) && self.controls.mcr.contains(Mcr::FLOW);
        if quiet_cts { ModemStatus::DCTS } else { self.controls.mdm }
    }

    pub(super) fn rts(self) -> Drive {
        let xfr = self.controls.xfr;
        match () {
            () if xfr.contains(Xfr::RS485) => {
                Drive::Direction { on_while_busy: xfr.contains(Xfr::RS485_INVERT) }
            }
            () if self.automatic(Efr::AUTO_RTS) => Drive::Flow,
            () => Drive::Mcr,
        }
    }

    /// OX16C950 §15.3 and §15.8.
    pub(super) fn dtr(self) -> Drive {
        let RegisterFile { acr, cks, .. } = *self.controls;
        match () {
            () if cks.intersects(ClockSelect::DTR_BIT_CLOCK | ClockSelect::DTR_BAUDOUT) => {
                Drive::Clock
            }
            () if acr.contains(Acr::RS485) => {
                Drive::Direction { on_while_busy: !acr.contains(Acr::AUTO_DTR) }
            }
            () if acr.contains(Acr::AUTO_DTR) => Drive::Flow,
            () => Drive::Mcr,
        }
    }

    pub(super) fn flow_rules(self) -> FlowRules {
        let RegisterFile { fcr, fch, fcl, mcr, xfr, .. } = *self.controls;
        let index = fcr.rx_trigger_index();
        let (stop_at, go_at) = match self.fifos().stop_and_go {
            _ if self.own_levels() => (fch.max(1), fcl.max(1) - 1),
            Some((stop, go)) => (stop[index], go[index]),
            None => (self.rx_trigger(), 0),
        };
        let (send, obey) = self.pairs();
        let late = self.does(Behaviours::LATE_XOFF);
        let framing = self.tx_framing();
        let delays = late && send != Pairs::None && !self.is_instant();
        let (characters, special) = self.special_characters();
        FlowRules {
            stop_at,
            xoff_at: if late { self.rx_trigger() } else { stop_at },
            go_at,
            // The start delay makes up the last bit of the two characters.
            xoff_delay: if delays { (2 * framing.frame() - framing.bit()) as u16 } else { 0 },
            handshake: [self.rts(), self.dtr()].contains(&Drive::Flow),
            send,
            obey,
            xon_any: xfr.contains(Xfr::XON_ANY)
                || (self.does(Behaviours::MCR_FLOW) && mcr.contains(Mcr::FLOW)),
            characters,
            special,
        }
    }

    /// The characters that the chip sends, and those that it obeys (S20 and X37).
    fn pairs(self) -> (Pairs, Pairs) {
        let efr = if self.nine_bits() { Efr::empty() } else { self.efr() };
        let decode = |first, second, both| match (efr.contains(first), efr.contains(second)) {
            (false, false) => Pairs::None,
            (true, false) => Pairs::First,
            (false, true) => Pairs::Second,
            (true, true) => both,
        };
        let sequences = self.does(Behaviours::FLOW_SEQUENCES);
        let send = decode(
            Efr::SEND_PAIR1,
            Efr::SEND_PAIR2,
            if sequences { Pairs::Sequence } else { Pairs::First },
        );
        let in_sequence = sequences && matches!(send, Pairs::None | Pairs::Sequence);
        (
            send,
            decode(
                Efr::OBEY_PAIR1,
                Efr::OBEY_PAIR2,
                if in_sequence { Pairs::Sequence } else { Pairs::Either },
            ),
        )
    }

    /// The four characters, and which of them are special (S21 and X48).
    fn special_characters(self) -> ([u16; 4], [bool; 4]) {
        let RegisterFile { flow_characters, nmr, ier, .. } = *self.controls;
        let mut characters = flow_characters.map(u16::from);
        if !self.nine_bits() {
            return (characters, [false, false, false, self.efr().contains(Efr::SPECIAL)]);
        }
        use NineBitMode as Nmr;
        for (character, ninth) in
            characters.iter_mut().zip([Nmr::SPECIAL1, Nmr::SPECIAL2, Nmr::SPECIAL3, Nmr::SPECIAL4])
        {
            *character |= u16::from(nmr.contains(ninth)) << u8::BITS;
        }
        (characters, [self.enhanced() && ier.contains(InterruptEnable::SPECIAL); 4])
    }

    /// Whether characters pass in and out with nothing to watch over them.
    pub(super) fn is_plain(self) -> bool {
        let RegisterFile { acr, xfr, .. } = *self.controls;
        let rules = self.flow_rules();
        let (rts, dtr) = (self.rts(), self.dtr());
        (rules.send, rules.obey, rules.special) == (Pairs::None, Pairs::None, [false; 4])
            && rts == Drive::Mcr
            && matches!(dtr, Drive::Mcr | Drive::Clock)
            && self.awaited_inputs().is_empty()
            && !acr.intersects(Acr::RX_DISABLE | Acr::TX_DISABLE)
            && !xfr.intersects(Xfr::IRDA_HALF_DUPLEX | Xfr::EARLY_ERRORS)
            && !self.nine_bits()
            && !(self.does(Behaviours::WAKING_INTERRUPTS)
                && self.controls.ier.contains(InterruptEnable::SLEEP))
    }
}
