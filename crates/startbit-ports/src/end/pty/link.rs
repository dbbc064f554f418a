//! The symbolic link that gives a pseudo-terminal a stable name.

use std::fs::{self, Metadata};
use std::io::{self, ErrorKind};
use std::os::unix::fs::{MetadataExt, symlink};
use std::path::{Path, PathBuf};

/// A link that is removed when this is dropped, unless something else has taken its place.
#[derive(Debug)]
pub(super) struct Link {
    path: PathBuf,
    target: PathBuf,
}

impl Link {
    /// Makes the link. It replaces nothing but a link that a killed run has left behind.
    pub(super) fn create(path: &Path, target: &Path) -> io::Result<Self> {
        match symlink(target, path) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {
                check_stale(path, target)?;
                replace(path, target)?;
            }
            result => result?,
        }
        Ok(Self { path: path.to_owned(), target: target.to_owned() })
    }

    pub(super) fn redirect(&mut self, target: &Path) -> io::Result<()> {
        replace(&self.path, target)?;
        target.clone_into(&mut self.target);
        Ok(())
    }
}

/// In one step, so that the path is never missing.
fn replace(path: &Path, target: &Path) -> io::Result<()> {
    let number = target.file_name().unwrap_or_default().display();
    let fresh = path.with_file_name(format!(".startbit-{}-{number}", std::process::id()));
    symlink(target, &fresh)?;
    fs::rename(&fresh, path).inspect_err(|_| drop(fs::remove_file(&fresh)))
}

impl Drop for Link {
    fn drop(&mut self) {
        if fs::read_link(&self.path).is_ok_and(|target| target == self.target) {
            // If it stays, the next run finds it stale.
            let _ = fs::remove_file(&self.path);
        }
    }
}

/// A link is stale if its pseudo-terminal is gone, or if the number now belongs to a newer one.
fn check_stale(path: &Path, ours: &Path) -> io::Result<()> {
    let refuse = |why: String| Err(io::Error::new(ErrorKind::AlreadyExists, why));
    let is_pty = |target: &PathBuf| {
        target.parent() == ours.parent()
            && target.file_name().and_then(|name| name.to_str()?.parse::<u32>().ok()).is_some()
    };
    let Some(target) = fs::read_link(path).ok().filter(is_pty) else {
        return refuse("the path exists, and is not a link that an earlier run left".into());
    };
    let link = fs::symlink_metadata(path)?;
    let is_older =
        |pty: Metadata| (pty.ctime(), pty.ctime_nsec()) <= (link.mtime(), link.mtime_nsec());
    if target != ours && fs::metadata(&target).is_ok_and(is_older) {
        return refuse(format!("the path leads to {}, which is in use", target.display()));
    }
    Ok(())
}
