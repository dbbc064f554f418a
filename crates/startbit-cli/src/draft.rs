//! An output file that replaces an earlier one only when it is complete.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

/// The most symbolic links that are followed in a row.
const MOST_LINKS: usize = 40;

/// A file in the making. Dropping it leaves everything as it was.
pub(crate) struct Draft {
    file: File,
    /// Where the file is and where it will go. A device or a pipe is written in place.
    rename: Option<(TempPath, PathBuf)>,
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
        // Made in the usual way, because a temporary file would be private to its owner.
        let (file, temporary) = tempfile::Builder::new()
            .prefix(".startbit-")
            .make_in(folder, |path| File::create_new(path))?
            .into_parts();
        if let Some(permissions) = permissions {
            // Some file systems have no permissions to keep.
            let _ = file.set_permissions(permissions);
        }
        Ok(Self { file, rename: Some((temporary, target)) })
    }

    pub(crate) fn file(&self) -> &File {
        &self.file
    }

    /// The canonical path of the file that it will become, unless it is a device or a pipe.
    pub(crate) fn target(&self) -> Option<&Path> {
        self.rename.as_ref().map(|(_, target)| target.as_path())
    }

    pub(crate) fn commit(self) -> io::Result<()> {
        let Some((temporary, target)) = self.rename else { return Ok(()) };
        // A full disk may show only now.
        self.file.sync_all()?;
        drop(self.file);
        Ok(temporary.persist(target)?)
    }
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
