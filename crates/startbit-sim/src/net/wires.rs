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

/// How some ends are joined. They are numbered from 0.
#[derive(Clone, Debug)]
pub struct Wires {
    /// For each serial line, the ends that drive it and those that listen.
    pub(super) lines: Vec<(Range<usize>, Range<usize>)>,
    /// For each end, the outputs that must be on for it to drive.
    pub(super) enables: Vec<Outputs>,
    /// For each end, whether it hears nothing while it drives.
    pub(super) half_duplex: Vec<bool>,
    /// What a line does when nothing drives it.
    pub(crate) idle: Signal,
    /// Each from an output of one end to some inputs of another.
    handshakes: Vec<(usize, Outputs, usize, ModemStatus)>,
}

impl Wires {
    /// So many ends, with nothing between them.
    pub fn none(ends: usize) -> Self {
        let (enables, half_duplex) = (vec![Outputs::empty(); ends], vec![false; ends]);
        Self { lines: Vec::new(), enables, half_duplex, idle: Signal::MARK, handshakes: Vec::new() }
    }

    /// Adds a wire from one end's TX to the RX of some ends, which must have no other.
    #[must_use]
    pub fn line(mut self, from: usize, to: Range<usize>) -> Self {
        self.lines.push((from..from + 1, to));
        self
    }

    /// Adds a wire from an output of one end to some inputs of an end.
    #[must_use]
    pub fn handshake(
        mut self,
        from: usize,
        output: Outputs,
        to: usize,
        inputs: ModemStatus,
    ) -> Self {
        self.handshakes.push((from, output, to, inputs));
        self
    }

    /// Adds half a null modem: TX to RX, RTS to CTS, and DTR to DSR and DCD.
    #[must_use]
    pub fn cross(self, from: usize, to: usize) -> Self {
        self.line(from, to..to + 1).handshake(from, Outputs::RTS, to, ModemStatus::CTS).handshake(
            from,
            Outputs::DTR,
            to,
            ModemStatus::DSR | ModemStatus::DCD,
        )
    }

    /// Two ends, [crossed](Self::cross) both ways.
    pub fn null_modem() -> Self {
        Self::none(2).cross(0, 1).cross(1, 0)
    }

    /// An RS-485 bus. Each end has a pin that enables its driver, and may hear itself.
    pub fn bus(ends: impl IntoIterator<Item = (Outputs, bool)>) -> Self {
        let (enables, half_duplex): (Vec<_>, _) =
            ends.into_iter().map(|(enable, echo)| (enable, !echo)).unzip();
        let lines = vec![(0..enables.len(), 0..enables.len())];
        Self { lines, enables, half_duplex, ..Self::none(0) }
    }

    pub(crate) fn rs485(enables: Vec<Outputs>, echo: bool) -> Self {
        Self::bus(enables.into_iter().map(|enable| (enable, echo)))
    }

    /// The ends that hear what `from` sends.
    pub fn listeners(&self, from: usize) -> impl Iterator<Item = usize> {
        let lines = self.lines.iter().filter(move |(drivers, _)| drivers.contains(&from));
        let ends = lines.flat_map(|(_, listeners)| listeners.clone());
        ends.filter(move |&end| end != from || !self.half_duplex[from])
    }

    /// The modem inputs that are on at `end`, when `outputs` gives those of each end.
    pub fn inputs(&self, end: usize, outputs: impl Fn(usize) -> Outputs) -> ModemStatus {
        let wires = self.handshakes.iter();
        let on =
            wires.filter(|&&(from, output, to, _)| to == end && outputs(from).contains(output));
        on.map(|&(.., inputs)| inputs).collect()
    }
}
