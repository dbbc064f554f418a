//! sigrok sessions.

use startbit_capture::{Options, Received, TimeUnit};

use crate::support::{TEXT, Wave, damage_after, decode, given, members, refusal, try_decode, zip};

const DEVICE: &str = "capturefile=logic-1\nsamplerate=96 kHz\nprobe1=TX\nunitsize=1";

/// [`TEXT`] at 9600 baud, with four more characters ending in each chunk.
fn chunked() -> Vec<(String, Vec<u8>)> {
    members(DEVICE, "logic-1", &Wave::default().high(0.2).send(TEXT, "8N1").samples(10.0), 400)
}

fn options() -> Options {
    given(9600.0, "8N1")
}

fn find(file: &[u8], name: &str) -> usize {
    file.windows(name.len()).position(|window| window == name.as_bytes()).unwrap() + name.len()
}

#[test]
fn chunks_are_joined_in_numeric_order_however_they_are_packed() {
    let mut members = chunked();
    members.sort();
    for (deflated, streamed) in [(false, false), (true, false), (true, true)] {
        assert_eq!(decode(zip(&members, deflated, streamed), &options()).bytes, TEXT);
    }
}

#[test]
fn samples_of_any_size_may_straddle_chunks() {
    for size in 1..=9 {
        let mut samples = Vec::new();
        for (at, level) in Wave::of(TEXT).samples(70.0).into_iter().enumerate() {
            samples.extend(std::iter::repeat_n(0, size - 1));
            samples.push(level << 6 | (at / 333 % 2) as u8);
        }
        let device = format!("samplerate=672000\nprobe{}=TX\nunitsize={size}", size * 8 - 1);
        let file = zip(&members(&device, "logic-1", &samples, 10_007), true, false);
        assert_eq!(decode(file, &options()).bytes, TEXT, "unitsize {size}");
    }
}

#[test]
fn version_1_has_one_member_that_may_be_too_large_to_hold() {
    let metadata = "[device 1]\r\n capturefile = logic-1\r\nunitsize = 1\r\nsamplerate = 240 MHz\r\nprobe1 = TX";
    let samples = Wave::of(TEXT).samples(25_000.0);
    let members = [("logic-1".to_owned(), samples), ("metadata".to_owned(), metadata.into())];
    assert_eq!(decode(zip(&members, true, false), &options()).bytes, TEXT);
}

#[test]
fn sample_rates_are_read_as_sigrok_spells_them() {
    let samples = Wave::of(TEXT).samples(10.0);
    for (spelling, baud) in
        [("17 Hz", 1.7), ("1MHz", 1e5), ("12.500000 MHz", 1.25e6), ("1 GHz", 1e8), ("2 mHz", 2e5)]
    {
        let members = members(&DEVICE.replace("96 kHz", spelling), "logic-1", &samples, 999);
        assert_eq!(
            decode(zip(&members, true, false), &given(baud, "8N1")).bytes,
            TEXT,
            "{spelling}"
        );
    }
}

#[test]
fn without_a_sample_rate_bits_are_measured_in_samples() {
    let samples = Wave::of(TEXT).samples(10.0);
    let file = zip(&members("probe1=TX\nunitsize=1", "logic-1", &samples, 999), true, false);
    let decoded = decode(&file, &options());
    assert_eq!(decoded.settings.to_string(), r#""TX" at 10.00 samples a bit, 8N1"#);
    assert_eq!(decoded.settings.time_unit(), TimeUnit::Samples);
    assert_eq!((decoded.characters[0].time(), &decoded.bytes[..]), (50.0, TEXT));
    assert_eq!(decode(&file, &Options::new().sample_rate(48e3)).settings.baud(), Some(4800.0));
}

#[test]
fn an_analog_channel_is_cut_between_its_levels_despite_a_spike_and_long_idling() {
    let mut rng = fastrand::Rng::with_seed(1);
    let levels = Wave::of(TEXT).high(20_000.0).samples(10.0);
    let mut volts: Vec<_> = levels.iter().map(|&l| 6.0 - 12.0 * f32::from(l) + rng.f32()).collect();
    volts[100_000] = 90.0;
    let bytes: Vec<_> = volts.into_iter().flat_map(f32::to_le_bytes).collect();
    let device = "samplerate=96 kHz\nanalog3=CH1";
    let file = zip(&members(device, "analog-1-3", &bytes, 100_001), false, false);
    let decoded = decode(&file, &Options::new());
    assert_eq!(decoded.bytes, TEXT);
    assert!((0.3..0.7).contains(&decoded.settings.threshold().unwrap()));
    assert!(refusal(&file, &Options::new().threshold(100.0)).contains("never changes"));
}

#[test]
fn an_unknown_channel_lists_those_there_are_without_control_codes() {
    let device = format!("{DEVICE}\nprobe3=\x1b[2JPin 3");
    let file = zip(&members(&device, "logic-1", &[1], 1), true, false);
    let wanted = r#"no channel is called "RX"; the file has "TX", "\u{1b}[2JPin 3""#;
    assert_eq!(refusal(file, &Options::new().channel("RX")), wanted);
}

#[test]
fn a_missing_chunk_ends_the_line() {
    let mut members = chunked();
    members.retain(|(name, _)| name != "logic-1-4");
    for options in [options(), Options::new()] {
        let damage = damage_after(12, zip(&members, true, false), &options);
        assert_eq!(damage, r#"member "logic-1-4": it is missing from the archive"#);
    }
}

#[test]
fn a_chunk_that_fails_its_checksum_ends_the_sound_characters() {
    let mut file = zip(&chunked(), false, false);
    // The middle of the eleventh character's stop bit.
    let sample = find(&file, "logic-1-3") + 297;
    file[sample - 2..=sample + 2].fill(0);
    for options in [options(), Options::new()] {
        assert!(damage_after(8, &file, &options).contains(r#""logic-1-3": its checksum"#));
        let salvaged = try_decode(&file, &options.salvage(true)).unwrap();
        assert_eq!(salvaged.characters.iter().position(Received::is_suspect), Some(8));
        assert_eq!(salvaged.bytes[..11], TEXT[..11]);
        assert!(salvaged.characters[10].has_framing_error() && salvaged.damage.is_some());
    }
}

#[test]
fn with_nothing_sound_before_it_a_failed_chunk_is_decoded_up_to_its_first_error_flag() {
    // The first chunk is sound, but idle.
    let samples = Wave::default().high(200.0).send(TEXT, "8N1").samples(10.0);
    let mut file = zip(&members(DEVICE, "logic-1", &samples, 1990), false, false);
    // The middle of the eleventh character's stop bit.
    let sample = find(&file, "logic-1-2") + 1105;
    file[sample - 2..=sample + 2].fill(0);
    for options in [options(), Options::new()] {
        assert!(damage_after(10, &file, &options).contains(r#""logic-1-2": its checksum"#));
        assert!(try_decode(&file, &options).unwrap().characters.iter().all(Received::is_suspect));
    }
}

#[test]
fn garbage_behind_the_damage_does_not_mislead_detection() {
    let sound = Wave::of(TEXT).samples(10.0);
    let garbage = Wave::of(&TEXT.repeat(12)).samples(7.0);
    let samples = [&sound[..], &vec![1; garbage.len()]].concat();
    let mut file = zip(&members(DEVICE, "logic-1", &samples, usize::MAX), false, false);
    let start = find(&file, "logic-1-1") + sound.len();
    file[start..][..garbage.len()].copy_from_slice(&garbage);
    let decoded = try_decode(file, &Options::new()).unwrap();
    assert_eq!(decoded.settings.to_string(), r#""TX" at 9600 baud, 8N1"#);
    assert!(decoded.bytes.starts_with(TEXT));
}

#[test]
fn a_lone_chunk_gives_what_unpacks_before_a_bad_deflate_block() {
    // A stored block with the first ten characters, then one of the reserved type.
    let samples = Wave::of(TEXT).samples(10.0);
    let length = 1060_u16;
    let head = [&[0][..], &length.to_le_bytes(), &(!length).to_le_bytes()].concat();
    let members = members(DEVICE, "logic-1", &samples, usize::MAX);
    let stream = [&head, &samples[..length.into()], &[0x07; 4000][..]].concat();
    let mut file =
        zip(&[&members[..2], &[("logic-1-1".to_owned(), stream)]].concat(), false, false);
    // The method, in the local header and in the directory.
    let local = find(&file, "logic-1-1") - 9 - 22;
    let listed = file.len() - 22 - 9 - 36;
    (file[local], file[listed]) = (8, 8);
    assert!(damage_after(10, file, &options()).ends_with("its compressed data is corrupt"));
}

#[test]
fn a_corrupt_directory_gives_the_text_or_an_error() {
    let sound = zip(&members(DEVICE, "logic-1", &Wave::of(TEXT).samples(10.0), 9999), true, false);
    for at in find(&sound, "PK\x01\x02")..sound.len() {
        let mut file = sound.clone();
        file[at] ^= 0xFF;
        if let Ok(decoded) = try_decode(&file, &options()) {
            assert!(decoded.bytes == TEXT || decoded.damage.is_some(), "byte {at}");
        }
    }
}

#[test]
fn a_file_cut_anywhere_gives_what_came_before_the_cut() {
    for (deflated, streamed) in [(false, false), (true, false), (true, true)] {
        let file = zip(&chunked(), deflated, streamed);
        let mut most = 0;
        for length in (find(&file, "logic-1-1")..file.len()).step_by(7) {
            let decoded = try_decode(&file[..length], &options()).unwrap();
            assert!(TEXT.starts_with(&decoded.bytes) && decoded.bytes.len() >= most, "{length}");
            assert!(decoded.damage.unwrap().contains("cut short"));
            most = decoded.bytes.len();
        }
        assert_eq!(most, TEXT.len());
    }
}

#[test]
fn metadata_that_is_absent_wrong_or_huge_is_refused() {
    let with =
        |device: &str| refusal(zip(&members(device, "logic-1", &[1], 1), true, false), &options());
    assert!(with("probe1=TX").contains("no unitsize"));
    assert!(with("unitsize=129").contains("limit of 128"));
    assert!(with("samplerate=fast").contains("not a rate"));
    assert!(with(&"\n".repeat(1 << 20)).contains("limit of 1 MiB"));
    assert!(refusal(zip(&chunked()[2..], true, false), &options()).contains("no sigrok session"));
}

#[test]
fn chunks_that_are_alike_each_count_and_are_each_checked() {
    let chunk = Wave::of(b"ab").samples(10.0);
    let mut file = zip(&members(DEVICE, "logic-1", &chunk.repeat(4), chunk.len()), true, false);
    assert_eq!(decode(&file, &options()).bytes, b"abababab");
    // Its size and checksum are still those of the chunk before it.
    let first_block = find(&file, "logic-1-3");
    file[first_block] |= 0b110;
    let decoded = try_decode(&file, &options()).unwrap();
    assert_eq!(decoded.bytes, b"abab");
    assert!(decoded.damage.unwrap().contains("logic-1-3"));
}
