//! Modem control and status (INS8250 §8.7 and §8.8).

use super::interrupts::{Causes, Interrupts};
use crate::pins::{Input, Outputs};
use crate::registers::{ModemControl, ModemStatus};

/// Each bit of MCR, the pin that it drives, and the input that it stands in for in loopback.
const WIRES: [(ModemControl, Outputs, ModemStatus); 4] = [
    (ModemControl::DTR, Outputs::DTR, ModemStatus::DSR),
    (ModemControl::RTS, Outputs::RTS, ModemStatus::CTS),
    (ModemControl::OUT1, Outputs::OUT1, ModemStatus::RI),
    (ModemControl::OUT2, Outputs::OUT2, ModemStatus::DCD),
];

#[derive(Clone, Debug)]
pub(crate) struct Modem {
    mcr: ModemControl,
    msr: ModemStatus,
    /// The input pins, which MSR does not show in loopback.
    inputs: ModemStatus,
    outputs: Outputs,
}

impl Modem {
    pub(crate) fn new(connected: bool) -> Self {
        let mut inputs = ModemStatus::empty();
        inputs.set(ModemStatus::CTS | ModemStatus::DSR | ModemStatus::DCD, connected);
        Self { mcr: ModemControl::empty(), msr: inputs, inputs, outputs: Outputs::empty() }
    }

    /// INS8250 Table I.
    pub(crate) fn reset(&mut self) {
        *self = Self { msr: self.inputs, inputs: self.inputs, ..Self::new(false) };
    }

    pub(crate) const fn mcr(&self) -> ModemControl {
        self.mcr
    }

    pub(crate) const fn msr(&self) -> ModemStatus {
        self.msr
    }

    #[inline]
    pub(crate) const fn outputs(&self) -> Outputs {
        self.outputs
    }

    #[inline]
    pub(crate) const fn in_loopback(&self) -> bool {
        self.mcr.contains(ModemControl::LOOP)
    }

    /// R26: on most parts, loopback turns the output pins off.
    pub(crate) fn control(&mut self, mcr: ModemControl, always_drive: bool, irq: &mut Interrupts) {
        self.mcr = mcr;
        let driven = always_drive || !self.in_loopback();
        let on = WIRES.iter().filter(|wire| driven && mcr.contains(wire.0));
        self.outputs = on.map(|wire| wire.1).collect();
        self.sense(irq);
    }

    pub(crate) fn set_input(&mut self, input: Input, on: bool, irq: &mut Interrupts) {
        let line = match input {
            Input::Cts => ModemStatus::CTS,
            Input::Dsr => ModemStatus::DSR,
            Input::Ri => ModemStatus::RI,
            Input::Dcd => ModemStatus::DCD,
        };
        self.inputs.set(line, on);
        self.sense(irq);
    }

    /// Replaces the delta bits: a read clears them, and on the old parts a write loads them (R6).
    pub(crate) fn load_deltas(&mut self, deltas: ModemStatus, irq: &mut Interrupts) {
        self.msr = (self.msr - ModemStatus::DELTAS) | (deltas & ModemStatus::DELTAS);
        irq.set(Causes::MODEM_STATUS, self.msr.intersects(ModemStatus::DELTAS));
    }

    /// R27: the deltas record every change of the lines that MSR shows, whatever caused it, but of
    /// a ring only the end.
    fn sense(&mut self, irq: &mut Interrupts) {
        let lines = if self.in_loopback() {
            WIRES.iter().filter(|wire| self.mcr.contains(wire.0)).map(|wire| wire.2).collect()
        } else {
            self.inputs
        };
        let changed = (lines ^ self.msr) - (lines & ModemStatus::RI);
        // Each delta bit sits four places below its line.
        let deltas = self.msr | ModemStatus::from_bits_retain(changed.bits() >> 4);
        self.msr = lines;
        self.load_deltas(deltas, irq);
    }
}
