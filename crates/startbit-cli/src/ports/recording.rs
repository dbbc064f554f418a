//! The file of `--vcd`, which may fail without harm to the cable.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use startbit_ports::Log;

pub(super) struct Recording {
    file: File,
    path: PathBuf,
    log: Log,
    lost: AtomicBool,
}

/// Takes all that it is given. After a failure, that goes nowhere.
pub(super) struct Writer(pub(super) Arc<Recording>);

impl Recording {
    /// Leaves an earlier file as it is, since the cable may yet fail to open.
    pub(super) fn open(path: &Path, log: &Log) -> Result<Arc<Self>, String> {
        let file = open_file(path).map_err(|error| cannot_write(path, &error))?;
        Ok(Arc::new(Self { file, path: path.into(), log: log.clone(), lost: false.into() }))
    }

    /// Empties the file.
    pub(super) fn start(&self) -> Result<(), String> {
        self.file.set_len(0).map_err(|error| cannot_write(&self.path, &error))
    }

    /// Whether a write has failed. If so, the log has said why.
    pub(super) fn is_lost(&self) -> bool {
        self.lost.load(Ordering::Relaxed)
    }

    fn give_up(&self, error: &io::Error) {
        // The programs on the cable may need the room.
        let _ = self.file.set_len(0);
        self.lost.store(true, Ordering::Relaxed);
        self.log.line(format_args!("error: {}", cannot_write(&self.path, error)));
    }
}

impl Write for Writer {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if !self.0.is_lost()
            && let Err(error) = (&self.0.file).write_all(bytes)
        {
            self.0.give_up(&error);
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn open_file(path: &Path) -> io::Result<File> {
    let is_stream = path.as_os_str() == "-"
        || path.metadata().is_ok_and(|found| !found.is_file() && !found.is_dir());
    if is_stream {
        return Err(io::Error::other("a pipe or a device could stall the cable; name a file"));
    }
    File::options().write(true).create(true).truncate(false).open(path)
}

fn cannot_write(path: &Path, error: &io::Error) -> String {
    format!("cannot write {}: {error}", path.display())
}
