//! Frames with nine data bits.

use startbit_capture::{Options, Received};

use crate::support::{TEXT, Wave, decode, given, session};

fn file(wave: Wave) -> Vec<u8> {
    session(&wave.high(9.0).samples(8.0), 76_800.0)
}

fn idle() -> Wave {
    Wave::default().high(9.0)
}

#[test]
fn every_value_is_received_without_flags() {
    let words: Vec<_> = (0..512).collect();
    for format in ["9N1", "9N2"] {
        let file = file(idle().send_words(words.clone(), format));
        for options in [given(9600.0, format), Options::new()] {
            let decoded = decode(&file, &options);
            assert_eq!(decoded.settings.format().to_string(), format);
            assert_eq!(decoded.values(), words);
            assert!(
                !decoded.characters.iter().any(|c| c.has_parity_error() || c.has_framing_error())
            );
        }
    }
}

#[test]
fn a_break_keeps_its_time_and_has_no_ninth_bit() {
    let wave = idle().send_words([0x1FF], "9N2").low(30.0).high(2.0).send_words([0x100], "9N2");
    let decoded = decode(session(&wave.samples(10.0), 1e4), &given(1e3, "9N2"));
    let show = |c: &Received| (c.time(), c.data(), c.is_break());
    let found: Vec<_> = decoded.characters.iter().map(show).collect();
    assert_eq!(found, [(0.009, 0x1FF, false), (0.021, 0, true), (0.053, 0x100, false)]);
}

#[test]
fn one_address_among_data_makes_it_nine_bits() {
    let words: Vec<_> = [0x142].into_iter().chain(TEXT.iter().map(|&byte| byte.into())).collect();
    let decoded = decode(file(idle().send_words(words.clone(), "9N1")), &Options::new());
    assert_eq!(decoded.settings.to_string(), r#""TX" at 9600 baud, 9N1"#);
    assert_eq!(decoded.values(), words);
}

#[test]
fn a_parity_bit_that_is_always_right_is_no_ninth_bit() {
    let decoded = decode(file(idle().send(TEXT, "8E1")), &Options::new());
    assert_eq!((&decoded.bytes[..], decoded.alternatives.len()), (TEXT, 0));
    let decoded = decode(file(idle().send(TEXT, "8S1")), &Options::new());
    assert_eq!(decoded.settings.format().to_string(), "8S1");
    assert_eq!(decoded.alternatives[0], r#""TX" at 9600 baud, 9N1"#);
}
