//! The TL16C550C, and each channel of the 16C554.

use crate::later::*;

const BOTH: [Model; 2] = [Model::TL16C550, Model::TL16C554];

fn automatic(model: Model, fcr: u8) -> Bench {
    let mut chip = Bench::later(model, 0, fcr);
    chip.write(MCR, 0x22);
    chip
}

fn rts_is_off(uart: &Uart) -> bool {
    !uart.outputs().contains(Outputs::RTS)
}

/// T4.
#[test]
fn below_trigger_14_rts_is_off_from_the_trigger_until_the_fifo_is_empty() {
    for model in BOTH {
        for (fcr, trigger) in [(0x01, 1), (0x41, 4), (0x81, 8)] {
            let mut chip = automatic(model, fcr);
            assert_eq!(chip.fill_until(|chip| rts_is_off(&chip.uart)), trigger);
            assert_eq!(chip.empty_until(|chip| !rts_is_off(&chip.uart)), 0);
        }
    }
}

/// T5.
#[test]
fn at_trigger_14_rts_goes_off_in_the_first_data_bit_of_the_sixteenth_character() {
    let starts: [fn(&mut Bench); 2] =
        [|chip| chip.hold(Level::Space, 0), |chip| _ = chip.queue("a")];
    for (model, start) in BOTH.into_iter().zip(starts) {
        let mut chip = automatic(model, 0xC1);
        chip.arrive(count(15));
        start(&mut chip);
        let promised = chip.uart.next_event(Watch::All);
        assert_eq!((chip.wait_until(rts_is_off), Some(chip.now)), (1 + BIT + BIT / 2, promised));

        let mut reader = chip.twin();
        reader.read(RBR);
        assert!(!rts_is_off(&reader.uart));
        chip.hold(Level::Mark, CHAR);
        assert_eq!(chip.empty_until(|chip| !rts_is_off(&chip.uart)), 15);
    }
}

/// T5.
#[test]
fn a_false_start_leaves_rts_on() {
    let mut chip = automatic(Model::TL16C550, 0xC1);
    chip.arrive(count(15));
    chip.hold(Level::Space, 4);
    chip.hold(Level::Mark, 2 * BIT);
    assert!(!rts_is_off(&chip.uart));
}

/// T3 and T5.
#[test]
fn the_last_moment_is_soon_enough_for_a_sender_with_auto_cts() {
    let mut cable = Cable::new(BOTH.map(|model| automatic(model, 0xC1)));
    for load in count(32).chunks(16) {
        cable.load(End::A, load);
        cable.wait(20 * CHAR * CYCLE);
    }
    assert_eq!(cable.take(End::B, 32), count(16));
    cable.wait(20 * CHAR * CYCLE);
    assert_eq!((cable.take(End::B, 32), cable.lsr(End::B)), (count(32)[16..].to_vec(), IDLE));
}

/// T6.
#[test]
fn in_dma_mode_1_txrdy_is_on_whenever_there_is_room() {
    for model in BOTH {
        let mut chip = Bench::later(model, 0, 0x09);
        chip.load(count(16));
        assert_eq!(chip.wait_until(|uart| uart.outputs().contains(Outputs::TXRDY)), BIT);
    }
}

/// T7.
#[test]
fn reset_keeps_the_scratch_register() {
    for model in BOTH {
        let mut chip = Bench::new(model);
        chip.write(SCR, 0x5A);
        chip.reset();
        assert_eq!(chip.read(SCR), 0x5A);
    }
}

/// T8.
#[test]
fn lsr_bit_7_stays_until_the_faulty_character_has_left() {
    for model in BOTH {
        let mut chip = Bench::later(model, 0, 0x01);
        chip.arrive_faulty(b'a');
        assert_eq!(chip.reads([LSR, LSR, RBR, LSR]), [0xE9, 0xE1, b'a', 0x60]);
    }
}
