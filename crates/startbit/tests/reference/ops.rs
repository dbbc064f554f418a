//! What the tests do to a chip, and what they note of it.

use startbit::{Config, Hertz, InputFlow, Model, Pacing, Straps, Wiring};

#[derive(Clone, Copy, Debug)]
pub struct Setup {
    pub model: Model,
    pub clock: u64,
    pub pacing: Pacing,
    pub wiring: Wiring,
    pub input_flow: InputFlow,
    pub fifosel: bool,
    pub clksel: bool,
    pub intsel: bool,
}

impl Default for Setup {
    fn default() -> Self {
        let (pacing, wiring, input_flow) = Default::default();
        Self {
            model: Model::NS16550A,
            clock: 1_843_200,
            pacing,
            wiring,
            input_flow,
            fifosel: false,
            clksel: true,
            intsel: false,
        }
    }
}

impl Setup {
    pub fn config(self) -> Config {
        let mut straps = Straps::empty();
        straps.set(Straps::FIFOSEL, self.fifosel);
        straps.set(Straps::CLKSEL, self.clksel);
        straps.set(Straps::INTSEL, self.intsel);
        Config::new(self.model)
            .straps(straps)
            .clock(Hertz::new(self.clock))
            .pacing(self.pacing)
            .wiring(self.wiring)
            .input_flow(self.input_flow)
            .connected(false)
    }

    /// The nanoseconds in so many quarters of an input clock.
    pub fn nanos(self, quarters: u64) -> u64 {
        (quarters * 250_000_000).div_ceil(self.clock)
    }

    /// The nanoseconds that `op` takes.
    pub fn duration(self, op: &Op) -> u64 {
        if let Op::Wait(quarters) = *op { self.nanos(quarters) } else { 0 }
    }
}

#[derive(Clone, Debug)]
pub enum Op {
    /// In quarters of an input clock.
    Wait(u64),
    Read(u8),
    Write(u8, u8),
    Read32(u8),
    Write32(u8, u32),
    Rx(bool),
    /// The input's bit in MSR.
    Input(u8, bool),
    Receive(Vec<u8>),
    /// Data, and errors as in LSR.
    ReceiveCharacter(u16, u8),
    HostFull(bool),
    Resume,
    Reset,
}

/// A value over time. Only the last value in each nanosecond counts.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Timeline<T>(Vec<(u64, T)>);

impl<T: Copy + PartialEq> Timeline<T> {
    pub fn note(&mut self, at: u64, value: T) {
        self.0.pop_if(|last| last.0 == at);
        if self.0.last().is_none_or(|last| last.1 != value) {
            self.0.push((at, value));
        }
    }
}

/// All that a chip has done, with the times.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Record {
    pub sent: Vec<(u64, u16)>,
    pub lost: Vec<(u64, u16)>,
    pub interrupt: Timeline<bool>,
    pub outputs: Timeline<u8>,
    pub tx: Timeline<bool>,
}

/// Shows the first difference, not the whole of both.
#[track_caller]
pub fn assert_same<T: PartialEq + std::fmt::Debug>(what: &str, left: &[T], right: &[T]) {
    let alike = left.iter().zip(right).take_while(|(a, b)| a == b).count();
    assert_eq!(left.get(alike), right.get(alike), "{what}, after {:?}", left[..alike].last());
}

impl Record {
    #[track_caller]
    pub fn assert_same(&self, reference: &Self) {
        assert_same("sent", &self.sent, &reference.sent);
        assert_same("lost", &self.lost, &reference.lost);
        assert_same("INT", &self.interrupt.0, &reference.interrupt.0);
        assert_same("outputs", &self.outputs.0, &reference.outputs.0);
        assert_same("TX", &self.tx.0, &reference.tx.0);
    }

    pub fn note_pins(&mut self, at: u64, interrupt: bool, outputs: u8, tx: bool) {
        self.interrupt.note(at, interrupt);
        self.outputs.note(at, outputs);
        self.tx.note(at, tx);
    }
}
