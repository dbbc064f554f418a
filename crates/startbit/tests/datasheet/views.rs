//! What a host can see of a chip without touching it.

use startbit::registers::{Cause, Register};

use crate::later::*;

#[test]
fn the_depth_is_that_of_the_present_mode() {
    let depths = [0x00, 0x01, 0x21].map(|fcr| Bench::later(C750, 0, fcr).uart.fifo_depth());
    assert_eq!(depths, [1, 16, 64]);
}

#[test]
fn it_transmits_from_the_write_to_the_end_of_the_stop_bit() {
    let mut chip = Bench::new(Model::NS16450);
    assert!(!chip.uart.is_transmitting());
    chip.load("a");
    assert_eq!(chip.wait_until(|uart| !uart.is_transmitting()), BIT + CHAR);
}

#[test]
fn a_look_at_the_pending_cause_does_not_end_it() {
    let mut chip = Bench::new(Model::NS16450);
    chip.write(IER, 0x02);
    assert_eq!(chip.uart.pending_cause(), Some(Cause::Thre));
    assert_eq!((chip.read(IIR), chip.uart.pending_cause()), (0x02, None));
}

#[test]
fn the_input_pins_show_even_in_loopback() {
    const INPUTS: [Input; 4] = [Input::Cts, Input::Dsr, Input::Ri, Input::Dcd];
    for on in INPUTS {
        let mut chip = Bench::new(Model::NS16450);
        chip.write(MCR, 0x1F);
        chip.set(on, true);
        assert_eq!(INPUTS.map(|pin| chip.uart.input(pin)), INPUTS.map(|pin| pin == on));
    }
}

/// OX16C950 Table 7.
#[test]
fn an_indexed_register_knows_the_index_that_reaches_it() {
    let mut chip = Bench::new(C950);
    for index in 0..=CKA {
        chip.write(SCR, index);
        assert_eq!(chip.uart.register_written_at(ICR).index(), Some(index));
    }
    assert_eq!([Register::Lsr.index(), Register::Reserved.index()], [None; 2]);
}
