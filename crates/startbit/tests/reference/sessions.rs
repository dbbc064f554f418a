//! Random sessions, weighted toward what makes a chip do something.

use proptest::prelude::*;
use proptest::sample::select;
use startbit::{InputFlow, Model, Pacing, Wiring};

use crate::ops::{Op, Setup};

pub fn setup() -> impl Strategy<Value = Setup> {
    let model = prop_oneof![4 => select(Model::ALL), 1 => Just(Model::OX16C950), 1 => core(), 1 => select(&[Model::NS16550A, Model::ST16C650, Model::SC16C2550][..])];
    let clock = select(&[1_843_200, 3_072_000, 1_000_000, 79_999_999, 960_000_000, 7][..]);
    let pacing = prop_oneof![3 => Just(Pacing::Real), 1 => Just(Pacing::Instant)];
    let wiring = prop_oneof![3 => Just(Wiring::Direct), 1 => Just(Wiring::Pc)];
    use InputFlow::*;
    let flow = select(&[WaitForRoom, WaitForRts, Unchecked, WaitForGuest][..]);
    (model, clock, pacing, wiring, flow, any::<u8>()).prop_map(
        |(model, clock, pacing, wiring, input_flow, dice)| {
            let plain = Setup { model, clock, pacing, wiring, input_flow, ..Setup::default() };
            let strapped = Setup {
                fifosel: dice & 3 == 0,
                clksel: dice & 0x1C != 0,
                intsel: dice & 0x20 != 0,
                ..plain
            };
            match model {
                _ if model == Model::OX16C950 => strapped,
                _ if model == Model::TL16C554 => Setup { intsel: strapped.intsel, ..plain },
                _ => plain,
            }
        },
    )
}

/// A build of the DesignWare UART.
fn core() -> impl Strategy<Value = Model> {
    (select(&[16, 16, 32, 128][..]), any::<bool>())
        .prop_map(|(depth, compatible)| Model::dw_apb(depth, compatible))
}

/// An access above offset 7, which on most chips wraps around.
fn wide() -> impl Strategy<Value = Op> {
    let (far, rfw, srr, htx) = (0x1C, 0x1E, 0x22, 0x29);
    prop_oneof![
        4 => select(&[0x0C, 0x1B, 0x1D, 0x1D, 0x1F, 0x1F][..]).prop_map(Op::Read32),
        1 => any::<u8>().prop_map(Op::Read32),
        2 => (select(vec![far, htx]), any::<[bool; 2]>()).prop_map(|(offset, [a, b])| Op::Write32(offset, (a && b).into())),
        2 => (0..0x400u32).prop_map(move |value| Op::Write32(rfw, value)),
        1 => (0..4u32).prop_map(move |fifos| Op::Write32(srr, fifos << 1)),
        3 => (prop_oneof![0x23..=0x28u8, Just(0x30), Just(0x10)], 0..16u32).prop_map(|(offset, value)| Op::Write32(offset, value)),
        1 => any::<(u8, u32)>().prop_map(|(offset, value)| Op::Write32(offset, value)),
    ]
}

/// Often an Xon or an Xoff.
fn data() -> impl Strategy<Value = u8> {
    prop_oneof![4 => any::<u8>(), 2 => 0x11..=0x14u8, 1 => Just(0)]
}

/// Writes through the bank that LCR = 0xBF opens. A chip without it gets FCR and the like instead.
fn set_efr(efr: u8, lcr: u8) -> Vec<Op> {
    vec![Op::Write(3, 0xBF), Op::Write(2, efr), Op::Write(3, lcr)]
}

fn efr() -> impl Strategy<Value = u8> {
    prop_oneof![
        any::<u8>(),
        any::<u8>().prop_map(|efr| efr | 0x10),
        select(&[0x10, 0x13, 0x1A, 0x1F, 0x50, 0xD0][..])
    ]
}

/// A write to one of the OX16C950's indexed registers, which on the ST16C650A reaches XFR.
fn indexed() -> impl Strategy<Value = Vec<Op>> {
    let sparse = || any::<[u8; 2]>().prop_map(|[a, b]| a & b);
    let write = prop_oneof![
        6 => (Just(0x00), sparse()),
        2 => (Just(0x01), 0..24u8),
        2 => (Just(0x02), any::<u8>()),
        2 => (Just(0x03), prop_oneof![select(&[0x00, 0x8A, 0x80, 0x08][..]), sparse()]),
        6 => (0x04..0x08u8, 0..8u8),
        3 => (Just(0x0D), any::<u8>()),
        1 => (Just(0x13), 0..4u8),
        3 => (0..0x16u8, sparse()),
    ];
    write.prop_map(|(index, value)| vec![Op::Write(7, index), Op::Write(5, value)])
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
        1 => (1..20usize, select(&[0, 0, 5][..])).prop_map(|(count, offset)| vec![Op::Read(offset); count]),
        3 => one(wide()),
        3 => one(data().prop_map(|value| Op::Write(0, value))),
        2 => prop::collection::vec(data().prop_map(|value| Op::Write(0, value)), 2..19),
        1 => prop_oneof![3 => indexed(), 2 => (efr(), lcr()).prop_map(|(efr, lcr)| set_efr(efr, lcr)), 1 => any::<u8>().prop_map(|fcr| vec![Op::Write(3, 0x83), Op::Write(2, fcr | 1), Op::Write(3, 0x03)])],
        2 => one(byte().prop_map(|value| Op::Write(1, value))),
        1 => one(prop_oneof![byte(), byte().prop_map(|fcr| fcr & 0xF8 | 1)].prop_map(|fcr| Op::Write(2, fcr))),
        1 => one(prop_oneof![4 => lcr(), 1 => 0x40..0x80u8].prop_map(|lcr| Op::Write(3, lcr))),
        1 => one(prop_oneof![0..0x10u8, byte(), byte().prop_map(|mcr| mcr & 0x6F)].prop_map(|mcr| Op::Write(4, mcr))),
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
        4 => one((prop_oneof![Just(4), 4..8u8], any::<bool>()).prop_map(|(line, on)| Op::Input(line, on))),
        5 => one(prop::collection::vec(data(), 0..24).prop_map(Op::Receive)),
        1 => one(prop::collection::vec(any::<u8>(), 150).prop_map(Op::Receive)),
        2 => one((data(), any::<bool>(), prop_oneof![Just(0), 0..8u8]).prop_map(|(low, ninth, errors)| Op::ReceiveCharacter(u16::from_le_bytes([low, ninth.into()]), errors << 2))),
        1 => Just(vec![Op::HostFull(true)]),
        3 => any::<bool>().prop_map(|full| vec![Op::HostFull(full), Op::Resume, Op::HostFull(false)]),
    ]
}

fn start() -> impl Strategy<Value = Vec<Op>> {
    let divisor = prop_oneof![3 => Just(1), 1 => 2..4u8];
    let more = prop::collection::vec(indexed(), 0..5);
    (divisor, lcr(), efr(), more, any::<[u8; 4]>()).prop_map(
        |(divisor, lcr, efr, more, [ier, fcr, mcr, dice])| {
            let flow_characters = (4..8).map(|offset| Op::Write(offset, 0x0D + offset));
            let bank = [Op::Write(3, 0xBF)].into_iter().chain(flow_characters).collect();
            let mcr = mcr & if dice & 3 == 0 { 0x6F } else { 0x2F };
            let rest = vec![Op::Write(1, ier), Op::Write(2, fcr | fcr >> 1 & 1), Op::Write(4, mcr)];
            let efr = if dice & 0x0C == 0 { efr & 0x10 } else { efr };
            [bank, set_efr(efr, lcr), set_divisor(divisor, lcr), rest, more.concat()].concat()
        },
    )
}

/// The life of one chip.
pub fn session() -> impl Strategy<Value = Vec<Op>> {
    let steps = prop::collection::vec(prop_oneof![5 => guest_step(), 1 => board_step()], 1..150);
    (start(), steps).prop_map(|(start, steps)| [start, steps.concat()].concat())
}

/// The life of two chips on a cable. Each op is for the chip with that index. They often start
/// alike, so that characters follow each other in step.
pub fn linked_session() -> impl Strategy<Value = Vec<(usize, Op)>> {
    let steps = prop::collection::vec((0..2usize, guest_step()), 1..150);
    (start(), prop::option::of(start()), steps).prop_map(|(a, b, steps)| {
        let b = b.unwrap_or_else(|| a.clone());
        for_ends([(0, a), (1, b)].into_iter().chain(steps))
    })
}

/// A chip in real pacing with no flow control or the like, so that its fast paths are open. An
/// OX16C950 often has few samples a bit, or one, which makes a tick matter.
fn plain_chip() -> impl Strategy<Value = (Setup, Vec<Op>)> {
    let (tcr, cks) = (0x02, 0x03);
    let sampling = prop_oneof![(Just(tcr), 4..=16u8), Just((cks, 0x8A))];
    (setup(), 1..4u8, lcr(), sampling, any::<[u8; 3]>()).prop_map(
        |(setup, divisor, lcr, (index, value), [efr, ier, fcr])| {
            let mut ops = [set_efr(efr & 0x10, lcr), set_divisor(divisor, lcr)].concat();
            let fcr = fcr | fcr >> 1 & 1;
            ops.extend([Op::Write(1, ier & 0x0F), Op::Write(2, fcr), Op::Write(4, 0x0B)]);
            if setup.model == Model::OX16C950 {
                ops.extend([Op::Write(7, index), Op::Write(5, value)]);
            }
            (Setup { pacing: Pacing::Real, ..setup }, ops)
        },
    )
}

/// A guest that moves data, and seldom does anything else.
fn busy_step() -> impl Strategy<Value = Vec<Op>> {
    prop_oneof![
        6 => one(prop_oneof![0..80u64, 0..2_000u64].prop_map(Op::Wait)),
        3 => one(select(&[0, 0, 2, 5][..]).prop_map(Op::Read)),
        1 => (1..20usize).prop_map(|count| vec![Op::Read(0); count]),
        3 => prop::collection::vec(data().prop_map(|value| Op::Write(0, value)), 1..5),
        1 => guest_step(),
    ]
}

/// Two chips of one kind that keep a cable busy. They start alike, but for their formats at times.
pub fn busy_link() -> impl Strategy<Value = (Setup, Vec<(usize, Op)>)> {
    let steps = prop::collection::vec((0..2usize, busy_step()), 1..80);
    (plain_chip(), prop::option::of(0..8u8), steps).prop_map(|((setup, start), lcr, steps)| {
        let other = start.iter().cloned().chain(lcr.map(|lcr| Op::Write(3, lcr))).collect();
        (setup, for_ends([(0, start), (1, other)].into_iter().chain(steps)))
    })
}

/// A chip, the ops that start it, and those of a guest that keeps it busy.
pub fn busy_chip() -> impl Strategy<Value = (Setup, Vec<Op>, Vec<Op>)> {
    (plain_chip(), prop::collection::vec(busy_step(), 1..80))
        .prop_map(|((setup, start), steps)| (setup, start, steps.concat()))
}

fn for_ends(steps: impl Iterator<Item = (usize, Vec<Op>)>) -> Vec<(usize, Op)> {
    steps.flat_map(|(end, ops)| ops.into_iter().map(move |op| (end, op))).collect()
}
