//! `startbit decode`, as a user runs it.

use std::fs;
use std::io::Write;
use std::process::{Command, Output, Stdio};

use serde_json::{Value, json};
use tempfile::NamedTempFile;

const METER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../examples/meter.vcd");
const ANSWER: &str = "230.4 V 1.52 A\r\n";

fn command(file: &str, flags: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_startbit"));
    command.args(["decode", file]).args(flags.split_whitespace());
    command
}

/// The exit status, standard output and standard error.
fn decode(file: &str, flags: &str) -> (i32, String, String) {
    let Output { status, stdout, stderr } = command(file, flags).output().unwrap();
    (status.code().unwrap(), String::from_utf8(stdout).unwrap(), String::from_utf8(stderr).unwrap())
}

/// The example with `from` replaced by `to`, in a file with no extension.
fn edited(from: &str, to: &str) -> NamedTempFile {
    let file = NamedTempFile::new().unwrap();
    fs::write(&file, fs::read_to_string(METER).unwrap().replace(from, to)).unwrap();
    file
}

/// A capture of TX at 1000 baud, whose levels last 200 us each.
fn capture(levels: impl Iterator<Item = bool>) -> NamedTempFile {
    let rows: String = levels.map(|high| if high { "1\n" } else { "0\n" }).collect();
    let file = NamedTempFile::new().unwrap();
    fs::write(&file, format!("; Samplerate: 5 kHz\nTX\n{rows}")).unwrap();
    file
}

/// The bits of a line that pauses before each word.
fn frames(words: &[u16], data_bits: u8) -> impl Iterator<Item = bool> {
    words.iter().flat_map(move |word| {
        let data = (0..data_bits).map(move |bit| word >> bit & 1 == 1);
        [true, false].into_iter().chain(data).chain([true; 3])
    })
}

fn path(file: &NamedTempFile) -> &str {
    file.path().to_str().unwrap()
}

#[test]
fn with_no_flags_it_says_what_it_chose_on_standard_error() {
    let said = "decoding \"RX\" at 9600 baud, 7E1\n  also fits: \"RX\" at 9600 baud, 8N1\n  \
                also fits: \"TX\" at 9600 baud, 7E1\n";
    assert_eq!(decode(METER, "--output raw"), (0, ANSWER.to_owned(), said.to_owned()));
}

#[test]
fn with_everything_given_hex_is_all_that_it_prints() {
    let (status, hex, said) = decode(METER, "--channel TX --baud 9600 --format 7e1 --output hex");
    assert_eq!((status, &hex[..], &said[..]), (0, "2f 3f 21 0d 0a\n", ""));
}

#[test]
fn hex_has_sixteen_to_a_line() {
    let (_, hex, _) = decode(METER, "--channel RX --baud 19200 --format 5N1 --output hex");
    let lengths: Vec<_> = hex.lines().map(|line| line.split(' ').count()).collect();
    assert!(lengths.len() > 1 && lengths[..lengths.len() - 1].iter().all(|&n| n == 16), "{hex}");
}

#[test]
fn text_shows_times_names_and_errors() {
    let (status, text, said) = decode(METER, "--channel TX --baud 9600 --format 7O1");
    let lines: Vec<_> = text.lines().collect();
    assert_eq!(lines[0], "    0.001000 s  2f  '/'  parity error");
    assert_eq!(lines[4], "    0.005167 s  0a  LF   parity error");
    assert_eq!((status, &said[..]), (0, "5 characters, 5 parity errors\n"));
}

#[test]
fn settings_that_do_not_suit_the_line_are_questioned() {
    let (status, _, said) = decode(METER, "--channel RX --baud 19200 --format 8N1 --output hex");
    let note =
        "many stop bits are missing; leave out --baud, --format to have the settings detected";
    assert!(status == 0 && said.ends_with(&format!("note: {note}\n")), "{said}");
    let (status, hex, said) = decode(METER, "--channel RX --baud 1 --format 8N1 --output hex");
    assert_eq!((status, &hex[..]), (0, ""));
    assert!(said.starts_with("0 characters\nnote: nothing was received; leave out --channel"));
}

#[test]
fn every_output_keeps_the_ninth_bit() {
    let file = capture(frames(&[0x141, 0x041], 9).flat_map(|bit| [bit; 5]));
    let output = |kind| decode(path(&file), &format!("--baud 1000 --format 9N1 --output {kind}"));
    assert_eq!(output("hex").1, "141 041\n");
    assert_eq!(output("text").1, "    0.001000 s  141\n    0.015000 s  041  'A'\n");
    let document: Value = serde_json::from_str(&output("json").1).unwrap();
    assert_eq!(document["characters"][0]["value"], 0x141);
    let (_, raw, said) = output("raw");
    assert!(raw == "A\x01A\0" && said.contains("two bytes"), "{raw:?} {said}");
}

#[test]
fn pulses_need_irda_and_say_so() {
    let words: Vec<_> = ANSWER.bytes().map(u16::from).collect();
    for (low, hint) in [(false, "try --irda\n"), (true, "try --irda --invert\n")] {
        let file = capture(frames(&words, 8).flat_map(|bit| [low, low, low == bit, low, low]));
        assert_eq!(decode(path(&file), "--irda --output raw").1, ANSWER);
        for flags in ["", "--baud 1000", "--channel TX --baud 1000 --format 8N1"] {
            let (_, _, said) = decode(path(&file), &format!("{flags} --output hex"));
            assert!(said.ends_with(hint), "{flags}: {said}");
        }
    }
}

#[test]
fn damage_leaves_well_formed_json_and_status_1() {
    let file = edited("#12292 ", "#12?92 ");
    let (status, output, said) = decode(path(&file), "--channel TX --format 7E1 --output json");
    let document: Value = serde_json::from_str(&output).unwrap();
    let first = json!({
        "time": 0.001, "value": 0x2F, "parity_error": false, "framing_error": false, "break": false
    });
    assert_eq!((status, &document["characters"][0]), (1, &first));
    assert_eq!(document["settings"]["baud"], 9600);
    let error = document["error"].as_str().unwrap();
    assert!(error.starts_with("line ") && said.ends_with(&format!("{}: {error}\n", path(&file))));
}

#[test]
fn a_file_without_times_is_decoded_in_samples() {
    let file = edited("$timescale 1 us $end", "");
    let (status, raw, said) = decode(path(&file), "--baud 9600 --output raw");
    assert_eq!((status, &raw[..]), (0, ANSWER));
    assert!(said.contains("no sample rate") && said.contains("samples a bit"), "{said}");
}

#[test]
fn mistakes_give_status_2_and_no_output() {
    for (file, flags, cause) in [
        ("absent.sr", "", "absent.sr"),
        (".", "", "folder"),
        ("-", "", "standard input: the file is empty"),
        (METER, "--channel D7", r#"the file has "TX", "RX""#),
        (METER, "--baud 0", "above 0"),
        (METER, "--format 8X1", "8X1"),
    ] {
        let (status, output, said) = decode(file, flags);
        assert_eq!((status, &output[..]), (2, ""), "{file} {flags}");
        assert!(said.contains(cause), "{said}");
    }
}

#[test]
fn a_capture_may_come_through_a_pipe() {
    for name in ["-"].into_iter().chain(cfg!(unix).then_some("/dev/stdin")) {
        let mut command = command(name, "--output raw");
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
        let mut child = command.spawn().unwrap();
        child.stdin.take().unwrap().write_all(&fs::read(METER).unwrap()).unwrap();
        assert_eq!(child.wait_with_output().unwrap().stdout, ANSWER.as_bytes(), "{name}");
    }
}

#[test]
fn a_closed_pipe_is_no_error() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let status = command(METER, "").stdout(writer).stderr(Stdio::null()).status().unwrap();
    assert_eq!(status.code(), Some(0));
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_reported() {
    let full = fs::File::options().write(true).open("/dev/full").unwrap();
    let output = command(METER, "").stdout(full).output().unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&output.stderr).contains("cannot write"));
}

#[test]
fn several_channels_are_shown_as_one_conversation() {
    for flags in ["--all", "--channel TX --channel RX"] {
        let (status, text, said) = decode(METER, flags);
        assert_eq!((status, said.matches("decoding").count()), (0, 2), "{said}");
        let lines: Vec<_> = text.lines().collect();
        assert_eq!(
            (lines[0], lines[5]),
            ("    0.001000 s  TX  2f  '/'", "    0.010208 s  RX  32  '2'")
        );
        assert!(
            decode(METER, &format!("{flags} --output hex"))
                .1
                .starts_with("TX  2f 3f 21 0d 0a\nRX  32 33")
        );
        let document: Value =
            serde_json::from_str(&decode(METER, &format!("{flags} --output json")).1).unwrap();
        assert_eq!(document["characters"][5]["channel"], "RX");
        assert_eq!(document["lines"][1]["settings"]["channel"], "RX");
    }
}

#[test]
fn a_change_of_rate_is_marked_in_every_output() {
    let words: Vec<_> = ANSWER.bytes().map(u16::from).collect();
    let at = |samples| frames(&words, 8).flat_map(move |bit| vec![bit; samples]);
    let file = capture(at(20).chain(at(5)));
    let (_, text, _) = decode(path(&file), "");
    assert_eq!(text.lines().nth(16), Some("    0.833000 s  -- now \"TX\" at 1000 baud, 8N1"));
    let document: Value = serde_json::from_str(&decode(path(&file), "--output json").1).unwrap();
    assert_eq!(
        (&document["settings"]["baud"], &document["characters"][16]["change"]["baud"]),
        (&json!(250), &json!(1000))
    );
    let (_, raw, said) = decode(path(&file), "--output raw");
    assert!(
        raw == ANSWER.repeat(2) && said.contains("from 0.833000 s: \"TX\" at 1000 baud"),
        "{said}"
    );
}

/// The flags at the end of the last line of `said`.
fn suggested(said: &str) -> &str {
    &said[said.rfind("--channel").unwrap()..]
}

#[test]
fn what_is_no_serial_line_is_refused_with_the_flags_that_force_it() {
    let file = capture((0..3000).map(|sample| sample / 7 % 2 == 0));
    let (status, output, said) = decode(path(&file), "");
    assert!(
        (status, &output[..]) == (2, "") && said.contains("\"TX\" is a clock at 357 Hz"),
        "{said}"
    );
    let (status, output, _) = decode(path(&file), suggested(&said));
    assert!(status == 0 && !output.is_empty());
}

#[test]
fn a_close_rival_is_named_with_its_flags() {
    let file = capture(frames(&[0x30, 0x30, 0x30, 0xB1, 0x30], 8).flat_map(|bit| [bit; 5]));
    let (_, hex, said) = decode(path(&file), "--output hex");
    assert!(said.lines().last().unwrap().starts_with("note: \"TX\" at 1000 baud"), "{said}");
    let (_, other, quiet) = decode(path(&file), &format!("{} --output hex", suggested(&said)));
    assert!(other != hex && quiet.is_empty(), "{other}{quiet}");
    let document: Value = serde_json::from_str(&decode(path(&file), "--output json").1).unwrap();
    assert!(
        document["confidence"] != "detected" && document["rival"]["baud"] == 1000,
        "{document}"
    );
}

#[test]
fn times_that_may_be_milliseconds_get_a_note() {
    let folder = tempfile::tempdir().unwrap();
    for (heading, rate, is_noted) in
        [("t", 921.6, true), ("t (s)", 921.6, false), ("t", 9600.0, false)]
    {
        let frames = b"Hello, world".iter().map(|&byte| u16::from(byte) << 2 | 0x401);
        let levels = frames.flat_map(|frame| (0..11).map(move |bit| frame >> bit & 1));
        let mut changes = Vec::from_iter((0..).zip(levels));
        changes.dedup_by_key(|(_, level)| *level);
        let rows =
            changes.iter().map(|&(bit, level)| format!("{:.9},{level}\n", f64::from(bit) / rate));
        let path = folder.path().join("a.csv");
        std::fs::write(&path, format!("{heading},TX\n{}", String::from_iter(rows))).unwrap();
        let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_startbit"));
        let said =
            String::from_utf8(command.arg("decode").arg(path).output().unwrap().stderr).unwrap();
        assert_eq!(said.contains("are read as seconds"), is_noted, "{said}");
    }
}
