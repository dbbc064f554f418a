//! Saying that a signal is no serial line, or that its settings are unsure.

use std::io::Cursor;

use fastrand::Rng;
use startbit_capture::{Capture, Confidence, ErrorKind, Options};

use crate::support::{TEXT, Wave, decode, members, session, try_decode, zip};

/// A clock at 100 kHz, and random bytes with gaps between them that make each a good frame.
fn bus() -> Vec<u8> {
    let (mut rng, mut samples) = (Rng::with_seed(3), Vec::new());
    for byte in (0..200).map(|_| rng.u8(..)) {
        samples.extend([2; 100]);
        for data in (0..8).map(|place| (byte >> place & 1) << 1) {
            samples.extend([[data; 5], [data | 1; 5]].concat());
        }
    }
    zip(
        &members("samplerate=1 MHz\nunitsize=1\nprobe1=a\nprobe2=b", "logic-1", &samples, 1 << 20),
        false,
        false,
    )
}

#[test]
fn a_bus_is_described_and_refused_unless_channel_and_rate_are_given() {
    let error = try_decode(bus(), &Options::new()).unwrap_err();
    let cause = r#"no channel looks like a serial line; "a" is a clock at 100 kHz, with a bus on "b" beside it"#;
    assert_eq!((error.kind(), &error.to_string()[..]), (ErrorKind::Undetected, cause));
    assert!(error.nearest().is_some());
    for (channel, baud) in [("a", 200e3), ("b", 100e3)] {
        assert!(decode(bus(), &Options::new().channel(channel).baud(baud)).bytes.len() > 100);
    }
}

#[test]
fn one_or_two_clean_characters_are_decoded_at_any_rate() {
    for text in [&b"A"[..], b"ok", b"\x55"] {
        for baud in [9600.0, 17_300.0] {
            let wave = Wave::default().high(30.0).send(text, "8N1").high(30.0);
            let decoded = decode(session(&wave.samples(20.0), 20.0 * baud), &Options::new());
            assert_eq!(decoded.bytes, text, "{}", decoded.settings);
        }
    }
}

#[test]
fn short_text_with_framing_errors_is_not_refused() {
    let mut misled = Vec::new();
    for text in TEXT.windows(9).step_by(3) {
        // Two characters have a stop bit that comes too late.
        let late = |wave: Wave, byte: &u8| wave.send_words([u16::from(*byte)], "9N1");
        let wave = text[..2].iter().fold(Wave::default().high(2.0), late).send(&text[2..], "8N1");
        let decoded = decode(session(&wave.high(30.0).samples(50.0), 480e3), &Options::new());
        assert_eq!(decoded.settings.baud(), Some(9600.0));
        if decoded.settings.is_inverted() && decoded.confidence == Confidence::Detected {
            misled.push(text.escape_ascii().to_string());
        }
    }
    assert!(misled.len() <= 1, "read upside down with no doubt: {misled:?}");
}

#[test]
fn a_reading_that_is_not_clearly_ahead_names_its_rival() {
    let line = |text| {
        let file = session(&Wave::of(text).samples(10.0), 96_000.0);
        Capture::from_reader(Cursor::new(file)).unwrap().decoder(&Options::new()).unwrap().lines()
            [0]
        .clone()
    };
    // As 7E1 these are "0001", and as 8N1 the last has its top bit set.
    let close = line(b"\x30\x30\x30\xB1");
    let formats = [close.settings(), close.rival().unwrap()].map(|both| both.format().to_string());
    assert!(
        formats.contains(&"7E1".to_owned()) && formats.contains(&"8N1".to_owned()),
        "{formats:?}"
    );
    assert_eq!(close.confidence(), Confidence::Ambiguous);
    let clear = line(TEXT);
    assert_eq!((clear.confidence(), clear.rival()), (Confidence::Detected, None));
}
