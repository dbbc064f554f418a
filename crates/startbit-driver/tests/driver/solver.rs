//! The solver against the datasheets' tables, and against a search of every setting.

use startbit::{Hertz, Model};
use startbit_driver::{Divider, Error, Rate, Solver};

use crate::support::{chip_with, config};

const PC: u64 = 1_843_200;

/// A bit's length in eighths of a clock.
fn eighths(divider: Divider) -> u64 {
    u64::from(divider.samples())
        * u64::from(divider.prescaler_eighths())
        * (16 * u64::from(divider.divisor()) + u64::from(divider.fraction()))
        / 16
}

/// Whether a bit of `one` eighths is nearer to `rate` than one of `other`, exactly.
fn is_nearer(clock: u64, rate: Rate, one: u64, other: u64) -> bool {
    let miss = |eighths| {
        (u128::from(clock) * 8000).abs_diff(u128::from(rate.millibaud()) * u128::from(eighths))
    };
    miss(one) * u128::from(other) < miss(other) * u128::from(one)
}

fn assert_no_worse(model: Model, clock: u64, rate: Rate, table_eighths: u64) {
    let found = Solver::new(model, Hertz::new(clock)).solve(rate).unwrap();
    assert!(!is_nearer(clock, rate, table_eighths, eighths(found)), "{model}: {found:?}");
}

/// INS8250 Tables III and IV, SC16C2550 Table 6 and OX16C950 Table 15.
#[test]
fn no_divisor_in_the_sheets_is_better() {
    #[rustfmt::skip]
    let tables: [(u64, &[(&str, u64)]); 2] = [
        (PC, &[
            ("50", 2304), ("75", 1536), ("110", 1047), ("134.5", 857), ("150", 768), ("300", 384),
            ("600", 192), ("1200", 96), ("1800", 64), ("2000", 58), ("2400", 48), ("3600", 32),
            ("4800", 24), ("7200", 16), ("9600", 12), ("19200", 6), ("28800", 4), ("38400", 3),
            ("56000", 2), ("57600", 2), ("115200", 1),
        ]),
        (3_072_000, &[
            ("50", 3840), ("75", 2560), ("110", 1745), ("134.5", 1428), ("150", 1280), ("300", 640),
            ("600", 320), ("1200", 160), ("1800", 107), ("2000", 96), ("2400", 80), ("3600", 53),
            ("4800", 40), ("7200", 27), ("9600", 20), ("19200", 10), ("38400", 5),
        ]),
    ];
    for &model in Model::ALL {
        for (clock, rows) in tables {
            for &(rate, divisor) in rows {
                let rate = rate.parse().unwrap();
                if rate <= Rate::new(model.max_baud()) {
                    assert_no_worse(model, clock, rate, 16 * 8 * divisor);
                }
            }
        }
    }
}

/// OX16C950 Tables 17 and 18.
#[test]
fn no_prescaler_or_sampling_in_the_950s_sheet_is_better() {
    let clocks = [
        PC, 7_372_800, 14_745_600, 18_432_000, 32_000_000, 33_000_000, 40_000_000, 50_000_000,
        60_000_000,
    ];
    for (clock, cpr) in
        clocks.into_iter().zip([0x08, 0x20, 0x40, 0x50, 0x8B, 0x8F, 0xAE, 0xD9, 0xFF])
    {
        for divisor in [1, 2, 3, 6, 12, 96, 2304] {
            assert_no_worse(
                Model::OX16C950,
                clock,
                Rate::new(115_200 / divisor),
                16 * cpr * u64::from(divisor),
            );
        }
        for samples in 4..=16 {
            assert_no_worse(
                Model::OX16C950,
                clock,
                Rate::new((clock / samples) as u32),
                samples * 8,
            );
        }
    }
}

/// Every length of a bit that `model` can make, as a bitmap.
fn every_length(model: Model) -> Vec<u64> {
    if model == Model::DW_APB {
        // Any whole number of clocks, from 16 on.
        return [vec![0; 2], vec![0x0101_0101_0101_0101; 65_535 * 2]].concat();
    }
    let (samples, prescalers): (_, Vec<usize>) = match model {
        _ if model == Model::OX16C950 => (4..=16, (8..=255).collect()),
        _ if model == Model::ST16C650 => (16..=16, vec![8, 32]),
        _ => (16..=16, vec![8]),
    };
    let mut steps: Vec<_> =
        samples.flat_map(|samples| prescalers.iter().map(move |p| samples * p)).collect();
    steps.sort_unstable();
    steps.dedup();
    let mut lengths = vec![0; steps[steps.len() - 1] * 65_535 / 64 + 1];
    for step in steps {
        (1..=65_535).for_each(|divisor| lengths[step * divisor / 64] |= 1 << (step * divisor % 64));
    }
    lengths
}

/// The rate falls as a bit grows, so the best length is one of the two beside the ideal.
#[test]
fn it_equals_an_exhaustive_search() {
    let mut random = fastrand::Rng::with_seed(8250);
    for &model in Model::ALL {
        let lengths = every_length(model);
        let end = lengths.len() as u64 * 64;
        let exists = |length: &u64| lengths[*length as usize / 64] >> (length % 64) & 1 == 1;
        for _ in 0..300 {
            let clock = random.u64(100_000..=model.max_clock().map_or(50_000_000, Hertz::get));
            let rate = Rate::from_millibaud(2_f64.powf(random.f64() * 27.0 + 8.0) as u64);
            let beyond_rating = random.bool();
            let shortest =
                if beyond_rating { 1 } else { (clock * 8).div_ceil(model.baud_limit().into()) };
            let ideal = (clock * 8000 / rate.millibaud()).clamp(shortest, end - 1);
            let beside = [(shortest..=ideal).rev().find(exists), (ideal + 1..end).find(exists)];

            let solver = Solver::new(model, Hertz::new(clock)).beyond_rating(beyond_rating);
            let found = solver.nearest(rate).unwrap();
            assert!(beside.contains(&Some(eighths(found))), "{model}: {found:?}");
            for length in beside.into_iter().flatten() {
                assert!(!is_nearer(clock, rate, length, eighths(found)), "{model}: {found:?}");
            }
        }
    }
}

#[test]
fn the_chip_runs_at_the_rate_that_the_solver_names() {
    let mut random = fastrand::Rng::with_seed(950);
    let clock = Hertz::new(3_000_000);
    for &model in Model::ALL {
        let chip = chip_with(startbit::Config::new(model).clock(clock));
        let mut driver =
            startbit_driver::Driver::new(chip, config().clock(clock).rate(Rate::new(300))).unwrap();
        for rate in (0..50).map(|_| Rate::new(random.u32(3..10_000))) {
            driver.set_rate(rate).unwrap();
            assert_eq!(
                driver.registers().uart().tx_baud().unwrap().as_f64(),
                24e6 / eighths(driver.divider()) as f64
            );
        }
    }
}

#[test]
fn among_equals_it_takes_16_samples_and_no_prescaler() {
    let found = Solver::new(Model::OX16C950, Hertz::new(PC)).solve(Rate::new(9600)).unwrap();
    assert_eq!((found.samples(), found.prescaler_eighths(), found.divisor()), (16, 8, 12));
}

#[test]
fn a_rating_holds_unless_it_is_waived() {
    let (solver, wanted) = (Solver::new(Model::INS8250, Hertz::new(PC)), Rate::new(115_200));
    let error = solver.solve(wanted).unwrap_err();
    assert_eq!(error, Error::AboveRating { wanted, rating: Rate::new(57_600) });
    for part in ["115200 baud", "rating of 57600", "beyond_rating"] {
        assert!(error.to_string().contains(part), "{error}");
    }
    assert_eq!(solver.beyond_rating(true).solve(wanted).map(Divider::divisor), Ok(1));
    let wanted = Rate::new(230_400);
    assert_eq!(
        solver.solve(wanted),
        Err(Error::Unreachable { wanted, nearest: Rate::new(57_600) })
    );
}

#[test]
fn a_clock_that_gives_no_rate_is_refused() {
    for &model in Model::ALL {
        for clock in [0, u64::MAX].map(Hertz::new) {
            assert_eq!(Solver::new(model, clock).solve(Rate::new(9600)), Err(Error::Clock(clock)));
        }
    }
}

#[test]
fn an_socs_16550a_needs_only_its_clock() {
    for (megahertz, baud, divisor) in
        [(48, 115_200, 26), (48, 3_000_000, 1), (100, 115_200, 54), (100, 6_250_000, 1)]
    {
        let clock = Hertz::new(megahertz * 1_000_000);
        let chip = chip_with(startbit::Config::new(Model::NS16550A.rated_for(clock)).clock(clock));
        let config = startbit_driver::Config::new(Rate::new(baud)).clock(clock);
        let mut driver = startbit_driver::Driver::new(chip, config).unwrap();
        assert_eq!((driver.divider().divisor(), driver.fifo_depth()), (divisor, 16));
        assert_eq!(driver.self_test(), Ok(()));
    }
}

#[test]
fn extreme_numbers_are_refused_without_overflow() {
    for &model in Model::ALL {
        for (clock, millibaud) in [(1, u64::MAX), (u64::MAX, 0), (u64::MAX, 1000), (PC, u64::MAX)] {
            let solver = Solver::new(model, Hertz::new(clock)).beyond_rating(true);
            assert!(matches!(
                solver.solve(Rate::from_millibaud(millibaud)),
                Err(Error::Unreachable { .. })
            ));
        }
    }
}

#[test]
fn rates_are_read_and_written_as_decimals() {
    for text in ["9600", "134.5", "45.45", "0.001", "110.029"] {
        assert_eq!(text.parse::<Rate>().unwrap().to_string(), text);
    }
    for text in ["", ".", "0", "-1", "1e-4", "1.0625", "1.2345", "1.2.3", "99999999999999999999"] {
        assert!(text.parse::<Rate>().is_err(), "{text}");
    }
}

#[test]
fn a_minimum_of_samples_is_kept() {
    let (clock, rate) = (Hertz::new(20_000_000), Rate::new(9600));
    let solver = Solver::new(Model::OX16C950, clock);
    assert_eq!(solver.solve(rate).map(Divider::samples), Ok(4));
    for least in (0..=17).chain([u8::MAX]) {
        let found = solver.min_samples(least).solve(rate).unwrap();
        assert!((least.clamp(4, 16)..=16).contains(&found.samples()), "{least}: {found:?}");

        let chip = chip_with(startbit::Config::new(Model::OX16C950).clock(clock));
        let config = config().clock(clock).rate(rate).min_samples(least);
        assert_eq!(startbit_driver::Driver::new(chip, config).unwrap().divider(), found);
    }
    let plain = Solver::new(Model::NS16550A, clock).min_samples(4);
    assert_eq!(plain.solve(rate).map(Divider::samples), Ok(16));
}

#[test]
fn the_solver_and_the_model_allow_the_same_one_percent_above_a_rating() {
    let (model, rate) = (Model::NS16450, Rate::new(115_200));
    for (hertz, within) in [(1_846_154, true), (1_861_632, true), (1_861_633, false)] {
        let clock = Hertz::new(hertz);
        assert_eq!(Solver::new(model, clock).solve(rate).is_ok(), within, "{clock}");

        let chip = chip_with(startbit::Config::new(model).clock(clock));
        let config = config().clock(clock).rate(rate).beyond_rating(true);
        let mut driver = startbit_driver::Driver::new(chip, config).unwrap();
        driver.self_test().unwrap();
        assert_eq!(driver.registers().host().warnings.is_empty(), within, "{clock}");
    }
}
