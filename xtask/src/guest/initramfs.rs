//! The guest's whole file system.

use std::fs::{self, File};
use std::io::Cursor;
use std::path::Path;

use anyhow::{Context, Result};
use cpio::NewcBuilder;

use super::exchange::{BAUD, GREETINGS, PATIENCE, Payloads};

const PROGRAM: u32 = 0o100_755;
const DATA: u32 = 0o100_644;

pub(super) fn write(path: &Path, busybox: &Path, payloads: &Payloads) -> Result<()> {
    let busybox =
        fs::read(busybox).with_context(|| format!("cannot read {}", busybox.display()))?;
    let settings = format!("BAUD={BAUD} GREETINGS={GREETINGS} PATIENCE={}\n", PATIENCE.as_secs());
    let files: [(_, _, &[u8]); _] = [
        ("init", PROGRAM, include_bytes!("init.sh")),
        ("busybox", PROGRAM, &busybox),
        ("settings", DATA, settings.as_bytes()),
        ("to-guest", DATA, &payloads.to_guest),
        ("from-guest", DATA, &payloads.from_guest),
    ];
    let entries =
        files.map(|(name, mode, bytes)| (NewcBuilder::new(name).mode(mode), Cursor::new(bytes)));
    File::create(path)
        .and_then(|file| cpio::write_cpio(entries.into_iter(), file))
        .with_context(|| format!("cannot write {}", path.display()))?;
    Ok(())
}
