//! The DesignWare UART's map, its builds, its resets and its rate.

use crate::later::*;

/// What each of the 64 offsets reads as, where that is not 0.
fn dump(uart: &Uart) -> Vec<(u8, u32)> {
    (0..64).map(|offset| (offset, uart.peek32(offset))).filter(|read| read.1 != 0).collect()
}

const AFTER_RESET: [(u8, u32); 6] = [
    (IIR, 0x01),
    (LSR, 0x60),
    (dw::USR, 0x06),
    (dw::CPR, 0x0001_1F32),
    (dw::UCV, 0x3430_302A),
    (dw::CTR, 0x4457_0110),
];

/// D1, D21 and D22.
#[test]
fn unlisted_and_read_only_registers_ignore_writes() {
    let mut chip = Bench::cold(config(Model::DW_APB));
    let unlisted = (8..dw::SRBR).chain(dw::DMASA..dw::DLF).chain(dw::DLF + 1..dw::CPR);
    let read_only = [LSR, MSR, dw::TFR, dw::USR, dw::TFL, dw::RFL, dw::CPR, dw::UCV, dw::CTR];
    unlisted.chain(read_only).for_each(|offset| chip.write32(offset, u32::MAX));
    assert_eq!(dump(&chip.uart), AFTER_RESET);
}

/// D1.
#[test]
fn a_narrow_read_gives_the_low_byte_and_offsets_wrap_at_64() {
    let mut chip = Bench::cold(config(Model::DW_APB));
    assert_eq!((chip.read(dw::CTR), chip.read32(64 + dw::CTR)), (0x10, 0x4457_0110));
    let mut other = Bench::new(Model::NS16550A);
    other.write32(8 + SCR, 0x1234);
    assert_eq!(other.read32(dw::CTR), 0x34);
}

/// D2 and D5.
#[test]
fn cpr_shows_the_depth_of_each_build_and_no_other_is_built() {
    for depth in [16, 32, 64, 128, 256] {
        for compatible in [false, true] {
            let uart = Uart::<256>::new_sized(config(Model::dw_apb(depth, compatible))).unwrap();
            assert_eq!(uart.peek32(dw::CPR), 0x1F32 | u32::from(depth) << 12);
            let cpr = registers::ComponentParameters::from_bits_retain(uart.peek32(dw::CPR));
            assert_eq!(cpr.fifo_depth(), depth);
        }
    }
    for depth in [0, 1, 8, 48, 512, u16::MAX] {
        let refused = Uart::<2048>::new_sized(config(Model::dw_apb(depth, false)));
        assert!(matches!(refused, Err(ConfigError::NoSuchBuild { .. })), "{depth}");
    }
    let too_deep = Uart::new(config(Model::dw_apb(256, false)));
    assert!(matches!(too_deep, Err(ConfigError::FifoDepth { most: 128, .. })));
    assert!(Uart::new(config(Model::NS16550A.with_quirks(Quirks::BUSY_DETECT))).is_err());
}

/// D3.
#[test]
fn the_usual_eight_keep_only_their_own_bits() {
    let mut chip = Bench::core(0x01);
    chip.writes(&[(IER, 0xFF), (MCR, 0xFF), (IER, 0xFD), (LCR, 0xBF)]);
    assert_eq!(chip.reads([IIR, MCR]), [0xC0, 0x3F]);
    chip.write(LCR, 0x03);
    assert_eq!(chip.read(IER), 0x9D);
    assert!(!chip.uart.is_asleep() && !chip.uart.model().takes_clock(ClockInput::Rclk));
}

/// D3.
#[test]
fn a_lone_byte_interrupts_at_once_and_no_rate_is_too_high() {
    let mut chip = Bench::core(0x01);
    chip.writes(&[(THR, b'a'), (IER, 0x02)]);
    assert_eq!(chip.wait_until(Uart::interrupt), BIT);

    let mut chip = Bench::with(config(Model::DW_APB).clock(Config::MAX_CLOCK));
    chip.load("a");
    assert_eq!((chip.sent_in(1), chip.board.warnings), (b"a".to_vec(), vec![]));
}

/// D4 and D18.
#[test]
fn every_reset_clears_even_the_divisor_and_the_scratch_register() {
    let resets: [fn(&mut Bench); 2] = [Bench::reset, |chip| chip.write(dw::SRR, 0x01)];
    for reset in resets {
        let mut chip = Bench::core(0xF9);
        chip.arrive("ab");
        chip.read(RBR);
        chip.writes(&[(SCR, 1), (IER, 0x9F), (MCR, 0x23), (dw::DLF, 3), (dw::HTX, 1)]);
        chip.writes(&[(THR, 1), (LCR, 0x43)]);
        reset(&mut chip);
        assert_eq!((dump(&chip.uart), chip.uart.divisor()), (AFTER_RESET.to_vec(), 0));
    }
}

/// D4.
#[test]
fn an_input_that_is_on_at_reset_sets_its_delta() {
    let mut chip = Bench::cold(config(Model::DW_APB).connected(true));
    assert_eq!(chip.reads([MSR, MSR]), [0xBB, 0xB0]);
    chip.set(Input::Ri, true);
    chip.set(Input::Dsr, false);
    chip.reset();
    assert_eq!(chip.read(MSR), 0xD9);
}

/// D6.
#[test]
fn a_divisor_of_0_stops_both_directions() {
    let mut chip = Bench::cold(config(Model::DW_APB));
    chip.writes(&[(LCR, 0x03), (dw::DLF, 8), (THR, b'a')]);
    chip.arrive("lost");
    assert_eq!((chip.sent_in(100), chip.lsr()), (vec![], Lsr::empty()));
    assert_eq!((chip.uart.tx_baud(), chip.uart.next_event(Watch::All)), (None, None));
    chip.writes(&[(dw::DLF, 0), (LCR, 0x83), (DLL, 1), (LCR, 0x03)]);
    assert_eq!((chip.sent_in(1), chip.drain()), (b"a".to_vec(), vec![]));
    chip.writes(&[(LCR, 0x83), (DLL, 0)]);
    assert_eq!(chip.uart.rx_baud(), None);
}

/// D7.
#[test]
fn dlf_adds_sixteenths_to_the_divisor() {
    for dlf in [1, 8, 15] {
        let mut chip = Bench::core(0x01);
        chip.set_divisor(3);
        chip.write(dw::DLF, 0xF0 | dlf);
        assert_eq!((chip.read(dw::DLF), chip.uart.rx_baud()), (dlf, chip.uart.tx_baud()));
        assert_rate(chip.measure_baud(), 500_000.0 / f64::from(48 + dlf));
    }
}

/// D7.
#[test]
fn dlf_is_never_refused_and_acts_in_mid_character() {
    let mut chip = Bench::core(0x01);
    chip.load("a");
    chip.wait(BIT + CHAR / 2);
    chip.write(dw::DLF, 8);
    assert_eq!(chip.wait_for(Lsr::TEMT), CHAR / 2 * 3 / 2);
}

/// D19.
#[test]
fn a_shadow_reads_and_writes_its_own_bits_of_the_original() {
    let mut chip = Bench::core(0x00);
    let shadows = [dw::SDMAM, dw::SFE, dw::SRT, dw::STET];
    chip.writes(&[(dw::SRT, 0xFE), (dw::STET, 1), (dw::SFE, 1)]);
    assert_eq!((chip.reads(shadows), chip.read(IIR)), ([0, 1, 2, 1], 0xC1));
    chip.write(FCR, 0x79);
    assert_eq!(chip.reads(shadows), [1, 1, 1, 3]);
    chip.arrive("a");
    chip.write(dw::SFE, 1);
    assert_eq!(chip.read(dw::RFL), 1);
    chip.write(dw::SFE, 0);
    assert_eq!((chip.reads(shadows), chip.read(dw::RFL)), ([1, 0, 1, 3], 0));

    chip.writes(&[(MCR, 0x09), (dw::SRTS, 1), (THR, 0), (dw::SBCR, 1)]);
    assert_eq!(chip.reads([MCR, LCR, dw::SRTS, dw::SBCR, IIR]), [0x0B, 0x43, 1, 1, 0x01]);
    assert_eq!((chip.is_on(Outputs::RTS), chip.tx()), (true, Level::Space));
}

/// D19.
#[test]
fn rbr_and_thr_have_sixteen_shadows_which_dlab_shuts() {
    let mut chip = Bench::new(Model::dw_apb(16, true));
    chip.write(FCR, 0x01);
    chip.arrive(count(16));
    chip.writes(&[(LCR, 0x83), (dw::STHR, 9)]);
    assert_eq!(chip.reads([dw::SRBR, DLL, dw::TFL, dw::RFL]), [0, 1, 0, 16]);
    chip.write(LCR, 0x03);
    for offset in dw::SRBR..dw::SRBR + 16 {
        let byte = chip.read(offset);
        chip.write(offset, byte);
    }
    assert_eq!(chip.sent_in(16), count(16));
}

/// D23.
#[test]
fn instant_pacing_needs_no_divisor_but_can_be_held() {
    let mut chip = Bench::cold(config(Model::DW_APB).pacing(Pacing::Instant));
    chip.writes(&[(LCR, 0x03), (FCR, 0x01), (THR, b'a'), (dw::HTX, 1), (THR, b'b')]);
    assert_eq!(chip.board.take_sent(), b"a");
    chip.writes(&[(dw::HTX, 0), (dw::FAR, 1), (THR, b'c')]);
    chip.queue("d");
    assert_eq!((chip.board.take_sent(), chip.drain()), (b"b".to_vec(), vec![]));
    chip.write(dw::FAR, 0);
    assert_eq!(chip.drain(), b"d");
}
