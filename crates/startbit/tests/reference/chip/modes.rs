//! What the reference's registers select.

use startbit::Pacing;

use super::line::Frame;
use super::*;

impl Chip {
    pub(super) fn is(&self, name: &str) -> bool {
        self.setup.model.name() == name
    }

    pub(super) fn old(&self) -> bool {
        self.is("ins8250") || self.is("16450")
    }

    pub(super) fn is_550(&self) -> bool {
        self.is("16550") || self.is("16550a") || self.is("pc16552d") || self.is_c550()
    }

    pub(super) fn is_c550(&self) -> bool {
        self.is("16c550") || self.is("16c554")
    }

    pub(super) fn is_dw(&self) -> bool {
        self.is("dw-apb")
    }

    /// MCR bit 5 is its one switch for auto-RTS and auto-CTS.
    pub(super) fn has_mcr_flow(&self) -> bool {
        self.is("16c750") || self.is_c550() || self.is_dw()
    }

    pub(super) fn is_950(&self) -> bool {
        self.is("ox16c950")
    }

    pub(super) fn has_efr(&self) -> bool {
        self.is("16c650") || self.is("sc16c2550") || self.is_950()
    }

    pub(super) fn instant(&self) -> bool {
        self.setup.pacing == Pacing::Instant
    }

    pub(super) fn enhanced(&self) -> bool {
        bit(self.efr, 4)
    }

    /// EFR, as far as it acts.
    pub(super) fn live_efr(&self) -> u8 {
        if self.is_950() && !self.enhanced() { 0 } else { self.efr }
    }

    pub(super) fn fifos(&self) -> bool {
        bit(self.fcr, 0)
    }

    pub(super) fn looped(&self) -> bool {
        bit(self.mcr, 4)
    }

    pub(super) fn breaking(&self) -> bool {
        bit(self.lcr, 6)
    }

    pub(super) fn nine_bits(&self) -> bool {
        bit(self.icr[NMR], 0)
    }

    pub(super) fn irda(&self) -> bool {
        bit(self.mcr, 6) && (self.enhanced() || !self.is_950())
    }

    pub(super) fn wanted_period(&self) -> u64 {
        let divisor = if self.divisor == 0 { 33 } else { u64::from(self.divisor) };
        let eighths = if bit(self.mcr, 7) { self.icr[CPR].max(8) } else { 8 };
        let stopped = bit(self.icr[CKA], 3) || (self.is_dw() && self.divisor == 0);
        if stopped { 0 } else { 2 * divisor * u64::from(eighths) + u64::from(self.core.dlf) }
    }

    fn frame(&self, one_x: bool) -> Frame {
        let tcr = u32::from(self.icr[TCR]);
        let samples = if one_x {
            1
        } else if tcr < 4 {
            16
        } else {
            tcr
        };
        let middle = if self.is("sc16c2550") { 7 } else { samples / 2 };
        Frame { lcr: self.lcr, nine_bits: self.nine_bits(), samples, middle, unwanted: false }
    }

    pub(super) fn tx_frame(&self) -> Frame {
        self.frame(bit(self.icr[CKS], 7))
    }

    pub(super) fn rx_frame(&self) -> Frame {
        Frame { unwanted: bit(self.icr[ACR], 0), ..self.frame(bit(self.icr[CKS], 3)) }
    }

    /// Whether FCR bit 5 is the depth's switch.
    pub(super) fn mode_750(&self) -> bool {
        self.is("16c750") || (self.is_950() && !self.enhanced() && !self.setup.fifosel)
    }

    /// The depth and the receive triggers that FCR bit 0 would give.
    pub(super) fn fifo_table(&self) -> (usize, [usize; 4]) {
        let built = usize::from(self.setup.model.fifo_depth());
        match () {
            () if self.is_dw() => (built, [1, built / 4, built / 2, built - 2]),
            () if self.is("16c650") => (32, [8, 16, 24, 28]),
            () if self.is("16c750") && bit(self.fcr, 5) => (64, [1, 16, 32, 56]),
            () if self.is_950() && self.enhanced() => (128, [16, 32, 112, 120]),
            () if self.is_950() && (self.setup.fifosel || bit(self.fcr, 5)) => {
                (128, [1, 32, 64, 112])
            }
            () => (16, [1, 4, 8, 14]),
        }
    }

    pub(super) fn depth(&self) -> usize {
        if self.fifos() { self.fifo_table().0 } else { 1 }
    }

    fn own_level(&self, index: usize) -> usize {
        self.icr[index].max(1).into()
    }

    pub(super) fn trigger(&self) -> usize {
        match () {
            () if !self.fifos() => 1,
            () if bit(self.icr[ACR], 5) => self.own_level(RTL),
            () => self.fifo_table().1[usize::from(self.fcr >> 6)],
        }
    }

    /// The counts that say "stop" and "go".
    pub(super) fn stop_and_go(&self) -> (usize, usize) {
        let row = usize::from(self.fcr >> 6);
        match () {
            () if !self.fifos() => (1, 0),
            () if bit(self.icr[ACR], 5) => (self.own_level(FCH), self.own_level(FCL) - 1),
            () if self.is("sc16c2550") => [(4, 1), (8, 4), (12, 8), (14, 10)][row],
            () if self.is("16c650") => [(16, 0), (24, 8), (28, 16), (28, 24)][row],
            () if self.enhanced() => (self.trigger(), [1, 16, 32, 112][row] - 1),
            () => (self.trigger(), 0),
        }
    }

    /// The transmit interrupt is about a count below this. 0 means an idle line.
    pub(super) fn tx_trigger(&self) -> usize {
        let row = usize::from(self.fcr >> 4 & 3);
        let level = match () {
            () if bit(self.xfr, 2) => 0,
            () if !self.fifos() => 1,
            () if self.is("16c650") => [16, 8, 24, 30][row],
            () if !self.is_950() || !bit(self.fcr, 3) => 1,
            () if bit(self.icr[ACR], 5) => self.icr[TTL].into(),
            () if self.enhanced() => [16, 32, 64, 112][row],
            () => 1,
        };
        if self.instant() { level.min(1) } else { level }
    }

    /// Auto-RTS for bit 6 of EFR, and auto-CTS for bit 7.
    pub(super) fn automatic(&self, number: u8) -> bool {
        match () {
            () if self.has_mcr_flow() => bit(self.mcr, 5) && self.fifos(),
            () if self.is("16c650") && self.looped() => false,
            () if self.is_950() && !self.enhanced() => bit(self.mcr, 5),
            () => bit(self.efr, number),
        }
    }

    /// EFR bits 3 to 0, as far as they act.
    pub(super) fn in_band(&self) -> u8 {
        if self.nine_bits() { 0 } else { self.live_efr() & 0x0F }
    }

    pub(super) fn obeys_sequences(&self) -> bool {
        !self.is_950() && matches!(self.in_band(), 0b0011 | 0b1111)
    }

    pub(super) fn muted(&self) -> bool {
        self.irda() && bit(self.xfr, 0) && self.tx.sending.is_some()
    }

    pub(super) fn pulse_level(&self) -> Option<bool> {
        let decodes = self.irda() && self.rx_frame().samples > 1 && !self.looped() && !self.muted();
        decodes.then_some(!bit(self.xfr, 1))
    }
}
