//! The progress bar, which follows the reading of the file.

use std::io::{self, Read, Seek, SeekFrom};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// A bar that draws only on a terminal.
pub fn bar() -> ProgressBar {
    let style = ProgressStyle::with_template("reading {wide_bar} {percent:>3}%");
    ProgressBar::no_length()
        .with_style(style.expect("the template is valid"))
        .with_finish(ProgressFinish::AndClear)
}

/// Moves a bar to where a file was last read. With indicatif's own wrapper, one seek to the end,
/// where an archive has its directory, holds the bar at 100%.
pub struct Followed<R> {
    file: R,
    position: u64,
    bar: ProgressBar,
}

impl<R> Followed<R> {
    pub fn new(file: R, bar: &ProgressBar) -> Self {
        Self { file, position: 0, bar: bar.clone() }
    }
}

impl<R: Read> Read for Followed<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.file.read(buffer)?;
        self.position += count as u64;
        self.bar.set_position(self.position);
        Ok(count)
    }
}

impl<R: Seek> Seek for Followed<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.position = self.file.seek(to)?;
        Ok(self.position)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bar_comes_back_from_the_end_of_the_file() {
        let bar = ProgressBar::hidden();
        let mut file = Followed::new(io::Cursor::new([0; 100]), &bar);
        for (to, position) in [(SeekFrom::End(-10), 100), (SeekFrom::Start(20), 30)] {
            file.seek(to).unwrap();
            file.read_exact(&mut [0; 10]).unwrap();
            assert_eq!(bar.position(), position);
        }
    }
}
