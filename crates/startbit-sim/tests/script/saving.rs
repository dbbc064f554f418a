//! A script reads the same however it was saved.

use startbit_sim::script::Script;

use crate::events;

const TEXT: &str = "chip u 16450 # größer\n\nwrite u SCR \"ü\"\nread u SCR\n";

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn encodings_line_ends_spacing_and_case_make_no_difference() {
    let marked = format!("\u{FEFF}{TEXT}");
    let variants = [
        marked.clone().into_bytes(),
        utf16(&marked, u16::to_be_bytes),
        utf16(&marked.replace('\n', "\r\n"), u16::to_le_bytes),
        TEXT.replace('\n', "\r").into_bytes(),
        TEXT.replace('\n', " \t\r\n").replace(' ', "\u{A0}\t").into_bytes(),
        format!("{}\x1A", TEXT.trim_end()).into_bytes(),
        TEXT.replace("chip u", "CHIP U").replace("SCR", "scr").into_bytes(),
        [b"chip u 16450#gr\xF6\xDF\0\"\n\n", TEXT.split_once("\n\n").unwrap().1.as_bytes()]
            .concat(),
    ];
    let clean = events(TEXT);
    assert!(format!("{clean:?}").contains("line: 4, value: \"SCR 0xBC\""));
    for variant in variants {
        assert_eq!(events(&variant), clean, "{}", variant.escape_ascii());
    }
}

#[test]
fn bytes_whose_meaning_is_unknown_are_refused_outside_a_comment() {
    let refusal = |bytes: &[u8]| Script::parse(bytes).unwrap_err().to_string();
    assert!(
        refusal(b"chip u 16450\nwrite u THR \"\xFC\"")
            .starts_with("line 2: these bytes are not valid")
    );
}

#[test]
fn a_file_that_is_no_text_is_refused_with_the_way_out() {
    let utf32 =
        format!("\u{FEFF}{TEXT}").chars().flat_map(|c| u32::from(c).to_le_bytes()).collect();
    for (line, file) in [
        (1, utf16(TEXT, u16::to_le_bytes)),
        (1, utf16(TEXT, u16::to_be_bytes)),
        (2, utf16(&format!("# title\n{TEXT}"), u16::to_le_bytes)),
        (1, utf32),
    ] {
        let message = Script::parse(&file).unwrap_err().to_string();
        let cause = "this file has NUL bytes, as UTF-16 with no BOM does; save it as UTF-8";
        assert!(message.starts_with(&format!("line {line}: {cause}")), "{message}");
    }
}
