//! The limits in `docs/snapshots.md`: the last value within each opens, and the next is refused.

use crate::forge::{resealed, with};
use crate::layout::Layout;
use crate::*;

/// A name in [`Layout`], and which of the fields of that name.
type Field = (&'static str, usize);

fn changed(snapshot: &[u8], (name, index): Field, value: u64) -> Vec<u8> {
    with(snapshot, &[(Layout::of(snapshot).find(name).remove(index), value)])
}

#[track_caller]
fn assert_refused(bytes: &[u8], reason: &str) {
    let error = Uart::restore(Instant::ZERO, bytes, &mut ()).expect_err(reason).to_string();
    assert!(error.contains(reason), "{error}");
}

#[track_caller]
fn assert_bound(uart: &Uart, field: Field, [good, bad]: [u64; 2], reason: &str) {
    Uart::restore(Instant::ZERO, &changed(&uart.snapshot(), field, good), &mut ()).unwrap();
    assert_refused(&changed(&uart.snapshot(), field, bad), reason);
}

#[test]
fn the_fields_of_a_busy_chip() {
    let uart = busy(Model::NS16550A);
    for (field, values, reason) in [
        (("peak", 0), [16, 17], "has held more than it can"),
        (("transmit FIFO", 0), [0xFF, 0x100], "ninth bit"),
        (("receive FIFO", 0), [0xFF, 0x100], "ninth bit"),
        (("input queue", 0), [0x1FF, 0x8000], "cannot disable its receiver"),
        (("tick count", 0), [720_719, 720_720], "tick count is out of range"),
        (("generator", 2), [1, 0], "not in the future"),
        (("TXRDY and THRE", 1), [0, 1], "THRE interrupt is due too late"),
        (("transmitter's countdown", 0), [160, 161], "timing is out of range"),
        (("time-out", 0), [960, 961], "time-out is due too late"),
        (("arrival", 0), [192, 193], "input is due too late"),
        (("arrival", 2), [0, 1], "contradicts its character on the line"),
    ] {
        assert_bound(&uart, field, values, reason);
    }
}

#[test]
fn only_a_model_with_efr_has_the_interrupts_of_levels_5_and_6() {
    for bit in 3..=6 {
        let pending = |model| changed(&busy(model).snapshot(), ("interrupts", 0), 1 << bit);
        Uart::restore(Instant::ZERO, &pending(Model::SC16C2550), &mut ()).unwrap();
        assert_refused(&pending(Model::TL16C750), "that the model lacks");
    }
}

#[test]
fn each_level_of_the_ox16c950_has_seven_bits() {
    let snapshot = busy(Model::OX16C950).snapshot();
    // TTL, RTL, FCL and FCH follow the six fields of EFR's bank, CPR and TCR.
    let levels = &Layout::of(&snapshot).find("more registers")[8..12];
    for chosen in 1..16 {
        let set = |value| {
            let places = levels.iter().enumerate().filter(|(bit, _)| chosen >> bit & 1 == 1);
            with(&snapshot, &places.map(|(_, place)| (place.clone(), value)).collect::<Vec<_>>())
        };
        Uart::restore(Instant::ZERO, &set(0x7F), &mut ()).unwrap();
        assert_refused(&set(0x80), "a bit set that the model lacks");
    }
}

#[test]
fn the_start_delay() {
    let mut uart = opened(Config::new(Model::NS16550A));
    write_all(&mut uart, &[(THR, 0)]);
    assert_bound(&uart, ("transmitter's countdown", 0), [32, 33], "timing is out of range");
}

#[test]
fn only_a_model_with_the_quirk_puts_off_thre() {
    let (field, late) = (("TXRDY and THRE", 1), "THRE interrupt is due too late");
    assert_bound(&opened(Config::new(Model::NS16550A)), field, [192, 193], late);
    assert_bound(&opened(Config::new(Model::SC16C2550)), field, [0, 1], late);
}

#[test]
fn the_age_of_a_break_is_folded() {
    let mut uart = opened(Config::new(Model::NS16450));
    write_all(&mut uart, &[(LCR, 0x43)]);
    assert_bound(&uart, ("break", 0), [1_441_439, 1_441_440], "age is out of range");
}

#[test]
fn the_start_bit_and_the_samples_of_the_receiver() {
    let mut uart = opened(Config::new(Model::NS16450));
    uart.set_rx(bits(0), Signal::SPACE, &mut ());
    uart.advance(Instant::from_nanos(20_000), &mut ());
    assert_bound(&uart, ("receiving", 0), [15, 16], "next sample is out of place");

    // The start bit and two data bits have been sampled.
    uart.advance(bits(3), &mut ());
    for samples in [0b0001, 0b1000] {
        assert_bound(&uart, ("receiving", 1), [0b0110, samples], "from outside its frame");
    }
}

#[test]
fn only_pulses_have_a_width() {
    let mut uart = busy(Model::NS16450);
    uart.set_rx(uart.now(), uart.tx_line(), &mut ());
    assert_bound(&uart, ("frame", 3), [0, 1], "no transmitter sends the frame");
    let wide = changed(&uart.snapshot(), ("frame", 3), 1);
    Uart::restore(Instant::ZERO, &changed(&wide, ("RX pin", 0), 3), &mut ()).unwrap();
}

#[test]
fn only_a_model_with_sequences_can_be_in_one() {
    const LACKS: &str = "a sequence that the model lacks";
    // An optional field follows each of these.
    let (second, held) = (1, 2);
    let filled = |model, after: usize, value: &[u8]| {
        let snapshot = busy(model).snapshot();
        let flag = Layout::of(&snapshot).find("flow")[after].end;
        resealed(&snapshot, |bytes| drop(bytes.splice(flag..=flag, [&[1], value].concat())))
    };
    let halves = |model| {
        let sent_both = changed(&busy(model).snapshot(), ("flow", 0), 3);
        [sent_both, filled(model, second, &[0x14]), filled(model, held, &[0x13, 0])]
    };
    for (possible, impossible) in halves(Model::SC16C2550).iter().zip(halves(Model::OX16C950)) {
        Uart::restore(Instant::ZERO, possible, &mut ()).unwrap();
        assert_refused(&impossible, LACKS);
    }
    assert_refused(&filled(Model::SC16C2550, held, &[0x13, 0x80]), LACKS);
}

/// No chip writes this state. Since it opens, it must not stand still.
#[test]
fn a_transmitter_that_was_left_idle_with_data_starts() {
    let mut uart = opened(Config::new(Model::NS16450));
    write_all(&mut uart, &[(THR, b'x')]);
    let stalled = changed(&uart.snapshot(), ("transmitter", 0), 0);
    let stalled = changed(&stalled, ("transmitter's countdown", 0), 0);
    let board = &mut Board::default();
    Uart::restore(Instant::ZERO, &stalled, board).unwrap().advance(bits(12), board);
    assert_eq!(board.sent, b"x");
}

#[test]
fn an_interrupt_that_was_put_off_is_an_event_even_on_an_idle_line() {
    let mut uart = opened(Config::new(Model::NS16550A));
    write_all(&mut uart, &[(IER, 0x02)]);
    let stored = changed(&uart.snapshot(), ("TXRDY and THRE", 1), 100);
    let restored = Uart::restore(Instant::ZERO, &stored, &mut ()).unwrap();
    assert!(restored.next_event(startbit::Watch::Bus).is_some());
}
