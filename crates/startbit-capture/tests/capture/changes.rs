//! Lines that change their rate.

use startbit_capture::{Confidence, Options};

use crate::support::{Decoded, TEXT, Wave, decode, session};

const ROM: &[u8] = b"rst cause:2, boot mode:(3,6)\r\n";

/// The samples at 4 MHz of each wave at its rate, one after the other.
fn samples(stretches: &[(&Wave, f64)]) -> Vec<u8> {
    stretches.iter().flat_map(|(wave, baud)| wave.samples(4e6 / baud)).collect()
}

/// The number of the first character of each stretch, and its settings.
fn stretches(decoded: &Decoded) -> Vec<(usize, String)> {
    let characters = decoded.characters.iter().enumerate();
    let firsts = characters.filter(|(index, first)| *index == 0 || first.follows_change());
    firsts.map(|(index, first)| (index, decoded.settings.as_of(first).to_string())).collect()
}

#[test]
fn each_stretch_is_decoded_at_its_own_rate_and_format() {
    let loader = Wave::default().high(40.0).send(TEXT, "8E1").high(40.0);
    let line =
        samples(&[(&Wave::of(ROM), 74_880.0), (&loader, 460_800.0), (&Wave::of(ROM), 74_880.0)]);
    let decoded = decode(session(&line, 4e6), &Options::new());
    assert_eq!(
        (&decoded.bytes, decoded.confidence),
        (&[ROM, TEXT, ROM].concat(), Confidence::Detected)
    );
    let wanted = [(0, "74880 baud, 8N1"), (30, "460800 baud, 8E1"), (76, "74880 baud, 8N1")];
    assert_eq!(
        stretches(&decoded),
        wanted.map(|(first, rest)| (first, format!("\"TX\" at {rest}")))
    );
    assert_eq!(decoded.settings.baud(), Some(74_880.0));
}

#[test]
fn a_change_needs_no_pause() {
    let dense = |text| Wave::default().send(text, "8N1");
    for (first, second) in [(9600.0, 115_200.0), (115_200.0, 57_600.0), (115_200.0, 230_400.0)] {
        let line =
            samples(&[(&Wave::of(b""), first), (&dense(ROM), first), (&dense(TEXT), second)]);
        let decoded = decode(session(&line, 4e6), &Options::new());
        assert_eq!(decoded.bytes, [ROM, TEXT].concat(), "{first} to {second}");
    }
}

#[test]
fn a_change_is_followed_far_beyond_what_detection_has_studied() {
    let log = TEXT.repeat(700);
    let line = samples(&[(&Wave::of(&log), 921_600.0), (&Wave::of(&log[..9000]), 500e3)]);
    let decoded = decode(session(&line, 4e6), &Options::new());
    assert!(decoded.bytes == [&log, &log[..9000]].concat());
    assert_eq!(stretches(&decoded)[1..], [(log.len(), "\"TX\" at 500000 baud, 8N1".to_owned())]);
}

#[test]
fn a_given_rate_stays_and_the_other_stretch_does_not_turn_the_line_over() {
    let pause = Wave::default().high(3000.0);
    let line =
        [(&Wave::of(&ROM.repeat(3)), 74_880.0), (&pause, 74_880.0), (&Wave::of(TEXT), 115_200.0)];
    let decoded = decode(session(&samples(&line), 4e6), &Options::new().baud(115_200.0));
    assert_eq!(stretches(&decoded), [(0, "\"TX\" at 115200 baud, 8N1".to_owned())]);
    assert!(decoded.bytes.ends_with(TEXT));
}

#[test]
fn a_change_loses_nothing_where_one_window_of_edges_ends() {
    // A window's turn ends at this edge.
    let text = TEXT.repeat(120);
    let turn = Wave::default().send(&text, "8N1").changes()[28_672].0 as usize / 10;
    for count in turn - 3..turn + 3 {
        let early = text[..count].to_vec();
        let [first, second] =
            [&early, &TEXT.repeat(20)].map(|text| Wave::default().send(text, "8N1"));
        let line = samples(&[(&Wave::of(b""), 57_600.0), (&first, 57_600.0), (&second, 460_800.0)]);
        let decoded = decode(session(&line, 4e6), &Options::new());
        assert!(decoded.bytes == [early, TEXT.repeat(20)].concat(), "after {count} characters");
    }
}

#[test]
fn times_keep_rising_after_a_change_to_a_much_slower_rate() {
    let [fast, slow] = [TEXT, ROM].map(|text| Wave::default().send(text, "8N1"));
    let line = samples(&[(&Wave::of(b""), 115_200.0), (&fast, 115_200.0), (&slow, 300.0)]);
    let decoded = decode(session(&line, 4e6), &Options::new());
    assert_eq!(decoded.bytes, [TEXT, ROM].concat());
    assert!(decoded.characters.is_sorted_by(|a, b| a.time() < b.time()));
}
