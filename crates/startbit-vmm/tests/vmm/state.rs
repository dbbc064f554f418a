//! `SerialState`, from `vm-superio`, back to it, and from this crate to itself.

use proptest::prelude::*;
use startbit::{Config, Model};
use startbit_vmm::{Options, SerialState};

use crate::support::*;

/// Copies a state from one crate's type to the other's.
macro_rules! convert {
    ($state:expr => $api:ident) => {{
        let state = $state;
        $api::SerialState {
            baud_divisor_low: state.baud_divisor_low,
            baud_divisor_high: state.baud_divisor_high,
            interrupt_enable: state.interrupt_enable,
            interrupt_identification: state.interrupt_identification,
            line_control: state.line_control,
            line_status: state.line_status,
            modem_control: state.modem_control,
            modem_status: state.modem_status,
            scratch: state.scratch,
            in_buffer: state.in_buffer.clone(),
        }
    }};
}

#[derive(Clone, Debug)]
pub enum Op {
    Read(u8),
    Write(u8, u8),
    Type(Vec<u8>),
}

/// Carries out an [`Op`] on either crate's port, and gives its answer.
macro_rules! apply {
    ($port:expr, $op:expr) => {
        match $op {
            Op::Read(offset) => usize::from($port.read(*offset)),
            Op::Write(offset, value) => usize::from($port.write(*offset, *value).is_ok()),
            Op::Type(text) => $port.enqueue_raw_bytes(text).unwrap_or(usize::MAX),
        }
    };
}

pub(crate) use apply;

pub fn ops() -> impl Strategy<Value = Vec<Op>> {
    let op = prop_oneof![
        (0..8u8).prop_map(Op::Read),
        Just(Op::Read(RBR)),
        (0..8u8, any::<u8>()).prop_map(|(offset, value)| Op::Write(offset, value)),
        (0..5u8, any::<u8>()).prop_map(|(offset, value)| Op::Write(offset, value & 0x1F)),
        any::<u8>().prop_map(|value| Op::Write(THR, value)),
        prop::collection::vec(any::<u8>(), 0..40).prop_map(Op::Type),
    ];
    prop::collection::vec(op, 0..60)
}

/// Leaves out what a `SerialState` has no place for: the trigger level, and a looped break.
fn within_a_state(op: Op) -> Op {
    match op {
        Op::Write(FCR, value) => Op::Write(FCR, value & 0x3F),
        Op::Write(LCR, value) => Op::Write(LCR, value & !0x40),
        op => op,
    }
}

/// Guests that meet breaks, overruns and loopback often. `None` is a break from the VMM.
fn rough_ops() -> impl Strategy<Value = Vec<Option<Op>>> {
    let among = |offset, values: &'static [u8]| {
        prop::sample::select(values).prop_map(move |value| vec![Some(Op::Write(offset, value))])
    };
    let step = prop_oneof![
        among(LCR, &[0x03, 0x0B, 0x43, 0x4B, 0x51, 0x80]),
        among(MCR, &[0x08, 0x19]),
        among(FCR, &[0x00, 0x01, 0x03]),
        among(IER, &[0x01, 0x07]),
        prop::sample::select(&[RBR, RBR, LSR]).prop_map(|offset| vec![Some(Op::Read(offset))]),
        prop::sample::select(&[1, 14, 64]).prop_map(|count| vec![Some(Op::Type(vec![7; count]))]),
        prop::sample::select(&[1, 130]).prop_map(|count| vec![Some(Op::Write(THR, 9)); count]),
        Just(vec![None]),
    ];
    prop::collection::vec(step, 0..25).prop_map(|steps| steps.concat())
}

fn rough_port(model: Model, ops: &[Option<Op>]) -> Ours {
    let mut port = with(Options::default().chip(Config::new(model)));
    for op in ops {
        match op {
            Some(op) => _ = apply!(port, op),
            None => _ = port.enqueue_break(),
        }
    }
    port
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn whatever_vm_superio_saves_restores_whole(ops in ops()) {
        let mut original = theirs();
        ops.iter().for_each(|op| _ = apply!(original, op));
        let saved = convert!(original.state() => startbit_vmm);
        let mut port = restore(&saved);

        let has_input = !saved.in_buffer.is_empty();
        let causes = saved.interrupt_identification & saved.interrupt_enable & 0x02
            | u8::from(has_input && saved.interrupt_enable & 0x01 != 0) << 2;
        prop_assert_eq!(port.interrupt_evt().edges.get(), u32::from(causes != 0));
        let expected = SerialState {
            interrupt_identification: causes.max(1),
            modem_control: saved.modem_control & 0x1F,
            ..saved.clone()
        };
        prop_assert_eq!(port.state(), expected);
        for offset in [IER, LCR, LSR, MSR, SCR] {
            prop_assert_eq!(port.read(offset), original.read(offset));
        }
        port.write(LCR, saved.line_control & 0x7F).unwrap();
        prop_assert_eq!(drain(&mut port), saved.in_buffer);
    }

    #[test]
    fn a_round_trip_changes_nothing_that_the_guest_can_see(before in ops(), after in ops()) {
        let mut original = ours();
        before.into_iter().map(within_a_state).for_each(|op| _ = apply!(original, &op));
        let mut port = restore(&original.state());
        prop_assert_eq!(port.state(), original.state());
        prop_assert_eq!(port.interrupt_evt().edges.get(), u32::from(original.chip().interrupt()));
        for op in after {
            let is_stale = matches!(op, Op::Read(RBR)) && original.chip().rx_level() == 0;
            let answers = (apply!(port, &op), apply!(original, &op));
            prop_assert!(is_stale || answers.0 == answers.1, "{op:?}: {answers:?}");
            prop_assert_eq!(port.chip().interrupt(), original.chip().interrupt());
        }
    }

    #[test]
    fn no_round_trip_loses_input_or_an_interrupt(ops in ops()) {
        let mut original = ours();
        ops.iter().for_each(|op| _ = apply!(original, op));
        let port = restore(&original.state());
        prop_assert_eq!(port.state().in_buffer, original.state().in_buffer);
        prop_assert!(port.interrupt_evt().edges.get() >= u32::from(original.chip().interrupt()));
    }

    #[test]
    fn a_round_trip_neither_loses_nor_invents_an_error(ops in rough_ops()) {
        let mut original = rough_port(Model::NS16550A, &ops);
        let mut port = restore(&original.state());
        prop_assert_eq!(port.state().in_buffer, original.state().in_buffer);
        prop_assert_eq!(port.read(LSR) & 0x7F, original.read(LSR) & 0x7F);
    }

    #[test]
    fn the_state_of_any_model_restores(model in prop::sample::select(Model::ALL), ops in rough_ops()) {
        let state = rough_port(model, &ops).state();
        prop_assert_eq!(restore(&state).state().in_buffer, state.in_buffer);
    }

    #[test]
    fn vm_superio_finds_no_false_cause_in_our_state(ops in ops()) {
        let mut port = ours();
        ops.iter().for_each(|op| _ = apply!(port, op));
        prop_assume!(port.state().in_buffer.len() <= 64);
        let mut back = hand_back(&port);
        back.write(LCR, 0x03).unwrap();
        back.read(RBR);
        prop_assert!(matches!(back.read(IIR), 0xC1 | 0xC2));
    }

    #[test]
    fn any_values_restore_or_are_refused(
        bytes in any::<[u8; 9]>(),
        in_buffer in prop::collection::vec(0..2u8, 0..140),
    ) {
        let state = SerialState {
            baud_divisor_low: bytes[0],
            baud_divisor_high: bytes[1],
            interrupt_enable: bytes[2],
            interrupt_identification: bytes[3],
            line_control: bytes[4],
            line_status: bytes[5],
            modem_control: bytes[6],
            modem_status: bytes[7],
            scratch: bytes[8],
            in_buffer,
        };
        match Ours::from_state(&state, Irq::default(), Log::default(), Pipe::default()) {
            Ok(port) => prop_assert_eq!(port.state().in_buffer.len(), state.in_buffer.len()),
            Err(_) => prop_assert!(state.in_buffer.len() > 64),
        }
    }
}

fn hand_back(port: &Ours) -> Theirs {
    let (state, events) = (convert!(port.state() => vm_superio), vm_superio::serial::NoEvents);
    Theirs::from_state(&state, Irq::default(), events, Pipe::default()).unwrap()
}

#[test]
fn vm_superio_goes_on_from_our_state() {
    let mut port = ours();
    port.write(IER, 0x01).unwrap();
    assert_eq!(port.enqueue_raw_bytes(&[7; 100]).unwrap(), 64);
    let mut back = hand_back(&port);
    assert_eq!((back.interrupt_evt().edges.get(), back.read(IIR)), (1, 0xC4));
    assert_eq!([0; 64].map(|_| back.read(RBR)), [7; 64]);
}

#[test]
fn input_that_waits_behind_a_loopback_test_stays_out_of_it() {
    let mut port = ours();
    port.enqueue_raw_bytes(&[1; 64]).unwrap();
    port.write(MCR, 0x10).unwrap();
    assert_eq!(drain(&mut port), [1; 16]);
    port.write(THR, 2).unwrap();
    let mut port = restore(&port.state());
    assert_eq!(drain(&mut port), [2]);
    port.write(MCR, 0).unwrap();
    assert_eq!(drain(&mut port), [1; 48]);
}

#[test]
fn an_overrun_and_a_break_still_interrupt_after_a_round_trip() {
    let (mut overrun, mut broken) = (ours(), ours());
    overrun.write(MCR, 0x10).unwrap();
    (0..17).for_each(|byte| overrun.write(THR, byte).unwrap());
    broken.enqueue_break().unwrap();
    for (mut port, lsr) in [(overrun, 0x63), (broken, 0xF9)] {
        port.write(IER, 0x04).unwrap();
        let mut port = restore(&port.state());
        assert_eq!((port.interrupt_evt().edges.get(), port.read(IIR)), (1, 0xC6));
        assert_eq!(port.read(LSR), lsr);
    }
}

#[test]
fn a_break_keeps_its_parity_error() {
    let mut port = ours();
    port.write(LCR, 0x0B).unwrap();
    port.enqueue_break().unwrap();
    assert_eq!([restore(&port.state()).read(LSR), port.read(LSR)], [0xFD; 2]);
}

#[test]
fn a_looped_break_that_has_left_the_fifo_causes_no_overrun() {
    let write = |offset, value| Some(Op::Write(offset, value));
    let read = |offset| Some(Op::Read(offset));
    let cleared = [write(MCR, 0x19), write(LCR, 0x51), write(FCR, 0x03)];
    // Here it was lost in an overrun that the guest has seen, and an earlier break is at the top.
    let fill = [Some(Op::Type(vec![7])), None, Some(Op::Type(vec![7; 14]))];
    let lost = [&fill, &cleared[..2], &[read(LSR), read(RBR)]].concat();
    for (ops, lsr) in [(&cleared[..], 0x78), (&lost, 0xF9)] {
        let mut port = rough_port(Model::NS16550A, ops);
        assert_eq!([restore(&port.state()).read(LSR), port.read(LSR)], [lsr; 2]);
    }
}

#[test]
fn a_deep_fifo_and_a_full_queue_restore() {
    for (looped, waiting) in [(0, 65), (128, 128)] {
        let mut port = with(Options::default().chip(Config::new(Model::OX16C950)));
        for (offset, value) in [(LCR, 0xBF), (2, 0x10), (LCR, 0x03)] {
            port.write(offset, value).unwrap();
        }
        port.enqueue_raw_bytes(&[1; 64]).unwrap();
        port.write(MCR, 0x10).unwrap();
        (0..looped).for_each(|byte| port.write(THR, byte).unwrap());
        port.write(LCR, 0x43).unwrap();
        let mut port = restore(&port.state());
        port.write(MCR, 0).unwrap();
        assert_eq!(drain(&mut port).len(), waiting);
    }
}
