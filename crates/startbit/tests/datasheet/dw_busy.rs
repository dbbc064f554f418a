//! The DesignWare UART's status, and what it refuses while it is busy.

use startbit::registers::Register;

use crate::later::*;

fn busy(uart: &Uart) -> bool {
    uart.peek(dw::USR) & 1 == 1
}

/// D8.
#[test]
fn usr_and_the_levels_follow_each_fifo_or_holding_register() {
    for (fcr, depth) in [(0x00, 1), (0x01, 16)] {
        let mut chip = Bench::core(fcr);
        chip.load("a");
        chip.wait(BIT);
        assert_eq!(chip.reads([dw::USR, dw::TFL]), [0x07, 0]);
        chip.load(count(depth));
        assert_eq!(chip.reads([dw::USR, dw::TFL]), [0x01, depth as u8]);
        chip.arrive(count(17));
        assert_eq!(chip.reads([dw::USR, dw::RFL]), [0x1F, depth as u8]);
        chip.read(RBR);
        assert_eq!(chip.read(dw::USR), if depth == 1 { 0x06 } else { 0x0F });
    }
}

/// D8.
#[test]
fn the_levels_count_to_256() {
    let config = config(Model::dw_apb(256, false)).pacing(Pacing::Instant);
    let (mut uart, now) = (Uart::<256>::new_sized(config).unwrap(), Instant::ZERO);
    uart.write(now, FCR, 0x01, &mut ());
    uart.write(now, dw::HTX, 1, &mut ());
    for _ in 0..300 {
        uart.write(now, THR, 0, &mut ());
        let _ = uart.receive(now, b"a", &mut ());
    }
    assert_eq!([dw::TFL, dw::RFL].map(|offset| uart.read32(now, offset, &mut ())), [256; 2]);
}

/// D9.
#[test]
fn it_is_busy_from_a_write_until_the_last_stop_bit_ends() {
    let mut chip = Bench::core(0x01);
    chip.load("a");
    assert_eq!(chip.wait_until(|uart| !busy(uart)), BIT + CHAR);
    chip.write(LCR, 0x43);
    assert!(!busy(&chip.uart));
}

/// D9.
#[test]
fn it_is_busy_from_the_middle_of_a_start_bit_until_the_character_is_read() {
    let starts: [fn(&mut Bench); 2] =
        [|chip| chip.hold(Level::Space, 0), |chip| _ = chip.queue("a")];
    for start in starts {
        let mut chip = Bench::core(0x01);
        start(&mut chip);
        assert_eq!(chip.wait_until(busy), 1 + BIT / 2);
        chip.hold(Level::Mark, 9 * CHAR);
        assert!(busy(&chip.uart));
        chip.read(RBR);
        assert!(!busy(&chip.uart));
    }
}

/// D9.
#[test]
fn a_waiting_byte_counts_under_htx_but_not_without_a_divisor_or_under_dlab_or_far() {
    let mut chip = Bench::cold(config(Model::DW_APB));
    for (writes, expected) in [
        (&[(FCR, 0x01), (dw::HTX, 1), (THR, 1)][..], false),
        (&[(LCR, 0x83), (DLL, 1)], false),
        (&[(LCR, 0x03)], true),
        (&[(dw::FAR, 1), (THR, 1), (dw::RFW, 1)], false),
    ] {
        chip.writes(writes);
        assert_eq!(busy(&chip.uart), expected, "{writes:?}");
    }
}

/// D10.
#[test]
fn a_busy_lcr_takes_only_the_break_bit_and_keeps_nothing_for_later() {
    let mut chip = Bench::core(0x01);
    chip.writes(&[(THR, 1), (LCR, 0x03), (LCR, 0x43), (LCR, 0xDB)]);
    assert_eq!((chip.read(LCR), chip.tx()), (0x43, Level::Space));
    chip.wait(2 * CHAR);
    assert_eq!(chip.read(LCR), 0x43);
    let [Warning::WriteRefused { register, value, .. }] = chip.board.warnings[..] else { panic!() };
    assert_eq!((register, value), (Register::Lcr, 0xDB));
}

/// D10 and D18.
#[test]
fn a_character_under_dlab_locks_the_port_until_the_fifo_is_emptied() {
    for cure in [(FCR, 0x03), (dw::SRR, 0x02)] {
        let mut chip = Bench::core(0x01);
        chip.write(LCR, 0x83);
        chip.arrive("a");
        chip.writes(&[(DLL, 9), (DLM, 9)]);
        assert_eq!(chip.reads([DLL, DLM, IIR]), [0, 0, 0xC1]);
        chip.write(LCR, 0x03);
        assert_eq!(chip.read(LCR), 0x83);
        chip.writes(&[cure]);
        assert_eq!(chip.reads([DLL, DLM]), [1, 0]);
        chip.write(LCR, 0x03);
        assert_eq!(chip.read(LCR), 0x03);
    }
}

/// D11.
#[test]
fn interrupt_7_ranks_last_cannot_be_masked_and_ends_only_by_reading_usr() {
    let mut chip = Bench::core(0x01);
    chip.writes(&[(THR, 1), (LCR, 0x03), (FCR, 0x07)]);
    chip.wait(CHAR);
    assert_eq!((chip.reads([IIR, IIR]), &chip.board.edges[..]), ([0xC7; 2], &[true][..]));
    chip.write(IER, 0x0A);
    chip.set(Input::Dsr, true);
    assert_eq!(chip.reads([IIR, IIR, MSR, IIR]), [0xC2, 0xC0, 0x22, 0xC7]);
    assert_eq!(chip.reads([dw::USR, IIR]), [0x06, 0xC1]);
    assert_eq!(chip.board.edges, [true, false]);
}

/// D12.
#[test]
fn the_compatible_build_refuses_nothing() {
    let mut chip = Bench::new(Model::dw_apb(16, true));
    chip.arrive("a");
    chip.writes(&[(THR, 1), (LCR, 0x9B), (DLL, 6)]);
    assert_eq!(chip.reads([LCR, DLL, IIR, dw::USR]), [0x9B, 6, 0x01, 0x18]);
}

#[test]
fn what_is_typed_ahead_never_makes_a_starting_guest_find_it_busy() {
    let mut chip = Bench::with(config(Model::DW_APB).input_flow(InputFlow::WaitForGuest));
    chip.queue("hi");
    chip.writes(&[(FCR, 0x01), (IER, 0x01)]);
    chip.wait(2 * CHAR);
    chip.set_divisor(1);
    chip.wait(2 * CHAR);
    assert_eq!(chip.read(RBR), b'h');
    chip.wait(2 * CHAR);
    assert_eq!((chip.drain(), chip.read(IIR), chip.board.warnings), (b"i".to_vec(), 0xC1, vec![]));
}
