//! Opens the capture, be it a file, a pipe or standard input.

use std::fs::{self, File};
use std::io::{self, IsTerminal, Read};
use std::path::Path;

use indicatif::ProgressBar;
use startbit_capture::{Capture, Error};

use super::progress::Followed;

/// The most that is taken from a pipe, in MiB.
const MOST_PIPED: u64 = 1024;

/// `-` is standard input.
pub fn open(path: &Path, bar: &ProgressBar) -> Result<Capture, Error> {
    let follow = |file: File| {
        bar.set_length(file.metadata().map_or(0, |metadata| metadata.len()));
        Followed::new(file, bar)
    };
    let copy = if path.as_os_str() == "-" {
        if io::stdin().is_terminal() {
            return Err(io::Error::other("it is a terminal: pipe a capture in, or name one").into());
        }
        spool(io::stdin().lock(), MOST_PIPED)?
    } else if is_pipe(&fs::metadata(path)?) {
        spool(File::open(path)?, MOST_PIPED)?
    } else {
        return Capture::open_with(path, follow);
    };
    Capture::from_reader(follow(copy))
}

#[cfg(unix)]
fn is_pipe(metadata: &fs::Metadata) -> bool {
    std::os::unix::fs::FileTypeExt::is_fifo(&metadata.file_type())
}

#[cfg(not(unix))]
fn is_pipe(_: &fs::Metadata) -> bool {
    false
}

/// Copies a stream to a file with no name, because a capture is read more than once.
fn spool(stream: impl Read, most_mebibytes: u64) -> io::Result<File> {
    let failed = |error: io::Error| {
        let folder = tempfile::env::temp_dir();
        io::Error::other(format!("it cannot be copied to {}: {error}", folder.display()))
    };
    let most = most_mebibytes << 20;
    let mut file = tempfile::tempfile().map_err(failed)?;
    if io::copy(&mut stream.take(most + 1), &mut file).map_err(failed)? > most {
        return Err(io::Error::other(format!(
            "a piped capture is past the limit of {most_mebibytes} MiB: save it to a file first"
        )));
    }
    Ok(file)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stream_is_taken_up_to_the_limit() {
        let file = spool(io::repeat(0).take(1 << 20), 1).unwrap();
        assert_eq!(file.metadata().unwrap().len(), 1 << 20);
        let refusal = spool(io::repeat(0), 1).unwrap_err().to_string();
        assert!(refusal.contains("past the limit of 1 MiB"), "{refusal}");
    }
}
