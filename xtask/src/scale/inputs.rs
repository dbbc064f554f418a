//! Scripts and captures of any size.
//!
//! They are streamed, because Linux counts a parent's peak memory toward its child's.

use std::fs::File;
use std::io::{BufWriter, Write};

use anyhow::Result;
use flate2::Compression;
use flate2::write::DeflateEncoder;
use rawzip::{CompressionMethod, ZipArchiveWriter};
use tempfile::TempDir;

/// A new folder, with a file called `input`.
pub(super) fn folder_with(write: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<TempDir> {
    let folder = tempfile::tempdir()?;
    let mut file = BufWriter::new(File::create(folder.path().join("input"))?);
    write(&mut file)?;
    file.flush()?;
    Ok(folder)
}

/// The characters that a round of [`busy_chips`] moves for each chip.
pub(super) const PER_ROUND: usize = 2;

/// Chips in groups of five: two pairs on cables, and one with a far end. In each round, all of them
/// are busy at once, there is a wait for each group, and every character is checked.
pub(super) fn busy_chips(file: &mut dyn Write, chips: usize, rounds: usize) -> Result<()> {
    let each = |names: &'static str| {
        (0..chips / 5)
            .flat_map(move |group| names.chars().map(move |name| format!("{name}{group}")))
    };
    for u in each("abcde") {
        writeln!(file, "chip {u} 16550a\nsetup {u} 1 8N1\nwrite {u} FCR 1")?;
    }
    each("ac")
        .zip(each("bd"))
        .try_for_each(|(u, v)| writeln!(file, "connect {u} {v} null-modem"))?;
    for _ in 0..rounds {
        each("abcd").try_for_each(|u| writeln!(file, "write {u} THR 0xF0 0xFC"))?;
        each("e").try_for_each(|u| writeln!(file, "send {u} 0xF0 0xFC\nwait 1 ns"))?;
        writeln!(file, "wait 3 chars")?;
        each("abcde").try_for_each(|u| writeln!(file, "expect {u} RBR 0xF0 0xFC"))?;
    }
    Ok(())
}

/// A script that sends `characters` through one chip in loopback.
pub(super) fn loopback(file: &mut dyn Write, characters: usize) -> Result<()> {
    writeln!(file, "chip u 16550a\nsetup u 1 8N1\nwrite u FCR 1\nwrite u MCR 0x10")?;
    for _ in 0..characters / 16 {
        writeln!(file, "write u THR 0..15\nwait 17 chars\nexpect u RBR 0..15")?;
    }
    Ok(())
}

/// The levels of 8N1 text at 10,000 baud, a bit at a time.
fn bits(characters: usize) -> impl Iterator<Item = u8> {
    let frame =
        |byte: u8| (0..12).map(move |bit| ((0xC01 | u16::from(byte) << 2) >> bit & 1) as u8);
    (b' '..=b'~').cycle().take(characters).flat_map(frame)
}

/// Writes `head`, and then a line for each bit, from its number and level.
fn table(
    file: &mut dyn Write,
    head: &str,
    characters: usize,
    line: fn(usize, u8) -> String,
) -> Result<()> {
    writeln!(file, "{head}")?;
    Ok(bits(characters)
        .enumerate()
        .try_for_each(|(at, bit)| writeln!(file, "{}", line(at, bit)))?)
}

pub(super) fn vcd(file: &mut dyn Write, characters: usize) -> Result<()> {
    let head = "$timescale 1 us $end $var wire 1 ! TX $end $enddefinitions $end";
    table(file, head, characters, |at, bit| format!("#{at}00 {bit}!"))
}

pub(super) fn csv(file: &mut dyn Write, characters: usize) -> Result<()> {
    table(file, "Time [us],TX", characters, |at, bit| format!("{at}00,{bit}"))
}

/// A sigrok session with ten samples a bit, in chunks of 1 MiB.
pub(super) fn session(file: &mut dyn Write, characters: usize) -> Result<()> {
    let mut archive = ZipArchiveWriter::new(file);
    let mut add = |name: &str, content: &[u8]| -> Result<()> {
        let (mut entry, config) =
            archive.new_file(name).compression_method(CompressionMethod::DEFLATE).start()?;
        let mut writer = config.wrap(DeflateEncoder::new(&mut entry, Compression::fast()));
        writer.write_all(content)?;
        let (encoder, descriptor) = writer.finish()?;
        encoder.finish()?;
        entry.finish(descriptor)?;
        Ok(())
    };
    add("metadata", b"[device 1]\nsamplerate=100 kHz\nprobe1=TX\nunitsize=1\n")?;
    let mut samples = bits(characters).flat_map(|bit| [bit; 10]).peekable();
    let mut number = 0;
    while samples.peek().is_some() {
        number += 1;
        add(&format!("logic-1-{number}"), &samples.by_ref().take(1 << 20).collect::<Vec<_>>())?;
    }
    archive.finish()?;
    Ok(())
}
