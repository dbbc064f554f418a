//! The manual's list of differences, with what each crate does.

use std::io::ErrorKind;

use proptest::prelude::*;
use startbit_vmm::serial::Error;

use self::Step::{Edges, Read, Type, Write};
use crate::state::{Op, apply};
use crate::support::*;

#[derive(Clone, Copy)]
enum Step {
    Write(u8, u8),
    Read(u8),
    Type(&'static [u8]),
    Edges,
}

macro_rules! run {
    ($port:expr, $steps:expr) => {{
        let mut port = $port;
        let answers = $steps.iter().filter_map(|&step| match step {
            Write(offset, value) => port.write(offset, value).map(|()| None).unwrap(),
            Type(text) => port.enqueue_raw_bytes(text).map(|_| None).unwrap(),
            Read(offset) => Some(port.read(offset)),
            Edges => Some(port.interrupt_evt().edges.take() as u8),
        });
        answers.collect::<Vec<u8>>()
    }};
}

#[track_caller]
fn compare(steps: &[Step], before: &[u8], after: &[u8]) {
    assert_eq!(run!(theirs(), steps), before, "vm-superio");
    assert_eq!(run!(ours(), steps), after, "startbit-vmm");
}

#[test]
fn fcr_switches_the_fifos_clears_them_and_sets_the_trigger_level() {
    compare(&[Write(FCR, 0), Read(IIR)], &[0xC1], &[0x01]);
    compare(&[Type(b"old"), Write(FCR, 0x03), Read(LSR)], &[0x61], &[0x60]);
    compare(&[Write(FCR, 0x81), Write(IER, 1), Type(b"few"), Read(IIR)], &[0xC4], &[0xCC]);
}

#[test]
fn two_causes_show_in_turn() {
    let steps = [Write(IER, 3), Type(b"x"), Read(IIR), Read(RBR), Read(IIR), Read(IIR)];
    compare(&steps, &[0xC6, b'x', 0xC1, 0xC1], &[0xC4, b'x', 0xC2, 0xC1]);
}

#[test]
fn the_receive_interrupt_lasts_while_there_is_input() {
    compare(&[Write(IER, 1), Type(b"xy"), Read(RBR), Read(IIR)], b"x\xC1", b"x\xC4");
}

#[test]
fn a_masked_cause_does_not_show() {
    compare(&[Write(IER, 2), Write(IER, 0), Read(IIR)], &[0xC2], &[0xC1]);
}

#[test]
fn thre_comes_for_each_byte_and_for_enabling_it_but_not_for_rewriting_ier() {
    compare(&[Write(IER, 2), Write(THR, 0), Write(THR, 0), Edges], &[1], &[3]);
    compare(&[Write(IER, 2), Read(IIR), Write(IER, 2), Read(IIR)], &[0xC2; 2], &[0xC2, 0xC1]);
}

#[test]
fn loopback_has_deltas_thre_and_overruns() {
    compare(&[Write(IER, 8), Write(MCR, 0x10), Edges, Read(MSR)], &[0, 0x00], &[1, 0x0B]);
    let steps = [Write(MCR, 0x10), Write(IER, 2), Read(IIR), Write(THR, 0), Read(IIR)];
    compare(&steps, &[0xC2, 0xC1], &[0xC2, 0xC2]);
    let steps = [&[Write(MCR, 0x10)][..], &[Write(THR, 0); 17], &[Read(LSR)]].concat();
    compare(&steps, &[0x61], &[0x63]);
}

#[test]
fn the_word_length_and_the_break_bit_count() {
    compare(&[Write(LCR, 0x02), Type(b"\xC1"), Read(RBR)], b"\xC1", b"A");
    compare(&[Write(MCR, 0x10), Write(LCR, 0x43), Read(LSR)], &[0x60], &[0xF9]);
}

#[test]
fn an_empty_rbr_repeats_and_mcr_has_five_bits() {
    compare(&[Type(b"x"), Read(RBR), Read(RBR)], b"x\0", b"xx");
    compare(&[Write(MCR, 0xE8), Read(MCR)], &[0xE8], &[0x08]);
}

#[test]
fn new_input_interrupts_a_guest_that_has_left_the_line_on() {
    compare(&[Write(IER, 3), Edges, Type(b"x"), Edges, Type(b"y"), Edges], &[1, 1, 0], &[1, 1, 0]);
    let steps = [Write(IER, 1), Type(b"xy"), Read(RBR), Type(b"z"), Edges];
    compare(&steps, &[b'x', 2], &[b'x', 2]);
}

#[test]
fn writing_ier_or_thr_interrupts_a_guest_that_has_left_the_line_on() {
    compare(&[Write(IER, 2), Type(b"ab"), Write(IER, 3), Write(IER, 3), Edges], &[2], &[2]);
    let input_left = [Write(IER, 3), Read(IIR), Type(b"ab"), Read(IIR), Read(RBR), Edges];
    for write in [Write(THR, 0), Write(IER, 1)] {
        let answers = [0xC2, 0xC4, b'a', 2, 1];
        compare(&[&input_left[..], &[write, Edges]].concat(), &answers, &answers);
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn no_edge_is_missing_while_the_line_is_on(
        mcr in prop::sample::select(&[0x08, 0x18]),
        ops in prop::collection::vec(prop_oneof![
            prop::sample::select(&[RBR, IIR, LSR]).prop_map(Op::Read),
            (0..16u8).prop_map(|value| Op::Write(IER, value)),
            Just(Op::Write(THR, 0)),
            Just(Op::Type(vec![1, 2])),
        ], 0..40),
    ) {
        let (mut port, mut original) = (ours(), theirs());
        for op in [Op::Write(MCR, mcr)].iter().chain(&ops) {
            _ = (apply!(port, op), apply!(original, op));
            let edges = [port.interrupt_evt(), original.interrupt_evt()].map(|irq| irq.edges.take());
            prop_assert!(edges[0] > 0 || edges[1] == 0 || !port.chip().interrupt(), "{op:?}");
        }
    }
}

#[test]
fn input_stays_whole_while_the_guest_sets_the_divisor() {
    let steps = [Write(LCR, 0x80), Type(b"\xE1"), Read(LCR), Write(LCR, 0x03), Read(RBR)];
    compare(&steps, b"\x80\xE1", b"\x80\xE1");
    let steps = [Type(&[0xE1; 17]), Write(LCR, 0x80), Write(FCR, 3), Write(LCR, 0x03), Read(RBR)];
    compare(&steps, b"\xE1", b"\xE1");
}

#[test]
fn clearing_the_fifo_asks_for_more_input_once_none_is_left() {
    let mut port = ours();
    port.enqueue_raw_bytes(&[1; 20]).unwrap();
    port.write(FCR, 0x03).unwrap();
    assert_eq!((port.fifo_capacity(), port.events().emptied.get()), (60, 0));
    port.write(FCR, 0x03).unwrap();
    assert_eq!((port.fifo_capacity(), port.events().emptied.get()), (64, 1));
}

#[test]
fn an_interrupt_that_fails_in_a_read_is_tried_again() {
    let mut port = ours();
    port.write(IER, 3).unwrap();
    port.enqueue_raw_bytes(b"ab").unwrap();
    port.interrupt_evt().broken.set(true);
    assert_eq!(drain(&mut port), b"ab");
    assert!(matches!(port.write(SCR, 0), Err(Error::Trigger(ErrorKind::BrokenPipe))));
}

#[test]
fn a_write_to_lsr_does_nothing_on_either() {
    compare(&[Type(b"a"), Write(LSR, 0x1E), Read(LSR), Read(RBR)], b"\x61a", b"\x61a");
}
