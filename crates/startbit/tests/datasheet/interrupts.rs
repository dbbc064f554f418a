use crate::bench::*;

/// INS8250 Table V, and R21.
#[test]
fn causes_come_in_order_of_priority_and_each_has_its_own_end() {
    let mut chip = Bench::new(Model::NS16550A);
    chip.arrive("xy");
    chip.set(Input::Dcd, true);
    assert!(!chip.uart.interrupt());
    chip.write(IER, 0x0F);
    for (iir, cure) in [(0x06, LSR), (0x04, RBR), (0x02, IIR), (0x00, MSR)] {
        assert_eq!(chip.uart.peek(IIR), iir);
        chip.read(cure);
    }
    assert_eq!((chip.read(IIR), chip.board.edges), (0x01, vec![true, false]));
}

/// R22.
#[test]
fn turning_thre_on_raises_it_and_on_the_old_parts_so_does_leaving_it_on() {
    for model in CLASSICS {
        let mut chip = Bench::new(model);
        let mut after = |ier| {
            chip.write(IER, ier);
            chip.read(IIR) == 0x02
        };
        assert_eq!([2, 0, 2, 3].map(&mut after), [true, false, true, OLD_PARTS.contains(&model)]);
    }
}

/// R22.
#[test]
fn a_write_to_thr_ends_thre_until_the_byte_moves_on() {
    let mut chip = Bench::new(Model::NS16450);
    chip.write(IER, 0x02);
    chip.load("a");
    chip.write(IER, 0x02);
    assert_eq!(chip.wait_until(Uart::interrupt), BIT);
}

/// HelpPC's programming considerations, and R23.
#[test]
fn the_old_parts_lose_thre_behind_the_receiver_unless_mended() {
    let mended = OLD_PARTS.map(|model| model.without_quirks(Quirks::LOST_THRE));
    for model in CLASSICS.into_iter().chain(mended) {
        let mut chip = Bench::new(model);
        chip.write(IER, 0x03);
        chip.arrive("r");
        assert_eq!([chip.read(IIR), chip.read(RBR)], [0x04, b'r']);
        let expected = if OLD_PARTS.contains(&model) {
            (0x01, vec![Warning::LostThre])
        } else {
            (0x02, vec![])
        };
        assert_eq!((chip.read(IIR), chip.board.warnings), expected);
    }
}

/// R20.
#[test]
fn a_pc_passes_the_interrupt_only_while_the_out2_pin_is_on() {
    let mut chip = Bench::with(config(Model::NS16550A).wiring(Wiring::Pc));
    chip.write(IER, 0x02);
    let mut with_mcr = |mcr| {
        chip.write(MCR, mcr);
        (chip.uart.interrupt(), chip.uart.peek(IIR))
    };
    assert_eq!([0x07, 0x08, 0x18].map(&mut with_mcr), [(false, 2), (true, 2), (false, 2)]);
    assert_eq!(chip.board.edges, [true, false]);
}

/// R23.
#[test]
fn a_thre_that_is_masked_is_not_called_lost() {
    for model in OLD_PARTS {
        let mut chip = Bench::new(model);
        chip.write(IER, 0x01);
        chip.load("t");
        chip.arrive("r");
        assert_eq!((chip.read(IIR), chip.board.warnings), (0x04, vec![]));
    }
}
