//! Several lines at once.

use startbit_capture::Options;

use crate::support::{Decoded, TEXT, Wave, decode, members, refusal, zip};

/// The channels a, b and c at 9600 baud, beside a clock and a silent wire.
fn file(waves: [&Wave; 3]) -> Vec<u8> {
    let lines = waves.map(|wave| wave.samples(8.0));
    let length = lines.iter().map(Vec::len).max().unwrap();
    let level = |line: usize, at: usize| lines[line].get(at).unwrap_or(&1) << line;
    let samples: Vec<_> = (0..length)
        .map(|at| level(0, at) | level(1, at) | level(2, at) | ((at / 3 % 2) as u8) << 3)
        .collect();
    let device = "samplerate=76800\nunitsize=1\nprobe1=a\nprobe2=b\nprobe3=c\nprobe4=d\nprobe5=e";
    zip(&members(device, "logic-1", &samples, 1 << 16), false, false)
}

fn after(bits: f64, text: &[u8], format: &str) -> Wave {
    Wave::default().high(bits).send(text, format).high(20.0)
}

fn slower(wave: &Wave, times: f64) -> Wave {
    wave.samples(times).iter().fold(Wave::default(), |slow, &bit| slow.level(bit == 1, 1.0))
}

fn said_by(decoded: &Decoded, line: usize) -> Vec<u8> {
    let own = decoded.characters.iter().filter(|character| character.line() == line);
    own.map(|character| character.data() as u8).collect()
}

#[test]
fn all_gives_the_serial_lines_in_order_of_time() {
    let file = file([&after(500.0, b"OK\r\n", "8N1"), &after(20.0, TEXT, "8N1"), &Wave::of(b"")]);
    let decoded = decode(file, &Options::new().all_channels());
    assert_eq!(decoded.bytes, [TEXT, b"OK\r\n"].concat());
    assert_eq!(decoded.lines, [r#""a" at 9600 baud, 8N1"#, r#""b" at 9600 baud, 8N1"#]);
    assert_eq!(said_by(&decoded, 0), b"OK\r\n");
}

#[test]
fn long_lines_that_talk_at_once_stay_in_order() {
    let (long, short) = (TEXT.repeat(300), TEXT.repeat(100));
    let file =
        file([&after(20.0, &long, "8N1"), &after(23.5, &short, "8E1"), &after(9e4, TEXT, "8N1")]);
    let decoded = decode(file, &Options::new().channels(["c", "a", "b"]));
    assert!([0, 1, 2].map(|line| said_by(&decoded, line)) == [TEXT, &long, &short]);
    assert!(decoded.characters.is_sorted_by(|a, b| a.time() <= b.time()));
}

#[test]
fn a_reply_too_short_to_judge_takes_its_partners_settings() {
    let file = file([&after(20.0, TEXT, "7E1"), &after(600.0, b"\x06", "7E1"), &Wave::of(b"")]);
    for options in [Options::new().all_channels(), Options::new().channels(["a", "b"])] {
        let decoded = decode(&file, &options);
        assert_eq!(
            (&decoded.lines[1][..], said_by(&decoded, 1)),
            (r#""b" at 9600 baud, 7E1"#, vec![6])
        );
    }
}

#[test]
fn a_named_channel_may_be_silent_but_not_a_clock() {
    let file = file([&Wave::of(TEXT), &Wave::of(b""), &Wave::of(b"")]);
    assert_eq!(decode(&file, &Options::new().channels(["e", "a", "A"])).bytes, TEXT);
    let refused = refusal(&file, &Options::new().channels(["a", "d"]));
    assert_eq!(refused, r#""d" does not look like a serial line; "d" is a clock at 12.8 kHz"#);
}

#[test]
fn a_short_reply_at_another_rate_keeps_it_and_a_lone_pulse_is_no_reply() {
    let reply = slower(&after(300.0, b"OK", "8N1"), 2.0);
    let file = file([&after(20.0, TEXT, "8N1"), &reply, &Wave::of(b"").low(5.0).high(20.0)]);
    let all = decode(&file, &Options::new().all_channels());
    assert!(!all.lines.iter().any(|line| line.starts_with(r#""c""#)), "{:?}", all.lines);
    let decoded = decode(&file, &Options::new().channels(["a", "b"]));
    assert_eq!(decoded.lines, [r#""a" at 9600 baud, 8N1"#, r#""b" at 4800 baud, 8N1"#]);
    assert_eq!(said_by(&decoded, 1), b"OK");
}

#[test]
fn a_quiet_line_beside_a_busy_one_may_change_its_rate() {
    let typed = |wave: Wave, key: &u8| wave.high(25_000.0).send(&[*key], "8N1");
    let slowly = |wave: Wave, key: &u8| {
        let bits = Wave::default().send(&[*key], "8N1").samples(4.0);
        bits.iter().fold(wave.high(25_000.0), |wave, &bit| wave.level(bit == 1, 1.0))
    };
    let quiet =
        b"setenv boot".iter().fold(b"login: root".iter().fold(Wave::of(b""), typed), slowly);
    let file = file([&after(20.0, &TEXT.repeat(1200), "8N1"), &quiet.high(20.0), &Wave::of(b"")]);
    let decoded = decode(file, &Options::new().channels(["a", "b"]));
    assert_eq!(said_by(&decoded, 1), b"login: rootsetenv boot");
}
