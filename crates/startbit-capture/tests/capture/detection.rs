//! Working out the rate, the format, the polarity and the channel.

use fastrand::Rng;
use startbit::Format;
use startbit_capture::{ErrorKind, Options};

use crate::support::{TEXT, Wave, decode, members, refusal, session, try_decode, zip};

const RATES: [f64; 8] = [300.0, 2400.0, 9600.0, 31_250.0, 115_200.0, 921_600.0, 10_700.0, 733e3];
const FORMATS: [&str; 12] =
    ["8N1", "8N1", "8N1", "8N2", "8E1", "8O2", "7E1", "7O1", "7N2", "6N1", "5N1", "5N1.5"];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Trouble {
    None,
    ThreeSamplesABit,
    Short,
    Glitches,
    PowerUpNoise,
    Breaks,
    StartInMidCharacter,
    SlowRisingEdges,
    ClockError,
}

/// Whether the settings of a random line are found, with no options given.
fn is_detected(seed: u64, trouble: Trouble) -> bool {
    let mut rng = Rng::with_seed(seed);
    let (baud, name) = (rng.choice(RATES).unwrap(), rng.choice(FORMATS).unwrap());
    let format: Format = name.parse().unwrap();
    let count = if trouble == Trouble::Short { rng.usize(6..12) } else { rng.usize(40..200) };
    let textual = format.data_bits() == 7 || (format.data_bits() == 8 && rng.bool());
    let per_bit = match trouble {
        Trouble::ThreeSamplesABit => 3.0 + 0.5 * rng.f64(),
        Trouble::Glitches | Trouble::SlowRisingEdges => 12.0 + 20.0 * rng.f64(),
        _ => 5.0 + 25.0 * rng.f64(),
    };

    let mut wave = Wave::default();
    if trouble == Trouble::PowerUpNoise {
        wave = (0..rng.usize(50..600)).fold(wave, |w, _| w.low(0.4 * rng.f64()).high(rng.f64()));
        wave = wave.low(200.0);
    }
    wave = wave.high(15.0 + rng.f64());
    let pauses = rng.choice([0.0, 0.1, 1.0]).unwrap();
    for index in 0..count {
        if trouble == Trouble::Breaks && index % 9 == 0 {
            wave = wave.low(13.0 + 10.0 * rng.f64()).high(2.0);
        }
        let byte = if textual { *rng.choice(TEXT).unwrap() } else { rng.u8(..) };
        wave = wave.send(&[byte], name);
        if rng.f64() < pauses {
            wave = wave.high(20.0 * rng.f64());
        }
    }
    let mut samples = wave.high(15.0).samples(per_bit);
    let mut sample_rate = baud * per_bit;
    match trouble {
        Trouble::Glitches => {
            for _ in 0..count / 4 {
                let at = rng.usize(..samples.len());
                samples[at] ^= 1;
            }
        }
        Trouble::StartInMidCharacter => {
            drop(samples.drain(..(per_bit * rng.u8(17..24) as f64) as usize));
        }
        Trouble::SlowRisingEdges => {
            let late = samples.windows((per_bit / 4.0) as usize + 1);
            samples = late.map(|window| *window.iter().min().unwrap()).collect();
        }
        Trouble::ClockError => sample_rate *= 0.97 + 0.06 * rng.f64(),
        _ => {}
    }
    let inverted = rng.u8(..4) == 0;
    samples.iter_mut().for_each(|sample| *sample ^= u8::from(inverted));

    let file = session(&samples, sample_rate);
    let Ok(found) = try_decode(&file, &Options::new()) else { return false };
    let (settings, wanted) = (&found.settings, (format.data_bits(), format.parity()));
    let right = (settings.baud().unwrap() * per_bit / sample_rate - 1.0).abs() < 0.03
        && (settings.format().data_bits(), settings.format().parity()) == wanted
        && settings.is_inverted() == inverted;
    if !right {
        println!(
            "{trouble:?} {seed}: {count} of {name} at {baud}, inverted {inverted}: {settings}"
        );
    }
    right
}

#[test]
fn seeded_lines_are_detected_through_every_kind_of_trouble() {
    const LINES: u64 = 100;
    for (trouble, least) in [
        (Trouble::None, 98),
        (Trouble::ThreeSamplesABit, 98),
        (Trouble::Glitches, 98),
        (Trouble::PowerUpNoise, 98),
        (Trouble::Breaks, 98),
        (Trouble::StartInMidCharacter, 98),
        (Trouble::SlowRisingEdges, 98),
        (Trouble::ClockError, 98),
        (Trouble::Short, 90),
    ] {
        let first = trouble as u64 * LINES;
        let detected = (first..first + LINES).filter(|&seed| is_detected(seed, trouble)).count();
        println!("{trouble:?}: {detected} of {LINES}");
        assert!(detected >= least, "{trouble:?}: only {detected} of {LINES}");
    }
}

fn line(data: &[u8], format: &str) -> Vec<u8> {
    session(&Wave::default().high(9.0).send(data, format).high(9.0).samples(8.0), 76_800.0)
}

#[test]
fn seven_bits_with_parity_also_fit_as_eight_without() {
    let decoded = decode(line(TEXT, "7E1"), &Options::new());
    assert_eq!(decoded.settings.to_string(), r#""TX" at 9600 baud, 7E1"#);
    assert_eq!(decoded.alternatives, [r#""TX" at 9600 baud, 8N1"#]);
    assert_eq!(decoded.bytes, TEXT);
}

#[test]
fn two_stop_bits_show_in_back_to_back_traffic() {
    assert_eq!(decode(line(TEXT, "8O2"), &Options::new()).settings.format().to_string(), "8O2");
}

/// Text without pauses frames just as well upside down, with each stop bit for a start bit.
#[test]
fn dense_text_keeps_its_polarity_wherever_the_capture_starts() {
    let samples = Wave::default().send(&TEXT.repeat(2), "8N1").samples(8.0);
    for start in (0..800).step_by(13) {
        let file = session(&samples[start..start + 4000], 76_800.0);
        let settings = decode(file, &Options::new()).settings;
        assert_eq!(settings.to_string(), r#""TX" at 9600 baud, 8N1"#, "from sample {start}");
    }
}

/// Digits also frame perfectly from their seventh bit on, so only the rare pauses tell.
#[test]
fn long_bursts_of_digits_keep_their_polarity() {
    for seed in 0..10 {
        let mut rng = Rng::with_seed(seed);
        let data: Vec<_> = (0..6000).map(|_| *rng.choice(b"0123456789.,-").unwrap()).collect();
        let burst = |wave: Wave, digits| wave.send(digits, "8N1").high(30.0);
        let wave = data.chunks(701).fold(Wave::default().high(3.0), burst);
        let decoded = decode(session(&wave.samples(17.0), 2e6), &Options::new());
        assert!(decoded.bytes == data, "seed {seed}: {}", decoded.settings);
    }
}

#[test]
fn what_is_given_is_kept_and_the_rest_is_detected() {
    let file = line(TEXT, "7E1");
    let settings = |options| decode(&file, &options).settings.to_string();
    assert_eq!(settings(Options::new().baud(9650.0)), r#""TX" at 9650 baud, 7E1"#);
    let format = "8N1".parse().unwrap();
    assert_eq!(settings(Options::new().format(format)), r#""TX" at 9600 baud, 8N1"#);
    assert!(settings(Options::new().baud(9600.0).inverted(true)).ends_with("inverted"));
}

#[test]
fn an_odd_rate_is_measured_not_rounded_to_a_standard_one() {
    let file = session(&Wave::of(TEXT).samples(50.0), 50.0 * 12_340.0);
    assert_eq!(decode(file, &Options::new()).settings.baud(), Some(12_340.0));
}

#[test]
fn zeros_between_breaks_are_read_at_their_own_rate() {
    let packet = |wave: Wave, _| wave.low(25.0).high(3.0).send(&[0; 100], "8N2").high(40.0);
    let file = session(&(0..5).fold(Wave::default().high(50.0), packet).samples(4.0), 1e6);
    assert_eq!(decode(file, &Options::new()).settings.to_string(), r#""TX" at 250000 baud, 8N2"#);
}

#[test]
fn a_line_of_one_character_is_read_as_its_standard_has_it() {
    let settings = |wave: Wave, per_bit| {
        decode(session(&wave.samples(per_bit), 1e6), &Options::new()).settings.to_string()
    };
    // An idle MIDI instrument, behind an optocoupler that lengthens each space.
    let sensing =
        (0..30).fold(Wave::default(), |wave, beat| wave.high(900.0 + f64::from(beat % 7)).low(2.1));
    assert_eq!(settings(sensing.high(50.0), 32.0), r#""TX" at 31250 baud, 8N1"#);
    // A lighting desk with all lamps full on, and a pace of its own.
    let slot = |wave: Wave, level| wave.send(&[level], "8N2").high(2.7);
    let packet =
        |wave: Wave, _| [0].into_iter().chain([0xFF; 512]).fold(wave.low(25.0).high(3.0), slot);
    assert_eq!(settings((0..3).fold(Wave::of(b""), packet), 4.0), r#""TX" at 250000 baud, 8N1"#);
}

#[test]
fn a_meter_with_few_different_digits_keeps_its_parity() {
    let reading = b"100012;000:0\r\n".repeat(20);
    assert_eq!(decode(line(&reading, "7O1"), &Options::new()).bytes, reading);
}

#[test]
fn the_serial_line_is_picked_from_among_a_clock_noise_and_silence() {
    let mut rng = Rng::with_seed(1);
    let mut noise = 0;
    let mixed = Wave::of(TEXT).samples(16.0).into_iter().enumerate().map(|(at, level)| {
        noise ^= u8::from(rng.u8(..20) == 0);
        (at / 8 % 2) as u8 | noise << 1 | level << 3
    });
    let device = "samplerate=153600\nunitsize=1\nprobe1=a\nprobe2=b\nprobe3=c\nprobe4=d";
    let file = zip(&members(device, "logic-1", &mixed.collect::<Vec<_>>(), 999), true, false);
    let decoded = decode(file, &Options::new());
    assert_eq!(decoded.settings.to_string(), r#""d" at 9600 baud, 8N1"#);
    assert_eq!(decoded.bytes, TEXT);
}

#[test]
fn a_line_too_long_to_keep_is_read_again_in_full() {
    let data = TEXT.repeat(600);
    assert_eq!(decode(line(&data, "8N1"), &Options::new()).bytes, data);
}

#[test]
fn a_silent_line_has_no_rate_to_find() {
    let file = session(&[1; 1000], 1e6);
    assert_eq!(refusal(&file, &Options::new()), r#""TX" never changes"#);
    assert_eq!(try_decode(&file, &Options::new()).unwrap_err().kind(), ErrorKind::Undetected);
    assert_eq!(decode(&file, &Options::new().baud(9600.0)).bytes, []);
}

#[test]
fn a_line_that_is_seen_at_rest_is_not_offered_upside_down() {
    for text in ["hello world\n", "OK\r\n", "AT+GMR\r\n", "0123456789"] {
        for (before, after) in [(15.0, 15.0), (15.0, 1.0), (1.0, 15.0)] {
            let wave = Wave::default().high(before).send(text.as_bytes(), "8N1").high(after);
            let found = decode(session(&wave.samples(10.0), 96_000.0), &Options::new());
            let inverted = found.alternatives.iter().find(|other| other.contains("inverted"));
            assert_eq!(inverted, None, "{text:?} between {before} and {after} idle bits");
        }
    }
}
