//! IrDA's pulses.

use fastrand::Rng;
use startbit_capture::{Options, Received};

use crate::support::{TEXT, Wave, decode, given, session, try_decode};

const RATES: [f64; 6] = [2400.0, 9600.0, 19_200.0, 38_400.0, 57_600.0, 115_200.0];
const WIDEST: f64 = 3.0 / 16.0;

fn vcd(wave: &Wave, baud: f64) -> String {
    let head = "$timescale 1 ns $end $var wire 1 ! TX $end $enddefinitions $end";
    format!("{head}\n{}", wave.vcd_body(1e9 / baud))
}

#[test]
fn every_value_is_received_at_every_rate_width_and_polarity() {
    let data: Vec<_> = (0..=u8::MAX).collect();
    for baud in RATES.into_iter().chain([110.0]) {
        for (width, low) in [(1.6e-6 * baud, false), (WIDEST, true)] {
            let file = vcd(&Wave::of(&data).pulses(width, low), baud);
            let decoded = decode(file, &given(baud, "8N1").irda(true).inverted(low));
            assert_eq!(decoded.bytes, data, "{baud} baud, {width} bits");
            assert!(!decoded.characters.iter().any(Received::has_framing_error));
        }
    }
}

#[test]
fn flags_and_times_are_those_of_the_pulses() {
    let wave = Wave::default().high(2.0).send(b"a", "8O1").low(30.0).high(3.0).send(b"b", "8E1");
    let decoded = decode(vcd(&wave.pulses(WIDEST, false), 1e3), &given(1e3, "8E1").irda(true));
    let show = |c: &Received| (c.time(), c.data(), c.has_parity_error(), c.is_break());
    let found: Vec<_> = decoded.characters.iter().map(show).collect();
    let wanted = [(0.002, 0x61, true, false), (0.013, 0, false, true), (0.046, 0x62, false, false)];
    assert_eq!(found, wanted);
}

#[test]
fn a_capture_that_triggered_on_a_pulse_keeps_its_first_character() {
    let file = vcd(&Wave::default().send(TEXT, "8N1").pulses(WIDEST, false), 9600.0);
    for options in [given(9600.0, "8N1"), Options::new()] {
        assert_eq!(decode(&file, &options.irda(true)).bytes, TEXT);
    }
}

#[test]
fn turning_irda_on_and_off_is_no_pulse() {
    let file = |opening: u32| {
        let body = Wave::of(TEXT)
            .pulses(WIDEST, false)
            .rows(|at, level| format!("#{} {level}!", 1e5 + at * 1600.0));
        format!(
            "$timescale 1 us $end $var wire 1 ! TX $end $enddefinitions $end #0 1! #{opening} 0!\n{body}#999000 1! #1999000"
        )
    };
    for opening in [1, 100, 700] {
        assert_eq!(decode(file(opening), &given(625.0, "8N1").irda(true)).bytes, TEXT, "{opening}");
    }
}

#[test]
fn pulses_carry_nine_bits_too() {
    let words = [0x1A5, 0x000, 0x100, 0x0FF, 0x1FF];
    let wave = Wave::default().high(2.0).send_words(words, "9N1").pulses(WIDEST, false);
    assert_eq!(decode(vcd(&wave, 9600.0), &given(9600.0, "9N1").irda(true)).values(), words);
}

#[test]
fn seeded_pulse_lines_are_detected_and_pointed_out() {
    let (mut detected, mut pointed_out) = (0, 0);
    for seed in 0..100 {
        let mut rng = Rng::with_seed(seed);
        let (baud, low) = (rng.choice(RATES).unwrap(), rng.bool());
        let format = rng.choice(["8N1", "8N1", "8N2", "8E1", "7O1"]).unwrap();
        let width = rng.choice([1.6e-6 * baud, WIDEST]).unwrap();
        let (textual, pauses) =
            (format == "7O1" || rng.bool(), rng.choice([0.0, 0.1, 1.0]).unwrap());
        let byte = |rng: &mut Rng| if textual { *rng.choice(TEXT).unwrap() } else { rng.u8(..) };
        let data: Vec<_> = (0..rng.usize(10..100)).map(|_| byte(&mut rng)).collect();
        let wave = data.iter().fold(Wave::default().high(15.0), |wave, &byte| {
            let pause = if rng.f64() < pauses { 20.0 * rng.f64() } else { 0.0 };
            wave.send(&[byte], format).high(pause)
        });
        let rate = 1e6 + 1e6 * rng.f64();
        let samples = wave.high(15.0).pulses(width, low).samples(rate / baud);
        let file = session(&samples, rate * (0.99 + 0.02 * rng.f64()));

        let found = try_decode(&file, &Options::new().irda(true));
        detected += usize::from(found.is_ok_and(|found| found.bytes == data));
        let hints = |options| match try_decode(&file, &options) {
            Ok(found) => found.alternatives.first().is_some_and(|first| first.contains("IrDA")),
            Err(error) => error.to_string().contains("IrDA"),
        };
        pointed_out += usize::from(hints(Options::new()) && hints(given(baud, format)));
    }
    println!("IrDA: {detected} of 100 detected, {pointed_out} pointed out");
    assert!(detected >= 98 && pointed_out >= 98, "{detected}, {pointed_out}");
}

#[test]
fn a_long_break_is_not_taken_for_characters_at_twice_the_rate() {
    let wave = Wave::of(b"AB").low(60.0).high(20.0).send(b"C", "8N1").high(20.0);
    let file = session(&wave.pulses(WIDEST, false).samples(2e6 / 115_200.0), 2e6);
    assert_eq!(decode(file, &Options::new().irda(true)).settings.baud(), Some(115_200.0));
}

#[test]
fn an_ordinary_line_is_not_taken_for_pulses() {
    for data in [TEXT, &[0xFF; 40], &[0x55; 40], &[0; 40], &[0xFF, 0xEF, 0xFF, 0xFF, 0xF7]] {
        let decoded = decode(vcd(&Wave::of(data), 9600.0), &given(9600.0, "8N1"));
        assert!(decoded.alternatives.is_empty(), "{data:x?}: {:?}", decoded.alternatives);
    }
}
