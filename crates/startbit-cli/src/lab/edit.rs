//! The changes that the page's controls make to a script.

use serde::Deserialize;
use startbit::Model;
use startbit_sim::lab;

#[derive(Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) enum Edit {
    /// Adds these lines.
    Add(String),
    /// Has the far end send this text, and waits for it.
    Send(String),
    /// Makes the chip another model.
    Model(String),
}

impl Edit {
    /// The new script, and the line to select in it. `line` is the one that is selected now.
    pub fn apply(&self, script: &str, chip: &str, line: usize) -> Result<(String, usize), String> {
        let mut lines = Vec::from_iter(script.split('\n').map(str::to_owned));
        let added = match self {
            Self::Add(lines) => lines.clone(),
            Self::Send(text) => {
                let values = Vec::from_iter(text.bytes().map(u16::from));
                format!("send {chip} {}\nwait {} chars {chip}", lab::quoted(&values), values.len())
            }
            Self::Model(name) => {
                let model: Model = name.parse().map_err(|cause| format!("{cause}"))?;
                let part = chip.split('.').next().unwrap_or(chip);
                lines.iter_mut().for_each(|text| set_model(text, part, model));
                return Ok((lines.join("\n"), line));
            }
        };
        let line = line.min(lines.len());
        let selected = line + added.lines().count();
        lines.insert(line, added);
        Ok((lines.join("\n"), selected))
    }
}

/// Changes a line, if it is the one that makes `part`.
fn set_model(line: &mut String, part: &str, model: Model) {
    let mut words = line.split('#').next().unwrap_or_default().split_whitespace();
    let mut is_next =
        |word: &str| words.next().is_some_and(|it| it.to_lowercase() == word.to_lowercase());
    if is_next("chip")
        && is_next(part)
        && let Some(old) = words.next()
    {
        let start = old.as_ptr().addr() - line.as_ptr().addr();
        line.replace_range(start..start + old.len(), model.name());
    }
}
