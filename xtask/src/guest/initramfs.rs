//! The guest's whole file system.

use std::fs::{self, File};
use std::io::Cursor;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use cpio::NewcBuilder;

use super::cases::Driver;
use super::debian::Files;
use super::exchange::{BAUD, GREETINGS, NOISE_BAUD, PATIENCE, Payloads};
use super::machine::Architecture;

pub(super) const PROGRAM: u32 = 0o100_755;
pub(super) const DATA: u32 = 0o100_644;

pub(super) fn write(
    path: &Path,
    from: &Files,
    guest: Architecture,
    payloads: &Payloads,
) -> Result<()> {
    let read =
        |path: PathBuf| fs::read(&path).with_context(|| format!("cannot read {}", path.display()));
    let (patience, dw) = (PATIENCE.as_secs(), Driver::Dw.name());
    let settings = format!(
        "BAUD={BAUD} NOISE_BAUD={NOISE_BAUD} GREETINGS={GREETINGS} PATIENCE={patience}\n\
         DW_DRIVER={dw}\n"
    );
    let mut files = vec![
        ("init".to_owned(), PROGRAM, include_bytes!("init.sh").to_vec()),
        ("busybox".to_owned(), PROGRAM, read(from.busybox(guest))?),
        ("settings".to_owned(), DATA, settings.into()),
        ("to-guest".to_owned(), DATA, payloads.to_guest.clone()),
        ("from-guest".to_owned(), DATA, payloads.from_guest.clone()),
    ];
    for (index, module) in from.modules(guest).enumerate() {
        files.push((format!("{index}.ko.xz"), DATA, read(module)?));
    }
    pack(path, files)
}

/// Each file has its name, its mode and its contents.
pub(super) fn pack(path: &Path, files: Vec<(String, u32, Vec<u8>)>) -> Result<()> {
    let entries = files
        .into_iter()
        .map(|(name, mode, bytes)| (NewcBuilder::new(&name).mode(mode), Cursor::new(bytes)));
    File::create(path)
        .and_then(|file| cpio::write_cpio(entries, file))
        .with_context(|| format!("cannot write {}", path.display()))?;
    Ok(())
}
