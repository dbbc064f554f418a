//! sigrok sessions.
//!
//! An input is a whole archive or some options, and then members, each as `\n%%NAME\nCONTENT`. An
//! archive is built around those, with the right checksums, and perhaps spoiled afterwards.

#![no_main]

use std::io::Write;

use flate2::Compression;
use flate2::write::DeflateEncoder;
use rawzip::{CompressionMethod, ZipArchiveWriter};
use startbit_fuzz::{Choices, capture, split};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let (head, rest) = split(input);
    if head.starts_with(b"PK") {
        return capture::decode(head.to_vec(), &mut Choices(rest));
    }
    let choices = &mut Choices(head);
    let Ok(mut file) = archive(rest, choices.flag()) else { return };
    for _ in 0..choices.byte() % 4 {
        let at = (choices.number() % file.len() as u64) as usize;
        match choices.maybe(Choices::byte) {
            Some(byte) => file[at] = byte,
            None => file.truncate(at + 1),
        }
    }
    capture::decode(file, choices);
});

fn archive(mut members: &[u8], deflated: bool) -> Result<Vec<u8>, rawzip::Error> {
    let method = if deflated { CompressionMethod::DEFLATE } else { CompressionMethod::STORE };
    let mut archive = ZipArchiveWriter::new(Vec::new());
    while !members.is_empty() {
        let member;
        (member, members) = split(members);
        let mut parts = member.splitn(2, |&byte| byte == b'\n');
        let [name, content] = [(); 2].map(|()| parts.next().unwrap_or_default());
        let name = String::from_utf8_lossy(name);
        let (mut entry, _) = archive.new_file(&*name).compression_method(method).start()?;
        if deflated {
            let mut encoder = DeflateEncoder::new(&mut entry, Compression::fast());
            encoder.write_all(content)?;
            encoder.finish()?;
        } else {
            entry.write_all(content)?;
        }
        let size = content.len() as u64;
        entry.finish(rawzip::DataDescriptorOutput::new(crc32fast::hash(content), size))?;
    }
    archive.finish()
}
