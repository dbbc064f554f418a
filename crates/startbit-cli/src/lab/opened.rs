//! A file that is named, or dropped on the page.

use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use startbit_capture::Capture;
use startbit_sim::lab::text_of;
use startbit_sim::script::Script;

use super::script;
use crate::console::printable;
use crate::run;

#[derive(Debug)]
pub(super) enum Opened {
    Script(String),
    Capture(Arc<File>),
}

impl Opened {
    pub fn named(path: &Path) -> Result<Self, String> {
        let file = File::open(path).map_err(|error| format!("cannot be read: {error}"));
        file.and_then(|file| Self::new(path, file))
            .map_err(|cause| format!("{}: {cause}", printable(path)))
    }

    /// It is a script if its name or its content says so.
    pub fn new(name: &Path, file: File) -> Result<Self, String> {
        let mut bytes = Vec::new();
        let mut head = (&file).take(Script::MAX_SIZE as u64 + 1);
        head.read_to_end(&mut bytes).map_err(|error| format!("cannot be read: {error}"))?;
        if run::is_script(name) || Script::parse(&bytes).is_ok() {
            let text = text_of(&bytes).map_err(|mistakes| mistakes.to_string())?;
            return script::check_size(&text).map(|()| Self::Script(text));
        }
        let file = Arc::new(file);
        Capture::from_reader(file.clone()).map_err(|cause| cause.to_string())?;
        Ok(Self::Capture(file))
    }
}
