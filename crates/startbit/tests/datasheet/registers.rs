use crate::bench::*;

/// INS8250 Table I, and R5.
#[test]
fn power_on_values() {
    for model in CLASSICS {
        let mut chip = Bench::cold(config(model));
        assert_eq!(
            [RBR, IER, IIR, LCR, MCR, LSR, MSR].map(|at| chip.read(at)),
            [0, 0, 1, 0, 0, 0x60, 0]
        );
        chip.write(LCR, 0x80);
        assert_eq!([chip.read(DLL), chip.read(DLM)], [12, 0]);
        assert_eq!((chip.tx(), chip.uart.interrupt()), (Level::Mark, false));
        assert_eq!(chip.uart.next_event(Watch::All), None);
    }
}

/// INS8250 §6.1, and R5.
#[test]
fn reset_spares_only_the_divisor_the_scratch_register_and_rbr() {
    let mut chip = Bench::new(Model::NS16450);
    chip.arrive("k");
    chip.load("a");
    chip.wait(3 * BIT);
    chip.load("b");
    chip.set(Input::Cts, true);
    for (offset, value) in [(IER, 0x0F), (MCR, 0x0F), (SCR, 0x77)] {
        chip.write(offset, value);
    }
    chip.reset();
    assert_eq!(
        [0, 1, 2, 3, 4, 5, 6, 7].map(|at| chip.read(at)),
        [b'k', 0, 1, 0, 0, 0x60, 0x10, 0x77]
    );
    assert_eq!((chip.tx(), chip.uart.outputs()), (Level::Mark, Outputs::empty()));
    assert_eq!(chip.uart.tx_baud().unwrap().ratio(), (31_250, 1));
    chip.wait(3 * CHAR);
    assert_eq!(chip.board.take_sent(), []);
    assert_eq!(chip.board.edges, [true, false]);
}

/// INS8250 Table II.
#[test]
fn unused_bits_read_zero() {
    for model in CLASSICS {
        let mut chip = Bench::new(model);
        for (offset, kept) in [(IER, 0x0F), (MCR, 0x1F), (LCR, 0xFF)] {
            chip.write(offset, 0xFF);
            assert_eq!(chip.read(offset), kept);
        }
    }
}

/// INS8250 §6.0.
#[test]
fn dlab_puts_the_divisor_over_the_first_two_registers() {
    let mut chip = Bench::new(Model::NS16550A);
    chip.arrive("r");
    chip.write(LCR, 0x83);
    chip.write(0, 0xCD);
    chip.write(1, 0xAB);
    assert_eq!([chip.read(0), chip.read(1)], [0xCD, 0xAB]);
    assert_eq!(chip.lsr(), READY);
    chip.write(LCR, 0x03);
    assert_eq!([chip.read(0), chip.read(1)], [b'r', 0]);
}

/// R3 and R4.
#[test]
fn the_scratch_register_and_iir_tell_the_models_apart() {
    let probe = |model| {
        let mut chip = Bench::new(model);
        chip.write(SCR, 0x2A);
        chip.write(FCR, 0x01);
        assert_eq!(chip.board.warnings, []);
        (chip.read(SCR), chip.read(IIR))
    };
    assert_eq!(CLASSICS.map(probe), [(0xFF, 0x01), (0x2A, 0x01), (0x2A, 0x81), (0x2A, 0xC1)]);
}

/// R6.
#[test]
fn the_classics_take_writes_to_lsr_and_the_old_parts_to_msr() {
    for &model in Model::ALL.iter().filter(|&&model| model != Model::OX16C950) {
        let mut chip = Bench::new(model);
        chip.write(IER, 0x0D);
        chip.write(LSR, 0x85);
        chip.write(MSR, 0xF2);
        let seen = [IIR, LSR, IIR, RBR, IIR, MSR, IIR].map(|at| chip.read(at));
        let expected = if OLD_PARTS.contains(&model) {
            [6, 0x65, 4, 0, 0, 2, 1]
        } else if FIFO_PARTS.contains(&model)
            || [Model::TL16C550, Model::TL16C554, Model::PC16552D].contains(&model)
        {
            [6, 0x65, 4, 0, 1, 0, 1]
        } else {
            let later = [Model::ST16C650, Model::TL16C750, Model::SC16C2550, Model::DW_APB];
            assert!(later.contains(&model), "put {model} into one of this test's groups");
            [1, 0x60, 1, 0, 1, 0, 1]
        };
        assert_eq!(seen, expected, "{model}");
    }
}

/// R7.
#[test]
fn an_empty_rbr_repeats_the_last_character() {
    for fcr in [0, 1] {
        let mut chip = Bench::fifo(fcr);
        chip.arrive("z");
        assert_eq!([chip.read(RBR), chip.read(RBR)], *b"zz");
        assert_eq!(chip.lsr(), IDLE);
    }
}

#[test]
fn peek_has_no_side_effect_and_offsets_repeat_every_eight() {
    let mut chip = Bench::new(Model::NS16550A);
    chip.write(IER, 0x02);
    chip.arrive("pq");
    chip.set(Input::Dsr, true);
    for (offset, value) in [(IIR, 0x02), (LSR, 0x63), (MSR, 0x22), (RBR, b'q')] {
        assert_eq!(
            [chip.uart.peek(offset), chip.uart.peek(offset), chip.read(offset + 0xF8)],
            [value; 3]
        );
    }
    assert_eq!([IIR, LSR, MSR].map(|at| chip.uart.peek(at)), [0x01, 0x60, 0x20]);
}

/// INS8250 §8.1.
#[test]
fn formats_convert_to_lcr_and_to_text_and_back() {
    for bits in 0..0x40 {
        let format = Format::from(registers::LineControl::from_bits_retain(bits));
        let plain = if bits & 0x08 == 0 { bits & 0x07 } else { bits };
        assert_eq!(format.line_control().unwrap().bits(), plain);
        assert_eq!(format.to_string().to_lowercase().parse(), Ok(format));
    }
    for text in ["9N1", "5N2", "8N1.5"] {
        assert_eq!(text.parse::<Format>().unwrap().line_control(), None);
    }
    let errors = ["4N1", "", "8X1", "8N", "8N3"].map(|text| text.parse::<Format>().unwrap_err());
    use FormatError::{DataBits, Parity, StopBits};
    assert_eq!(errors, [DataBits, DataBits, Parity, StopBits, StopBits]);
}

/// PC16550D §8.4, its closing note.
#[test]
fn in_fifo_mode_a_write_to_lsr_needs_a_character_for_its_errors() {
    let mut chip = Bench::fifo(0x01);
    chip.write(IER, 0x04);
    chip.write(LSR, 0x9F);
    assert_eq!([IIR, LSR, IIR].map(|at| chip.read(at)), [0xC6, 0x62, 0xC1]);
    chip.arrive("a");
    chip.write(LSR, 0x9C);
    assert_eq!((chip.uart.peek(IIR), chip.uart.peek(LSR)), (0xC6, 0x7D));
    chip.write(LSR, 0x00);
    assert_eq!([IIR, LSR, RBR].map(|at| chip.read(at)), [0xC1, 0x61, b'a']);
}

/// PC16550D §6.0, and R5.
#[test]
fn reset_clears_the_scratch_register_of_nationals_fifo_parts() {
    let after = [0xFF, 0x77, 0x00, 0x00, 0xFF, 0x77, 0xFF, 0x00, 0x00, 0x77, 0x77, 0x00];
    for (&model, after) in Model::ALL.iter().zip(after) {
        let mut chip = Bench::new(model);
        chip.write(SCR, 0x77);
        chip.reset();
        assert_eq!(chip.read(SCR), after, "{model}");
    }
}
