//! An output file that replaces an earlier one only when it is complete.

#[cfg(target_os = "linux")]
mod unnamed;

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use tempfile::{NamedTempFile, TempPath};

/// The most symbolic links that are followed in a row.
const MOST_LINKS: usize = 40;

/// A file in the making. Dropping it leaves everything as it was.
pub(crate) struct Draft {
    file: File,
    /// Where the file is and where it will go. A device or a pipe is written in place.
    rename: Option<(Place, PathBuf)>,
}

enum Place {
    /// In this folder, but with no name, so that even a signal leaves nothing behind.
    #[cfg(target_os = "linux")]
    Unnamed(PathBuf),
    Named(TempPath),
}

impl Draft {
    pub(crate) fn create(path: &Path) -> io::Result<Self> {
        let permissions = match fs::metadata(path) {
            Ok(earlier) => {
                // Opening changes nothing, but fails on a folder or a file that is protected.
                let file = File::options().write(true).open(path)?;
                if !earlier.is_file() {
                    return Ok(Self { file, rename: None });
                }
                Some(earlier.permissions())
            }
            Err(error) if error.kind() == ErrorKind::NotFound => None,
            Err(error) => return Err(error),
        };
        let (folder, target) = resolve(path)?;
        let (file, place) = create_in(folder)?;
        if let Some(permissions) = permissions {
            // Some file systems have no permissions to keep.
            let _ = file.set_permissions(permissions);
        }
        Ok(Self { file, rename: Some((place, target)) })
    }

    pub(crate) fn file(&self) -> &File {
        &self.file
    }

    /// The canonical path of the file that it will become, unless it is a device or a pipe.
    pub(crate) fn target(&self) -> Option<&Path> {
        self.rename.as_ref().map(|(_, target)| target.as_path())
    }

    pub(crate) fn commit(self) -> io::Result<()> {
        let Some((place, target)) = self.rename else { return Ok(()) };
        // A full disk may show only now.
        self.file.sync_all()?;
        let temporary = match place {
            // A link cannot replace a file, so it takes a rename too.
            #[cfg(target_os = "linux")]
            Place::Unnamed(folder) => {
                hidden_in(&folder, |name| unnamed::link(&self.file, name))?.into_temp_path()
            }
            Place::Named(temporary) => temporary,
        };
        drop(self.file);
        Ok(temporary.persist(target)?)
    }
}

fn create_in(folder: PathBuf) -> io::Result<(File, Place)> {
    #[cfg(target_os = "linux")]
    if let Some(file) = unnamed::create_in(&folder) {
        return Ok((file, Place::Unnamed(folder)));
    }
    // Made in the usual way, because a temporary file would be private to its owner.
    let (file, name) = hidden_in(&folder, |name| File::create_new(name))?.into_parts();
    Ok((file, Place::Named(name)))
}

/// Has `make` make a file under a hidden name that is free.
fn hidden_in<T>(
    folder: &Path,
    make: impl FnMut(&Path) -> io::Result<T>,
) -> io::Result<NamedTempFile<T>> {
    tempfile::Builder::new().prefix(".startbit-").make_in(folder, make)
}

/// The canonical folder and path of the file that `path` leads to, which need not exist.
fn resolve(path: &Path) -> io::Result<(PathBuf, PathBuf)> {
    let mut path = std::path::absolute(path)?;
    for _ in 0..MOST_LINKS {
        let Ok(link) = fs::read_link(&path) else { break };
        path.pop();
        path.push(link);
    }
    let names_folder = path.to_string_lossy().ends_with(std::path::is_separator);
    let (Some(folder), Some(name), false) = (path.parent(), path.file_name(), names_folder) else {
        return Err(ErrorKind::IsADirectory.into());
    };
    let folder = folder.canonicalize()?;
    let target = path.canonicalize().unwrap_or_else(|_| folder.join(name));
    Ok((folder, target))
}
