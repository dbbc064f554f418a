//! WAV files, and the kinds of file that are named but not read.

use std::io::Cursor;

use hound::{SampleFormat, WavSpec, WavWriter};
use startbit_capture::Options;

use crate::support::{TEXT, Wave, damage_after, decode, given, refusal, zip};

/// A silent track, and one that has `levels` at half of full scale.
pub fn wav(levels: &[u8], rate: u32, bits: u16, sample_format: SampleFormat) -> Vec<u8> {
    let spec = WavSpec { channels: 2, sample_rate: rate, bits_per_sample: bits, sample_format };
    let mut file = Cursor::new(Vec::new());
    let mut writer = WavWriter::new(&mut file, spec).unwrap();
    for value in levels.iter().flat_map(|&level| [0, i32::from(level)]) {
        match sample_format {
            SampleFormat::Int => writer.write_sample(value << (bits - 2)).unwrap(),
            SampleFormat::Float => writer.write_sample(value as f32 / 2.0).unwrap(),
        }
    }
    writer.finalize().unwrap();
    file.into_inner()
}

#[test]
fn a_wav_file_has_an_analog_channel_for_each_track() {
    let levels = Wave::of(TEXT).samples(10.0);
    let whole = [8, 16, 24, 32].map(|bits| (bits, SampleFormat::Int));
    for (bits, format) in whole.into_iter().chain([(32, SampleFormat::Float)]) {
        let file = wav(&levels, 48_000, bits, format);
        let decoded = decode(&file, &Options::new());
        assert!(decoded.settings.to_string().starts_with(r#""CH2" at 4800 baud"#), "{decoded:?}");
        assert_eq!(decoded.bytes, TEXT);
        let cut_at = |volts| decode(&file, &given(4800.0, "8N1").channel("CH2").threshold(volts));
        assert_eq!([cut_at(0.49).bytes, cut_at(0.51).bytes], [TEXT, b""], "{bits} bits");
    }
}

#[test]
fn a_wav_file_that_is_cut_short_gives_what_came_before() {
    let levels = Wave::of(TEXT).samples(10.0);
    let file = wav(&levels, 48_000, 16, SampleFormat::Int);
    let cut = &file[..file.len() - 4 * (levels.len() - 1070)];
    let damage = damage_after(10, cut, &given(4800.0, "8N1").channel("CH2"));
    assert!(damage.starts_with("sample 1070 of the WAV file's 4700"), "{damage}");
}

#[test]
fn a_wav_file_with_no_length_in_its_header_is_read_to_its_end() {
    let mut file = wav(&Wave::of(TEXT).samples(10.0), 48_000, 32, SampleFormat::Float);
    let length = file.windows(4).position(|tag| tag == b"data").unwrap() + 4;
    file[length..length + 4].fill(0xFF);
    assert_eq!(decode(file, &Options::new()).bytes, TEXT);
}

#[test]
fn other_formats_are_named_with_a_way_out() {
    let archive =
        |names: [&str; 2]| zip(&names.map(|name| (name.to_owned(), vec![1])), true, false);
    let mut compressed = wav(&[1; 8], 8000, 16, SampleFormat::Int);
    compressed[20] = 2;
    for (file, format, way_out) in [
        (archive(["digital-0.bin", "meta.json"]), "Saleae Logic 2", "export the raw data"),
        (archive(["header", "L-0/0"]), "DSView", "File > Export"),
        (archive(["[Content_Types].xml", "xl/workbook.xml"]), "spreadsheet", "save it as CSV"),
        ([&[0][..], &329_u64.to_be_bytes(), &[0; 321]].concat(), "FST", "fst2vcd"),
        ([&[254][..], &[0; 16], &[0x1F, 0x8B, 8]].concat(), "FST", "fst2vcd"),
        (compressed, "WAV", "sox"),
    ] {
        let message = refusal(file, &Options::new());
        assert!(message.contains(format) && message.contains(way_out), "{message}");
    }
}

#[test]
fn text_in_an_encoding_that_has_no_mark_is_refused_with_the_way_out() {
    for text in ["Time [s],TX\n0,1\n", "\n$timescale 1 us $end\n"] {
        for bytes in [u16::to_le_bytes, u16::to_be_bytes] {
            let file: Vec<_> = text.encode_utf16().flat_map(bytes).collect();
            let message = refusal(file, &Options::new());
            assert!(message.contains("NUL bytes") && message.ends_with("save it as UTF-8"));
        }
    }
}
