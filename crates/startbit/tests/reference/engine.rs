//! Does the tests' ops to the engine, and notes what it tells its host.

use startbit::registers::LineStatus;
use startbit::{Character, Full, Host, Input, Instant, Level, Outputs, Signal, Uart, Warning};

use crate::ops::{Op, Record};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Call {
    Transmit(Character),
    Refused,
    Received(Character),
    Interrupt(bool),
    Outputs(Outputs),
    Line(Signal),
    InputWanted,
    Warn(Warning),
}

#[derive(Debug, Default)]
pub struct Log {
    pub calls: Vec<(u64, Call)>,
    pub full: bool,
}

impl Log {
    fn note(&mut self, at: Instant, call: Call) {
        assert!(self.calls.last().is_none_or(|last| last.0 <= at.as_nanos()), "time ran backward");
        self.calls.push((at.as_nanos(), call));
    }

    /// What the calls come to, from a chip that was `fresh`, up to the time `end`.
    pub fn record(&self, fresh: &Uart, end: u64) -> Record {
        let mut record = Record::default();
        record.note_pins(0, false, fresh.outputs().bits() as u8, true);
        let (mut line, mut level) = ((0, Signal::MARK), false);
        for &(at, call) in &self.calls {
            match call {
                Call::Transmit(character) => record.sent.push((at, character.data())),
                Call::Interrupt(on) => {
                    assert_ne!(on, std::mem::replace(&mut level, on), "the calls must alternate");
                    record.interrupt.note(at, on);
                }
                Call::Outputs(outputs) => record.outputs.note(at, outputs.bits() as u8),
                Call::Line(signal) => {
                    trace(&mut record, std::mem::replace(&mut line, (at, signal)), at);
                }
                Call::Warn(
                    Warning::Overrun { lost, .. } | Warning::TransmitOverflow { lost, .. },
                ) => {
                    record.lost.push((at, lost.data()));
                }
                _ => {}
            }
        }
        trace(&mut record, line, end);
        record
    }
}

/// Notes the edges of a signal, from when it was published up to `end`.
fn trace(record: &mut Record, (start, signal): (u64, Signal), end: u64) {
    let edges = std::iter::successors(Some(Instant::from_nanos(start)), |&at| signal.next_edge(at));
    for at in edges.take_while(|at| at.as_nanos() <= end) {
        record.tx.note(at.as_nanos(), signal.level_at(at) == Level::Mark);
    }
}

impl Host for Log {
    fn transmit(&mut self, at: Instant, character: Character) -> Result<(), Full> {
        self.note(at, if self.full { Call::Refused } else { Call::Transmit(character) });
        if self.full { Err(Full) } else { Ok(()) }
    }

    fn received(&mut self, at: Instant, character: Character) {
        self.note(at, Call::Received(character));
    }

    fn interrupt(&mut self, at: Instant, on: bool) {
        self.note(at, Call::Interrupt(on));
    }

    fn outputs(&mut self, at: Instant, outputs: Outputs) {
        self.note(at, Call::Outputs(outputs));
    }

    fn line(&mut self, at: Instant, signal: Signal) {
        self.note(at, Call::Line(signal));
    }

    fn input_wanted(&mut self, at: Instant) {
        self.note(at, Call::InputWanted);
    }

    fn warn(&mut self, at: Instant, warning: Warning) {
        self.note(at, Call::Warn(warning));
    }
}

/// Does `op` at `now`, and returns its result, if it has one. A wait is the caller's business.
pub fn apply(uart: &mut Uart, now: Instant, op: &Op, log: &mut Log) -> Option<usize> {
    if let Op::HostFull(full) = *op {
        uart.advance(now, log);
        log.full = full;
    }
    apply_to_any_host(uart, now, op, log)
}

pub fn apply_to_any_host(
    uart: &mut Uart,
    now: Instant,
    op: &Op,
    host: &mut impl Host,
) -> Option<usize> {
    match *op {
        Op::Read(offset) => return Some(uart.read(now, offset, host).into()),
        Op::Read32(offset) => return Some(uart.read32(now, offset, host) as usize),
        Op::Receive(ref bytes) => return Some(uart.receive(now, bytes, host)),
        Op::ReceiveCharacter(data, errors) => {
            let character = Character::new(data).with_errors(LineStatus::from_bits_retain(errors));
            return Some(uart.receive_character(now, character, host).is_ok().into());
        }
        Op::Write(offset, value) => uart.write(now, offset, value, host),
        Op::Write32(offset, value) => uart.write32(now, offset, value, host),
        Op::Rx(mark) => uart.set_rx(now, Level::from(mark).into(), host),
        Op::Input(line, on) => {
            let input = [Input::Cts, Input::Dsr, Input::Ri, Input::Dcd][usize::from(line - 4)];
            uart.set_input(now, input, on, host);
        }
        Op::Resume => uart.resume(now, host),
        Op::Reset => uart.reset(now, host),
        Op::Wait(_) | Op::HostFull(_) => {}
    }
    None
}
