//! The modem pins and their status register (INS8250 §8.7 and §8.8).

use crate::chip::interrupts::{Causes, Interrupts};
use crate::line::pins::{Input, Outputs};
use crate::registers::{ModemControl, ModemStatus};
use crate::snapshot::{Loaded, Reader, Writer};

/// Each bit of MCR, the pin that it drives, and the input that it stands in for in loopback.
const WIRES: [(ModemControl, Outputs, ModemStatus); 4] = [
    (ModemControl::DTR, Outputs::DTR, ModemStatus::DSR),
    (ModemControl::RTS, Outputs::RTS, ModemStatus::CTS),
    (ModemControl::OUT1, Outputs::OUT1, ModemStatus::RI),
    (ModemControl::OUT2, Outputs::OUT2, ModemStatus::DCD),
];

const fn line_of(input: Input) -> ModemStatus {
    match input {
        Input::Cts => ModemStatus::CTS,
        Input::Dsr => ModemStatus::DSR,
        Input::Ri => ModemStatus::RI,
        Input::Dcd => ModemStatus::DCD,
    }
}

/// The pins that MCR asks for.
pub(crate) fn requested_outputs(mcr: ModemControl) -> Outputs {
    WIRES.iter().filter(|wire| mcr.contains(wire.0)).map(|wire| wire.1).collect()
}

#[derive(Clone, Debug)]
pub(crate) struct Modem {
    msr: ModemStatus,
    /// The input pins, which MSR does not show in loopback.
    inputs: ModemStatus,
    /// The deltas that do not interrupt (B6 and X28).
    quiet: ModemStatus,
    outputs: Outputs,
}

impl Modem {
    pub(crate) fn new(connected: bool) -> Self {
        let mut inputs = ModemStatus::empty();
        inputs.set(ModemStatus::CTS | ModemStatus::DSR | ModemStatus::DCD, connected);
        Self { msr: inputs, inputs, quiet: ModemStatus::empty(), outputs: Outputs::empty() }
    }

    /// INS8250 Table I.
    pub(crate) fn reset(&mut self) {
        self.msr = self.inputs;
    }

    pub(crate) const fn msr(&self) -> ModemStatus {
        self.msr
    }

    #[inline]
    pub(crate) const fn outputs(&self) -> Outputs {
        self.outputs
    }

    /// Returns the pins that have gone off.
    pub(crate) fn drive(&mut self, outputs: Outputs) -> Outputs {
        core::mem::replace(&mut self.outputs, outputs) - outputs
    }

    /// [`Self::sense`] must follow.
    pub(crate) fn set_input(&mut self, input: Input, on: bool) {
        self.inputs.set(line_of(input), on);
    }

    pub(crate) const fn input(&self, input: Input) -> bool {
        self.inputs.contains(line_of(input))
    }

    /// Replaces the delta bits: a read clears them, and on the old parts a write loads them (R6).
    pub(crate) fn load_deltas(&mut self, deltas: ModemStatus, irq: &mut Interrupts) {
        self.msr = (self.msr - ModemStatus::DELTAS) | (deltas & ModemStatus::DELTAS);
        irq.set(Causes::MODEM_STATUS, self.msr.intersects(ModemStatus::DELTAS - self.quiet));
    }

    /// R27: the deltas record every change of the lines that MSR shows, whatever caused it, but of
    /// a ring only the end.
    pub(crate) fn sense(&mut self, mcr: ModemControl, quiet: ModemStatus, irq: &mut Interrupts) {
        let lines = if mcr.contains(ModemControl::LOOP) {
            WIRES.iter().filter(|wire| mcr.contains(wire.0)).map(|wire| wire.2).collect()
        } else {
            self.inputs
        };
        let changed = (lines ^ self.msr) - (lines & ModemStatus::RI);
        // Each delta bit sits four places below its line.
        let deltas = self.msr | ModemStatus::from_bits_retain(changed.bits() >> 4);
        (self.msr, self.quiet) = (lines, quiet);
        self.load_deltas(deltas, irq);
    }

    /// MSR as it would be outside loopback.
    pub(crate) fn save(&self, out: &mut Writer) {
        out.put((self.inputs | (self.msr & ModemStatus::DELTAS)).bits());
    }

    pub(crate) fn load(
        &mut self,
        mcr: ModemControl,
        irq: &mut Interrupts,
        from: &mut Reader<'_>,
    ) -> Loaded<()> {
        let saved = ModemStatus::from_bits_retain(from.get()?);
        self.inputs = saved - ModemStatus::DELTAS;
        self.sense(mcr, self.quiet, irq);
        self.load_deltas(saved, irq);
        // The pins are worked out afresh, and none of them is to seem to go off.
        self.outputs = Outputs::empty();
        Ok(())
    }
}
