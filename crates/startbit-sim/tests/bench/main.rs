//! The bench, tried with small drivers that are right and wrong.

mod aborts;
mod conditions;
mod designware;
mod far_end;
mod hearing;
mod mistakes;
mod preemption;
mod survey;
mod third_party;

use startbit::registers::LineStatus;
use startbit::{Character, Format};
use startbit_sim::bench::{Failure, FarEnd, Port, Rig};
use startbit_sim::warnings::Kind;

const DATA: u8 = 0;
const IER: u8 = 1;
const IIR: u8 = 2;
const LCR: u8 = 3;
const MCR: u8 = 4;
const LSR: u8 = 5;
const MSR: u8 = 6;

/// Sets the divisor and LCR, with the FIFOs off, no interrupts, and DTR, RTS and OUT2 on.
fn open(rig: &Rig, divisor: u8, lcr: u8) -> Port {
    let port = rig.port();
    let line = [(LCR, 0x80), (DATA, divisor), (IER, 0), (LCR, lcr)];
    for (offset, value) in line.into_iter().chain([(IER, 0), (IIR, 0), (MCR, 0x0B)]) {
        port.write(offset, value);
    }
    for offset in [LSR, DATA, IIR, MSR] {
        port.read(offset);
    }
    port
}

fn put(port: &Port, bytes: &[u8]) {
    for &byte in bytes {
        while port.read(LSR) & 0x20 == 0 {}
        port.write(DATA, byte);
    }
}

fn get(port: &Port) -> Character {
    loop {
        let status = LineStatus::from_bits_retain(port.read(LSR));
        if status.contains(LineStatus::DR) {
            let errors = status & (LineStatus::PE | LineStatus::FE | LineStatus::BI);
            return Character::new(port.read(DATA).into()).with_errors(errors);
        }
    }
}

/// The warnings that a run has failed for.
fn kinds(outcome: Result<(), Failure>) -> Vec<Kind> {
    let Err(failure) = outcome else { return Vec::new() };
    assert_eq!(failure.problem(), startbit_sim::bench::Problem::Warnings, "{failure}");
    failure.warnings().iter().map(|warning| warning.kind()).collect()
}

fn far_end(format: &str) -> FarEnd {
    FarEnd::new(9600, format.parse::<Format>().unwrap())
}
