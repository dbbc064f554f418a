//! Kinds of file that are known but not read, and what to do with each.

/// Why a file that opens with these bytes is not read.
pub(crate) fn by_signature(head: &[u8]) -> Option<&'static str> {
    Some(match head {
        [0x1F, 0x8B, ..] => "it is compressed with gzip: unpack it first",
        _ if head.starts_with(b"<SALEAE>") => {
            "it is one of Saleae's binary exports: export it as CSV"
        }
        _ if is_fst(head) => {
            "it is an FST waveform: convert it with GTKWave's `fst2vcd -f IN.fst -o OUT.vcd`"
        }
        _ => return None,
    })
}

/// FST opens with a block's type and its 64-bit length: either the header, of 329 bytes, or a
/// wrapper that has a second length and then the whole file in gzip.
fn is_fst(head: &[u8]) -> bool {
    head.starts_with(&[0, 0, 0, 0, 0, 0, 0, 0x01, 0x49])
        || (head.starts_with(&[254, 0]) && head.get(17..19) == Some(&[0x1F, 0x8B]))
}

/// Why a zip archive that has this member in any folder, and is no sigrok session, is not read.
pub(crate) fn by_member(name: &str) -> Option<&'static str> {
    Some(match name {
        _ if name == "meta.json" || (name.starts_with("digital-") && name.ends_with(".bin")) => {
            "it is a Saleae Logic 2 capture (.sal): open it in Logic 2, and export the raw data \
             as CSV from the File menu"
        }
        "header" => {
            "it is a DSView capture (.dsl): open it in DSView, and choose VCD in File > Export"
        }
        "workbook.xml" | "content.xml" => "it is a spreadsheet: save it as CSV",
        _ => return None,
    })
}
