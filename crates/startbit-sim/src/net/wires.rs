//! Which pins are joined to which.

use startbit::registers::ModemStatus;
use startbit::{Input, Outputs, Signal, Uart};

/// The modem inputs, each with its bit in MSR.
pub(crate) const INPUTS: [(Input, ModemStatus); 4] = [
    (Input::Cts, ModemStatus::CTS),
    (Input::Dsr, ModemStatus::DSR),
    (Input::Dcd, ModemStatus::DCD),
    (Input::Ri, ModemStatus::RI),
];

/// The handshake wires of one direction: each output, and the inputs that it drives.
type Handshake = &'static [(Outputs, ModemStatus)];

const NULL_MODEM: Handshake =
    &[(Outputs::RTS, ModemStatus::CTS), (Outputs::DTR, ModemStatus::DSR.union(ModemStatus::DCD))];

/// How some ends are joined. They are numbered from 0.
#[derive(Debug)]
pub struct Wires {
    pub(super) lines: Vec<Line>,
    /// From the outputs of one end to the inputs of another.
    handshakes: Vec<(usize, usize, Handshake)>,
    /// What a line does when nothing drives it.
    pub(crate) idle: Signal,
}

/// A serial line, from TX pins to RX pins. An end drives at most one, and listens to at most one.
#[derive(Debug)]
pub(super) struct Line {
    /// Each end, and the outputs that must be on for it to drive.
    pub(super) drivers: Vec<(usize, Outputs)>,
    pub(super) listeners: Vec<usize>,
    /// An end hears nothing while it drives.
    pub(super) half_duplex: bool,
}

impl Wires {
    /// Ends that share only their time.
    pub(crate) const NONE: Self =
        Self { lines: Vec::new(), handshakes: Vec::new(), idle: Signal::MARK };

    /// Two ends, with TX to RX, RTS to CTS, and DTR to DSR and DCD, both ways.
    pub fn null_modem() -> Self {
        let line = |from, to| Line {
            drivers: vec![(from, Outputs::empty())],
            listeners: vec![to],
            half_duplex: false,
        };
        let handshakes = vec![(0, 1, NULL_MODEM), (1, 0, NULL_MODEM)];
        Self { lines: vec![line(0, 1), line(1, 0)], handshakes, ..Self::NONE }
    }

    /// An RS-485 bus, with an end for each enable pin. With `echo`, an end hears itself.
    pub(crate) fn rs485(enables: &[Outputs], echo: bool) -> Self {
        let drivers = enables.iter().copied().enumerate().collect();
        let bus = Line { drivers, listeners: (0..enables.len()).collect(), half_duplex: !echo };
        Self { lines: vec![bus], ..Self::NONE }
    }

    pub(super) fn ends(&self) -> usize {
        self.lines.iter().flat_map(|line| &line.listeners).max().map_or(0, |last| last + 1)
    }

    /// The modem inputs that are on at `end`, when `outputs` gives those of each end.
    pub fn inputs(&self, end: usize, outputs: impl Fn(usize) -> Outputs) -> ModemStatus {
        let incoming = self.handshakes.iter().filter(|&&(_, to, _)| to == end);
        let driven = incoming.flat_map(|&(from, _, wires)| {
            let on = outputs(from);
            wires.iter().filter(move |&&(output, _)| on.contains(output))
        });
        driven.map(|&(_, inputs)| inputs).collect()
    }
}

/// What [`Uart::set_input`] must be given, for just `inputs` to be on.
pub fn input_changes(
    uart: &Uart,
    inputs: ModemStatus,
) -> impl Iterator<Item = (Input, bool)> + use<> {
    let wanted = INPUTS.map(|(input, bit)| (input, inputs.contains(bit), uart.input(input)));
    wanted.into_iter().filter_map(|(input, on, was_on)| (on != was_on).then_some((input, on)))
}
