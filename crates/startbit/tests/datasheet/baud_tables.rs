//! Every row of the sheets' baud tables, measured from the edges on TX.

use crate::later::*;

const PC: u64 = 1_843_200;

fn chip(model: Model, crystal: u64, divisor: u16) -> Bench {
    let mut chip = Bench::with(config(model).clock(Hertz::new(crystal)));
    chip.set_divisor(divisor);
    chip
}

/// Rows are the nominal rate, the divisor, and the error in percent as the sheet prints it. The
/// sheets cut or round that, so it must agree to one unit of its last digit.
fn check(model: Model, crystal: u64, rows: &[(f64, u16, &str)]) {
    for &(nominal, divisor, printed) in rows {
        let measured = chip(model, crystal, divisor).measure_baud();
        assert_rate(measured, crystal as f64 / 16.0 / f64::from(divisor));
        let error = (measured / nominal - 1.0).abs() * 100.0;
        let unit = printed.split_once('.').map_or(1e-3, |(_, d)| 0.1f64.powi(d.len() as i32));
        let expected = printed.parse().unwrap_or(0.0);
        assert!((error - expected).abs() < unit, "{nominal} baud is off by {error}%");
    }
}

/// INS8250 §8.3.
#[test]
fn ins8250_table_iii() {
    #[rustfmt::skip]
    let rows = [
        (50., 2304, ""), (75., 1536, ""), (110., 1047, "0.026"), (134.5, 857, "0.058"),
        (150., 768, ""), (300., 384, ""), (600., 192, ""), (1200., 96, ""), (1800., 64, ""),
        (2000., 58, "0.69"), (2400., 48, ""), (3600., 32, ""), (4800., 24, ""), (7200., 16, ""),
        (9600., 12, ""), (19200., 6, ""), (38400., 3, ""), (56000., 2, "2.86"),
    ];
    check(Model::INS8250, PC, &rows);
}

/// INS8250 §8.3.
#[test]
fn ins8250_table_iv() {
    #[rustfmt::skip]
    let rows = [
        (50., 3840, ""), (75., 2560, ""), (110., 1745, "0.026"), (134.5, 1428, "0.034"),
        (150., 1280, ""), (300., 640, ""), (600., 320, ""), (1200., 160, ""),
        (1800., 107, "0.312"), (2000., 96, ""), (2400., 80, ""), (3600., 53, "0.628"),
        (4800., 40, ""), (7200., 27, "1.23"), (9600., 20, ""), (19200., 10, ""), (38400., 5, ""),
    ];
    check(Model::INS8250, 3_072_000, &rows);
}

/// SC16C2550 §6.8. It prints no errors, so that of 110 baud is the INS8250's.
#[test]
fn sc16c2550_table_6() {
    #[rustfmt::skip]
    let rows = [
        (50., 0x900, ""), (75., 0x600, ""), (110., 0x417, "0.026"), (150., 0x300, ""),
        (300., 0x180, ""), (600., 0xC0, ""), (1200., 0x60, ""), (2400., 0x30, ""),
        (3600., 0x20, ""), (4800., 0x18, ""), (7200., 0x10, ""), (9600., 0x0C, ""),
        (19200., 6, ""), (38400., 3, ""), (57600., 2, ""), (115200., 1, ""),
    ];
    check(C2550, PC, &rows);
}

/// SC16C2550 §6, and S6.
#[test]
fn the_sc16c2550_is_rated_for_five_megabits() {
    for (crystal, baud) in [(7_372_800, 460_800.), (80_000_000, 5e6)] {
        let mut chip = chip(C2550, crystal, 1);
        assert_rate(chip.measure_baud(), baud);
        assert_eq!(chip.board.warnings, []);
    }
}

/// OX16C950 §14.1. By X49, 0x0300 is 150 baud, and 110 needs 0x0417.
#[test]
fn ox16c950_table_15() {
    #[rustfmt::skip]
    let rows = [
        (50., 0x900, ""), (110., 0x417, "0.026"), (150., 0x300, ""), (300., 0x180, ""),
        (600., 0xC0, ""), (1200., 0x60, ""), (2400., 0x30, ""), (4800., 0x18, ""),
        (9600., 0x0C, ""), (19200., 6, ""), (28800., 4, ""), (38400., 3, ""), (57600., 2, ""),
        (115200., 1, ""),
    ];
    check(C950, PC, &rows);
}

fn prescaled(crystal: u64, cpr: u8, tcr: u8) -> f64 {
    let mut chip = chip(C950, crystal, 1);
    chip.set_efr(0x10);
    chip.write(MCR, 0x80);
    chip.index(&[(CPR, cpr), (TCR, tcr)]);
    let baud = chip.measure_baud();
    assert_eq!(chip.board.warnings, []);
    baud
}

/// OX16C950 §14.2. By X50, the third row's CPR is 0x40, and "CPR = 1" is 0x08.
#[test]
fn ox16c950_table_17() {
    for (crystal, cpr, megahertz, error, at_16, at_4) in [
        (1_843_200, 0x08, 1.8432, 0.00, 115_200., 460_800.),
        (7_372_800, 0x20, 1.8432, 0.00, 460_800., 1_843_200.),
        (14_745_600, 0x40, 1.8432, 0.00, 921_600., 3_686_400.),
        (18_432_000, 0x50, 1.8432, 0.00, 1_152_000., 4_608_000.),
        (32_000_000, 0x8B, 1.8417, 0.08, 2_000_000., 8_000_000.),
        (33_000_000, 0x8F, 1.8462, 0.16, 2_062_500., 8_250_000.),
        (40_000_000, 0xAE, 1.8391, 0.22, 2_500_000., 10_000_000.),
        (50_000_000, 0xD9, 1.8433, 0.01, 3_125_000., 12_500_000.),
        (60_000_000, 0xFF, 1.8824, 2.13, 3_750_000., 15_000_000.),
    ] {
        let effective = prescaled(crystal, cpr, 0) * 16.0 / 1e6;
        assert!((effective - megahertz).abs() < 0.00006, "{crystal}: {effective}");
        assert!(((effective / 1.8432 - 1.0).abs() * 100.0 - error).abs() < 0.01, "{crystal}");
        assert_rate(prescaled(crystal, 0x08, 0), at_16);
        assert_rate(prescaled(crystal, 0x08, 4), at_4);
    }
    assert_rate(prescaled(14_745_600, 0x80, 0), 57_600.);
}

/// OX16C950 §14.3. By X50, the second column's clock is exactly 7.372 MHz.
#[test]
fn ox16c950_table_18() {
    let kilohertz = [1843.2, 7372., 14745.6, 18432., 32000., 40000., 50000., 60000.];
    #[rustfmt::skip]
    let rows = [
        (0x00, [115200, 460750, 921600, 1152000, 2000000, 2500000, 3125000, 3750000]),
        (0x0F, [122880, 491467, 983040, 1228800, 2133333, 2666667, 3333333, 4000000]),
        (0x0E, [131657, 526571, 1053257, 1316571, 2285714, 2857143, 3571429, 4285714]),
        (0x0D, [141785, 567077, 1134277, 1417846, 2461538, 3076923, 3846154, 4615384]),
        (0x0C, [153600, 614333, 1228800, 1536000, 2666667, 3333333, 4166667, 5000000]),
        (0x0B, [167564, 670182, 1340509, 1675636, 2909091, 3636364, 4545455, 5454545]),
        (0x0A, [184320, 737200, 1474560, 1843200, 3200000, 4000000, 5000000, 6000000]),
        (0x09, [204800, 819111, 1638400, 2048000, 3555556, 4444444, 5555556, 6666667]),
        (0x08, [230400, 921500, 1843200, 2304000, 4000000, 5000000, 6250000, 7500000]),
        (0x07, [263314, 1053143, 2106514, 2633143, 4571429, 5714286, 7142857, 8571428]),
        (0x06, [307200, 1228667, 2457600, 3072000, 5333333, 6666667, 8333333, 10000000]),
        (0x05, [368640, 1474400, 2949120, 3686400, 6400000, 8000000, 10000000, 12000000]),
        (0x04, [460800, 1843000, 3686400, 4608000, 8000000, 10000000, 12500000, 15000000]),
    ];
    for (tcr, bauds) in rows {
        for (kilohertz, baud) in kilohertz.into_iter().zip(bauds) {
            let crystal = f64::round(kilohertz * 1000.0) as u64;
            assert_rate(prescaled(crystal, 0x08, tcr), f64::from(baud));
        }
    }
}

/// OX16C950 §14.2, and X51.
#[test]
fn every_prescaler_divides_in_eighths_and_those_below_one_by_one() {
    for cpr in 0..=255 {
        assert_rate(prescaled(PC, cpr, 0), 115_200.0 * 8.0 / f64::from(cpr.max(8)));
    }
}

/// OX16C950 Table 16, and X52.
#[test]
fn tcr_below_four_means_sixteen_samples() {
    (0..4).for_each(|tcr| assert_rate(prescaled(PC, 0x08, tcr), 115_200.));
}

/// OX16C950 §14.2, and X9.
#[test]
fn a_low_clksel_divides_by_four_without_enhanced_mode() {
    let mut chip = Bench::with(config(C950).straps(Straps::empty()));
    chip.write(MCR, 0x00);
    assert_eq!(chip.read(MCR), 0x80);
    assert_rate(chip.measure_baud(), 500_000. / 64.);
}

/// A7.
#[test]
fn mcr_bit_7_divides_the_clock_of_the_16c650_by_four() {
    let mut chip = Bench::later(C650, 0x10, 0x00);
    chip.write(MCR, 0x80);
    assert_rate(chip.measure_baud(), 500_000. / 64.);
}
