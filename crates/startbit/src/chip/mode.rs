//! What the values of the registers select. All of it is a pure function of those values, the model
//! and its straps.

use crate::chip::clocks::{Clocks, Routing};
use crate::chip::flow::{FlowRules, Pairs};
use crate::chip::modem::{Drive, ModemMode};
use crate::chip::register_file::{Halts, RegisterFile};
use crate::chip::rx::buffer::RxMode;
use crate::chip::tx::mode::{TxInterrupt, TxMode, TxReady};
use crate::line::{Coding, Format, Framing, Level, Outputs, SAMPLES};
use crate::model::config::{Config, Pacing, Straps};
use crate::model::{Behaviours, Features, FifoLevels, Quirks};
use crate::registers::{
    AdditionalControl as Acr, AlternateFunction as Afr, ClockAlteration, ClockSelect, DmaStatus,
    EnhancedFeatures as Efr, ExtraFeatures as Xfr, FifoControl as Fcr, InterruptEnable,
    InterruptId, LineControl, ModemControl as Mcr, ModemStatus, NineBitMode as Nmr,
};

/// A prescaler of 1, in eighths.
const NO_PRESCALER: u8 = 8;

/// The registers of one chip, to be asked what they mean.
#[derive(Clone, Copy)]
pub(super) struct Mode<'a> {
    pub(super) config: &'a Config,
    pub(super) registers: &'a RegisterFile,
}

impl Mode<'_> {
    fn does(self, behaviours: Behaviours) -> bool {
        self.config.model.does(behaviours)
    }

    fn has_quirk(self, quirk: Quirks) -> bool {
        self.config.model.quirks().contains(quirk)
    }

    fn is_instant(self) -> bool {
        self.config.pacing == Pacing::Instant
    }

    /// Whether the enhanced bits lie dormant (X9).
    fn dormant(self) -> bool {
        self.does(Behaviours::EFR_GATES_ALL) && !self.registers.is_enhanced()
    }

    fn efr(self) -> Efr {
        if self.dormant() { Efr::empty() } else { self.registers.efr }
    }

    pub(super) fn fifo_mode(self) -> bool {
        self.registers.fcr.contains(Fcr::ENABLE)
    }

    pub(super) fn nine_bits(self) -> bool {
        self.registers.nmr.contains(Nmr::ENABLE)
    }

    pub(super) fn irda(self) -> bool {
        self.registers.mcr.contains(Mcr::IRDA) && !self.dormant()
    }

    /// A half-duplex IrDA receiver is deaf while the transmitter is `sending` (A9).
    pub(super) fn mutes(self, sending: bool) -> bool {
        self.registers.xfr.contains(Xfr::IRDA_HALF_DUPLEX) && self.irda() && sending
    }

    /// The level of a pulse, if the receiver decodes IrDA. Loopback bypasses that (S22).
    pub(super) fn pulse_level(self, sending: bool) -> Option<Level> {
        let RegisterFile { mcr, xfr, .. } = *self.registers;
        let decodes = self.irda() && self.rx_framing().samples > 1 && !mcr.contains(Mcr::LOOP);
        (decodes && !self.mutes(sending)).then(|| Level::from(!xfr.contains(Xfr::IRDA_INVERT)))
    }

    // Clocks and frames.

    pub(super) fn routing(self) -> Routing {
        let RegisterFile { mcr, cpr, cks, cka, divisor, dlf, .. } = *self.registers;
        // A prescaler below 1 is 1 (X51).
        let prescaler =
            if mcr.contains(Mcr::PRESCALE) { cpr.max(NO_PRESCALER) } else { NO_PRESCALER };
        let (divisor, zero_stops) =
            (u16::from_le_bytes(divisor), self.does(Behaviours::ZERO_DIVISOR_STOPS));
        Routing { divisor, fraction: dlf, zero_stops, prescaler, cks, cka }
    }

    pub(super) fn format(self) -> Format {
        Format::selected(self.registers.lcr, self.nine_bits())
    }

    /// A bit has 4 to 16 ticks by TCR, or one in isochronous mode (OX16C950 Table 16, and X53).
    fn framing(self, isochronous: ClockSelect, unwanted: bool) -> Framing {
        let samples = match self.registers.tcr {
            _ if self.registers.cks.contains(isochronous) => 1,
            samples @ 4.. => samples,
            _ => SAMPLES,
        };
        Framing::new(self.format(), samples, self.does(Behaviours::EARLY_SAMPLES), unwanted)
    }

    fn tx_framing(self) -> Framing {
        self.framing(ClockSelect::TX_1X, false)
    }

    pub(super) fn rx_framing(self) -> Framing {
        self.framing(ClockSelect::RX_1X, self.registers.acr.contains(Acr::RX_DISABLE))
    }

    /// The ticks to the time-out (F4 and A5). On most parts, its interrupt takes half a bit more.
    fn timeout(self) -> u16 {
        let framing = self.rx_framing();
        let wait = match self.does(Behaviours::TIMEOUT_BY_WORD_LENGTH) {
            true => (4 * u64::from(self.format().data_bits()) + 12) * framing.bit(),
            false => 4 * framing.frame(),
        };
        (wait + if self.does(Behaviours::PROMPT_TIMEOUT) { 0 } else { framing.half_bit() }) as u16
    }

    /// With one tick a bit, there is no room for an IrDA pulse (X56).
    fn coding(self, clocks: &Clocks) -> Coding {
        if !self.irda() || self.tx_framing().samples == 1 {
            return Coding::Levels;
        }
        let nanos = clocks.system(&self.routing()).nanos_for(self.registers.irpw);
        Coding::Pulses { nanos: nanos.try_into().unwrap_or(u32::MAX) }
    }

    // FIFOs.

    /// Whether FCR bit 5 is what selects the deep FIFOs just now (B2 and X17).
    pub(super) fn fcr_selects_depth(self) -> bool {
        let overridden =
            self.registers.is_enhanced() || self.config.straps.contains(Straps::FIFOSEL);
        self.config.model.has(Features::DEEP_FIFOS) && !overridden
    }

    /// The FIFOs that FCR bit 0 would turn on (OX16C950 Table 3).
    pub(super) fn fifos_when_on(self) -> FifoLevels {
        let design = self.config.model.design;
        let deep = !self.fcr_selects_depth() || self.registers.fcr.contains(Fcr::DEEP);
        let enhanced = design.enhanced_fifos.filter(|_| self.registers.is_enhanced());
        enhanced.or(design.deep_fifos.filter(|_| deep)).unwrap_or(self.config.model.fifos())
    }

    fn fifos(self) -> FifoLevels {
        if self.fifo_mode() { self.fifos_when_on() } else { FifoLevels::NONE }
    }

    /// The top bits of IIR.
    pub(super) fn fifo_bits(self) -> u8 {
        let deep = self.registers.fcr.contains(Fcr::DEEP) && self.fcr_selects_depth();
        let deep = if deep { InterruptId::DEEP_FIFOS } else { 0 };
        if self.fifo_mode() { self.config.model.design.fifo_id | deep } else { 0 }
    }

    /// Whether TTL, RTL, FCL and FCH count (X10).
    fn own_levels(self) -> bool {
        self.fifo_mode() && self.registers.acr.contains(Acr::OWN_LEVELS)
    }

    fn dma_blocks(self) -> bool {
        self.fifo_mode() && self.registers.fcr.contains(Fcr::DMA_MODE)
    }

    fn rx_trigger(self) -> u16 {
        match self.own_levels() {
            true => self.registers.rtl.max(1).into(),
            false => self.fifos().rx_triggers[self.registers.fcr.rx_trigger_index()],
        }
    }

    /// Whether the transmit threshold counts (D14).
    pub(super) fn ptime(self) -> bool {
        self.config.model.has(Features::DESIGNWARE)
            && self.registers.ier.contains(InterruptEnable::PTIME)
            && self.fifo_mode()
    }

    /// Whether a read of RBR clears the errors in LSR (D15).
    pub(super) fn rbr_clears_errors(self) -> bool {
        self.config.model.has(Features::DESIGNWARE)
            && !self.registers.ier.contains(InterruptEnable::ELCOLR)
    }

    /// The bits of IER that ask for sleep. A chip with the 750's modes has a second one outside
    /// enhanced mode (B7 and X29).
    pub(super) fn sleep_bits(self) -> InterruptEnable {
        let mut bits = InterruptEnable::empty();
        bits.set(InterruptEnable::SLEEP, self.config.model.has(Features::SLEEP));
        let second = self.config.model.has(Features::DEEP_FIFOS) && !self.registers.is_enhanced();
        bits.set(InterruptEnable::SPECIAL, second);
        bits
    }

    /// Whether INT is driven at all. On some parts it needs OUT2 or a strap (S7 and OX16C950 §10).
    pub(super) fn int_is_enabled(self) -> bool {
        !self.does(Behaviours::OUT2_ENABLES_INT)
            || self.config.straps.contains(Straps::INTSEL)
            || self.registers.mcr.contains(Mcr::OUT2)
    }

    pub(super) fn rx_mode(self) -> RxMode {
        RxMode {
            fifo_mode: self.fifo_mode(),
            depth: self.fifos().depth,
            trigger: self.rx_trigger(),
            timeout: self.timeout(),
            blocks: self.dma_blocks(),
            replaces: !self.fifo_mode() && !self.does(Behaviours::RBR_KEEPS_OLD),
            fifo_error: self.config.model.design.fifo_error,
            early_errors: self.registers.xfr.contains(Xfr::EARLY_ERRORS) || self.nine_bits(),
            addresses: self.nine_bits() && self.registers.nmr.contains(Nmr::ADDRESS_INTERRUPT),
        }
    }

    pub(super) fn tx_mode(self, clocks: &Clocks) -> TxMode {
        let RegisterFile { lcr, mcr, cks, acr, halts, .. } = *self.registers;
        let on_dtr = cks & (ClockSelect::DTR_BIT_CLOCK | ClockSelect::DTR_BAUDOUT);
        let (depth, interrupt) = (self.fifos().depth, self.tx_interrupt());
        let ready = match (self.dma_blocks(), interrupt) {
            (false, TxInterrupt::Threshold(level)) => TxReady::Until(level),
            (false, _) => TxReady::Empty,
            (true, _) if self.does(Behaviours::TXRDY_MEANS_ROOM) => TxReady::Room,
            (true, _) => TxReady::Until(depth),
        };
        TxMode {
            framing: self.tx_framing(),
            coding: self.coding(clocks),
            breaking: lcr.contains(LineControl::BREAK),
            looped: mcr.contains(Mcr::LOOP),
            on_bit_clock: on_dtr == ClockSelect::DTR_BIT_CLOCK,
            depth,
            replaces: !self.fifo_mode() && !self.does(Behaviours::THR_KEEPS_OLD),
            tsre: self.has_quirk(Quirks::TSRE),
            interrupt,
            ready,
            halted: acr.contains(Acr::TX_DISABLE)
                || (halts.contains(Halts::HTX) && self.fifo_mode())
                || halts.contains(Halts::FAR),
        }
    }

    /// In instant pacing the FIFO seldom fills to a trigger level, so it would seldom drop below.
    fn tx_interrupt(self) -> TxInterrupt {
        let from_table = self.fifos().tx_triggers[self.registers.fcr.tx_trigger_index()];
        if self.ptime() {
            return TxInterrupt::Threshold(from_table);
        }
        let also_at_empty = self.does(Behaviours::THRE_ALSO_AT_EMPTY);
        let level = match () {
            () if self.registers.xfr.contains(Xfr::RS485) => 0,
            () if also_at_empty => from_table,
            // Without PTIME, a threshold does nothing (D14).
            () if !self.dma_blocks() || self.config.model.has(Features::DESIGNWARE) => 1,
            () if self.own_levels() => self.registers.ttl.into(),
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
        let mcr = self.registers.mcr;
        let by_mcr = self.does(Behaviours::MCR_FLOW)
            && !self.registers.is_enhanced()
            && mcr.contains(Mcr::FLOW);
        let unable = (self.does(Behaviours::FLOW_NEEDS_FIFOS) && !self.fifo_mode())
            || (self.does(Behaviours::NO_HANDSHAKE_IN_LOOPBACK) && mcr.contains(Mcr::LOOP));
        (by_mcr || self.efr().contains(bit)) && !unable
    }

    pub(super) fn modem_mode(self) -> ModemMode {
        let RegisterFile { mcr, acr, mdm, cka, .. } = *self.registers;
        let mut awaited = ModemStatus::empty();
        awaited.set(ModemStatus::CTS, self.automatic(Efr::AUTO_CTS));
        awaited.set(ModemStatus::DSR, acr.contains(Acr::AUTO_DSR));
        let quiet_cts = self.does(Behaviours::AUTO_CTS_IS_QUIET) && mcr.contains(Mcr::FLOW);
        ModemMode {
            mcr,
            rts: self.rts(),
            dtr: self.dtr(),
            awaited,
            quiet: if quiet_cts { ModemStatus::DCTS } else { mdm },
            pins: self.working_pins(),
            inverts_dtr: cka.contains(ClockAlteration::INVERT_DTR),
            cut_off: mcr.contains(Mcr::LOOP) && !self.has_quirk(Quirks::LOOPBACK_OUTPUTS),
            latches_always: !self.does(Behaviours::HANDSHAKE_LIKE_MODEM),
        }
    }

    /// Where signals share the MF pin, only the one that AFR `selects` has it (N4).
    pub(super) fn has_pin(self, selects: Afr) -> bool {
        !self.config.model.has(Features::AFR) || self.registers.afr - Afr::CONCURRENT == selects
    }

    fn working_pins(self) -> Outputs {
        let (dms, has_dma) = (self.registers.dms, self.config.model.has(Features::DMA_PINS));
        let txrdy_is_clock = self.registers.cka.contains(ClockAlteration::ON_TXRDY);
        let mut pins = Outputs::all();
        pins.set(Outputs::DTR, self.dtr() != Drive::Clock);
        pins.set(Outputs::OUT1, !self.does(Behaviours::NO_OUT1));
        pins.set(Outputs::OUT2, !self.does(Behaviours::NO_OUT2) && self.has_pin(Afr::empty()));
        let has_rxrdy = has_dma && self.has_pin(Afr::RXRDY);
        pins.set(Outputs::RXRDY, has_rxrdy && !dms.contains(DmaStatus::NO_RXRDY));
        pins.set(Outputs::TXRDY, has_dma && !dms.contains(DmaStatus::NO_TXRDY) && !txrdy_is_clock);
        pins
    }

    fn rts(self) -> Drive {
        let xfr = self.registers.xfr;
        match () {
            () if xfr.contains(Xfr::RS485) => {
                Drive::Direction { on_while_busy: xfr.contains(Xfr::RS485_INVERT) }
            }
            () if self.automatic(Efr::AUTO_RTS) => Drive::Flow,
            () => Drive::Mcr,
        }
    }

    /// A clock on DTR comes before what ACR asks of it (OX16C950 §15.3 and §15.8).
    fn dtr(self) -> Drive {
        let RegisterFile { acr, cks, .. } = *self.registers;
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
        let RegisterFile { fcr, fch, fcl, mcr, xfr, .. } = *self.registers;
        let index = fcr.rx_trigger_index();
        let (stop, go) = self.fifos().flow_levels();
        let last_moment = self.does(Behaviours::LAST_MOMENT_RTS) && index == stop.len() - 1;
        let (stop_at, go_at) = match self.own_levels() {
            true => (fch.max(1).into(), u16::from(fcl).saturating_sub(1)),
            false if last_moment => (self.fifos().depth, self.fifos().depth - 1),
            false => (stop[index], go[index]),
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
            looks_ahead: last_moment && self.rts() == Drive::Flow,
            send,
            obey,
            xon_any: xfr.contains(Xfr::XON_ANY)
                || (self.does(Behaviours::MCR_FLOW) && mcr.contains(Mcr::FLOW)),
            characters,
            special,
            mask: framing.data_mask(),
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
        let both = if sequences { Pairs::Sequence } else { Pairs::First };
        let send = decode(Efr::SEND_PAIR1, Efr::SEND_PAIR2, both);
        let in_sequence = sequences && matches!(send, Pairs::None | Pairs::Sequence);
        let both = if in_sequence { Pairs::Sequence } else { Pairs::Either };
        (send, decode(Efr::OBEY_PAIR1, Efr::OBEY_PAIR2, both))
    }

    /// The four characters, and which of them are special (S21 and X48).
    fn special_characters(self) -> ([u16; 4], [bool; 4]) {
        let RegisterFile { flow_characters, nmr, ier, .. } = *self.registers;
        let mut characters = flow_characters.map(u16::from);
        if !self.nine_bits() {
            return (characters, [false, false, false, self.efr().contains(Efr::SPECIAL)]);
        }
        let ninths = [Nmr::SPECIAL1, Nmr::SPECIAL2, Nmr::SPECIAL3, Nmr::SPECIAL4];
        for (character, ninth) in characters.iter_mut().zip(ninths) {
            *character |= u16::from(nmr.contains(ninth)) << u8::BITS;
        }
        (characters, [self.registers.is_enhanced() && ier.contains(InterruptEnable::SPECIAL); 4])
    }
}
