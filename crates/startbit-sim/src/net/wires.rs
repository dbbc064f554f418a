//! Which pins are joined to which.

use std::ops::Range;

use startbit::registers::ModemStatus;
use startbit::{Input, Outputs, Signal};

/// The modem inputs, each with its bit in MSR.
pub const INPUTS: [(Input, ModemStatus); 4] = [
    (Input::Cts, ModemStatus::CTS),
    (Input::Dsr, ModemStatus::DSR),
    (Input::Dcd, ModemStatus::DCD),
    (Input::Ri, ModemStatus::RI),
];

/// The handshake wires of a null-modem cable, in each direction.
const NULL_MODEM: [(Outputs, ModemStatus); 2] =
    [(Outputs::RTS, ModemStatus::CTS), (Outputs::DTR, ModemStatus::DSR.union(ModemStatus::DCD))];

/// How some ends are joined. They are numbered from 0.
#[derive(Debug)]
pub struct Wires {
    /// For each serial line, the ends that drive it and those that listen.
    pub(super) lines: Vec<(Range<usize>, Range<usize>)>,
    /// For each end, the outputs that must be on for it to drive.
    pub(super) enables: Vec<Outputs>,
    /// An end hears nothing while it drives.
    pub(super) half_duplex: bool,
    /// What a line does when nothing drives it.
    pub(crate) idle: Signal,
    /// Each from an output of one end to some inputs of another.
    handshakes: Vec<(usize, Outputs, usize, ModemStatus)>,
}

impl Wires {
    /// Two ends, with TX to RX, RTS to CTS, and DTR to DSR and DCD, both ways.
    pub fn null_modem() -> Self {
        let from = |end| NULL_MODEM.map(|(output, inputs)| (end, output, 1 - end, inputs));
        let (lines, enables) = (vec![(0..1, 1..2), (1..2, 0..1)], vec![Outputs::empty(); 2]);
        let handshakes = [from(0), from(1)].concat();
        Self { lines, enables, half_duplex: false, idle: Signal::MARK, handshakes }
    }

    /// An RS-485 bus, with an end for each enable pin. With `echo`, an end hears itself.
    pub(crate) fn rs485(enables: Vec<Outputs>, echo: bool) -> Self {
        let lines = vec![(0..enables.len(), 0..enables.len())];
        Self { lines, enables, half_duplex: !echo, idle: Signal::MARK, handshakes: Vec::new() }
    }

    /// The modem inputs that are on at `end`, when `outputs` gives those of each end.
    pub fn inputs(&self, end: usize, outputs: impl Fn(usize) -> Outputs) -> ModemStatus {
        let wires = self.handshakes.iter();
        let on =
            wires.filter(|&&(from, output, to, _)| to == end && outputs(from).contains(output));
        on.map(|&(.., inputs)| inputs).collect()
    }
}
