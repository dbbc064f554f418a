//! What the chip makes of a line, and of its two ends.

use startbit_capture::{Options, Received};

use crate::support::{Decoded, TEXT, Wave, decode, given, refusal, session};

fn receive(wave: &Wave, format: &str) -> Decoded {
    decode(session(&wave.samples(10.0), 10_000.0), &given(1000.0, format))
}

fn flags(character: &Received) -> (bool, bool, bool) {
    (character.has_parity_error(), character.has_framing_error(), character.is_break())
}

#[test]
fn every_format_is_received_without_flags() {
    for bits in 5..=8 {
        for rest in ["N1", "E1.5", "O2", "M1", "S2"] {
            let format = format!("{bits}{rest}");
            let data: Vec<_> = (0..=u8::MAX >> (8 - bits)).collect();
            let decoded = receive(&Wave::default().high(2.0).send(&data, &format), &format);
            assert_eq!(decoded.bytes, data, "{format}");
            assert!(decoded.characters.iter().all(|c| flags(c) == (false, false, false)));
        }
    }
}

#[test]
fn flags_stay_with_their_own_character() {
    let wave = Wave::default().high(2.0).send(b"a", "8O1").send(b"b", "8E1");
    let wave = wave.low(1.0).high(8.0).low(1.7).high(3.0).low(40.0).high(2.0).send(b"c", "8E1");
    let decoded = receive(&wave, "8E1");
    assert_eq!(decoded.bytes, b"ab\xff\0c");
    let (none, parity) = ((false, false, false), (true, false, false));
    let (framing, broken) = ((false, true, false), (false, true, true));
    let found: Vec<_> = decoded.characters.iter().map(flags).collect();
    assert_eq!(found, [parity, none, framing, broken, none]);
}

#[test]
fn a_character_has_the_time_of_its_start_bit() {
    let wave = Wave::default().high(2.5).send(b"ab", "8N1").low(30.0).high(1.0);
    let times: Vec<_> = receive(&wave, "8N1").characters.iter().map(Received::time).collect();
    assert_eq!(times, [0.0025, 0.0125, 0.0225]);
}

#[test]
fn a_capture_that_triggered_on_a_start_bit_keeps_its_first_character() {
    assert_eq!(receive(&Wave::default().send(TEXT, "8N1"), "8N1").bytes, TEXT);
}

#[test]
fn so_it_does_if_the_sender_is_a_little_fast_or_slow() {
    for (first, speed) in [(0x00, 0.975), (0x00, 1.025), (b'H', 1.021), (0x80, 0.98)] {
        let data = [&[first], TEXT].concat();
        let samples = Wave::default().send(&data, "8N1").high(5.0).samples(100.0 / speed);
        for options in [given(9600.0, "8N1"), Options::new()] {
            assert_eq!(decode(session(&samples, 960e3), &options).bytes, data, "{first} {speed}");
        }
    }
}

#[test]
fn a_line_that_is_low_before_power_up_gives_no_break() {
    let wave = Wave::default().low(100.0).high(3.0).send(b"a", "8N1");
    assert_eq!(receive(&wave, "8N1").bytes, b"a");
}

#[test]
fn the_last_character_counts_only_if_all_its_data_bits_were_recorded() {
    let samples = Wave::default().high(2.0).send(b"ac", "8E1").samples(10.0);
    for (missing, wanted) in [(10, &b"ac"[..]), (20, b"ac"), (30, b"a"), (70, b"a")] {
        let file = session(&samples[..samples.len() - missing], 10_000.0);
        let decoded = decode(file, &given(1000.0, "8E1"));
        assert_eq!(decoded.bytes, wanted, "{missing} samples missing");
        assert!(decoded.characters.iter().all(|c| flags(c) == (false, false, false)));
    }
}

#[test]
fn impossible_settings_are_refused() {
    let file = session(&Wave::of(TEXT).samples(10.0), 10_000.0);
    assert!(refusal(&file, &given(1000.0, "9E1")).contains("cannot receive 9E1"));
    assert!(refusal(&file, &given(f64::NAN, "8N1")).contains("baud rate"));
    assert!(refusal(&file, &Options::new().threshold(1.0)).contains("analog"));
    assert!(refusal(&file, &Options::new().sample_rate(1e6)).contains("own times"));
}
