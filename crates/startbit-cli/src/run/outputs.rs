//! The files of `--vcd` and `--svg`.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use startbit_sim::trace::{Sink, Svg, Vcd};

use super::printable;
use crate::draft::Draft;

#[derive(Debug, clap::Args)]
pub(super) struct OutputArgs {
    /// Write one script's pins and FIFO levels, for GTKWave or sigrok
    #[arg(long, value_name = "FILE")]
    vcd: Option<PathBuf>,

    /// Draw one script's run as a timing diagram
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
}

#[derive(Clone, Copy)]
enum Format {
    Vcd,
    Svg,
}

impl Format {
    fn option(self) -> &'static str {
        match self {
            Self::Vcd => "--vcd",
            Self::Svg => "--svg",
        }
    }
}

impl OutputArgs {
    /// Makes sure that each file can be written, without touching it.
    pub(super) fn open(&self, scripts: &[Result<PathBuf, String>]) -> Result<Vec<Output>, String> {
        let mut outputs: Vec<Output> = Vec::new();
        for (format, path) in [(Format::Vcd, &self.vcd), (Format::Svg, &self.svg)] {
            let Some(path) = path else { continue };
            let (option, name) = (format.option(), printable(path));
            let script = match scripts {
                [script] => script.as_ref()?,
                _ => return Err(format!("{option} takes one script, not {}", scripts.len())),
            };
            if path.as_os_str() == "-" {
                return Err(format!(
                    "{option} wants a file to write; standard output has the report"
                ));
            }
            let draft = Draft::create(path).map_err(|error| cannot_write(path, &error))?;
            if let Some(target) = draft.target() {
                if script.canonicalize().is_ok_and(|script| script == target) {
                    return Err(format!("{name}: {option} would overwrite the script"));
                }
                if outputs.iter().any(|other| other.draft.target() == Some(target)) {
                    return Err(format!("{name}: --vcd and --svg need a file each"));
                }
            }
            // `--svg a.uart b.uart` has most likely lost its file name.
            if super::is_script(path) {
                return Err(format!("{name}: {option} wants a file to write, not a .uart script"));
            }
            outputs.push(Output { format, path: path.clone(), draft });
        }
        Ok(outputs)
    }
}

/// A file that was asked for. It takes its name only through [`Self::keep`].
pub(super) struct Output {
    format: Format,
    path: PathBuf,
    draft: Draft,
}

impl Output {
    pub(super) fn sink(&self) -> Box<dyn Sink + '_> {
        let file: &File = self.draft.file();
        match self.format {
            Format::Vcd => Box::new(Vcd::new(file)),
            Format::Svg => Box::new(Svg::new(file)),
        }
    }

    /// Puts the file in its place, unless its sink met an `error`.
    pub(super) fn keep(self, error: Option<&io::Error>) -> Result<(), String> {
        match error {
            Some(error) => Err(cannot_write(&self.path, error)),
            None => self.draft.commit().map_err(|error| cannot_write(&self.path, &error)),
        }
    }
}

fn cannot_write(path: &Path, error: &io::Error) -> String {
    format!("{}: cannot be written: {error}", printable(path))
}
