//! The file of `--vcd`, which may fail without harm to the cable.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use startbit_ports::Log;

use crate::draft::Draft;

pub(super) struct Recording {
    draft: Draft,
    fate: Arc<Fate>,
}

/// Takes all that it is given. After a failure, that goes nowhere.
pub(super) struct Writer {
    file: File,
    fate: Arc<Fate>,
}

struct Fate {
    path: PathBuf,
    log: Log,
    lost: AtomicBool,
}

impl Recording {
    pub(super) fn start(path: &Path, log: &Log) -> Result<(Self, Writer), String> {
        let (draft, file) = open(path).map_err(|error| cannot_write(path, &error))?;
        let fate = Arc::new(Fate { path: path.into(), log: log.clone(), lost: false.into() });
        Ok((Self { draft, fate: fate.clone() }, Writer { file, fate }))
    }

    /// Gives the file its name. Returns whether it has one; if not, the log has said why.
    pub(super) fn finish(self) -> bool {
        let Self { draft, fate } = self;
        !fate.is_lost() && draft.commit().inspect_err(|error| fate.lose(error)).is_ok()
    }
}

impl Write for Writer {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if !self.fate.is_lost()
            && let Err(error) = self.file.write_all(bytes)
        {
            // The programs on the cable may need the room.
            let _ = self.file.set_len(0);
            self.fate.lose(&error);
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Fate {
    fn is_lost(&self) -> bool {
        self.lost.load(Ordering::Relaxed)
    }

    fn lose(&self, error: &io::Error) {
        self.lost.store(true, Ordering::Relaxed);
        self.log.line(format_args!("error: {}", cannot_write(&self.path, error)));
    }
}

fn open(path: &Path) -> io::Result<(Draft, File)> {
    let is_stream = path.as_os_str() == "-"
        || path.metadata().is_ok_and(|found| !found.is_file() && !found.is_dir());
    if is_stream {
        return Err(io::Error::other("a pipe or a device could stall the cable; name a file"));
    }
    let draft = Draft::create(path)?;
    let file = draft.file().try_clone()?;
    Ok((draft, file))
}

fn cannot_write(path: &Path, error: &io::Error) -> String {
    format!("cannot write {}: {error}", path.display())
}
