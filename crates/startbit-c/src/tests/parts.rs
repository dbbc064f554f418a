//! Registers of 32 bits, builds, and parts with several channels.

use super::*;

fn read32(chip: &Chip, offset: u8) -> u32 {
    get(|value| startbit_read32(chip.uart(), 0, offset, value))
}

#[test]
fn a_designware_uart_has_32_bits_for_either_kind_of_host() {
    for lean in [false, true] {
        let config = startbit_config { fifo_depth: 64, ..config(c"dw-apb") };
        let chip = Chip::heard_by(&config, lean).set_up();
        assert_eq!([dw::CPR, LSR].map(|offset| read32(&chip, offset)), [0x0004_1F32, 0x60]);
        assert_eq!(get(|value| startbit_peek32(chip.uart(), dw::CTR, value)), 0x4457_0110);
        for (offset, value) in [(FCR, 0x141), (IER, 0x01), (dw::FAR, 1), (dw::RFW, 0x241)] {
            ok(startbit_write32(chip.uart(), 0, offset, value));
        }
        assert_eq!([LSR, RBR].map(|offset| read32(&chip, offset)), [0xE9, 0x41]);
        let trigger = (1..).find(|_| (chip.write(0, dw::RFW, 0), chip.read(0, IIR) == 0xC4).1);
        assert_eq!(trigger, Some(16));
        fails(startbit_read32(chip.uart(), 0, LSR, None), STARTBIT_ERROR_NULL, "value");
        fails(startbit_write32(None, 0, dw::DLF, 0), STARTBIT_ERROR_NULL, "uart");
    }
}

#[test]
fn only_the_compatible_build_takes_lcr_while_it_sends() {
    for (without_quirks, lcr) in [(0, 0x03), (STARTBIT_QUIRK_BUSY_DETECT, 0x1B)] {
        let chip = Chip::with(&startbit_config { without_quirks, ..config(c"dw-apb") }).set_up();
        chip.write(0, THR, b'a');
        chip.write(0, LCR, 0x1B);
        let warned = chip.board.notes.borrow().iter().any(|note| note.starts_with("warning 8"));
        let busy = chip.state().flags & STARTBIT_STATE_BUSY != 0;
        assert_eq!((chip.read(0, LCR), warned, busy), (lcr, lcr == 0x03, lcr == 0x03));
    }
}

#[test]
fn a_build_that_cannot_be_had_is_refused() {
    for (fifo_depth, status, cause) in [
        (256, STARTBIT_ERROR_ARGUMENT, "`config->fifo_depth` is 256, but must be at most 128"),
        (48, STARTBIT_ERROR_CONFIG, "not 48"),
    ] {
        let config = startbit_config { fifo_depth, ..config(c"dw-apb") };
        // SAFETY: the struct is whole.
        fails(
            unsafe { startbit_new(&config, ptr::null(), Some(&mut MaybeUninit::uninit())) },
            status,
            cause,
        );
    }
}

fn write_part(
    handles: &[*mut startbit_uart],
    selected: u8,
    offset: u8,
    value: u8,
) -> startbit_status {
    // SAFETY: they are a slice, and each is null or live.
    unsafe { startbit_write_part(handles.as_ptr(), handles.len(), 0, selected, offset, value) }
}

#[test]
fn a_write_to_a_pc16552d_can_reach_both_channels() {
    let chips = [(); 2].map(|()| Chip::with(&config(c"pc16552d")));
    let handles = chips.each_ref().map(|chip| chip.handle);
    for (offset, value) in [(SCR, 7), (LCR, 0x80), (AFR, 0x01), (LCR, 0x03)] {
        ok(write_part(&handles, 0b01, offset, value));
    }
    assert_eq!(
        chips.each_ref().map(|chip| [SCR, LCR].map(|at| chip.read(0, at))),
        [[7, 3], [0, 3]]
    );

    fails(
        write_part(&[handles[0], ptr::null_mut()], 1, SCR, 1),
        STARTBIT_ERROR_NULL,
        "channels[i]",
    );
    fails(write_part(&[], 1, SCR, 1), STARTBIT_ERROR_ARGUMENT, "count");
    assert_eq!(chips[0].read(0, SCR), 7);
}

#[test]
fn the_channels_of_a_16c554_share_their_dma_pins() {
    let config = startbit_config { flags: STARTBIT_CONFIG_INTSEL_HIGH, ..config(c"16c554") };
    let chips = [(); 4].map(|()| Chip::with(&config));
    let handles = chips.each_ref().map(|chip| chip.handle);
    for (selected, pins) in [(0b0111, STARTBIT_OUTPUT_TXRDY), (0b1000, 0)] {
        ok(write_part(&handles, selected, THR, 0));
        // SAFETY: they are four live handles.
        assert_eq!(get(|pins| unsafe { startbit_shared_outputs(handles.as_ptr(), 4, pins) }), pins);
    }
    assert_eq!(chips[3].state().flags & STARTBIT_STATE_INTERRUPT_FLOATS, 0);
}
