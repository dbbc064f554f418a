use std::time::Duration;

use crate::bench::*;

const YEAR: u64 = 365 * 24 * 3600 * 1_000_000_000;

/// INS8250 §8.3, and R8.
#[test]
fn a_bit_lasts_sixteen_divisors_and_zero_counts_as_33() {
    for (divisor, clocks) in [(1, 1), (1047, 1047), (0xFFFF, 65_535), (0, 33)] {
        let mut chip = Bench::new(Model::NS16450);
        chip.set_divisor(divisor);
        chip.load("a");
        chip.wait(clocks * 11 * BIT);
        assert_eq!(chip.board.sent, [(cycles(clocks * 11 * BIT), 0x61)]);
    }
}

#[test]
fn a_million_characters_in_year_100_end_on_the_right_nanosecond() {
    const HERTZ: u128 = 79_999_999;
    const CHARACTERS: u128 = 1_000_000;
    let mut chip = Bench::with(config(Model::NS16550A).clock(Hertz::new(HERTZ as u64)));
    chip.write(FCR, 0x01);
    chip.write(IER, 0x02);
    chip.now = Instant::from_nanos(100 * YEAR + 7);
    for _ in 0..CHARACTERS / 16 {
        chip.load(count(16));
        chip.now = chip.uart.next_event(Watch::Bus).unwrap();
    }
    chip.wait(CHAR);
    let last_cycle = u128::from(100 * YEAR + 7) * HERTZ / 1_000_000_000 + 16 + 160 * CHARACTERS;
    assert_eq!(chip.board.sent.len() as u128, CHARACTERS);
    let end = chip.board.sent.last().unwrap().0.as_nanos();
    assert_eq!(u128::from(end), (last_cycle * 1_000_000_000).div_ceil(HERTZ));
}

#[test]
fn time_that_runs_backward_is_no_time() {
    let mut chip = Bench::new(Model::NS16450);
    chip.uart.read(cycles(1000), LSR, &mut chip.board);
    chip.load("a");
    assert_eq!(chip.uart.next_event(Watch::All), Some(cycles(1000 + BIT)));
}

#[test]
fn a_host_that_watches_the_bus_wakes_once_a_fifo() {
    let mut chip = Bench::fifo(0xC1);
    chip.write(IER, 0x03);
    chip.load(count(16));
    chip.queue(count(100));
    let mut wakes = Vec::new();
    for _ in 0..2 {
        chip.now = chip.uart.next_event(Watch::Bus).unwrap();
        wakes.push((chip.now, chip.read(IIR)));
        chip.drain();
    }
    assert_eq!(wakes, [(cycles(ARRIVAL + 13 * CHAR), 0xC4), (cycles(BIT + 15 * CHAR), 0xC2)]);
}

#[test]
fn conversions_round_a_deadline_up_and_saturate() {
    let cpu = Hertz::new(3);
    assert_eq!(Instant::from_cycles(1, cpu).as_nanos(), 333_333_333);
    assert_eq!(
        [333_333_333, 333_333_334].map(|nanos| Instant::from_nanos(nanos).to_cycles(cpu)),
        [1, 2]
    );
    assert_eq!(Instant::from_nanos(100 * YEAR).to_cycles(Hertz::new(5_000_000_000)), 500 * YEAR);
    assert!(Instant::from_cycles(u64::MAX, cpu) >= Instant::MAX);
    assert!(Instant::MAX + Duration::MAX >= Instant::MAX);
    assert_eq!(Instant::from_cycles(5, Hertz::new(0)), Instant::ZERO);
}

#[test]
fn a_clock_that_the_engine_cannot_run_is_refused() {
    let make = |hertz| Uart::new(Config::new(Model::NS16550A).clock(Hertz::new(hertz))).err();
    assert_eq!(
        [0, 1, 960_000_000, 960_000_001].map(make),
        [Some(ConfigError::ClockStopped), None, None, Some(ConfigError::ClockTooFast)]
    );
}

/// INS8250 §8.3, and R2.
#[test]
fn a_setting_above_the_rating_works_and_warns_once_it_is_used() {
    let soc = |hertz| Model::NS16550A.rated_for(Hertz::new(hertz));
    let cases: [(_, _, _, &[&str]); 9] = [
        (Model::INS8250, 1_843_200, 2, &[]),
        (Model::INS8250, 1_843_200, 1, &["115200 baud is above this part's rating of 57600;"]),
        (Model::INS8250, 3_200_000, 9, &["3200000 Hz is above this part's rating of 3100000 Hz;"]),
        (Model::NS16450, 7_372_800, 4, &[]),
        (Model::NS16550A, 24_000_000, 1, &[]),
        (Model::NS16550A, 25_000_000, 1, &["25000000 Hz is above", "1562500 baud is above"]),
        (soc(100_000_000), 100_000_000, 1, &[]),
        (soc(1_000_000), 24_000_000, 1, &[]),
        (soc(48_000_000), 50_000_000, 2, &["50000000 Hz is above this part's rating of 48000000"]),
    ];
    for (model, hertz, divisor, warnings) in cases {
        let mut chip = Bench::with(config(model).clock(Hertz::new(hertz)));
        chip.set_divisor(divisor);
        for byte in ["a", "b"] {
            chip.load(byte);
            chip.wait(3 * CHAR);
        }
        assert_eq!(chip.board.take_sent(), b"ab");
        let given: Vec<_> = chip.board.warnings.iter().map(Warning::to_string).collect();
        assert_eq!(given.len(), warnings.len(), "{given:?}");
        for (given, wanted) in given.iter().zip(warnings) {
            assert!(given.contains(wanted) && given.contains("`Model::rated_for`"), "{given}");
        }
    }
}

/// R2.
#[test]
fn instant_pacing_has_no_rate_to_warn_of() {
    let config = config(Model::INS8250).clock(Hertz::new(100_000_000)).pacing(Pacing::Instant);
    let mut chip = Bench::with(config);
    chip.load("a");
    chip.queue("b");
    assert_eq!((chip.board.take_sent(), chip.drain()), (b"a".to_vec(), b"b".to_vec()));
    assert!(chip.board.warnings.is_empty());
}

/// R2.
#[test]
fn an_rclk_above_the_rating_warns_and_a_write_to_mcr_does_not_repeat_that() {
    let mut chip = Bench::new(Model::NS16450);
    chip.set_clock(ClockInput::Rclk, crate::later::clock(16 * 230_400));
    for _ in 0..2 {
        chip.queue("a");
        chip.wait(CHAR);
        assert_eq!(chip.drain(), b"a");
        assert!(matches!(chip.board.warnings[..], [Warning::BaudAboveRating { .. }]));
        chip.write(MCR, 0x01);
    }
}
