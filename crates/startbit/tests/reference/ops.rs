//! What the tests do to a chip, and what they note of it.

use proptest::prelude::*;
use proptest::sample::select;
use startbit::{Config, Hertz, InputFlow, Model, Pacing, Wiring};

#[derive(Clone, Copy, Debug)]
pub struct Setup {
    pub model: Model,
    pub clock: u64,
    pub pacing: Pacing,
    pub wiring: Wiring,
    pub input_flow: InputFlow,
}

impl Default for Setup {
    fn default() -> Self {
        let (pacing, wiring, input_flow) = Default::default();
        Self { model: Model::NS16550A, clock: 1_843_200, pacing, wiring, input_flow }
    }
}

impl Setup {
    pub fn config(self) -> Config {
        Config::new(self.model)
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
}

#[derive(Clone, Debug)]
pub enum Op {
    /// In quarters of an input clock.
    Wait(u64),
    Read(u8),
    Write(u8, u8),
    Rx(bool),
    /// The input's bit in MSR.
    Input(u8, bool),
    Receive(Vec<u8>),
    /// A byte, and errors as in LSR.
    ReceiveFaulty(u8, u8),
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

impl Record {
    pub fn note_pins(&mut self, at: u64, interrupt: bool, outputs: u8, tx: bool) {
        self.interrupt.note(at, interrupt);
        self.outputs.note(at, outputs);
        self.tx.note(at, tx);
    }
}

pub fn setup() -> impl Strategy<Value = Setup> {
    let model = prop_oneof![select(Model::ALL), Just(Model::NS16550A)];
    let clock = select(&[1_843_200, 3_072_000, 1_000_000, 79_999_999, 960_000_000, 7][..]);
    let pacing = prop_oneof![3 => Just(Pacing::Real), 1 => Just(Pacing::Instant)];
    let wiring = prop_oneof![3 => Just(Wiring::Direct), 1 => Just(Wiring::Pc)];
    let flow = select(&[InputFlow::WaitForRoom, InputFlow::WaitForRts, InputFlow::Unchecked][..]);
    (model, clock, pacing, wiring, flow).prop_map(|(model, clock, pacing, wiring, input_flow)| {
        Setup { model, clock, pacing, wiring, input_flow }
    })
}

fn set_divisor(divisor: u8, lcr: u8) -> Vec<Op> {
    vec![Op::Write(3, lcr | 0x80), Op::Write(0, divisor), Op::Write(1, 0), Op::Write(3, lcr)]
}

fn one(op: impl Strategy<Value = Op>) -> impl Strategy<Value = Vec<Op>> {
    op.prop_map(|op| vec![op])
}

/// Mostly 8N1, so that two chips often agree.
fn lcr() -> impl Strategy<Value = u8> {
    prop_oneof![Just(0x03), 0..0x40u8]
}

/// What a guest does, and the passing of time. At divisor 1 a bit is 64 quarters.
fn guest_step() -> impl Strategy<Value = Vec<Op>> {
    let byte = any::<u8>;
    prop_oneof![
        8 => one(prop_oneof![0..80u64, 0..800u64, 0..12_000u64].prop_map(Op::Wait)),
        8 => one(select(&[0, 0, 2, 2, 5, 5, 6, 1, 3, 4, 7, 8, 13][..]).prop_map(Op::Read)),
        1 => (1..20usize).prop_map(|count| vec![Op::Read(0); count]),
        3 => one(prop_oneof![byte(), Just(0)].prop_map(|value| Op::Write(0, value))),
        2 => prop::collection::vec(byte().prop_map(|value| Op::Write(0, value)), 2..19),
        2 => one(byte().prop_map(|value| Op::Write(1, value))),
        1 => one(prop_oneof![byte(), byte().prop_map(|fcr| fcr & 0xC8 | 1)].prop_map(|fcr| Op::Write(2, fcr))),
        1 => one(prop_oneof![4 => lcr(), 1 => 0x40..0x80u8].prop_map(|lcr| Op::Write(3, lcr))),
        1 => one(prop_oneof![0..0x10u8, byte()].prop_map(|mcr| Op::Write(4, mcr))),
        1 => prop_oneof![
            4 => (1..4u8, lcr()).prop_map(|(divisor, lcr)| set_divisor(divisor, lcr)),
            4 => one((5..16u8, byte()).prop_map(|(offset, value)| Op::Write(offset, value))),
            1 => Just([vec![Op::Reset], set_divisor(1, 0x03)].concat()),
        ],
    ]
}

/// Pulses on RX whose lengths are near the ones that matter: half a bit, a bit, and a frame.
fn pulses() -> impl Strategy<Value = Vec<Op>> {
    let length = prop_oneof![20..44u64, (1..4u64).prop_map(|bits| bits * 64), 400..800u64];
    let pulse = (length.clone(), length)
        .prop_map(|(space, mark)| [Op::Rx(false), Op::Wait(space), Op::Rx(true), Op::Wait(mark)]);
    prop::collection::vec(pulse, 1..6).prop_map(|pulses| pulses.concat())
}

/// What the board and the far end do.
fn board_step() -> impl Strategy<Value = Vec<Op>> {
    prop_oneof![
        8 => pulses(),
        1 => one(any::<bool>().prop_map(Op::Rx)),
        2 => one((4..8u8, any::<bool>()).prop_map(|(line, on)| Op::Input(line, on))),
        5 => one(prop::collection::vec(any::<u8>(), 0..24).prop_map(Op::Receive)),
        1 => one(prop::collection::vec(any::<u8>(), 150).prop_map(Op::Receive)),
        2 => one((any::<u8>(), 0..8u8).prop_map(|(byte, errors)| Op::ReceiveFaulty(byte, errors << 2))),
        1 => Just(vec![Op::HostFull(true)]),
        3 => any::<bool>().prop_map(|full| vec![Op::HostFull(full), Op::Resume, Op::HostFull(false)]),
    ]
}

fn start() -> impl Strategy<Value = Vec<Op>> {
    (prop_oneof![3 => Just(1), 1 => 2..4u8], lcr(), any::<[u8; 3]>()).prop_map(
        |(divisor, lcr, [ier, fcr, mcr])| {
            let rest =
                vec![Op::Write(1, ier), Op::Write(2, fcr | fcr >> 1 & 1), Op::Write(4, mcr & 0x0F)];
            [set_divisor(divisor, lcr), rest].concat()
        },
    )
}

/// The life of one chip.
pub fn session() -> impl Strategy<Value = Vec<Op>> {
    let steps = prop::collection::vec(prop_oneof![5 => guest_step(), 1 => board_step()], 1..150);
    (start(), steps).prop_map(|(start, steps)| [start, steps.concat()].concat())
}

/// The life of two chips on a cable. Each op is for the chip with that index.
pub fn linked_session() -> impl Strategy<Value = Vec<(usize, Op)>> {
    let steps = prop::collection::vec((0..2usize, guest_step()), 1..150);
    (start(), start(), steps).prop_map(|(a, b, steps)| {
        let all = [(0, a), (1, b)].into_iter().chain(steps);
        all.flat_map(|(end, ops)| ops.into_iter().map(move |op| (end, op))).collect()
    })
}
