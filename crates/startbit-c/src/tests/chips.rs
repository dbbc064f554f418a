//! One chip: its configuration, its time and its pins.

use startbit::Model;

use super::*;

#[test]
fn every_model_works_in_both_pacings() {
    assert!(startbit_model_name(Model::ALL.len()).is_null());
    for (index, expected) in Model::ALL.iter().enumerate() {
        for (pacing, now) in [(STARTBIT_PACING_REAL, 2 * MS), (STARTBIT_PACING_INSTANT, 0)] {
            let model = startbit_model_name(index);
            let chip = Chip::with(&startbit_config { model, pacing, ..config(c"") }).set_up();
            assert_eq!(text(chip.state().model), expected.name());
            chip.write(0, THR, b'o');
            assert_eq!(chip.receive(0, b"i"), 1);
            assert_eq!(get(|value| startbit_peek(chip.uart(), LSR, value)) & 1 == 1, now == 0);
            assert_eq!(chip.read(now, RBR), b'i');
            assert_eq!(chip.board.sent.borrow()[0].1, u16::from(b'o'));
        }
    }
}

#[test]
fn the_configuration_reaches_the_chip() {
    let chip = Chip::with(&startbit_config {
        clock_hz: 3_686_400,
        wiring: STARTBIT_WIRING_PC,
        input_flow: STARTBIT_FLOW_WAIT_FOR_RTS,
        flags: STARTBIT_CONFIG_DISCONNECTED,
        fifo_depth: 64,
        rx_triggers: [2, 16, 32, 56],
        ..config(c"16550A")
    })
    .set_up();
    for (offset, value) in [(LCR, 0x1E), (FCR, 0x01), (IER, 0x01)] {
        chip.write(0, offset, value);
    }
    chip.receive(0, b"ab");
    chip.write(9 * MS, MCR, 0x02);
    let state = chip.state();
    assert_eq!((state.tx_baud, state.rx_baud), (19200.0, 19200.0));
    assert_eq!((state.data_bits, state.parity, state.stop_half_bits), (7, STARTBIT_PARITY_EVEN, 4));
    assert_eq!((state.inputs, state.fifo_depth, state.rx_level), (0, 64, 0));
    assert_eq!([10, 11].map(|ms| chip.read(ms * MS, IIR)), [0xC1, 0xC4]);
    assert!(chip.board.interrupts.borrow().is_empty());
    chip.write(11 * MS, MCR, 0x0A);
    assert_eq!(*chip.board.interrupts.borrow(), [true]);
    assert_eq!(chip.state().flags, STARTBIT_STATE_INTERRUPT);
}

#[test]
fn straps_and_quirks_reach_the_chip() {
    let strapped = |flags| {
        let chip = Chip::with(&startbit_config { flags, ..config(c"ox16c950") }).set_up();
        chip.write(0, FCR, 0x01);
        let state = chip.state();
        (state.fifo_depth, state.tx_baud, state.flags & STARTBIT_STATE_INTERRUPT_FLOATS != 0)
    };
    assert_eq!(strapped(0), (16, 9600.0, true));
    assert_eq!(strapped(STARTBIT_CONFIG_FIFOSEL_HIGH), (128, 9600.0, true));
    assert_eq!(strapped(STARTBIT_CONFIG_CLKSEL_LOW), (16, 2400.0, true));
    assert_eq!(strapped(STARTBIT_CONFIG_INTSEL_HIGH), (16, 9600.0, false));

    let dtr_in_loopback = |with_quirks, without_quirks| {
        let chip = Chip::with(&startbit_config { with_quirks, without_quirks, ..config(c"16450") });
        chip.write(0, MCR, 0x11);
        chip.state().outputs & STARTBIT_OUTPUT_DTR != 0
    };
    let quirk = STARTBIT_QUIRK_LOOPBACK_OUTPUTS;
    assert_eq!([dtr_in_loopback(quirk, 0), dtr_in_loopback(quirk, quirk)], [true, false]);
}

#[test]
fn a_refused_character_waits_for_resume() {
    let chip = Chip::new();
    let next = || get(|at| startbit_next_event(chip.uart(), STARTBIT_WATCH_ALL, at));
    chip.board.full.set(true);
    chip.write(0, THR, b'x');
    while next() != STARTBIT_NEVER {
        ok(startbit_advance(chip.uart(), next()));
    }
    assert_eq!(chip.read(5 * MS, LSR), 0x20);
    chip.board.full.set(false);
    ok(startbit_resume(chip.uart(), 6 * MS));
    assert_eq!(*chip.board.sent.borrow(), [(6 * MS, b'x'.into())]);
}

#[test]
fn input_has_a_bound_and_may_have_errors() {
    let chip =
        Chip::with(&startbit_config { input_flow: STARTBIT_FLOW_UNCHECKED, ..config(c"16450") })
            .set_up();
    ok(startbit_receive_character(chip.uart(), 0, 0x41, STARTBIT_LINE_FRAMING_ERROR));
    let room = chip.state().input_room as usize;
    assert_eq!(chip.receive(0, &[0x41; 200]), room);
    fails(startbit_receive_character(chip.uart(), 0, 0, 0), STARTBIT_ERROR_NO_ROOM, "queue");
    ok(startbit_advance(chip.uart(), 100 * MS));
    assert!(chip.board.heard("received 0x41 0x8"));
    assert!(chip.board.heard("warning 2: 0x41 is lost: the receiver was not read in time"));
    assert!(chip.board.heard("input wanted"));
}

#[test]
fn modem_pins_go_both_ways() {
    let chip = Chip::with(&config(c"16450"));
    ok(startbit_set_input(chip.uart(), 0, STARTBIT_INPUT_RI, true));
    ok(startbit_set_input(chip.uart(), 0, STARTBIT_INPUT_CTS, false));
    assert_eq!(chip.read(0, MSR), 0xE1);
    assert_eq!(chip.state().inputs, STARTBIT_INPUT_DSR | STARTBIT_INPUT_RI | STARTBIT_INPUT_DCD);
    chip.write(0, MCR, 0x03);
    ok(startbit_reset(chip.uart(), 0));
    assert_eq!(*chip.board.notes.borrow(), ["outputs 0x3", "outputs 0x0"]);
}

#[test]
fn edges_from_one_chip_make_a_character_in_another() {
    let (from, to) = (Chip::new(), Chip::new());
    from.write(0, THR, 0x55);
    let (mut at, mut edges) = (0, Vec::new());
    while at != STARTBIT_NEVER {
        ok(startbit_advance(from.uart(), at));
        let mut mark = MaybeUninit::uninit();
        let until = get(|until| startbit_tx_pin(from.uart(), at, Some(&mut mark), until));
        // SAFETY: the call succeeded.
        ok(startbit_set_rx(to.uart(), at, unsafe { mark.assume_init() }));
        edges.extend((until != STARTBIT_NEVER).then_some(until));
        at = until.min(get(|at| startbit_next_event(from.uart(), STARTBIT_WATCH_ALL, at)));
    }
    assert_eq!(to.read(2 * MS, RBR), 0x55);
    edges.dedup();
    assert_eq!((edges.len(), &edges), (9, &*from.board.edges.borrow()));
}

#[test]
fn a_clock_can_be_set_copied_and_removed() {
    let (chip, source) = (Chip::new(), Chip::new());
    let rx_baud_with = |hz| {
        ok(startbit_set_clock(chip.uart(), 0, STARTBIT_CLOCK_IN_RCLK, hz));
        chip.state().rx_baud
    };
    assert_eq!([4800, 0, STARTBIT_NO_CLOCK].map(rx_baud_with), [300.0, 0.0, 9600.0]);

    source.write(0, LCR, 0x80);
    source.write(0, 0, 6);
    assert!(source.board.heard("clock 16 307200"));
    let (rclk, baudout) = (STARTBIT_CLOCK_IN_RCLK, STARTBIT_CLOCK_OUT_BAUDOUT);
    ok(startbit_copy_clock(chip.uart(), 0, rclk, source.uart(), baudout));
    assert_eq!(chip.state().rx_baud, 19200.0);
}

#[test]
fn deadlines_round_up_to_cycles_and_never_stays_never() {
    assert_eq!(startbit_time_from_cycles(1, 3_000_000), 333);
    assert_eq!(startbit_time_to_cycles(334, 3_000_000), 2);
    assert_eq!(startbit_time_to_cycles(STARTBIT_NEVER, 3_000_000), u64::MAX);
}

#[test]
fn a_guest_with_no_firmware_is_warned_of_once_or_gets_a_port_that_is_set_up() {
    for (flags, sent, warnings) in [(0, 0x08, 1), (STARTBIT_CONFIG_AFTER_FIRMWARE, 0x68, 0)] {
        let chip = Chip::with(&startbit_config { flags, ..config(c"PC16550D") });
        for at in [0, 10 * MS] {
            chip.write(at, THR, b'h');
        }
        ok(startbit_advance(chip.uart(), 20 * MS));
        assert_eq!(chip.board.sent.borrow()[0].1, sent);
        let start = format!("warning {STARTBIT_WARNING_FORMAT_NOT_SET}: only 5 bits");
        let notes = chip.board.notes.borrow();
        assert_eq!(notes.iter().filter(|note| note.starts_with(&start)).count(), warnings);
    }
}

#[test]
fn input_can_wait_for_the_guest() {
    let input_flow = STARTBIT_FLOW_WAIT_FOR_GUEST;
    let chip = Chip::with(&startbit_config { input_flow, ..config(c"16550a") });
    chip.receive(0, b"ls");
    ok(startbit_advance(chip.uart(), 50 * MS));
    let chip = chip.set_up();
    chip.write(50 * MS, IER, 0x01);
    assert_eq!([60, 70].map(|at| chip.read(at * MS, RBR)), *b"ls");
}
