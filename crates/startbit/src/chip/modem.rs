//! The modem pins and their status register, and the handshake over them (INS8250 §8.7 and §8.8).

use crate::chip::clocks::Clocks;
use crate::chip::flow::Flow;
use crate::chip::interrupts::{Causes, Interrupts};
use crate::chip::tx::Transmitter;
use crate::codec::{Loaded, Reader, Writer};
use crate::line::{Input, Instant, Outputs};
use crate::registers::{LineStatus, ModemControl, ModemStatus};

/// Each bit of MCR, the pin that it drives, and the input that it stands in for in loopback.
/// They are in the order of [`Input`].
const WIRES: [(ModemControl, Outputs, ModemStatus); 4] = [
    (ModemControl::RTS, Outputs::RTS, ModemStatus::CTS),
    (ModemControl::DTR, Outputs::DTR, ModemStatus::DSR),
    (ModemControl::OUT1, Outputs::OUT1, ModemStatus::RI),
    (ModemControl::OUT2, Outputs::OUT2, ModemStatus::DCD),
];

/// What drives RTS or DTR.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Drive {
    #[default]
    Mcr,
    /// MCR, unless the receive FIFO is too full.
    Flow,
    /// An RS-485 enable, which is on either while the transmitter works or while it does not.
    Direction { on_while_busy: bool },
    /// The pin carries a clock.
    Clock,
}

/// What the model and its registers select.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct ModemMode {
    pub(crate) mcr: ModemControl,
    pub(crate) rts: Drive,
    pub(crate) dtr: Drive,
    /// The inputs that must be on for a data character to start.
    pub(crate) awaited: ModemStatus,
    /// The deltas that do not interrupt (B6 and X28).
    pub(crate) quiet: ModemStatus,
    /// The output pins that the chip has, and that nothing else has taken over.
    pub(crate) pins: Outputs,
    pub(crate) inverts_dtr: bool,
    /// On most parts, loopback turns the output pins off (R26).
    pub(crate) cut_off: bool,
    /// CTS and RTS interrupt as they go off, but on some parts only if automatic (S11, X27, A6).
    pub(crate) latches_always: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Modem {
    /// [`Self::sense`] and [`Self::drive`] must follow a change.
    pub(crate) mode: ModemMode,
    msr: ModemStatus,
    /// The input pins, which MSR does not show in loopback.
    inputs: ModemStatus,
    outputs: Outputs,
    /// What CTS was in the middle of the stop bit that is now ending, if it has changed since.
    cts_sample: Option<bool>,
}

impl Modem {
    pub(crate) fn new(connected: bool) -> Self {
        let mut inputs = ModemStatus::empty();
        inputs.set(ModemStatus::CTS | ModemStatus::DSR | ModemStatus::DCD, connected);
        let mode = ModemMode::default();
        Self { mode, msr: inputs, inputs, outputs: Outputs::empty(), cts_sample: None }
    }

    /// Reset clears the deltas (INS8250 Table I). If it `forgets` the inputs, [`Self::sense`] sets them
    /// again for those that are on (D4).
    pub(crate) fn reset(&mut self, forgets: bool) {
        let known = if forgets { ModemStatus::empty() } else { self.inputs };
        (self.msr, self.cts_sample) = (known, None);
    }

    pub(crate) const fn msr(&self) -> ModemStatus {
        self.msr
    }

    #[inline]
    pub(crate) const fn outputs(&self) -> Outputs {
        self.outputs
    }

    /// The outputs with flow control applied, ahead of the loopback switch (S16, X34, X41, A9).
    pub(crate) fn wanted_outputs<const N: usize>(
        &self,
        tx: &Transmitter<N>,
        flow: &Flow,
    ) -> Outputs {
        let ModemMode { mcr, rts, dtr, .. } = self.mode;
        let requested = WIRES.iter().filter(|wire| mcr.contains(wire.0));
        let mut outputs: Outputs = requested.map(|wire| wire.1).collect();
        let holds = !tx.status().contains(LineStatus::TEMT);
        let pins = [(Outputs::RTS, rts, tx.is_sending()), (Outputs::DTR, dtr, holds)];
        for (pin, drive, busy) in pins {
            match drive {
                Drive::Flow if flow.is_stopping() => outputs -= pin,
                Drive::Direction { on_while_busy } => outputs.set(pin, busy == on_while_busy),
                Drive::Mcr | Drive::Flow | Drive::Clock => {}
            }
        }
        if self.mode.inverts_dtr {
            outputs ^= Outputs::DTR;
        }
        outputs & self.mode.pins
    }

    pub(crate) fn drive<const N: usize>(
        &mut self,
        tx: &Transmitter<N>,
        flow: &Flow,
        irq: &mut Interrupts,
    ) {
        let outputs =
            if self.mode.cut_off { Outputs::empty() } else { self.wanted_outputs(tx, flow) };
        let gone = core::mem::replace(&mut self.outputs, outputs) - outputs;
        if gone.contains(Outputs::RTS) && (self.mode.latches_always || self.mode.rts == Drive::Flow)
        {
            irq.latch(Causes::RTS);
        }
    }

    /// Whether the inputs let a data character start (S17 and X31).
    #[inline]
    pub(crate) fn is_clear_to_send(&self) -> bool {
        let mut inputs = self.msr;
        if self.cts_sample == Some(true) {
            inputs |= ModemStatus::CTS;
        }
        inputs.contains(self.mode.awaited)
    }

    /// The stop bit in which CTS was sampled is over.
    pub(crate) fn forget_cts_sample(&mut self) {
        self.cts_sample = None;
    }

    /// [`Self::sense`] must follow.
    pub(crate) fn set_input(&mut self, input: Input, on: bool) {
        self.inputs.set(WIRES[input as usize].2, on);
    }

    pub(crate) const fn input(&self, input: Input) -> bool {
        self.inputs.contains(WIRES[input as usize].2)
    }

    /// Replaces the delta bits: a read clears them, and on the old parts a write loads them (R6).
    pub(crate) fn load_deltas(&mut self, deltas: ModemStatus, irq: &mut Interrupts) {
        self.msr = (self.msr - ModemStatus::DELTAS) | (deltas & ModemStatus::DELTAS);
        irq.set(Causes::MODEM_STATUS, self.msr.intersects(ModemStatus::DELTAS - self.mode.quiet));
    }

    /// Brings MSR up to date, with all that follows from a change of CTS. `sampled` says that the
    /// transmitter has already looked at CTS for its next character.
    pub(crate) fn sense(&mut self, sampled: bool, irq: &mut Interrupts) {
        let was_on = self.msr.contains(ModemStatus::CTS);
        self.follow_lines(irq);
        let is_on = self.msr.contains(ModemStatus::CTS);
        let automatic = self.mode.awaited.contains(ModemStatus::CTS);
        if !(automatic && sampled) {
            self.cts_sample = None;
        } else if is_on != was_on {
            self.cts_sample.get_or_insert(was_on);
        }
        if was_on && !is_on && (self.mode.latches_always || automatic) {
            irq.latch(Causes::CTS);
        }
    }

    /// The deltas record every change of the lines that MSR shows, whatever caused it, but of a ring
    /// only the end (R27).
    fn follow_lines(&mut self, irq: &mut Interrupts) {
        let mcr = self.mode.mcr;
        let lines = if mcr.contains(ModemControl::LOOP) {
            WIRES.iter().filter(|wire| mcr.contains(wire.0)).map(|wire| wire.2).collect()
        } else {
            self.inputs
        };
        let changed = (lines ^ self.msr) - (lines & ModemStatus::RI);
        // Each delta bit sits four places below its line.
        let deltas = self.msr | ModemStatus::from_bits_retain(changed.bits() >> 4);
        self.msr = lines;
        self.load_deltas(deltas, irq);
    }

    /// When one of these clocks next sets a delta that is clear (OX16C950 §14.6).
    pub(crate) fn next_cycle(&self, clocks: &Clocks, now: Instant) -> Instant {
        let clear =
            clocks.on_modem_inputs().into_iter().filter(|&(_, deltas)| !self.msr.contains(deltas));
        let next = clear.filter_map(|(clock, _)| clock.next_cycle(now)).min();
        next.filter(|_| !self.mode.mcr.contains(ModemControl::LOOP)).unwrap_or(Instant::NEVER)
    }

    /// Sets the deltas of the clocks that end a cycle just `now`.
    pub(crate) fn run(&mut self, clocks: &Clocks, now: Instant, irq: &mut Interrupts) {
        for (clock, deltas) in clocks.on_modem_inputs() {
            if clock.next_cycle(now.just_before()) == Some(now) {
                self.load_deltas(self.msr | deltas, irq);
            }
        }
    }

    /// MSR as it would be outside loopback.
    pub(crate) fn save(&self, out: &mut Writer<'_>) {
        out.put(((self.inputs | (self.msr & ModemStatus::DELTAS)).bits(), self.cts_sample));
    }

    pub(crate) fn load(&mut self, irq: &mut Interrupts, from: &mut Reader<'_>) -> Loaded<()> {
        let saved = ModemStatus::from_bits_retain(from.get()?);
        self.inputs = saved - ModemStatus::DELTAS;
        self.follow_lines(irq);
        self.load_deltas(saved, irq);
        // The pins are worked out afresh, and none of them is to seem to go off.
        (self.outputs, self.cts_sample) = (Outputs::empty(), from.get()?);
        Ok(())
    }
}
