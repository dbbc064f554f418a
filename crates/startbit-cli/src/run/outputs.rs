//! The files of `--vcd` and `--svg`.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use startbit_sim::trace::{Sink, Svg, Vcd};

use crate::console::printable;

#[derive(Debug, clap::Args)]
pub(super) struct OutputArgs {
    /// Write one script's pins and FIFO levels, for GTKWave or sigrok
    #[arg(long, value_name = "FILE")]
    vcd: Option<PathBuf>,

    /// Draw one script's run as a timing diagram
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
}

type MakeSink = fn(File) -> Box<dyn Sink>;

impl OutputArgs {
    /// Each option that was given, with its file and what writes that.
    fn wanted(&self) -> impl Iterator<Item = (&str, &Path, MakeSink)> {
        let all: [(_, _, MakeSink); 2] = [
            ("--vcd", &self.vcd, |file| Box::new(Vcd::new(file))),
            ("--svg", &self.svg, |file| Box::new(Svg::new(file))),
        ];
        all.into_iter().filter_map(|(option, path, make)| Some((option, path.as_deref()?, make)))
    }

    /// Refuses a command line that is surely a slip. It touches no file.
    pub(super) fn check(&self, scripts: &[Result<PathBuf, String>]) -> Result<(), String> {
        for (option, path, _) in self.wanted() {
            let name = printable(path);
            let script = match scripts {
                [script] => script.as_ref()?,
                _ => return Err(format!("{option} takes one script, not {}", scripts.len())),
            };
            if path.as_os_str() == "-" {
                return Err(format!(
                    "{option} wants a file to write; standard output has the report"
                ));
            }
            if is_same_file(path, script) {
                return Err(format!("{name}: {option} would overwrite the script"));
            }
            // `--svg a.uart b.uart` has most likely lost its file name.
            if super::is_script(path) {
                return Err(format!("{name}: {option} wants a file to write, not a .uart script"));
            }
        }
        Ok(())
    }

    /// Creates the files, or empties them.
    pub(super) fn create(&self) -> Result<Vec<Output<'_>>, String> {
        let mut outputs: Vec<Output<'_>> = Vec::new();
        for (_, path, make) in self.wanted() {
            if outputs.iter().any(|other| is_same_file(other.path, path)) {
                return Err(format!("{}: --vcd and --svg need a file each", printable(path)));
            }
            let file = File::create(path).map_err(|error| cannot_write(path, &error))?;
            outputs.push(Output { path, sink: make(file) });
        }
        Ok(outputs)
    }
}

pub(super) struct Output<'a> {
    pub(super) path: &'a Path,
    pub(super) sink: Box<dyn Sink>,
}

/// Only regular files count: a device may be shared, and opening a pipe could block.
fn is_same_file(a: &Path, b: &Path) -> bool {
    a.is_file() && b.is_file() && same_file::is_same_file(a, b).unwrap_or(false)
}

pub(super) fn cannot_write(path: &Path, error: &io::Error) -> String {
    format!("{}: cannot be written: {error}", printable(path))
}
